"""The memory that one large file takes, beside --memory-limit.

python benchmarks/large_file.py [MEGABYTES:MEMORY_LIMIT [LAYOUT ...]]
"""

import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from harness import scratch, show, wxetl

from wxetl.config import parse_size

DAY, HOUR, MINUTE = timedelta(days=1), timedelta(hours=1), timedelta(minutes=1)
#: The step, the stations (None: as many as fill the size with 30 years each), and about the bytes of a station's step.
LAYOUTS = {
    "by-station": (DAY, None, 35),
    "by-time": (DAY, None, 35),
    "long": (DAY, None, 112),
    "columns": (DAY, 5000, 4.8),
    "hourly": (HOUR, 500, 45),
    "one-station": (MINUTE, 1, 45),
}


def rows(stations, steps, step):
    """Each of these stations at each of these steps, in order of time."""
    rng, size = np.random.default_rng([stations.start, steps.start]), len(stations) * len(steps)
    seconds = np.repeat(steps, len(stations)) * int(step.total_seconds())
    times = datetime(1780 if step == DAY else 1940, 1, 1) + pl.Series(seconds * 1000).cast(pl.Duration("ms"))
    warmth = rng.normal(14, 6, size)
    return pl.DataFrame(
        {
            "station_id": pl.Series([f"S{n:05}" for n in stations]).gather(np.arange(size) % len(stations)),
            **({"date": times.dt.date()} if step == DAY else {"time": times}),
            "tmax" if step == DAY else "tmean": warmth,
            "tmin" if step == DAY else "tdew": warmth - rng.uniform(2, 12, size),
            "precip": rng.exponential(4, size) * (rng.random(size) < 0.3),
            "wind_speed": pl.Series(rng.gamma(3, 1, size)).scatter(np.arange(0, size, 997), None),
        }
    )


def write(path, layout, size):
    step, stations, each = LAYOUTS[layout]
    steps = int(size / each / stations) if stations else 10_957
    stations = stations or int(size / each / steps)
    across, down = (50, steps) if layout == "by-station" else (stations, max(500_000 // stations, 1))
    with path.open("wb") as file:
        for first in range(0, stations, across):
            for start in range(0, steps, down):
                part = rows(
                    range(first, min(first + across, stations)), range(start, min(start + down, steps)), step
                )
                if layout == "by-station":
                    part = part.sort("station_id", maintain_order=True)
                elif layout == "long":
                    part = part.unpivot(index=["station_id", "date"])
                elif layout == "columns":
                    names = part["station_id"].head(stations).to_list()
                    columns = pl.DataFrame(part["tmax"].to_numpy().reshape(-1, stations), names, orient="row")
                    part = columns.insert_column(0, part["date"].gather_every(stations))
                part.write_csv(
                    file,
                    include_header=not file.tell(),
                    float_precision=1,
                    datetime_format="%Y-%m-%dT%H:%M:%SZ",
                )
                file.flush()


if __name__ == "__main__":
    megabytes, limit = (sys.argv[1] if sys.argv[1:] else "2000:2GB").split(":")
    for layout in sys.argv[2:] or LAYOUTS:
        with scratch():
            write(path := Path("tmax.csv"), layout, int(megabytes) * 1e6)
            cost = wxetl("ingest", path, "--memory-limit", limit)
            share = f"{cost.peak_gb * 1e9 / parse_size(limit):.2f}x the limit"
            show(
                f"{path.stat().st_size / 1e6:,.0f} MB, {layout}, --memory-limit {limit}",
                f"{cost}  {share}",
                "1x",
            )
