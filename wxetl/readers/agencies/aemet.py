"""AEMET OpenData's JSON: daily values, hourly observations, and the station inventory."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from wxetl.errors import InputError
from wxetl.readers.agencies.common import columns_by_name, flags_or_none, with_masts
from wxetl.readers.document import Document
from wxetl.readers.shapes import Content, NotDataError, Sheet, StationRecord
from wxetl.readers.table.cells import Cells
from wxetl.readers.table.columns import checked, records_in_rows, station_ids
from wxetl.readers.table.dates import parse_stamps
from wxetl.readers.table.numbers import number
from wxetl.series import DAY, Flag

# The daily `dir` is the direction of the gust, and is left out.
_DAILY = {
    "tmax": ("tmax", "C"), "tmin": ("tmin", "C"), "tmed": ("tmean", "C"), "prec": ("precip", "mm"),
    "hrMax": ("rhmax", "%"), "hrMin": ("rhmin", "%"), "hrMedia": ("rhmean", "%"), "velmedia": ("wind_speed", "m/s"),
    "racha": ("wind_gust", "m/s"), "sol": ("sunshine", "h"),
}  # fmt: skip
HOURLY = {
    "tamax": ("tmax", "C"), "tamin": ("tmin", "C"), "ta": ("tmean", "C"), "tpr": ("tdew", "C"),
    "prec": ("precip", "mm"),
    "hr": ("rhmean", "%"), "vv": ("wind_speed", "m/s"), "dv": ("wind_dir", "degrees"), "pres": ("pressure", "hPa"),
}  # fmt: skip
# `inso` is left out: the list of fields says hours, and no saved reply shows whether that is so.
_HOURLY_MINOR = {"vmax": ("wind_gust", "m/s"), "pres_nmar": ("slp", "hPa"), "nieve": ("snow_depth", "cm")}
_STRUCTURE = {
    "fecha",
    "indicativo",
    "nombre",
    "provincia",
    "altitud",
    "idema",
    "fint",
    "ubi",
    "lat",
    "lon",
    "alt",
}


def _start(document: Document) -> str:
    return "".join(document.head[:60]).lstrip()[:4000]


def recognises_list(document: Document) -> bool:
    start = _start(document)
    return start[:1] in ("[", "{") and '"latitud"' in start and '"indicativo"' in start


def recognises(document: Document) -> bool:
    """Any JSON: what is not AEMET's data is passed over."""
    return re.match(r'(\[\s*)?\{\s*"|\[\s*\]$', _start(document)) is not None


def _cells(document: Document, *keys: str) -> Cells:
    """One row a record, with the line on which it begins."""
    text = document.utf8.decode()
    ours = any(f'"{key}"' in text[:4000] for key in keys)
    try:
        records: Any = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        kind = InputError if ours and '"campos"' not in text[:4000] else NotDataError
        raise kind(
            f"the JSON is broken or cut off ({getattr(error, 'msg', 'nested too deeply')})",
            "Download it again.",
            getattr(error, "lineno", None),
        ) from None
    records = [records] if isinstance(records, dict) and records.keys() & set(keys) else records
    if not (ours and isinstance(records, list) and all(isinstance(record, dict) for record in records)):
        raise NotDataError(
            "this JSON holds no AEMET records",
            "Of AEMET's two replies, save the one at the address in 'datos'.",
        )
    header = list(dict.fromkeys(key for record in records for key in record))
    columns = [
        pl.Series([None if (v := r.get(key)) is None else str(v) for r in records], dtype=pl.String)
        for key in header
    ]
    raw = np.frombuffer(document.utf8, np.uint8)
    lines = np.searchsorted(np.flatnonzero(raw == 10), np.flatnonzero(raw == ord("{"))) + 1
    return Cells(header, columns, np.resize(lines, len(records)), options=document.options).with_missing(
        "Acum", "Varias"
    )


def read(document: Document) -> Content:
    cells = _cells(document, "indicativo", "idema")
    daily = cells.find("fecha") is not None
    ids, stamps = (
        station_ids(cells, cells.need("indicativo", "idema")),
        parse_stamps(cells, cells.need("fecha", "fint")),
    )
    layout = _DAILY if daily else HOURLY | _HOURLY_MINOR
    found = columns_by_name(cells, layout) if any(cells.find(name) is not None for name in layout) else {}
    if daily and (rain := cells.find("prec")) is not None and rain in found:
        # "Acum" has no amount of its own: the next day's is the total.
        held = pl.DataFrame({"id": ids, "date": stamps, "held": cells.text(rain) == "Acum"})
        ends = held.select(
            (pl.col("held").shift(1).over("id", order_by="date") & ~pl.col("held")).fill_null(False)
        )
        flags = np.where(ends.to_series().to_numpy(), np.uint8(Flag.ACCUMULATED), flags_or_none(found[rain]))
        found[rain] = replace(found[rain], flags=flags)
    if stamps.dtype == pl.Datetime("us"):
        stamps = stamps.dt.replace_time_zone("UTC")
    fields = {
        "name": cells.find("nombre", "ubi"),
        "lat": cells.find("lat"),
        "lon": cells.find("lon"),
        "elevation": cells.find("altitud", "alt"),
    }
    unused = [
        name
        for n, name in enumerate(cells.header)
        if n not in found and name not in _STRUCTURE and not name.startswith("hora")
    ]
    sheet = Sheet(ids, stamps, cells.lines, list(found.values()), DAY if daily else 3600)
    return with_masts(Content([sheet], records_in_rows(cells, ids, fields, stamps), unused), ids.unique())


def _degrees(text: str | None, line: int) -> float:
    """DDMMSS and a hemisphere. Seconds above 59 occur."""
    found = re.fullmatch(r"(\d{2,3})(\d\d)(\d\d)([NSEWO])", text or "")
    if not found:
        raise InputError(
            f"the coordinate {text!r} is not like 394924N", "Download the inventory again.", line
        )
    return (int(found[1]) + int(found[2]) / 60 + int(found[3]) / 3600) * (1 if found[4] in "NE" else -1)


def read_list(document: Document) -> Content:
    cells, records = _cells(document, "indicativo"), []
    columns = [
        cells.text(cells.need(name)) for name in ("nombre", "latitud", "longitud", "altitud", "provincia")
    ]
    for line, station, name, lat, lon, height, province in zip(
        cells.lines.tolist(), station_ids(cells, cells.need("indicativo")), *columns
    ):
        records.append(
            checked(
                StationRecord(
                    station, name, _degrees(lat, line), _degrees(lon, line), number(height), province
                ),
                line,
            )
        )
    return Content(stations=records)
