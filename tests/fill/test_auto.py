import numpy as np
import polars as pl
import pytest
from scipy.stats import multivariate_normal
from statsmodels.tsa.statespace.mlemodel import MLEModel
from support import everything, frame, in_a_row, load, rmse, values_of, write

import wxetl
from wxetl import synthetic
from wxetl.model.completion import Patterns, complete, estimate_covariance
from wxetl.model.smoother import Smoother
from wxetl.physics.asce import extraterrestrial_radiation


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """Estimates by auto and mlr beside the truth."""
    net = synthetic.network(stations=9, years=12, seed=5)
    wh = load(net.daily, net.stations, tmp_path_factory.mktemp("auto") / "w")
    truth = net.truth.unpivot(index=["station_id", "date"], value_name="truth")
    found = {}
    for method in ("mlr", "auto"):
        wh.fill(method=method, qc=False)
        found[method] = everything(wh).join(truth, on=["station_id", "date", "variable"])
    return wh, found


@pytest.mark.parametrize("variable", ["tmax", "tmin", "rhmin", "wind_speed", "rs"])
def test_beats_classic_regression_with_honest_intervals(filled, variable):
    auto, mlr = (filled[1][m].filter(variable=variable, origin="estimated") for m in ("auto", "mlr"))
    assert rmse(auto["value"] - auto["truth"]) < rmse(mlr["value"] - mlr["truth"])
    assert 0.87 < auto["truth"].is_between(auto["lower"], auto["upper"]).mean() < 0.94


def test_rain_keeps_wet_days_total_and_storms(filled):
    rain = filled[1]["auto"].filter(variable="precip", origin="estimated")
    for statistic in (lambda x: (x >= 0.2).sum(), pl.Series.sum, lambda x: x.quantile(0.99)):
        assert statistic(rain["value"]) / statistic(rain["truth"]) == pytest.approx(1, abs=0.08)


def test_series_are_complete_consistent_and_leave_readings_alone(filled):
    wh, rows = filled[0], filled[1]["auto"]
    assert rows["value"].null_count() == 0
    assert rows.filter(origin="observed").select((pl.col("value") == pl.col("truth")).all()).item()
    assert rows.filter(origin="estimated").select(pl.col("value").is_between("lower", "upper").all()).item()
    broken = "tmin > tmax OR rhmin > rhmax OR rhmax > 100 OR least(precip, wind_speed, rs, rhmin) < 0"
    assert wh.sql(f"FROM daily WHERE {broken}").is_empty()


def test_explain_shows_parts_that_add_up(filled):
    wh, rows = filled[0], filled[1]["auto"].filter(variable="tmax", method="auto")
    (it,) = wh.explain(rows["station_id"][0], rows["date"][0], "tmax")
    assert sum(it.fit["inputs"]) == pytest.approx(it.value, abs=0.02)  # four parts, each stored to 0.01
    assert it.neighbors.height == 8
    assert "from the neighbours" in str(it)


def gap(values, first, last):
    out = np.array(values, float)
    out[first:last] = np.nan
    return out


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def test_a_neighbour_that_books_a_day_late_is_used(rng):
    a = 5 * rng.normal(size=1500)
    late = 0.3 * a + 0.7 * np.roll(a, 1)
    wh = load(frame("tmax", A=gap(a, 700, 760), B=late + 0.1 * rng.normal(size=1500)), in_a_row("AB"))
    wh.fill(qc=False)
    # The same day's value explains 0.09 / 0.58 of the variance, which would leave an error of 4.6.
    assert rmse(values_of(wh, "A", "tmax")["value"][700:760] - a[700:760]) < 2


def test_a_station_that_moved_is_followed(rng):
    b = 5 * rng.normal(size=3000)
    a = b + np.where(np.arange(3000) > 2500, 2.0, 0) + 0.2 * rng.normal(size=3000)
    wh = load(frame("tmax", A=gap(a, 2700, 2730), B=b), in_a_row("AB"))
    wh.fill(qc=False)
    assert abs((values_of(wh, "A", "tmax")["value"][2700:2730] - a[2700:2730]).mean()) < 0.2


