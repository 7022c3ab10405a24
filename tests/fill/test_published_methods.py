import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.signal import lfilter
from statsmodels.imputation.mice import MICEData
from statsmodels.regression.linear_model import burg as their_burg
from support import frame, in_a_row, load, rmse, values_of

import wxetl
from wxetl.fill.ar import both_ways, iterate
from wxetl.fill.mice import impute
from wxetl.model.autoregression import bridge
from wxetl.model.autoregression import burg_with_gaps as burg
from wxetl.model.regression import significant

NAN = np.nan


@pytest.fixture
def rng():
    return np.random.default_rng(11)


@pytest.mark.parametrize(("power", "expected"), [(2, (10 + 20 / 4) / 1.25), (1, (10 + 20 / 2) / 1.5)])
def test_idw_by_hand(power, expected):
    wh = load(frame("tmax", A=[1, NAN, 1], B=[1, 10, 1], C=[1, 20, 1]), in_a_row("ABC"))
    wh.fill(method="idw", power=power, qc=False)
    assert values_of(wh, "A", "tmax")["value"][1] == pytest.approx(expected, abs=1e-3)


def test_insignificant_neighbours_are_dropped(rng):
    b = 5 * rng.normal(size=400)
    noise, other = rng.normal(size=(2, 400))
    other -= noise * (other @ noise) / (noise @ noise)
    wh = load(
        frame("tmax", A=np.where(np.arange(400) == 9, NAN, b + noise), B=b, C=b + other), in_a_row("ABC")
    )
    for significance, used in ((None, ["B", "C"]), (0.05, ["B"])):
        wh.fill(method="mlr", regression="ols", significance=significance, qc=False)
        assert wh.explain("A", "2001-01-10")[0].neighbors["neighbor_id"].to_list() == used


@pytest.fixture
def gaussian(rng):
    covariance = np.array([[4, 3, 2], [3, 4, 2.5], [2, 2.5, 3]])
    truth = rng.multivariate_normal([10, 0, -5], covariance, 4000).T
    return covariance, truth, np.where(rng.random(truth.shape) < 0.3, NAN, truth)


def test_mice_recovers_a_known_covariance_from_real_donors(gaussian, rng):
    covariance, _, rows = gaussian
    copies = [impute(rows, 5, rng) for _ in range(5)]
    assert np.mean([np.cov(copy) for copy in copies], axis=0) == pytest.approx(covariance, abs=0.2)
    assert np.isin(copies[0][0].round(9), rows[0].round(9)).all()


def test_mice_against_statsmodels(gaussian, rng):
    _, truth, rows = gaussian
    keep = ~np.isnan(rows).all(axis=0)
    truth, rows = truth[:, keep], rows[:, keep]
    theirs, peer = [], MICEData(pd.DataFrame(rows.T, columns=list("abc")), k_pmm=5, rng=rng)
    for _ in range(5):
        peer.update_all(5)
        theirs.append(peer.data.to_numpy().T.copy())
    ours, gaps = [impute(rows, 5, rng) for _ in range(5)], np.isnan(rows)
    for measure in (
        lambda c: rmse((np.mean(c, axis=0) - truth)[gaps]),
        lambda c: np.std(c, axis=0)[gaps].mean(),
    ):
        assert measure(ours) == pytest.approx(measure(theirs), rel=0.05)


def test_mice_is_seeded_and_its_imputations_can_be_exported(gaussian):
    wh = load(frame("tmax", **dict(zip("ABC", gaussian[2][:, :500]))), in_a_row("ABC"))
    results = []
    for seed in (1, 0, 0):
        wh.fill(method="mice", imputations=3, seed=seed, qc=False)
        results.append(values_of(wh, "A", "tmax")["value"].to_numpy())
    assert not np.array_equal(results[0], results[1], equal_nan=True)
    np.testing.assert_equal(results[1], results[2])
    for n in (1, 2, 3):
        wh.export("A", format="parquet", output=f"{n}.parquet", imputation=n)
    singles = [pl.read_parquet(f"{n}.parquet")["tmax"].to_numpy() for n in (1, 2, 3)]
    np.testing.assert_allclose(np.mean(singles, axis=0), results[2], atol=1e-3)
    assert np.nanmax(np.abs(singles[0] - singles[1])) > 1
    assert "The mean of these imputations" in str(
        wh.explain("A", values_of(wh, "A", "tmax").filter(origin="estimated")["date"][0])[0]
    )


