"""What to ask AEMET for, and the files that keep it."""

import json
import re
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from wxetl.downloads.aemet_client import Client, RangeTooLongError
from wxetl.errors import UsageError
from wxetl.files.staging import whole_file
from wxetl.readers.agencies.aemet import HOURLY
from wxetl.variables import VARIABLES

Records = list[dict[str, Any]]
INVENTORY = "inventario.json"
_PROGRESS = ".aemet-progress.json"
#: Under the service's limits of 6 months for a station and 15 days for all.
_STATION_DAYS, _ALL_DAYS = 175, 14
#: Days are published about four days late, and a window is asked for again until it is this old.
_SETTLED_DAYS = 10


def _save(path: Path, content: object) -> Path:
    with whole_file(path) as temporary:
        temporary.write_text(json.dumps(content, ensure_ascii=False, indent=1), encoding="utf-8")
    return path


def check_stations(stations: list[str]) -> None:
    for station in stations:
        if not re.fullmatch(r"[A-Za-z0-9]{1,10}", station):
            raise UsageError(
                f"'{station}' is no AEMET identifier, such as 0016A. List them: wxetl download aemet stations"
            )


def inventory(client: Client, folder: Path) -> list[Path]:
    records = client.records("/api/valores/climatologicos/inventarioestaciones/todasestaciones")
    return [_save(folder / INVENTORY, records)] if records else []


def _days(client: Client, station: str | None, first: date, last: date) -> Records:
    where = f"estacion/{station}" if station else "todasestaciones"
    try:
        return client.records(
            f"/api/valores/climatologicos/diarios/datos/fechaini/{first}T00:00:00UTC/fechafin/{last}T23:59:59UTC/{where}"
        )
    except RangeTooLongError:
        if first == last:
            raise
        middle = first + (last - first) // 2
        return _days(client, station, first, middle) + _days(client, station, middle + timedelta(1), last)


def daily(
    client: Client,
    folder: Path,
    stations: list[str],
    start: date,
    end: date,
    today: date,
    progress: Callable[[int, int], None],
) -> list[Path]:
    """One file a station and window. Windows are fixed in the calendar, so a later run finds the same ones."""
    size, progress_file = _STATION_DAYS if stations else _ALL_DAYS, folder / _PROGRESS
    try:
        done = dict(json.loads(progress_file.read_text()))
    except (OSError, ValueError, TypeError):
        done = {}
    windows = [
        date.fromordinal(n * size) for n in range(start.toordinal() // size, end.toordinal() // size + 1)
    ]
    jobs, files = [(station, window) for station in stations or [""] for window in windows], []
    for n, (station, window) in enumerate(jobs):
        progress(n, len(jobs))
        path = folder / f"daily_{station or 'all'}_{window}.json"
        first, last = max(start, window), min(end, window + timedelta(size - 1))
        had = done.get(path.name)
        if not (
            had
            and had["first"] <= str(first)
            and str(last) <= had["settled"]
            and (path.exists() or had["empty"])
        ):
            if had:  # the file is replaced whole, so it must not shrink
                first, last = (
                    min(first, date.fromisoformat(had["first"])),
                    max(last, date.fromisoformat(had["last"])),
                )
            if records := _days(client, station, first, last):
                _save(path, records)
            settled = min(last, today - timedelta(_SETTLED_DAYS))
            done[path.name] = {
                "first": str(first),
                "last": str(last),
                "settled": str(settled),
                "empty": not records,
            }
            _save(progress_file, done)
        files += [path] if path.exists() else []
    progress(len(jobs), len(jobs))
    return files


def latest(client: Client, folder: Path, stations: list[str], as_day: bool) -> list[Path]:
    files = []
    for station in stations or [""]:
        records = client.records(
            f"/api/observacion/convencional/{f'datos/estacion/{station}' if station else 'todas'}"
        )
        if records := [record for record in records if "idema" in record and "fint" in record]:
            newest = re.sub(r"\D", "", max(str(record["fint"]) for record in records))[:12]
            files.append(_save(folder / f"hourly_{station or 'all'}_{newest}.json", records))
            if as_day:
                files.append(folder / f"day_{station or 'all'}_{newest}.csv")
                with whole_file(files[-1]) as path:
                    _as_one_day(records).write_csv(path)
    return files


def _as_one_day(records: Records) -> pl.DataFrame:
    """Each station's latest hours, however many there are, as the day in which the last of them falls."""
    hours = pl.DataFrame(
        [(str(r["idema"]), str(r["fint"])[:19], *(r.get(key) for key in HOURLY)) for r in records],
        {"station_id": pl.String, "time": pl.String}
        | {variable: pl.Float64 for variable, _ in HOURLY.values()},
        orient="row",
        strict=False,
    )
    hours = hours.with_columns(pl.coalesce(name, "tmean") for name in ("tmax", "tmin")).with_columns(
        rhmax="rhmean", rhmin="rhmean"
    )
    turn, values = pl.col("wind_dir").radians(), {}
    for name in hours.columns[2:]:
        column, how = pl.col(name), VARIABLES[name].aggregate
        if how == "direction":
            value = (
                pl.arctan2(
                    (turn.sin() * pl.col("wind_speed")).mean(), (turn.cos() * pl.col("wind_speed")).mean()
                ).degrees()
                % 360
            )
        else:
            value = pl.when(column.count() > 0).then(getattr(column, how)())
        values[name] = value.round(3)
    day = (pl.col("time").str.to_datetime().max() - timedelta(seconds=1)).dt.date()
    # Marked as derived, so that the official daily value outranks it when that comes.
    return (
        hours.group_by("station_id", maintain_order=True)
        .agg(date=day, **values)
        .with_columns(origin=pl.lit("derived"))
    )
