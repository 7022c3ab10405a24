"""Old readings of trentino are revised, and `wxetl run` follows. How far is the result from a new warehouse's?"""

import os
from datetime import date, timedelta
from pathlib import Path

import polars as pl
from harness import DATA, apart_from_fresh, scratch, show, wxetl

import wxetl as library

FOLDER = DATA / "networks/trentino"
rows = pl.read_parquet(FOLDER / "daily.parquet")


def save():
    rows.write_parquet("input/history.parquet")
    os.utime("input/history.parquet", (0, 0))


def during(station, first, days):
    return (pl.col("station_id") == station) & pl.col("date").is_between(first, first + timedelta(days - 1))


def moved(name, by, *when):
    return rows.with_columns(pl.when(during(*when)).then(pl.col(name) + by).otherwise(name).alias(name))


REVISIONS = {
    "one tmax by 3 °C": lambda: moved("tmax", 3, "T0129", date(1995, 6, 7), 1),
    "one tmin by 15 °C": lambda: moved("tmin", 15, "T0367", date(1980, 2, 3), 1),
    "three days deleted": lambda: rows.remove(during("T0001", date(2001, 9, 1), 3)),
    "ten months by 3 °C": lambda: moved("tmax", 3, "T0210", date(1990, 3, 1), 300),
}

with scratch():
    Path("input").mkdir()
    Path("wxetl.toml").write_text(f'[ingest]\npaths = ["input"]\nstations = "{FOLDER / "stations.csv"}"\n')
    save()
    show("first run", wxetl("run"))
    for n, (label, revise) in enumerate(REVISIONS.items()):
        rows = revise()
        save()
        show(label, wxetl("run"))
        wxetl("run", "--db", f"{n}.duckdb")
        apart_from_fresh(library.open(), library.open(f"{n}.duckdb"))
