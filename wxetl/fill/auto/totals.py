"""Sharing a rain total out over the steps that it covers."""

import numpy as np

from wxetl.fill.estimates import Estimates
from wxetl.series import Clock, Floats


def share_totals(
    found: Estimates, totals: tuple[tuple[int, int, float], ...], expected: Floats, clock: Clock
) -> None:
    """By the neighbours' pattern, which `expected` gives for each row (NaN without them); else evenly."""
    for second, span, amount in totals:
        last = (second - clock.start) // clock.step
        rows = np.arange(*np.searchsorted(found.index, [last - span + 1, last + 1]))
        if not rows.size or found.index[rows[-1]] != last:
            continue
        guided = ~np.isnan(expected[rows])
        patterns = (found.value[rows], expected[rows]) if guided.all() else ()
        pattern = next((p for p in patterns if p.sum() > 0), np.ones(rows.size))
        running = np.round(amount * np.cumsum(pattern) / pattern.sum(), 3)
        running[running >= running[-1]] = amount
        shares = np.round(np.diff(running, prepend=0), 9)
        # A step can hold no more than the total, and no less than the others leave.
        upper = np.where(guided, np.nan_to_num(found.upper[rows]), amount)
        upper = np.minimum(np.maximum(upper * max(1, amount / max(upper.sum(), 1e-9)), shares), amount)
        lower = np.where(guided, np.nan_to_num(found.lower[rows]), 0)
        found.lower[rows] = np.minimum(np.maximum(lower, amount - (upper.sum() - upper)), shares).round(3)
        found.upper[rows] = upper.round(3)
        found.value[rows], found.method[rows], found.reason[rows] = shares, "shared_total", None
