"""A table of stations: station_id, name, lat, lon, elevation."""

from dataclasses import replace

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers.document import Document
from wxetl.readers.headers import heading
from wxetl.readers.shapes import Content, StationRecord
from wxetl.readers.table.books import is_binary, pages_of
from wxetl.readers.table.cells import Cells
from wxetl.readers.table.columns import records_in_rows, station_ids
from wxetl.readers.table.finding import CLOCK_ROLES, header_in_text, plain_table
from wxetl.variables import VARIABLES

_FIELDS = ("name", "lat", "lon", "elevation", "region", "wind_height", "timezone")
_COLUMNS = "station_id, name, lat, lon and elevation"


def _roles(header: list[str], options: ReadOptions) -> dict[str | None, int]:
    ranked = sorted(enumerate(heading(name, options) for name in header), key=lambda pair: -pair[1].rank)
    return {found.target: n for n, found in ranked}


def is_list(header: list[str], options: ReadOptions) -> bool:
    roles = _roles(header, options).keys()
    named = bool(roles & {"station_id", "name"})
    return (
        named
        and {"lat", "lon"} <= roles
        and not roles & {*CLOCK_ROLES, *(v.name for v in VARIABLES.values() if not v.minor), "value"}
    )


def _tables(document: Document) -> list[Cells]:
    pages = pages_of(document)
    return [plain_table(page).cells for page in [page for page in pages if header_in_text(page)] or pages[:1]]


def recognises(document: Document) -> bool:
    if is_binary(document):
        named = "station" in document.source.name.lower()
        return named and all(is_list(cells.header, document.options) for cells in _tables(document))
    found = header_in_text(document)
    return found is not None and is_list(found[2], document.options)


def records(cells: Cells, options: ReadOptions) -> list[StationRecord]:
    at = _roles(cells.header, options)
    key = at.get("station_id", at.get("name"))
    if key is None or "lat" not in at or "lon" not in at:
        raise InputError(
            f"a stations file needs the columns {_COLUMNS}, and this has {', '.join(cells.header[:12])}",
            "Rename the columns.",
            cells.header_line,
        )
    # Under the last station, a line with one cell is a note.
    placed = (cells.text(at["lat"]).is_not_null() | cells.text(at.get("name", key)).is_not_null()).to_numpy()
    if cells.widths is not None:
        placed = cells.widths > 1
    cells = cells.keep(placed[::-1].cumsum()[::-1] > 0).rectangular()
    ids = station_ids(cells, key)
    found = records_in_rows(cells, ids, {name: at.get(name) for name in _FIELDS})
    seen: dict[str, StationRecord] = {}
    for record in found:
        if replace(seen.setdefault(record.station_id, record), name=record.name) != record:
            lines = cells.lines[(ids == record.station_id).to_numpy()]
            raise InputError(
                f"station {record.station_id} is also on line {lines[0]}, with another position",
                "Keep one row for each station.",
                int(lines[-1]),
            )
    return list(seen.values())


def read(document: Document) -> Content:
    tables = _tables(document)
    lists = [cells for cells in tables if is_list(cells.header, document.options)] or tables[:1]
    return Content(stations=[record for cells in lists for record in records(cells, document.options)])
