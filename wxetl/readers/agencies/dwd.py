"""Deutscher Wetterdienst: a station's history of sites. Its readings have a profile."""

from dataclasses import replace

from wxetl.readers.agencies.preamble import header_line, need_header_line
from wxetl.readers.document import Document
from wxetl.readers.shapes import Content, StationRecord
from wxetl.readers.table.cells import delimiter_of, read_cells
from wxetl.readers.table.columns import checked
from wxetl.readers.table.numbers import number


def recognises_list(document: Document) -> bool:
    return header_line(document, "stations id stationshoehe") is not None


def read_list(document: Document) -> Content:
    """One row for each site that the station has had."""
    at = need_header_line(document, "Stations_id", "stations id stationshoehe")
    cells = read_cells(document, delimiter_of(document.head[at]), at).rectangular()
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
