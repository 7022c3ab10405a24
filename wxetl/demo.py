"""wxetl demo"""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import polars as pl

from wxetl import synthetic
from wxetl.api import Warehouse
from wxetl.config import toml_text
from wxetl.engine.runner import Progress
from wxetl.errors import UsageError
from wxetl.files.staging import whole_folder
from wxetl.outputs.templating import render

_MARK = "This weather is synthetic: wxetl demo generated it, and no station measured it.\n"
_SPIKE = ("S01", date(2019, 7, 14))


def _with_faults(rows: pl.DataFrame) -> pl.DataFrame:
    """A spike, a month in °F, a stuck sensor, a move, and a hygrometer that drifts."""

    def during(station: str, first: date, last: date) -> pl.Expr:
        return (pl.col("station_id") == station) & pl.col("date").is_between(first, last)

    tmax, tmin = pl.col("tmax"), pl.col("tmin")
    aging = 1 - (pl.col("date") - date(2021, 1, 1)).dt.total_days().clip(0) / 15_000
    return rows.with_columns(
        tmax=pl.when(during(*_SPIKE, _SPIKE[1]))
        .then(tmax + 15)
        .when(during("S04", date(2017, 3, 1), date(2017, 3, 31)))
        .then(tmax * 1.8 + 32)
        .otherwise(tmax),
        tmin=pl.when(during("S07", date(2021, 2, 3), date(2021, 2, 20)))
        .then(-1.5)
        .when(during("S09", date(2020, 9, 1), date.max))
        .then(tmin - 1.4)
        .otherwise(tmin),
        **{
            name: pl.when(station_id="S05").then(pl.col(name) * aging).otherwise(name)
            for name in ("rhmax", "rhmin")
        },
    ).with_columns(pl.col(pl.Float64).round(1))


def _write_input(folder: Path, network: synthetic.MadeUpNetwork, db: Path | None) -> None:
    note = folder / "README.txt"
    if (
        folder.is_dir()
        and any(folder.iterdir())
        and not (note.is_file() and note.read_text(errors="replace") == _MARK)
    ):
        raise UsageError(f"{folder} holds other files. Name a new folder: wxetl demo DIR")
    with whole_folder(folder) as stage:
        (stage / "input").mkdir()
        (stage / note.name).write_text(_MARK)
        named = f"db = {toml_text(db.resolve())}\n" if db else ""
        (stage / "wxetl.toml").write_text(named + render("demo.toml"), encoding="utf-8")
        network.stations.write_csv(stage / "input" / "stations.csv")
        for rows in _with_faults(network.daily).partition_by("station_id"):
            rows.write_csv(stage / "input" / f"{rows['station_id'][0]}.csv")
        middle = network.stations.select(pl.mean("lat", "lon", "elevation").round(3))
        slopes = pl.DataFrame(
            {"point_id": ["level", "south slope", "north slope"], "slope": [0, 25, 25], "aspect": [0, 180, 0]}
        )
        apart = pl.col("lat") + pl.Series([0.0, 0.05, -0.05]), pl.col("lon") + pl.Series([0.0, 0.1, 0.1])
        slopes.join(middle, how="cross").with_columns(one.round(3) for one in apart).write_csv(
            stage / "points.csv"
        )
    (folder / "weather.duckdb").unlink(missing_ok=True)


def run_demo(folder: Path, db: Path | None, progress: Progress) -> Iterator[str]:
    """Do each step, and say what it did."""
    if db and db.exists():
        raise UsageError(
            f"{db} exists, and the demo's made-up stations must not get into it. Give another --db."
        )
    network = synthetic.network()
    _write_input(folder, network, db)
    yield (
        f"Generated {network.stations.height} SYNTHETIC stations, "
        f"10 years each with outages and faults, in {folder / 'input'}.\n"
    )
    warehouse = Warehouse(db or folder / "weather.duckdb", config=folder / "wxetl.toml")
    warehouse.progress = progress
    loaded = warehouse.ingest()
    yield f"ingest       {loaded.readings:,} readings from {len(loaded.loaded)} files"
    checked = warehouse.qc()
    yield (
        f"qc           {checked.rejected:,} rejected, {checked.suspect:,} suspect, "
        f"{checked.breaks.height} lasting changes"
    )
    filled = warehouse.fill()
    yield f"fill         {filled.filled:,} values estimated, {filled.left:,} left empty"
    scores = warehouse.validate().table.filter(
        pl.col("station_id").is_null(), pl.col("gap_steps").is_null(), variable="tmax"
    )
    errors = ", ".join(
        f"{rmse:.2f} °C by {method}" for method, rmse in scores.select("method", "rmse").iter_rows()
    )
    yield f"validate     hidden tmax comes back with an RMSE of {errors}"
    carried = warehouse.interpolate(points=folder / "points.csv", start="2024-01-01")
    yield f"interpolate  {carried.places} points without a station, {carried.first_date} to {carried.last_date}"
    yield f"report       {warehouse.report().index.relative_to(folder.absolute())}"
    warehouse.export(format="csv", output=folder / "filled.csv")
    yield "export       filled.csv\n"
    yield render("demo.txt", folder=folder, station=_SPIKE[0], day=_SPIKE[1]).rstrip()
