"""compliance-checker passes each kind of NetCDF file as CF-1.8."""

import subprocess
import sys
from pathlib import Path

import netCDF4
import polars as pl
import pyproj
from hours import hourly_site, hourly_year
from places import with_points
from support import load, terrain, write


def check(*paths):
    done = subprocess.run(
        [Path(sys.executable).with_name("compliance-checker"), "--test", "cf:1.8", *paths],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("All tests passed") == len(paths)


def test_exports(network):
    warehouse, sources = with_points(network), ("stations", "homogenized", "points", "projection")
    warehouse.homogenize()
    for source in sources:
        warehouse.export(format="netcdf", output=f"{source}.nc", source=source)
    minor = {
        "sunshine": 0.0,
        "snow_depth": 0.0,
        "snowfall": 0.0,
        "slp": 1013.0,
        "wind_gust": 9.0,
        "tdew": 5.0,
        "ea": 0.9,
    }
    load(hourly_year().head(100).with_columns(**minor), hourly_site(), "hours").export(
        format="netcdf", output="hours.nc"
    )
    check("hours.nc", *(f"{source}.nc" for source in sources))


def test_grids(network):
    warehouse, period = with_points(network), {"start": "2016-06-01", "end": "2016-06-03", "qc": False}
    degrees = terrain("degrees.asc", network.stations)
    x, y = pyproj.Transformer.from_crs(4326, 32632).transform(
        *network.stations.select(pl.mean("lat", "lon")).row(0)
    )
    metres = write(
        "utm.asc", f"ncols 3\nnrows 2\nxllcorner {x}\nyllcorner {y}\ncellsize 500\n500 510 520\n530 540 550\n"
    )
    warehouse.interpolate(grid=degrees, output="degrees.nc", crs="EPSG:4326", **period)
    warehouse.interpolate(grid=metres, output="days", crs="EPSG:32632", **period)
    warehouse.downscale(
        reference="past.csv",
        projection="future.csv",
        grid=metres,
        crs="EPSG:32632",
        output="future.nc",
        qc=False,
    )
    check("degrees.nc", "days/2016-06-02.nc", "future.nc")


def test_wind_heights(network):
    for name, last in (("all", 10.0), ("some", None)):
        stations = network.stations.with_columns(wind_height=pl.Series([2.0] * 5 + [last]))
        warehouse = load(network.daily.filter(pl.col("date").dt.year() == 2016), stations, name)
        warehouse.export(format="netcdf", output=f"{name}.nc")
    warehouse.interpolate(
        grid=terrain("dem.asc", stations), output="grid.nc", crs="EPSG:4326", end="2016-01-03", qc=False
    )
    for path in ("all.nc", "some.nc", "grid.nc"):
        with netCDF4.Dataset(path) as file:
            assert "wind_height" in file.variables
    check("all.nc", "some.nc", "grid.nc")
