"""What an amount's last digit says about a slipped decimal point: ten times a reading ends in a 0."""

import numpy as np

from wxetl.model.predictive import bounded_exp
from wxetl.model.windows import running_mean
from wxetl.qc.explanations import DECIMAL_POINT
from wxetl.series import Floats, Ints

#: What amounts are stored to, and the share of them that end in 0 by chance.
_TENTH = 0.1
#: What gauges are read to, in mm or cm, with how far storing can move a reading: tenths, hundredths of an inch (or
#: tenths, for snow), and whole numbers.
_GRADUATIONS = ((_TENTH, 1e-4), (0.254, 0.0501), (1.0, 1e-4))
#: The observer's habits are taken from so many wet readings around, of at least so many mm or cm.
_WINDOW, _LEAST = 301, 2.0
#: Those readings are joined by so many without any habit.
_PRIOR_READINGS = 20
#: The chance that a slipped decimal point leaves no round figure, as when an amount was converted twice.
_NO_TRACE = 0.001
#: A station's rate of slips is one of these multiples of the usual one, each with its prior probability.
_MULTIPLES, _WEIGHTS = np.array([0.03, 0.3, 3, 30]), np.array([0.35, 0.45, 0.19, 0.01])
#: A reading that is far too large may be another fault, so its log likelihood ratio counts up to this.
_MOST_EVIDENCE = 12


def _on_grid(values: Floats, step: float, slack: float) -> Floats:
    return (np.abs(values - step * np.round(values / step)) <= slack).astype(float)


def log_round(values: Floats, steps: Ints, apart: bool = False) -> Floats:
    """For the readings at `steps`: the log of how much likelier their last digit is after a slip than without one.

    It is 1 / q for a round figure, where q is the share of the station's readings that are as round. With `apart`,
    the readings at `steps` do not count towards it.
    """
    counted = values >= _LEAST
    counted[steps] &= not apart
    if not (wet := np.flatnonzero(counted)).size:
        return np.zeros(steps.size)
    x, places, count = values[wet], np.searchsorted(wet, steps).clip(0, wet.size - 1), min(_WINDOW, wet.size)
    ratio, total = np.zeros(steps.size), np.zeros(steps.size)
    for step, slack in _GRADUATIONS:
        # Readings in tenths fall near a multiple of the step by chance.
        chance = 0 if step == _TENTH else max(2 * slack, _TENTH) / step
        used = ((running_mean(_on_grid(x, step, slack), _WINDOW)[places] - chance) / (1 - chance)).clip(0)
        rounded = _on_grid(x, 10 * step, slack)
        share = (count * running_mean(rounded, _WINDOW)[places] + _PRIOR_READINGS * _TENTH) / (
            count + _PRIOR_READINGS
        )
        # The coarsest graduation that fits is the gauge's. A finer one still counts, for a slip after a conversion.
        weight = used**2 * (step / _TENTH)
        ratio += weight * np.where(_on_grid(values[steps], 10 * step, slack), 1 / share, _NO_TRACE)
        total += weight
    # Amounts on none of these grids have no last digit to go by.
    rest = (1 - total).clip(0)
    return np.log((ratio + rest) / (total + rest))


def decimal_point_rate(log_ratios: Floats, exposed: int) -> Floats:
    """For each large reading, the station's rate of slips by all its other large readings (empirical Bayes).

    `log_ratios` say how much likelier each is as a slip. `exposed` readings would have been large after one.
    """
    rates = np.exp(DECIMAL_POINT.log_prior()) * _MULTIPLES[:, None]
    each = np.log1p(rates * bounded_exp(log_ratios.clip(None, _MOST_EVIDENCE)))
    logs = np.log(_WEIGHTS)[:, None] + each.sum(axis=1, keepdims=True) - each - rates * exposed
    weights = np.exp(logs - logs.max(axis=0))
    return (weights * rates).sum(axis=0) / weights.sum(axis=0)
