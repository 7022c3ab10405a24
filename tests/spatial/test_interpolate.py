from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import rasterio
import xarray
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from support import DATA, cli, frame, load, needs_data, rmse, terrain, values_of, write

import wxetl
from wxetl import synthetic
from wxetl.spatial.terrain import slope_and_aspect

both_methods = pytest.mark.parametrize("method", ["kriging", "thornton"])
JUNE = {"start": "2018-06-01", "end": "2018-06-10", "qc": False}


def lattice(lat, lon, days=365):
    """Sixteen stations, 0.1° apart, whose temperatures fall by 6.5 °C a kilometre."""
    n = np.arange(16)
    sites = pl.DataFrame(
        {"station_id": [f"L{i:02}" for i in n], "lat": lat + (n // 4 - 1.5) / 10,
         "lon": (lon + (n % 4 - 1.5) / 10 + 180) % 360 - 180, "elevation": (n * 7 % 16) * 80.0}
    )  # fmt: skip
    rows = frame(
        "tmax",
        **{i: np.full(days, 20 - 0.0065 * z) for i, z in sites.select("station_id", "elevation").rows()},
    )
    return rows.with_columns(tmin=pl.col("tmax") - 10, precip=0.0, wind_speed=3.0, wind_dir=90.0), sites


def at_points(warehouse, text, **options):
    points = write("points.csv", "point_id,lat,lon,elevation,slope,aspect\n" + text)
    result = warehouse.interpolate(points=points, **{"qc": False} | options)
    return warehouse.sql("FROM point_daily ORDER BY point_id, date"), result.warnings


@both_methods
@pytest.mark.parametrize(("lat", "lon"), [(45, 5), (-40, 180), (80, -20)])
def test_a_lapse_rate_is_followed_and_the_sun_is_where_it_belongs(method, lat, lon):
    toward_pole = 0 if lat > 0 else 180
    text = f"flat,{lat},{lon},700,0,0\nshade,{lat},{lon},700,70,{toward_pole}\n"
    days, warnings = at_points(load(*lattice(lat, lon)), text, method=method)
    assert not warnings
    assert_allclose(days["tmax"], 20 - 0.0065 * 700, atol=0.02)
    assert_allclose(days.select("precip", "wind_speed", "wind_dir"), [[0, 3, 90]] * 730, atol=0.02)
    assert days["rhmax"].min() > 99  # with no humidity measured, the dew point is tmin
    assert days["pet"].min() >= 0
    assert days.select("rs", "pet").null_count().row(0) == (0, 0)
    summer, winter = (date(2001, month, 21) for month in ((6, 12) if lat > 0 else (12, 6)))
    sun = {(point, day): rs for point, day, rs in days.select("point_id", "date", "rs").rows()}
    assert sun["flat", summer] > 200 > sun["flat", winter]
    assert (sun["flat", winter] == 0) == (lat == 80)
    assert 0 < sun["shade", summer] < sun["flat", summer]
    assert sun["shade", winter] == 0


@both_methods
def test_the_order_of_the_stations_changes_nothing(method, network):
    backwards = pl.col("station_id").replace({f"S0{n}": f"T0{7 - n}" for n in range(1, 7)})
    text = f"P,{network.stations['lat'].mean()},{network.stations['lon'].mean()},600,10,200\n"
    one, other = (
        at_points(
            load(network.daily.with_columns(ids), network.stations.with_columns(ids), name),
            text,
            method=method,
            **JUNE,
        )[0]
        for name, ids in (("a", pl.col("station_id")), ("b", backwards))
    )
    assert_frame_equal(one, other, abs_tol=1e-3)


def test_a_withheld_station_is_met_and_the_standard_error_is_honest():
    made = synthetic.network(stations=25, years=1, seed=4)
    held = pl.col("station_id").is_in(["S07", "S09", "S13", "S17", "S19"])
    warehouse = load(made.daily.filter(~held), made.stations.filter(~held))
    made.stations.filter(held).rename({"station_id": "point_id"}).write_csv("points.csv")
    cli("interpolate", "--points", "points.csv", "--output", "out.csv", "--no-qc")
    days = pl.read_csv("out.csv", try_parse_dates=True).join(
        made.truth, left_on=["point_id", "date"], right_on=["station_id", "date"]
    )
    error = days["tmax"] - days["tmax_right"]
    assert days.height == 5 * made.truth["date"].n_unique()
    assert rmse(error) < 1.2
    assert 0.75 < (error.abs() < 1.645 * days["tmax_se"]).mean() < 0.99
    assert (days["precip"] >= 0.1).mean() == pytest.approx((days["precip_right"] >= 0.1).mean(), rel=0.25)
    assert (
        "calibrate"
        in cli("interpolate", "--points", "points.csv", "--method", "thornton", "--calibrated", code=2).stderr
    )
    before = warehouse.validate(method="thornton", qc=False).table.filter(variable="tmax")["mae"].mean()
    warehouse.validate(method="thornton", calibrate=True, qc=False)
    after = (
        warehouse.validate(method="thornton", calibrated=True, qc=False)
        .table.filter(variable="tmax")["mae"]
        .mean()
    )
    assert after < before


def test_far_and_high_targets_get_a_warning():
    _, warnings = at_points(load(*lattice(45, 5, 20)), "far,48,5,500,0,0\nhigh,45,5,3000,0,0\n")
    assert "far from any station" in warnings[0]
    assert "above or below" in warnings[1]


def test_horns_slope_of_a_plane():
    """Ground that rises 30 m to the east and 40 m to the south in 100 m faces north-west."""
    south, east = np.mgrid[:5, :5]
    slope, aspect = slope_and_aspect(30.0 * east + 40 * south, np.array([100.0, 0]), np.array([0, -100.0]))
    assert_allclose([slope[2, 2], aspect[2, 2]], np.degrees([np.arctan(0.5), 2 * np.pi - np.arctan(0.75)]))


@both_methods
def test_a_grid_has_what_its_cells_get_as_points(method, loaded, network):
    loaded.interpolate(grid=terrain("dem.asc", network.stations), output="grid.nc", method=method, **JUNE)
    grid = xarray.load_dataset("grid.nc")
    assert (grid.tmax.shape, grid.tmax.units, grid.Conventions) == ((10, 8, 8), "degC", "CF-1.8")
    assert grid.tmax[:, 0, 0].isnull().all()
    cell = grid.isel(y=3, x=4)
    text = ",".join(
        ["P", *(str(cell[name].item()) for name in ("lat", "lon", "elevation", "slope", "aspect"))]
    )
    days, _ = at_points(loaded, text + "\n", method=method, **JUNE)
    taken = loaded.extract("grid.nc", points="points.csv", start="2018-06-03")
    assert taken.select("row", "col").unique().rows() == [(3, 4)]
    for name in ("tmax", "precip", "rhmin", "wind_speed", "rs", "pet"):
        assert_allclose(cell[name], days[name], rtol=0.005, atol=0.02, err_msg=name)
        assert_allclose(taken[name], cell[name][2:], atol=1e-4)
    assert "Precipitation on the grid" in loaded.report("S01").index.read_text()


def test_a_projected_geotiff_into_a_file_for_each_day(loaded):
    # 46° N, 8° E lies at 422,564 m east and 5,094,533 m north in UTM zone 32.
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(100, 0, 422_514, 0, -100, 5_094_583)}
    with rasterio.open(
        "dem.tif", "w", driver="GTiff", width=3, height=2, count=1, dtype="float32", **place
    ) as file:
        file.write(np.full((1, 2, 3), 500, "float32"))
    loaded.interpolate(grid="dem.tif", output="days", **JUNE)
    assert len(list(Path("days").glob("*.nc"))) == 10
    corner = loaded.extract("days", cells=[(0, 0)])
    assert_allclose(corner.select("lat", "lon"), [[46, 8]] * 10, atol=1e-4)
    cli("extract", "days", "--cell", "1,2", "--output", "cell.csv")
    assert pl.read_csv("cell.csv").height == 10


