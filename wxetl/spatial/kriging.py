"""Kriging with elevation as a drift and in the distance.

The drift's slope has a prior, which keeps it sane where the stations are few or at one height. Each day is
solved in the dual form, so the map for all days is one matrix product.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wxetl.series import Floats, Ints
from wxetl.spatial.shapes import Places, by_pattern

_MEAN_VARIANCE = 1e4
#: For each parameter in turn: where the search starts, and its bounds.
_START, _LOW, _HIGH = np.log(np.array([[60, 60, 0.08, 0.5], [3, 0.5, 0.002, 0.01], [1500, 1000, 5, 10]]))


@dataclass(frozen=True)
class Variogram:
    range_km: float = 60.0
    #: How many km of distance a km of height counts for.
    height_factor: float = 60.0
    #: These two are relative to the sill: the nugget, and the spread of the slope per km of height.
    nugget: float = 0.08
    drift: float = 0.5
    #: What the held-out squared errors are multiplied by, to hold at a place that had no say in the fit.
    optimism: float = 1.0


def _covariance(model: Variogram, km: Floats, a: Floats, b: Floats) -> Floats:
    """`a` and `b` are heights in km."""
    apart = np.sqrt(km**2 + (model.height_factor * np.subtract.outer(a, b)) ** 2)
    return np.exp(-apart / model.range_km) + _MEAN_VARIANCE + model.drift**2 * np.outer(a, b)


class System:
    """The kriging equations of one variable, inverted once for all its stations."""

    def __init__(self, stations: Places, values: Floats, model: Variogram, lapse_per_km: float = 0.0) -> None:
        self.used = np.flatnonzero(~np.isnan(values).all(axis=0))
        self.stations, self.model, self.lapse = stations.take(self.used), model, lapse_per_km
        self.base = float(self.stations.elevation.mean())
        self.heights = (self.stations.elevation - self.base) / 1000
        self.km = self.stations.distances(self.stations) / 1000
        values = values[:, self.used] - lapse_per_km * self.heights
        self.present = ~np.isnan(values)
        self.count = self.present.sum(axis=1)
        self.level = np.nansum(values, axis=1) / np.where(self.count > 0, self.count, np.nan)
        self.centred = np.nan_to_num(values - self.level[:, None])
        self.patterns = [(days, np.flatnonzero(~present)) for days, present in by_pattern(self.present)]
        self.solve(model)

    def solve(self, model: Variogram) -> None:
        self.model = model
        self.inverse = np.linalg.inv(
            _covariance(model, self.km, self.heights, self.heights) + model.nugget * np.eye(self.heights.size)
        )
        self.duals, self.diagonals = (
            self.centred @ self.inverse,
            np.tile(np.diag(self.inverse), (len(self.centred), 1)),
        )
        # Taking absent stations out of the inverse costs far less than inverting again.
        for days, absent, block in self._absences():
            correction = block @ self.inverse[absent]
            self.duals[days] -= self.duals[np.ix_(days, absent)] @ correction
            self.diagonals[days] -= (self.inverse[absent] * correction).sum(axis=0)
        self.duals *= self.present

    def _absences(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        for days, absent in self.patterns:
            if absent.size:
                yield days, absent, np.linalg.inv(self.inverse[np.ix_(absent, absent)])

    def held_out(self) -> tuple[Floats, Floats]:
        """Each reading minus its estimate from the other stations, and that estimate's relative variance."""
        variance = 1 / np.where(self.present & (self.count > 1)[:, None], self.diagonals, np.nan)
        return self.duals * variance, variance

    def sills(self) -> Floats:
        """Each day's scale, from its held-out errors; with few stations it leans on that of all days."""
        errors, variance = self.held_out()
        scores = errors**2 / variance
        count = np.count_nonzero(~np.isnan(scores), axis=1)
        usual = np.nansum(scores) / count.sum() if count.any() else np.nan
        return self.model.optimism * (np.nansum(scores, axis=1) + usual) / (count + 1)

    def at(self, targets: Places, with_error: bool) -> tuple[Floats, Floats | None]:
        heights = (targets.elevation - self.base) / 1000
        between = _covariance(self.model, targets.distances(self.stations) / 1000, heights, self.heights)
        estimate = self.duals @ between.T
        estimate += self.level[:, None]
        estimate += self.lapse * heights
        if not with_error:
            return estimate, None
        weights = between @ self.inverse
        own = 1 + self.model.nugget + _MEAN_VARIANCE + (self.model.drift * heights) ** 2
        spread = np.tile(
            np.sqrt(np.maximum(own - (weights * between).sum(axis=1), 0)).astype(np.float32),
            (len(estimate), 1),
        )
        for days, absent, block in self._absences():
            spread[days] = np.sqrt(
                spread[days[0]] ** 2 + ((weights[:, absent] @ block) * weights[:, absent]).sum(axis=1)
            )
        return estimate, spread * np.sqrt(np.where(self.count > 0, self.sills(), np.nan)).astype(np.float32)[
            :, None
        ]


def fit(stations: Places, values: Floats, lapse_per_km: float) -> Variogram:
    """The parameters with the least mean absolute error when each station is left out, by compass search."""
    most = np.count_nonzero(~np.isnan(values), axis=1).max(initial=0)
    if most < 2:
        return Variogram()
    system = System(stations, values, Variogram(), lapse_per_km)
    if most >= 5:
        system.solve(_search(system))
    return replace(system.model, optimism=round(_optimism(system), 4))


def _optimism(system: System) -> float:
    """Akaike's final prediction error: p parameters fitted to n values hide about 2p/n of the squared error.

    That counts for the part of a station's error that is the same every day, of which there are only n values.
    """
    errors, variance = system.held_out()
    scaled = errors / np.sqrt(variance)
    days = np.count_nonzero(~np.isnan(scaled), axis=0)
    lasting = (np.nansum(scaled, axis=0) ** 2 / np.maximum(days, 1)).sum() / max(np.nansum(scaled**2), 1e-12)
    return float(1 + lasting * 2 * _START.size / np.count_nonzero(days))


def _search(system: System) -> Variogram:
    def cost(logs: Floats) -> float:
        system.solve(Variogram(*np.exp(logs)))
        # A few stations cannot pin four parameters down, so straying from the start has a price.
        return float(
            np.nanmean(np.abs(system.held_out()[0]))
            * (1 + 0.03 * ((logs - _START) ** 2).sum() / system.used.size)
        )

    best, least = _START, cost(_START)
    for stride in (1.2, 1.2, 0.6, 0.3):
        for axis in np.eye(4):
            for side in (1, -1):
                trial = np.clip(best + side * stride * axis, _LOW, _HIGH)
                if (found := cost(trial)) < least * (1 - 1e-6):
                    best, least = trial, found
                    break
    return Variogram(*np.exp(best).round(4).tolist())
