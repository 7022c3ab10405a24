"""Generated networks that are checked in memory, so that a fault can be tried in many guises."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.signal import lfilter

from wxetl.config import CheckSettings
from wxetl.model.twins import copies
from wxetl.physics.air import pressure_ratio, saturation_vapour_pressure
from wxetl.physics.earth import distance_km
from wxetl.qc.station import Case, examine
from wxetl.series import DAY, Neighbor, Neighborhood, Series, Site, TimeAxis

#: 1 January 2018, a Monday.
START = 17_532 * DAY
_AROUND = np.array([(0, 0), (9, 4), (-8, 7), (-5, -10), (6, -12), (15, 2), (-2, 17)]) / 111


@dataclass
class Net:
    times: TimeAxis
    sites: list[Site]
    #: For each variable, a row a station. The first station is the one that is checked.
    values: dict

    def __getitem__(self, name):
        return self.values[name]

    def days(self, first, count):
        return slice(round(first * self.times.per_day), round((first + count) * self.times.per_day))

    def move(self, **fields):
        self.sites[0] = replace(self.sites[0], **fields)

    def check(self, **settings):
        series = {
            name: [Series(0, site, name, self.times, row) for site, row in zip(self.sites, rows)]
            for name, rows in self.values.items()
        }
        own = self.sites[0]
        near = {
            name: [
                Neighbor(
                    one,
                    float(distance_km(own.lat, own.lon, one.site.lat, one.site.lon)),
                    one.site.elevation - own.elevation,
                    twin=copies(first, one),
                )
                for one in others
            ]
            for name, (first, *others) in series.items()
        }
        neighborhood = Neighborhood(own, self.times, {name: rows[0] for name, rows in series.items()}, near)
        return Outcome(
            examine(Case(neighborhood, dict.fromkeys(series, CheckSettings(**settings)))), self.times.size
        )


@dataclass
class Outcome:
    verdict: object
    size: int

    def marked(self, name, action=None, rule=None):
        found = np.zeros(self.size, bool)
        for one in self.verdict.findings:
            if one.variable == name and action in (None, one.action) and rule in (None, one.rule):
                found[one.index] = True
        return found

    def rejected(self, name):
        return self.marked(name, "rejected")

    def breaks(self, kind=None):
        return [one for one in self.verdict.breaks if kind in (None, one.kind)]


def tables(net):
    moments = pl.from_epoch(pl.Series(net.times.seconds), "s")
    time = {"date": moments.dt.date()} if net.times.daily else {"time": moments.dt.replace_time_zone("UTC")}
    rows = pl.concat(
        pl.DataFrame(
            {"station_id": site.station_id, **time, **{name: grid[n] for name, grid in net.values.items()}}
        )
        for n, site in enumerate(net.sites)
    )
    fields = ("station_id", "lat", "lon", "elevation")
    return rows.fill_nan(None), pl.DataFrame(
        [{key: getattr(site, key) for key in fields} for site in net.sites]
    )


def network(
    names, stations=5, days=1096, step=DAY, *, seed=0, lat=46.0, heights=200, spacing=1,
    mean=10.0, season=9.0, spread=3.0, dryness=6.0, dry=0.4, rain=8.0,
):  # fmt: skip
    """Temperate unless told otherwise. `spacing` stretches the 10 to 17 km between the stations."""
    times, rng = TimeAxis(START + step % DAY, step, days * DAY // step), np.random.default_rng(seed)
    heights = np.broadcast_to(np.array(heights, float), stations)
    sites = [
        Site(f"S{n}", None, lat + spacing * north, 4 + spacing * east, height)
        for n, ((north, east), height) in enumerate(zip(_AROUND, heights))
    ]

    def noise(memory_days, shared=0.9):
        keep = np.exp(-1 / (memory_days * times.per_day))
        shocks = shared**0.5 * rng.normal(size=times.size + 2000)
        shocks = shocks + (1 - shared) ** 0.5 * rng.normal(size=(stations, times.size + 2000))
        return lfilter([(1 - keep**2) ** 0.5], [1, -keep], shocks)[:, 2000:]

    summer = np.sign(lat) * np.cos(2 * np.pi * (times.days - 200) / 365.25)
    middle = mean + season * summer + spread * noise(4, 0.97) - 0.0065 * (heights - heights[0])[:, None]
    half = 1.5 * spread * np.exp(0.2 * noise(1.5))
    air = middle + (0 if times.daily else half * np.cos(2 * np.pi * (times.days - 0.6)))
    dew = np.minimum(middle - dryness + 1.5 * noise(1), air)
    wet = np.maximum(noise(0.8 if times.daily else 0.2) - (dry if times.daily else dry + 0.7), 0)
    sea, wind = (
        1013.25 + 2.3 * spread * noise(3, 0.998),
        3 * np.exp(0.4 * noise(1 if times.daily else 0.3, 0.85)),
    )
    values = {
        "tmax": middle + half,
        "tmin": middle - half,
        "tmean": air,
        "tdew": dew,
        "rhmean": 100 * saturation_vapour_pressure(dew) / saturation_vapour_pressure(air),
        "precip": rain * (1 if times.daily else 8 / times.per_day) * wet**1.5,
        "wind_speed": wind,
        "wind_gust": 1.8 * wind,
        "wind_dir": (240 + 70 * noise(0.7)).round() % 360,
        "slp": sea,
        "pressure": sea * pressure_ratio(heights)[:, None],
    }
    values["snowfall"] = values["precip"]
    return Net(times, sites, {name: values[name].round(1) for name in names.split()})
