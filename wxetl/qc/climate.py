"""A series' own climate, in terms that its faults cannot bend."""

from typing import NamedTuple

import numpy as np

from wxetl.series import Clock, Floats, Ints

#: With fewer readings than this, a month is judged by the whole record.
_FEWEST = 15


class Normal(NamedTuple):
    """For each step: the median of its calendar month, and the spread about that as a standard deviation."""

    middle: Floats
    spread: Floats

    def z(self, values: Floats) -> Floats:
        return (values - self.middle) / self.spread


def _median(some: Floats) -> float:
    """NumPy's has more overhead than so few values are worth."""
    ordered = np.sort(some)
    return float(ordered[some.size // 2] + ordered[(some.size - 1) // 2]) / 2


def by_month(values: Floats, months: Ints) -> Floats:
    """Three rows: each calendar month's median, median absolute deviation and count."""
    found, month_of = np.zeros((3, 12)), np.where(np.isnan(values), -1, months % 12)
    for month in range(12):
        if (some := values[month_of == month]).size:
            middle = _median(some)
            found[:, month] = middle, _median(np.abs(some - middle)), some.size
    return found


def normal_of(values: Floats, clock: Clock, resolution: float) -> Normal:
    found = by_month(values, clock.months)
    if (thin := found[2] < _FEWEST).any():
        found[:, thin] = by_month(values, np.zeros(values.size, int))[:, :1]
    month = clock.months % 12
    return Normal(found[0, month], np.hypot(1.48 * found[1], resolution / 2)[month])
