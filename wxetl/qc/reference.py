"""What the neighbours say that a station should have read."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wxetl.model.eligibility import Limits
from wxetl.model.order import median, nan_median, places
from wxetl.model.panels import Panel, PanelModel, fit_panel, stored_panel
from wxetl.model.products import dot
from wxetl.model.ridge import fit_ridge
from wxetl.model.windows import running_median, shifted, slow_median
from wxetl.qc.counters import differenced
from wxetl.series import Clock, Floats, Ints, Mask, Neighbor, Neighborhood, Series, zeroed
from wxetl.variables import VARIABLES

#: The nearest stations that references are chosen from, and how far away they may be.
CANDIDATES, REACH_KM = 20, 200.0
_NEIGHBORS, _WITNESSES, _FEWEST = 10, 7, 20


@dataclass(frozen=True)
class Relation:
    """How a series follows its neighbours at the end of its record. It serves the checks of later days."""

    panel: PanelModel
    coefficients: Floats


@dataclass(frozen=True)
class Reference:
    relation: Relation
    #: From a fit that did not see that part of the record. NaN where no neighbour has a value.
    expected: Floats
    cycle: Floats
    #: The neighbours, best first, and what each alone implies; NaN where it is absent.
    neighbors: list[Neighbor]
    singles: Floats
    #: The station's departure from `expected` in the weeks around. `refined` adds that of the moment.
    offset: Floats
    #: Two rows: the spread of what is left, below and above.
    spreads: Floats
    #: What the spreads follow, and what they are in units of.
    clues: Floats
    scale: Floats

    @cached_property
    def estimate(self) -> Floats:
        return self.expected + self.offset

    @cached_property
    def middle(self) -> Floats:
        """The median of the best neighbours. Unlike the regression, it has learned none of the station's habits."""
        singles = self.singles.astype(np.float32)
        singles[_WITNESSES:][places(~np.isnan(singles))[_WITNESSES:] > _WITNESSES] = np.nan
        return nan_median(singles, axis=0)

    def spread(self, values: Floats) -> Floats:
        return np.where(values < self.estimate, self.spreads[0], self.spreads[1])

    def against(self, values: Floats, steps: Ints, clock: Clock) -> tuple[Ints, Ints]:
        """At these steps: how many of the best neighbours are present, and how many side with the estimate."""
        around = steps[:, None] + np.arange(-15, 16) * max(1, clock.per_day // 3)
        window = np.clip(around, 0, values.size - 1)
        # At either end of the record, the last step must not be repeated until it is its own norm.
        lately = nan_median(
            np.where(window == around, values[window], np.nan) - self.singles[:, window], axis=2
        )
        apart = values[steps] - self.singles[:, steps] - zeroed(lately)
        residual, present = values[steps] - self.estimate[steps], ~np.isnan(apart)
        present &= present.cumsum(axis=0) <= _WITNESSES
        return present.sum(axis=0), (present & (apart * np.sign(residual) > np.abs(residual) / 2)).sum(axis=0)


def _believable(series: Series) -> Series:
    """A neighbour without the faults that need no comparison to be seen."""
    traits, values = VARIABLES[series.variable], series.values
    if (counted := differenced(values, series.clock, traits)) is not None:
        values = np.where(counted.lengths > 1, np.nan, counted.amounts)
    wild = (values < traits.possible[0]) | (values > traits.possible[1])
    return replace(series, values=np.where(wild, np.nan, values)) if counted or wild.any() else series


def reference_for(
    hood: Neighborhood, variable: str, values: Floats, shapes: Floats, relation: Relation | None = None
) -> Reference | None:
    """Without a stored `relation`, or if one of its neighbours is gone, one is fitted."""
    clock, rain, near = hood.clock, VARIABLES[variable].kind == "rain", hood.neighbors.get(variable, [])
    if relation and set(relation.panel.neighbor_ids) <= {n.station_id for n in near}:
        near = [n for n in near if n.station_id in relation.panel.neighbor_ids]
    else:
        relation = None
    by_id = {n.station_id: replace(n, series=n.series.derived(_believable)) for n in near}
    hood = replace(
        hood,
        series={variable: replace(hood.series[variable], clock=clock, values=values)},
        neighbors={variable: list(by_id.values())},
    )
    if relation:
        panel = stored_panel(relation.panel, hood, variable, shapes)
    else:
        limits = Limits(None, None, 182 if clock.daily else 14, 0.1, _NEIGHBORS)
        panel = fit_panel(hood, variable, shapes, limits)
    model, helped = panel.model, panel.helped
    y, known = panel.own[0], helped & ~np.isnan(panel.own[0])
    if known.sum() < _FEWEST:
        return None
    near_rows = panel.completed[0]
    middle, best = nan_median(near_rows[:5], axis=0)[None], near_rows[:4]
    parts = [near_rows, middle, shapes[:1], shifted(best, 1), shifted(best, -1)]
    seasons = model.seen.tamed(shapes)
    parts += [] if rain else [seasons[1:], *(best[:2] * wave for wave in seasons[1:3])]
    x = np.vstack(parts, dtype=np.float32)
    if relation:
        predicted = (relation.coefficients @ x).astype(float)
    else:
        # The faults that are being looked for must not shape the fit.
        rough = y - middle[0]
        reach = 3 * middle[0] + 20 if rain else 5 * median(np.abs(rough[known])) + 1e-6
        weights = known * panel.weights / (np.sqrt(1 + middle[0]) if rain else 1)
        tamed = middle[0] + np.clip(rough, -reach, reach)
        ridge, predicted = fit_ridge(x, tamed, weights, np.ones(len(x)), clock, model.plain[0])
        relation = Relation(model, ridge.coefficients[-1])
    cycle, witnesses = panel.cycle[0] * panel.scale, [by_id[i] for i in model.neighbor_ids]
    expected = np.where(helped, predicted * panel.scale + cycle, np.nan)
    if rain:
        zeros, ones = np.zeros(y.size), np.ones((2, y.size))
        return Reference(
            relation, expected.clip(0), zeros, witnesses, panel.near, zeros, ones, ones[:0], ones[0]
        )

    offset = running_median(y - predicted, known, 31 if clock.daily else 10 * clock.per_day + 1)
    slopes = np.clip(np.std(y[known]) / np.sqrt(np.diag(model.covariance[0])), 0.2, 5)[:, None]
    singles, clues = panel.near * slopes, _clues(panel, middle[0], predicted)
    singles *= panel.scale
    singles += cycle
    spreads = _spreads(np.where(known, y - predicted - offset, np.nan), clues, clock) * panel.scale
    return Reference(
        relation, expected, cycle, witnesses, singles, offset * panel.scale, spreads, clues, panel.scale
    )


def _clues(panel: Panel, middle: Floats, predicted: Floats) -> Floats:
    """Errors are larger when the neighbours differ, when few report, and towards the weather of the step beside."""
    near, changes = panel.completed[0, :_WITNESSES], [shifted(middle, lag) - middle for lag in (-1, 1)]
    rows = [np.ones(middle.size), near[:6].std(axis=0), 1 / (1 + panel.present[:6].sum(axis=0))]
    rows += [np.maximum(side * change, 0) for change in changes for side in (-1, 1)]
    return np.array([*rows, near.max(axis=0) - predicted, predicted - near.min(axis=0)], np.float32)


def _spreads(residuals: Floats, clues: Floats, clock: Clock) -> Floats:
    sizes, known = np.abs(residuals), ~np.isnan(residuals)
    usual = max(median(sizes[known]), 1e-3)
    local = np.sqrt((slow_median(sizes, known, 91 if clock.daily else 7 * clock.per_day) ** 2 + usual**2) / 2)
    spreads = []
    # The power gives a station with frequent large errors a wider spread than its median would.
    weight = np.minimum(sizes / local, 8).astype(np.float32)
    weight *= np.sqrt(weight)
    for side in (residuals <= 0, residuals >= 0):
        steps = np.flatnonzero(side if np.count_nonzero(side) >= _FEWEST else known)
        x, y = clues.take(steps, axis=1), weight[steps]
        gram, mean = dot(x, x.T).astype(float), max(float(y.mean()), 1.2)
        # All clues but the constant are shrunk by the weight of some days of readings.
        penalty = np.diag(gram) / y.size * 30 * clock.per_day**0.5 * (np.arange(len(x)) > 0) + 1e-6
        coefficients = np.linalg.solve(gram + np.diag(penalty), dot(x, y)).astype(np.float32)
        powered = np.clip(coefficients @ clues, 0.45 * mean, 5 * mean)
        # Of the ways to take a power, only this one is vectorised.
        spreads.append(1.1 * local * np.exp(np.log(powered) / 1.5))
    return np.array(spreads)


def refined(
    reference: Reference, values: Floats, others: list[tuple[Reference, Floats]], clock: Clock
) -> Reference:
    """With what the station's departures on the days around, and those of its other variables, say of each day."""

    def departure(of: Reference, readings: Floats, most: float) -> Floats:
        reach = most * of.spreads.mean(axis=0)
        return zeroed(np.clip(readings - of.estimate, -reach, reach) / of.scale)

    own, beside = departure(reference, values, 2.5), [departure(*other, 2.5) for other in others]
    x = np.array(
        [shifted(own, lag, 0) for lag in (-1, 1, -2, 2)]
        + [shifted(b, n, 0) for b in beside for n in (0, -1, 1)]
    )
    known: Mask = ~np.isnan(values + reference.expected)
    if known.sum() < _FEWEST:
        return reference
    fitted = x.compress(known, axis=1)
    gram = dot(fitted, fitted.T)
    penalty = np.diag(50 * np.diag(gram) / known.sum() + 1e-9)
    change = np.linalg.solve(gram + penalty, fitted @ departure(reference, values, 4)[known]) @ x
    clues = np.vstack([reference.clues, np.abs(x[0]) + np.abs(x[1]), np.abs(x[4::3])], dtype=np.float32)
    spreads = _spreads((values - reference.estimate) / reference.scale - change, clues, clock)
    return replace(
        reference, offset=reference.offset + change * reference.scale, spreads=spreads * reference.scale
    )
