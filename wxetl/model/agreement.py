"""The overlap and correlation of many pairs of series, from sums that matrix products give all at once."""

from collections.abc import Mapping

import numpy as np

from wxetl.series import Floats, Ints, Series, TimeAxis, zeroed

#: So many values are laid side by side at a time.
_VALUES = 250_000


def agreements(series: Mapping[int, Series], pairs: Ints, circular: bool) -> Floats:
    """For each pair of keys, the steps that both have, and their correlation there or NaN.

    The series are of one step. Directions agree by the mean cosine of their difference.
    """
    sums = np.zeros((len(pairs), 6))
    phase = {key: one.times.start % one.times.step for key, one in series.items()}
    phases = np.array([phase[key] for key in pairs.ravel().tolist()]).reshape(-1, 2)
    for each in set(phase.values()):  # series of different phases never meet
        if (rows := (phases == each).all(axis=1)).any():
            sums[rows] = _sums(series, pairs[rows], circular)
    return np.column_stack([sums[:, 0], correlations(sums, circular)])


def products(values: Floats, own: Ints, circular: bool) -> Floats:
    """The sums n, x, y, xx, yy and xy of each of the rows `own` with every row, over the steps that both have.

    Of directions, xy is the sum of their differences' cosines.
    """
    known, sums = ~np.isnan(values), np.zeros((6, own.size, len(values)))
    has = known.astype(float)
    sums[0] = has[own] @ has.T
    if circular:
        for part in (zeroed(wave(np.radians(values)), known) for wave in (np.sin, np.cos)):
            sums[5] += part[own] @ part.T
    else:
        values = zeroed(values, known)
        for n, part in ((1, values), (3, values * values)):
            sums[n], sums[n + 1] = part[own] @ has.T, has[own] @ part.T
        sums[5] = values[own] @ values.T
    return sums


def correlations(sums: Floats, circular: bool) -> Floats:
    """From a row of those sums for each pair."""
    n, x, y, xx, yy, xy = sums.T
    with np.errstate(all="ignore"):
        # Of a constant series' spread, only rounding is left.
        sx, sy = (
            np.where(n * s2 - s * s > 1e-11 * n * s2, n * s2 - s * s, np.nan) for s, s2 in ((x, xx), (y, yy))
        )
        return xy / n if circular else (n * xy - x * y) / np.sqrt(sx * sy)


def _sums(series: Mapping[int, Series], pairs: Ints, circular: bool) -> Floats:
    keys, at = np.unique(pairs, return_inverse=True)
    own, row = np.unique(at[:, 0], return_inverse=True)
    group, sums = [series[key] for key in keys.tolist()], np.zeros((6, own.size, keys.size))
    # A pressure's level would swamp its spread.
    levels = np.array(
        [[zeroed(one.values).sum() / max(np.sum(one.values == one.values), 1)] for one in group]
    )
    first, last = min(group[n].times.start for n in own), max(group[n].times.last for n in own)
    step, size = group[0].times.step, 1 + _VALUES // keys.size
    for start in range(first, last + 1, size * step):
        times, values = TimeAxis(start, step, size), np.empty((keys.size, size))
        for out, one in zip(values, group):
            one.on(times, out)
        sums += products(values if circular else values - levels, own, circular)
    return sums[:, row, at[:, 1]].T