@pytest.mark.parametrize("order", [1, 2, 7, 30])
def test_burg_agrees_with_statsmodels(rng, order):
    series = lfilter([1], [1, -1.2, 0.5], rng.normal(size=800))
    assert burg(series - series.mean(), order) == pytest.approx(their_burg(series, order)[0], abs=1e-9)


def test_prediction_both_ways_by_hand():
    # Inside, the mean of 0.5 x the previous and 0.5 x the next; at each end, the one that there is.
    assert both_ways(np.array([2.0, 4, 8, 16]), np.array([0.5])).tolist() == [2, 2.5, 5, 4]


def test_bridge_of_an_ar1_by_hand():
    # One missing value is a (before + after) / (1 + a²); past the end the series decays by a.
    filled = bridge(np.array([0.0, 1, NAN, 3, 2, NAN]), np.array([0.5]))
    assert filled[[2, 5]] == pytest.approx([1.6, 1.0], abs=0.02)


def test_ar_fills_gaps_inside_and_at_both_ends(rng):
    truth = 15 + 5 * np.sin(np.arange(600) / 25) + 0.02 * rng.normal(size=600)
    values = truth.copy()
    values[[0, 1, 200, 201, 202, 598, 599]] = NAN
    wh = load(frame("tmean", A=values).with_columns(precip=pl.when(pl.int_range(600) != 5).then(0.0)))
    result = wh.fill(method="ar", qc=False)
    assert np.abs(values_of(wh, "A", "tmean")["value"].to_numpy() - truth).max() < 0.5
    assert "rain has no cycle" in result.reasons["reason"].item()
    with pytest.raises(wxetl.UsageError, match="refuses rain"):
        wh.fill(method="ar", variables="precip")
    wh.fill(method="ar", order=3, max_iterations=2, qc=False)
    assert "order 3" in str(wh.explain("A", "2001-01-01", "tmean")[0])
    assert "stopped at 2 iterations" in str(wh.explain("A", "2001-01-01", "tmean")[0])


def test_ar_stops_at_the_tolerance():
    values = np.where(np.arange(300) // 10 == 9, NAN, np.sin(np.arange(300) / 20))
    assert iterate(values, 1, 0.1, 500)[2] < iterate(values, 1, 1e-5, 500)[2] < 500


def test_validate_says_how_long_a_gap_stays_within_table_1():
    # A chord across L steps of this wave misses by up to 10 (1 - cos((L + 1) / 40)): 0.05 for 3, 2.5 for 28.
    wh = load(frame("tmean", A=10 * np.sin(np.arange(6000) / 20)))
    result = wh.validate(methods="ar", order=1, gap_lengths=[1, 3, 28], qc=False)
    assert result.tolerances["longest_gap_steps"].item() == 3


def test_significance_drops_the_neighbour_that_adds_nothing(rng):
    """Noise that is made orthogonal to all else has a t of exactly 0."""
    signal, error, noise = rng.normal(size=(3, 200))
    others = np.c_[np.ones(200), signal, error]
    noise -= others @ np.linalg.lstsq(others, noise)[0]
    assert significant(np.array([np.ones(200), noise, signal]), 2 * signal + error, 0.05, 1) == [0, 2]


def test_ar_fills_a_constant_series_with_that_constant():
    assert iterate(np.array([3.0] * 20 + [np.nan] + [3.0] * 20), 4, 0.001, 50)[0][20] == 3
