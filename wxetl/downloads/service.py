"""What a service's module is given, and what it offers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import polars as pl

from wxetl.downloads.client import Client
from wxetl.downloads.folder import Folder

#: A list of stations has a row for each station and variable. The dates are NULL where the service gives none.
LISTING = pl.Schema(
    {
        "station_id": pl.String(),
        "name": pl.String(),
        "lat": pl.Float64(),
        "lon": pl.Float64(),
        "elevation": pl.Float64(),
        "variable": pl.String(),
        "first": pl.Date(),
        "last": pl.Date(),
    }
)


@dataclass(frozen=True)
class Target:
    """A station or a place, and the days that are wanted of it."""

    station_id: str
    name: str | None
    lat: float
    lon: float
    elevation: float | None
    first: date
    last: date


@dataclass(frozen=True)
class Visit:
    client: Client
    folder: Folder
    #: daily or hourly.
    data: str
    key: str = ""
    warnings: list[str] = field(default_factory=list)
    #: The indexes of the service's folders, which hold for one visit.
    indexes: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Service:
    title: str
    url: str
    per_minute: float
    #: Saves a target's files, and gives them. AEMET, which can be asked for all stations at once, has its own way.
    fetch: Callable[[Visit, Target], list[Path]] | None = None
    #: For a network: its stations, as LISTING.
    stations: Callable[[Visit], pl.DataFrame] | None = None
    #: South, north, west and east of a national network.
    bounds: tuple[float, float, float, float] = (-90, 90, -180, 180)
    #: For a reanalysis: its cells' sides in degrees, its first day for each kind of data, and the days it is behind.
    cell: tuple[float, float] = (0, 0)
    begins: dict[str, date] = field(default_factory=dict)
    lag_days: int = 0
    #: The environment variable of its key, and the address for those who have one.
    key_variable: str = ""
    keyed_url: str = ""
    #: Said once to those who have no key.
    terms: str = ""
