"""What every reader gives."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple, Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from wxetl.errors import InputError
from wxetl.series import Floats, Ints
from wxetl.units import Unit
from wxetl.variables import VARIABLES

Flags = NDArray[np.uint8]
#: A step, and the remainder that its stamps leave, in seconds.
Grid = tuple[int, int]
#: A time given twice with different values: (second, value, line, other value, other line).
Duplicate = tuple[int, float, int, float, int]
#: Further from 1970 than any stamp, in seconds.
FAR_S = 2**60


class NotDataError(InputError):
    """The file holds no weather. In a folder it is passed over; named on its own, it is refused."""


@dataclass(frozen=True)
class StationRecord:
    station_id: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    elevation: float | None = None
    region: str | None = None
    wind_height: float | None = None
    timezone: str | None = None
    first_date: date | None = None
    last_date: date | None = None
    #: The zone of the file's stamps, where that is a local one.
    stamp_zone: str | None = None
    rain_day_ends: str | None = None
    kind: Literal["reanalysis"] | None = None


@dataclass(frozen=True)
class Column:
    """One variable's numbers as the file has them: not yet converted, and missing codes still in."""

    header: str
    variable: str
    values: Floats
    unit: Unit
    #: format: the source has no other. source: it is the source's usual one.
    unit_from: Literal["option", "format", "source", "file", "assumed"] = "file"
    flags: Flags | None = None
    #: Steps that each reading covers; 0 or 1 for the usual single step.
    spans: Ints | None = None
    #: The file's own unit, where an option says otherwise.
    overruled: str | None = None
    #: It is a running total, which starts again each day or at other times.
    counter: Literal["day", "total"] | None = None


@dataclass(frozen=True)
class Sheet:
    """Rows that share their stations and stamps. Stamps are dates, local times, or times with a zone."""

    station_ids: pl.Series | str
    stamps: pl.Series
    lines: Ints
    columns: list[Column]
    #: The format's own step, if it has a fixed one.
    step: int | None = None
    #: The zone of local stamps, if the file or its source settles it.
    zone: str | None = None
    #: start: a stamp begins its interval. closing: even a day is stamped at its end, at the next midnight.
    marks: Literal["end", "start", "closing"] = "end"
    #: The station's grid, where these rows are only a stretch of it.
    grid: Grid | None = None


@dataclass
class Content:
    sheets: list[Sheet] = field(default_factory=list)
    stations: list[StationRecord] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: Who gave out the stations' identifiers, if not the format's publisher. "table" is the user.
    issuer: str | None = None
    #: What each used column of a table was taken for.
    roles: dict[str, str] = field(default_factory=dict)


class Extent(NamedTuple):
    """Of a series. Times are in seconds."""

    size: int
    first: int
    last: int
    duplicates: int


class Series(Protocol):
    """Readings that may be on disk."""

    @property
    def station_id(self) -> str: ...
    @property
    def variable(self) -> str: ...
    @property
    def step(self) -> int: ...
    @property
    def extent(self) -> Extent: ...
    @property
    def duplicates(self) -> list[Duplicate]: ...

    def cuts(self, most: int) -> list[int]:
        """Times that part it into stretches of about `most` readings."""

    def load(self, begin: int = ..., end: int = ...) -> "Readings":
        """From `begin` up to `end`, or else all."""

    def renamed(self, station_id: str) -> "Series": ...


@dataclass(frozen=True)
class Readings:
    """One series from one file: in wxetl's unit, in order of time, each time once."""

    station_id: str
    variable: str
    step: int
    seconds: Ints
    values: Floats
    flags: Flags
    spans: Ints
    lines: Ints
    duplicates: list[Duplicate]

    @cached_property
    def extent(self) -> Extent:
        first, last = (int(self.seconds[0]), int(self.seconds[-1])) if self.seconds.size else (0, 0)
        return Extent(self.seconds.size, first, last, len(self.duplicates))

    def cuts(self, most: int) -> list[int]:
        return self.seconds[most::most].tolist()

    def load(self, begin: int = -FAR_S, end: int = FAR_S) -> "Readings":
        if begin <= self.extent.first and self.extent.last < end and not self.duplicates:
            return self
        rows = slice(*self.seconds.searchsorted((begin, end)))
        arrays = {
            name: getattr(self, name)[rows] for name in ("seconds", "values", "flags", "spans", "lines")
        }
        return replace(self, **arrays, duplicates=[row for row in self.duplicates if begin <= row[0] < end])

    def renamed(self, station_id: str) -> "Readings":
        return replace(self, station_id=station_id)


def distinct_names(ids: pl.Series | str) -> list[str]:
    if isinstance(ids, str):
        return [ids]
    return [ids[0]] if len(ids) and (ids == ids[0]).all() else ids.unique().to_list()


def point_id(source: str, lat: float, lon: float) -> str:
    """A point of a reanalysis is named by its position, so that its files join."""
    return f"{source}_{lat:.2f}_{(lon + 180) % 360 - 180:.2f}"


@contextmanager
def unless_minor(
    variable: str, notes: list[str], insist: bool = False, optional: bool = False
) -> Iterator[None]:
    """A minor variable's column that cannot be read becomes a note, so that the temperatures beside it load."""
    try:
        yield
    except InputError as error:
        if insist or not (optional or VARIABLES[variable].minor):
            raise
        notes.append(f"{variable} was left out: {error}".removesuffix("."))
