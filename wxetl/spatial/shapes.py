"""Places, and the stations' weather."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from wxetl.series import Floats, Ints, Mask

Fields = dict[str, Floats]
#: What interpolation gives, in wxetl's units.
OUTPUTS = (
    "tmax",
    "tmin",
    "tmean",
    "precip",
    "rhmax",
    "rhmin",
    "rhmean",
    "wind_speed",
    "wind_dir",
    "rs",
    "pet",
)
#: Kriging gives these a standard error.
WITH_ERROR = ("tmax", "tmin", "precip", "rhmean", "wind_speed")


@dataclass(frozen=True)
class Places:
    #: One row a place, in metres: in space, or on a plane.
    position: Floats
    lat: Floats
    lon: Floats
    elevation: Floats
    slope: Floats
    aspect: Floats
    #: The static wind fields there, as east + i north; one column a field, NaN outside them.
    winds: Any = None

    def __len__(self) -> int:
        return len(self.lat)

    def take(self, chosen: Ints | Mask | slice) -> Self:
        return replace(
            self,
            **{f.name: value[chosen] for f in fields(self) if (value := getattr(self, f.name)) is not None},
        )

    def distances(self, others: "Places") -> Floats:
        """Metres; one row for each of these places."""
        return np.sqrt(self.squared_distances(others))

    def squared_distances(self, others: "Places") -> Floats:
        centre = others.position.mean(axis=0)
        a, b = self.position - centre, others.position - centre
        squares = (a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1)
        squares -= 2 * a @ b.T
        return np.maximum(squares, 0, out=squares)


@dataclass(frozen=True)
class Network:
    stations: Places
    #: Days since 1970.
    days: Ints
    values: Fields = field(default_factory=dict)
    #: The stations' rain on some rainy days of a longer time, which shows how often a place is wet.
    rain_sample: Floats | None = None

    def get(self, name: str) -> Floats:
        return (
            self.values[name]
            if name in self.values
            else np.full((self.days.size, len(self.stations)), np.nan)
        )

    def during(self, rows: Ints | slice) -> "Network":
        return replace(
            self, days=self.days[rows], values={name: values[rows] for name, values in self.values.items()}
        )

    def only(self, chosen: Ints) -> "Network":
        return Network(
            self.stations.take(chosen),
            self.days,
            {name: values[:, chosen] for name, values in self.values.items()},
            None if self.rain_sample is None else self.rain_sample[:, chosen],
        )

    def around(self, places: Places, least: int, reach_m: float = 0) -> "Network":
        """The stations that can matter to these places: for each variable, the nearest that measure it."""
        if len(self.stations) <= least:
            return self
        centre = places.position.mean(axis=0)
        apart = np.linalg.norm(self.stations.position - centre, axis=1)
        chosen = apart <= reach_m + np.linalg.norm(places.position - centre, axis=1).max()
        order = np.argsort(apart, kind="stable")
        for values in self.values.values():
            chosen[order[np.isfinite(values[:, order]).sum(axis=0) > 0][:least]] = True
        return self.only(np.flatnonzero(chosen))


def by_pattern(present: Mask) -> Iterator[tuple[Ints, Mask]]:
    """Days on which the same stations report, and those stations. Weights are worked out once for each."""
    days: dict[bytes, list[int]] = {}
    for day, row in enumerate(present):
        days.setdefault(row.tobytes(), []).append(day)
    for rows in days.values():
        if present[rows[0]].any():
            yield np.array(rows), present[rows[0]]


def window_mean(values: Floats, reach: int) -> Floats:
    """Over the days within `reach`, skipping gaps; NaN where there are only gaps."""
    padding = ((reach + 1, reach), (0, 0))
    sums, counts = (
        np.cumsum(np.pad(part, padding), axis=0) for part in (np.nan_to_num(values), ~np.isnan(values))
    )
    count = counts[2 * reach + 1 :] - counts[: -2 * reach - 1]
    return (sums[2 * reach + 1 :] - sums[: -2 * reach - 1]) / np.where(count > 0, count, np.nan)
