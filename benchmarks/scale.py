"""Ingest, quality control and fill of generated networks of one density, with three variables; then a night.

python benchmarks/scale.py [STATIONS:YEARS[:MEMORY_LIMIT] ...]
"""

import os
import sys
from datetime import timedelta
from pathlib import Path

import polars as pl
from harness import scratch, show, write_network, wxetl

TARGETS = {"600:50": "12 times 60:50, 3 GB", "3000:30": "6 GB", "600:50:500MB": "0.5 GB"}


def add_a_day():
    """The weather of a year before, with that day's outages."""
    rows = pl.scan_csv("input/S*.csv", try_parse_dates=True)
    day = rows.select(pl.max("date")).collect().item() + timedelta(1)
    again = rows.filter(date=day - timedelta(365)).with_columns(date=pl.lit(day))
    again.collect().write_csv("input/night.csv")
    os.utime("input/night.csv", (0, 0))  # a file of this very second would be watched for growth


baseline = None
for size in sys.argv[1:] or ["60:50", "600:50", "3000:30", "600:50:500MB"]:
    stations, years, limit = f"{size}:2GB".split(":")[:3]
    with scratch():
        write_network(Path("input"), int(stations), int(years), ("tmax", "tmin", "precip"))
        Path("wxetl.toml").write_text(f'memory_limit = "{limit}"\n[ingest]\npaths = ["input"]\n')
        steps = {name: wxetl(*name.split()) for name in ("ingest", "qc", "fill --all")}
        for name, cost in steps.items():
            show(f"{size} {name}", cost)
        total = steps["ingest"] + steps["qc"] + steps["fill --all"]
        baseline = baseline or total.seconds
        megabytes = Path("weather.duckdb").stat().st_size / 1e6
        show(
            f"{size} in all",
            f"{total}  x{total.seconds / baseline:.1f}  file {megabytes:.0f} MB",
            TARGETS.get(size, ""),
        )
        add_a_day()
        show(f"{size} run, one new day", wxetl("run"))
        show(f"{size} run, nothing new", wxetl("run"))
        show(f"{size} export", wxetl("export", "--format", "parquet", "--output", "all.parquet"))
        show(f"{size} report", wxetl("report"))
