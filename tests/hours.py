"""A generated station with hourly or finer readings."""

from datetime import UTC, datetime

import numpy as np
import polars as pl

from wxetl.physics.sun import top_of_atmosphere

SITE = {"station_id": "H1", "name": "São João, Sul", "lat": -23.0, "lon": -45.0, "elevation": 600.0}


def hourly_site(**others):
    return pl.DataFrame([SITE | {"wind_height": 10.0} | others])


def hourly_year(year=2020, minutes=60):
    """The year at UTC-3, and a day on either side."""
    ends = (datetime(year - 1, 12, 31, 1, tzinfo=UTC), datetime(year + 1, 1, 2, tzinfo=UTC))
    time = pl.datetime_range(*ends, f"{minutes}m", eager=True)
    days, random = time.dt.epoch("s").to_numpy() / 86_400, np.random.default_rng(4)
    top = top_of_atmosphere(SITE["lat"], SITE["lon"], days - minutes / 2880, 60 * minutes)
    columns = {
        "tmean": 20 + 5 * np.cos(2 * np.pi * (days - 0.75)) + random.normal(0, 1, days.size),
        "rhmean": random.integers(40, 100, days.size),
        "pressure": random.normal(945, 2, days.size),
        "rs": top * random.uniform(0.1, 0.78, days.size),
        "wind_speed": random.uniform(0.5, 6, days.size),
        "wind_dir": random.integers(1, 360, days.size),
        "precip": random.exponential(1, days.size) * (random.random(days.size) < 0.05),
    }
    rounded = {name: np.round(values, 1).astype(float) for name, values in columns.items()}
    return pl.DataFrame({"station_id": SITE["station_id"], "time": time} | rounded)
