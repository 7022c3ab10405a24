"""NetCDF: CF time series of stations, with flags for the origin, basis and quality of each value."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from wxetl import __version__
from wxetl.errors import MissingExtraError, UsageError
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.exports.wind import AT_MAST
from wxetl.variables import VARIABLES

ORIGINS = ("missing", "observed", "corrected", "estimated", "derived")
#: The flags beside each variable. The first meaning is that of an empty cell.
_FLAGS = {
    "origin": ORIGINS,
    "basis": ("no_estimate", "neighbors", "own", "climate", "reanalysis"),
    "quality": ("no_finding", "suspect", "rejected", "corrected", "accepted"),
}
_UNITS = {"°C": "degC", "W/m²": "W m-2", "m/s": "m s-1", "degrees": "degree"}
_TITLES = {
    "stations": "Weather at stations",
    "homogenized": "Homogenised weather at stations",
    "points": "Weather interpolated to points",
    "projection": "A climate model's weather, corrected for points",
}
_METHODS = {"max": "maximum", "min": "minimum", "sum": "sum"}
WIND_HEIGHT = {"standard_name": "height", "long_name": "height of the wind", "units": "m", "positive": "up"}


def netcdf4() -> Any:
    try:
        import netCDF4
    except ImportError:
        raise MissingExtraError("grid", "NetCDF") from None
    return netCDF4


def global_attributes(title: str, step: str) -> dict[str, str]:
    """The history has no date, so that the same values give the same file."""
    source = f"wxetl {__version__}"
    return {"Conventions": "CF-1.8", "title": title, "source": source, "history": f"{source}: {step}"}


def cf_attributes(name: str) -> dict[str, str]:
    if name == "pet":
        return {
            "long_name": "Potential evapotranspiration (Penman)",
            "units": "mm",
            "cell_methods": "time: sum",
        }
    known = VARIABLES[name]
    return {
        **({"standard_name": known.cf_name} if known.cf_name else {}),
        "long_name": known.label,
        "units": _UNITS.get(known.unit, known.unit),
        "cell_methods": f"time: {_METHODS.get(known.aggregate, 'mean')}",
    }


def add(file: Any, name: str, dimensions: tuple[str, ...], values: Any, **attributes: Any) -> None:
    values = np.asarray(values)
    variable = file.createVariable(name, str if values.dtype == object else values.dtype, dimensions)
    variable.setncatts(attributes)
    variable[:] = values


def _add_masts(file: Any, data: Dataset) -> str | None:
    """The attribute in which the wind names its height. A coordinate may not have gaps."""
    heights = data.stations["wind_height"].cast(pl.Float64)
    if not heights.count() or not set(AT_MAST) & set(data.variables):
        return None
    gaps = heights.has_nulls()
    variable = file.createVariable("wind_height", "f8", ("station",), fill_value=np.nan if gaps else None)
    variable.setncatts(WIND_HEIGHT)
    variable[:] = heights.to_numpy()
    return "ancillary_variables" if gaps else "coordinates"


def write(data: Dataset, path: Path) -> None:
    library, sites = netcdf4(), data.stations
    seconds, steps = np.zeros(0, np.int64), set()
    for _, rows in data.each_station():
        times = rows[data.times].unique().dt.epoch("s").sort().to_numpy()
        seconds = np.union1d(seconds, times)
        steps |= {int(np.diff(times).min())} if times.size > 1 else set()
    if len(steps) > 1:
        raise UsageError(
            "These stations have different steps, and a NetCDF file has one time axis. Export them apart."
        )
    step = steps.pop() if steps else 86_400 if data.daily else 3600
    with library.Dataset(path, "w") as file:
        file.setncatts(
            global_attributes(_TITLES[data.settings.source], f"export --source {data.settings.source}")
            | {"featureType": "timeSeries"}
            | ({"acknowledgement": " ".join(data.credits)} if data.credits else {})
        )
        for name, size in (("station", sites.height), ("time", seconds.size), ("bounds", 2)):
            file.createDimension(name, size)
        meaning = "the station's own date" if data.daily else "end of the interval, UTC"
        add(
            file,
            "time",
            ("time",),
            seconds.astype(float),  # CF 1.8 has no 64-bit integers
            standard_name="time",
            long_name=meaning,
            units="seconds since 1970-01-01 00:00:00",
            calendar="proleptic_gregorian",
            bounds="time_bounds",
        )
        add(
            file,
            "time_bounds",
            ("time", "bounds"),
            seconds[:, None].astype(float) + ([0, step] if data.daily else [-step, 0]),
        )
        add(file, "station_id", ("station",), sites["station_id"].to_numpy(), cf_role="timeseries_id")
        add(file, "station_name", ("station",), sites["name"].to_numpy(), long_name="station name")
        add(
            file,
            "lat",
            ("station",),
            sites["lat"].to_numpy(),
            standard_name="latitude",
            units="degrees_north",
        )
        add(
            file,
            "lon",
            ("station",),
            sites["lon"].to_numpy(),
            standard_name="longitude",
            units="degrees_east",
        )
        add(
            file,
            "elevation",
            ("station",),
            sites["elevation"].to_numpy(),
            standard_name="surface_altitude",
            units="m",
        )
        shared = {"coordinates": "lat lon elevation station_id station_name"}
        layout = {
            "dimensions": ("station", "time"),
            "zlib": True,
            "complevel": 1,
            "chunksizes": (1, seconds.size),
        }
        link = _add_masts(file, data)
        for name in data.variables:
            values = file.createVariable(name, "f8", fill_value=np.nan, **layout)
            flags = " ".join(f"{name}_{flag}" for flag in _FLAGS)
            values.setncatts(cf_attributes(name) | shared | {"ancillary_variables": flags})
            if link and name in AT_MAST:
                values.setncattr(link, f"{values.getncattr(link)} wind_height")
            for flag, meanings in _FLAGS.items():
                codes = file.createVariable(f"{name}_{flag}", "i1", **layout)
                codes.setncatts(
                    shared
                    | {
                        "long_name": f"{flag} of {name}",
                        "flag_values": np.arange(len(meanings), dtype="i1"),
                        "flag_meanings": " ".join(meanings),
                    }
                )
                codes[:] = np.zeros((1, 1), "i1")
        places = {station_id: n for n, station_id in enumerate(sites["station_id"])}
        for site, rows in data.each_station():
            for (name,), own in rows.group_by("variable"):
                at = np.searchsorted(seconds, own[data.times].dt.epoch("s").to_numpy())
                values, place = np.full(seconds.size, np.nan), places[site["station_id"]]
                values[at] = own["value"].to_numpy()
                file[name][place] = values
                for flag, meanings in _FLAGS.items():
                    codes = np.zeros(seconds.size, "i1")
                    if flag in own.columns:  # a point has no readings to doubt
                        codes[at] = own[flag].cast(pl.Enum(meanings)).to_physical().fill_null(0).to_numpy()
                    file[f"{name}_{flag}"][place] = codes
