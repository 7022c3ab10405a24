"""Least squares. A design has one row a predictor, one column a sample."""

import numpy as np

from wxetl.series import Floats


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
