"""What the warehouse shows follows from its files and settings, and nothing stale is handed over in silence."""

import shutil
from datetime import date, timedelta
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pytest
from support import cli, days, in_a_row, load, write

import wxetl

DAYS = days(4 * 365, date(2017, 1, 1))
EDIT = """
[[qc.edits]]
station = "A"
variable = "tmax"
start = 2018-03-01
end = 2018-03-31
action = "add"
value = -0.8
"""
JUNE = date(2019, 6, 10)


class Site:
    """A folder with wxetl.toml and close stations, one file each."""

    def __init__(self, ids="ABCDE", stations=None):
        rng = np.random.default_rng(1)
        weather = np.convolve(rng.normal(0, 2, len(DAYS)), 0.8 ** np.arange(40))[: len(DAYS)]
        weather += 14 - 10 * np.cos(2 * np.pi * np.arange(len(DAYS)) / 365.25)
        self.tmax = {s: dict(zip(DAYS, weather + rng.normal(0, 0.5, len(DAYS)))) for s in ids}
        self.tmin = {s: dict(zip(DAYS, weather - 12 + rng.normal(0, 0.7, len(DAYS)))) for s in ids}
        write("site/input/stations.csv", (in_a_row(ids, 6) if stations is None else stations).write_csv())
        self.configure("")

    def configure(self, settings):
        write("site/wxetl.toml", '[ingest]\npaths = ["input"]\n' + settings)

    def hide(self, station, first, count):
        for day in days(count, first):
            del self.tmax[station][day]

    def shift(self, stations, first, count, by):
        for station in stations:
            for day in days(count, first):
                self.tmax[station][day] += by

    def open(self, db="weather.duckdb"):
        for s, series in self.tmax.items():
            rows = (f"{s},{day},{v:.1f},{self.tmin[s].get(day, v - 12):.1f}\n" for day, v in series.items())
            write(f"site/input/{s}.csv", "station_id,date,tmax,tmin\n" + "".join(rows))
        return wxetl.open(f"site/{db}", config="site/wxetl.toml")

    def run(self):
        return self.open().run()

    def rows(self, where, db="weather.duckdb"):
        return self.open(db).sql(f"FROM daily_values WHERE {where} ORDER BY station_id, variable, date")

    def apart_from_fresh(self):
        self.open("fresh.duckdb").run()
        kept, fresh = self.rows("true"), self.rows("true", "fresh.duckdb")
        assert kept.select("date", "origin").equals(fresh.select("date", "origin"))
        return (kept["value"] - fresh["value"]).abs().max()


@pytest.fixture
def site():
    return Site()


def corrected(path="site/weather.duckdb"):
    with duckdb.connect(path, read_only=True) as plain:
        return plain.sql("SELECT count(*) FROM daily_values WHERE origin = 'corrected'").fetchall()[0][0]


@pytest.mark.parametrize("fate", ["stays", "is deleted", "is left behind"])
def test_an_edit_outlasts_a_command_from_another_folder(site, fate):
    site.configure(EDIT)
    site.run()
    path = "site/weather.duckdb"
    if fate == "is deleted":
        Path("site/wxetl.toml").unlink()
    elif fate == "is left behind":
        path = shutil.move(path, "moved.duckdb")
    wxetl.open(path).qc()
    wxetl.open(path).fill()
    assert corrected(path) == 31


def test_another_projects_settings_do_not_undo_an_edit_unless_they_are_named(site):
    site.configure(EDIT)
    site.run()
    write("wxetl.toml", "[qc]\nzscore = 4\n")
    assert "is not this warehouse's" in cli("qc", "--db", "site/weather.duckdb").stderr
    assert corrected() == 31
    wxetl.open("site/weather.duckdb", config="wxetl.toml").qc()
    assert corrected() == 0


def test_a_run_from_another_folder_follows_the_warehouses_own_file(site):
    site.run()
    site.configure(EDIT)
    wxetl.open("site/weather.duckdb").run()
    assert corrected() == 31


