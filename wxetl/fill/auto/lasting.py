"""How much of an error lasts. That part does not average out of a day, a month or a year."""

import numpy as np

from wxetl.series import Floats, TimeAxis

#: What is assumed before a record shows otherwise, with the weight of this many whole days, months and years.
_USUAL, _WEIGHT = np.array([0.4, 0.1, 0.03]), 3


def correlations(errors: Floats, times: TimeAxis) -> Floats:
    """Between the errors of one day; of different days of one month; and of different months of one year."""
    steps = np.flatnonzero(~np.isnan(errors))
    z = errors[steps] / (np.sqrt(np.mean(errors[steps] ** 2)) + 1e-12)
    lengths = times.per_day * np.array([1, 30, 360])
    products = [z @ z, *((np.bincount(steps // n, z) ** 2).sum() for n in lengths)]
    pairs = [steps.size, *((np.bincount(steps // n) ** 2).sum() for n in lengths)]
    before = _WEIGHT * lengths**2
    found = (np.diff(products) + _USUAL * before) / (np.diff(pairs) + before)
    return np.minimum.accumulate([1 if times.daily else found[0], *found[1:]]).clip(0, 1)


def split(sd: Floats, usual_sd: Floats, correlation: Floats) -> Floats:
    """One row a step: the error's standard deviation, and those of its parts that last a day, a month and a year.

    What is doubted beyond the usual, such as a season never seen, is wrong in the same way throughout.
    """
    usual = np.minimum(sd, usual_sd)[:, None] ** 2
    return np.sqrt(usual * np.append(1, correlation) + sd[:, None] ** 2 - usual)
