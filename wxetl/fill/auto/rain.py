"""From expected rain, which drizzles and has no storms, to rain with the station's own statistics."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from wxetl.fill.auto import lasting
from wxetl.fill.estimates import Estimates
from wxetl.model.order import covering, quantile
from wxetl.model.plain import RATIO_DAYS
from wxetl.series import Floats, Ints, Mask, TimeAxis

#: Daily amounts are mapped just far enough that the 99th percentile reaches this share of the station's.
_STORMS = 0.95


@dataclass(frozen=True)
class RainShape:
    """Piecewise-linear functions of the expected amount."""

    #: The least amount of a wet step, and the expected amount from which a step is wet.
    least: float
    threshold: float
    knots: Floats
    amounts: Floats
    interval_knots: Floats
    lower: Floats
    upper: Floats
    #: The root mean square error at the interval's knots, and what `lasting.correlations` gave.
    sd: Floats
    correlations: Floats

    def amount(self, expected: Floats) -> Floats:
        return np.where(
            expected > self.threshold, np.maximum(_along(expected, self.knots, self.amounts), self.least), 0
        )

    def interval(self, expected: Floats) -> tuple[Floats, Floats]:
        return _along(expected, self.interval_knots, self.lower), _along(
            expected, self.interval_knots, self.upper
        )

    def errors(self, expected: Floats, absence: Floats, doubt: Floats) -> Floats:
        usual = _along(expected, self.interval_knots, self.sd) * np.sqrt(1 + absence)
        # An error in the ratio to the neighbours is a share of the amount.
        lasts = np.minimum(usual, expected) ** 2 * np.maximum(doubt, 0)
        return lasting.split(np.sqrt(usual**2 + lasts), usual, self.correlations)


def _along(x: Floats, knots: Floats, values: Floats) -> Floats:
    """Past the last knot, it goes on rising at up to one to one."""
    slope = min(values[-1] / max(knots[-1], 1e-6), 1.0)
    return np.interp(x, knots, values) + slope * np.maximum(x - knots[-1], 0)


def fit_shape(expected: Floats, observed: Floats, times: TimeAxis, least: float) -> RainShape:
    """`expected` comes from fits that did not see `observed`, which is NaN where there is nothing to compare."""
    known = ~np.isnan(observed)
    shape = _fit_amounts(expected[known], observed[known], times, least)
    errors, knots = observed - shape.amount(expected), shape.interval_knots
    classes = np.digitize(expected[known], (knots[1:] + knots[:-1]) / 2)
    squares, counts = (np.bincount(classes, weights, knots.size) for weights in (errors[known] ** 2, None))
    sd = np.maximum.accumulate(np.sqrt(squares / counts.clip(1)))
    return replace(shape, sd=sd, correlations=lasting.correlations(errors, times))


def _fit_amounts(expected: Floats, observed: Floats, times: TimeAxis, least: float) -> RainShape:
    order = np.argsort(expected, kind="stable")
    expected, paired, ranked = expected[order], observed[order], np.sort(observed)
    wet = int((observed >= least * (1 - 5e-6)).sum())
    bounds = (*_intervals(expected, paired), np.zeros(0), np.zeros(0))
    if not wet:
        return RainShape(least, least, least * np.array([1, 5.0]), least * np.array([1, 5.0]), *bounds)
    threshold = max(float(expected[-wet - 1]) if wet < expected.size else 0.0, least / 200)
    rainy, truly = expected[-wet:], ranked[-wet:]
    # The last knot keeps several values beyond it, so that one storm does not set the slope.
    places = np.unique((wet - 1) - np.geomspace(min(5, wet), wet, 24).astype(int) + 1).clip(0, wet - 1)
    knots = rainy[places] + 1e-9 * np.arange(places.size)
    storm = np.array([quantile(expected, 0.99), quantile(ranked, 0.99)])
    # The record's few greatest storms are no guide to the next, so the stretch stops growing at the 99th.
    stretch = np.minimum(truly[places] - knots, max(storm[1] - storm[0], 0))
    # A few months' total is mostly the luck of the showers.
    luck = RATIO_DAYS / (RATIO_DAYS + expected.size / times.per_day)
    total = luck * expected.sum() + (1 - luck) * observed.sum()
    for share in np.linspace(0, 1, 21) if times.daily else [0.0]:
        amounts = knots + share * stretch
        # Of all ways to restore the total, adding a constant costs the least squared error.
        for _ in range(3):
            amounts = amounts + (total - np.maximum(_along(rainy, knots, amounts), least).sum()) / wet
        if _along(storm[0], knots, amounts) >= _STORMS * storm[1]:
            break
    return RainShape(least, threshold, knots, amounts, *bounds)


def _intervals(expected: Floats, observed: Floats) -> tuple[Floats, Floats, Floats]:
    """Quantiles of what fell, in classes of what was expected; the classes narrow towards the storms."""
    fewest = min(int(np.clip(expected.size // 12, 18, 30)), expected.size)
    top = min(int(np.clip(expected.size // 12, 18, 60)), expected.size)
    cuts = np.unique(expected.size - np.geomspace(top, expected.size, 14).astype(int))
    cuts = np.unique(np.concatenate([cuts, [0, cuts[min(1, cuts.size - 1)] // 2]]))
    cuts = cuts[np.diff(cuts, append=expected.size) >= fewest]
    cuts[0] = 0
    knots = np.array([part.mean() for part in np.split(expected, cuts[1:])])
    bounds = np.array([_ninety(part) for part in np.split(observed, cuts[1:])])
    return knots + 1e-9 * np.arange(knots.size), bounds[:, 0], bounds[:, 1]


def _ninety(amounts: Floats) -> tuple[float, float]:
    """Where over 5 % are dry the interval starts at 0, and then all of its 10 % lies above."""
    low = covering(amounts, 0.05)
    return (0.0, covering(amounts, 0.9)) if low <= 0 else (low, covering(amounts, 0.95))


def _uniform(seconds: Ints, station_id: str, seed: int) -> Floats:
    """A random number that depends on the time, the station and the seed alone (SplitMix64's mixing)."""
    key = int.from_bytes(hashlib.sha256(f"{seed} {station_id}".encode()).digest()[:8])
    x = seconds.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(key)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return ((x ^ (x >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


def draw(found: Estimates, rows: Mask, values: Floats, times: TimeAxis, station_id: str, seed: int) -> None:
    """Give these rows draws from the station's own readings of that time of year."""
    known, month = ~np.isnan(values), times.calendar_months
    chance = _uniform(times.seconds[found.index], station_id, seed)
    usual = np.bincount(month[known], values[known], 12) / np.bincount(month[known], minlength=12).clip(1)
    correlations = lasting.correlations(values - usual[month], times)
    for wanted in np.unique(month[found.index[rows]]):
        apart = np.abs((month - wanted + 6) % 12 - 6)
        # Months far off are of another season, however few readings this one has.
        pools = [values[known & (apart <= reach)] for reach in (0, 1, 2)]
        pool = np.sort(
            next((p for p in pools if p.size >= (25 if p is pools[0] else 50) * times.per_day), pools[-1])
        )
        here = rows & (month[found.index] == wanted)
        found.value[here] = pool[(chance[here] * pool.size).astype(int)]
        found.lower[here], found.upper[here] = _ninety(pool)
        # The weather is one draw and the estimate another, whose days have nothing in common.
        found.errors[here] = pool.std() * np.sqrt(
            [2, 2 if times.daily else correlations[0], *correlations[1:]]
        )
    found.method[rows] = "climatology_draw"