def test_estimates_give_way_to_what_the_station_measured(rng):
    b = 10 + 3 * rng.normal(size=800)
    rows = frame("tmin", A=gap(b, 400, 401), B=b).with_columns(
        tmax=pl.Series(np.tile(b + 8, 2)).scatter(400, -20.123456)
    )
    wh = load(rows, in_a_row("AB"))
    wh.fill(variables="tmin", qc=False)
    assert wh.sql("SELECT tmin, tmax FROM daily WHERE station_id = 'A' ORDER BY date").row(400) == (
        -20.123456,
        -20.123456,
    )


def test_the_stations_other_readings_of_that_day_are_used(rng):
    region, local = 4 * rng.normal(size=(2, 1200))
    rows = frame("tmin", A=np.where(np.arange(1200) % 20 == 5, np.nan, region + local), B=region)
    wh = load(rows.with_columns(tmax=np.concatenate([region + local, region]) + 15), in_a_row("AB"))
    wh.fill(qc=False)
    assert rmse(values_of(wh, "A", "tmin")["value"][5::20] - (region + local)[5::20]) < 1.5  # 4 without them


def test_radiation_stays_under_the_top_of_the_atmosphere_through_polar_night():
    net = synthetic.network(stations=4, years=3, lat=72)
    wh = load(net.daily, net.stations)
    wh.fill(qc=False)
    rows = wh.sql(
        "SELECT value, lat, dayofyear(date) FROM daily_values JOIN stations USING (station_id) WHERE "
        "variable = 'rs' AND origin = 'estimated'"
    )
    value, lat, day = rows.to_numpy().T
    assert (value <= extraterrestrial_radiation(lat, day) / 0.0864 + 8).all()
    assert (value[day < 10] == 0).all()


def test_wind_direction_is_a_vector(rng):
    b = rng.normal(0, 25, 900)
    wh = load(frame("wind_dir", A=gap((b + 10) % 360, 300, 400), B=b % 360), in_a_row("AB"))
    for method in ("auto", "mlr"):
        wh.fill(method=method, qc=False)
        error = (
            values_of(wh, "A", "wind_dir")["value"][300:400].to_numpy() - b[300:400] - 10 + 180
        ) % 360 - 180
        assert rmse(error) < 8


def test_a_lone_station_falls_back_on_itself():
    net = synthetic.network(stations=1, years=40, seed=2)
    wh = load(net.daily, net.stations)
    assert wh.fill(qc=False).left == 0
    rows = everything(wh).join(
        net.truth.unpivot(index=["station_id", "date"], value_name="truth"),
        on=["station_id", "date", "variable"],
    )
    heat, rain = (
        rows.filter(side, origin="estimated")
        for side in (pl.col("variable") != "precip", pl.col("variable") == "precip")
    )
    assert (set(heat["method"]), set(rain["method"])) == ({"persistence"}, {"climatology_draw"})
    assert 0.85 < heat["truth"].is_between(heat["lower"], heat["upper"]).mean() < 0.95
    assert (rain["value"] >= 0.2).mean() == pytest.approx((net.truth["precip"] >= 0.2).mean(), abs=0.04)
    wh.fill(qc=False)
    assert (
        values_of(wh, "S01", "precip").filter(origin="estimated")["value"].equals(rain.sort("date")["value"])
    )
    wh.fill(qc=False, seed=1)
    assert (
        not values_of(wh, "S01", "precip")
        .filter(origin="estimated")["value"]
        .equals(rain.sort("date")["value"])
    )


def test_the_gap_filled_alone_can_be_capped(rng):
    wh = load(frame("tmax", A=gap(gap(rng.normal(size=400), 50, 53), 100, 104)))
    result = wh.fill(max_gap_alone=3, qc=False)
    assert (result.filled, result.left) == (3, 4)
    assert "max_gap_alone" in result.reasons["reason"].item()


