"""A series' mean yearly and daily cycle, as harmonics."""

from dataclasses import dataclass

import numpy as np

from wxetl.series import YEAR_DAYS, Clock, Floats, Mask

#: A record with fewer years than this, in some season, takes its cycle from the region.
_LONG_YEARS = 5


def waves(turns: Floats, count: int) -> Floats:
    """The sine and cosine of the first `count` harmonics, one a row."""
    angles = (2 * np.pi * (turns % 1)).astype(np.float32) * np.arange(1, count + 1, dtype=np.float32)[:, None]
    return np.stack([np.sin(angles), np.cos(angles)], axis=1).reshape(2 * count, turns.size)


def _day_waves(clock: Clock) -> int:
    return max(1, min(4, clock.per_day // 3))


def basis(clock: Clock) -> Floats:
    """A constant, the year's harmonics and, for sub-daily data, the day's and their change over the year."""
    one, year = np.ones((1, clock.size), np.float32), waves(clock.days / YEAR_DAYS, 3 if clock.daily else 2)
    if clock.daily:
        return np.vstack([one, year])
    day = waves(clock.days, _day_waves(clock))
    return np.vstack([one, year, day, day[:4] * year[0], day[:4] * year[1]])


def stride(size: int, clock: Clock) -> int:
    """Every 7th step is plenty for a long record, and meets every time of day in turn."""
    return 7 if size > 20_000 and clock.per_day % 7 else 1


def stiffness(clock: Clock) -> Floats:
    """How firmly each shape of the difference between two stations is held at 0, as a number of steps."""
    year = np.repeat(40.0 * 8 ** np.arange(3 if clock.daily else 2), 2)
    day = 0 if clock.daily else 2 * _day_waves(clock)
    return clock.per_day * np.array([1e-6, *year, *[0.3] * day, *[40] * 2 * min(day, 4)])


def fit(
    rows: Floats, shapes: Floats, clock: Clock, weights: Floats | None = None, penalty: Floats | None = None
) -> Floats:
    """Coefficients of `shapes` for each row. A short record gets a damped cycle, not a wild one."""
    every = stride(clock.size, clock)
    rows, shapes = rows[:, ::every], shapes[:, ::every]
    known = ~np.isnan(rows)
    weight = (
        known.astype(np.float32) if weights is None else (known * weights[..., ::every]).astype(np.float32)
    )
    products = (shapes[:, None] * shapes[None]).reshape(len(shapes) ** 2, -1)
    grams = (weight @ products.T).reshape(len(rows), len(shapes), len(shapes)).astype(float)
    level = np.nansum(rows * weight, axis=1, dtype=float) / np.maximum(grams[:, 0, 0], 1e-9)
    sums = (np.where(known, rows - level[:, None], 0).astype(np.float32) * weight) @ shapes.T
    if penalty is None:
        # It is worth about a day and a half of readings, and more for each higher yearly harmonic.
        penalty = np.full(len(shapes), 1.5 * clock.per_day)
        penalty[0] = 1e-6
        penalty[3 : 7 if clock.daily else 5] *= 8
    penalty = penalty / every * (1 if weights is None else float(weights.mean()))
    coefficients = np.linalg.solve(grams + np.diag(penalty), sums[..., None].astype(float))[..., 0]
    coefficients[:, 0] += level
    return coefficients


def take_out(rows: Floats, closeness: Floats, shapes: Floats, clock: Clock, weights: Floats | None) -> Floats:
    """Turn a group of stations into anomalies, in place, and give their cycles.

    On its own, a short record would take a warm winter for its climate, and know nothing of the other seasons.
    So it gets the cycle of the long ones that are close, and a damped difference from it.
    """
    fitted = fit(rows, shapes, clock, weights)
    rows -= fitted.astype(np.float32) @ shapes
    known = ~np.isnan(rows)
    years = _years_seen(known, clock)
    if len(rows) > 1 and (short := np.flatnonzero(years < _LONG_YEARS)).size:
        trust = np.minimum(years, _LONG_YEARS) ** 2 * closeness
        best = np.argsort(-trust, kind="stable")[:5]
        share = (trust[best] / trust[best].sum()).astype(np.float32)
        cycle = share @ fitted[best]
        region = (
            share @ np.nan_to_num(rows[best]) / (share @ known[best] + 1e-3)
            + cycle.astype(np.float32) @ shapes
        )
        values = rows[short] + fitted[short].astype(np.float32) @ shapes
        fitted[short] = cycle + fit(values - region, shapes, clock, weights, 0.1 * stiffness(clock))
        rows[short] = values - fitted[short].astype(np.float32) @ shapes
    return fitted


def _years_seen(known: Mask, clock: Clock) -> Floats:
    """For each row, the harmonic mean over the months, which the least seen one dominates."""
    every = stride(clock.size, clock)
    month = (clock.days[::every] / YEAR_DAYS % 1 * 12).astype(int)
    steps = known[:, ::every].astype(np.float32) @ (month[:, None] == np.arange(12)).astype(np.float32)
    return 1 / (1 / (steps * every * 12 / (YEAR_DAYS * clock.per_day) + 0.02)).mean(axis=1)


@dataclass(frozen=True)
class Seen:
    """Which parts of the cycles a fit has seen. Its matrices act on the shapes."""

    covariance: Floats
    taming: Floats

    @classmethod
    def of(cls, weights: Floats, shapes: Floats, clock: Clock) -> "Seen":
        gram, prior = (
            ((shapes * weights.astype(np.float32)) @ shapes.T).astype(float),
            np.diag(stiffness(clock)),
        )
        year = slice(7 if clock.daily else 5)
        covariance = np.linalg.inv((gram + prior)[year, year]) * clock.per_day
        return cls(covariance, gram @ np.linalg.inv(gram + 3 * prior))

    def tamed(self, shapes: Floats) -> Floats:
        """The shapes as predictors: as they are where they were seen, and level where they were not."""
        return self.taming.astype(np.float32) @ shapes

    def novelty(self, shapes: Floats) -> Floats:
        """The variance of the fitted yearly cycle at each step, over that of one day's error."""
        shapes = shapes[: len(self.covariance)]
        return ((self.covariance.astype(np.float32) @ shapes) * shapes).sum(axis=0)


def unseen(known: Mask, clock: Clock) -> Mask:
    """The steps at a time of year that has had no readings to speak of, for six weeks or more."""
    day = (clock.days % YEAR_DAYS).astype(int)
    apart = np.abs((np.arange(366)[:, None] - np.arange(366) + 183) % 366 - 183)
    thin = (apart <= 22) @ np.bincount(day[known], minlength=366) < min(5 * clock.per_day, known.sum() / 2)
    return ((apart <= 18) @ thin)[day]
