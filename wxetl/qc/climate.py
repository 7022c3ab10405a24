"""A series' own climate, in terms that its faults cannot bend."""

from typing import NamedTuple

import numpy as np

from wxetl.model.order import median
from wxetl.model.parameters import Parameters
from wxetl.model.predictive import SD_PER_MAD
from wxetl.series import Floats, Ints, TimeAxis

#: With fewer readings than this, a month is judged by the whole record.
_FEWEST = 15


class Normal(NamedTuple):
    """For each step: the median of its calendar month, and the spread about that as a standard deviation."""

    middle: Floats
    spread: Floats

    def z(self, values: Floats) -> Floats:
        return (values - self.middle) / self.spread


def by_month(values: Floats, months: Ints) -> Floats:
    """Three rows: each calendar month's median, median absolute deviation and count. January is 0."""
    found, month_of = np.zeros((3, 12)), np.where(np.isnan(values), -1, months.astype(np.int8))
    for month in range(12):
        if (some := values[month_of == month]).size:
            middle = median(some)
            found[:, month] = middle, median(np.abs(some - middle)), some.size
    return found


def normal_of(values: Floats, times: TimeAxis, resolution: float, parameters: Parameters) -> Normal:
    def fit() -> Floats:
        found = by_month(values, times.calendar_months)
        if (thin := found[2] < _FEWEST).any():
            found[:, thin] = by_month(values, np.zeros(values.size, int))[:, :1]
        return found

    found = parameters.of("normal", fit)
    month = times.calendar_months
    return Normal(found[0][month], np.hypot(SD_PER_MAD * found[1], resolution / 2)[month])
