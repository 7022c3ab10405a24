"""The predictive distributions and the posterior odds, against SciPy, statsmodels and worked examples."""

import numpy as np
import pytest
from networks import network
from scipy import stats

from wxetl.model import hurdle
from wxetl.model.parameters import Parameters
from wxetl.model.persistence import MeanSpread
from wxetl.model.predictive import Predictive, log_scaled_t
from wxetl.qc import explanations as table
from wxetl.qc.digits import decimal_point_rate, log_round
from wxetl.qc.explanations import Posterior
from wxetl.registry import CHECKS
from wxetl.series import DAY

HOUR = 3600


def test_the_densities_are_scipys():
    x = np.array([0.3, 4, 70])
    assert log_scaled_t(x, 2.5, 7) == pytest.approx(stats.t(7, scale=2.5).logpdf(x))
    assert hurdle.log_storm(x, 9.0) == pytest.approx(stats.genpareto(hurdle.SHAPE, scale=9).logpdf(x))
    grid = np.arange(-200, 200, 0.01)
    two_piece = Predictive(np.array([3.0]), np.array([[1.0], [2.5]]))
    density = np.exp(two_piece.log_density(grid, np.zeros(grid.size, int), 8))
    assert density.sum() * 0.01 == pytest.approx(1, abs=1e-3)
    assert density[grid < 3].sum() * 0.01 == pytest.approx(1 / 3.5, abs=5e-3)


def test_posterior_odds_by_hand():
    # The faults have 3 + 1 against 10 (doubt), against 0.1 + 0.3 (local weather stands in the way), and against 0.1.
    joints = {
        table.WEATHER: [100, 10, 0.1, 0.1],
        table.LOCAL_WEATHER: [np.nan, np.nan, 0.3, np.nan],
        table.GROSS_ERROR: [3, 3, 3, 1],
        table.LOST_SIGN: [1, 1, 1, 3],
    }
    found = Posterior.of({one: np.log(joint) for one, joint in joints.items()})
    assert np.exp(found.log_odds) == pytest.approx([0.04, 0.4, 10, 40])
    assert found.suspect.tolist() == [False, True, True, True]
    assert found.rejected.tolist() == [False, False, False, True]
    assert [found.faults[n] for n in found.likeliest[2:]] == [table.GROSS_ERROR, table.LOST_SIGN]


@pytest.mark.parametrize(("keep", "exponent"), [(0, 0.5), (0.7, 0.249)])
def test_the_spread_of_a_mean_follows_the_persistence(keep, exponent):
    # For AR(1), the variance of a mean of n is (1 + r) / (1 - r) / n - 2 r (1 - r^n) / (n (1 - r))²: 0.2018 for n = 25.
    from scipy.signal import lfilter

    x = lfilter([(1 - keep**2) ** 0.5], [1, -keep], np.random.default_rng(0).normal(size=40_000))
    assert MeanSpread.of(x, None).over(0, 25, 25) == pytest.approx(25**-exponent, rel=0.06)


def test_the_hurdle_model_gives_back_what_made_the_rain():
    rng, days = np.random.default_rng(1), np.arange(20_000.0)
    expected = rng.exponential(4, days.size) * (rng.random(days.size) < 0.5)
    root, months = np.cbrt(expected), (days / 30.44 % 12).astype(int)
    chance = 1 / (1 + np.exp(2 - 2.5 * root))
    amounts = (rng.random(days.size) < chance) * (0.9 + 0.7 * root + 0.25 * rng.normal(size=days.size)) ** 3
    storms = (amounts > 0) & (months == 6) & (rng.random(days.size) < 0.3)
    amounts[storms] = stats.genpareto(hurdle.SHAPE, scale=25).rvs(storms.sum(), rng)
    x = hurdle.predictors(
        amounts.clip(0), expected, np.array([expected, expected]), np.ones(days.size), days, Parameters()
    )
    model = hurdle.Hurdle.fit(amounts.clip(0), x, np.full(days.size, 25.0), months)
    for from_neighbors in (False, True):
        assert np.abs(1 / (1 + np.exp(-model.log_odds_wet(x, from_neighbors))) - chance).mean() < 0.02
    assert np.abs(model.coefficients[1] @ x - 0.9 - 0.7 * root).mean() < 0.05
    # A season is three months, and a third of it has the storms.
    assert model.storm_share[6] == pytest.approx(0.1, abs=0.04)
    assert model.storm_share[0] < 0.005


