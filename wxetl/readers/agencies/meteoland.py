"""meteoland's point files and their index. R leaves the first column of each unnamed."""

from pathlib import Path

from wxetl.errors import InputError
from wxetl.files.meteoland import INDEX, LAYOUT
from wxetl.readers.agencies.common import columns_by_name
from wxetl.readers.document import Document
from wxetl.readers.shapes import Content, Sheet
from wxetl.readers.table.cells import Cells, delimiter_of, read_cells, split_line
from wxetl.readers.table.columns import records_in_rows, station_ids
from wxetl.readers.table.dates import parse_stamps
from wxetl.readers.table.numbers import numbers
from wxetl.series import DAY


def _header(document: Document) -> list[str]:
    return split_line(document.head[0], delimiter_of(document.head[0]))


def _cells(document: Document) -> Cells:
    header = _header(document)
    header = header if header[0].lower() in ("", "date", "dates") else ["", *header]
    return read_cells(document, delimiter_of(document.head[0]), 0, header).rectangular()


def recognises(document: Document) -> bool:
    return {"MinTemperature", "MaxTemperature"} <= set(_header(document))


def read(document: Document) -> Content:
    cells, station = _cells(document), Path(document.source.name).stem
    for source in document.source.beside(INDEX):
        try:
            index = _cells(Document(source, source.read(), document.options))
            station = dict(zip(index.text(index.need("filename")), station_ids(index, 0))).get(
                document.source.name, station
            )
        except InputError as error:
            raise error.within(str(source)) from None
    found = columns_by_name(cells, LAYOUT)
    unused = [name for n, name in enumerate(cells.header) if n and n not in found and name != "DOY"]
    stamps = parse_stamps(cells, 0, document.options.date_format)
    return Content([Sheet(station, stamps, cells.lines, list(found.values()), DAY)], unused=unused)


def recognises_list(document: Document) -> bool:
    return [name for name in _header(document) if name][:2] == ["dir", "filename"]


def read_list(document: Document) -> Content:
    cells = _cells(document)
    fields = {name: cells.find(name) for name in ("name", "lat", "lon", "elevation")}
    if fields["lat"] is None:
        x, y = cells.need("x"), cells.need("y")
        if ((abs(numbers(cells, x)) > 180) | (abs(numbers(cells, y)) > 90)).any():
            return Content(
                notes=[
                    "its coordinates are projected, in a system that it does not name, so they were not used"
                ]
            )
        fields |= {"lat": y, "lon": x}
    return Content(stations=records_in_rows(cells, station_ids(cells, 0), fields))
