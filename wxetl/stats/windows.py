"""Series moved or averaged along their last axis."""

from typing import TypeVar

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from wxetl.series import Floats, Mask

Rows = TypeVar("Rows", bound=np.ndarray)


def shifted(rows: Rows, steps: int, beyond: float | None = None) -> Rows:
    """Each row's value `steps` later. At the ends it is `beyond`, or else the nearest there is."""
    size = rows.shape[-1]
    out, count = np.empty_like(rows), min(abs(steps), size)
    if steps >= 0:
        out[..., : size - count] = rows[..., count:]
        out[..., size - count :] = rows[..., -1:] if beyond is None else beyond
    else:
        out[..., count:] = rows[..., : size - count]
        out[..., :count] = rows[..., :1] if beyond is None else beyond
    return out


def nan_median(rows: Floats, axis: int) -> Floats:
    """As NumPy's, but quick for a short axis, and quiet where all are NaN."""
    ordered, count = np.sort(rows, axis=axis), (~np.isnan(rows)).sum(axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, np.maximum(n, 0), axis) for n in ((count - 1) // 2, count // 2))
    return ((low + high) / 2).squeeze(axis)


def running_median(values: Floats, known: Mask, size: int) -> Floats:
    """Over so many of the known steps, and in a straight line between them."""
    steps = np.flatnonzero(known)
    size = min(size, steps.size) - 1 | 1
    mirrored = pl.Series(np.pad(values[known], size // 2, "reflect"))
    return np.interp(np.arange(values.size), steps, mirrored.rolling_median(size)[size - 1 :].to_numpy())


def slow_median(values: Floats, known: Mask, size: int) -> Floats:
    """As `running_median`, but quicker and smoother: it is taken eight times in a window."""
    steps = np.flatnonzero(known)
    size = min(size, steps.size) - 1 | 1
    windows = sliding_window_view(np.pad(values[known].astype(np.float32), size // 2, "reflect"), size)
    at = np.unique(np.append(np.arange(0, steps.size, size // 8 + 1), steps.size - 1))
    return np.interp(np.arange(values.size), steps[at], np.sort(windows[at])[:, size // 2])


def running_mean(values: Floats, size: int) -> Floats:
    """Of the values among an odd number of steps; NaN if there are none."""
    total, count = (
        np.cumsum(np.pad(x, (size // 2 + 1, size // 2))) for x in (np.nan_to_num(values), ~np.isnan(values))
    )
    count = count[size:] - count[:-size]
    return (total[size:] - total[:-size]) / np.where(count > 0, count, np.nan)


def window_mean(rows: Floats, first: int, last: int) -> Floats:
    """The mean from `first` to `last` steps later."""
    reach = max(abs(first), abs(last)) + 1
    sums = np.cumsum(np.pad(rows, ((0, 0), (reach, reach)), mode="edge"), axis=1, dtype=float)
    size = rows.shape[1]
    total = sums[:, reach + last :][:, :size] - sums[:, reach + first - 1 :][:, :size]
    return (total / (last - first + 1)).astype(np.float32)
