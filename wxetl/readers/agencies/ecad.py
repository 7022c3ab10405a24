"""The European Climate Assessment & Dataset: one element and station a file, and stations.txt."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wxetl.errors import InputError
from wxetl.readers.agencies.common import columns_by_name, mapped_columns, with_masts
from wxetl.readers.agencies.preamble import header_line, need_header_line
from wxetl.readers.document import Document
from wxetl.readers.shapes import Content, NotDataError, Sheet, StationRecord
from wxetl.readers.table.cells import delimiter_of, read_cells
from wxetl.readers.table.columns import checked, flags_from, station_ids
from wxetl.readers.table.dates import parse_stamps
from wxetl.readers.table.numbers import number
from wxetl.series import DAY, Flag

_STARTS = ("souid date", "staid souid date")
_LAYOUT = {
    "TX": ("tmax", "0.1C"), "TN": ("tmin", "0.1C"), "TG": ("tmean", "0.1C"), "RR": ("precip", "0.1mm"),
    "HU": ("rhmean", "%"), "FG": ("wind_speed", "0.1m/s"), "DD": ("wind_dir", "degrees"), "QQ": ("rs", "W/m2"),
    "PP": ("slp", "0.1hPa"), "SS": ("sunshine", "0.1h"), "FX": ("wind_gust", "0.1m/s"), "SD": ("snow_depth", "cm"),
}  # fmt: skip


def recognises(document: Document) -> bool:
    beside_data = document.head[0].startswith("EUROPEAN CLIMATE ASSESSMENT") and not recognises_list(document)
    return beside_data or _data_header(document) is not None


def _data_header(document: Document) -> int | None:
    at = header_line(document, *_STARTS)
    return at if at is not None and "Q_" in document.head[at].upper() else None


def read(document: Document) -> Content:
    at = _data_header(document)
    if at is None:
        kind = InputError if "STAID" in document.source.name.upper() else NotDataError
        raise kind("it has no header of SOUID, DATE and an element", "If it is a series, download it again.")
    cells = read_cells(document, delimiter_of(document.head[at]), at).rectangular()
    element = cells.header[cells.need("DATE") + 1]
    if element.upper() not in _LAYOUT and not mapped_columns(cells, {}):
        raise NotDataError(
            f"its element, {element}, is no variable of wxetl's", "Map it with --column.", at + 1
        )
    preamble = "\n".join(document.head[:at])
    named = re.search(r"station (?:[^,\n]*, )?(.*?) \(STAID: *(\d+)\)", preamble)
    in_name = re.search(r"STAID0*(\d+)", document.source.name.upper())
    index, fallback = (
        cells.find("STAID"),
        named[2] if named else in_name[1] if in_name else document.options.station_id,
    )
    if index is None and not fallback:
        raise InputError(
            "neither the text nor the file's name gives the STAID",
            "Give it with --station-id.",
            at + 1,
            fix={"station_id": Path(document.source.name).stem},
        )
    ids = str(fallback) if index is None else station_ids(cells, index).str.strip_chars_start("0")
    quality = cells.text(cells.need(f"Q_{element}"))
    (column,) = columns_by_name(cells, _LAYOUT, lambda _: flags_from(quality, {"1": Flag.SUSPECT})).values()
    column = replace(
        column, values=np.where((quality == "9").fill_null(False).to_numpy(), np.nan, column.values)
    )
    content = Content([Sheet(ids, parse_stamps(cells, cells.need("DATE")), cells.lines, [column], DAY)])
    return with_masts(content, [ids] if isinstance(ids, str) else ids.unique())


def recognises_list(document: Document) -> bool:
    return any(re.match(r"\s*STAID\s*,\s*STANAME", line) for line in document.head if "STAID" in line)


def _degrees(sign: str, *parts: str) -> float:
    return int(sign + "1") * sum(int(part) / 60**n for n, part in enumerate(parts))


def read_list(document: Document) -> Content:
    at, records = need_header_line(document, "STAID,STANAME", "staid staname cn"), []
    angle = r"\s*([+-]?)(\d+):(\d+):(\d+)\s*"
    for n, line in enumerate(document.lines[at + 1 :], at + 2):
        # Names can hold commas, so the row is matched from both ends.
        if found := re.fullmatch(rf"\s*0*(\d+),(.*),\s*(\w\w)\s*,{angle},{angle},(.*)", line):
            station, name, country, *rest = found.groups()
            record = StationRecord(
                station,
                name.strip() or None,
                _degrees(*rest[:4]),
                _degrees(*rest[4:8]),
                number(rest[8]),
                country,
            )
            records.append(checked(record, n))
        elif line.strip():
            raise InputError("the row is not STAID,STANAME,CN,LAT,LON,HGHT", "Download the list again.", n)
    return Content(stations=records)