def test_edits_from_a_file_stay_until_another_file_takes_their_place(site):
    site.run()
    site.open().qc(edits=write("mine.toml", EDIT))
    site.open().qc()
    site.open().run(refit=True)
    assert corrected() == 31
    site.open().qc(edits=write("mine.toml", ""))
    assert corrected() == 0
    with pytest.raises(wxetl.UsageError, match=r"holds more than \[\[qc.edits"):
        site.open().qc(edits="site/wxetl.toml")


@pytest.mark.parametrize(("ids", "gap"), [("A", 8), ("AB", 60)])
def test_a_revised_reading_reaches_the_whole_gap_beside_it(ids, gap):
    site = Site(ids)
    for station in ids:
        site.hide(station, JUNE, gap)
    site.shift("A", JUNE - timedelta(1), 1, 4)
    site.run()
    site.shift("A", JUNE - timedelta(1), 1, -4)
    site.run()
    assert site.apart_from_fresh() < 0.1


def test_a_model_fitted_on_wrong_readings_goes_with_them(site):
    site.hide("A", date(2019, 1, 1), 90)
    site.shift("A", date(2018, 3, 1), 300, 3)
    site.run()
    site.shift("A", date(2018, 3, 1), 300, -3)
    assert site.run().fill.refitted == list("ABCDE")
    assert site.apart_from_fresh() == 0


def test_small_revisions_add_up_to_a_new_fit(site):
    """Each weighs 2x + x² = 1.09 with x = 2 / 4.5, and the sixth passes 0.4 % of 1,460 readings."""
    site.run()
    refitted = []
    for day in days(6, JUNE):
        site.shift("A", day, 1, 2)
        refitted.append(bool(site.run().fill.refitted))
    assert refitted == [False] * 5 + [True]


def test_a_change_reaches_only_the_stations_in_reach():
    site = Site("ABCD", in_a_row("ABCD").with_columns(lat=pl.Series([45.0, 45.1, 55.0, 55.1])))
    site.run()
    site.shift("A", JUNE, 100, 3)
    site.open().ingest()
    assert set(site.open().status().stale["station_id"]) == {"A", "B"}
    result = site.run().fill
    assert result.qc.stations == result.refitted == ["A", "B"]


@pytest.mark.parametrize("wrong", [date(2025, 12, 30), DAYS[-1] + timedelta(90), date(1999, 1, 1)])
@pytest.mark.parametrize("by_hand", [False, True])
def test_a_mended_date_takes_its_estimates_with_it(wrong, by_hand):
    site = Site("AB")
    site.tmax["A"][wrong] = 5.0
    site.run()
    del site.tmax["A"][wrong]
    if by_hand:
        site.open().ingest()
        site.open().fill()
    else:
        site.run()
    assert site.rows(f"date NOT BETWEEN '{DAYS[0]}' AND '{DAYS[-1]}'").is_empty()


def test_a_stuck_run_that_is_broken_up_gets_its_readings_back(site):
    last = DAYS[-12:]
    site.tmax["A"] |= dict.fromkeys(last, site.tmax["A"][last[0]])
    site.configure("[qc]\nonly = ['stuck']\n")
    site.run()
    assert site.rows("origin = 'estimated'").height == 12
    site.shift("A", last[6], 1, 0.5)
    site.run()
    assert site.rows("origin = 'estimated'").is_empty()


@pytest.fixture
def revised(site):
    """Filled and interpolated, and then the neighbours of A's gap were sent again."""
    site.hide("A", JUNE, 20)
    site.shift("BCDE", JUNE, 20, 4)
    warehouse = site.open()
    warehouse.ingest()
    warehouse.fill()
    write("points.csv", "point_id,lat,lon,elevation\nP,45.1,5.01,100\n")
    warehouse.interpolate(points="points.csv", start="2019-06-01", end="2019-07-31")
    site.shift("BCDE", JUNE, 20, -4)
    site.open().ingest()
    return warehouse


