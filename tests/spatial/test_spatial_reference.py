"""Interpolation, terrain and bias correction against meteoland's tables, given its parameters and coordinates."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from support import DATA, needs_data

from wxetl.config import InterpolateSettings
from wxetl.readers.gridded.climate_model import read_netcdf
from wxetl.readers.gridded.rasters import netcdf_frame, open_netcdf, read_raster, read_wind_fields
from wxetl.spatial import bias
from wxetl.spatial.interpolation import InterpolationTask, interpolate
from wxetl.spatial.shapes import Network
from wxetl.spatial.stations import prepared
from wxetl.spatial.terrain import slope_and_aspect
from wxetl.steps.places.targets import places_of

pytestmark = needs_data
GUIDE = InterpolateSettings.of(method="thornton", f_max=0.95, thornton={"widen": False})
NAMES = ("tmin", "tmax", "tmean", "precip", "rhmean", "rhmin", "rhmax", "wind_speed", "rs", "pet")
TOLERANCES = {
    "2022_04": (0.005, 0.005, 0.005, 0.002, 0.02, 0.02, 0.02, 1e-5, 0.25, 0.3),
    "2000_2003": (0.75, 0.75, 0.75, 1.3, 4, 4, 4, 1e-5, 1, 0.75),
}


def table(name):
    text = {"station_id": pl.String}
    return pl.read_csv(
        DATA / f"meteoland/{name}.csv",
        infer_schema_length=None,
        try_parse_dates=True,
        schema_overrides=text if "network" in name else None,
    )


def on_the_map(frame):
    return replace(places_of(frame), position=frame.select("x", "y").to_numpy().astype(float))


@pytest.mark.parametrize("name", TOLERANCES)
def test_thornton(name):
    sites, daily = table(f"network_{name}/stations"), table(f"network_{name}/daily")
    day = daily["date"].to_physical().to_numpy()
    days, column = (
        np.arange(day.min(), day.max() + 1),
        daily["station_id"].cast(pl.Enum(sites["station_id"])).to_physical(),
    )
    values = {
        v: np.full((days.size, sites.height), np.nan)
        for v in ("tmin", "tmax", "precip", "rhmean", "wind_speed", "wind_dir")
    }
    for variable, grid in values.items():
        grid[day - days[0], column] = daily[variable].cast(pl.Float64)
    network = prepared(Network(on_the_map(sites), days, values), GUIDE.thornton)
    expected = table(f"reference/interpolation_{name}")
    points = expected.unique("point_id", maintain_order=True)
    found = interpolate(InterpolationTask(network, on_the_map(points), GUIDE, {}))
    found["rs"] = found["rs"] * 0.0864
    at = (
        expected["date"].to_physical().to_numpy() - days[0],
        expected["point_id"].cast(pl.Enum(points["point_id"])).to_physical(),
    )
    inside = (expected["point_id"] != "P08").to_numpy()  # that one is far above every station
    for variable, tolerance in zip(NAMES, TOLERANCES[name]):
        ours, exact = found[variable][at], 0.02 if variable in ("rs", "pet") else 1e-6
        assert_allclose(ours, expected[f"{variable}_right"], rtol=1e-6, atol=exact, err_msg=variable)
        theirs = expected[f"{variable}_v059"].to_numpy()
        both = inside & ~np.isnan(theirs)  # meteoland gives no PET in hard frost without wind
        assert_allclose(ours[both], theirs[both], atol=tolerance, err_msg=variable)
    assert_allclose(found["wind_dir"][at], expected["wind_dir_right"].cast(pl.Float64), atol=1e-4)


def test_the_correction():
    def saturated(t):  # meteoland converts humidity at sea level, with these constants
        return 18 / 28.966 * 0.6108 * np.exp(17.27 * t / (t + 237.2)) / 101.325

    frames = [
        table(f"correction/{name}") for name in ("observed_reference", "model_reference", "model_projection")
    ]
    observed, past, future = ({v: f[v].to_numpy()[:, None] for v in f.columns[1:]} for f in frames)
    then, now = (frame["date"].dt.month().to_numpy() - 1 for frame in frames[1:])
    conversions = (
        lambda t, rh: saturated(t) * rh / 100,
        lambda t, q: np.clip(100 * q / saturated(t), 0, 100),
    )
    expected = table("reference/correction")
    for name, values in bias.correct(observed, past, then, future, now, conversions).items():
        assert_allclose(values[:, 0], expected[f"{name}_v059"], rtol=1e-6, atol=1e-6, err_msg=name)
    for (month,), rows in table("reference/correction_quantiles").group_by("month"):
        found = bias.rain_table(
            past["precip"][then == month - 1, 0], observed["precip"][then == month - 1, 0]
        )
        assert_allclose(
            np.transpose(found), rows.select("model_quantile_v059", "observed_quantile_v059"), atol=1e-6
        )


def test_slope_and_aspect():
    height, slope, aspect = (
        np.loadtxt(DATA / f"meteoland/topography/{name}.asc", skiprows=6)
        for name in ("elevation", "slope", "aspect")
    )
    found = slope_and_aspect(height, np.array([100.0, 0]), np.array([0, -100.0]))
    inner = np.s_[1:-1, 1:-1]
    assert_allclose(found[0][inner], slope[inner], atol=0.001)
    assert np.abs((found[1] - aspect + 180) % 360 - 180)[inner][slope[inner] > 0].max() < 0.001
    assert_allclose(
        read_raster(DATA / "meteoland/topography/elevation.asc", "EPSG:32631").layers["elevation"], height
    )


def spot_values(folder):
    rows = pl.read_csv(DATA / "formats/expected.csv", infer_schema=False).filter(
        pl.col("file").str.starts_with(folder)
    )
    assert rows.height >= 3
    for file, cell, time, variable, value in rows.iter_rows():
        yield (
            DATA / "formats" / file,
            tuple(int(part.lstrip("rowclxy")) for part in cell.split("_")),
            time,
            variable,
            float(value),
        )


def test_windninja_files():
    for path, cell, _, _, value in spot_values("windninja"):
        assert read_wind_fields(path.parent, "mps").layers[path.stem][cell] == pytest.approx(value)


def test_climate_model_files():
    for path, cell, day, variable, value in spot_values("netcdf"):
        with open_netcdf(path) as file:
            name = path.name.split("_")[0]
            lon, lat = (np.array([axis[cell]]) for axis in netcdf_frame(file, file[name], path).lon_lat)
        (piece,) = read_netcdf(path, lat, (lon + 180) % 360 - 180)
        assert piece.variable == variable
        found = piece.values[piece.days == np.datetime64(day).astype(int), piece.columns[0]]
        assert found.item() == pytest.approx(value, abs=0.001)
