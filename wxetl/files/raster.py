"""A grid of cells in some coordinate system. It needs the `grid` extra."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from wxetl.errors import MissingExtraError
from wxetl.series import Floats, Ints, Mask


def extra(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise MissingExtraError("grid", "Working with grids") from None


@dataclass(frozen=True)
class Raster:
    """Layers on cells whose centres are at `x` and `y`."""

    x: Floats
    y: Floats
    crs: Any
    layers: dict[str, Floats]

    def _transform(self, *points: Floats, inverse: bool = False) -> tuple[Floats, Floats]:
        transformer = extra("pyproj").Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)
        return transformer.transform(*points, direction="INVERSE" if inverse else "FORWARD")

    @cached_property
    def lon_lat(self) -> tuple[Floats, Floats]:
        return self._transform(*np.meshgrid(self.x, self.y))

    def steps_m(self) -> tuple[Floats, Floats]:
        """How far east and north on the ground a step of one column leads, and one of one row."""
        x, y = np.meshgrid(self.x, self.y)
        dx, dy = (
            (axis[-1] - axis[0]) / (axis.size - 1) if axis.size > 1 else 1e-3 for axis in (self.x, self.y)
        )
        geod = extra("pyproj").Geod(ellps="WGS84")
        steps = [geod.inv(*self.lon_lat, *self._transform(x + a, y + b)) for a, b in ((dx, 0), (0, dy))]
        east, north = (
            np.array([length * wave(np.radians(bearing)) for bearing, _, length in steps])
            for wave in (np.sin, np.cos)
        )
        return east, north

    def cells_of(self, lat: Floats, lon: Floats) -> tuple[Ints, Ints, Mask]:
        """The row and column nearest to each point, and whether the point is on the grid."""
        x, y = (np.atleast_1d(part) for part in self._transform(lon, lat, inverse=True))
        if self.crs.is_geographic:
            x = (x - self.x.mean() + 180) % 360 - 180 + self.x.mean()
        found, inside = [], np.ones(x.size, bool)
        for axis, values in ((self.y, y), (self.x, x)):
            step = (axis[-1] - axis[0]) / (axis.size - 1) if axis.size > 1 else np.inf
            index = np.nan_to_num(np.round((values - axis[0]) / step), nan=-1, posinf=-1, neginf=-1)
            inside &= (index >= 0) & (index < axis.size)
            found.append(index.clip(0, axis.size - 1).astype(int))
        return found[0], found[1], inside
