"""The Australian Bureau of Meteorology's Climate Data Online: IDCJAC00xx files, and their _Note.txt."""

import re
from dataclasses import replace

import numpy as np

from wxetl.errors import InputError
from wxetl.readers.agencies.common import fixed_column
from wxetl.readers.agencies.preamble import header_line, need_header_line
from wxetl.readers.document import Document
from wxetl.readers.shapes import Content, Sheet
from wxetl.readers.table.cells import delimiter_of, read_cells
from wxetl.readers.table.columns import record_in_preamble, station_ids
from wxetl.readers.table.dates import dates_from_columns
from wxetl.readers.table.numbers import numbers
from wxetl.series import DAY, Flag

_PRODUCTS = {
    "IDCJAC0009": ("precip", "mm"), "IDCJAC0010": ("tmax", "C"), "IDCJAC0011": ("tmin", "C"),
    "IDCJAC0016": ("rs", "MJ/m2"),
}  # fmt: skip
_LABELS = {
    "id": "station number",
    "name": "station name",
    "lat": "latitude",
    "lon": "longitude",
    "elevation": "height",
}


def recognises(document: Document) -> bool:
    return header_line(document, "product code") is not None


def read(document: Document) -> Content:
    at = need_header_line(document, "Product code", "product code")
    cells = read_cells(document, delimiter_of(document.head[at]), at).rectangular()
    if not cells.lines.size:
        return Content()
    products = cells.text(0).fill_null("")
    if products[0] not in _PRODUCTS or len(cells.header) < 6 or (products != products[0]).any():
        raise cells.error(
            (products != products[0]) | (products[0] not in _PRODUCTS) | (len(cells.header) < 6), 0,
            "the product {} is not this file's daily one", f"Give one of these a file: {', '.join(_PRODUCTS)}.",
        )  # fmt: skip
    variable, unit = _PRODUCTS[products[0]]
    column = fixed_column(cells.header[5], variable, numbers(cells, 5), unit)
    if len(cells.header) > 6:  # the quality that follows only says whether it has been checked yet
        days = np.nan_to_num(numbers(cells, 6)).clip(0, 1000).astype(np.int16)
        # An extreme of several days is not known to be this day's.
        column = (
            replace(column, spans=days)
            if variable == "precip"
            else replace(column, flags=(days > 1) * np.uint8(Flag.SUSPECT))
        )
    return Content(
        [
            Sheet(
                station_ids(cells, 1).str.zfill(6),
                dates_from_columns(cells, 2, 3, 4),
                cells.lines,
                [column],
                DAY,
            )
        ]
    )


def _labelled(document: Document) -> dict[str, tuple[str, int]]:
    found: dict[str, tuple[str, int]] = {}
    for n, line in enumerate(document.head, 1):
        for label in _LABELS.values():
            if value := re.match(
                rf"\s*(?:Bureau of Meteorology )?{label}[^:]*:\s*(\S.*?)\s*$", line, re.IGNORECASE
            ):
                found.setdefault(label, (value[1], n))
    return found


def recognises_list(document: Document) -> bool:
    return (
        any("Bureau of Meteorology" in line for line in document.head)
        and {"station number", "latitude"} <= _labelled(document).keys()
    )


def read_list(document: Document) -> Content:
    found = _labelled(document)
    if "station number" not in found:
        raise InputError("the note gives no station number", "Download it again.")
    fields = {name: label for name, label in _LABELS.items() if name != "id"}
    return Content(stations=[record_in_preamble(found["station number"][0].zfill(6), found, **fields)])
