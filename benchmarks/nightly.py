"""`wxetl run` on trentino: the first run, one with nothing new, one new day, and the file's size over many nights.

python benchmarks/nightly.py [NIGHTS]
"""

import os
import statistics
import sys
from datetime import timedelta
from pathlib import Path

import polars as pl
from harness import DATA, scratch, show, wxetl

import wxetl as library

NIGHTS = int(sys.argv[1]) if sys.argv[1:] else 365
FOLDER = DATA / "networks/trentino"
rows = pl.read_parquet(FOLDER / "daily.parquet")
first_night = rows["date"].max() - timedelta(NIGHTS + 2)


def arrive(day):
    rows.filter(pl.col("date") == day).write_csv(f"input/{day}.csv")
    os.utime(f"input/{day}.csv", (0, 0))  # a file of this very second would be watched for growth


with scratch():
    Path("input").mkdir()
    Path("wxetl.toml").write_text(f'[ingest]\npaths = ["input"]\nstations = "{FOLDER / "stations.csv"}"\n')
    rows.filter(pl.col("date") < first_night).write_parquet("input/history.parquet")
    os.utime("input/history.parquet", (0, 0))
    first = sorted(
        (wxetl("run", "--db", f"{name}.duckdb") for name in ("a", "b", "weather")), key=lambda c: c.seconds
    )[1]
    show("first run, median of 3", first)
    show(
        "nothing new, median of 5",
        f"{statistics.median(wxetl('run').seconds for _ in range(5)):7.2f} s",
        "1 s",
    )
    costs = []
    for night in range(3):
        arrive(first_night + timedelta(night))
        costs.append(wxetl("run").seconds)
    day = statistics.median(costs)
    show("one new day, median of 3", f"{day:7.2f} s, {day / first.seconds:.3f} of the first run", "0.2")
    warehouse = library.open()
    for night in range(NIGHTS):
        arrive(first_night + timedelta(3 + night))
        warehouse.run()
        if night % 60 == 0 or night == NIGHTS - 1:
            show(f"file after {night + 4} nights", f"{warehouse.path.stat().st_size / 1e6:7.1f} MB")
    show("nothing new, after those nights", wxetl("run"))
    wxetl("run", "--db", "fresh.duckdb")
    show(
        "baseline: a fresh warehouse of the same files",
        f"{Path('fresh.duckdb').stat().st_size / 1e6:7.1f} MB",
    )
