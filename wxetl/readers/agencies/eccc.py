"""Environment and Climate Change Canada's daily files: English, French, and the former layout."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from wxetl.errors import InputError
from wxetl.readers.agencies.common import columns_by_name
from wxetl.readers.agencies.preamble import header_with, labels, need_header_with
from wxetl.readers.document import Document
from wxetl.readers.shapes import Column, Content, Flags, Sheet
from wxetl.readers.table.cells import delimiter_of, read_cells
from wxetl.readers.table.columns import flags_from, record_in_preamble, records_in_rows, station_ids
from wxetl.readers.table.dates import dates_from_columns
from wxetl.readers.table.headers import plain_words
from wxetl.series import DAY, Flag, runs
from wxetl.variables import VARIABLES

_LAYOUT = {
    "max temp c": ("tmax", "C"), "min temp c": ("tmin", "C"), "mean temp c": ("tmean", "C"),
    "temp max c": ("tmax", "C"), "temp min c": ("tmin", "C"), "temp moy c": ("tmean", "C"),
    "total precip mm": ("precip", "mm"), "precip tot mm": ("precip", "mm"),
    "total snow cm": ("snowfall", "cm"), "neige tot cm": ("snowfall", "cm"),
    "snow on grnd cm": ("snow_depth", "cm"), "neige au sol cm": ("snow_depth", "cm"),
    "spd of max gust km h": ("wind_gust", "km/h"), "vit raf max km h": ("wind_gust", "km/h"),
}  # fmt: skip
_FLAGS = {
    "T": Flag.TRACE, "E": Flag.ESTIMATED, "A": Flag.ACCUMULATED, "F": Flag.ACCUMULATED, "C": Flag.SUSPECT,
    "L": Flag.SUSPECT, "^": Flag.SUSPECT,
}  # fmt: skip
_FLAG_ENDINGS = ("flag", "indicateur")


def _plain(name: str) -> str:
    """The degree sign rarely survives being saved in another code page."""
    return " ".join(plain_words(re.sub(r"\([^()]{0,4}C\)", " c", name)))


def _header_at(document: Document) -> int | None:
    english = header_with(document, "year", "max temp flag")
    return header_with(document, "annee", "temp max indicateur") if english is None else english


def recognises(document: Document) -> bool:
    return _header_at(document) is not None


def read(document: Document) -> Content:
    at = _header_at(document)
    at = need_header_with(document, "year", "max temp flag") if at is None else at
    delimiter = delimiter_of(document.head[at])
    written = read_cells(document, delimiter, at).rectangular()
    cells = replace(
        written, header=[_plain(name) for name in written.header], missing=[*written.missing, "<31"]
    )
    # A spreadsheet rewrites the date column in its own way, and leaves these three alone.
    day = cells.need("day", "jour")
    stamps = dates_from_columns(cells, cells.need("year", "annee"), cells.need("month", "mois"), day)
    ids: pl.Series | str
    if (index := cells.find("climate id", "id climatologique")) is not None:
        ids = station_ids(cells, index)
        fields = {
            "name": cells.find("station name", "nom de la station"),
            "lon": cells.find("longitude x"),
            "lat": cells.find("latitude y"),
        }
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
        stem = re.sub(r" (c|mm|cm|km h)$", "", cells.header[index])
        marks = cells.find(*(f"{stem} {ending}" for ending in _FLAG_ENDINGS))
        return None if marks is None else flags_from(cells.text(marks), _FLAGS)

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
    if VARIABLES[column.variable].kind == "rain" and column.flags is not None:
        for begin, end in zip(*runs((column.flags == Flag.SUSPECT) & ~(column.values > 0))):
            if end < column.flags.size and column.flags[end] == Flag.ACCUMULATED:
                column.values[begin:end] = np.nan
    return column
