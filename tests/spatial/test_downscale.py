from dataclasses import replace

import netCDF4
import numpy as np
import polars as pl
import pytest
import xarray
from numpy.testing import assert_allclose
from support import cli, load, terrain, write

import wxetl
from wxetl.readers.gridded.climate_model import read_netcdf, real_days
from wxetl.spatial import bias


def model_file(name, lon, calendar, first_year, **variables):
    """A 2 x 2 grid in which the first cell has the given series, and the others nonsense."""
    with netCDF4.Dataset(write(name, ""), "w") as file:
        length = len(next(iter(variables.values()))[0])
        axes = {
            "time": (np.arange(length) + 0.5, f"days since {first_year}-01-01"),
            "lat": ([46.1, 47.1], "degrees_north"),
            "lon": ([lon, lon + 1], "degrees_east"),
        }
        for axis, (values, units) in axes.items():
            file.createDimension(axis, len(values))
            file.createVariable(axis, "f8", (axis,))[:] = values
            file[axis].units = units
        file["time"].calendar = calendar
        for variable, (values, units) in variables.items():
            cells = np.repeat(np.asarray(values, float), 4).reshape(-1, 2, 2) * [[1, 1.05], [1.05, 1.05]]
            file.createVariable(variable, "f8", tuple(axes))[:] = cells
            file[variable].units = units
    return name


@pytest.fixture
def network(network):
    means = {
        "tmean": (pl.col("tmax") + pl.col("tmin")) / 2,
        "rhmean": (pl.col("rhmax") + pl.col("rhmin")) / 2,
    }
    return replace(network, truth=network.truth.with_columns(**means))


@pytest.fixture
def biased(network):
    """The model is S01's weather, 3 °C too cold and twice as wet; its future is 2 °C warmer."""
    true = network.truth.filter(station_id="S01")
    for name, year, warming in (("past", 2015, -3), ("future", 2083, -1)):
        kelvin = {
            key: (true[v] + 273.15 + warming, "K")
            for key, v in (("tasmax", "tmax"), ("tasmin", "tmin"), ("tas", "tmean"))
        }
        model_file(f"{name}/t.nc", 8.1, "standard", year, **kelvin)
        rest = {
            "pr": (2 * true["precip"] / 86_400, "kg m-2 s-1"),
            "hurs": (true["rhmean"], "%"),
            "rsds": (true["rs"] + 20, "W m-2"),
        }
        model_file(f"{name}/rest.nc", 8.1, "standard", year, **rest)
    return true


def test_a_known_bias_is_taken_out_and_the_change_kept(biased, network):
    warehouse = load(network.truth, network.stations)
    done = cli("downscale", "--reference", "past", "--projection", "future", "--no-qc", "--output", "out.csv")
    assert "as little as 4.0 years" in done.stderr
    days = warehouse.sql("FROM projection_daily WHERE point_id = 'S01' ORDER BY date")
    assert str(days["date"][0]) == "2083-01-01"
    for name, change in (("tmax", 2), ("tmin", 2), ("precip", 0), ("rs", 0)):
        assert_allclose(days[name], biased[name] + change, atol=0.02, err_msg=name)
    assert days["pet"].null_count() == 0
    assert 1 < days["pet"].mean() < 5
    assert "projection, after" in warehouse.report("S01").index.read_text()


def test_on_a_grid(biased, network):
    warehouse, grid = load(network.truth, network.stations), terrain("dem.asc", network.stations, 3)
    warehouse.interpolate(grid=grid, output="now.nc", qc=False)
    warehouse.downscale(reference="past", projection="future", grid=grid, output="then.nc", qc=False)
    now, then = (xarray.load_dataset(name).tmax.mean("time").values for name in ("now.nc", "then.nc"))
    assert_allclose(then, now + 2, atol=0.02)


def test_csv_series_with_specific_humidity(network):
    true = network.truth.filter(station_id="S01")
    warehouse = load(true, network.stations.head(1))
    true.select("date", "tmean", "tmin", "tmax", "precip", q=0.004).write_csv("model.csv")
    warehouse.downscale(reference="model.csv", projection="model.csv", qc=False)
    days = warehouse.sql("FROM projection_daily ORDER BY date")
    assert_allclose(days["tmax"], true["tmax"], atol=0.01)
    assert days["rhmean"].mean() == pytest.approx(true["rhmean"].mean(), abs=6)
    write("old.csv", "date,tmax\n1950-01-01,3\n1950-01-02,4\n")
    with pytest.raises(wxetl.UsageError, match="no day in common"):
        warehouse.downscale(reference="old.csv", projection="model.csv", qc=False)


@pytest.mark.parametrize(("calendar", "length", "march_first"), [("360_day", 360, 60), ("noleap", 365, 59)])
def test_calendars_and_longitudes_beyond_180(calendar, length, march_first):
    path = write("m.nc", "")
    model_file(path, 352, calendar, 2004, tas=(np.arange(length) / 10, "degC"))
    (piece,) = read_netcdf(path, np.array([46.0]), np.array([-8.1]))
    values = piece.values[:, piece.columns[0]]
    assert values[piece.days == np.datetime64("2004-03-01").astype(int)].item() == pytest.approx(
        march_first / 10
    )
    assert np.array_equal(np.diff(piece.days), np.ones(piece.days.size - 1))


def test_days_that_do_not_exist_are_dropped_and_absent_ones_repeated():
    days, rows = real_days([(2001, 1, 30), *((2001, 2, d) for d in range(1, 31)), (2001, 3, 1)])
    assert days.astype("datetime64[D]")[[0, 1, -1]].astype(str).tolist() == [
        "2001-01-30",
        "2001-01-31",
        "2001-03-01",
    ]
    assert rows.tolist() == [0, 0, *range(1, 29), 31]


def test_quantile_mapping_dries_a_drizzling_model():
    """Half the observed days are dry, so the model's lower half is; beyond the table, the last offset holds."""
    table = bias.rain_table(np.array([0.1, 0.2, 1, 2]), np.array([0, 0, 5.0, 9]))
    assert_allclose(bias.map_rain(np.array([0.5, 1, 1.5, 2, 4]), *table), [0, 5, 7, 9, 11])
