"""wxetl extract: points, cells and dates back out of a grid that wxetl wrote."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from wxetl.config import Period
from wxetl.errors import InputError, UsageError
from wxetl.files.raster import Raster
from wxetl.readers.gridded.rasters import at_cells, netcdf_frame, open_netcdf
from wxetl.readers.table.points import read_points
from wxetl.series import Ints

_MOST_ROWS = 20_000_000


def _cells(
    frame: Raster, points: Path | None, cells: Sequence[tuple[int, int]]
) -> tuple[pl.DataFrame, Ints, Ints]:
    keys = pl.DataFrame()
    if points is not None:
        table = read_points(points, need_elevation=False)
        rows, columns, inside = frame.cells_of(table["lat"].to_numpy(), table["lon"].to_numpy())
        if not inside.all():
            raise UsageError(
                f"These points lie outside the grid: {', '.join(table['point_id'].filter(~inside)[:10])}."
            )
        keys = table.select("point_id")
    elif cells:
        rows, columns = np.array(cells).T
        if not ((rows >= 0) & (rows < frame.y.size) & (columns >= 0) & (columns < frame.x.size)).all():
            raise UsageError(
                f"The grid has rows 0 to {frame.y.size - 1} and columns 0 to {frame.x.size - 1}."
            )
    else:
        rows, columns = np.divmod(np.arange(frame.y.size * frame.x.size), frame.x.size)
    lon, lat = frame.lon_lat
    return (
        pl.DataFrame(
            keys.to_dict()
            | {
                "row": rows,
                "col": columns,
                "lat": lat[rows, columns].round(6),
                "lon": lon[rows, columns].round(6),
            }
        ),
        rows,
        columns,
    )


def extract(
    grid: Path, points: Path | None, cells: Sequence[tuple[int, int]], period: Period
) -> pl.DataFrame:
    frames, chosen, size = [], None, 0
    for path in sorted(grid.glob("*.nc")) if grid.is_dir() else [grid]:
        with open_netcdf(path) as file:
            layers = {name: v for name, v in file.variables.items() if v.dimensions == ("time", "y", "x")}
            if not layers or file["time"].units != "days since 1970-01-01":
                raise InputError(
                    "this is no grid written by wxetl",
                    "Give the output of interpolate or downscale.",
                    file=str(path),
                )
            keys, rows, columns = chosen = chosen or _cells(
                netcdf_frame(file, next(iter(layers.values())), path), points, cells
            )
            dates = np.asarray(file["time"][:], np.int64).astype("datetime64[D]")
            wanted = np.flatnonzero(
                (dates >= np.datetime64(period.start or "1000-01-01"))
                & (dates <= np.datetime64(period.end or "3000-01-01"))
            )
            if (size := size + wanted.size * keys.height) > _MOST_ROWS:
                raise UsageError(
                    f"That is over {_MOST_ROWS:,} rows. Choose fewer with --points, --cell, --start and --end."
                )
            if wanted.size:
                steps = range(wanted[0], wanted[-1] + 1)
                values = {
                    name: at_cells(v, steps, (rows, columns)).ravel().round(4) for name, v in layers.items()
                }
                frames.append(
                    keys[np.tile(np.arange(keys.height), wanted.size)].with_columns(
                        date=pl.Series(np.repeat(dates[wanted], keys.height)), **values
                    )
                )
    if not frames:
        raise UsageError(f"{grid} has no day in that period.")
    return pl.concat(frames).fill_nan(None).sort(*["point_id"] * (points is not None), "row", "col", "date")
