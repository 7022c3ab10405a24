"""Campbell Scientific's TOA5. Its columns are whatever the logger's program calls them, so the user maps them."""

import re

from wxetl.errors import InputError
from wxetl.readers.agencies.preamble import header_line, need_header_line
from wxetl.readers.document import Document
from wxetl.readers.shapes import Column, Content, Sheet
from wxetl.readers.table.cells import delimiter_of, read_cells, split_line
from wxetl.readers.table.columns import read_column
from wxetl.readers.table.dates import parse_stamps
from wxetl.readers.table.headers import heading
from wxetl.variables import VARIABLES


def recognises(document: Document) -> bool:
    """By a first cell of TOA5, and not one that merely begins so, such as a path."""
    at = header_line(document, "toa5")
    return at is not None and bool(re.match(r"(?i)\W*toa5[\"'\s,;]", document.head[at]))


def read(document: Document) -> Content:
    at, options = need_header_line(document, '"TOA5"', "toa5"), document.options
    lines = document.utf8.decode().split("\n", at + 4)[at : at + 4]
    if len(lines) < 4:
        raise InputError("the four header lines are incomplete", "Collect the table again.", at + len(lines))
    delimiter = delimiter_of(lines[1])
    station, _, units, _ = (split_line(line, delimiter) for line in lines)
    cells = read_cells(document, delimiter, at + 1, skip=2)
    # A table that was appended to repeats its header lines.
    cells = cells.keep(
        ~(
            cells.text(0).is_in(["TOA5", "TS"])
            | cells.text(0).is_null()
            & cells.text(len(cells.header) - 1).str.contains(r"^(Avg|Smp|Max|Min|Tot|WVc|Std)$")
        )
        .fill_null(False)
        .to_numpy()
    ).rectangular()
    units += [""] * len(cells.header)
    columns: dict[str, Column] = {}
    unused = []
    for n, name in enumerate(cells.header):
        found = heading(name, options)
        if found.rank == -2 and found.target and found.target in VARIABLES:
            if found.target in columns:
                raise InputError(
                    f"'{columns[found.target].header}' and '{name}' are both mapped to {found.target}",
                    "Map one of them.",
                    at + 2,
                )
            columns[found.target] = read_column(cells, n, found.target, units[n] or None, options)
        elif n and name.upper() != "RECORD" and found.target != "ignore":
            unused.append(name)
    if not columns:
        shown = ", ".join(
            f"{name} ({unit})" if unit else name for name, unit in list(zip(cells.header, units))[2:32]
        )
        raise InputError(
            f"a logger's columns need a mapping, since one table can hold several sensors of a kind. It has: {shown}",
            "Map them like --column AirTC_Avg=tmean, and give the logger's clock with --timezone.",
            at + 2,
        )
    station_id = options.station_id or "".join(station[1:2])
    if not station_id:
        raise InputError("the logger has no station name", "Give one with --station-id.", at + 1)
    return Content(
        [Sheet(station_id, parse_stamps(cells, 0, options.date_format), cells.lines, list(columns.values()))],
        unused=unused,
    )
