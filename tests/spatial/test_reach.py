"""Each variable is judged on each day, by the stations that then have a value."""

import numpy as np
import polars as pl
import pytest
import xarray
from numpy.testing import assert_allclose
from support import frame, in_a_row, load, terrain, write

from wxetl.spatial.reach import Nearest
from wxetl.steps.places.targets import places_of

both_methods = pytest.mark.parametrize("method", ["kriging", "thornton"])
#: Near stations are silent on the first 10 of the 30 days.
EARLY, LATE = slice(10), slice(10, None)


def two_clusters(km):
    """Three stations from 45° N, at 20 °C and dry; and three more `km` north of them, cold, wet and windy."""
    near = in_a_row("ABC")
    sites = pl.concat([near, in_a_row("XYZ").with_columns(pl.col("lat") + km / 111.195)])
    here = frame("tmax", **dict.fromkeys("ABC", [np.nan] * 10 + [20] * 20)).drop_nulls()
    there = frame("tmax", **dict.fromkeys("XYZ", [5] * 30))
    rows = pl.concat(
        [here.with_columns(precip=0.0), there.with_columns(precip=4.0, wind_speed=9.0, rhmean=95.0, rs=10.0)],
        how="diagonal",
    )
    return load(rows.with_columns(tmin=pl.col("tmax") - 10), sites)


def at(warehouse, *places, **options):
    """`places` are km north of 45° N, each with its elevation."""
    rows = "".join(f"P{n},{45 + km / 111.195},5,{height}\n" for n, (km, height) in enumerate(places))
    result = warehouse.interpolate(
        points=write("points.csv", "point_id,lat,lon,elevation\n" + rows), qc=False, **options
    )
    return warehouse.sql("FROM point_daily ORDER BY point_id, date"), result.warnings


@both_methods
def test_stations_out_of_reach_give_no_value_and_have_no_say(method):
    both, (warning,) = at(two_clusters(850), (5, 100), (855, 100), method=method)
    days, others = both.partition_by("point_id")
    assert days[EARLY].drop("point_id", "date", "method").count().sum_horizontal().item() == 0
    assert days["wind_speed"].count() == 0
    assert_allclose(days[LATE].select("tmax", "precip"), [[20, 0]] * 20, atol=1e-3)
    assert_allclose(days[LATE]["rhmax"], 100, atol=0.01)  # the dew point is tmin
    assert days[LATE]["rs"].min() > 40  # over 0.3 of the 130 W/m² above the air
    assert_allclose(others.select("tmax", "precip", "wind_speed"), [[5, 4, 9]] * 30, atol=1e-3)
    assert (
        "tmax, tmin, precip at 1 of 2 places on 2001-01-01 to 2001-01-10, where the nearest is up to 84"
        in warning
    )
    assert "on 2001-01-01 to 2001-01-30" in warning.partition("wind_speed")[2]


@both_methods
def test_far_stations_give_a_value_and_a_warning_for_their_days(method):
    days, (warning,) = at(two_clusters(205), (5, 100), method=method)
    assert_allclose(days[EARLY].select("tmax", "wind_speed"), [[5, 9]] * 10, atol=1e-3)
    assert "far from any station" in warning
    assert "tmax, tmin, precip on 2001-01-01 to 2001-01-10, up to 200 km" in warning


@both_methods
def test_a_sparse_network_gives_values_and_its_spacing_excuses_no_distance(method):
    """Five stations, 300 km apart. The places are 60, 150 and 600 km from the nearest."""
    warehouse = load(frame("tmax", **dict.fromkeys("ABCDE", [12] * 5)), in_a_row("ABCDE", km=300))
    days, (beyond, far) = at(warehouse, (60, 100), (450, 100), (-600, 100), method=method)
    assert_allclose(days["tmax"], [12] * 10 + [np.nan] * 5, atol=1e-3)
    assert "tmax at 1 of 3 places" in beyond
    assert "tmax at 1 of 3 places on 2001-01-01 to 2001-01-05, up to 150 km" in far


@both_methods
def test_a_grid_is_judged_like_points(method):
    grid = terrain("dem.asc", in_a_row("ABC"), 30)
    result = two_clusters(850).interpolate(grid=grid, output="grid.nc", method=method, qc=False)
    cells = xarray.load_dataset("grid.nc")
    assert cells.tmax[EARLY].isnull().all() and cells.wind_speed.isnull().all()
    assert_allclose(cells.tmax[LATE, 1:], 20, atol=1e-3)
    assert "tmax, tmin, precip at 899 of 899 places on 2001-01-01 to 2001-01-10" in result.warnings[0]


def test_a_model_is_not_corrected_to_stations_out_of_reach():
    model = frame("tmax", M=[17] * 30).drop("station_id").with_columns(tmin=7.0, wind_speed=3.0)
    model.write_csv("model.csv")
    warehouse, points = two_clusters(850), write("p.csv", "point_id,lat,lon,elevation\nP,45.05,5,100\n")
    result = warehouse.downscale(reference="model.csv", projection="model.csv", points=points, qc=False)
    days = warehouse.sql("SELECT tmax, wind_speed FROM projection_daily")
    assert_allclose(days, [[20, 3]] * days.height, atol=1e-3)
    assert "tmax, tmin, precip on 2001-01-01 to 2001-01-10" in result.warnings[-2]
    assert "wind stays as the model has it" in result.warnings[-1]


def test_a_summit_is_above_the_stations_while_the_high_one_is_silent():
    rows = frame("tmax", A=[20] * 30, B=[20] * 30, C=[np.nan] * 10 + [7] * 20)
    _, (warning,) = at(load(rows, in_a_row("ABC", elevation=[100, 100, 2100])), (15, 2000))
    assert "above or below" in warning
    assert "tmax on 2001-01-01 to 2001-01-10, by up to 1,900 m" in warning


def test_stations_out_of_each_others_reach_calibrate_nothing():
    warehouse = load(frame("tmax", A=[1] * 5, B=[2] * 5, C=[3] * 5), in_a_row("ABC", km=600))
    assert warehouse.validate(method="thornton", calibrate=True, qc=False).calibration.is_empty()


def test_the_short_cut_finds_the_nearest_station():
    random = np.random.default_rng(0)
    places, stations = (
        places_of(pl.DataFrame({"lat": lat, "lon": lon, "elevation": 0}))
        for lat, lon in (random.uniform(44, 46, (2, 50)), random.uniform(38, 52, (2, 30)))
    )
    present = random.random((200, 30)) < np.linspace(0, 1, 200)[:, None]
    apart = np.linalg.norm(places.position[:, None] - stations.position, axis=2)
    metres = np.where(present[:, None], apart, np.inf)
    found = Nearest(places, stations).values(present, np.tile(np.arange(30), (200, 1)))
    assert_allclose(found, np.where(metres.min(axis=2) <= 500_000, metres.argmin(axis=2), np.nan))
