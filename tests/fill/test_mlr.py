from datetime import date

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy.optimize import linprog
from support import DATA, everything, frame, in_a_row, load, needs_data, values_of

import wxetl
from wxetl.model.lad import lad

pytestmark = pytest.mark.filterwarnings("ignore:Maximum number of iterations")


def sample(seed, rain, size=2000):
    rng = np.random.default_rng(seed)
    common = rng.normal(size=size)
    rows = common + 0.4 * rng.standard_t(4, (5, size))
    rows = np.round(np.maximum(rows - 0.3, 0) ** 1.5 * 8, 1) if rain else np.round(rows * 16) / 2
    return rows[1:] if rain else np.vstack([np.ones(size), rows[1:]]), rows[0]


@pytest.mark.parametrize("rain", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_lad_objective_matches_quantreg(seed, rain):
    x, y = sample(seed, rain)
    theirs = np.abs(sm.QuantReg(y, x.T).fit(q=0.5).resid).sum()
    assert np.abs(y - lad(x, y) @ x).sum() == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_lad_is_the_exact_optimum_even_with_heavy_ties(seed):
    x, y = (np.round(part / 4) for part in sample(seed, seed % 2, size=60))
    best = -linprog(-y, A_eq=x, b_eq=np.zeros(len(x)), bounds=(-1, 1)).fun  # the dual programme
    assert np.abs(y - lad(x, y) @ x).sum() == pytest.approx(best, abs=1e-5)


@pytest.fixture
def weather():
    rng = np.random.default_rng(1)
    common = 8 * rng.normal(size=400)
    return [common + spread * rng.normal(size=400) for spread in (1, 1.5, 3, 5)]


def hide(values, *rows):
    return np.where(np.isin(np.arange(len(values)), rows), np.nan, values)


@pytest.mark.parametrize("regression", ["lad", "ols"])
def test_an_exact_relation_is_recovered_and_explained(weather, regression):
    b, c = weather[:2]
    a = 2 + 0.75 * b + 0.25 * c
    wh = load(frame("tmax", A=hide(a, 9), B=b, C=c), in_a_row("ABC"))
    wh.fill("A", method="mlr", regression=regression, qc=False)
    (it,) = wh.explain("A", "2001-01-10")
    assert (it.origin, it.method, it.value) == ("estimated", "mlr", pytest.approx(a[9], abs=1e-3))
    assert (it.fit["intercept"], it.fit["rmse"], it.fit["samples"]) == pytest.approx((2, 0, 399), abs=1e-6)
    assert it.neighbors["neighbor_id"].to_list() == ["B", "C"]
    assert it.neighbors["coefficient"].to_list() == pytest.approx([0.75, 0.25])
    assert it.neighbors["value"].to_list() == pytest.approx([b[9], c[9]], abs=1e-4)


def test_neighbours_are_chosen_for_each_day(weather):
    a, b, c, d = weather
    rows = frame("tmax", A=hide(a, 1, 2, 3), B=hide(b, 2, 3), C=hide(c, 3), D=hide(d, 3))
    wh = load(rows, in_a_row("ADCB"))
    result = wh.fill("A", method="mlr", max_neighbors=2, qc=False)
    used = [wh.explain("A", date(2001, 1, day))[0].neighbors["neighbor_id"].to_list() for day in (2, 3, 4)]
    assert used == [["B", "C"], ["C", "D"], []]
    assert (result.filled, result.left) == (2, 1)
    assert values_of(wh, "A", "tmax").select("value", "reason").row(3) == (
        None,
        "no eligible neighbour has a value then",
    )


def test_the_weakest_neighbour_is_dropped_when_the_joint_overlap_is_short(weather):
    a, b, c, _ = weather
    rows = frame("tmax", A=hide(a, 200), B=hide(b, *range(205, 400)), C=hide(c, *range(195)))
    wh = load(rows, in_a_row("ABC"))
    wh.fill("A", method="mlr", qc=False)
    assert wh.explain("A", days_after(200))[0].neighbors["neighbor_id"].to_list() == ["B"]


def days_after(count):
    return date.fromordinal(date(2001, 1, 1).toordinal() + count)


@pytest.mark.parametrize("regression", ["lad", "ols"])
def test_collinear_and_constant_neighbours(weather, regression):
    b = weather[0]
    wh = load(frame("tmax", A=hide(b + 1, 5), B=b, C=b, D=b / 2 + 3, E=np.full(400, 4)), in_a_row("ABCDE"))
    wh.fill(method="mlr", regression=regression, min_correlation="off", qc=False)
    assert values_of(wh, "A", "tmax")["value"][5] == pytest.approx(b[5] + 1, abs=1e-3)


def test_rain_has_no_intercept_and_is_never_negative():
    rng = np.random.default_rng(2)
    c = rng.gamma(1, 4, 400)
    b = c + rng.gamma(1, 2, 400)
    a = 1 + 1.5 * b - 0.5 * c
    b[1:3], c[1:3] = (0, 0), (0, 9)
    wh = load(frame("precip", A=hide(a, 1, 2), B=b, C=c), in_a_row("ABC"))
    wh.fill(method="mlr", regression="ols", qc=False)
    assert values_of(wh, "A", "precip")["value"][1:3].to_list() == [0, 0]


@pytest.mark.parametrize(
    ("option", "km", "rise", "overlap", "noise"),
    [
        ("max_distance", 101, 0, 399, 0),
        ("max_elevation_diff", 10, 351, 399, 0),
        ("min_overlap", 10, 0, 181, 0),
        ("min_correlation", 10, 0, 399, 1),
    ],
)
def test_each_limit_bites_and_can_be_turned_off(weather, option, km, rise, overlap, noise):
    a = weather[0]
    b = (np.roll(a, 50) if noise else a)[: overlap + 1]
    wh = load(frame("tmax", A=hide(a, 5), B=b), in_a_row("AB", km, [0, rise]))
    assert wh.fill("A", method="mlr", qc=False).filled == 0
    assert wh.fill("A", method="mlr", qc=False, **{option: "off"}).filled == 1
    assert wh.sql("SELECT eligible FROM neighbors WHERE station_id = 'A'").item()


def test_neighbors_view_before_and_after_a_fill(weather):
    a, b = weather[:2]
    wh = load(frame("tmax", A=hide(a, 0), B=b, C=np.ones(400)), in_a_row("ABC", 10, [0, 30, 0]))
    query = "SELECT distance_km, elevation_diff_m, overlap, correlation, eligible FROM neighbors WHERE station_id = 'A'"
    for _ in range(2):
        near, constant = wh.sql(query + " ORDER BY neighbor_id").rows()
        assert near == pytest.approx((10, 30, 399, np.corrcoef(a[1:], b[1:])[0, 1], True), rel=1e-5)
        assert constant[3:] == (None, False)
        wh.fill(method="mlr", qc=False)


def test_span_follows_the_network_unless_the_station_has_closed():
    b = np.random.default_rng(0).normal(size=900)
    wh = load(frame("tmax", A=b[:600], B=b, C=b[:500]), in_a_row("ABC"))
    wh.fill(method="mlr", qc=False)
    assert [values_of(wh, s, "tmax").height for s in "AC"] == [900, 500]
    wh.fill("C", method="mlr", qc=False, start=days_after(510), end=days_after(519))
    assert values_of(wh, "C", "tmax")["origin"][500:].to_list() == ["missing"] * 10 + ["estimated"] * 10


@pytest.mark.filterwarnings("ignore::wxetl.WxetlWarning")
def test_a_late_reading_replaces_its_estimate(weather):
    a, b = weather[:2]
    wh = load(frame("tmax", A=hide(a, 1), B=b), in_a_row("AB"))
    wh.fill(method="mlr", qc=False)
    frame("tmax", A=[np.nan, 3.25]).write_csv("late.csv")
    wh.ingest("late.csv")
    assert values_of(wh, "A", "tmax").select("value", "origin", "method").row(1) == (3.25, "observed", None)


def test_result_does_not_depend_on_workers_or_row_order(network):
    one = load(network.daily, network.stations, "one")
    two = load(network.daily.reverse(), network.stations.reverse(), "two")
    wxetl.open(one.path, workers=1).fill(method="mlr")
    wxetl.open(two.path, workers=3).fill(method="mlr")
    assert everything(one).equals(everything(two))


@needs_data
@pytest.mark.parametrize(
    ("station", "regression", "tolerance"),
    [("7024627", "ols", 0.051), ("7023270", "lad", 0.11), ("702LED4", "lad", 0.11)],
)
def test_matches_gwhat(wh, station, regression, tolerance):
    wh.ingest(DATA / "what/input")
    wh.fill(method="mlr", regression=regression, qc=False, start="2000-01-01", end="2015-12-31")
    (path,) = (DATA / "what/expected").glob(f"*({station})*.out")
    expected = np.genfromtxt(path, delimiter=",", skip_header=11)[:, 3:7]
    ours = wh.sql("SELECT tmax, tmin, tmean, precip FROM daily WHERE station_id = ? ORDER BY date", [station])
    np.testing.assert_allclose(ours.select(pl.all()).to_numpy(), expected, atol=tolerance, rtol=0)
