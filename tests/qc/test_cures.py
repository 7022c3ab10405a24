"""What is found goes through the warehouse: corrections, printed remedies, twins, positions and the list."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from networks import network, tables
from support import cli, load, project, values_of, write

import wxetl
from wxetl.series import DAY


def final(wh, name, station="S0", view="daily_values"):
    return values_of(wh, station, name, view)["value"].to_numpy()


@pytest.mark.parametrize(("typed", "method"), [(0, "auto"), (np.nan, "auto"), (np.nan, "mlr")])
def test_weekend_rain_is_shared_out_and_counts_once(typed, method):
    net = network("precip", 5, 729)
    rain, mondays = net["precip"][0], np.arange(7, 729, 7)
    truth = rain.copy()
    rain[mondays] = (truth[mondays] + truth[mondays - 1] + truth[mondays - 2]).round(1)
    rain[mondays - 1] = rain[mondays - 2] = typed
    wh = load(*tables(net))
    wh.fill(method=method)
    got = values_of(wh, "S0", "precip")
    assert got["value"].sum() == pytest.approx(truth.sum(), rel=0.005)
    assert np.corrcoef(got["value"][mondays - 1], truth[mondays - 1])[0, 1] > 0.8
    wettest = got.row(int(mondays[rain[mondays].argmax()]), named=True)
    assert (wettest["raw"], wettest["origin"], wettest["method"]) == (
        rain[mondays].max(),
        "estimated",
        "shared_total",
    )
    assert wh.sql("SELECT rules FROM findings WHERE station_id = 'S0'")["rules"][0] == "accumulated"
    wh.qc(skip="accumulated")
    wh.fill(method=method, qc=False)
    assert (final(wh, "precip")[mondays] == rain[mondays]).all()


def test_a_counter_is_corrected_night_after_night():
    net = network("precip", 3, 420)
    truth = net["precip"][0].copy()
    net["precip"][0] = (1800 + truth.cumsum()).round(1)
    rows, sites = tables(net)
    wh = project(rows.filter(pl.col("date") < date(2019, 2, 15)), sites, "[ingest.units]\nprecip = 'mm'")
    wh.run()
    for (day,), night in rows.filter(pl.col("date") >= date(2019, 2, 15)).group_by(
        pl.col("date").dt.day() // 4, maintain_order=True
    ):
        write(f"input/{day}.csv", night.write_csv())
        wh.run()
    got = values_of(wh, "S0", "precip")
    assert got["value"][1:].to_numpy() == pytest.approx(truth[1:])
    assert got["origin"].to_list() == ["estimated"] + ["corrected"] * 419
    assert (got["raw"] == net["precip"][0]).all()


@pytest.mark.parametrize(
    ("name", "step", "spoil"),
    [
        ("precip", DAY, lambda x: np.roll(x, 1)),
        ("tmax", DAY, lambda x: np.roll(x, -1)),
        ("precip", 3600, lambda x: np.roll(x, 24)),
        ("tmax", DAY, lambda x: (x * 1.8 + 32).round(1)),
        ("wind_dir", 3600, lambda x: (x / 10).round()),
    ],
)
def test_the_printed_remedy_mends_it(name, step, spoil):
    net = network(name, 4, 900 if step == DAY else 200, step)
    truth, span = net[name][0].copy(), net.days(60, 100)
    net[name][0, span] = spoil(truth)[span]
    wh = load(*tables(net), units={name: wxetl.variables.VARIABLES[name].unit})
    worst = wh.qc().findings.row(0, named=True)
    assert worst["station_id"] == "S0"
    write("wxetl.toml", worst["remedy"])
    assert wxetl.open().qc().breaks.is_empty()
    got = final(wxetl.open(), name, view="daily_values" if step == DAY else "subdaily_values")
    assert (np.abs(got - truth) <= (5 if name == "wind_dir" else 0.06))[span].mean() > 0.93


def test_a_shift_empties_the_day_that_it_leaves():
    write("a.csv", "date,tmax\n2020-01-01,1\n2020-01-02,2\n2020-01-03,3\n2020-01-04,4\n2020-01-05,5\n")
    edit = '[[qc.edits]]\nstation = "a"\nvariable = "tmax"\nstart = 2020-01-02\nend = 2020-01-03\naction = "shift"\n'
    for by, expected in ((-1, [2, 3, None, 4, 5]), (1, [1, None, 2, 3, 5]), (2, [1, None, None, 2, 3])):
        wh = wxetl.open(config=write("wxetl.toml", f"{edit}value = {by}"))
        wh.ingest("a.csv")
        wh.qc()
        assert values_of(wh, "a", "tmax")["value"].to_list() == expected
    with pytest.raises(wxetl.UsageError, match="whole days"):
        wxetl.open(config=write("wxetl.toml", f"{edit}value = 0.5")).qc()


def test_a_twin_counts_once_and_gives_its_readings_but_not_a_rejected_one():
    net = network("tmax", 5)
    net["tmax"][1], truth = net["tmax"][0], net["tmax"][0].copy()
    net.move(lat=net.sites[1].lat + 0.001, lon=net.sites[1].lon)
    net["tmax"][0, 100:110] = net["tmax"][:2, 300:700] = net["tmax"][2, 800:830] = np.nan
    rows, sites = tables(net)
    write(
        "wxetl.toml",
        '[[qc.edits]]\nstation = "S0"\nvariable = "tmax"\nstart = 2018-01-21\nend = 2018-01-21\naction = "reject"',
    )
    both, once = load(rows, sites), load(rows.filter(pl.col("station_id") != "S1"), sites, "once")
    for wh in (both, once):
        wh.fill(method="idw")
    assert final(both, "tmax", "S2") == pytest.approx(final(once, "tmax", "S2"), abs=0.01)
    both.fill()
    got = values_of(both, "S0", "tmax").with_columns(truth=truth)
    assert set(got["method"][100:110]) == {"duplicate"}
    assert (got["value"] == got["truth"])[100:110].all()
    assert got["method"][20] == "auto"
    assert 0.8 < got[300:700].select(pl.col("truth").is_between("lower", "upper").mean()).item() < 0.99
    assert both.validate(["S0"], method="auto").table["rmse"].min() > 0.1
    assert set(both.sql("FROM breaks WHERE kind = 'duplicate'")["station_id"]) == {"S0", "S1"}


@pytest.mark.parametrize(
    ("lat", "lon", "words"),
    [(46, -4, "longitude has the wrong sign"), (4, 46, "swapped"), (-46, 4, "latitude has"), (0, 0, "0, 0")],
)
def test_a_slip_in_a_position_is_named(lat, lon, words):
    net = network("precip", 5, 200)
    net.move(lat=lat, lon=lon)
    wh = load(*tables(net))
    (found,) = wh.qc().breaks.to_dicts()
    assert (found["station_id"], found["kind"], words in found["detail"]) == ("S0", "position", True)
    write("wxetl.toml", found["remedy"] or "[stations.S0]\nlat = 46\nlon = 4")
    assert wxetl.open().qc().breaks.is_empty()


def test_a_far_station_with_weather_of_its_own_is_left_in_its_place():
    net = network("precip", 5, 200)
    net["precip"][0] = network("precip", 1, 200, seed=9)["precip"][0]
    net.move(lon=-4.0)
    assert load(*tables(net)).qc().breaks.is_empty()


def test_the_findings_are_episodes_worst_first():
    net = network("tmax tmin", 6)
    truth = net["tmax"][0].copy()
    net["tmax"][0, 100] += 7
    net["tmax"][0, 500:520] = (truth[500:520] * 1.8 + 32).round(1)
    net["tmax"][0, 800] += 16
    wh = load(*tables(net))
    said = cli("qc").stdout
    found = wh.sql("FROM findings LIMIT 3")
    assert found.select("readings", "action").rows() == [(20, "rejected"), (1, "suspect"), (1, "rejected")]
    assert found["score"][2] > found["score"][1] >= 0.5
    assert found["effect"][2] > found["effect"][1]  # but it is rejected, and no longer at stake
    assert found["expected"][1:].to_numpy() == pytest.approx(truth[[100, 800]], abs=2.5)
    assert (
        wh.sql("SELECT max(abs(expected - ?)) FROM qc_flags WHERE time = '2019-05-26'", [truth[510]]).item()
        < 3
    )
    assert "1. S0 tmax, 2019-05-16 to 2019-06-04, 20 readings rejected: the values from" in said
    assert 'action = "multiply"' in said


@pytest.mark.parametrize(
    ("step", "days", "read", "stations"),
    [
        (3600, 120, lambda n: n % 6 == 5, 1),
        (3600, 120, lambda n: np.isin(n % 24, (6, 13, 20)), 4),
        (600, 40, lambda n: n % 144 == 53, 1),
        (3600, 120, lambda n: (n % 24 >= 8) & (n % 24 <= 18), 4),
        (DAY, 729, lambda n: np.random.default_rng(0).random(n.size) < 0.2, 5),
        (DAY, 729, lambda n: n % 7 == 0, 1),
        (DAY, 729, lambda n: np.isin(n % 31, (9, 19, 30)) | (n < 300), 4),
    ],
)
def test_rain_read_at_a_longer_step_than_its_table_counts_once(step, days, read, stations):
    net = network("precip tmean", stations, days, step)
    truth, ends = net["precip"][0].copy(), np.flatnonzero(read(np.arange(net.times.size)))
    net["precip"][0] = np.nan
    net["precip"][0, ends] = np.diff(truth.cumsum()[ends], prepend=0).round(1)
    wh = load(*tables(net))
    wh.fill(["S0"], variables=["precip"])
    got = final(wh, "precip", view="daily_values" if step == DAY else "subdaily_values")
    # Both end with the table. The first total is left aside, as nothing tells when it began.
    inner = np.arange(ends[0] + 1, ends[-1] + 1) - truth.size
    got, truth = got[inner], truth[inner]
    assert got.sum() == pytest.approx(truth.sum(), rel=0.005)
    assert stations == 1 or np.corrcoef(got, truth)[0, 1] > 0.85


@pytest.mark.parametrize(("step", "days", "unread"), [(3600, 60, (6, 1, 2, 3, 4, 5)), (DAY, 729, (7, 5, 6))])
def test_totals_that_were_found_are_found_again(step, days, unread):
    net, (period, *skipped) = network("precip", 4, days, step), unread
    rain = net["precip"][0]
    ends = np.flatnonzero(~np.isin(np.arange(rain.size) % period, skipped))
    totals = np.diff(rain.cumsum()[ends], prepend=0).round(1)
    rain[:], rain[ends] = np.nan, totals
    wh = load(*tables(net))
    first, second = (wh.qc(["S0"]).corrected for _ in range(2))
    assert first == second > 90


@pytest.mark.parametrize(("step", "days"), [(3600, 200), (DAY, 1096)])
def test_rain_that_is_only_sampled_or_half_lost_is_no_total(step, days):
    for lost in (lambda n: n % 3 > 0, lambda n: np.random.default_rng(0).random(n.size) < 0.5):
        net = network("precip", 4, days, step)
        net["precip"][0, lost(np.arange(net.times.size))] = np.nan
        found = net.check()
        assert not found.marked("precip", "corrected").any()
        assert not found.breaks("wet_only")


@pytest.mark.parametrize(
    ("name", "step", "days", "stations", "dry"),
    [("precip", DAY, 1096, 1, 0.4), ("snowfall", DAY, 1096, 4, 1.2), ("precip", 3600, 120, 1, 0.4)],
)
def test_blanks_for_dry_steps_are_not_filled_with_rain(name, step, days, stations, dry):
    net = network(name, stations, days, step, dry=dry)
    truth, view = net[name][0].copy(), "daily_values" if step == DAY else "subdaily_values"
    wet = np.flatnonzero(truth > 0)
    net[name][0, truth == 0] = np.nan
    wh = load(*tables(net))
    assert any("--dry-blanks" in reason for reason in wh.fill(["S0"]).reasons["reason"])
    truth = truth[wet[0] : wet[-1] + 1]
    assert np.nansum(final(wh, name, view=view)[: truth.size]) == pytest.approx(truth.sum())
    assert (
        wh.sql("SELECT remedy FROM findings WHERE rules = 'wet_only'").item() == "[fill]\ndry_blanks = true"
    )
    wh.fill(["S0"], dry_blanks=True)
    np.testing.assert_array_equal(final(wh, name, view=view)[: truth.size], truth)


def test_years_without_dry_readings_do_not_teach_the_fill_that_it_always_rains():
    net = network("precip", 1, 2192)
    rain, gap = net["precip"][0], slice(1800, 2100)
    usual = rain.mean()
    rain[:1096][rain[:1096] == 0] = rain[gap] = np.nan
    wh = load(*tables(net))
    wh.fill()
    got = values_of(wh, "S0", "precip").filter(origin="estimated")["value"]
    assert got.len() < 320
    assert got.mean() == pytest.approx(usual, rel=0.3)
