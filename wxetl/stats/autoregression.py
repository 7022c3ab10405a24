"""Autoregressive models: Burg's coefficients, and the values that best bridge a gap."""

import numpy as np
from scipy.linalg import solveh_banded

from wxetl.series import Floats


def burg_with_gaps(centred: Floats, order: int) -> Floats:
    """a in y[t] = sum(a[i] y[t-1-i]), by Burg's recursion (Andersen, 1974).

    statsmodels' takes no gaps; here, windows that touch a NaN are left out. Stops early where too few remain.
    """
    forward, backward, coefficients = centred[1:], centred[:-1], np.zeros(0)
    valid = ~np.isnan(forward + backward)
    holes = not valid.all()
    forward, backward = np.where(valid, forward, 0), np.where(valid, backward, 0)
    for reached in range(order):
        power = forward @ forward + backward @ backward
        if (
            power < 1e-18 * forward.size
            or forward.size <= 1
            or (holes and np.count_nonzero(valid) < 10 * reached)
        ):
            break
        reflection = 2 * (forward @ backward) / power
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
        forward, backward = forward[1:] - reflection * backward[1:], backward[:-1] - reflection * forward[:-1]
        if holes:
            valid = valid[1:] & valid[:-1]
            forward *= valid
            backward *= valid
    return coefficients


def bridge(centred: Floats, coefficients: Floats) -> Floats:
    """The series with each NaN set so that the model's squared residuals are least: one banded solve."""
    order = coefficients.size
    # Unknown steps beyond both ends stand in for the rest of time.
    margin = order + 100
    padded = np.pad(centred, margin, constant_values=np.nan)
    missing, out = np.flatnonzero(np.isnan(padded)), np.nan_to_num(padded)
    if order and np.isnan(centred).any():
        taps = np.append(1, -coefficients)
        kernel = np.correlate(taps, taps, "full")
        pull = -np.convolve(out, kernel, "full")[order:-order][missing]
        by_lag = np.append(kernel[order:], 0)
        # Stretches further apart than the order do not interact, so long records are solved in pieces.
        free = np.flatnonzero(np.diff(missing) > order) + 1
        cuts = free[np.unique(free // 4000, return_index=True)[1]]
        for steps, right in zip(np.split(missing, cuts), np.split(pull, cuts)):
            later = np.lib.stride_tricks.sliding_window_view(
                np.append(steps, np.full(order, 2**40)), order + 1
            )
            band = by_lag.take(later - steps[:, None], mode="clip")[:, : steps.size]
            band[:, 0] *= 1 + 1e-10
            out[steps] = (
                solveh_banded(band.T, right, lower=True, check_finite=False)
                if steps.size > 1
                else right / band[0, 0]
            )
    return out[margin : margin + centred.size]
