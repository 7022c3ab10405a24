"""Météo-France's daily files by department."""

from wxetl.readers.agencies.common import columns_by_name, with_masts
from wxetl.readers.agencies.preamble import header_with, need_header_with
from wxetl.readers.document import Document
from wxetl.readers.shapes import Content, Flags, Sheet
from wxetl.readers.table.cells import delimiter_of, read_cells
from wxetl.readers.table.columns import flags_from, records_in_rows, station_ids
from wxetl.readers.table.dates import parse_stamps
from wxetl.series import DAY, Flag

# The "1/10" in the agency's list of fields is their precision, not a scale.
_LAYOUT = {
    "TX": ("tmax", "C"), "TN": ("tmin", "C"), "TM": ("tmean", "C"), "RR": ("precip", "mm"),
    "FFM": ("wind_speed", "m/s"),
    "UX": ("rhmax", "%"), "UN": ("rhmin", "%"), "UM": ("rhmean", "%"), "TSVM": ("ea", "hPa"), "GLOT": ("rs", "J/cm2"),
    "FXI": ("wind_gust", "m/s"), "PMERM": ("slp", "hPa"), "INST": ("sunshine", "min"),
    "NEIGETOT06": ("snow_depth", "cm"), "HNEIGEF": ("snowfall", "cm"),
}  # fmt: skip
_PLACE = {"name": "NOM_USUEL", "lat": "LAT", "lon": "LON", "elevation": "ALTI"}


def recognises(document: Document) -> bool:
    return header_with(document, "num poste", "aaaammjj") is not None


def read(document: Document) -> Content:
    at = need_header_with(document, "num poste", "aaaammjj")
    cells = read_cells(document, delimiter_of(document.head[at]), at).rectangular()
    ids, stamps = (
        station_ids(cells, cells.need("NUM_POSTE")).str.zfill(8),
        parse_stamps(cells, cells.need("AAAAMMJJ"), document.options.date_format),
    )

    def doubts(index: int) -> Flags | None:
        code = cells.find("Q" + cells.header[index])
        return None if code is None else flags_from(cells.text(code), {"2": Flag.SUSPECT})

    found = columns_by_name(cells, _LAYOUT, doubts)
    unused = [
        name
        for n, name in enumerate(cells.header)
        if name.upper() not in ("NUM_POSTE", "AAAAMMJJ", *_PLACE.values())
        and n not in found
        and not name.upper().startswith("Q")
        and name
    ]
    stations = records_in_rows(
        cells, ids, {field: cells.find(name) for field, name in _PLACE.items()}, stamps
    )
    return with_masts(
        Content([Sheet(ids, stamps, cells.lines, list(found.values()), DAY)], stations, unused), ()
    )
