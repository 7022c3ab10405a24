"""A variable is one entry, and a check or a method one file and one line."""

import sys
import types
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from support import days, frame, in_a_row, load, project, rmse, values_of, write

import wxetl
from wxetl import registry, variables
from wxetl.config import load_config
from wxetl.fill.estimates import Estimates
from wxetl.readers import headers

SIZE = 3 * 365
SEASON = -np.cos(2 * np.pi * (np.arange(SIZE) - 15) / 365.25)
HIDDEN = (np.arange(SIZE) % 50 >= 44) & (np.arange(SIZE) < SIZE - 20)
DECLARED = {
    "soil": 'unit = "°C"\nkind = "temperature"\nlimits = [-30, 50]\naliases = ["Bodentemperatur"]',
    "stage": 'unit = "m"\nkind = "level"\nlimits = [0, 12]\nlabel = "Water level <b>\'s"',
    "moisture": 'unit = "m3/m3"\nkind = "bounded"\nlimits = [0, 0.6]',
    "runoff": 'unit = "m"\nkind = "rain"\nlimits = [0, 0.5]',
    "swell": 'unit = "degrees"\nkind = "direction"\nlimits = [0, 360]',
    "par": 'unit = "µmol/m²/s"\nkind = "sun"\nlimits = [0, 2500]',
}
SETTINGS = "".join(f"[variables.{name}]\n{text}\n" for name, text in DECLARED.items())


def weather(station):
    """Each variable follows a weather that all stations share, with a little noise of the station's own."""
    shared, own = np.random.default_rng(0), np.random.default_rng(ord(station))
    slow, fast = (
        np.convolve(shared.normal(size=SIZE), 0.9 ** np.arange(50))[:SIZE] / 2.3,
        shared.normal(size=SIZE),
    )
    slow, fast = slow + own.normal(0, 0.1, SIZE), fast + own.normal(0, 0.1, SIZE)
    rain, clear = np.maximum(fast - 0.5, 0) * 12, 1 / (1 + np.exp(2 * fast))
    values = {
        "precip": rain,
        "wind_speed": 4 + np.tanh(slow) * 2,
        "slp": 1015 + 8 * slow,
        "sunshine": (9.5 + 2.5 * SEASON) * clear,
        "wind_gust": 9 + np.tanh(slow) * 5,
        "snow_depth": np.maximum(-60 * SEASON - 25 + 8 * np.tanh(slow), 0),
        "snowfall": rain * (SEASON < -0.5),
        "soil": 10 + 8 * SEASON + 2 * slow,
        "stage": 4 + slow,
        "moisture": 0.3 + 0.1 * np.tanh(slow),
        "runoff": rain / 1000,
        "swell": (350 + 40 * slow) % 360,
        "par": (350 + 250 * SEASON) * (0.2 + clear),
    }
    return pl.DataFrame({"station_id": station, "date": days(SIZE)} | values).with_columns(
        pl.col(pl.Float64).round(4)
    )


@pytest.fixture(scope="module")
def everything_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("variables")
    rows = pl.concat([weather("A").filter(~HIDDEN), *map(weather, "BCD")])
    wild = pl.when(station_id="B", date=date(2002, 7, 1))
    rows = rows.with_columns(
        stage=wild.then(13).otherwise("stage"), sunshine=wild.then(20).otherwise("sunshine")
    )
    warehouse = project(rows, in_a_row("ABCD"), SETTINGS, folder)
    assert warehouse.run().failures == []
    return warehouse


@pytest.mark.parametrize("name", weather("A").columns[4:])
def test_each_variable_is_filled_far_better_than_by_its_mean(everything_run, name):
    found, truth = values_of(everything_run, "A", name).filter(HIDDEN), weather("A")[name].filter(HIDDEN)
    errors, spread = found["value"] - truth, truth.std()
    if name == "swell":
        errors, spread = (errors + 180) % 360 - 180, 40
    assert set(found["origin"]) == {"estimated"}
    assert rmse(errors) < 0.35 * spread
    assert found["value"].min() >= (0 if name != "soil" else -30)


def test_their_faults_are_rejected_and_nothing_else(everything_run):
    found = everything_run.sql(
        "SELECT station_id, variable, rule FROM qc_flags WHERE action = 'rejected' ORDER BY ALL"
    )
    assert found.rows() == [("B", "stage", "limits"), ("B", "sunshine", "consistency")]


