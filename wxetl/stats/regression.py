"""Least squares and least absolute deviations. A design has one row a predictor, one column a sample."""

import numpy as np

from wxetl.series import Floats, Ints

_MAX_PIVOTS = 500
#: Readings are rounded, so many residuals tie at zero, and the simplex would stall among them.
#: A fixed nudge, far below any instrument's resolution, breaks the ties.
_NUDGE = 1e-7 * np.random.default_rng(0).uniform(-1, 1, 1 << 16)


def independent(gram: Floats) -> list[int]:
    """The predictors that add something to those before them: not collinear, and not zero."""
    left, kept = gram.copy(), []
    for n in range(len(gram)):
        if left[n, n] > 1e-10 * gram[n, n] and gram[n, n] > 0:
            kept.append(n)
            left -= left[n, :, None] * (left[n] / left[n, n])
    return kept


def ols(design: Floats, y: Floats) -> Floats:
    """A predictor that adds nothing gets a coefficient of 0."""
    gram = design @ design.T
    kept, coefficients = independent(gram), np.zeros(len(design))
    coefficients[kept] = np.linalg.solve(gram[kept][:, kept], (design @ y)[kept])
    return coefficients


def significant(design: Floats, y: Floats, level: float, fixed: int) -> list[int]:
    """The predictors left by dropping, one by one, the least significant by its t-test, down to the last.

    The first `fixed` are always kept.
    """
    from statsmodels.regression.linear_model import OLS

    kept = independent(design @ design.T)
    while len(kept) > fixed + 1:
        with np.errstate(divide="ignore", invalid="ignore"):  # a perfect fit has no error to divide by
            p_values = np.nan_to_num(
                OLS(y, design[kept].T, hasconst=bool(fixed)).fit(method="qr").pvalues[fixed:], nan=1
            )
        if p_values.max() <= level:
            break
        del kept[fixed + int(p_values.argmax())]
    return kept


def lad(design: Floats, y: Floats) -> Floats:
    """The exact minimum of the sum of absolute residuals, by a simplex (Barrodale and Roberts, 1973)."""
    informative = design.any(axis=0)  # dry everywhere says nothing of the coefficients
    if not informative.all():
        design, y = design.compress(informative, axis=1), y[informative]
    gram = design @ design.T
    kept, coefficients = independent(gram), np.zeros(len(design))
    if kept:
        x = design if len(kept) == len(design) else design[kept]
        nudged = y + np.resize(_NUDGE, y.size) if y.size > _NUDGE.size else y + _NUDGE[: y.size]
        basis = _descend(x, nudged, np.linalg.solve(gram[kept][:, kept], x @ y))
        coefficients[kept] = np.linalg.solve(x[:, basis].T, y[basis])
    return coefficients


def _descend(x: Floats, y: Floats, start: Floats) -> Ints:
    """The samples that the best plane passes through.

    Each pivot frees one of them and moves along that edge to the weighted median of the crossings.
    At first the plane is held by stand-ins, one for each coefficient, which are freed in turn.
    """
    size = len(x)
    edges, basis = np.eye(size), np.full(size, -1)
    residuals = y - start @ x
    with np.errstate(divide="ignore", invalid="ignore"):
        for pivot in range(_MAX_PIVOTS):
            signs = np.sign(residuals)
            slopes = edges @ (x @ signs)
            leaving = pivot if pivot < size else int(np.abs(slopes).argmax())
            gain = abs(slopes[leaving]) - (pivot >= size)
            if pivot >= size and gain <= 1e-9:
                break
            moves = (edges[leaving] if slopes[leaving] >= 0 else -edges[leaving]) @ x
            held = basis[basis >= 0]
            # The reciprocal of the distance to each crossing: the nearest ahead is the largest.
            nearness = moves / residuals
            nearness[held] = 0
            entering = _weighted_median(nearness, moves, gain / 2)
            if entering < 0:
                entering = int(np.abs(moves).argmax()) if pivot < size else -1
                if entering < 0:
                    break
            residuals -= moves * (residuals[entering] / moves[entering])
            basis[leaving] = entering
            residuals[basis[basis >= 0]] = 0
            through = edges @ x[:, entering]
            edge = edges[leaving] / through[leaving]
            edges -= through[:, None] * edge
            edges[leaving] = edge
    return basis


def _weighted_median(nearness: Floats, moves: Floats, weight: float) -> int:
    """The crossing at which the moves passed add up to `weight`; -1 if there is none ahead."""
    # Most searches end within the first few crossings, so only the nearest are sorted.
    sample = np.sort(nearness[::16])
    for count in (int(weight) + 8, 16 * int(weight) + 64, sample.size):
        floor = max(sample[-count], 0.0) if count < sample.size else 0.0
        ahead = np.flatnonzero(nearness > floor)
        ahead = ahead[np.argsort(-nearness[ahead])]
        passed = int(np.abs(moves[ahead]).cumsum().searchsorted(weight))
        if passed < ahead.size:
            return int(ahead[passed])
        if floor == 0:
            break
    return int(ahead[-1]) if ahead.size else -1
