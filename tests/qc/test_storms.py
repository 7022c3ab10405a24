"""Real storms are kept, and faults of rain are named."""

import numpy as np
import pytest
from networks import START, network

from wxetl.series import DAY

HOUR = 3600


def with_showers(net, scale=10, seed=5):
    """From May to September, half of the days bring showers to half of the gauges, each of its own size."""
    rng, summer = np.random.default_rng(seed), np.isin(net.times.calendar_months, (4, 5, 6, 7, 8))
    shape = (len(net.sites), summer.sum())
    hit = (rng.random(shape[1]) < 0.5) & (rng.random(shape) < 0.5)
    net["precip"][:, summer] = (hit * scale * rng.weibull(0.75, shape)).round(1)
    return net


def in_inches(net):
    net["precip"][:] = ((net["precip"] / 25.4).round(2) * 25.4).round(1)
    return net


@pytest.mark.parametrize("stations", [1, 2, 6])
@pytest.mark.parametrize("years", [3, 30])
@pytest.mark.parametrize(
    ("amounts", "scale"),
    # Aurora on 18 July 1996; a round figure; a cloudburst with none around it; one in a dry climate.
    [((429.5, 80, 45, 112, 30, 61), 12), ((254, 23, 4, 0, 17, 9), 10), ((152.4, 0, 0, 0, 0, 0), 10),
     ((127, 12, 0, 3, 0, 1), 4)],
)  # fmt: skip
def test_a_cloudburst_in_a_season_of_showers_is_kept(amounts, scale, years, stations):
    net = in_inches(with_showers(network("precip", stations, 365 * years, spacing=3, rain=scale), scale))
    net["precip"][:, 565] = amounts[:stations]
    found = net.check().verdict.findings
    assert "rejected" not in {one.action for one in found}
    if amounts[0] == 429.5:  # 16.91 inches
        assert "a slipped decimal point" not in [one.explanation for one in found if 565 in one.index]


def test_ten_minutes_near_the_worlds_record_are_doubted_within_a_wet_day():
    net = network("precip", 1, 60, 600)
    net["precip"][0, 3000:3005] = 2, 6, 70, 5, 1
    assert net.check().marked("precip", "suspect").nonzero()[0].tolist() == [3002]


def test_the_same_storm_is_surer_to_be_a_fault_in_the_season_of_fronts():
    net = with_showers(network("precip", 6, 7300, spacing=3))
    net["precip"][:, [380, 565]] = np.array([[111.3, 9, 12, 7, 11, 8]]).T
    scores = {n: s for one in net.check().verdict.findings for n, s in zip(one.index, one.scores)}
    assert scores[380] > scores.get(565, 0) + 0.05


@pytest.mark.parametrize("inches", [False, True])
def test_a_round_figure_is_rejected_only_where_decimal_points_slip(inches):
    def verdicts(slips):
        net = network("precip", 6, 7300, rain=12)
        rain = (in_inches(net) if inches else net)["precip"]
        heavy = np.flatnonzero((rain.min(axis=0) > 14) & (rain[0] < 24))
        unit = 25.4 if inches else 1
        rain[0, heavy[: 1 + slips]] = (10 * (rain[0, heavy[: 1 + slips]] / unit).round(2) * unit).round(1)
        rain[0, heavy[-1]] = rain[0, heavy[0]] + (0.8 if inches else 0.3)
        found = net.check()
        assert found.marked("precip")[heavy[[0, -1]]].all()
        words = next(one.explanation for one in found.verdict.findings if heavy[0] in one.index)
        assert words == "a slipped decimal point"
        return found.rejected("precip")[heavy[[0, -1]]].tolist()

    assert verdicts(0) == [False, False]
    assert verdicts(12) == [True, False]


@pytest.mark.parametrize(
    ("factor", "days", "step", "climate"),
    [(3, 365, DAY, {}), (2.54, 1000, DAY, {}), (0.4, 365, DAY, {}), (4, 90, DAY, {}), (0.1, 365, DAY, {}),
     (3, 730, DAY, {"dry": 1.1}), (2.5, 120, HOUR, {})],
)  # fmt: skip
def test_rain_that_is_off_by_a_factor_is_dated_and_kept(factor, days, step, climate):
    net = network("precip", 5, 7300 if step == DAY else 730, step, spacing=2, **climate)
    span, rain = net.days(400, days), net["precip"][0]
    rain[span] = (rain[span] * factor).round(1)
    found = net.check()
    (stretch,) = (one for one in found.breaks("shift") if one.remedy)
    assert float(stretch.remedy.rpartition(" = ")[2]) == pytest.approx(1 / factor, rel=0.25)
    assert (np.array([stretch.first, stretch.last]) - START) / DAY == pytest.approx([400, 400 + days], abs=45)
    assert found.marked("precip", "suspect")[span][rain[span] > 0].mean() > 0.85
    assert not found.rejected("precip").any()


def test_a_year_of_zeros_is_not_excused_by_the_nearest_gauge_being_absent_then():
    net = network("precip", 5, 7300)
    net["precip"][0, :330], net["precip"][1:3, :330] = 0, np.nan
    wet = net["precip"][3:, :330].min(axis=0) > 5
    assert net.check().rejected("precip")[:330][wet].mean() > 0.9


def test_tenths_take_round_figures_and_not_only_a_factor_of_ten():
    for factor, kind in ((10, "unit"), (10.37, "shift")):
        net = network("precip", 5, 3650)
        span = net.days(400, 120)
        net["precip"][0, span] = (net["precip"][0, span] * factor).round(1)
        found = net.check()
        assert [one.kind for one in found.breaks() if one.remedy] == [kind]
        assert found.rejected("precip").any() == (kind == "unit")


@pytest.mark.parametrize("seed", range(3))
def test_showers_alone_make_no_factor_and_no_rejection(seed):
    found = with_showers(network("precip", 6, 7300, seed=seed, spacing=4), seed=seed).check()
    assert not found.breaks()
    assert not found.rejected("precip").any()
    assert found.marked("precip").mean() < 0.004


def test_a_storm_among_doubtful_totals_is_not_shared_out():
    # Half of the readings after a gap are totals, and the neighbours had the storm on its own day.
    net, rng = network("precip", 5, 1500), np.random.default_rng(0)
    rain = net["precip"]
    for n in range(3, 1500, 4):
        rain[0, n] += (rain[0, n - 1] + rain[0, n - 2]) * (rng.random() < 0.8)
        rain[0, n - 2 : n] = np.nan
    rain[1:, 801:803], rain[:, 803] = 1, (95, 70, 85, 60, 90)
    found = net.check()
    assert len(found.verdict.lengths["precip"]) > 100
    assert 803 not in found.verdict.lengths["precip"]
    assert found.marked("precip", "suspect")[803]
