"""Faults that people really have are corrected, flagged or reported, each in several guises."""

import numpy as np
import pytest
from networks import START, network

from wxetl.model.segments import stretches
from wxetl.physics.air import pressure_ratio
from wxetl.physics.daylight import ceiling
from wxetl.series import DAY

HOUR = 3600


def test_stretches_by_hand():
    # At a price of 5 each: 9 pays, 4 does not, and a dip of 2 is cheaper to bridge than to pay for twice.
    evidence = np.array([-1, 3, 3, -2, 5, -9, 4, -9, 6, -1.0])
    assert stretches(evidence, 5) == [(1, 5), (8, 9)]


def counted(amounts, restarts):
    total = np.cumsum(amounts)
    return (total - np.maximum.accumulate(np.where(restarts, total - amounts, 0))).round(1)


@pytest.mark.parametrize(
    ("name", "step", "days", "restart"),
    [
        ("precip", HOUR, 90, lambda c: c.seconds % DAY == HOUR),
        ("precip", 600, 30, lambda c: c.seconds % DAY == 9 * HOUR + 600),
        ("precip", 3 * HOUR, 300, lambda c: c.seconds % DAY == 3 * HOUR),
        ("precip", HOUR, 90, lambda c: c.seconds % (7 * DAY) == HOUR),
        ("precip", HOUR, 60, lambda c: c.seconds < 0),
        ("precip", DAY, 730, lambda c: np.diff(c.months, prepend=0) > 0),
        ("precip", DAY, 1096, lambda c: np.diff((c.months + 3) // 12, prepend=0) > 0),
        ("snowfall", DAY, 730, lambda c: np.diff(c.months // 12, prepend=0) > 0),
    ],
)
@pytest.mark.parametrize("stations", [1, 4])
def test_a_counter_is_differenced(name, step, days, restart, stations):
    net = network(name, stations, days, step)
    truth = net[name][0].copy()
    net[name][0] = counted(truth, restart(net.times))
    found = net.check()
    got = found.verdict.values[name]
    assert np.isnan(got).sum() <= 1
    assert np.nansum(np.abs(got - truth)) < 0.01 * truth.sum()
    assert found.marked(name, "corrected", "counter").sum() > 20


def test_a_counter_for_part_of_the_record_with_gaps_and_a_dropout():
    net = network("precip", 1, 200, HOUR)
    rain, span = net["precip"][0], net.days(60, 80)
    truth = rain.copy()
    rain[span] = (850 + np.cumsum(rain[span])).round(1)
    wettest = span.start + 5 + int(truth[span][5:-5].argmax())
    rain[wettest - 2 : wettest + 1], rain[span.start + 700] = np.nan, 0
    verdict = net.check().verdict
    assert np.nansum(verdict.values["precip"]) == pytest.approx(truth.sum(), rel=0.01)
    assert verdict.lengths["precip"][wettest + 1] == 4
    assert verdict.values["precip"][wettest + 1] == pytest.approx(truth[wettest - 2 : wettest + 2].sum())


def test_sunshine_since_midnight_is_differenced():
    net = network("tmean", 1, 40, HOUR)
    truth = (
        ((ceiling(net.sites[0], net.times) > 150) * np.random.default_rng(0).uniform(0, 1.5, 960))
        .clip(0, 1)
        .round(1)
    )
    net.values = {"sunshine": counted(truth, net.times.seconds % DAY == HOUR)[None]}
    assert net.check().verdict.values["sunshine"][24:] == pytest.approx(truth[24:])


@pytest.mark.parametrize(("step", "spread_over"), [(HOUR, 6), (DAY, 3)])
def test_totals_that_were_spread_evenly_are_no_counter(step, spread_over):
    net = network("precip", 4, 900 if step == DAY else 120, step)
    net["precip"][0] = np.repeat(net["precip"][0].reshape(-1, spread_over).mean(axis=1), spread_over).round(2)
    found = net.check()
    assert not (found.marked("precip", "corrected") | found.rejected("precip")).any()


@pytest.mark.parametrize(
    ("step", "amounts"), [(60, [70]), (600, [200]), (HOUR, [450]), (600, [150] * 6), (HOUR, [80])]
)
def test_rain_beyond_the_record_or_out_of_a_dry_sky(step, amounts):
    net = network("precip", 1, 10, step, dry=3)
    net["precip"][0, 100 : 100 + len(amounts)] = (
        np.array(amounts) + np.arange(len(amounts)) + 10 * (amounts == [80])
    )
    assert net.check().rejected("precip").sum() == len(amounts)


@pytest.mark.parametrize("typed", [0, np.nan])
@pytest.mark.parametrize(
    ("skipped", "stations"), [((5, 6), 5), ((4, 5), 5), ((6,), 5), ((1, 3, 5), 3), ((5, 6), 1)]
)
def test_unmarked_totals_are_found_on_whichever_weekdays(skipped, stations, typed):
    net = network("precip", stations, 1820 if stations == 1 else 1092)
    rain = net["precip"][0]
    truth = rain.copy()
    for day in (n for n in range(rain.size - 1) if n % 7 in skipped):
        rain[day + 1], rain[day] = round(rain[day + 1] + rain[day], 1), typed
    verdict = net.check().verdict
    lengths, totals = verdict.lengths["precip"], verdict.values["precip"]
    assert all(
        totals[n] == pytest.approx(truth[n - length + 1 : n + 1].sum()) for n, length in lengths.items()
    )
    wet_totals = [
        n for n in range(1, rain.size) if (n - 1) % 7 in skipped and n % 7 not in skipped and rain[n] > 0
    ]
    if typed == 0 and stations > 1:  # a 0 that the neighbours bear out stands
        wet_totals = [n for n in wet_totals if rain[n] - truth[n] > 2]
    assert np.mean([n in lengths for n in wet_totals]) > 0.85


@pytest.mark.parametrize("stations", [1, 5])
@pytest.mark.parametrize("seed", range(3))
def test_weekends_that_are_merely_missing_make_no_totals(stations, seed):
    net = network("precip", stations, 3640, seed=seed)
    net["precip"][0, np.arange(3640) % 7 >= 5] = np.nan
    assert not net.check().verdict.lengths["precip"]


@pytest.mark.parametrize("late", [1, -1])
@pytest.mark.parametrize(
    ("name", "step", "first", "days"),
    [("precip", DAY, 400, 90), ("precip", DAY, 0, 1096), ("tmax", DAY, 400, 60), ("wind_speed", DAY, 200, 120),
     ("precip", HOUR, 0, 150), ("tmean", HOUR, 40, 60), ("pressure", HOUR, 40, 40)],
)  # fmt: skip
def test_a_stretch_booked_a_day_off_is_dated(name, step, first, days, late):
    net = network(name, 5, 1096 if step == DAY else 150, step)
    span = net.days(first, days)
    net[name][0, span] = np.roll(net[name][0], late * net.times.per_day)[span]
    (found,) = net.check().breaks("day_offset")
    assert found.size == late
    assert np.array([found.first, found.last]) - START == pytest.approx(
        np.array([first, first + days]) * DAY, abs=15 * DAY
    )
    assert f"value = {-late}" in found.remedy


@pytest.mark.parametrize("stations", [1, 5])
@pytest.mark.parametrize(
    ("step", "amount", "every", "count"),
    [(DAY, 23.4, 1, 4), (DAY, 6.7, 1, 5), (HOUR, 11.9, 17, 6), (600, 3.3, 50, 12)],
)
def test_one_amount_again_and_again(step, amount, every, count, stations):
    net = network("precip", stations, 1096 if step == DAY else 60, step)
    dry = np.flatnonzero(
        np.convolve(net["precip"].sum(axis=0), np.ones(2 * count + 1 if every == 1 else 5), "same") < 1
    )
    steps = dry[dry > 300][0] + np.arange(count) if every == 1 else dry[dry > 300][::every][:count]
    net["precip"][0, steps] = amount
    found = net.check()
    assert found.marked("precip")[steps].all()
    assert found.marked("precip").sum() <= count + 3


@pytest.mark.parametrize("stations", [1, 5])
@pytest.mark.parametrize(
    ("name", "step", "day", "count", "zero"),
    [("tmin", DAY, 480, 5, 0), ("tmin", DAY, 560, 1, 0), ("tmax", DAY, 500, 2, 0), ("tmin", DAY, 380, 3, -17.78),
     ("tmean", HOUR, 130, 4, 0), ("rhmean", HOUR, 130, 3, 0), ("tdew", DAY, 560, 3, 0)],
)  # fmt: skip
def test_zeros_typed_for_missing(name, step, day, count, zero, stations):
    net = network(name, stations, 1096 if step == DAY else 150, step, mean=13, season=7, spread=2.5)
    steps = day * net.times.per_day + np.arange(count)
    net[name][0, steps] = zero
    found = net.check()
    assert found.marked(name)[steps].all()
    assert not np.delete(found.rejected(name), steps).any()


@pytest.mark.parametrize("step", [HOUR, DAY])
@pytest.mark.parametrize("degrees", [45, 22.5, 10, 57.2958])
@pytest.mark.parametrize("part", [False, True])
def test_sector_numbers(step, degrees, part):
    net = network("wind_dir", 1, 400 if step == DAY else 60, step)
    span = slice(net.times.size // 2 * part, None)
    net["wind_dir"][0, span] = (net["wind_dir"][0, span] / degrees).round(2 if degrees > 50 else 0)
    found = net.check()
    assert found.marked("wind_dir")[span].mean() > 0.98
    assert f"value = {degrees:g}" in found.breaks("unit")[0].remedy


def test_a_trade_wind_is_no_sector_number():
    net = network("wind_dir", 1, 90, HOUR)
    net["wind_dir"][0] = ((net["wind_dir"][0] - 240 + 180) % 360 - 180) // 10 + 26
    assert not net.check().marked("wind_dir").any()


@pytest.mark.parametrize("stations", [1, 4])
@pytest.mark.parametrize("step", [DAY, HOUR])
@pytest.mark.parametrize(("name", "height"), [("pressure", 300), ("pressure", 1800), ("slp", 600)])
@pytest.mark.parametrize(("first", "share"), [(0.3, 0.7), (0, 0.2), (0.5, 0.1)])
def test_station_and_sea_level_pressure_mixed(name, height, step, stations, first, share):
    days = 800 if step == DAY else 100
    net = network(name, stations, days, step, heights=height)
    wrong = np.zeros(net.times.size, bool)
    wrong[net.days(first * days, share * days)] = True
    net[name][0, wrong] *= pressure_ratio(height) ** (1 if name == "slp" else -1)
    assert (net.check().rejected(name) == wrong).mean() > 0.99


def test_a_lone_station_without_a_height_shows_its_step_in_pressure():
    net = network("pressure", 1)
    net.move(elevation=None)
    net["pressure"][0, 600:] += 24
    (found,) = net.check().breaks("shift")
    assert abs(found.first - START - 600 * DAY) < 15 * DAY


@pytest.mark.parametrize("step", [600, HOUR, DAY])
def test_a_dew_point_above_the_air(step):
    net = network("tmean tdew", 1, 30 if step < DAY else 300, step, dryness=1)
    span = net.days(10, 3)
    net["tdew"][0] = np.where(net["tdew"][0] == net["tmean"][0], net["tdew"][0] + 0.2, net["tdew"][0])
    net["tdew"][0, span] = net["tmean"][0, span] + 3
    found = net.check()
    assert found.rejected("tdew")[span].all()
    assert found.marked("tdew", rule="consistency").sum() == span.stop - span.start


@pytest.mark.parametrize(
    ("name", "step", "copy", "first"),
    [("tmax", DAY, lambda x: x, 0), ("tmax", DAY, lambda x: x, 0.5), ("tmax", DAY, np.round, 0),
     ("tmean", HOUR, lambda x: x, 0.5), ("tmin", DAY, lambda x: (((x * 1.8 + 32).round() - 32) / 1.8).round(1), 0),
     ("precip", DAY, lambda x: x, 0.5), ("precip", DAY, lambda x: ((x / 25.4).round(2) * 25.4).round(1), 0)],
)  # fmt: skip
def test_a_copy_is_no_witness(name, step, copy, first):
    net = network(name, 5, 1096 if step == DAY else 90, step)
    steps = (np.array([0.6, 0.7, 0.9]) * net.times.size).astype(int)
    net[name][0, steps] += 250 if name == "precip" else 13
    later = slice(int(first * net.times.size), None)
    net[name][1, later] = copy(net[name][0, later])
    found = net.check()
    assert found.marked(name, None if name == "precip" else "rejected")[steps].all()
    assert "station S1" in found.breaks("duplicate")[0].detail


@pytest.mark.parametrize(
    ("name", "step", "change", "first", "days"),
    [("tmax", DAY, lambda x: x + 3, 500, 30), ("tmin", DAY, lambda x: x - 7, 500, 6),
     ("tmean", HOUR, lambda x: x + 3, 70, 30),
     ("rhmean", DAY, lambda x: x - 15, 500, 30), ("wind_speed", DAY, lambda x: x * 0.4, 500, 40),
     ("pressure", HOUR, lambda x: x + 4, 70, 30)],
)  # fmt: skip
def test_weeks_a_little_off(name, step, change, first, days):
    net = network(name, 6, 1096 if step == DAY else 240, step)
    span = net.days(first, days)
    net[name][0, span] = change(net[name][0, span]).round(1)
    marked = net.check().marked(name)
    assert marked[span].mean() > 0.85
    assert marked.sum() < 1.4 * (span.stop - span.start) + 0.002 * marked.size


@pytest.mark.parametrize("step", [DAY, HOUR])
def test_a_missed_storm_and_light_rain_times_ten(step):
    net = network("precip", 6, 1096 if step == DAY else 300, step, rain=12)
    by_day = net["precip"].reshape(6, -1, net.times.per_day)
    totals = by_day.sum(axis=2)
    storm, light = totals.min(axis=0).argmax(), np.flatnonzero((totals[0] > 5) & (totals.max(axis=0) < 9))[0]
    by_day[0, storm], by_day[0, light] = 0, 10 * by_day[0, light]
    found = net.check()
    assert found.marked("precip", "suspect").reshape(-1, net.times.per_day).any(axis=1)[[storm, light]].all()


def test_a_lost_sign_shows_in_the_seasons():
    net = network("tmax", 1, lat=-35)
    net.move(lat=35.0)
    (found,) = net.check().breaks("position")
    assert found.remedy == '[stations."S0"]\nlat = -35\nlon = 4'


def test_a_lost_sign_does_not_cost_the_radiation():
    net = network("tmean", 1, 20, HOUR)
    net.move(lon=-100.0)
    net.values = {
        "rs": (ceiling(net.sites[0], net.times) * np.random.default_rng(0).uniform(0.3, 0.7, 480))[None]
    }
    net.move(lon=100.0)
    found = net.check()
    assert not found.rejected("rs").any()
    assert "lon = -100" in found.breaks("position")[0].remedy


@pytest.mark.parametrize(("names", "stations"), [("pressure", 1), ("tmax tmin", 5)])
@pytest.mark.parametrize(("true", "stated", "hint"), [(1500, 150, "about 1"), (600, 1969, "feet")])
def test_a_height_that_the_readings_contradict(names, stations, true, stated, hint):
    net = network(names, stations, heights=[true, 600, 650, 500, 700][:stations])
    assert not net.check().breaks()
    net.move(elevation=float(stated))
    found = net.check()
    (wrong,) = found.breaks("position")
    assert hint in wrong.detail
    assert float(wrong.remedy.split(" = ")[1]) == pytest.approx(true, abs=200)
    assert not found.rejected(names.split()[0]).any()
