"""90 % intervals, calibrated on hidden blocks.

An interval's half-width is a scale for the moment (season, hour, neighbours present and how well they
agree) times a factor for how far the step lies from the station's own readings.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wxetl.fill.auto import lasting
from wxetl.fill.auto.experience import MOVED
from wxetl.model.order import covering
from wxetl.series import Floats, Mask, TimeAxis

COVERAGE = 0.9
_FEWEST = 30


def remoteness(known: Mask) -> Floats:
    """Steps to the readings on both sides, combined: 0.5 in a gap of one, about 1 at a long gap's edge."""
    steps, far = np.arange(known.size), 10**9
    before = steps - np.maximum.accumulate(np.where(known, steps, -far))
    after = np.minimum.accumulate(np.where(known, steps, far)[::-1])[::-1] - steps
    return before.astype(float) * after / np.maximum(before + after, 1)


def trial_gaps(times: TimeAxis) -> Mask:
    """Gaps of many lengths over about a third of the steps, far enough apart not to disturb each other."""
    day = times.per_day
    lengths = (
        [1, 1, 1, 2, 1, 5, 1, 3, 12, 1, 6, 40]
        if times.daily
        else [1, 1, 2, 1, 6, 1, 3, 12, 1, 6, day] * 3 + [4 * day]
    )
    lengths = [n for n in lengths if n <= max(1, times.size // 12)]
    cycle = np.concatenate(
        [np.repeat([False, True], [8 + n + (7 * i) % 5, n]) for i, n in enumerate(lengths)]
    )
    return np.resize(cycle, times.size)


@dataclass(frozen=True)
class Intervals:
    #: Of the linear model of an error's size, and the least size that it may give.
    coefficients: Floats
    least: float
    #: Two rows: the lowest and highest of each clue in the fit. Beyond them, the model knows nothing.
    seen: Floats
    #: The factor at each logarithm of remoteness.
    knots: Floats
    factors: Floats
    #: The root mean square error over the half-width, and what `lasting.correlations` gave.
    sd_per_width: float
    correlations: Floats

    def widths(self, variance_predictors: Floats, known: Mask) -> "Widths":
        factor = np.interp(np.log(remoteness(known) + 1e-9), self.knots, self.factors)
        scale = np.maximum(self.coefficients @ variance_predictors.clip(*self.seen[:, :, None]), self.least)
        return Widths(factor * scale, self.factors[-2] * scale, self)


class Widths(NamedTuple):
    """Half-widths at every step: as they are, and as they usually are in a long gap."""

    half: Floats
    usual: Floats
    model: Intervals

    def errors(self, steps: Mask) -> Floats:
        half, usual = (self.model.sd_per_width * width[steps] for width in (self.half, self.usual))
        return lasting.split(half, usual, self.model.correlations)


def calibrate(
    far_errors: Floats,
    errors_with: Callable[[Mask], Floats],
    variance_predictors: Floats,
    times: TimeAxis,
    moved: float = MOVED,
) -> Intervals:
    """`far_errors` are those with no help from nearby readings, NaN where there is nothing to compare.

    `errors_with` gives the errors when the steps of a mask are hidden. `variance_predictors` predict an error's size.
    """
    known = ~np.isnan(far_errors)
    sizes, x = (
        np.abs(far_errors[known]),
        variance_predictors.compress(known, axis=1).astype(float, copy=False),
    )
    typical = max(float(sizes.mean()), 1e-6)
    gram = np.dot(x, x.T)
    # The first clue is a constant. The others are shrunk by the weight of some days of readings.
    penalty = np.diag(gram) / sizes.size * 20 * np.sqrt(times.per_day) * (np.arange(len(x)) > 0) + 1e-9
    coefficients = np.linalg.solve(gram + np.diag(penalty), x @ np.minimum(sizes, 5 * typical))
    least = 0.3 * typical
    scale = np.maximum(coefficients @ variance_predictors, least)
    # A factor from few errors is itself uncertain, and has to be wider to cover as often.
    few = np.sqrt(times.per_day) / sizes.size
    covered = covering(sizes / scale[known], COVERAGE)
    far = covered * (1 + min(90 * few, 0.9) ** 2)

    hidden = trial_gaps(times) & known
    scores = (np.abs(errors_with(hidden)) / scale)[hidden]
    distance = np.log(remoteness(known & ~hidden)[hidden])
    classes = np.digitize(distance, np.log([0.6, 1.1, 2.5, 6, 15, 40]))
    knots, factors = [], []
    for members in (classes == n for n in range(7)):
        if members.sum() >= _FEWEST:
            knots.append(float(distance[members].mean()))
            factors.append(covering(scores[members], COVERAGE))
    season = np.log(60 if times.daily else 3 * times.per_day)
    knots.append(max([season, *(k + 0.5 for k in knots[-1:])]))
    # Years from any reading, the station may have moved or changed, and nothing measured can tell.
    knots += [knots[-1] + np.log(3), max(knots[-1] + np.log(4), np.log(730 * times.per_day))]
    rising = np.minimum(np.maximum.accumulate([*factors, far]), far)
    scores = np.clip(far_errors / scale, -3 * far, 3 * far)
    return Intervals(
        coefficients,
        least,
        np.array([x.min(axis=1), x.max(axis=1)]),
        np.array(knots),
        np.append(rising, [rising[-1], moved * rising[-1]]),
        float(np.sqrt(np.nanmean(scores**2))) / max(covered, 1e-9),
        lasting.correlations(scores, times),
    )


def ignorant(half: float, times: TimeAxis) -> Widths:
    """For a guess from a handful of readings, whose error lasts."""
    model = Intervals(
        np.ones(1), half, np.ones((2, 1)), np.zeros(1), np.ones(1), 1 / 1.645, np.array([1, 0.5, 0.25])
    )
    return Widths(np.full(times.size, half), np.full(times.size, half), model)
