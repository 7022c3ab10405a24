"""Ingest, quality control and fill of generated networks of one density, with three variables.

python benchmarks/scale.py [STATIONS:YEARS ...]
"""

import sys
from pathlib import Path

from harness import scratch, show, write_network, wxetl

TARGETS = {"600:50": "12 times 60:50, 3 GB", "3000:30": "6 GB"}
baseline = None
for size in sys.argv[1:] or ["60:50", "600:50", "3000:30"]:
    stations, years = map(int, size.split(":"))
    with scratch():
        write_network(Path("input"), stations, years, ("tmax", "tmin", "precip"))
        steps = {name: wxetl(*name.split()) for name in ("ingest input", "qc", "fill --all")}
        for name, cost in steps.items():
            show(f"{size} {name}", cost)
        total = steps["ingest input"] + steps["qc"] + steps["fill --all"]
        baseline = baseline or total.seconds
        megabytes = Path("weather.duckdb").stat().st_size / 1e6
        show(
            f"{size} in all",
            f"{total}  x{total.seconds / baseline:.1f}  file {megabytes:.0f} MB",
            TARGETS.get(size, ""),
        )
