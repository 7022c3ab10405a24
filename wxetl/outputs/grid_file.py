"""Daily grids as CF NetCDF, written a tile at a time."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wxetl import __version__
from wxetl.files.raster import Raster
from wxetl.outputs.exports.netcdf import WIND_HEIGHT, add, cf_attributes, global_attributes, netcdf4
from wxetl.outputs.exports.wind import AT_MAST
from wxetl.series import Floats, Ints

Window = tuple[slice, slice]


class Layout(NamedTuple):
    """What all files of one grid have in common."""

    raster: Raster
    names: list[str]
    method: str
    tile: int
    wind_height: float | None


def _create(path: Path, days: Ints, layout: Layout) -> Any:
    raster, names, method, tile, wind_height = layout
    file = netcdf4().Dataset(path, "w")
    file.setncatts(
        global_attributes("Daily weather on a grid", method) | {"source": f"wxetl {__version__}, {method}"}
    )
    file.set_fill_off()  # every cell is written, so filling first would double the work
    for name, size in (("time", days.size), ("y", raster.y.size), ("x", raster.x.size)):
        file.createDimension(name, size)
    add(
        file,
        "time",
        ("time",),
        days.astype("i4"),
        standard_name="time",
        units="days since 1970-01-01",
        calendar="proleptic_gregorian",
    )
    axes = {axis["axis"]: axis for axis in raster.crs.cs_to_cf()}
    for name in "xy":
        add(file, name, (name,), getattr(raster, name), **axes.get(name.upper(), {}))
    file.createVariable("crs", "i4").setncatts(raster.crs.to_cf())
    file["crs"].assignValue(0)
    lon, lat = raster.lon_lat
    if raster.crs.is_geographic:  # CF allows one latitude and longitude, and those are y and x
        add(file, "lat", ("y", "x"), lat, long_name="y of each cell", units="degree")
        add(file, "lon", ("y", "x"), lon, long_name="x of each cell", units="degree")
    else:
        add(file, "lat", ("y", "x"), lat, standard_name="latitude", units="degrees_north")
        add(file, "lon", ("y", "x"), lon, standard_name="longitude", units="degrees_east")
    shared = {"grid_mapping": "crs", "coordinates": "lat lon"}
    add(
        file,
        "elevation",
        ("y", "x"),
        raster.layers["elevation"],
        standard_name="surface_altitude",
        units="m",
        **shared,
    )
    for name in ("slope", "aspect"):
        add(
            file,
            name,
            ("y", "x"),
            raster.layers[name],
            long_name=f"{name} of the ground",
            units="degree",
            **shared,
        )
    if wind_height is not None:
        add(file, "wind_height", (), float(wind_height), **WIND_HEIGHT)
    chunks = (min(days.size, 73), min(raster.y.size, tile), min(raster.x.size, tile))
    for name in names:
        attributes = cf_attributes(name.removesuffix("_se"))
        if name.endswith("_se"):
            attributes |= {key: f"{attributes[key]} standard_error" for key in ("standard_name", "long_name")}
        variable = file.createVariable(
            name, "f4", ("time", "y", "x"), fill_value=np.float32("nan"), chunksizes=chunks
        )
        variable.setncatts(attributes | shared)
        if wind_height is not None and name.removesuffix("_se") in AT_MAST:
            variable.coordinates += " wind_height"
        variable.set_auto_maskandscale(False)
        variable.set_var_chunk_cache(size=2_000_000)
    return file


class GridWriter:
    """To one file or, if `daily`, to a file for each day in the folder `path`."""

    def __init__(self, path: Path, daily: bool, days: Ints, layout: Layout) -> None:
        self._path, self._days, self._layout = path, days, layout
        self._whole = None if daily else _create(path, days, layout)
        self._open: dict[int, Any] = {}

    def write(self, days: Ints, window: Window, fields: dict[str, Floats]) -> None:
        """Each field has the shape (days, rows, columns)."""
        if self._whole is not None:
            first = int(np.searchsorted(self._days, days[0]))
            for name, values in fields.items():
                self._whole[name][first : first + days.size, *window] = values
            return
        for row, day in enumerate(days.tolist()):
            file = self._file_of(day)
            for name, values in fields.items():
                file[name][0, *window] = values[row]

    def _file_of(self, day: int) -> Any:
        if day not in self._open:
            if len(self._open) >= 64:
                self._open.pop(next(iter(self._open))).close()
            path = self._path / f"{np.datetime64(day, 'D')}.nc"
            self._open[day] = (
                netcdf4().Dataset(path, "a")
                if path.exists()
                else _create(path, np.array([day]), self._layout)
            )
        return self._open[day]

    def close(self) -> None:
        for file in (self._whole, *self._open.values()):
            if file is not None:
                file.close()
