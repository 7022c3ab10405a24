"""Ridge regression whose coefficients change slowly along the record, as stations and their habits do."""

from dataclasses import dataclass

import numpy as np

from wxetl.series import Floats, Ints, TimeAxis

#: A block's weight falls by e over this many blocks, down to a floor that keeps the far past in play.
_REACH, _FLOOR = 2.0, 0.01
#: Local coefficients are shrunk towards this share of the record-wide ones.
_PRIOR = 0.7
#: Up to so many days, a daily record (True) or a finer one is short.
_SHORT_DAYS = {True: 1500, False: 150}
_PENALTIES = np.array([0.3, 1, 3, 10, 30, 100, 300, 1000, 3000, 10_000])


@dataclass(frozen=True)
class Ridge:
    #: The time at which each block but the first begins, in seconds.
    edges: Ints
    #: One row a block.
    coefficients: Floats

    def _cuts(self, times: TimeAxis) -> list[int]:
        return [0, *np.searchsorted(times.seconds, self.edges).tolist(), times.size]

    def block_of(self, times: TimeAxis) -> Ints:
        return np.repeat(np.arange(self.edges.size + 1), np.diff(self._cuts(times)))

    def predict(self, design: Floats, times: TimeAxis) -> Floats:
        cuts = self._cuts(times)
        parts = [row @ design[:, a:b] for row, a, b in zip(self.coefficients, cuts, cuts[1:]) if b > a]
        return np.concatenate(parts).astype(float)


def fit_ridge(
    design: Floats,
    y: Floats,
    weights: Floats,
    penalty_weights: Floats,
    times: TimeAxis,
    start: Floats | None = None,
    reach: float = _REACH,
) -> tuple[Ridge, Ridge]:
    """The model, and a held-out one: each of its blocks is from a fit that never saw that block.

    Steps of weight 0 are not used. `penalty_weights` multiplies the penalty of each predictor. On a short record, the
    first coefficients are shrunk towards `start`; a long one does better without. `reach` is in blocks.
    """
    used = np.flatnonzero(weights > 0)
    origin = np.zeros(len(design), np.float32)
    if start is not None:
        origin[: start.size] = start / (1 + (used.size / times.per_day / _SHORT_DAYS[times.daily]) ** 4)
        y = y - origin[: start.size] @ design[: start.size]
    # A block is a year of daily readings, or a month of finer ones. A short record is cut into eight.
    natural = 365 if times.daily else 30 * times.per_day
    count = int(np.clip(used.size / natural, 8, 60))
    cuts = np.concatenate([[0], used[np.arange(1, count) * used.size // count], [times.size]])
    size, root = len(design), np.sqrt(weights / weights[used].mean()).astype(np.float32)
    target = np.where(weights > 0, y, 0).astype(np.float32) * root
    grams = np.empty((count, size + 1, size + 1), np.float32)
    for gram, a, b in zip(grams, cuts.tolist(), cuts[1:].tolist()):
        # Picking steps out costs more than multiplying a few of them by 0.
        dense = b - a < 1.5 * used.size / count
        steps = slice(a, b) if dense else a + np.flatnonzero(root[a:b])
        rows = np.empty((size + 1, root[steps].size), np.float32)
        np.multiply(design[:, steps], root[steps], out=rows[:size])
        rows[size] = target[steps]
        np.matmul(rows, rows.T, out=gram)
    folds = np.array([grams[fold::3].sum(axis=0, dtype=float) for fold in range(3)])
    whole = folds.sum(axis=0)
    stiffness = penalty_weights * (np.diag(whole)[:size] / used.size + 1e-9)
    penalties = stiffness * _choose_penalty(folds, whole, stiffness)

    apart = np.abs(np.subtract.outer(range(count), range(count)))
    reach *= max(1, natural * count / used.size)
    kernel = ((np.exp(-apart / reach) + _FLOOR) * (apart > 0)).astype(np.float32)
    others = (kernel @ grams.reshape(count, -1)).reshape(grams.shape)
    # The prior of a held-out block must not have seen it either: it comes from the other folds.
    priors = _PRIOR * _solve(np.array([*(whole - folds), whole]), penalties, 0)
    edges = times.seconds[cuts[1:-1]]
    held_out = Ridge(edges, _solve(others, penalties, priors[np.arange(count) % 3]) + origin)
    return Ridge(edges, _solve(others + grams, penalties, priors[3]) + origin), held_out


def _solve(grams: Floats, penalties: Floats, prior: Floats | float) -> Floats:
    """The last row and column of each Gram matrix are the target's."""
    systems = grams[:, :-1, :-1].astype(float)
    np.einsum("bii->bi", systems)[:] += penalties
    # They are symmetric, and LAPACK reads by columns.
    found = np.linalg.solve(systems.mT, (grams[:, :-1, -1] + penalties * prior)[..., None])
    return found[..., 0].astype(np.float32)


def _choose_penalty(folds: Floats, whole: Floats, stiffness: Floats) -> float:
    """By cross-validation over three interleaved folds of blocks."""
    unit = 1 / np.sqrt(np.append(stiffness, 1))
    errors = np.zeros(_PENALTIES.size)
    for fold in folds:
        test, train = (gram * np.outer(unit, unit) for gram in (fold, whole - fold))
        values, vectors = np.linalg.eigh(train[:-1, :-1])
        paths = vectors @ (
            (vectors.T @ train[:-1, -1])[:, None] / (np.maximum(values, 0)[:, None] + _PENALTIES)
        )
        errors += ((test[:-1, :-1] @ paths - 2 * test[:-1, -1:]) * paths).sum(axis=0)
    return float(_PENALTIES[errors.argmin()])
