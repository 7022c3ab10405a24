"""Deutscher Wetterdienst: daily climate and precipitation products, and their station histories."""

import re
from dataclasses import replace

import numpy as np

from wxetl.readers.agencies.common import columns_by_name, with_masts
from wxetl.readers.agencies.preamble import header_line, header_with, need_header_line
from wxetl.readers.document import Document
from wxetl.readers.shapes import Content, Flags, NotDataError, Sheet, StationRecord
from wxetl.readers.table.cells import Cells, delimiter_of, read_cells
from wxetl.readers.table.columns import checked, station_ids
from wxetl.readers.table.dates import parse_stamps
from wxetl.readers.table.numbers import number, numbers
from wxetl.series import DAY, Flag

_NAMES = {
    ("tmax", "C"): "TXK LUFTTEMPERATUR_MAXIMUM",
    ("tmin", "C"): "TNK LUFTTEMPERATUR_MINIMUM",
    ("tmean", "C"): "TMK LUFTTEMPERATUR",
    ("precip", "mm"): "RSK RS NIEDERSCHLAGSHOEHE",
    ("rhmean", "%"): "UPM REL_FEUCHTE",
    ("ea", "hPa"): "VPM DAMPFDRUCK",
    ("wind_speed", "m/s"): "FM WINDGESCHWINDIGKEIT",
    ("pressure", "hPa"): "PM LUFTDRUCK_STATIONSHOEHE",
    ("rs", "J/cm2"): "FG_STRAHL",
    ("sunshine", "h"): "SDK SONNENSCHEINDAUER SD_STRAHL",
    ("wind_gust", "m/s"): "FX WINDSPITZE_MAXIMUM",
    ("snow_depth", "cm"): "SHK_TAG SH_TAG SCHNEEHOEHE",
    ("snowfall", "cm"): "NSH_TAG",
}
_LAYOUT = {name: target for target, names in _NAMES.items() for name in names.split()}
_FORMS = ("RSKF", "RSF", "NIEDERSCHLAGSHOEHE_IND")


def recognises(document: Document) -> bool:
    if header_line(document, "stations id von datum", "stations id stationsname") is not None:
        return True  # the notes that come in the same archive
    at = header_with(document, "stations id", "mess datum")
    return at is not None and not re.search(
        r"^\s*\d+\s*;\s*\d{10}", "\n".join(document.head[at : at + 3]), re.MULTILINE
    )


def _cells(document: Document, at: int) -> Cells:
    cells = read_cells(document, delimiter_of(document.head[at]), at)
    return cells.keep((cells.text(0) != "\x1a").fill_null(True).to_numpy()).rectangular()


def read(document: Document) -> Content:
    at = header_with(document, "stations id", "mess datum")
    if at is None:
        raise NotDataError("these are notes on a station, not its readings", "Ingest the produkt_ file.")
    cells = _cells(document, at)

    def traces(index: int) -> Flags | None:
        form = cells.find(*_FORMS)
        if form is None or _LAYOUT[cells.header[index].upper()][0] != "precip":
            return None
        return ((numbers(cells, index) == 0) & (numbers(cells, form) > 0)) * np.uint8(Flag.TRACE)

    found, ids = (
        columns_by_name(cells, _LAYOUT, traces),
        station_ids(cells, cells.need("STATIONS_ID")).str.strip_chars_start("0"),
    )
    structure = re.compile(
        rf"STATIONS_ID|MESS_DATUM|QN.*|QUALITAETS_NIVEAU|EOR|{'|'.join(_FORMS)}|", re.IGNORECASE
    )
    unused = [name for n, name in enumerate(cells.header) if n not in found and not structure.fullmatch(name)]
    sheet = Sheet(
        ids,
        parse_stamps(cells, cells.need("MESS_DATUM"), document.options.date_format),
        cells.lines,
        list(found.values()),
        DAY,
    )
    return with_masts(Content([sheet], unused=unused), ids.unique())


def recognises_list(document: Document) -> bool:
    return header_line(document, "stations id stationshoehe") is not None


def read_list(document: Document) -> Content:
    """One row for each site that the station has had."""
    cells = _cells(document, need_header_line(document, "Stations_id", "stations id stationshoehe"))
    names = ("Stations_id", "Stationsname", "Geogr.Breite", "Geogr.Laenge", "Stationshoehe")
    dates = [
        cells.text(cells.need(name)).str.to_date("%Y%m%d", strict=False)
        for name in ("von_datum", "bis_datum")
    ]
    records = []
    for line, first, last, station, name, *position in zip(
        cells.lines, *dates, *(cells.text(cells.need(n)) for n in names)
    ):
        record = StationRecord((station or "").lstrip("0"), name, *map(number, position))  # type: ignore[arg-type]
        records.append(checked(replace(record, first_date=first, last_date=last), int(line)))
    return Content(stations=records)
