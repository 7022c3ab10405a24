"""A series' mean yearly and daily cycle, as harmonics."""

from dataclasses import dataclass

import numpy as np

from wxetl.model.products import dot
from wxetl.series import DAY, YEAR_DAYS, Floats, Ints, Mask, TimeAxis, run_starts, zeroed

#: A record with fewer years than this, in some season, takes its cycle from the region.
_LONG_YEARS = 5


def waves(turns: Floats, count: int) -> Floats:
    """The sine and cosine of the first `count` harmonics, one a row."""
    angle = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
    angles = angle * np.arange(1, count + 1, dtype=np.float32)[:, None]
    out = np.empty((2 * count, turns.size), np.float32)
    np.sin(angles, out=out[::2])
    np.cos(angles, out=out[1::2])
    return out


def _day_waves(times: TimeAxis) -> int:
    return max(1, min(4, times.per_day // 3))


def basis(times: TimeAxis) -> Floats:
    """A constant, the year's harmonics and, for sub-daily data, the day's and their change over the year."""
    one, year = np.ones((1, times.size), np.float32), waves(times.days / YEAR_DAYS, 3 if times.daily else 2)
    if times.daily:
        return np.vstack([one, year])
    day = waves(times.days, _day_waves(times))
    return np.vstack([one, year, day, day[:4] * year[0], day[:4] * year[1]])


def stride(size: int, times: TimeAxis) -> int:
    """Every 7th step is plenty for a long record, and meets every time of day in turn."""
    return 7 if size > 20_000 and times.per_day % 7 else 1


def stiffness(times: TimeAxis) -> Floats:
    """How firmly each shape of the difference between two stations is held at 0, as a number of steps."""
    year = np.repeat(40.0 * 8 ** np.arange(3 if times.daily else 2), 2)
    day = 0 if times.daily else 2 * _day_waves(times)
    return times.per_day * np.array([1e-6, *year, *[0.3] * day, *[40] * 2 * min(day, 4)])


class _Sample:
    """The steps that cycles are fitted on, and the normal equations of each row there."""

    def __init__(
        self, rows: Floats, harmonics: Floats, times: TimeAxis, weights: Floats | None = None
    ) -> None:
        self.every = every = stride(times.size, times)
        self.rows, self.harmonics = (np.ascontiguousarray(x[:, ::every]) for x in (rows, harmonics))
        self.known = ~np.isnan(self.rows)
        self.present = self.known.astype(np.float32)
        self.weighted = self.harmonics if weights is None else self.harmonics * weights[::every]
        self.worth = (1 if weights is None else float(weights.mean())) / every
        first, second = np.triu_indices(len(harmonics))
        products = np.empty((first.size, self.known.shape[1]), np.float32)
        for n, at in enumerate(np.flatnonzero(first == second)):
            np.multiply(self.weighted[n], self.harmonics[n:], out=products[at : at + len(harmonics) - n])
        self.grams = np.empty((len(rows), len(harmonics), len(harmonics)))
        self.grams[:, first, second] = self.grams[:, second, first] = dot(self.present, products.T)

    def fit(self, values: Floats, penalty: Floats, which: Ints | slice = slice(None)) -> Floats:
        """`values` have the gaps of the rows `which`."""
        values, grams = zeroed(values, self.known[which]), self.grams[which]
        # Single precision would lose the cycle of a pressure in its level.
        level = (dot(values, self.weighted[0]) / np.maximum(grams[:, 0, 0], 1e-9)).astype(values.dtype)
        values -= level[:, None]
        values *= self.present[which]
        sums = dot(values.astype(np.float32, copy=False), self.weighted.T).astype(float)
        coefficients = np.linalg.solve(grams + np.diag(penalty * self.worth), sums[..., None])[..., 0]
        coefficients[:, 0] += level
        return coefficients


def _damping(harmonics: Floats, times: TimeAxis) -> Floats:
    """It is worth about a day and a half of readings, and more for each higher yearly harmonic."""
    penalty = np.full(len(harmonics), 1.5 * times.per_day)
    penalty[0] = 1e-6
    penalty[3 : 7 if times.daily else 5] *= 8
    if not times.daily:
        penalty[5:7] /= 20  # a few readings a day cannot tell the day's first wave from its higher ones
    return penalty


def fit(rows: Floats, harmonics: Floats, times: TimeAxis, penalty: Floats | None = None) -> Floats:
    """Coefficients of `harmonics` for each row. A short record gets a damped cycle, not a wild one."""
    sample = _Sample(rows, harmonics, times)
    return sample.fit(sample.rows, _damping(harmonics, times) if penalty is None else penalty)


def take_out(
    rows: Floats, closeness: Floats, harmonics: Floats, times: TimeAxis, weights: Floats | None
) -> Floats:
    """Turn a group of stations into anomalies, in place, and give their cycles.

    On its own, a short record would take a warm winter for its climate, and know nothing of the other seasons.
    So it gets the cycle of the long ones that are close, and a damped difference from it.
    """
    sample = _Sample(rows, harmonics, times, weights)
    fitted, years = sample.fit(sample.rows, _damping(harmonics, times)), _years_seen(sample, times)
    if len(rows) > 1 and (short := np.flatnonzero(years < _LONG_YEARS)).size:
        trust = np.minimum(years, _LONG_YEARS) ** 2 * closeness
        best = np.argsort(-trust, kind="stable")[:5]
        share = (trust[best] / trust[best].sum()).astype(np.float32)
        cycle = share @ fitted[best]
        anomalies = zeroed(sample.rows[best] - fitted[best].astype(np.float32) @ sample.harmonics)
        region = share @ anomalies / (share @ sample.present[best] + 1e-3)
        region += cycle.astype(np.float32) @ sample.harmonics
        fitted[short] = cycle + sample.fit(sample.rows[short] - region, 0.1 * stiffness(times), short)
    rows -= fitted.astype(np.float32) @ harmonics
    return fitted


def _years_seen(sample: _Sample, times: TimeAxis) -> Floats:
    """For each row, the harmonic mean over the months, which the least seen one dominates."""
    every, years = sample.every, times.days[:: sample.every] / YEAR_DAYS
    month = ((years - np.floor(years)) * 12).astype(int)
    begins = run_starts(month)
    steps = np.add.reduceat(sample.present, begins, axis=1) @ np.eye(13, 12, dtype=np.float32)[month[begins]]
    return 1 / (1 / (steps * every * 12 / (YEAR_DAYS * times.per_day) + 0.02)).mean(axis=1)


@dataclass(frozen=True)
class Seen:
    """Which parts of the cycles a fit has seen. Its matrices act on the shapes."""

    covariance: Floats
    taming: Floats

    @classmethod
    def of(cls, weights: Floats, harmonics: Floats, times: TimeAxis) -> "Seen":
        gram = dot(harmonics * weights.astype(np.float32), harmonics.T).astype(float)
        prior = np.diag(stiffness(times))
        year = slice(7 if times.daily else 5)
        covariance = np.linalg.inv((gram + prior)[year, year]) * times.per_day
        return cls(covariance, gram @ np.linalg.inv(gram + 3 * prior))

    def tamed(self, harmonics: Floats, count: int | None = None) -> Floats:
        """The first `count` shapes as predictors: as they are where they were seen, and level where they were not."""
        return self.taming[:count].astype(np.float32) @ harmonics

    def novelty(self, harmonics: Floats) -> Floats:
        """The variance of the fitted yearly cycle at each step, over that of one day's error."""
        harmonics = harmonics[: len(self.covariance)]
        return ((self.covariance.astype(np.float32) @ harmonics) * harmonics).sum(axis=0)


def unseen(known: Mask, times: TimeAxis) -> Mask:
    """The steps at a time of year that has had no readings to speak of, for six weeks or more."""
    day = (times.days % YEAR_DAYS).astype(int)
    apart = np.abs((np.arange(366)[:, None] - np.arange(366) + 183) % 366 - 183)
    a_day = known.sum() / max(run_starts(day[known]).size, 1)
    thin = (apart <= 22) @ np.bincount(day[known], minlength=366) < min(5 * a_day, known.sum() / 2)
    return ((apart <= 18) @ thin)[day]


def beyond_hours(known: Mask, times: TimeAxis) -> Floats:
    """How far each step lies from the times of day that have readings: 0 among them, 1 where they tell nothing.

    It follows the step's leverage in a fit of one daily wave, which is 3 for readings spread round the clock.
    """
    slot = times.seconds % DAY // times.step
    counts = np.bincount(slot[known], minlength=times.per_day).clip(0, 30)
    if counts.min() * 2 >= counts.max():
        return np.zeros(times.size)
    x = np.vstack([np.ones(counts.size), waves(np.arange(counts.size) / counts.size, 1)])
    leverage = (np.linalg.solve((x * counts / counts.sum()) @ x.T + 1e-6 * np.eye(3), x) * x).sum(axis=0)
    return (np.clip(leverage / 3 - 1, 0, 3) / 3 * (1 - counts / counts.max()))[slot]
