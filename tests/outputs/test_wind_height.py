"""NetCDF files say at what height their wind is."""

import netCDF4
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_equal
from support import frame, in_a_row, load, terrain


def windy(heights):
    rows = frame("wind_speed", A=[3] * 3, B=[4] * 3).with_columns(wind_gust=9.0, tmax=20.0, tmin=10.0)
    rows.filter(station_id="A").write_csv("model.csv")
    return load(rows, in_a_row("AB").with_columns(wind_height=pl.Series(heights, dtype=pl.Float64)))


def linked(file, attribute):
    return {name for name, one in file.variables.items() if "wind_height" in getattr(one, attribute, "")}


@pytest.mark.parametrize(("second", "link"), [(10, "coordinates"), (None, "ancillary_variables")])
def test_an_export_has_each_stations(second, link):
    windy([2, second]).export(format="netcdf", output="out.nc")
    with netCDF4.Dataset("out.nc") as file:
        assert_equal(file["wind_height"][:].filled(np.nan), [2, second or np.nan])
        assert (file["wind_height"].standard_name, file["wind_height"].units) == ("height", "m")
        assert linked(file, link) == {"wind_speed", "wind_gust"}


def test_a_grid_has_that_of_the_settings():
    warehouse, grid = windy([2, 2]), terrain("dem.asc", in_a_row("AB"), 2)
    warehouse.interpolate(grid=grid, output="days", qc=False)
    warehouse.downscale(reference="model.csv", projection="model.csv", grid=grid, output="then.nc", qc=False)
    for path, names in (("days/2001-01-02.nc", {"wind_speed", "wind_speed_se"}), ("then.nc", {"wind_speed"})):
        with netCDF4.Dataset(path) as file:
            assert file["wind_height"][:] == 10
            assert linked(file, "coordinates") == names


def test_an_unknown_height_is_not_stated():
    warehouse = windy([None, None])
    warehouse.export(format="netcdf", output="out.nc")
    warehouse.interpolate(grid=terrain("dem.asc", in_a_row("AB"), 2), output="grid.nc", qc=False)
    for path in ("out.nc", "grid.nc"):
        with netCDF4.Dataset(path) as file:
            assert "wind_height" not in file.variables and not linked(file, "coordinates")
