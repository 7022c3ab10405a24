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


def test_gusts_get_an_edit_of_their_own_until_they_have_one(wh):
    def gusty(name, number):
        rows = "".join(f"X,{day},3,3.5\n" for day in days(5, date(number, 1, 1)))
        return write(name, "station_id,date,wind_speed,wind_gust\n" + rows)

    wh.ingest(gusty("a.csv", 2016), wind_height=2)
    (warning,) = said(wh.ingest(gusty("b.csv", 2017), wind_height=10))
    mended = wxetl.open(config=write("wxetl.toml", "[qc]\nonly = ['limits']\n" + edits(warning)))
    mended.qc()
    first = mended.sql("SELECT wind_speed, wind_gust FROM daily ORDER BY date").row(0)
    assert first == pytest.approx((3 * UP, 3.5 * UP), abs=1e-3)
    half = wxetl.open(config=write("wxetl.toml", edits(warning).rsplit("[[qc.edits]]", 1)[0]))
    (warning,) = said(half.ingest(gusty("c.csv", 2018), wind_height=10))
    assert [edit["variable"] for edit in tomllib.loads(edits(warning))["qc"]["edits"]] == ["wind_gust"]


def masts(heights, header="wind_height", stamps=None):
    rows = "".join(f"X,{stamp},3,{height}\n" for stamp, height in zip(stamps or days(len(heights)), heights))
    return write("a.csv", f"station_id,date,wind_speed,{header}\n{rows}")


@pytest.mark.parametrize(
    ("header", "heights", "metres"),
    [
        ("wind_height", [10, "", -99, 10], 10),
        ("wind_height", [-999, -999], None),
        ("Anemometer height (ft)", [30, 30], 9.144),
        ("wind_height_ft", [30, 30], 9.144),
        ("wind_height\n,,m/s,ft", [30, 30], 9.144),
        ("wind_height [cm]", [200, 200], 2),
    ],
)
def test_a_data_table_gives_the_height_of_its_wind(wh, header, heights, metres):
    assert not said(wh.ingest(masts(heights, header)))
    assert wh.sql("SELECT wind_height FROM stations").item() == pytest.approx(metres)


def test_a_height_that_changes_within_a_file_gets_the_edit(wh):
    (warning,) = said(wh.ingest(masts([2, 2, 2, 10, 10])))
    assert "10 m holds" in warning and "check the times" not in warning
    (edit,) = tomllib.loads(edits(warning))["qc"]["edits"]
    assert (edit["start"], edit["end"]) == (date(2001, 1, 1), date(2001, 1, 3))
    assert edit["value"] == pytest.approx(UP, abs=1e-4)
    assert not said(wh.ingest("a.csv", wind_height=10))


def test_a_change_that_dates_cannot_place_is_said_to_be_so(wh):
    hours = [f"2001-01-{1 + n // 24:02}T{n % 24:02}:00Z" for n in range(72)]
    (warning,) = said(wh.ingest(masts([2] * 30 + [10] * 42, stamps=hours)))
    assert "check the times" in warning and "start_time = 2001-01-01T00:00:00Z" in warning
    (warning,) = said(wh.ingest(masts([2] * 24 + [10] * 24 + [2] * 24, stamps=hours)))
    assert "Split it" in warning and "[[qc.edits]]" not in warning


def test_a_zone_in_a_data_table_is_said_to_be_unused(wh):
    result = wh.ingest(masts(["CET", "CEST"], "timezone"))
    assert "column 'timezone' is not used" in " ".join(result.warnings + result.notes)