def test_all_that_hands_over_stale_values_names_the_command(revised):
    def named(messages):
        return any("Out of date" in str(text) and "wxetl fill --all" in str(text) for text in messages)

    assert named(revised.export("A", format="csv", output="a.csv").warnings)
    assert named(revised.report("A", output="pages").warnings)
    assert "out of date" in Path("pages/stations/A.html").read_text()
    assert "Out of date" in Path("pages/index.html").read_text()
    assert named(revised.status().notes)
    for call in (lambda: revised.sql("FROM Daily"), lambda: revised.explain("A", JUNE)):
        with pytest.warns(wxetl.WxetlWarning) as caught:
            call()
        assert named(one.message for one in caught)
    assert named([cli("sql", "FROM monthly", "--db", revised.path).stderr])
    assert named(revised.interpolate(points="points.csv", start=JUNE, end=JUNE, filled=True).warnings)
    revised.sql("FROM observations")  # a warning would fail the test

    revised.fill()
    assert revised.export("A", format="csv", output="a.csv").warnings == []
    revised.sql("FROM daily")
    revised.report("A", output="pages")
    assert "out of date" not in Path("pages/stations/A.html").read_text()


def test_other_clients_see_what_is_stale(revised):
    with duckdb.connect(revised.path, read_only=True) as plain:
        rows = plain.sql(
            "SELECT layer, command FROM stale WHERE station_id = 'A' OR point_id = 'P'"
        ).fetchall()
    assert set(rows) == {
        ("checked", "wxetl qc"),
        ("filled", "wxetl fill --all"),
        ("points", "wxetl interpolate --points FILE"),
    }


def test_points_stay_stale_until_their_days_are_made_again(revised):
    revised.fill()
    revised.interpolate(points="points.csv", start="2019-06-01", end="2019-06-02")
    with pytest.warns(wxetl.WxetlWarning, match="interpolated values of P.*wxetl interpolate"):
        revised.sql("FROM point_daily")
    revised.interpolate(points="points.csv", start="2019-06-01", end="2019-07-31")
    assert revised.sql("FROM stale").is_empty()


def test_points_rest_on_the_anemometers_heights(revised):
    revised.fill()
    revised.interpolate(points="points.csv", start="2019-06-01", end="2019-07-31")
    assert revised.sql("FROM stale").is_empty()
    write("site/wxetl.toml", Path("site/wxetl.toml").read_text() + "[stations.A]\nwind_height = 10\n")
    warehouse = wxetl.open(config="site/wxetl.toml")
    warehouse.run()
    assert warehouse.sql("SELECT layer FROM stale")["layer"].to_list() == ["points"]


def test_two_loggers_that_fill_each_other_are_fresh_afterwards():
    rng = np.random.default_rng(0)
    times = pl.datetime_range(date(2020, 5, 1), date(2020, 7, 1), "1h", time_zone="UTC", eager=True)
    air = 15 - 5 * np.cos(np.arange(len(times)) * np.pi / 12) + rng.normal(0, 0.3, len(times)).cumsum()
    rows = pl.concat(
        pl.DataFrame(
            {"station_id": i, "time": times, "tmean": (air + rng.normal(0, 0.4, air.size)).round(1)}
        ).filter(rng.random(air.size) > 0.01)
        for i in "AB"
    )
    warehouse = load(rows, in_a_row("AB"))
    warehouse.fill()
    assert warehouse.sql("FROM stale").is_empty()


def test_a_fill_of_a_part_leaves_the_rest_stale(revised):
    revised.fill("A", end="2017-12-31")
    assert "A" in revised.status().stale.filter(layer="filled")["station_id"]
    revised.fill("A")
    assert "A" not in revised.status().stale["station_id"]


