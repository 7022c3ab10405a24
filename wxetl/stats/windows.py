"""Series moved or averaged along their last axis."""

import numpy as np

from wxetl.series import Floats


def shifted(rows: Floats, steps: int) -> Floats:
    """Each row's value `steps` later; at the ends, the nearest there is."""
    return rows.take(np.arange(rows.shape[-1]) + steps, axis=-1, mode="clip")


def window_mean(rows: Floats, first: int, last: int) -> Floats:
    """The mean from `first` to `last` steps later."""
    reach = max(abs(first), abs(last)) + 1
    sums = np.cumsum(np.pad(rows, ((0, 0), (reach, reach)), mode="edge"), axis=1, dtype=float)
    size = rows.shape[1]
    total = sums[:, reach + last :][:, :size] - sums[:, reach + first - 1 :][:, :size]
    return (total / (last - first + 1)).astype(np.float32)