@pytest.mark.parametrize(
    ("graduation", "slipped", "true"), [(0.1, 169.0, 169.1), (0.254, 429.3, 429.5), (1, 170.0, 173.0)]
)
def test_a_slipped_decimal_point_leaves_a_round_figure(graduation, slipped, true):
    # One reading in ten ends in 0 by chance. Aurora's 429.5 mm are 16.91 inches, and 429.3 would be 16.90.
    readings = (np.random.default_rng(0).integers(20, 400, 900) * graduation).round(1)
    readings[[400, 500]] = slipped, true
    of_slip, of_true = np.exp(log_round(readings, np.array([400, 500])))
    assert 5 < of_slip < 13
    assert of_true < 0.15


def test_round_figures_say_nothing_where_the_observer_has_no_others():
    inches = np.random.default_rng(0).integers(1, 30, 900) / 10
    assert np.exp(log_round((inches * 25.4).round(1), np.array([400]))) < 1.2


def test_the_other_large_readings_set_the_rate_of_slips():
    usual = np.exp(table.DECIMAL_POINT.log_prior())
    assert decimal_point_rate(np.full(300, -8.0), 8000).max() < usual / 3
    # 15 sure slips among 8,000 readings are a rate of 0.0019.
    assert decimal_point_rate(np.append(np.full(15, 11.0), np.full(300, -8.0)), 8000) == pytest.approx(
        0.0019, rel=0.3
    )


def test_the_released_settings_move_the_verdicts():
    net = network("tmax precip", 6)
    net["tmax"][0, [100, 400]] += 6, 13
    net["precip"][:, 700] = 90, 9, 8, 10, 7, 9
    wet = np.flatnonzero(np.convolve(net["precip"][1], np.ones(21), "same") > 90)[0]
    net["precip"][0, wet - 10 : wet + 11] = 0

    def verdicts(**settings):
        found = net.check(**settings)
        rain = found.marked("precip")
        return (
            found.marked("tmax")[100],
            found.rejected("tmax")[400],
            rain[700],
            rain[wet - 10 : wet + 11].all(),
        )

    assert verdicts() == (True, True, True, True)
    assert verdicts(suspect_residual=12) == (False, True, True, True)
    assert verdicts(reject_residual=40) == (True, False, True, True)
    assert verdicts(rain_ratio=15) == (True, True, False, True)
    assert verdicts(dry_chance=1e-40) == (True, True, True, False)
    assert verdicts(skip=["neighbors", "zscore", "rain_spike"]) == (False, False, False, True)


COLD = {"lat": -17, "heights": 4400, "mean": -9, "season": 4, "spread": 2.5}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("name", "step", "days"), [("tmin", DAY, 4), ("tmin", DAY, 30), ("tmin", DAY, 120), ("tmean", HOUR, 10)]
)
def test_lost_signs_are_told_from_fahrenheit(name, step, days, seed):
    # At -11.4 degrees, the two give the same reading.
    for spoil, cure in ((np.abs, "value = -1"), (lambda x: (x * 1.8 + 32).round(1), "value = 0.555556")):
        net = network(name, 5, 1461 if step == DAY else 150, step, seed=seed, **COLD)
        net[name][0] += np.random.default_rng(seed).normal(0, 1, net.times.size).round(1)
        span = net.days(500 if step == DAY else 130, days)
        net[name][0, span] = spoil(net[name][0, span])
        found = net.check()
        assert found.marked(name)[span].mean() > 0.9
        assert not np.delete(found.rejected(name), span).any()
        if days > 4:
            assert [cure in one.remedy for one in found.breaks("unit")] == [True]


def test_the_sound_days_beside_and_within_a_large_offset_stand():
    net = network("tmax", 6)
    net["tmax"][0, 497:500] -= 3
    net["tmax"][0, 500:530] -= 14
    net["tmax"][0, 515] += 14
    assert net.check().rejected("tmax").nonzero()[0].tolist() == [*range(500, 515), *range(516, 530)]


def test_one_lost_sign_is_named_also_at_a_lone_station():
    for stations in (1, 5):
        net = network("tmin", stations, **COLD | {"mean": 0})
        net["tmin"][0, 500] *= -1
        assert "a lost minus sign" in [
            one.explanation for one in net.check().verdict.findings if 500 in one.index
        ]


@pytest.mark.parametrize("nights", [1, 3, 6])
@pytest.mark.parametrize("depth", [10, 14])
def test_mild_nights_in_a_frost_hollow_are_not_fahrenheit(nights, depth):
    net = network("tmax tmin", 6, 2922, mean=5, season=2.5, spread=1.5, heights=3900, spacing=3)
    pool = np.maximum(depth + 0.3 * depth * np.random.default_rng(1).normal(size=2922), 0)
    pool[1700 : 1700 + nights] = 0
    net["tmin"][0] -= pool.round(1)
    found = net.check()
    assert not found.rejected("tmin").any()
    assert not found.breaks("unit")


