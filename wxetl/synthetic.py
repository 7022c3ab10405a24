"""A made-up station network, for the demo, the tests and the benchmarks."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from wxetl.physics.asce import extraterrestrial_radiation
from wxetl.series import YEAR_DAYS, Floats
from wxetl.units import MJ_PER_WATT_DAY

_FIRST = ("Alder", "Birch", "Cedar", "Heron", "Larch", "Otter", "Raven", "Willow")
_SECOND = ("Bridge", "Farm", "Mill", "Ridge", "Weir")
_WAVES = 48
_KM_PER_DEGREE = 111.2


@dataclass(frozen=True)
class MadeUpNetwork:
    stations: pl.DataFrame
    #: The weather that there was.
    truth: pl.DataFrame
    #: What the stations reported: the truth, with outages.
    daily: pl.DataFrame


class Weather:
    """Smooth random fields over a plane, so that any number of stations can be drawn from one weather."""

    def __init__(self, start: date, days: int, seed: int, lat: float = 46.0, lon: float = 8.0) -> None:
        self.dates = np.datetime64(start) + np.arange(days)
        self.seed, self.lat, self.lon = seed, lat, lon
        self.rng = np.random.default_rng(seed)
        day_of_year = (self.dates - self.dates.astype("datetime64[Y]")).astype(int)
        self.summer = -np.cos(2 * np.pi * (day_of_year - 15) / YEAR_DAYS) * np.sign(lat or 1)
        # Each field: its reach in km, and its day-to-day persistence.
        shapes = {
            "warmth": (400, 0.75),
            "cloud": (150, 0.45),
            "showers": (25, 0.0),
            "east": (300, 0.5),
            "north": (300, 0.5),
        }
        self._fields = {name: self._waves(*shape) for name, shape in shapes.items()}

    def _waves(self, reach_km: float, persistence: float) -> tuple[Floats, Floats, Floats]:
        numbers = self.rng.standard_normal((_WAVES, 2)) / reach_km
        phases = np.tile([0, np.pi / 2], _WAVES // 2)
        return (
            np.repeat(numbers[::2], 2, axis=0),
            phases,
            _persistent(self.rng, (_WAVES, self.dates.size), persistence),
        )

    def _field(self, name: str, x_km: float, y_km: float) -> Floats:
        numbers, phases, strengths = self._fields[name]
        return np.cos(numbers @ (x_km, y_km) + phases) @ strengths * np.sqrt(2 / _WAVES)

    def stations(self, count: int, spacing_km: float = 18.0) -> pl.DataFrame:
        rng, side = np.random.default_rng([self.seed, 1]), int(np.ceil(np.sqrt(count)))
        x, y = (
            np.array(np.divmod(np.arange(count), side)) - side / 2 + rng.uniform(0.1, 0.9, (2, count))
        ) * spacing_km
        lat = self.lat + y / _KM_PER_DEGREE
        return pl.DataFrame(
            {
                "station_id": [f"S{n + 1:0{max(2, len(str(count)))}}" for n in range(count)],
                "name": [
                    f"{_FIRST[n % 8]} {_SECOND[n % 5]}" + (f" {n // 40 + 1}" if n >= 40 else "")
                    for n in range(count)
                ],
                "lat": lat.round(4),
                "lon": ((self.lon + x / _KM_PER_DEGREE / np.cos(np.radians(lat)) + 180) % 360 - 180).round(4),
                "elevation": (self.height(x, y) + rng.normal(0, 30, count)).round(),
            }
        )

    @staticmethod
    def height(x_km: Floats, y_km: Floats) -> Floats:
        return 520 + 260 * np.sin(x_km / 17 + 0.6) * np.cos(y_km / 23) + 120 * np.sin((x_km + y_km) / 9)

    def at(self, site: dict[str, object], number: int) -> pl.DataFrame:
        """The true daily weather at one station."""
        lat, lon, z = (float(str(site[key])) for key in ("lat", "lon", "elevation"))
        x = ((lon - self.lon + 180) % 360 - 180) * _KM_PER_DEGREE * np.cos(np.radians(lat))
        warmth, cloud, showers, east, north = (
            self._field(name, x, (lat - self.lat) * _KM_PER_DEGREE) for name in self._fields
        )
        rng = np.random.default_rng([self.seed, 2, number])
        local = _persistent(rng, (6, self.dates.size), 0.4)
        cover = 1 / (1 + np.exp(-1.6 * cloud - 0.3 * local[0]))
        mean = 12 - 0.0062 * z + 9.5 * self.summer + (3.1 - 0.6 * self.summer) * warmth + rng.normal(0, 0.4)
        half_range = (4.6 + 1.2 * self.summer) * (1.45 - 0.9 * cover)
        tmax = mean + half_range + 0.45 * local[1]
        tmin = np.minimum(mean - half_range + 0.7 * local[2], tmax - 0.6)
        # Two days share the moment between them.
        tmin[1:] = np.minimum(tmin[1:], tmax[:-1])
        tmin[:-1] = np.minimum(tmin[:-1], tmax[1:])
        wetness = 0.9 * cloud + (0.3 + 0.12 * self.summer) * showers + 0.15 * local[3] - 0.35
        u, v = 1.2 + 2 * east + 0.4 * local[4], 2 * north + 0.4 * local[5]
        sunlight = _top_of_atmosphere(lat, self.dates) * (0.76 - 0.56 * cover)
        rhmin = np.clip(34 + 46 * cover - 4 * self.summer + 4 * local[3], 8, 96)
        values = {
            "tmax": tmax,
            "tmin": tmin,
            "precip": np.maximum(wetness, 0) ** 1.6 * (9 + z / 250),
            "rhmax": np.clip(88 + 14 * cover + 3 * local[0], rhmin + 1, 100),
            "rhmin": rhmin,
            "wind_speed": (0.5 + np.hypot(u, v)) * rng.uniform(0.7, 1.1),
            "rs": sunlight,
        }
        return pl.DataFrame(
            {"station_id": site["station_id"], "date": self.dates}
            | {k: v.round(1) for k, v in values.items()}
        )

    def with_outages(self, truth: pl.DataFrame, number: int) -> pl.DataFrame:
        """About 7 % lost: whole days, weeks and months, and single sensors."""
        rng, days = np.random.default_rng([self.seed, 3, number]), truth.height

        def outages(lengths: tuple[int, ...], share: float) -> np.ndarray:
            lost = np.zeros(days, bool)
            for length in (n for n in lengths if n < days / 4):
                for start in rng.integers(1, days - length, rng.poisson(share * days / length)):
                    lost[start : start + length] = True
            return lost

        kept = truth.with_columns(
            truth[name].set(pl.Series(outages((1, 9), 0.006)), None) for name in truth.columns[2:]
        )
        return kept.filter(pl.Series(~outages((1, 6, 30, 150), 0.015)))


def _persistent(rng: np.random.Generator, shape: tuple[int, int], persistence: float) -> Floats:
    """Rows of first-order autoregressive noise with unit variance."""
    noise = rng.standard_normal((shape[0], shape[1] + 40))
    kernel = persistence ** np.arange(41) * np.sqrt(1 - persistence**2)
    return np.array([np.convolve(row, kernel, "valid") for row in noise])


def _top_of_atmosphere(lat: float, dates: np.ndarray) -> Floats:
    return (
        extraterrestrial_radiation(lat, (dates - dates.astype("datetime64[Y]")).astype(int) + 1)
        / MJ_PER_WATT_DAY
    )


def network(
    stations: int = 12,
    years: float = 10,
    seed: int = 1,
    start: date = date(2015, 1, 1),
    lat: float = 46.0,
    lon: float = 8.0,
) -> MadeUpNetwork:
    weather = Weather(start, round(years * YEAR_DAYS + 0.49), seed, lat, lon)
    sites = weather.stations(stations)
    truths = [weather.at(site, n) for n, site in enumerate(sites.iter_rows(named=True))]
    return MadeUpNetwork(
        sites, pl.concat(truths), pl.concat(weather.with_outages(truth, n) for n, truth in enumerate(truths))
    )
