"""Each quick way of computing something, beside a library's or the plain one."""

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import linprog

from wxetl.model import order
from wxetl.model.autoregression import bridge, burg_with_gaps
from wxetl.model.completion import Patterns, complete
from wxetl.model.lad import lad_each
from wxetl.model.smoother import Smoother


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def holed(rng, values, share):
    return np.where(rng.random(values.shape) < share, np.nan, values)


@pytest.mark.parametrize("size", [1, 2, 7, 1000])
def test_quantiles_equal_numpys(rng, size):
    values = rng.normal(size=size).round(1)
    for share in (0, 0.05, 0.5, 0.9, 1):
        assert order.quantile(values, share) == pytest.approx(np.quantile(values, share))
        assert order.covering(values, share) == pytest.approx(np.quantile(values, share, method="weibull"))


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize("shape", [(1, 600), (2, 600), (7, 600), (10, 600), (20, 600), (5, 3)])
def test_columns_sort_and_have_medians_as_in_numpy(rng, shape):
    rows = holed(rng, rng.normal(size=shape), 0.5)
    np.testing.assert_array_equal(order.sorted_columns(rows), np.sort(rows, axis=0))
    for axis in (0, 1):
        np.testing.assert_allclose(order.nan_median(rows, axis), np.nanmedian(rows, axis))


def test_each_step_is_completed_by_its_own_regression(rng):
    covariance = toeplitz(0.8 ** np.arange(5))
    rows = holed(rng, rng.normal(size=(5, 900)), 0.02)
    rows[1, 100:433] = rows[3, 300:777] = rows[:, 880:] = np.nan
    filled, _ = complete(rows, covariance, Patterns.of(np.isnan(rows)))
    ridged = covariance + 1e-3 * np.eye(5)
    for step, found in zip(rows.T, filled.T):
        known = ~np.isnan(step)
        expected = ridged[:, known] @ np.linalg.solve(ridged[known][:, known], step[known])
        assert found == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("size", [2, 12, 13, 300])
def test_smoothing_with_weights_equals_the_gaussian_posterior(rng, size):
    scales, shares = np.array([1.0, 4, 30, 2000]), np.array([0.2, 0.1, 0.3, 0.2])
    y, weights = holed(rng, rng.normal(size=size), 0.3), rng.uniform(0.01, 1, size)
    prior, known = toeplitz(np.exp(-np.arange(size)[:, None] / scales) @ shares), ~np.isnan(y)
    expected = prior[:, known] @ np.linalg.solve((prior + np.diag(0.2 / weights))[known][:, known], y[known])
    assert Smoother(scales, shares, 10.0).smooth(y, weights) == pytest.approx(expected, abs=1e-8)


def test_burg_takes_only_whole_windows(rng):
    series = holed(rng, np.cumsum(rng.normal(size=2000)) / 10, 0.05)
    coefficients = np.zeros(0)
    for reached in range(1, 7):
        windows = np.lib.stride_tricks.sliding_window_view(series, reached + 1)
        windows, taps = windows[~np.isnan(windows).any(axis=1)], np.append(1, -coefficients)
        forward, backward = windows[:, :0:-1] @ taps, windows[:, :-1] @ taps
        reflection = 2 * (forward @ backward) / (forward @ forward + backward @ backward)
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
    assert burg_with_gaps(series, 6) == pytest.approx(coefficients, abs=1e-9)


def test_a_bridge_leaves_the_least_squared_residuals(rng):
    series, taps = rng.normal(size=700), np.array([-0.1, 0.3, -1.1, 1])
    series[20:140] = series[200:320] = series[400:520] = series[[522, 600, 602, 650]] = np.nan
    missing = np.isnan(series)
    residuals = sum(tap * np.eye(697, 700, n) for n, tap in enumerate(taps))
    expected = np.linalg.lstsq(residuals[:, missing], -residuals[:, ~missing] @ series[~missing])[0]
    assert bridge(series, -taps[2::-1])[missing] == pytest.approx(expected, abs=1e-6)


def test_large_regressions_of_all_kinds_reach_the_exact_optimum_together(rng):
    near = (rng.normal(size=3000) + 0.4 * rng.standard_t(3, (5, 3000))).round(1)
    ones, rain, rare = np.ones((1, 3000)), np.maximum(near - 0.4, 0), 1.0 * (np.arange(3000) % 1000 == 7)
    regressions = [
        (np.vstack([ones, near[1:] + 1000]), near[0] + 990),
        (np.vstack([ones, near[1:2]])[:, :40], near[0, :40]),
        (np.vstack([ones, near[1:3]]).round(), near[0].round()),  # most residuals tie
        (np.vstack([ones, near[1:3]]), 2 + near[1] - near[2]),  # all do
        (np.vstack([ones, near[1], 2 * near[1], rare]), near[0] + 50 * rare),
        (rain[1:], rain[0]),
        (rain[1:], rain[0] * (rng.random(3000) < 0.4)),
        (0 * rain[1:], rain[0]),
    ]
    for (x, y), found in zip(regressions, lad_each(regressions)):
        best = -linprog(-y, A_eq=x, b_eq=np.zeros(len(x)), bounds=(-1, 1)).fun  # the dual programme
        assert np.abs(y - found @ x).sum() == pytest.approx(best, abs=1e-4)
