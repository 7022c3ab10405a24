"""The places that weather is carried to, and where the results go."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from wxetl.config import InterpolateSettings
from wxetl.errors import UsageError, WxetlError
from wxetl.files.raster import Raster
from wxetl.files.staging import whole_file, whole_folder
from wxetl.outputs.exports import meteoland
from wxetl.outputs.grid_file import GridWriter, Layout, Window
from wxetl.outputs.text import distinct_names, for_spreadsheets
from wxetl.physics.earth import in_space
from wxetl.readers.gridded.rasters import read_terrain, read_wind_fields
from wxetl.readers.table.points import read_points
from wxetl.series import Floats, Ints
from wxetl.spatial.shapes import Fields, Places
from wxetl.spatial.terrain import slope_and_aspect
from wxetl.spatial.wind import vectors

#: A unit's points lie within about this distance, so that they can share their stations.
_SPREAD_M = 150_000


@dataclass(frozen=True)
class Part:
    """The places of one unit of work; on a grid, those of a window that have an elevation."""

    rows: Ints
    window: Window | None = None


def places_of(frame: pl.DataFrame) -> Places:
    lat, lon, elevation = (frame[name].cast(pl.Float64).to_numpy() for name in ("lat", "lon", "elevation"))
    slope, aspect = (
        frame[name].to_numpy() if name in frame.columns else np.zeros(lat.size)
        for name in ("slope", "aspect")
    )
    return Places(in_space(lat, lon), lat, lon, elevation, slope, aspect)


def with_winds(places: Places, fields: Raster | None) -> Places:
    if fields is None:
        return places
    rows, columns, inside = fields.cells_of(places.lat, places.lon)
    east, north = fields.steps_m()
    # The fields' directions are on the projected grid, whose north is not quite north.
    turn = np.degrees(np.arctan2(east[0], north[0]))[rows, columns] - 90
    layers = [values[rows, columns] for values in fields.layers.values()]
    winds = np.array([vectors(speed, angle + turn) for speed, angle in zip(layers[::2], layers[1::2])]).T
    return replace(places, winds=np.where(inside[:, None], winds, np.nan))


def compact_parts(places: Places, rows: Ints, most: int) -> Iterator[Part]:
    extent = np.ptp(places.position[rows], axis=0)
    if rows.size <= most and extent.max() <= _SPREAD_M:
        yield Part(rows)
    else:
        for half in np.array_split(
            rows[np.argsort(places.position[rows, extent.argmax()], kind="stable")], 2
        ):
            yield from compact_parts(places, half, most)


@dataclass(frozen=True)
class Targets:
    places: Places
    #: One of these two.
    points: pl.DataFrame | None = None
    raster: Raster | None = None
    wind_fields: Raster | None = None

    @classmethod
    def read(cls, points: Path | None, grid: Path | None, settings: InterpolateSettings) -> "Targets":
        winds = (
            read_wind_fields(Path(settings.wind_fields), settings.wind_field_unit)
            if settings.wind_fields
            else None
        )
        if points is not None:
            table = read_points(points)
            return cls(with_winds(places_of(table), winds), points=table, wind_fields=winds)
        assert grid is not None
        raster = read_terrain(grid, settings.crs)
        layers, (lon, lat) = raster.layers, raster.lon_lat
        if not np.isfinite(lat + lon).all() or np.abs(lat).max() > 90:
            raise UsageError(
                f"The coordinates of {grid} do not fit {raster.crs.name}. Give the right one with --crs."
            )
        if not {"slope", "aspect"} <= layers.keys():
            layers["slope"], layers["aspect"] = slope_and_aspect(layers["elevation"], *raster.steps_m())
        flat = [
            lat.ravel(),
            lon.ravel(),
            layers["elevation"].ravel(),
            *(np.nan_to_num(layers[name]).ravel() for name in ("slope", "aspect")),
        ]
        return cls(
            with_winds(Places(in_space(flat[0], flat[1]), *flat), winds), raster=raster, wind_fields=winds
        )

    @property
    def valid(self) -> Places:
        return self.places.take(~np.isnan(self.places.elevation))

    def parts(self, side: int) -> list[Part]:
        if self.raster is None:
            return list(compact_parts(self.places, np.arange(len(self.places)), side * side))
        cells = np.arange(len(self.places)).reshape(self.raster.y.size, self.raster.x.size)
        windows = [
            (slice(r, min(r + side, cells.shape[0])), slice(c, min(c + side, cells.shape[1])))
            for r in range(0, cells.shape[0], side)
            for c in range(0, cells.shape[1], side)
        ]
        return [Part(cells[w][~np.isnan(self.raster.layers["elevation"][w])], w) for w in windows]

    def on_window(self, part: Part, values: Floats) -> Floats:
        """A field as (days, rows, columns), with NaN where the terrain has no cell."""
        assert self.raster is not None and part.window is not None
        land = ~np.isnan(self.raster.layers["elevation"][part.window])
        if land.all():
            return values.reshape(len(values), *land.shape)
        out = np.full((len(values), *land.shape), np.nan, np.float32)
        out[:, land] = values
        return out

    def as_rows(self, part: Part, days: Ints, fields: Fields) -> pl.DataFrame:
        assert self.points is not None
        keys = {
            "point_id": self.points["point_id"].gather(np.repeat(part.rows, days.size)),
            "date": np.tile(days, part.rows.size).astype("datetime64[D]"),
        }
        return pl.DataFrame(
            keys | {name: values.T.ravel().astype(float).round(4) for name, values in fields.items()}
        ).fill_nan(None)


@contextmanager
def grid_output(path: Path | None, raster: Raster, days: Ints, *layout: Any) -> Iterator[GridWriter]:
    if path is None or path.suffix.lower() not in ("", ".nc"):
        raise UsageError("A grid needs --output: a file ending in .nc, or a folder for one file a day.")
    daily = not path.suffix
    try:
        with (
            (whole_folder if daily else whole_file)(path) as stage,
            closing(GridWriter(stage, daily, days, Layout(raster, *layout))) as writer,
        ):
            yield writer
    except RuntimeError as error:
        if "NetCDF" not in str(error):
            raise
        raise WxetlError(f"Cannot write {path} ({error}). Check that the disk has room.") from None


def check_point_output(path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in ("", ".csv", ".parquet"):
        raise UsageError(
            "For points, --output is a .csv or .parquet file, or a folder for meteoland point files."
        )


def write_points(path: Path, points: pl.DataFrame, parts: Iterator[pl.DataFrame]) -> None:
    """`parts` hold whole points."""
    if not path.suffix:
        names = {
            i: meteoland.file_name(name)
            for i, name in distinct_names({i: i for i in points["point_id"]}, plain=True).items()
        }
        with whole_folder(path) as stage:
            for rows in (rows for part in parts for rows in part.partition_by("point_id")):
                meteoland.write_point(rows, stage / names[rows["point_id"][0]])
            meteoland.write_index(
                stage, [(p["point_id"], names[p["point_id"]], p) for p in points.iter_rows(named=True)]
            )
        return
    with whole_file(path) as stage:
        if path.suffix.lower() == ".parquet":
            pl.concat(parts).write_parquet(stage)
        else:
            with stage.open("wb") as file:
                for n, part in enumerate(parts):
                    for_spreadsheets(part).write_csv(file, include_header=n == 0)
