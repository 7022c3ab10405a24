"""Series moved or averaged along their last axis."""

from typing import TypeVar

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from wxetl.series import Floats, Mask, zeroed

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


def _mirrored(values: Floats, count: int) -> Floats:
    return np.concatenate([values[count:0:-1], values, values[-2 : -count - 2 : -1]])


def running_median(values: Floats, known: Mask, size: int) -> Floats:
    """Over so many of the known steps, and in a straight line between them."""
    steps = np.flatnonzero(known)
    size = min(size, steps.size) - 1 | 1
    medians = pl.Series(_mirrored(values[known], size // 2)).rolling_median(size)[size - 1 :].to_numpy()
    return medians if steps.size == values.size else np.interp(np.arange(values.size), steps, medians)


def slow_median(values: Floats, known: Mask, size: int) -> Floats:
    """As `running_median`, but quicker and smoother: it is taken eight times in a window."""
    steps = np.flatnonzero(known)
    size = min(size, steps.size) - 1 | 1
    windows = sliding_window_view(_mirrored(values[known].astype(np.float32), size // 2), size)
    at = np.append(np.arange(0, steps.size - 1, size // 8 + 1), steps.size - 1)
    some = windows[at]
    some.partition(size // 2)
    return np.interp(np.arange(values.size), steps[at], some[:, size // 2])


def running_mean(values: Floats, size: int) -> Floats:
    """Of the values among an odd number of steps; NaN if there are none."""
    known, sums = ~np.isnan(values), np.zeros((2, values.size + size))
    inner = sums[:, size // 2 + 1 :][:, : values.size]
    inner[0], inner[1] = zeroed(values, known), known
    sums.cumsum(axis=1, out=sums)
    total, count = sums[:, size:] - sums[:, :-size]
    count[count == 0] = np.nan
    return total / count


def window_means(rows: Floats, windows: list[tuple[int, int]]) -> list[Floats]:
    """For each window, the mean from its first to its last number of steps later."""
    reach, size = int(np.abs(windows).max(initial=0)) + 1, rows.shape[1]
    sums = np.cumsum(np.pad(rows, ((0, 0), (reach, reach)), mode="edge"), axis=1, dtype=float)
    means = []
    for first, last in windows:
        total = (sums[:, reach + last :][:, :size] - sums[:, reach + first - 1 :][:, :size]).astype(
            np.float32
        )
        total /= last - first + 1
        means.append(total)
    return means
