"""`wxetl run` on trentino: the first run, nothing new, one new day, and a year of nights beside one fresh run.

python benchmarks/nightly.py [NIGHTS]
"""

import os
import statistics
import sys
from datetime import timedelta
from pathlib import Path

import polars as pl
from harness import DATA, apart_from_fresh, scratch, show, wxetl

import wxetl as library

#: With the timed ones, this stops just short of the yearly refit.
NIGHTS = int(sys.argv[1]) if sys.argv[1:] else 357
TIMED = 3
FOLDER = DATA / "networks/trentino"
rows = pl.read_parquet(FOLDER / "daily.parquet")
first_night = rows["date"].max() - timedelta(NIGHTS + 2 * TIMED - 1)
nights = (first_night + timedelta(n) for n in range(NIGHTS + 2 * TIMED))

# On every third night, one station's tmax is 12 °C too high.
planted = (
    rows.filter(pl.col("date") >= first_night, pl.col("date").dt.epoch("d") % 3 == 0)
    .drop_nulls("tmax")
    .sample(fraction=1, shuffle=True, seed=1)
    .unique("date", keep="first", maintain_order=True)
    .select("station_id", "date", pl.col("tmax") + 12)
)
rows = rows.update(planted, on=["station_id", "date"])


def arrive():
    day = next(nights)
    rows.filter(date=day).write_csv(f"input/{day}.csv")
    os.utime(f"input/{day}.csv", (0, 0))  # a file of this very second would be watched for growth


def time_nights(when, first):
    idle, costs = statistics.median(wxetl("run").seconds for _ in range(5)), []
    show(f"nothing new {when}, median of 5", f"{idle:7.2f} s", "1 s")
    for _ in range(TIMED):
        arrive()
        costs.append(wxetl("run").seconds)
    day = statistics.median(costs)
    show(f"one new day {when}, median of {TIMED}", f"{day:7.2f} s, {day / first:.3f} of the first run", "0.2")


def describe(label, warehouse):
    values = warehouse.sql("FROM daily_values WHERE date >= ?", [first_night])
    rejected = values.filter(pl.col("raw").is_not_null(), pl.col("origin") != "observed")
    caught = rejected.filter(variable="tmax").join(planted, on=["station_id", "date"], how="semi").height
    show(
        label,
        f"{warehouse.path.stat().st_size / 1e6:7.1f} MB; rejected {caught} of {planted.height} planted, and "
        f"{rejected.height - caught} others of {values['raw'].count():,}",
    )


with scratch():
    Path("input").mkdir()
    Path("wxetl.toml").write_text(f'[ingest]\npaths = ["input"]\nstations = "{FOLDER / "stations.csv"}"\n')
    rows.filter(pl.col("date") < first_night).write_parquet("input/history.parquet")
    os.utime("input/history.parquet", (0, 0))
    firsts = [wxetl("run", "--db", f"{name}.duckdb") for name in ("a", "b", "weather")]
    first = sorted(firsts, key=lambda cost: cost.seconds)[1]
    show("first run, median of 3", first)
    time_nights("at first", first.seconds)
    warehouse = library.open()
    for night in range(NIGHTS):
        arrive()
        warehouse.run()
        if night % 60 == 0:
            show(f"file after {night + TIMED + 1} nights", f"{warehouse.path.stat().st_size / 1e6:7.1f} MB")
    time_nights("at the end", first.seconds)
    describe("night by night", warehouse)
    wxetl("run", "--db", "fresh.duckdb")
    apart_from_fresh(warehouse, library.open("fresh.duckdb"))
    wxetl("run", "--refit")
    describe("after --refit", warehouse)
    describe("baseline: a fresh warehouse of the same files", library.open("fresh.duckdb"))
