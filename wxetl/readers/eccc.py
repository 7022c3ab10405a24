"""Environment and Climate Change Canada's daily files: English, French, and the former layout."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from wxetl.errors import InputError
from wxetl.readers.agency import columns_by_name
from wxetl.readers.cells import delimiter_of, read_cells
from wxetl.readers.columns import flags_from, record_in_preamble, records_in_rows, station_ids
from wxetl.readers.dates import dates_from_columns
from wxetl.readers.document import Document
from wxetl.readers.headers import plain_words
from wxetl.readers.preamble import header_line, labels, need_header_line
from wxetl.readers.shapes import Column, Content, Flags, Sheet
from wxetl.series import DAY, Flag, runs

_STARTS = ("longitude x latitude y", "date time year month day", "date heure annee mois jour")
_LAYOUT = {
    "max temp c": ("tmax", "C"), "min temp c": ("tmin", "C"), "mean temp c": ("tmean", "C"),
    "temp max c": ("tmax", "C"), "temp min c": ("tmin", "C"), "temp moy c": ("tmean", "C"),
    "total precip mm": ("precip", "mm"), "precip tot mm": ("precip", "mm"),
}  # fmt: skip
_FLAGS = {
    "T": Flag.TRACE, "E": Flag.ESTIMATED, "A": Flag.ACCUMULATED, "F": Flag.ACCUMULATED, "C": Flag.SUSPECT,
    "L": Flag.SUSPECT, "^": Flag.SUSPECT,
}  # fmt: skip
_FLAG_ENDINGS = ("flag", "indicateur")


def _plain(name: str) -> str:
    """The degree sign rarely survives being saved in another code page."""
    return " ".join(plain_words(re.sub(r"\([^()]{0,4}C\)", " c", name)))


def recognises(document: Document) -> bool:
    at = header_line(document, *_STARTS)
    return at is not None and any(
        name in _plain(document.head[at]) for name in ("max temp flag", "temp max indicateur")
    )


def read(document: Document) -> Content:
    at = need_header_line(document, "Longitude (x) or Date/Time", *_STARTS)
    delimiter = delimiter_of(document.head[at])
    written = read_cells(document, delimiter, at).rectangular()
    cells = replace(written, header=[_plain(name) for name in written.header])
    # A spreadsheet rewrites the date column in its own way, and leaves these three alone.
    day = cells.need("day", "jour")
    stamps = dates_from_columns(cells, cells.need("year", "annee"), cells.need("month", "mois"), day)
    ids: pl.Series | str
    if (index := cells.find("climate id", "id climatologique")) is not None:
        ids = station_ids(cells, index)
        fields = {"name": cells.find("station name", "nom de la station"), "lon": 0, "lat": 1}
        stations = records_in_rows(cells, ids, fields, stamps)
    else:
        preamble = labels(document.head[:at], delimiter)
        english = "climate identifier" in preamble
        ids = preamble.get("climate identifier" if english else "identification climat", ("",))[0]
        if not ids:
            raise InputError("no Climate Identifier stands above the header", "Download the file again.", 1)
        name, height = ("station name", "elevation") if english else ("nom de la station", "altitude")
        stations = [
            record_in_preamble(
                ids, preamble, name=name, region="province", lat="latitude", lon="longitude", elevation=height
            )
        ]

    def flags(index: int) -> Flags | None:
        beside = cells.header[index + 1 : index + 2]
        return (
            flags_from(cells.text(index + 1), _FLAGS)
            if beside and beside[0].endswith(_FLAG_ENDINGS)
            else None
        )

    found = columns_by_name(cells, _LAYOUT, flags)
    columns = [_clear_before_totals(replace(column, header=written.header[n])) for n, column in found.items()]
    unused = [
        written.header[n]
        for n in range(day + 2, len(cells.header))
        if n not in found and not cells.header[n].endswith(_FLAG_ENDINGS)
    ]
    return Content([Sheet(ids, stamps, cells.lines, columns, DAY)], stations, unused)


def _clear_before_totals(column: Column) -> Column:
    """The days that a total covers are written as 0, flagged C or L. Those zeros are no readings."""
    if column.variable == "precip" and column.flags is not None:
        for begin, end in zip(*runs((column.flags == Flag.SUSPECT) & ~(column.values > 0))):
            if end < column.flags.size and column.flags[end] == Flag.ACCUMULATED:
                column.values[begin:end] = np.nan
    return column
