"""Autoregressive models: Burg's coefficients, and the values that best bridge a gap."""

from collections import defaultdict

import numpy as np

from wxetl.series import Floats, Ints, runs, zeroed

#: Stretches of so many missing steps are solved apart, so that equal ones share one factorisation.
_WORTH_SHARING = 100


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
        for rows in _independent(missing, order):
            out[missing[rows]] = _solve(missing[rows[0]], by_lag, pull[rows])
    return out[margin : margin + centred.size]


def _independent(missing: Ints, order: int) -> list[Ints]:
    """Positions in `missing`, in rows that do not interact. Those of one array have the same pattern of gaps."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(missing) > order) + 1, [missing.size]])
    alike, rest = defaultdict(list), np.ones(missing.size, bool)
    for n in np.flatnonzero(np.diff(edges) >= _WORTH_SHARING):
        begin, end = edges[n : n + 2]
        alike[np.diff(missing[begin:end]).tobytes()].append(np.arange(begin, end))
        rest[begin:end] = False
    # The short stretches are solved together, some thousands of steps at a time.
    others = np.flatnonzero(rest)
    cuts = np.searchsorted(others, edges[np.unique(edges // 4000, return_index=True)[1]])
    return [*map(np.array, alike.values()), *(part[None] for part in np.split(others, cuts) if part.size)]


def _solve(steps: Ints, by_lag: Floats, pulls: Floats) -> Floats:
    from scipy.linalg import solveh_banded

    width = int((np.searchsorted(steps, steps + by_lag.size - 1) - np.arange(steps.size)).max())
    if width == 1:
        return pulls / (by_lag[0] * (1 + 1e-10))
    later = np.lib.stride_tricks.sliding_window_view(np.append(steps, np.full(width - 1, 2**40)), width)
    band = by_lag.take(later - steps[:, None], mode="clip")
    band[:, 0] *= 1 + 1e-10
    return solveh_banded(band.T, pulls.T, overwrite_ab=True, lower=True, check_finite=False).T
