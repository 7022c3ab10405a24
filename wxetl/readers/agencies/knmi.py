"""KNMI's daily and hourly text files, downloaded whole or by its script service."""

import re
from dataclasses import replace

import numpy as np

from wxetl.readers.agencies.common import columns_by_name, with_masts
from wxetl.readers.agencies.preamble import header_with, need_header_with
from wxetl.readers.document import Document
from wxetl.readers.shapes import Column, Content, Sheet, StationRecord
from wxetl.readers.table.cells import delimiter_of, read_cells, split_line
from wxetl.readers.table.columns import checked, station_ids
from wxetl.readers.table.dates import add_time_of_day, parse_stamps
from wxetl.series import DAY, Flag

# RH is rain here, not humidity.
_BOTH = {
    "RH": ("precip", "0.1mm"),
    "RD": ("precip", "0.1mm"),
    "Q": ("rs", "J/cm2"),
    "SQ": ("sunshine", "0.1h"),
}
_DAILY = _BOTH | {
    "TX": ("tmax", "0.1C"), "TN": ("tmin", "0.1C"), "TG": ("tmean", "0.1C"), "UX": ("rhmax", "%"), "UN": ("rhmin", "%"),
    "UG": ("rhmean", "%"), "FG": ("wind_speed", "0.1m/s"), "DDVEC": ("wind_dir", "degrees"),
    "PG": ("slp", "0.1hPa"), "FXX": ("wind_gust", "0.1m/s"), "SX": ("snow_depth", "cm"),
}  # fmt: skip
_HOURLY = _BOTH | {
    "T": ("tmean", "0.1C"), "TD": ("tdew", "0.1C"), "U": ("rhmean", "%"), "FH": ("wind_speed", "0.1m/s"),
    "DD": ("wind_dir", "degrees"), "P": ("slp", "0.1hPa"), "FX": ("wind_gust", "0.1m/s"),
}  # fmt: skip
_STATION = re.compile(r"#\s*(\d+):?\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+(?:\.\d+)?)\s*(.*?)[\s,;]*$")


def recognises(document: Document) -> bool:
    return header_with(document, "stn", "yyyymmdd") is not None


def read(document: Document) -> Content:
    at = need_header_with(document, "stn", "yyyymmdd")
    line = document.head[at].lstrip("# ")
    cells = read_cells(document, delimiter_of(line), at, split_line(line, delimiter_of(line))).rectangular()
    ids, stamps, hour = (
        station_ids(cells, cells.need("STN")),
        parse_stamps(cells, cells.need("YYYYMMDD")),
        cells.find("HH", "H"),
    )
    if hour is not None:
        stamps = add_time_of_day(cells, stamps, hour).dt.replace_time_zone("UTC")
    found = columns_by_name(cells, _DAILY if hour is None else _HOURLY)
    content = Content(
        [
            Sheet(
                ids, stamps, cells.lines, [_decoded(c) for c in found.values()], DAY if hour is None else 3600
            )
        ]
    )
    content.unused = [
        name
        for n, name in enumerate(cells.header)
        if name.upper() not in ("STN", "YYYYMMDD") and n != hour and n not in found and name
    ]
    for n, text in enumerate(document.head[:at], 1):
        if site := _STATION.match(text):  # longitude comes first
            content.stations.append(
                checked(
                    StationRecord(site[1], site[5] or None, float(site[3]), float(site[2]), float(site[4])), n
                )
            )
    return with_masts(content, ids.unique())


def _decoded(column: Column) -> Column:
    values = column.values
    if column.variable in ("precip", "sunshine"):  # -1 is under 0.05 mm or hours
        return replace(
            column, values=np.where(values == -1, 0, values), flags=(values == -1) * np.uint8(Flag.TRACE)
        )
    if column.variable == "wind_dir":  # 0 is calm and 990 variable; north is 360
        return replace(column, values=np.where((values == 0) | (values == 990), np.nan, values))
    if column.variable == "snow_depth":  # 997 is a broken cover under 1 cm; 998 and 999 give no depth
        return replace(column, values=np.where(values == 997, 0, np.where(values > 997, np.nan, values)))
    return column
