"""Ingest, quality control and fill of generated networks of one density, with three variables; then two nights.

python benchmarks/scale.py [STATIONS:YEARS[:MEMORY_LIMIT] ...] [queries] [baseline] [first]

`queries` times each view too. `baseline` also has wxetl 0.2.0 do the same work, and `first` stops after the first fill.
"""

import os
import sys
from datetime import timedelta
from functools import partial
from pathlib import Path

import polars as pl
from harness import LAST_RELEASE, baseline, scratch, show, show_ratio, write_network, wxetl
from sql_speed import each_view

TARGETS = {"600:50": "12 times 60:50, 3 GB", "3000:30": "6 GB", "600:50:500MB": "0.5 GB"}


def add_a_day():
    """The weather of a year before, with that day's outages."""
    rows = pl.scan_csv(["input/S*.csv", *Path("input").glob("night*")], try_parse_dates=True)
    day = rows.select(pl.max("date")).collect().item() + timedelta(1)
    again = rows.filter(date=day - timedelta(365))
    again.with_columns(date=pl.lit(day)).collect().write_csv(path := f"input/night{day}.csv")
    os.utime(path, (0, 0))  # a file of this very second would be watched for growth


def costs(run, settings):
    Path("wxetl.toml").write_text(settings)
    found = {name: run(*name.split()) for name in ("ingest", "qc", "fill --all")}
    found["check and fill"] = found["qc"] + found["fill --all"]
    found["in all"] = found["ingest"] + found["check and fill"]
    megabytes = Path("weather.duckdb").stat().st_size / 1e6
    if "first" in sys.argv:
        return found, megabytes
    add_a_day()
    found["run, one new day"] = run("run")
    found["run, nothing new"] = run("run")
    found["export"] = run("export", "--format", "parquet", "--output", "all.parquet")
    Path("wxetl.toml").write_text(settings + '[report]\noutput = "report"\n')
    found["report"] = run("report")
    add_a_day()
    found["run, one new day and the report"] = run("run")
    return found, megabytes


def measured(run, size):
    stations, years, limit = f"{size}:2GB".split(":")[:3]
    with scratch():
        write_network(Path("input"), int(stations), int(years), ("tmax", "tmin", "precip"))
        result = costs(run, f'memory_limit = "{limit}"\n[ingest]\npaths = ["input"]\n')
        if run is wxetl and "queries" in sys.argv:
            show(f"{size} homogenize", run("homogenize", "--all"))
            show(f"{size} each view, unfiltered", "", "10 s on 600 stations")
            each_view("weather.duckdb")
    return result


first = None
for size in [word for word in sys.argv[1:] if ":" in word] or ["60:50", "600:50", "3000:30", "600:50:500MB"]:
    ours, megabytes = measured(wxetl, size)
    theirs, old_megabytes = (
        measured(partial(baseline, commit=LAST_RELEASE), size) if "baseline" in sys.argv else ({}, None)
    )
    for name, cost in ours.items():
        if theirs:
            show_ratio(f"{size} {name}", cost, theirs[name])
        else:
            show(f"{size} {name}", cost)
    first = first or ours["in all"].seconds
    show(f"{size} over the first size", f"{ours['in all'].seconds / first:7.1f}", TARGETS.get(size, ""))
    show(f"{size} file", f"{megabytes:7.0f} MB" + (f"  {megabytes / old_megabytes:.2f}x" if theirs else ""))
