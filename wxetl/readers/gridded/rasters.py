"""Terrain grids (GeoTIFF, ESRI ASCII, NetCDF) and WindNinja's wind fields. These need the `grid` extra."""

import codecs
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wxetl.errors import InputError, UsageError
from wxetl.files.raster import Raster, extra
from wxetl.series import Floats, Ints
from wxetl.units import parse_unit

_ELEVATION_NAMES = ("elevation", "dem", "altitude", "height", "orog", "z", "topography", "band1")
_MOST_CELLS = 50_000_000


def _crs(text: Any, path: Path) -> Any:
    pyproj = extra("pyproj")
    if not text:
        raise InputError(
            "the grid does not say its coordinate system",
            "Give it with --crs, such as EPSG:32631.",
            file=str(path),
        )
    try:
        return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise UsageError(
            f"'{str(text)[:60]}' is no coordinate system. Give --crs, such as EPSG:32631."
        ) from None


def read_raster(path: Path, crs: str | None = None) -> Raster:
    """The first layer is called elevation, whatever it holds."""
    if not path.is_file():
        raise UsageError(f"The grid {path} does not exist.")
    if path.suffix.lower() in (".nc", ".nc4", ".cdf"):
        return _netcdf(path, crs)
    rasterio = extra("rasterio")
    with path.open("rb") as raw:
        if raw.read(3).startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise InputError(
                "the grid begins with a byte order mark", "Save it as plain ASCII.", 1, str(path)
            )
    try:
        # Only these two drivers, since others can open further files or addresses.
        driver = "GTiff" if path.suffix.lower() in (".tif", ".tiff") else "AAIGrid"
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver=driver) as file:
            if file.width * file.height > _MOST_CELLS or file.transform.b or file.transform.d:
                raise InputError(
                    f"the grid is skewed, or has over {_MOST_CELLS:,} cells", "Resample it.", file=str(path)
                )
            names = ["elevation", *(name and name.lower() for name in file.descriptions[1:])]
            layers = {
                name: file.read(band, masked=True).astype(float).filled(np.nan) * file.scales[band - 1]
                + file.offsets[band - 1]
                for band, name in enumerate(names, 1)
                if name in ("elevation", "slope", "aspect")
            }
            t, own = file.transform, file.crs and file.crs.to_wkt()
            x, y = t.c + t.a * (np.arange(file.width) + 0.5), t.f + t.e * (np.arange(file.height) + 0.5)
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"this is no readable GeoTIFF or ESRI ASCII grid ({error})", "Export it again.", file=str(path)
        ) from None
    # WindNinja drops the blanks from the system's name, so its closing EPSG code is the surer guide.
    projection = path.with_suffix(".prj")
    code = (
        re.search(r'"EPSG","(\d+)"\](,AXIS\[[^\]]*\])*\]\s*$', projection.read_text(errors="replace"))
        if projection.is_file()
        else None
    )
    return Raster(x, y, _crs(crs or (f"EPSG:{code[1]}" if code else own), path), layers)


def open_netcdf(path: Path) -> Any:
    try:
        return extra("netCDF4").Dataset(path.resolve())
    except OSError as error:
        raise InputError(
            f"this is no readable NetCDF file ({error.strerror})",
            "Download or write it again.",
            file=str(path),
        ) from None


def floats(variable: Any, *index: Any) -> Floats:
    return np.ma.filled(np.ma.asarray(variable[index or ...], float), np.nan)