@pytest.mark.parametrize("stations", [1, 5])
@pytest.mark.parametrize(
    ("name", "step"), [("snow_depth", DAY), ("snowfall", DAY), ("precip", HOUR), ("rs", DAY)]
)
@pytest.mark.parametrize("flat", [slice(0, 1), slice(1, 2), slice(None)], ids=["own", "neighbor", "all"])
def test_a_series_without_variance_is_no_reference_and_has_none(name, step, stations, flat):
    net = network("precip", stations, 400 if step == DAY else 40, step)
    net.values = {name: net["precip"]}
    net[name][flat] = 0
    verdict = net.check().verdict  # a warning of NumPy's is an error here
    if flat.start != 1:
        assert verdict.models[name].relation is None
    elif stations > 1:
        assert "S1" not in verdict.models[name].relation.panel.neighbor_ids


def test_a_carried_over_maximum_is_a_habit_and_no_fault():
    # Reset at 17:00, the thermometer keeps the last afternoon's warmth through a colder day.
    net = network("tmax", 6, 3650, spread=6)
    own = net["tmax"][0]
    carried = np.flatnonzero(np.diff(own) < -7) + 1
    own[carried] = own[carried - 1]
    found = net.check()
    assert carried.size > 100
    assert not found.rejected("tmax").any()
    assert found.marked("tmax")[carried].mean() < 1 / 3
    others = np.flatnonzero(np.diff(own) < -3)[:5] + 1
    own[others] -= 12  # to the side that no hour explains
    assert net.check().marked("tmax")[others].all()


@pytest.mark.parametrize("seed", range(40))
def test_any_small_or_odd_record_can_be_checked(seed):
    rng = np.random.default_rng(seed)
    step, days = [(DAY, 2), (DAY, 25), (DAY, 400), (HOUR, 1), (HOUR, 30), (6 * HOUR, 90)][seed % 6]
    names = rng.choice(
        ["tmax", "tmin", "tmean", "precip", "snowfall", "rhmean", "wind_speed", "pressure"], 4, False
    )
    net = network(" ".join(names), rng.choice([1, 2, 5]), days, step, seed=seed, mean=rng.choice([-8, 10]))
    net.values[rng.choice(["rs", "dni", "snow_depth", "sunshine"])] = np.abs(net[names[0]]) % 9
    for rows in net.values.values():
        for _ in range(4):
            first, end = np.sort(rng.integers(0, rows.shape[1] + 1, 2))
            part = rows[rng.integers(len(rows)) * rng.integers(2), first:end]
            part[:] = [np.nan, 0, part * 10, np.abs(part), part.round(), part - 15][rng.integers(6)]
    only = rng.choice(list(CHECKS), 3, False).tolist() if seed % 3 == 0 else []
    verdict = net.check(only=only).verdict  # a warning of NumPy's is an error here
    for one in verdict.findings:
        assert not only or one.rule in only
        assert ((one.scores >= 0.5) & (one.scores <= 1)).all()
        assert not np.isnan(net[one.variable][0, one.index]).any()
        assert np.isfinite(verdict.extremes[one.variable][one.index]).all()
        assert "nan" not in " ".join(one.details)


@pytest.mark.parametrize(("name", "side"), [("tmax", -1), ("tmin", 1)])
def test_the_calendar_day_is_kept_where_the_neighbours_carry_an_extreme_over_a_front(name, side):
    # A front changes the air by 14 °C on day 500. Thermometers that are reset the evening before show it a day later.
    net = network(name, 6)
    net[name][:, 500:504] = net[name][:, [499]] + side * 14
    net[name][1:, 500] = net[name][1:, 499]
    net[name][0, 800] += side * 14
    net[name][1:, 900] -= side * 14  # the neighbours' value comes from no day beside
    found = net.check()
    assert found.marked(name, "suspect")[500]
    assert np.flatnonzero(found.rejected(name)).tolist() == [800, 900]


@pytest.mark.parametrize(("step", "days"), [(DAY, 90), (HOUR, 60)])
def test_a_worn_anemometer_is_told_from_an_offset(step, days):
    net = network("wind_speed", 6, 1500, step)
    worn = net.days(200, days)
    net["wind_speed"][0, worn] = (net["wind_speed"][0, worn] * 0.4).round(1)
    found = net.check()
    if step == HOUR:
        assert found.marked("wind_speed", "suspect", "offset")[worn].mean() > 0.9
        assert {one.explanation for one in found.verdict.findings} == {table.GAIN_ERROR.name}
    else:  # long enough to be listed as a break instead
        (remedy,) = [one.remedy for one in found.breaks("shift")]
        assert 'action = "multiply"' in remedy
        assert float(remedy.rpartition("= ")[2]) == pytest.approx(1 / 0.4, rel=0.1)
