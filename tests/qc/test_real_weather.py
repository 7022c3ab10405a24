"""Real weather is never rejected, and the same values are where they cannot be real."""

import duckdb
import numpy as np
import pytest
from networks import network
from support import frame, in_a_row, load, values_of

from wxetl.qc.limits import record_rain
from wxetl.series import DAY

HOUR = 3600
CLIMATES = {
    "yakutia": {"lat": 63, "mean": -15, "season": 31, "spread": 5},
    "antarctic_plateau": {"lat": -78, "mean": -55, "season": 15, "spread": 4, "heights": 3500},
    "desert": {"lat": 30, "mean": 27, "season": 11, "spread": 2.5, "dryness": 40, "dry": 2},
    "atoll": {"lat": 2, "mean": 28, "season": 0.3, "spread": 0.4, "dry": -0.3, "rain": 15},
    "summit": {"lat": 28, "mean": -25, "season": 8, "heights": 7900},
}


@pytest.mark.parametrize("whole", [False, True], ids=["tenths", "whole_units"])
@pytest.mark.parametrize("stations", [1, 4])
@pytest.mark.parametrize("step", [DAY, 3 * HOUR, HOUR])
@pytest.mark.parametrize("climate", CLIMATES)
def test_no_climate_loses_a_reading(climate, step, stations, whole):
    names = "tmax tmin" if step == DAY else "tmean"
    names += " tdew rhmean precip wind_speed pressure wind_dir"
    net = network(names, stations, 1096 if step == DAY else 90, step, **CLIMATES[climate])
    net["tdew"].clip(-89, None, net["tdew"])
    for rows in net.values.values() if whole else ():
        rows.round(0, rows)
    found = net.check()
    assert {name: found.rejected(name).sum() for name in net.values} == dict.fromkeys(net.values, 0)
    assert max(found.marked(name).mean() for name in net.values) < 0.02
    assert [one.detail for one in found.breaks()] == []


@pytest.mark.parametrize(
    ("millimetres", "minutes", "lat"),
    # WMO's archive of extremes, and the lists of NOAA's Hydrometeorological Design Studies Center.
    [(38, 1, 16), (126, 8, 47.6), (198, 15, 18), (305, 42, 39), (401, 60, 42), (840, 360, 39), (1144, 720, -21),
     (1825, 1440, -21), (948, 1440, 44.5), (489, 1440, 49), (2493, 2880, 25), (3930, 4320, -21), (4936, 5760, -21)],
)  # fmt: skip
def test_the_worlds_records_of_rain_are_within_the_limit(millimetres, minutes, lat):
    assert millimetres < record_rain(60 * minutes, lat) < 2.2 * millimetres


@pytest.mark.parametrize("stations", [1, 5])
def test_a_cyclones_rain_stays_in_the_tropics_but_not_in_france(stations):
    for lat, kept in ((-21, True), (48, False)):
        net = network("precip", stations, lat=lat, rain=20)
        net["precip"][:, 400:403] = np.outer([1, 0.5, 0.4, 0.6, 0.3][:stations], [300, 1200, 450])
        assert net.check().rejected("precip")[401] != kept


@pytest.mark.parametrize("days", [1, 4, 12])
@pytest.mark.parametrize("side", [1, -1], ids=["slope_above", "valley_below"])
@pytest.mark.parametrize(("names", "step"), [("tmax tmin", DAY), ("tmax", DAY), ("tmean", HOUR)])
def test_an_inversion_stays_but_not_on_a_plain(names, step, side, days):
    for rise, kept in ((900, True), (0, False)):
        net = network(
            names, 5, 1096 if step == DAY else 120, step, heights=[1100] + [1100 - side * rise] * 4, mean=1
        )
        span = net.days(20, days)
        for rows in net.values.values():
            rows[slice(1, None) if side > 0 else slice(1), span] -= 18
        rejected = net.check().rejected(names.split()[0])[span]
        assert not rejected.any() if kept else rejected.mean() > 0.9 or (step < DAY and days > 1)


def test_a_typing_error_is_rejected_on_a_mountain_too():
    net = network("tmax tmin", heights=[1500, 500, 520, 480, 550])
    net["tmax"][0, 20] += 15
    assert net.check().rejected("tmax").nonzero()[0].tolist() == [20]


def test_a_warm_wind_stays_at_a_station_far_from_the_others_or_alone():
    for stations in (1, 5):
        net = network("tmax tmin", stations, lat=51, mean=3, season=13, spread=5, spacing=6)
        for rows in net.values.values():
            rows[0, 380:392] += 19
        found = net.check()
        assert not (found.rejected("tmax") | found.rejected("tmin")).any()


