"""From expected rain, which drizzles and has no storms, to rain with the station's own statistics."""

import hashlib
from dataclasses import dataclass

import numpy as np

from wxetl.series import Clock, Floats, Ints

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

    def amount(self, expected: Floats) -> Floats:
        return np.where(
            expected > self.threshold, np.maximum(_along(expected, self.knots, self.amounts), self.least), 0
        )

    def interval(self, expected: Floats) -> tuple[Floats, Floats]:
        return _along(expected, self.interval_knots, self.lower), _along(
            expected, self.interval_knots, self.upper
        )


def _along(x: Floats, knots: Floats, values: Floats) -> Floats:
    """Past the last knot, it goes on rising at up to one to one."""
    slope = min(values[-1] / max(knots[-1], 1e-6), 1.0)
    return np.interp(x, knots, values) + slope * np.maximum(x - knots[-1], 0)


def fit_shape(expected: Floats, observed: Floats, daily: bool, least: float) -> RainShape:
    """`expected` comes from fits that did not see `observed`."""
    order = np.argsort(expected, kind="stable")
    expected, paired, ranked = expected[order], observed[order], np.sort(observed)
    wet = int((observed >= least * (1 - 5e-6)).sum())
    bounds = _intervals(expected, paired)
    if not wet:
        return RainShape(least, least, least * np.array([1, 5.0]), least * np.array([1, 5.0]), *bounds)
    threshold = max(float(expected[-wet - 1]) if wet < expected.size else 0.0, least / 200)
    rainy, truly = expected[-wet:], ranked[-wet:]
    # The last knot keeps several values beyond it, so that one storm does not set the slope.
    places = np.unique((wet - 1) - np.geomspace(min(5, wet), wet, 24).astype(int) + 1).clip(0, wet - 1)
    knots = rainy[places] + 1e-9 * np.arange(places.size)
    storm = np.array([np.quantile(expected, 0.99), np.quantile(ranked, 0.99)])
    # The record's few greatest storms are no guide to the next, so the stretch stops growing at the 99th.
    stretch = np.minimum(truly[places] - knots, max(storm[1] - storm[0], 0))
    for share in np.linspace(0, 1, 21) if daily else [0.0]:
        amounts = knots + share * stretch
        # Of all ways to restore the total, adding a constant costs the least squared error.
        for _ in range(3):
            amounts = (
                amounts + (observed.sum() - np.maximum(_along(rainy, knots, amounts), least).sum()) / wet
            )
        if _along(storm[0], knots, amounts) >= _STORMS * storm[1]:
            break
    return RainShape(least, threshold, knots, amounts, *bounds)


def _intervals(expected: Floats, observed: Floats) -> tuple[Floats, Floats, Floats]:
    """Quantiles of what fell, in classes of what was expected; the classes narrow towards the storms."""
    cuts = np.unique(expected.size - np.geomspace(min(60, expected.size), expected.size, 14).astype(int))
    cuts = np.unique(np.concatenate([cuts, [0, cuts[min(1, cuts.size - 1)] // 2]]))
    cuts = cuts[np.diff(cuts, append=expected.size) >= min(30, expected.size)]
    cuts[0] = 0
    knots = np.array([part.mean() for part in np.split(expected, cuts[1:])])
    bounds = np.array([_ninety(part) for part in np.split(observed, cuts[1:])])
    return knots + 1e-9 * np.arange(knots.size), bounds[:, 0], bounds[:, 1]


def _ninety(amounts: Floats) -> tuple[float, float]:
    """Where over 5 % are dry the interval starts at 0, and then all of its 10 % lies above."""
    low, middle, high = np.quantile(amounts, [0.05, 0.9, 0.95], method="weibull")
    return (0.0, float(middle)) if low <= 0 else (float(low), float(high))


def _uniform(seconds: Ints, station_id: str, seed: int) -> Floats:
    """A random number that depends on the time, the station and the seed alone (SplitMix64's mixing)."""
    key = int.from_bytes(hashlib.sha256(f"{seed} {station_id}".encode()).digest()[:8])
    x = seconds.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(key)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return ((x ^ (x >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


def from_climatology(
    values: Floats, index: Ints, clock: Clock, station_id: str, seed: int
) -> tuple[Floats, Floats, Floats]:
    """Draws from the station's own readings of that time of year, and their 90 % interval."""
    out = np.zeros((3, index.size))
    known, month = ~np.isnan(values), clock.months % 12
    chance = _uniform(clock.seconds[index], station_id, seed)
    for wanted in np.unique(month[index]):
        apart = np.abs((month - wanted + 6) % 12 - 6)
        pools = (values[known & (apart <= reach)] for reach in (0, 1, 2, 6))
        pool = np.sort(next((p for p in pools if p.size >= 80 * clock.per_day), values[known]))
        rows = month[index] == wanted
        out[0, rows] = pool[(chance[rows] * pool.size).astype(int)]
        out[1, rows], out[2, rows] = _ninety(pool)
    return out[0], out[1], out[2]
