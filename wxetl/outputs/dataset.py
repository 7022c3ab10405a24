"""What an export is given."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from wxetl.config import ExportSettings


@dataclass(frozen=True)
class Dataset:
    #: station_id, name, lat, lon, elevation, region, wind_height, timezone
    stations: pl.DataFrame
    variables: list[str]
    daily: bool
    settings: ExportSettings
    #: The rows of daily_values or subdaily_values for some stations, in order. Loaded in parts to bound memory.
    parts: Callable[[], Iterator[pl.DataFrame]]
    #: The rows of a named query for one station.
    about: Callable[[str, str], pl.DataFrame]
    warnings: list[str] = field(default_factory=list)

    @property
    def clock(self) -> str:
        return "date" if self.daily else "time"

    def each_station(self) -> Iterator[tuple[dict[str, Any], pl.DataFrame]]:
        """Each station's description and its rows."""
        sites = {site["station_id"]: site for site in self.stations.iter_rows(named=True)}
        for part in self.parts():
            for rows in part.partition_by("station_id"):
                yield sites[rows["station_id"][0]], rows

    def wide(self, rows: pl.DataFrame, extras: tuple[str, ...] = ()) -> pl.DataFrame:
        """One row per station and time, with a column for each variable, and for each of its `extras`."""
        keys = ["station_id", self.clock]
        out = rows.select(keys).unique(maintain_order=True)
        for name in self.variables:
            own = rows.filter(variable=name).select(
                *keys,
                pl.col("value").alias(name),
                *(pl.col(extra).alias(f"{name}_{extra}") for extra in extras),
            )
            out = out.join(own, on=keys, how="left", maintain_order="left")
        return out
