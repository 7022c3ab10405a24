"""What to ask AEMET for, and the files that keep it."""

import json
import re
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from wxetl.config import ReadOptions
from wxetl.downloads.aemet_client import KEY_VARIABLE, RangeTooLongError, Records, ask
from wxetl.downloads.service import LISTING, Service, Visit
from wxetl.errors import UsageError, some
from wxetl.readers.agencies.aemet import HOURLY, read_list
from wxetl.readers.document import Document
from wxetl.readers.sources import Source
from wxetl.variables import VARIABLES

INVENTORY = "inventario.json"
_INVENTORY_PATH = "/api/valores/climatologicos/inventarioestaciones/todasestaciones"
#: Under the service's limits of 6 months for a station and 15 days for all.
_STATION_DAYS, _ALL_DAYS = 175, 14
#: Days are published about four days late, and are asked for again until they are this old.
_SETTLING_DAYS = 10
#: The inventory does not say what a station measures, or when.
_USUAL = ("tmax", "tmin", "tmean", "precip", "rhmean", "wind_speed")
#: The hours that a mean or an extreme of a day needs. A total needs all 24.
_LEAST_HOURS = 22


def _json(records: Records) -> bytes:
    return json.dumps(records, ensure_ascii=False, indent=1).encode()


def check_stations(stations: list[str]) -> None:
    for station in stations:
        if not re.fullmatch(r"[A-Za-z0-9]{1,10}", station):
            raise UsageError(
                f"'{station}' is no AEMET identifier, such as 0016A. List them: wxetl download aemet stations"
            )


def inventory(visit: Visit) -> list[Path]:
    records = ask(visit, _INVENTORY_PATH)
    return [visit.folder.save(INVENTORY, _json(records))] if records else []


def _stations(visit: Visit) -> pl.DataFrame:
    document = Document(Source(Path(INVENTORY)), _json(ask(visit, _INVENTORY_PATH)), ReadOptions())
    rows = [
        (one.station_id, one.name, one.lat, one.lon, one.elevation, variable, None, None)
        for one in read_list(document).stations
        for variable in _USUAL
    ]
    return pl.DataFrame(rows, LISTING, orient="row")


def _days(visit: Visit, station: str | None, first: date, last: date) -> Records:
    where = f"estacion/{station}" if station else "todasestaciones"
    try:
        return ask(
            visit,
            f"/api/valores/climatologicos/diarios/datos/fechaini/{first}T00:00:00UTC/fechafin/{last}T23:59:59UTC/{where}",
        )
    except RangeTooLongError:
        if first == last:
            raise
        middle = first + (last - first) // 2
        return _days(visit, station, first, middle) + _days(visit, station, middle + timedelta(1), last)


def _saved(paths: list[Path], before: date) -> Records | None:
    """The records up to a day; None if the file is damaged."""
    try:
        return [one for path in paths for one in json.loads(path.read_bytes()) if one["fecha"] < str(before)]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def daily(
    visit: Visit, stations: list[str], start: date, end: date, progress: Callable[[int, int], None]
) -> list[Path]:
    """One file a station and window. Windows are fixed in the calendar, so a later run finds the same ones."""
    size, folder = _STATION_DAYS if stations else _ALL_DAYS, visit.folder
    windows = [
        date.fromordinal(n * size) for n in range(start.toordinal() // size, end.toordinal() // size + 1)
    ]
    jobs, files = [(station, window) for station in stations or [""] for window in windows], []
    for n, (station, window) in enumerate(jobs):
        progress(n, len(jobs))
        name = f"daily_{station or 'all'}_{window}.json"
        first, last = max(start, window), min(end, window + timedelta(size - 1))
        if asked := folder.days_due(name, first, last, _SETTLING_DAYS):
            if (kept := _saved(folder.present(name), asked[0])) is None:
                asked, kept = folder.widened(name, first, last), []
            if records := _days(visit, station, *asked):
                folder.save(name, _json(kept + records))
            folder.note_days(name, asked, _SETTLING_DAYS, empty=not records)
        files += folder.present(name)
    progress(len(jobs), len(jobs))
    return files


def latest(visit: Visit, stations: list[str], as_day: bool) -> list[Path]:
    files, short = [], set()
    for station in stations or [""]:
        records = ask(
            visit, f"/api/observacion/convencional/{f'datos/estacion/{station}' if station else 'todas'}"
        )
        if records := [record for record in records if "idema" in record and "fint" in record]:
            newest = re.sub(r"\D", "", max(str(record["fint"]) for record in records))[:12]
            files.append(visit.folder.save(f"hourly_{station or 'all'}_{newest}.json", _json(records)))
            if as_day:
                days = _as_one_day(records)
                short |= {str(record["idema"]) for record in records} - set(days["station_id"])
                if days.height:
                    files.append(
                        visit.folder.save(f"day_{station or 'all'}_{newest}.csv", days.write_csv().encode())
                    )
    if short:
        visit.warnings.append(
            f"AEMET gave under {_LEAST_HOURS} hours for {some(sorted(short))}, which make no day. The hours are kept: "
            "download at least twice a day, and the warehouse makes each day once it is whole."
        )
    return files


def _as_one_day(records: Records) -> pl.DataFrame:
    """Each station's latest 24 hours, as the day in which the last of them falls. Too few give no row."""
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
    time = pl.col("time").str.to_datetime()
    hours = hours.unique(["station_id", "time"], maintain_order=True).filter(
        time > time.max().over("station_id") - timedelta(1)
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
            value = getattr(column, how)()
        values[name] = pl.when(column.count() >= (24 if how == "sum" else _LEAST_HOURS)).then(value.round(3))
    day = (time.max() - timedelta(seconds=1)).dt.date()
    # Marked as derived, so that the official daily value outranks it when that comes.
    return (
        hours.group_by("station_id", maintain_order=True)
        .agg(date=day, **values)
        .filter(pl.any_horizontal(pl.col(list(values)).is_not_null()))
        .with_columns(origin=pl.lit("derived"))
    )


SERVICE = Service(
    "AEMET", "https://opendata.aemet.es/opendata", 40, stations=_stations, key_variable=KEY_VARIABLE
)
