"""Autoregressive models: Burg's coefficients, and the values that best bridge a gap."""

import numpy as np

from wxetl.series import Floats, runs, zeroed


def burg_with_gaps(centred: Floats, order: int) -> Floats:
    """a in y[t] = sum(a[i] y[t-1-i]), by Burg's recursion (Andersen, 1974).

    statsmodels' takes no gaps; here, windows that touch a NaN are left out. Stops early where too few remain.
    """
    valid, coefficients = ~np.isnan(centred[1:] + centred[:-1]), np.zeros(0)
    holes = not valid.all()
    forward, backward = zeroed(centred[1:], valid), zeroed(centred[:-1], valid)
    # Each order takes one step off every stretch of windows: these are their edges.
    first, end = runs(valid)
    for reached in range(order):
        power = forward @ forward + backward @ backward
        if (
            power < 1e-18 * forward.size
            or forward.size <= 1
            or (holes and (end - first).sum() < 10 * reached)
        ):
            break
        reflection = 2 * (forward @ backward) / power
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
        before = reflection * forward
        forward -= reflection * backward
        backward -= before
        end = end - 1
        forward[first] = backward[end] = 0
        forward, backward, first, end = forward[1:], backward[:-1], first[first < end], end[first < end]
    return coefficients


def bridge(centred: Floats, coefficients: Floats) -> Floats:
    """The series with each NaN set so that the model's squared residuals are least: one banded solve."""
    from scipy.linalg import solveh_banded

    order = coefficients.size
    # Unknown steps beyond both ends stand in for the rest of time.
    margin = order + 100
    padded = np.pad(centred, margin, constant_values=np.nan)
    missing, out = np.flatnonzero(np.isnan(padded)), zeroed(padded)
    if order and np.isnan(centred).any():
        taps = np.append(1, -coefficients)
        kernel = np.correlate(taps, taps, "full")
        pull = -np.convolve(out, kernel, "full")[order:-order][missing]
        by_lag = np.append(kernel[order:], 0)
        # Stretches further apart than the order do not interact, so long records are solved in pieces.
        free = np.flatnonzero(np.diff(missing) > order) + 1
        cuts = free[np.unique(free // 2000, return_index=True)[1]]
        for steps, right in zip(np.split(missing, cuts), np.split(pull, cuts)):
            later = np.lib.stride_tricks.sliding_window_view(
                np.append(steps, np.full(order, 2**40)), order + 1
            )
            band = by_lag.take(later - steps[:, None], mode="clip")
            band[:, 0] *= 1 + 1e-10
            out[steps] = solveh_banded(band.T, right, lower=True, check_finite=False)
    return out[margin : margin + centred.size]
