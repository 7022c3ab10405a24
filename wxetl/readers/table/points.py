"""A table of points: point_id, lat, lon, elevation, and optionally slope and aspect in degrees."""

from pathlib import Path

import numpy as np
import polars as pl

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers.document import Document
from wxetl.readers.headers import heading
from wxetl.readers.sources import Source
from wxetl.readers.table.columns import station_ids
from wxetl.readers.table.finding import first_table
from wxetl.readers.table.numbers import numbers

_RANGES = {
    "lat": (-90, 90),
    "lon": (-180, 360),
    "elevation": (-450, 8900),
    "slope": (0, 90),
    "aspect": (-1, 360),
}


def read_points(path: Path, need_elevation: bool = True) -> pl.DataFrame:
    source, options = Source(path), ReadOptions(columns={"point_id": "station_id", "point": "station_id"})
    try:
        cells = first_table(Document(source, source.read(), options)).cells.rectangular()
        ranked = sorted(
            enumerate(heading(name, options) for name in cells.header), key=lambda pair: -pair[1].rank
        )
        at = {found.target: n for n, found in ranked} | {
            name: n for name in ("slope", "aspect") if (n := cells.find(name)) is not None
        }
        key, needed = at.get("station_id", at.get("name")), ["lat", "lon", *["elevation"] * need_elevation]
        if (
            key is None
            or not set(needed) <= at.keys()
            or ("slope" in at) != ("aspect" in at)
            or not cells.lines.size
        ):
            raise InputError(
                f"it needs rows of point_id, {', '.join(needed)}, and either both slope and aspect or neither",
                f"It has the columns {', '.join(cells.header[:12])}.",
                cells.header_line,
            )
        columns = {"point_id": station_ids(cells, key)}
        if not (first := columns["point_id"].is_first_distinct()).all():
            raise cells.error(~first, key, "the point {} is listed twice", "Give each its own point_id.")
        for name, (low, high) in _RANGES.items():
            values = numbers(cells, at[name]) if name in at else np.zeros(cells.lines.size)
            if name == "aspect" and (blind := np.isnan(values) & (columns["slope"].to_numpy() > 0)).any():
                raise cells.error(
                    blind, at[name], "the point has a slope, but its aspect is {}", "Give both or neither."
                )
            values = values if name in needed else np.nan_to_num(values)
            if (bad := ~((values >= low) & (values <= high))).any():
                raise cells.error(
                    bad,
                    at[name],
                    f"the {name} {{}} is not between {low} and {high}",
                    "Give degrees and metres.",
                )
            columns[name] = pl.Series(values)
    except InputError as error:
        raise error.within(str(path)) from None
    return pl.DataFrame(columns)
