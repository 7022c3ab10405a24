"""The CPU time of a `wxetl run` after a small change, over that of the first run.

python benchmarks/changes.py [us_illinois] [STATIONS:YEARS]
"""

import os
import sys
from datetime import date, timedelta
from pathlib import Path

import polars as pl
from harness import DATA, scratch, show, write_network, wxetl

import wxetl as library

REPEATS = 3


def save(rows, name):
    rows.write_parquet(f"input/{name}.parquet")
    os.utime(f"input/{name}.parquet", (0, 0))  # a file of this very second would be watched for growth


def network(name):
    """Its rows up to a day on which most stations report, and its stations file."""
    if ":" not in name:
        folder = DATA / "networks" / name
        return pl.read_parquet(folder / "daily.parquet").filter(
            pl.col("date") <= date(2018, 7, 31)
        ), folder / "stations.csv"
    write_network(Path("made"), *map(int, name.split(":")), ("tmax", "tmin", "precip"))
    return pl.scan_csv("made/S*.csv", try_parse_dates=True).collect(), Path("made/stations.csv")


def edit(row, action):
    with Path("wxetl.toml").open("a") as file:
        file.write(
            f'[[qc.edits]]\nstation = "{row["station_id"]}"\nvariable = "{row["variable"]}"\n'
            f'start = {row["date"]}\nend = {row["date"]}\naction = "{action}"\n'
        )


def measure(name):
    rows, stations = network(name)
    nights = [rows["date"].max() - timedelta(n) for n in range(REPEATS - 1, -1, -1)]
    late = (
        rows.drop_nulls("tmax").filter(pl.col("date").dt.year() < nights[0].year - 5).sample(REPEATS, seed=1)
    )
    Path("input").mkdir()
    Path("wxetl.toml").write_text(f'[ingest]\npaths = ["input"]\nstations = "{stations}"\n')
    history = rows.filter(pl.col("date") < nights[0]).join(late, ["station_id", "date"], "anti")
    for (station_id,), own in history.partition_by("station_id", as_dict=True).items():
        save(own, station_id)
    show(f"{name}, the first run", full := wxetl("run"))
    drawn = "SELECT station_id, date, variable FROM daily_values WHERE {} ORDER BY hash(station_id, date) LIMIT {}"
    sound, flagged = (
        library.open()
        .sql(drawn.format(f"year(date) < {nights[0].year - 5} AND {which}", REPEATS))
        .rows(named=True)
        for which in (
            "origin = 'observed'",
            "quality IN ('suspect', 'rejected') AND variable IN ('tmax', 'tmin', 'precip')",
        )
    )
    changes = {
        "one new day": (lambda n: save(rows.filter(date=nights[n]), f"night{n}"), "5 %"),
        "one old reading added": (lambda n: save(late[n], f"late{n}"), "10 %"),
        "one old reading rejected": (lambda n: edit(sound[n], "reject"), "10 %"),
        "one flagged reading accepted": (lambda n: edit(flagged[n], "accept"), "10 %"),
    }
    for label, (change, target) in changes.items():
        costs = []
        for n in range(REPEATS):
            change(n)
            costs.append(wxetl("run"))
        costs.sort(key=lambda cost: cost.cpu_seconds)
        middle, most = costs[REPEATS // 2], costs[-1].cpu_seconds
        show(
            f"  {label}, median",
            f"{middle}  {100 * middle.cpu_seconds / full.cpu_seconds:.1f} %, at most {most:.1f} s",
            target,
        )


for name in sys.argv[1:] or ("us_illinois", "600:50"):
    with scratch():
        measure(name)