def test_estimates_keep_to_physics(everything_run):
    rows = everything_run.sql("FROM daily WHERE station_id = 'A' ORDER BY date").filter(HIDDEN)
    summer = rows.filter(pl.col("date").dt.month().is_between(5, 9))
    assert summer["snow_depth"].max() == 0
    assert rows.filter(precip=0)["snowfall"].max() == 0
    assert (rows["wind_gust"] >= rows["wind_speed"]).all()


def test_they_are_summed_or_averaged_reported_and_exported(everything_run):
    month = dict(
        everything_run.sql(
            "SELECT variable, value FROM monthly WHERE station_id = 'C' AND year = 2001 AND month = 1"
        ).rows()
    )
    january = weather("C").head(31)
    assert [month[n] for n in ("sunshine", "runoff", "stage")] == pytest.approx(
        [january["sunshine"].sum(), january["runoff"].sum(), january["stage"].mean()], abs=1e-4
    )
    everything_run.validate("A", variables=["runoff", "swell", "sunshine"])
    everything_run.report("A", output="pages")
    page = Path("pages/stations/A.html").read_text()
    assert "Snow depth" in page
    assert "Water level &lt;b&gt;" in page
    for format in ("xlsx", "netcdf", "climatol", "csv"):
        everything_run.export(format=format, output=f"out.{format}")
    assert pl.read_csv("out.csv").filter(station_id="C")["stage"].equals(weather("C")["stage"])
    assert " m; that is then matched" in str(everything_run.explain("A", "2001-02-16", "runoff")[0])


@pytest.mark.parametrize("method", ["mlr", "idw", "mice", "ar"])
def test_the_published_methods_take_them_too(everything_run, method):
    Path("copy.duckdb").write_bytes(everything_run.path.read_bytes())
    left = (
        wxetl.open("copy.duckdb")
        .fill("A", method=method, max_iterations=5, order=2)
        .table.filter(pl.col("left") > 0)
    )
    assert list(left["variable"]) == (["precip", "snowfall", "runoff"] if method == "ar" else [])


def test_a_declaration_belongs_to_its_warehouse(everything_run, wh):
    assert "soil" in wxetl.open(everything_run.path).sql("FROM daily").columns
    assert wh.ingest(write("a.csv", "station_id,date,tmax,soil\nA,2001-01-01,3,4\n")).unused == ["soil"]


def test_a_column_is_read_once_it_is_declared_and_kept_when_it_no_longer_is():
    write("input/a.csv", "station_id,date,tmax,Bodentemperatur (°F),stage (cm)\nA,2001-01-01,3,50,250\n")
    paths = "[ingest]\npaths = ['input']\n"
    for settings in (paths, paths + SETTINGS, paths):
        write("wxetl.toml", settings)
        wxetl.open().run()
    found = wxetl.open().sql("FROM daily")
    assert found.select("soil", "stage").row(0) == (10, 2.5)
    assert "par" not in found.columns
    write("wxetl.toml", paths + SETTINGS.replace('"m"', '"cm"'))
    with pytest.raises(wxetl.UsageError, match="holds stage in m"):
        wxetl.open().run()


