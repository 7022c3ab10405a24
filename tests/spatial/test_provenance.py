"""A place's values carry the error and the basis of the stations' estimates, and say what was derived."""

from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pytest
import xarray
from numpy.testing import assert_allclose
from support import frame, in_a_row, load, terrain, write

from wxetl.budget import Budget
from wxetl.config import WeatherSettings
from wxetl.steps.places.single import assemble
from wxetl.warehouse.store import Store

both_methods = pytest.mark.parametrize("method", ["kriging", "thornton"])
#: The stations' estimates are on days 10 to 19 of 30.
GAP = slice(10, 20)
POINT = "point_id,lat,lon,elevation\nP,45.05,5,100\n"
USUAL = {"tmax": 20.0, "tmin": 10.0, "precip": 0.0}


def with_estimates(estimated, sites=None, readings=USUAL, **columns):
    """All readings are alike, so kriging adds no error. The `estimated` stations have 5 more in their gap."""
    sites = in_a_row("ABC") if sites is None else sites
    rows = frame("day", **dict.fromkeys(sites["station_id"], range(30))).with_columns(**readings)
    in_gap = pl.col("station_id").is_in(list(estimated)) & pl.col("day").is_between(10, 19)
    warehouse = load(rows.filter(~in_gap).drop("day"), sites)
    gaps = rows.filter(in_gap).unpivot(list(readings), index=["station_id", "date"])
    gaps = gaps.with_columns(pl.col("value") + 5, method=pl.lit("persistence"), basis=pl.lit("climate"))
    gaps.with_columns(**columns).write_parquet("estimates.parquet")
    with duckdb.connect("weather.duckdb") as plain:
        plain.execute(
            "INSERT INTO wx.estimates BY NAME SELECT series_id, date AS time, e.* EXCLUDE (station_id, date, variable) "
            "FROM 'estimates.parquet' AS e JOIN wx.series USING (station_id, variable)"
        )
    return warehouse


def carried(warehouse, point=POINT, **options):
    """The rows that an export has for the point, and what it notes."""
    warehouse.interpolate(points=write("p.csv", point), qc=False, **{"filled": True} | options)
    notes = warehouse.export(format="parquet", layout="long", source="points", output="p.parquet").notes
    return pl.read_parquet("p.parquet"), " ".join(notes)


def test_a_year_without_readings_has_the_error_of_the_climate():
    """The days' weather has a standard deviation of 3 °C, of which climate alone knows nothing."""
    random = np.random.default_rng(0)
    true = 20 + random.normal(0, 3, 3 * 365)
    rows = frame("tmax", **{name: (true + random.normal(0, 0.3, true.size)).round(1) for name in "ABC"})
    warehouse = load(rows.filter(pl.col("date").dt.year() != 2002), in_a_row("ABC"))
    warehouse.fill(qc=False)
    result = warehouse.interpolate(points=write("p.csv", POINT), filled=True, qc=False)
    days = warehouse.sql("FROM point_daily ORDER BY date")
    error, se = (days["tmax"].to_numpy() - true)[365:730], days["tmax_se"].to_numpy()[365:730]
    assert se.mean() == pytest.approx(3, rel=0.15)
    assert 0.85 < (np.abs(error) < 1.645 * se).mean() < 0.96
    assert days["tmax_se"][:365].mean() < 0.5
    assert "climate alone, and say nothing of their day: tmax on 2002-01-0" in result.warnings[0]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"sd": 2.0}, 2),
        ({"lower": pl.col("value") - 3.29, "upper": pl.col("value") + 3.29}, 2),
        ({"method": pl.lit("idw"), "basis": pl.lit("neighbors")}, np.nan),
    ],
)
def test_an_error_that_the_estimates_share_is_the_places(columns, expected):
    """The mean of rhmax and rhmin has their error. Wind is brought from 2 to 10 m, and its error with it."""
    readings = USUAL | {"rhmax": 80.0, "rhmin": 40.0, "wind_speed": 3.0}
    warehouse = with_estimates("ABC", in_a_row("ABC").with_columns(wind_height=2.0), readings, **columns)
    carried(warehouse)
    errors = warehouse.sql("SELECT COLUMNS('_se$') FROM point_daily ORDER BY date").to_numpy()
    shares = np.array([1, 1, 1, 1, np.log(10_000) / np.log(2000)])
    assert_allclose(errors[GAP], [expected * shares] * 10, atol=0.01)
    assert_allclose(errors[:10], 0, atol=0.01)


def test_the_weather_of_a_place_has_an_interval_on_estimated_days():
    """90 % lie within 1.645 standard deviations. Wind of unknown height goes from 2 to 10 m, and its error with it."""
    warehouse = with_estimates("ABC", readings=USUAL | {"wind_speed": 3.0}, sd=2.0)
    carried(warehouse)
    place = WeatherSettings.of(lat=45.05, lon=5, name="P", start="2001-01-01", end="2001-01-30")
    with Store(warehouse.path, Budget(500_000_000, 1), write=False) as store:
        rows = assemble(store, place, 100, list("ABC"), None).rows
    for name, factor in (("tmax", 1), ("wind_speed", np.log(10_000) / np.log(2000))):
        days = rows.filter(variable=name)[GAP]
        assert set(days["basis"]) == {"climate"}
        assert_allclose(days["upper"] - days["lower"], 2 * 1.645 * 2 * factor, atol=0.02)


