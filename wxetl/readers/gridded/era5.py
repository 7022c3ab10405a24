"""Hourly ERA5 and ERA5-Land in NetCDF: the series of the cells that are nearest to some places."""

import threading
from typing import Any

import numpy as np
import polars as pl

from wxetl.errors import InputError, MissingExtraError
from wxetl.files.raster import extra
from wxetl.physics import air
from wxetl.physics.earth import distance_km
from wxetl.readers.agencies.common import MAST_M, fixed_column
from wxetl.readers.document import Document
from wxetl.readers.gridded.rasters import floats
from wxetl.readers.shapes import Content, NotDataError, Sheet, StationRecord, point_id
from wxetl.series import Floats, Ints

_NAMES = {
    "t2m": ("tmean", "K"), "d2m": ("tdew", "K"), "mx2t": ("tmax", "K"), "mn2t": ("tmin", "K"), "tp": ("precip", "m"),
    "ssrd": ("rs", "J/m2"), "sp": ("pressure", "Pa"), "msl": ("slp", "Pa"), "fg10": ("wind_gust", "m/s"),
    "u10": ("", ""), "v10": ("", ""),
}  # fmt: skip
_FARTHEST_KM = 50
#: The NetCDF library is not safe on threads.
_LOCK = threading.Lock()


def read(document: Document) -> Content:
    with _LOCK:
        try:
            with extra("netCDF4").Dataset("era5", memory=document.data) as file:
                return _read(file, document)
        except MissingExtraError as error:
            raise InputError("it is NetCDF", str(error)) from None
        except (OSError, RuntimeError) as error:
            raise InputError(f"this is no readable NetCDF file ({error})", "Download it again.") from None


def _read(file: Any, document: Document) -> Content:
    names, time = (
        [name for name in _NAMES if name in file.variables],
        file.variables.get("valid_time", file.variables.get("time")),
    )
    if not names or time is None or not {"latitude", "longitude"} <= file.variables.keys():
        raise NotDataError(
            "this NetCDF file has no t2m, tp or other variable of ERA5 by time, latitude and longitude",
            "A climate model's output goes to 'wxetl downscale'.",
        )
    moments = extra("cftime").num2date(floats(time).ravel(), time.units, only_use_cftime_datetimes=False)
    seconds = np.array(moments, "datetime64[s]").astype(np.int64)
    if seconds.size < 2 or np.diff(np.sort(seconds)).min() != 3600:
        # Its amounts are those of single hours whatever the step, and a daily file does not say its statistic.
        raise InputError("its values are not hourly", "Download every hour.")
    stamps = pl.Series(seconds * 1_000_000).cast(pl.Datetime("us", "UTC"))
    content = Content(
        unused=[name for name, one in file.variables.items() if one.ndim > 2 and name not in names]
    )
    for lat, lon, index in _cells(file, names[0], time.dimensions[0], document):
        values = {name: _series(file[name], time.dimensions[0], index) for name in names}
        station = point_id("era5", lat, lon)
        content.sheets.append(
            Sheet(station, stamps, np.arange(seconds.size) + 1, _columns(values, seconds), 3600)
        )
        content.stations.append(StationRecord(station, None, lat, lon, wind_height=MAST_M, kind="reanalysis"))
    return content


def _cells(file: Any, name: str, time: str, document: Document) -> list[tuple[float, float, dict[str, int]]]:
    """The position of each cell to read, and its index along each dimension."""
    axes, options = [file["latitude"], file["longitude"]], document.options
    lat, lon = np.meshgrid(*(floats(axis).ravel() for axis in axes), indexing="ij")
    lon = (lon + 180) % 360 - 180
    places = document.places if options.lat is None or options.lon is None else [(options.lat, options.lon)]
    found = {(0, 0)} if lat.size == 1 else set()
    for place in places if lat.size > 1 else ():
        km = distance_km(*place, lat, lon)
        for flat in np.argsort(km, axis=None, kind="stable")[:9]:
            cell = tuple(map(int, np.unravel_index(flat, km.shape)))
            # ERA5-Land has no values over the sea.
            if km[cell] <= _FARTHEST_KM and not np.isnan(_series(file[name], time, _index(axes, cell))).all():
                found.add((cell[0], cell[1]))
                break
    if not found:
        raise InputError(
            f"it holds a grid, and no station lies within {_FARTHEST_KM} km of a cell with values",
            "Ingest the stations first, or give a place with --lat and --lon.",
            fix={}
            if options.lat is not None
            else {"lat": round(float(lat.mean()), 2), "lon": round(float(np.median(lon)), 2)},
        )
    return [
        (round(float(lat[cell]), 4), round(float(lon[cell]), 4), _index(axes, cell)) for cell in sorted(found)
    ]


def _index(axes: list[Any], cell: tuple[int, ...]) -> dict[str, int]:
    return {axis.dimensions[0]: at for axis, at in zip(axes, cell) if axis.dimensions}


def _series(variable: Any, time: str, index: dict[str, int]) -> Floats:
    values = floats(variable, *(index.get(name, slice(None)) for name in variable.dimensions))
    left = [name for name in variable.dimensions if name not in index]
    # Final and preliminary data come along a dimension of their own, and never both.
    return np.fmax.reduce(
        np.moveaxis(values, left.index(time), 0).reshape(values.shape[left.index(time)], -1), axis=1
    )


def _columns(values: dict[str, Floats], seconds: Ints) -> list[Any]:
    amounts = [values[name] for name in ("ssrd", "tp") if name in values]
    if amounts and _count_up(amounts[0], seconds):
        values |= {name: _hourly(values[name], seconds) for name in ("ssrd", "tp") if name in values}
    columns = [
        fixed_column(name, variable, values[name].clip(0), unit)
        for name, (variable, unit) in _NAMES.items()
        if variable and name in values
    ]
    if {"t2m", "d2m"} <= values.keys():
        humidity = air.relative_humidity(values["t2m"] - 273.15, values["d2m"] - 273.15)
        columns.append(fixed_column("t2m, d2m", "rhmean", np.minimum(humidity, 100).round(2), "%"))
    if {"u10", "v10"} <= values.keys():
        east, north = values["u10"], values["v10"]
        columns.append(fixed_column("u10, v10", "wind_speed", np.hypot(east, north).round(3), "m/s"))
        columns.append(
            fixed_column(
                "u10, v10", "wind_dir", (np.degrees(np.arctan2(-east, -north)) % 360).round(1), "degrees"
            )
        )
    return columns


def _count_up(amounts: Floats, seconds: Ints) -> bool:
    """ERA5-Land sums from midnight UTC, so its amounts fall only at 01:00."""
    within = (np.diff(seconds) == 3600) & (seconds[1:] % 86_400 != 3600)
    slack = 1e-3 * np.nanmax(amounts, initial=0)
    held = within & (amounts[:-1] > slack)
    return held.sum() >= 3 and not (np.diff(amounts)[held] < -slack).any()


def _hourly(sums: Floats, seconds: Ints) -> Floats:
    rises = np.where(np.diff(seconds, prepend=seconds[0]) == 3600, np.diff(sums, prepend=np.nan), np.nan)
    return np.where(seconds % 86_400 == 3600, sums, rises)