def at_cells(variable: Any, steps: range, index: Sequence[Ints]) -> Floats:
    """One row a step and one column a cell. Only the window around the cells is read, some steps at a time."""
    window, inner = [slice(i.min(), i.max() + 1) for i in index], [i - i.min() for i in index]
    batch = max(1, 5_000_000 // int(np.prod([w.stop - w.start for w in window])))
    return np.concatenate(
        [floats(variable, slice(t, min(t + batch, steps.stop)), *window)[:, *inner] for t in steps[::batch]]
    )


def netcdf_frame(file: Any, variable: Any, path: Path, crs: str | None = None) -> Raster:
    """The cells of a variable whose last two dimensions are y and x."""
    names = variable.dimensions[-2:]
    if any(name not in file.variables for name in names):
        raise InputError(
            f"the dimensions {', '.join(names)} have no coordinates",
            "Export the grid with them.",
            file=str(path),
        )
    y, x = (floats(file[name]) for name in names)
    own = (
        "EPSG:4326"
        if getattr(file[names[1]], "units", "").startswith("degree") or names[1].startswith("lon")
        else None
    )
    if (mapping := getattr(variable, "grid_mapping", None)) in file.variables:
        own = extra("pyproj").CRS.from_cf(
            vars(file[mapping]) or {key: file[mapping].getncattr(key) for key in file[mapping].ncattrs()}
        )
    return Raster(x, y, _crs(crs or own, path), {})


def _netcdf(path: Path, crs: str | None) -> Raster:
    with open_netcdf(path) as file:
        flat = {
            name.lower(): v
            for name, v in file.variables.items()
            if v.ndim >= 2 and v.size == np.prod(v.shape[-2:])
        }
        name = next((name for name in _ELEVATION_NAMES if name in flat), None)
        if name is None:
            raise InputError(
                f"no grid is called {', '.join(_ELEVATION_NAMES[:4])} or the like",
                "Rename it to elevation.",
                file=str(path),
            )
        if flat[name].dimensions[-2].lower() in ("x", "lon", "longitude"):
            raise InputError("the grid runs x, y", "Transpose it to y, x.", file=str(path))
        frame = netcdf_frame(file, flat[name], path, crs)
        chosen = {"elevation": name} | {layer: layer for layer in ("slope", "aspect") if layer in flat}
        return Raster(
            frame.x,
            frame.y,
            frame.crs,
            {layer: floats(flat[own]).reshape(frame.y.size, -1) for layer, own in chosen.items()},
        )


def read_terrain(path: Path, crs: str | None) -> Raster:
    """With slope and aspect if the file has them, or if slope.* and aspect.* lie beside elevation.*."""
    raster = read_raster(path, crs)
    for name in ("slope", "aspect") if path.stem == "elevation" else ():
        if (other := path.with_stem(name)).is_file() and name not in raster.layers:
            raster.layers[name] = read_raster(other, raster.crs).layers["elevation"]
            if raster.layers[name].shape != raster.layers["elevation"].shape:
                raise InputError(
                    f"its size is not that of {path.name}",
                    "Move it away, to have it computed.",
                    file=str(other),
                )
    heights = raster.layers["elevation"]
    if np.isnan(heights).all() or np.nanmin(heights) < -450 or np.nanmax(heights) > 8900:
        raise InputError(
            "its values are not heights of land in metres",
            "Set the no-data value, and mask the sea.",
            file=str(path),
        )
    return raster


def read_wind_fields(folder: Path, unit: str | None) -> Raster:
    """Each pair of _vel.asc and _ang.asc as two layers, in m/s and in degrees on the projected grid."""
    if unit is None:
        raise UsageError(
            "WindNinja's files do not say their unit. Give --wind-field-unit mph (its default), mps, kph or kts."
        )
    files, layers = sorted(folder.glob("*_vel.asc")), {}
    if not files:
        raise UsageError(f"{folder} holds no WindNinja output (*_vel.asc and *_ang.asc).")
    first, speed = read_raster(files[0]), parse_unit(unit, "speed", "m/s")
    assert speed is not None  # the settings allow only WindNinja's four
    for path in files:
        stem = path.name.removesuffix("_vel.asc")
        for kind, scale in (("vel", speed.scale), ("ang", 1)):
            one = read_raster(path.with_name(f"{stem}_{kind}.asc"), first.crs)
            if not (np.array_equal(one.x, first.x) and np.array_equal(one.y, first.y)):
                raise InputError(
                    f"its cells are not those of {files[0].name}",
                    "Run all fields on one terrain.",
                    file=f"{folder / stem}_{kind}.asc",
                )
            layers[f"{stem}_{kind}"] = one.layers["elevation"] * scale
    return Raster(first.x, first.y, first.crs, layers)
