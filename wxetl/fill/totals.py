"""Sharing a total out over the steps that it covers."""

import numpy as np

from wxetl.fill.estimates import Estimates
from wxetl.series import Floats, Ints, TimeAxis


def share(found: Estimates, rows: Ints, amount: float, pattern: Floats, most: Floats | None = None) -> None:
    """In proportion to `pattern`, with no step above its `most`. The shares add up exactly."""
    shares = amount * pattern / pattern.sum()
    if most is not None and most.sum() > amount:
        shares = np.minimum(shares, most)
        shares += (amount - shares.sum()) * (most - shares) / (most - shares).sum()
    running = np.round(np.cumsum(shares), 3)
    running[running >= running[-1]] = amount
    shares = np.round(np.diff(running, prepend=0), 9)
    # A step can hold no more than the total, and no less than the others leave.
    guided = (found.basis[rows] == "neighbors") & ~np.isnan(found.upper[rows])
    upper = np.where(guided, found.upper[rows], amount if most is None else most)
    upper = np.minimum(np.maximum(upper * max(1, amount / max(upper.sum(), 1e-9)), shares), amount)
    lower = np.where(guided, found.lower[rows], 0)
    found.lower[rows] = np.minimum(np.maximum(lower, amount - (upper.sum() - upper)), shares).round(3)
    found.value[rows], found.upper[rows], found.reason[rows] = shares, upper.round(3), None
    # What one step has too much, another has too little.
    found.errors[rows] = 0


def share_totals(
    found: Estimates,
    totals: tuple[tuple[int, int, float], ...],
    times: TimeAxis,
    expected: Floats | None = None,
) -> None:
    """By the estimates from the neighbours or, if those are all dry, by `expected`; else evenly."""
    for second, span, amount in totals:
        last = (second - times.start) // times.step
        rows = np.arange(*np.searchsorted(found.index, [last - span + 1, last + 1]))
        if not rows.size or found.index[rows[-1]] != last:
            continue
        guided = (found.basis[rows] == "neighbors").all() and not np.isnan(found.value[rows]).any()
        patterns = [one[rows] for one in (found.value, expected) if guided and one is not None]
        found.basis[rows] = "neighbors" if guided else "own"
        share(found, rows, amount, next((p for p in patterns if p.sum() > 0), np.ones(rows.size)))
        found.method[rows] = "shared_total"
        # Part of it may have fallen in another month, or on another day.
        if not times.daily or times.months[found.index[rows[0]]] != times.months[last]:
            found.errors[rows, :2] = ((found.upper - found.lower)[rows] / 3.29)[:, None]