@pytest.mark.parametrize(("stations", "spacing"), [(1, 1), (4, 3), (4, 12)])
@pytest.mark.parametrize("step", [600, HOUR, 3 * HOUR])
@pytest.mark.parametrize("names", ["pressure wind_speed wind_gust", "slp", "wind_speed"])
def test_the_eye_of_a_hurricane_stays(names, step, stations, spacing):
    net = network(names, stations, 40, step, lat=24, heights=3, mean=26, season=3, spread=1, spacing=spacing)
    hours = (np.arange(net.times.size) - 20 * net.times.per_day) * step / HOUR
    off = np.array([[111 * (site.lat - 24)] for site in net.sites])
    shape = (30 / (np.hypot(18 * hours, off) + 1)) ** 1.5  # Holland (1980)
    wind = 58 * np.sqrt(shape * np.exp(1 - shape))
    for name, rows in net.values.items():
        storm = {"wind_speed": np.hypot(rows, wind), "wind_gust": np.hypot(rows, 1.4 * wind)}
        rows[:] = storm.get(name, rows - 95 * (1 - np.exp(-shape))).round(1)
    found = net.check()
    assert {name: found.rejected(name).sum() for name in net.values} == dict.fromkeys(net.values, 0)


@pytest.mark.parametrize("stations", [1, 4])
@pytest.mark.parametrize("step", [600, HOUR, DAY])
def test_a_calm_stays_and_a_seized_anemometer_goes(step, stations):
    days = 400 if step == DAY else 40
    calm, seized = (network("wind_speed wind_dir", stations, days, step) for _ in range(2))
    lull = calm["wind_speed"] * (1 - np.exp(-(((calm.times.days - calm.times.days[0] - 20) / 5) ** 4)))
    calm["wind_speed"][:] = np.where(lull < 0.5, 0, lull).round(1)
    calm["wind_dir"][calm["wind_speed"] == 0] = 135
    found = calm.check()
    assert not (found.rejected("wind_speed") | found.rejected("wind_dir")).any()
    seized["wind_speed"][0, seized.days(16, 8)] = 0
    assert seized.check().rejected("wind_speed")[seized.days(16, 8)].all()


@pytest.mark.parametrize("top", [93, 96, 100])
@pytest.mark.parametrize(("step", "days"), [(600, 2), (HOUR, 4), (DAY, 9)])
def test_a_hill_in_cloud_stays_but_not_a_stuck_hygrometer(step, days, top):
    net = network("rhmean", 4, 400 if step == DAY else 40, step, heights=[800, 150, 200, 120], dryness=5)
    span = net.days(20, days)
    net["rhmean"][0] = net["rhmean"][0].clip(0, top).round()
    net["rhmean"][0, span] = top
    assert not net.check().rejected("rhmean").any()
    net["rhmean"][0, span] = 71
    assert net.check().rejected("rhmean")[span].all()


@pytest.mark.parametrize(
    ("name", "value"), [("tmin", -61), ("tmax", 55), ("pressure", 700), ("pressure", 1085), ("wind_speed", 60),
                        ("precip", 900), ("rhmean", 0)],
)  # fmt: skip
def test_alone_in_a_temperate_lowland_a_value_of_another_climate_is_rejected(name, value):
    net = network(name, 1, lat=44)
    net[name][0, 375] = value
    assert net.check().rejected(name).nonzero()[0].tolist() == [375]


def test_a_heat_burst_is_kept_and_a_glitch_of_its_size_is_not():
    for dries, kept in ((30, True), (0, False)):
        net = network("tmean rhmean", 1, 30, HOUR)
        net["tmean"][0, 290] += 13
        net["rhmean"][0, 290] -= dries
        found = net.check()
        assert found.marked("tmean")[290]
        assert found.rejected("tmean")[290] != kept


def test_the_published_limits_and_the_users_own_keep_their_force():
    cold = -48 + 5 * np.random.default_rng(1).normal(size=60).round(1)
    wh, beyond = load(frame("tmin", A=cold), in_a_row("A"), units={"tmin": "C"}), int((cold < -50).sum())
    assert wh.qc().rejected == 0
    assert wh.qc().suspect <= 2
    assert wh.qc(limits="published").rejected == beyond > 10
    assert wh.qc(limits="climate", rules=[{"low": -50}]).rejected == beyond
    with duckdb.connect("weather.duckdb") as con:
        con.execute("UPDATE limits SET low = -52 WHERE variable = 'tmin'")
    wh.qc()
    assert values_of(wh, "A", "tmin")["value"].null_count() == (cold < -52).sum()
