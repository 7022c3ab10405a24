"""Files that say different things of one station."""

import tomllib
from datetime import date, datetime
from math import log

import pytest
from support import days, values_of, write

import wxetl

#: FAO-56, equation 47: the wind at 10 m over that at 2 m.
UP = log(67.8 * 10 - 5.42) / log(67.8 * 2 - 5.42)


def year(name, number, speed=3.0):
    rows = "".join(f"X,{day},{speed}\n" for day in days(5, date(number, 1, 1)))
    return write(name, "station_id,date,wind_speed\n" + rows)


def said(result):
    return [warning for warning in result.warnings if "holds for the whole record" in warning]


def edits(warning):
    return warning[warning.index("[[qc.edits]]") :]


@pytest.mark.parametrize("order", [1, -1])
def test_two_wind_heights_get_a_warning_whose_edit_mends_them(wh, order):
    files = [(year("a.csv", 2016), 2), (year("b.csv", 2017, 3 * UP), 10)][::order]
    first, (warning,) = (said(wh.ingest(path, wind_height=height)) for path, height in files)
    assert not first
    assert "2 m for a.csv and 10 m for b.csv" in warning and "10 m holds" in warning
    mended = wxetl.open(config=write("wxetl.toml", "[qc]\nonly = ['limits']\n" + edits(warning)))
    mended.qc()
    speeds = values_of(mended, "X", "wind_speed")["value"].drop_nulls()
    assert speeds.to_list() == pytest.approx([3 * UP] * 10, abs=1e-3)
    assert not said(mended.ingest(year("b.csv", 2018), wind_height=10))


def test_each_period_has_its_own_edit_and_steps_have_times(wh):
    hours = "".join(f"X,2015-01-01T{hour:02}:00Z,3\n" for hour in range(1, 6))
    wh.ingest([write("a.csv", "station_id,time,wind_speed\n" + hours), year("b.csv", 2017)], wind_height=10)
    (warning,) = said(wh.ingest(year("c.csv", 2016), wind_height=2))
    early, late = tomllib.loads(edits(warning))["qc"]["edits"]
    assert early["end_time"] == datetime.fromisoformat("2015-01-01T05:00Z")
    assert (late["start"], late["end"]) == (date(2017, 1, 1), date(2017, 1, 5))
    assert [early["value"], late["value"]] == pytest.approx([1 / UP] * 2, abs=1e-4)


def test_a_return_to_the_first_height_is_not_silent(wh):
    for name, number, height in (("a.csv", 2016, 2), ("b.csv", 2017, 10), ("c.csv", 2018, 2)):
        result = wh.ingest(year(name, number), wind_height=height)
    assert "2 m holds" in said(result)[0] and "start = 2017-01-01" in said(result)[0]


@pytest.mark.parametrize("by", ["sites.csv", "wxetl.toml"])
def test_an_option_that_is_overruled_gets_it_too(by):
    text = (
        "[stations.X]\nwind_height = 2\n"
        if by == "wxetl.toml"
        else "station_id,lat,lon,wind_height\nX,1,1,2\n"
    )
    write(by, text)
    warehouse = wxetl.open("weather.duckdb")
    assert not said(warehouse.ingest(year("a.csv", 2016), stations=by if by == "sites.csv" else None))
    (warning,) = said(warehouse.ingest(year("b.csv", 2017), wind_height=10))
    assert f"10 m for b.csv and 2 m for {by}" in warning
    assert [edit["start"].year for edit in tomllib.loads(edits(warning))["qc"]["edits"]] == [2017]


@pytest.mark.parametrize(
    ("other", "text"),
    [
        ({"elevation": 900}, "elevation of station X is 100 m for a.csv and 900 m for b.csv"),
        ({"lat": 45}, "position of station X is 25, 5 for a.csv and 45, 5 for b.csv"),
        ({"lat": 25.001, "elevation": 103, "wind_height": 10.06}, None),
    ],
)
def test_other_facts_get_one_beyond_rounding(wh, other, text):
    facts = {"lat": 25, "lon": 5, "elevation": 100, "wind_height": 10}
    wh.ingest(year("a.csv", 2016), **facts)
    found = said(wh.ingest(year("b.csv", 2017), **facts | other))
    assert [text in warning for warning in found] == [True] * bool(text)
    assert not said(wh.ingest(year("c.csv", 2018), **facts | other))


def test_two_lists_with_two_zones(wh):
    for name, zone in (("one.csv", "+01:00"), ("two.csv", "+09:00")):
        result = wh.ingest(
            year("a.csv", 2016), stations=write(name, f"station_id,lat,lon,tz\nX,1,1,{zone}\n")
        )
    assert "is +01:00 for one.csv and +09:00 for two.csv" in said(result)[0]


def test_correcting_a_files_own_word_is_no_disagreement(wh):
    path = write("a.csv", "station_id,date,tmax,lat,lon,elevation\nX,2016-01-01,3,25,5,100\n")
    assert not said(wh.ingest(path, elevation=900))
    assert not said(
        wh.ingest(path, stations=write("sites.csv", "station_id,lat,lon,elevation\nX,26,5,500\n"))
    )