def test_hours_make_days_by_the_kind_and_the_night_is_dark():
    times = [datetime(2001, 3, 20, 1, tzinfo=UTC) + timedelta(hours=n) for n in range(30 * 24)]
    sun = np.array([8 <= time.hour <= 16 for time in times]) * np.random.default_rng(0).uniform(
        0.2, 1, 720
    ).round(1)
    rows = pl.DataFrame(
        {"station_id": "A", "time": times, "sunshine": sun, "par": 1500 * sun, "wind_gust": 3 + sun}
    )
    lost = pl.col("time").dt.date() == date(2001, 4, 5)
    warehouse = project(rows.remove(lost), in_a_row("A"), SETTINGS)
    warehouse.run()
    first = warehouse.sql("SELECT sunshine, par, wind_gust FROM daily WHERE date = '2001-03-20'").row(0)
    assert first == pytest.approx((sun[:24].sum(), 1500 * sun[:24].mean(), 3 + sun[:24].max()), abs=1e-3)
    filled = warehouse.sql("FROM subdaily").filter(lost)
    assert filled.filter(pl.col("time").dt.hour() < 5).select(pl.max("sunshine", "par")).row(0) == (0, 0)
    assert 0.2 < filled["sunshine"].max() <= 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[variables.tmax]\n" + DECLARED["soil"], "built in"),
        ("[variables.date]\n" + DECLARED["soil"], "another name"),
        ('[variables."a b\'"]\n' + DECLARED["soil"], "cannot name a variable"),
        ("[variables.x]\nunit = 'm'\nkind = 'wet'\nlimits = [0, 1]", "line 3.*'temperature', 'level'"),
        ("[variables.x]\nunit = 'm'\nkind = 'level'\nlimits = [1, 0]", "lowest valid value"),
        ("[variables.x]\nunit = 'm'\nkind = 'level'", "limits: this setting is required"),
        (SETTINGS + "[fill]\nvariables = ['soyl']", "Did you mean 'soil'"),
    ],
)
def test_a_wrong_declaration_is_named(text, message):
    with pytest.raises(wxetl.UsageError, match=message):
        load_config(write("wxetl.toml", text))


def test_gusts_that_are_reported_only_when_strong_are_not_filled():
    gusts = np.random.default_rng(0).gamma(5, 1.6, 400).round(1)
    warehouse = load(frame("wind_gust", A=np.where(gusts >= 8.6, gusts, np.nan)))
    result = warehouse.fill()
    assert result.filled == 0
    assert "leaves out the low ones" in result.reasons["reason"].item()


def test_snow_that_is_measured_only_in_winter_is_not_carried_into_summer():
    warehouse = load(frame("snow_depth", A=np.where(SEASON < -0.6, weather("A")["snow_depth"], np.nan)))
    warehouse.fill()
    july = values_of(warehouse, "A", "snow_depth").filter(pl.col("date").dt.month() == 7)
    assert set(july["origin"]) == {"missing"}


@pytest.mark.parametrize(
    ("header", "cell"),
    [("sunshine (%)", "55"), ("sunshine", "480"), ("gust", "n/a?"), ("gust,wind gust speed", "3,4")],
)
def test_a_minor_column_that_cannot_be_read_does_not_stop_the_file(wh, header, cell):
    result = wh.ingest(write("a.csv", f"station_id,date,tmax,{header}\nA,2001-01-01,3,{cell}\n"))
    assert (result.refused, result.readings) == ([], 1)
    assert result.unused or any("was left out" in warning for warning in result.warnings)


def test_a_new_entry_is_all_that_a_variable_needs(monkeypatch):
    grass = replace(variables.VARIABLES["tdew"], name="tgrass", aliases="grass", at_most={})
    monkeypatch.setitem(variables.BUILT_IN, "tgrass", grass)
    monkeypatch.setattr(headers, "_known", headers._known.__wrapped__)  # it was cached before this entry
    warehouse = load(frame("tgrass", A=[1, 2, np.nan, -55, 3]))
    assert warehouse.fill().filled == 2
    assert warehouse.sql("SELECT count(tgrass) FROM daily").item() == 5


def test_a_line_in_the_registry_is_all_that_a_check_or_a_method_needs(monkeypatch):
    def sevens(subject):
        subject.flag("sevens", "rejected", subject.values == 7, "it is 7")

    def zeros(neighborhood, variable, wanted, settings):
        found = Estimates.blank(wanted, "zeros")
        found.value[:] = 0
        return found

    monkeypatch.setitem(sys.modules, "wxetl.new", types.SimpleNamespace(sevens=sevens, zeros=zeros))
    monkeypatch.setitem(
        registry.CHECKS,
        "sevens",
        registry.Check("sevens", "a search for 7", "a code", {"alone": "new:sevens"}),
    )
    monkeypatch.setitem(registry.METHODS, "zeros", registry.Method("zeros", "new:zeros"))
    warehouse = load(frame("tmax", A=[5, 7, 6]))
    warehouse.fill(method="zeros")
    assert values_of(warehouse, "A", "tmax").select("value", "method").row(1) == (0, "zeros")
    page = warehouse.report().index.read_text()
    assert "a search for 7" in page
    assert "by the method zeros" in page