@pytest.mark.parametrize("size", [3, 5, 12, 40, 100])
@pytest.mark.parametrize("constant", [False, True])
def test_short_records_of_every_variable(rng, size, constant):
    usual = {
        "tmax": 20,
        "tmin": 5,
        "tmean": 12,
        "tdew": 3,
        "precip": 0,
        "rhmax": 90,
        "rhmin": 40,
        "rhmean": 60,
    }
    usual |= {"ea": 1, "wind_speed": 3, "wind_dir": 200, "rs": 60, "pressure": 990}
    rows = frame("x", A=np.zeros(size), B=np.zeros(size)).drop("x")
    rows = rows.with_columns(**{k: v + rng.uniform(0, 1 - constant, 2 * size) for k, v in usual.items()})
    wh = load(rows.with_row_index().filter(pl.col("index") != 1).drop("index"), in_a_row("AB"))
    assert wh.fill(qc=not constant).left == 0
    assert wh.sql("SELECT tmax FROM daily WHERE station_id = 'A' ORDER BY date")["tmax"][1] == pytest.approx(
        20.5, abs=1.5
    )


@pytest.mark.parametrize("at", [0, 500])
def test_a_total_is_shared_out_by_the_neighbours_pattern(rng, at):
    b = np.round(rng.gamma(0.4, 8, 900) * (rng.random(900) < 0.5), 1)
    b[at : at + 3] = 8, 0, 16
    rows = frame("precip", A=gap(b, at, at + 2), B=b).with_row_index()
    total = pl.col("index") == at + 2
    rows = rows.with_columns(
        precip=pl.when(total).then(30).otherwise("precip"), precip_days=pl.when(total).then(3)
    )
    wh = load(rows.drop("index"), in_a_row("AB"))
    wh.fill()
    shared = values_of(wh, "A", "precip")[at : at + 3]
    assert shared["value"].sum() == pytest.approx(30, abs=1e-9)
    assert shared["value"].to_list() == pytest.approx([10, 0, 20], abs=1)
    assert (set(shared["method"]), shared["raw"][2]) == ({"shared_total"}, 30)


def test_a_total_without_neighbours_is_shared_evenly(wh):
    wh.ingest(
        write(
            "a.csv", "date,precip,precip_flag\n2020-01-01,1,\n2020-01-02,,\n2020-01-03,,\n2020-01-04,30,A\n"
        )
    )
    wh.fill()
    assert values_of(wh, "a", "precip")["value"].to_list() == [1, 10, 10, 10]


def test_result_does_not_depend_on_workers_order_or_selection(network):
    one = load(network.daily, network.stations, "one")
    two = load(network.daily.reverse(), network.stations.reverse(), "two")
    wxetl.open(one.path, workers=1).fill()
    for stations in (["S02", "S05"], ["S01", "S03", "S04", "S06"]):
        wxetl.open(two.path, workers=3).fill(stations)
    assert everything(one).equals(everything(two))


def test_completion_gives_the_conditional_mean_and_recovers_the_covariance(rng):
    truth = np.array([[4, 3, 2], [3, 4, 2.5], [2, 2.5, 3]])
    rows = multivariate_normal(cov=truth).rvs(6000, random_state=rng).T.astype(np.float32)
    rows[rng.random(rows.shape) < 0.25] = np.nan
    assert estimate_covariance(rows, 5) == pytest.approx(truth, abs=0.2)
    one = np.array([[np.nan], [1], [2]], np.float32)
    filled, left = complete(one, truth, Patterns.of(np.isnan(one)))
    # [3, 2] [[4, 2.5], [2.5, 3]]^-1 = [4, 0.5] / 5.75
    assert (filled[0, 0], left[0, 0, 0]) == pytest.approx((5 / 5.75, 4 - 13 / 5.75), abs=0.01)


def test_smoother_equals_statsmodels_kalman_smoother(rng):
    y = gap(rng.normal(size=200), 60, 90)
    scales, shares = np.array([2.0, 30.0]), np.array([0.3, 0.4])
    memory = np.exp(-1 / scales)
    model = MLEModel(y, k_states=2, initialization="stationary")
    model["design"], model["obs_cov"], model["selection"] = np.ones((1, 2)), np.array([[0.3]]), np.eye(2)
    model["transition"], model["state_cov"] = np.diag(memory), np.diag(shares * (1 - memory**2))
    expected = model.smooth([]).smoothed_state.sum(axis=0)
    assert Smoother(scales, shares, 10.0).smooth(y) == pytest.approx(expected, abs=1e-8)
