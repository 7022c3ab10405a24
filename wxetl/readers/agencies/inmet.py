"""The hourly files of Brazil's automatic stations."""

import re

from wxetl.errors import InputError
from wxetl.readers.agencies.common import columns_by_name, with_masts
from wxetl.readers.agencies.preamble import header_line, labels, need_header_line
from wxetl.readers.document import Document
from wxetl.readers.shapes import Content, Sheet
from wxetl.readers.table.cells import delimiter_of, read_cells
from wxetl.readers.table.columns import record_in_preamble
from wxetl.readers.table.dates import add_time_of_day, parse_stamps
from wxetl.readers.table.headers import plain_words

# Accents come and go between years, and some files have a question mark for each.
_PATTERNS = {
    r"precipita": ("precip", "mm"),
    r"pressao atmosferica ao nivel da": ("pressure", "hPa"),
    r"radiacao global": ("rs", "kJ/m2"),
    r"temperatura do ar": ("tmean", "C"),
    r"temperatura do ponto de orvalho": ("tdew", "C"),
    r"temperatura m.xima": ("tmax", "C"),
    r"temperatura m.nima": ("tmin", "C"),
    r"umidade rel max": ("rhmax", "%"),
    r"umidade rel min": ("rhmin", "%"),
    r"umidade relativa do ar": ("rhmean", "%"),
    r"vento dire": ("wind_dir", "degrees"),
    r"vento velocidade": ("wind_speed", "m/s"),
    r"vento rajada": ("wind_gust", "m/s"),
}
_STARTS = ("data hora utc", "data yyyy mm dd hora utc")


def recognises(document: Document) -> bool:
    return header_line(document, "codigo wmo") is not None


def read(document: Document) -> Content:
    at = need_header_line(document, "Data;Hora UTC", *_STARTS)
    delimiter = (
        "\t"
        if "\t" in document.head[at]
        else ";"
        if ";" in document.head[at]
        else delimiter_of(document.head[at])
    )
    preamble = labels(document.head[:at], delimiter)
    station = preamble.get("codigo wmo", ("",))[0]
    if not station:
        raise InputError("CODIGO (WMO) is empty", "Fill it in, or download the file again.", 4)
    name = next((key for key in preamble if key.startswith("esta")), "")
    record = record_in_preamble(
        station, preamble, name=name, region="uf", lat="latitude", lon="longitude", elevation="altitude"
    )
    cells = read_cells(document, delimiter, at).rectangular()
    stamps = add_time_of_day(
        cells, parse_stamps(cells, 0, document.options.date_format), 1
    ).dt.replace_time_zone("UTC")
    layout = {
        header: target
        for header in cells.header
        for pattern, target in _PATTERNS.items()
        if re.match(pattern, " ".join(plain_words(header)))
    }
    found = columns_by_name(cells, layout)
    unused = [header for n, header in enumerate(cells.header) if n > 1 and n not in found and header]
    return with_masts(
        Content([Sheet(station, stamps, cells.lines, list(found.values()), 3600)], [record], unused), ()
    )