def test_a_grid_has_the_estimates_error_too():
    warehouse, grid = with_estimates("ABC", sd=2.0), terrain("dem.asc", in_a_row("ABC"))
    result = warehouse.interpolate(grid=grid, output="grid.nc", filled=True, qc=False)
    assert_allclose(xarray.load_dataset("grid.nc").tmax_se[GAP, 1:], 2, atol=0.01)
    assert "tmax, tmin, precip at 63 of 63 places on 2001-01-11 to 2001-01-20" in result.warnings[-1]


@both_methods
def test_climate_does_not_dilute_a_station_that_knows_the_day(method):
    rows, _ = carried(with_estimates("AB", sd=2.0), method=method)
    for name, value in USUAL.items():
        assert_allclose(rows.filter(variable=name)["value"], value, atol=1e-3)
    assert set(rows["basis"]) == {"neighbors"}


@both_methods
def test_readings_out_of_reach_do_not_displace_the_climate(method):
    rows, _ = carried(with_estimates("A", in_a_row("AB", km=850), sd=2.0), method=method)
    assert rows.filter(variable="tmax")[GAP].select("value", "basis").unique().rows() == [(25, "climate")]


@pytest.mark.parametrize("basis", ["neighbors", "reanalysis", "own", "climate"])
def test_the_basis_reaches_the_export_and_what_is_derived(basis):
    """Only the temperatures have that basis; the mean, humidity and radiation are made from them."""
    bases = pl.when(variable="precip").then(pl.lit("neighbors")).otherwise(pl.lit(basis))
    rows, _ = carried(with_estimates("ABC", sd=2.0, basis=bases))
    for (name,), own in rows.group_by("variable"):
        middle = "neighbors" if name == "precip" else basis
        assert own["basis"].to_list() == ["neighbors"] * 10 + [middle] * 10 + ["neighbors"] * 10, name


@both_methods
def test_files_that_cannot_mark_the_climate_treat_a_point_like_a_station(method):
    warehouse = with_estimates("ABC", sd=2.0)
    carried(warehouse, method=method)
    warehouse.export(format="climpact", source="points", output="out")
    assert_allclose(np.loadtxt("out/P.txt")[:, 4], [20] * 10 + [-99.9] * 10 + [20] * 10)
    assert "climate alone" in warehouse.export(format="dssat", source="points", output="dssat").notes[-1]


RIO = "point_id,lat,lon,elevation\nP,-22.9,5,100\n"
#: Example 10 of FAO-56: 7.1 hours of sunshine at 22.9° S on 15 May give 14.5 MJ/m².
MAY_15, FAO_W = date(2001, 5, 15), 14.5 / 0.0864


def in_rio(**columns):
    rows = frame("tmax", date(2001, 5, 11), **dict.fromkeys("AB", [25] * 10)).with_columns(
        tmin=22.0, precip=0.0
    )
    return load(rows.with_columns(**columns), in_a_row("AB").with_columns(pl.col("lat") - 67.9))


def test_radiation_comes_from_the_best_that_the_day_has():
    day = pl.col("date").dt.day()
    warehouse = in_rio(rs=pl.when(day < 13).then(100.0), sunshine=pl.when(day < 18).then(7.1))
    rows, notes = carried(warehouse, RIO, filled=False)
    rs = rows.filter(variable="rs")
    assert rs["method"].to_list() == ["kriging"] * 2 + ["from_sunshine"] * 5 + ["from_temperature"] * 3
    assert_allclose(rs["value"][[0, 4]], [100, FAO_W], rtol=0.01)
    assert "sunshine (FAO-56, eq. 35), on some days" in notes
    assert "temperature range (Thornton and Running), on some days" in notes


def test_radiation_that_a_fill_modelled_does_not_displace_sunshine():
    warehouse = in_rio(sunshine=7.1)
    warehouse.fill(derive=True, qc=False)
    rows, _ = carried(warehouse, RIO)
    assert rows.filter(variable="rs", date=MAY_15)["value"].item() == pytest.approx(FAO_W, rel=0.01)


def test_a_models_radiation_is_corrected_to_the_sunshine():
    model = frame("tmax", date(2001, 5, 11), M=[25] * 10).drop("station_id").with_columns(tmin=22.0, rs=200.0)
    model.write_csv("model.csv")
    warehouse = in_rio(sunshine=7.1)
    warehouse.downscale(reference="model.csv", projection="model.csv", qc=False)
    assert_allclose(warehouse.sql("FROM projection_daily")["rs"], FAO_W, rtol=0.015)


@both_methods
def test_an_export_says_what_was_derived_from_the_temperatures(method):
    warehouse = in_rio()
    rows, notes = carried(warehouse, RIO + "Q,-22.85,5,100\n", method=method)
    assert set(rows.filter(method="from_temperature")["variable"]) == {"rs", "rhmax", "rhmin", "rhmean"}
    assert "All values are interpolated" not in notes
    assert "P, Q: Radiation was derived from the temperature range" in notes
    warehouse.export(format="pcse", source="points", output="out")
    assert all("tmin as the dew point" in Path(f"out/{name}.csv").read_text() for name in "PQ")


@both_methods
def test_only_thornton_derives_radiation_that_is_measured(method):
    rows, notes = carried(in_rio(rs=150.0, rhmean=80.0), RIO, method=method)
    assert set(rows.filter(method="from_temperature")["variable"]) == (
        {"rs"} if method == "thornton" else set()
    )
    assert ("All values are interpolated" in notes) == (method == "kriging")
