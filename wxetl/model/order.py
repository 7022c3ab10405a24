"""Order statistics. They agree with NumPy's, which take several times as long on these shapes."""

from itertools import pairwise

import numpy as np

from wxetl.series import Floats, Ints, Mask

#: Up to so many rows, and from so many columns, it is quicker to swap whole rows than to sort each column.
_FEW, _MANY = 16, 500


def _at_rank(values: Floats, rank: float) -> float:
    # NumPy's partition is vectorised only for a single place.
    below = int(rank)
    parted = np.partition(values, below, axis=None)
    low = float(parted[below])
    return low + (rank - below) * (float(parted[below + 1 :].min()) - low) if rank > below else low


def quantile(values: Floats, share: float) -> float:
    """Of at least one value, none of them NaN."""
    return _at_rank(values, share * (values.size - 1))


def median(values: Floats) -> float:
    return quantile(values, 0.5)


def covering(values: Floats, share: float) -> float:
    """Weibull's quantile, below which a further value falls with this chance."""
    return _at_rank(values, min(max(share * (values.size + 1) - 1, 0), values.size - 1))


def sorted_columns(rows: Floats) -> Floats:
    """Each column in rising order, NaN last."""
    if len(rows) > _FEW or rows[:1].size < _MANY:
        return np.sort(rows, axis=0)
    out = rows.copy()
    for turn in range(len(rows)):  # an odd-even transposition sort
        upper, lower = out[turn % 2 : -1 : 2], out[turn % 2 + 1 :: 2]
        least = np.fmin(upper, lower)
        np.maximum(upper, lower, out=lower)
        upper[:] = least
    return out


def nan_median(rows: Floats, axis: int) -> Floats:
    """Quiet where all are NaN."""
    ordered = sorted_columns(np.moveaxis(rows, axis, 0))
    count = (ordered == ordered).sum(axis=0, dtype=np.int32)
    cells = np.arange(count.size).reshape(count.shape)
    low, high = (ordered.take(cells + (n >> 1) * np.intp(count.size)) for n in (count - 1, count))
    return (low + high) / 2


def places(present: Mask) -> Ints:
    """For each row, how many of the rows up to it are present."""
    out = present.astype(np.int16)
    for above, row in pairwise(out):
        row += above
    return out
