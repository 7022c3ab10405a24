"""NOAA's GHCN-Daily."""

import re
from datetime import date
from pathlib import Path

import polars as pl

from wxetl.downloads.client import TryAgainError, decoded
from wxetl.downloads.service import LISTING, Service, Target, Visit
from wxetl.readers.agencies.ghcnd import ELEMENTS

_LIST = "ghcnd-stations.txt"
_WIDTH, _NO_VALUE = 269, "-9999   "
#: Some countries' values come months late.
_SETTLING_DAYS = 365


def _lines(body: bytes, layout: str) -> list[str]:
    lines = [line for line in re.split(r"\r?\n", decoded(body)) if line.strip()]
    if not lines or not all(re.match(layout, line) for line in (lines[0], lines[-1])):
        raise TryAgainError("its file has another layout, or is cut off")
    return lines


def _columns(visit: Visit, file: str, layout: str, **places: tuple[int, int]) -> pl.DataFrame:
    """`places` are the first and last column, counted from 1."""
    lines = pl.col("line").str
    return pl.DataFrame(
        {"line": visit.client.needed_file(f"/{file}", lambda body: _lines(body, layout))}
    ).select(
        **{
            field: lines.slice(first - 1, last - first + 1).str.strip_chars()
            for field, (first, last) in places.items()
        }
    )


def stations(visit: Visit) -> pl.DataFrame:
    position = r"\S{11} +-?\d+\.\d+ +-?\d+\.\d+ "
    sites = _columns(
        visit,
        _LIST,
        position,
        station_id=(1, 11),
        name=(42, 71),
        lat=(13, 20),
        lon=(22, 30),
        elevation=(32, 37),
    )
    years = _columns(
        visit,
        "ghcnd-inventory.txt",
        position + r"\S{4} \d{4} \d{4}",
        station_id=(1, 11),
        variable=(32, 35),
        first=(37, 40),
        last=(42, 45),
    ).select(
        "station_id",
        pl.col("variable").replace_strict({key: name for key, (name, _) in ELEMENTS.items()}, default=None),
        (pl.col("first") + "-01-01").str.to_date("%F", strict=False),
        (pl.col("last") + "-12-31").str.to_date("%F", strict=False),
    )
    years = years.drop_nulls().group_by("station_id", "variable").agg(pl.min("first"), pl.max("last"))
    listed = sites.join(years, on="station_id").cast(LISTING, strict=False)
    return listed.with_columns(elevation=pl.when(pl.col("elevation") > -999).then("elevation"))


def _within(lines: list[str], first: date, last: date) -> list[str]:
    """A line is a month of one element."""
    low, high, kept = f"{first:%Y%m%d}", f"{last:%Y%m%d}", []
    for line in (line.ljust(_WIDTH) for line in lines if low[:6] <= line[11:17] <= high[:6]):
        if line[11:17] in (low[:6], high[:6]):
            days = (
                line[13 + 8 * day : 21 + 8 * day] if low <= f"{line[11:17]}{day:02}" <= high else _NO_VALUE
                for day in range(1, 32)
            )
            line = line[:21] + "".join(days)
        if line[17:21] in ELEMENTS.keys() | {"DAPR"} and line[21:] != _NO_VALUE * 31:
            kept.append(line)
    return kept


def _add_to_list(visit: Visit, station: Target) -> None:
    """The data has no position, so the reader looks for a list beside it."""
    lines = [line for path in visit.folder.present(_LIST) for line in decoded(path.read_bytes()).splitlines()]
    if not any(line.startswith(station.station_id) for line in lines):
        height = -999.9 if station.elevation is None else station.elevation
        lines.append(
            f"{station.station_id} {station.lat:8.4f} {station.lon:9.4f} {height:6.1f}    {station.name:30}"
        )
        visit.folder.save(_LIST, "\n".join([*sorted(lines), ""]).encode())


def fetch(visit: Visit, station: Target) -> list[Path]:
    folder, name = visit.folder, f"{station.station_id}.dly"
    version = str(folder.today) if (folder.today - station.last).days < _SETTLING_DAYS else "settled"
    if span := folder.file_due(name, station.first, station.last, version):
        lines = visit.client.file(f"/all/{name}", lambda body: _lines(body, r"\S{11}\d{6}.{249}"))
        if kept := _within(lines or [], *span):
            folder.save(name, "\n".join([*kept, ""]).encode())
        folder.note_file(name, span, version, empty=not kept)
    if not folder.present(name):
        return []
    _add_to_list(visit, station)
    return folder.present(_LIST, name)


SERVICE = Service("GHCN-Daily", "https://www.ncei.noaa.gov/pub/data/ghcn/daily", 60, fetch, stations)
