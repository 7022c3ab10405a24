"""A series' mean yearly and daily cycle, as harmonics."""

import numpy as np

from wxetl.series import YEAR_DAYS, Clock, Floats


def waves(turns: Floats, count: int) -> Floats:
    """The sine and cosine of the first `count` harmonics, one a row."""
    angles = (2 * np.pi * (turns % 1)).astype(np.float32) * np.arange(1, count + 1, dtype=np.float32)[:, None]
    return np.stack([np.sin(angles), np.cos(angles)], axis=1).reshape(2 * count, turns.size)


def basis(clock: Clock) -> Floats:
    """A constant, the year's harmonics and, for sub-daily data, the day's and their change over the year."""
    one, year = np.ones((1, clock.size), np.float32), waves(clock.days / YEAR_DAYS, 3 if clock.daily else 2)
    if clock.daily:
        return np.vstack([one, year])
    day = waves(clock.days, max(1, min(4, clock.per_day // 3)))
    return np.vstack([one, year, day, day[:4] * year[0], day[:4] * year[1]])


def fit(rows: Floats, shapes: Floats, clock: Clock, weights: Floats | None = None) -> Floats:
    """Coefficients of `shapes` for each row. A short record gets a damped cycle, not a wild one."""
    # Every 7th step is plenty for a long record, and meets every time of day in turn.
    stride = 7 if clock.size > 20_000 and clock.per_day % 7 else 1
    rows, shapes = rows[:, ::stride], shapes[:, ::stride]
    known = ~np.isnan(rows)
    weight = (
        known.astype(np.float32) if weights is None else (known * weights[..., ::stride]).astype(np.float32)
    )
    products = (shapes[:, None] * shapes[None]).reshape(len(shapes) ** 2, -1)
    grams = (weight @ products.T).reshape(len(rows), len(shapes), len(shapes)).astype(float)
    level = np.nansum(rows * weight, axis=1, dtype=float) / np.maximum(grams[:, 0, 0], 1e-9)
    sums = (np.where(known, rows - level[:, None], 0).astype(np.float32) * weight) @ shapes.T
    # The penalty is worth about a day and a half of readings, and more for each higher yearly harmonic.
    penalty = np.full(
        len(shapes), 1.5 * clock.per_day / stride * (1 if weights is None else float(weights.mean()))
    )
    penalty[0] = 1e-6
    penalty[3 : 7 if clock.daily else 5] *= 8
    coefficients = np.linalg.solve(grams + np.diag(penalty), sums[..., None].astype(float))[..., 0]
    coefficients[:, 0] += level
    return coefficients
