"""Generated daily weather in Earth's climates, for the tests that a formula stays within its range."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wxetl import physics


@dataclass(frozen=True)
class Climate:
    lat: float = 47
    elevation: float = 100
    #: The year's mean, the seasons' amplitude and the daily range, °C.
    mean: float = 11
    season: float = 8
    swing: float = 9
    #: It rains where a standard normal number exceeds this; `monsoon` lowers it in summer and raises it in winter.
    dry: float = 0.4
    monsoon: float = 0
    rh: float = 75
    wind: float = 3


CLIMATES = {
    "temperate": Climate(),
    "high_arctic": Climate(80.6, 20, -12.5, 13, 4, rh=85, wind=6),
    "tundra": Climate(71, 10, -7, 15, 5, rh=85, wind=5),
    "siberia": Climate(63, 700, -15, 30, 14, dry=0.8, wind=1),
    "ice_sheet": Climate(-78, 3000, -48, 14, 8, dry=1.5, rh=60, wind=5),
    "southern_ocean": Climate(-54, 10, 5, 2, 3, dry=-0.8, rh=88, wind=10),
    "sahara": Climate(23, 300, 28.5, 9, 15, dry=2.2, rh=20, wind=4),
    "dead_sea": Climate(31, -400, 26, 8, 10, dry=1.8, rh=40),
    "altiplano": Climate(-17, 4000, 8, 3, 20, dry=0.9, monsoon=1, rh=40),
    "monsoon": Climate(25, 1300, 18, 5, 7, dry=0.3, monsoon=2, rh=85),
    "equator": Climate(0.5, 30, 27, 0.5, 8, dry=-0.3, rh=88, wind=1),
}


def weather(climate, heights=(0,), years=1, seed=0, shared=0.9):
    """Stations within 15 km, `heights` above the climate's own; their days since 1970; and an array a variable.

    Temperatures fall by 6.5 °C a kilometre. The stations have `shared` of the variance of rain in common.
    """
    rng, days, count = np.random.default_rng(seed), 11_323 + np.arange(365 * years), len(heights)
    north, east = rng.uniform(-0.1, 0.1, (2, count))
    sites = pl.DataFrame(
        {
            "station_id": [f"S{n}" for n in range(count)],
            "lat": climate.lat + north,
            "lon": 5 + east,
            "elevation": climate.elevation + np.array(heights, float),
        }
    )

    def noise(common=0.9):
        own = rng.normal(size=(days.size, count))
        return common**0.5 * rng.normal(size=(days.size, 1)) + (1 - common) ** 0.5 * own

    day_of_year = np.arange(days.size)[:, None] % 365 + 1
    summer = np.sign(climate.lat) * np.cos(2 * np.pi * (day_of_year - 198) / 365)
    middle = climate.mean + climate.season * summer + 2.5 * noise() - 0.0065 * np.array(heights)
    half = climate.swing / 2 * np.exp(0.2 * noise())
    top = physics.extraterrestrial_radiation(climate.lat, day_of_year) / 0.0864
    values = {
        "tmax": middle + half,
        "tmin": middle - half,
        "precip": (12 * np.maximum(noise(shared) - climate.dry + climate.monsoon * summer, 0) ** 1.5).round(
            1
        ),
        "rhmean": np.clip(climate.rh + 8 * noise(), 3, 100),
        "wind_speed": climate.wind * np.exp(0.35 * noise()),
        "rs": top * np.clip(0.5 + 0.15 * noise(), 0.1, 0.8),
    }
    return sites, days, values


def as_table(sites, days, values):
    keys = {
        "station_id": np.tile(sites["station_id"].to_numpy(), days.size).tolist(),
        "date": np.repeat(days, sites.height).astype("datetime64[D]"),
    }
    return pl.DataFrame(keys | {name: grid.ravel() for name, grid in values.items()})