def test_an_edit_that_no_command_has_applied_is_told_of(site):
    site.run()
    site.configure(EDIT)
    (warning,) = site.open().export(format="csv", output="a.csv").warnings
    assert warning.endswith("Run: wxetl run")
    site.configure("[report]\noutput = 'pages'\n")
    assert site.open().export(format="csv", output="a.csv").warnings == []


def test_a_limit_set_by_another_client_is_seen_and_applied(site):
    site.run()
    with duckdb.connect("site/weather.duckdb") as plain:
        plain.execute("INSERT INTO limits (station_id, variable, high) VALUES ('B', 'tmax', 25)")
        assert plain.sql("SELECT DISTINCT station_id, cause FROM stale").fetchall() == [("B", "limits")]
    site.run()
    assert site.rows("station_id = 'B' AND origin = 'observed'")["value"].max() <= 25
    assert site.open().sql("FROM stale").is_empty()


def test_removed_stations_no_longer_condemn_a_reading(site):
    site.shift("BCDE", JUNE, 1, 13)
    where = f"station_id = 'A' AND variable = 'tmax' AND date = '{JUNE}'"
    site.run()
    assert site.rows(where)["origin"].item() == "estimated"
    site.open().remove(list("BCDE"))
    site.open().fill()
    assert site.rows(where)["origin"].item() == "observed"


@pytest.mark.parametrize(
    ("before", "after", "where"),
    [
        ("[fill]\nderive = true\n", "", "variable = 'rs'"),
        ("", "[fill]\nqc = false\n", "origin = 'estimated'"),
        ("", "[fill]\nvariables = ['tmin']\n", "origin = 'estimated'"),
        (EDIT, "", "origin = 'corrected'"),
    ],
    ids=["derive off", "qc off", "fewer variables", "edit taken out"],
)
def test_run_follows_changed_settings(site, before, after, where):
    site.shift("A", JUNE, 1, 15)
    site.configure(before)
    site.run()
    assert site.rows(where).height
    site.configure(after)
    site.run()
    assert site.rows(where).is_empty()


def test_options_given_by_hand_hold_until_the_settings_speak(site):
    site.shift("A", JUNE, 1, 15)
    site.run()
    site.open().qc(only="limits")
    site.shift("B", DAYS[-1], 1, 0.5)
    site.run()
    assert site.rows("origin = 'estimated'").is_empty()
    assert any("--only" in note for note in site.open().status().notes)
    site.configure("[qc]\nonly = ['limits', 'neighbors']\n")
    site.run()
    assert site.rows("origin = 'estimated'").height == 1


def edited(warehouse):
    return warehouse.sql("SELECT count(*) FROM daily_values WHERE origin = 'corrected'").item()


def test_a_warehouse_that_moves_alone_keeps_its_own_settings():
    site = Site("AB")
    site.configure(EDIT)
    site.run()
    shutil.copytree("site", "other")
    write("other/wxetl.toml", '[ingest]\npaths = ["input"]\n')
    shutil.copy("site/weather.duckdb", "other/copy.duckdb")
    copy = wxetl.open("other/copy.duckdb")
    copy.run()
    assert edited(copy) == 31


def test_init_writes_the_settings_on_record():
    site = Site("AB")
    site.configure(EDIT)
    site.run()
    shutil.move("site/weather.duckdb", ".")
    shutil.move("site/input", ".")
    shutil.rmtree("site")
    assert "-0.8" in wxetl.open().init().read_text()
    wxetl.open().run()
    assert edited(wxetl.open()) == 31


def test_run_restores_an_export_that_something_else_wrote_over():
    site = Site("A")
    site.configure('[[export]]\nformat = "csv"\noutput = "out.csv"\n')
    site.run()
    wh, text = wxetl.open(config="site/wxetl.toml"), Path("site/out.csv").read_text()
    wh.run()
    write("site/out.csv", "other")
    wh.run()
    assert Path("site/out.csv").read_text() == text
    Path("site/input/A.csv").unlink()
    assert any("input/A.csv" in note for note in wh.status().notes)