def test_wind_fields_lend_their_pattern():
    """In the field for an east wind, the target's cell has twice the stations' speed, turned by 30°."""
    warehouse = load(*lattice(45, 5, 5))
    terrain("dem.asc", lattice(45, 5)[1])
    for name, direction in (("east", 90), ("west", 270)):
        for kind, usual, special in (("vel", 10, 20), ("ang", direction, direction + 30)):
            cells = np.full((25, 25), usual)
            cells[12, 12] = special
            head = "ncols 25\nnrows 25\nxllcorner 4.75\nyllcorner 44.75\ncellsize 0.02"
            np.savetxt(write(f"ninja/{name}_{kind}.asc", ""), cells, "%d", header=head, comments="")
            write(f"ninja/{name}_{kind}.prj", Path("dem.prj").read_text())
    with pytest.raises(wxetl.UsageError, match="do not say their unit"):
        at_points(warehouse, "P,45,5,500,0,0\n", wind_fields="ninja")
    days, _ = at_points(
        warehouse, "P,45,5,500,0,0\n", method="thornton", wind_fields="ninja", wind_field_unit="mph"
    )
    assert_allclose(days.select("wind_speed", "wind_dir"), [[6, 120]] * 5, atol=0.01)


def test_a_station_without_a_pyranometer_gets_derived_radiation(network):
    rs = pl.when(pl.col("station_id") != "S01").then("rs")
    warehouse = load(network.daily.with_columns(rs), network.stations)
    warehouse.fill("S01", derive=True, qc=False)
    derived, true = values_of(warehouse, "S01", "rs"), network.truth.filter(station_id="S01")["rs"]
    assert derived.select("origin", "method").unique().rows() == [("derived", "thornton_running")]
    assert np.corrcoef(derived["value"], true)[0, 1] > 0.8


@needs_data
def test_kriging_meets_its_targets_in_catalonia(wh):
    folder = DATA / "meteoland/network_2022_04"
    wh.ingest(folder / "daily.csv", stations=folder / "stations.csv")
    scores = (
        wh.validate(method="kriging")
        .table.group_by("variable")
        .agg((pl.col("mae") * pl.col("n")).sum() / pl.sum("n"))
    )
    limits = {"tmin": 1.07, "tmax": 0.73, "precip": 0.68, "rhmean": 4.2}
    assert all(dict(scores.rows())[name] <= most for name, most in limits.items()), scores


def test_a_slope_without_its_aspect_is_not_taken_to_face_north():
    with pytest.raises(wxetl.InputError, match=r"line 3: the point has a slope"):
        at_points(load(*lattice(45, 5, 5)), "level,45,5,500,,\nsteep,45,5,500,20,\n")
