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


class Between:
    """How far some places are from the stations. Variables that share a variogram share its correlations."""

    def __init__(self, places: Places, stations: Places, base_m: float = 0) -> None:
        self.elevation = places.elevation
        self._km2 = (places.distances(stations) / 1000) ** 2
        self._rise = np.subtract.outer(*((one.elevation - base_m) / 1000 for one in (places, stations)))
        self._known: dict[Variogram, Floats] = {}

    def correlations(self, model: Variogram) -> Floats:
        if model not in self._known:
            self._known[model] = self.worked_out(model)
        return self._known[model]

    def worked_out(self, model: Variogram) -> Floats:
        apart = self._rise * model.height_factor
        apart *= apart
        apart += self._km2
        np.sqrt(apart, out=apart)
        apart /= -model.range_km
        return np.exp(apart, out=apart)


def _with_trend(correlations: Floats, model: Variogram, a: Floats, b: Floats) -> Floats:
    """Add, in place, the covariance that comes of the unknown mean and slope. `a` and `b` are heights in km."""
    correlations += _MEAN_VARIANCE
    correlations += model.drift**2 * np.outer(a, b)
    return correlations


class System:
    """The kriging equations of one variable, inverted once for all its stations."""

    def __init__(self, stations: Places, values: Floats, model: Variogram, lapse_per_km: float = 0.0) -> None:
        self.used = np.flatnonzero(~np.isnan(values).all(axis=0))
        self.stations, self.model, self.lapse = stations.take(self.used), model, lapse_per_km
        self.base = float(self.stations.elevation.mean())
        self.heights = (self.stations.elevation - self.base) / 1000
        self._among = Between(self.stations, self.stations, self.base)
        values = values[:, self.used] - lapse_per_km * self.heights
        self.present = ~np.isnan(values)
        self.count = self.present.sum(axis=1)
        self.level = np.nansum(values, axis=1) / np.where(self.count > 0, self.count, np.nan)
        self.centred = np.nan_to_num(values - self.level[:, None])
        self.patterns = [(days, np.flatnonzero(~present)) for days, present in by_pattern(self.present)]
        self.solve(model)

    def solve(self, model: Variogram) -> None:
        self.model = model
        covariance = _with_trend(self._among.worked_out(model), model, self.heights, self.heights)
        covariance[np.diag_indices_from(covariance)] += model.nugget
        self.inverse = np.linalg.inv(covariance)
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

    def estimate(self, between: Between) -> Floats:
        """`between` is to all the stations that it was given."""
        heights, correlations = (between.elevation - self.base) / 1000, between.correlations(self.model)
        duals = np.zeros((len(self.duals), correlations.shape[1]))
        duals[:, self.used] = self.duals
        estimate = duals @ correlations.T
        estimate += (self.level + _MEAN_VARIANCE * self.duals.sum(axis=1))[:, None]
        estimate += np.outer(self.lapse + self.model.drift**2 * self.duals @ self.heights, heights)
        return estimate

    def error(self, between: Between) -> Floats:
        heights = (between.elevation - self.base) / 1000
        correlations = between.correlations(self.model).take(self.used, axis=1)
        covariance = _with_trend(correlations, self.model, heights, self.heights)
        weights = covariance @ self.inverse
        own = 1 + self.model.nugget + _MEAN_VARIANCE + (self.model.drift * heights) ** 2
        spread = np.tile(
            np.sqrt(np.maximum(own - np.einsum("ij,ij->i", weights, covariance), 0)).astype(np.float32),
            (len(self.duals), 1),
        )
        for days, absent, block in self._absences():
            spread[days] = np.sqrt(
                spread[days[0]] ** 2 + ((weights[:, absent] @ block) * weights[:, absent]).sum(axis=1)
            )
        return spread * np.sqrt(np.where(self.count > 0, self.sills(), np.nan)).astype(np.float32)[:, None]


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
    known: dict[bytes, float] = {}

    def cost(logs: Floats) -> float:
        """The search comes back to where it has been."""
        if (key := logs.round(9).tobytes()) not in known:
            known[key] = solved(logs)
        return known[key]

    def solved(logs: Floats) -> float:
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
