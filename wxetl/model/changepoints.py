"""Where a monthly series shifts: the best step function, by dynamic programming."""

import numpy as np

from wxetl.series import Floats, Ints

#: The fewest months in a segment, and the spacing of the cuts that are tried before they are refined.
_SHORTEST, _STRIDE = 4, 3
#: A month-to-month change is great at this multiple of the size that a tenth of them exceed: 5 sigma of plain noise.
_GREAT = 3
#: A price that no gain can meet, or that any cut is worth.
NEVER, ALWAYS = np.inf, -1.0


def changepoints(
    values: Floats,
    price: float,
    wave: Floats | None = None,
    bars: Floats | None = None,
    stride: int = _STRIDE,
) -> list[int]:
    """The positions at which a new segment begins. Each has a level, and with `wave` a multiple of that too.

    The number of cuts k minimises ln(RSS) + 2 price k ln(n) / (n - 1), after Caussinus and Lyazrhi (1997).
    `bars` scales the price of a cut before each position, or is NEVER or ALWAYS.
    """
    size = values.size
    bars = np.ones(size) if bars is None else bars
    forced = [int(at) for at in np.flatnonzero(bars == ALWAYS) if at]
    if size < 3 * _SHORTEST or not np.ptp(values) > 0:
        return forced
    costs = _Costs(values, wave)
    # A great step between two trial cuts would get both.
    changes = np.abs(np.diff(values))
    great = np.flatnonzero(changes > _GREAT * np.quantile(changes, 0.9)) + 1
    grid = np.unique([*range(0, size, stride), *great, *np.flatnonzero(bars < 1), size])
    table, scaled = costs.between(grid[:, None], grid), np.append(bars, 0)[grid]
    each = 2 * price * np.log(size) / (size - 1)
    # The price depends on what is left unexplained. Month-to-month changes give a first, low guess at that.
    left, cuts = min(float(changes @ changes) / 2, float(table[0, -1])), forced
    for _ in range(5):
        prices = np.where(scaled == ALWAYS, -2 * table[0, -1] - 1, scaled * each * (left + 1e-12))
        before, cuts = cuts, [int(grid[n]) for n in _cheapest(table, prices)]
        edges = np.array([0, *cuts, size])
        left = float(costs.between(edges[:-1], edges[1:]).sum())
        if cuts == before:
            break
    for n, cut in enumerate(cuts):
        if bars[cut] == 1:
            near = np.arange(max(cut - stride, 1), min(cut + stride + 1, size))
            first, end = (cuts[n - 1] if n else 0), (cuts[n + 1] if n + 1 < len(cuts) else size)
            both = costs.between(np.array(first), near) + costs.between(near, np.array(end))
            cuts[n] = int(near[np.where(bars[near] == NEVER, np.inf, both).argmin()])
    return sorted({*cuts, *forced})


class _Costs:
    def __init__(self, values: Floats, wave: Floats | None) -> None:
        y = values - values.mean()
        terms = [y, y * y] if wave is None else [y, y * y, wave, wave * wave, wave * y]
        self._sums = np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))

    def between(self, first: Ints, end: Ints) -> Floats:
        """The squared errors of one segment; infinite if it is too short."""
        count = np.maximum(end - first, 1)
        y, squares, *waved = (row[end] - row[first] for row in self._sums)
        left = squares - y * y / count
        if waved:
            w, ww, wy = waved
            # The 2 damps the cycle of a segment that has seen only part of a year.
            left = left - (wy - w * y / count) ** 2 / (np.abs(ww - w * w / count) + 2)
        return np.where(end - first >= _SHORTEST, left, np.inf)


def _cheapest(table: Floats, prices: Floats) -> list[int]:
    best, previous = np.zeros(len(table)), np.zeros(len(table), int)
    ends = np.ascontiguousarray(table.T)
    for end in range(1, len(table)):
        totals = best[:end] + ends[end, :end]
        previous[end] = at = totals.argmin()
        best[end] = totals[at] + prices[end]
    cuts, at = [], previous[-1]
    while at:
        cuts.append(int(at))
        at = previous[at]
    return cuts[::-1]


def sharpest(steps: Ints, differences: Floats, before: float, after: float) -> int:
    """The step at which the later level starts to fit better."""
    gain = np.cumsum((differences - (before + after) / 2) * np.sign(after - before))
    return int(steps[min(int(gain.argmin()) + 1, steps.size - 1)])
