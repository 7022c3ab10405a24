"""Parquet files for what does not fit in memory."""

import shutil
import tempfile
import weakref
from dataclasses import dataclass, field, replace
from itertools import count, groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from wxetl.errors import WxetlError
from wxetl.readers.shapes import FAR_S, Duplicate, Extent, Readings

_TYPES: dict[str, Any] = {
    "seconds": np.int64,
    "values": np.float64,
    "lines": np.int32,
    "spans": np.int16,
    "flags": np.uint8,
}
_DUPLICATES = {
    "second": pl.Int64,
    "value": pl.Float64,
    "line": pl.Int64,
    "other": pl.Float64,
    "other_line": pl.Int64,
}
#: The rows of a row group, which is the least that can be read.
GROUP_ROWS = 16_000


class Staging:
    """A folder that goes when nothing refers to it."""

    def __init__(self, parent: Path) -> None:
        """`parent` is preferred to the system's own folder, which is often in memory."""
        try:
            self._folder = Path(tempfile.mkdtemp(prefix=".wxetl-", dir=parent))
        except OSError:
            self._folder = Path(tempfile.mkdtemp(prefix="wxetl-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._numbers = count()

    def put(self, rows: pl.DataFrame) -> Path:
        try:
            rows.write_parquet(
                path := self._folder / f"{next(self._numbers)}.parquet",
                compression="lz4",
                row_group_size=GROUP_ROWS,
            )
        except (OSError, pl.exceptions.PolarsError) as error:
            raise WxetlError(
                f"A large file cannot be set aside in {self._folder.parent}: {error}. Free about twice its size "
                "as text there; nothing was changed."
            ) from None
        return path


def scan(paths: Path | list[Path]) -> pl.LazyFrame:
    return pl.scan_parquet(paths, glob=False, hive_partitioning=False)


class _Rows(NamedTuple):
    """Some that follow each other in a file, with their first and last time."""

    path: Path
    offset: int
    size: int
    first: int = 0
    last: int = 0

    def read(self) -> pl.DataFrame:
        return scan(self.path).slice(self.offset, self.size).collect()


@dataclass
class Staged:
    """A series that waits on disk to be stored."""

    station_id: str
    variable: str
    step: int
    #: It keeps the files there.
    staging: Staging
    readings: list[_Rows] = field(default_factory=list)
    repeats: list[_Rows] = field(default_factory=list)

    @property
    def extent(self) -> Extent:
        first, last = (self.readings[0].first, self.readings[-1].last) if self.readings else (0, 0)
        return Extent(
            sum(rows.size for rows in self.readings), first, last, sum(rows.size for rows in self.repeats)
        )

    @property
    def duplicates(self) -> list[Duplicate]:
        return [row for rows in self.repeats for row in rows.read().rows()]

    def cuts(self, most: int) -> list[int]:
        every = max(most // GROUP_ROWS, 1)
        return [rows.first for rows in self.readings[every::every]]

    def load(self, begin: int = -FAR_S, end: int = FAR_S) -> Readings:
        frames = []
        for path, group in groupby(
            (r for r in self.readings if r.last >= begin and r.first < end), lambda r: r.path
        ):
            own = list(group)
            frames.append(_Rows(path, own[0].offset, sum(rows.size for rows in own)).read())
        arrays = {
            name: np.concatenate([np.empty(0, kind), *(frame[name].to_numpy() for frame in frames)])
            for name, kind in _TYPES.items()
        }
        return Readings(self.station_id, self.variable, self.step, **arrays, duplicates=self.duplicates).load(
            begin, end
        )

    def renamed(self, station_id: str) -> "Staged":
        return replace(self, station_id=station_id)


def extend(staging: Staging, parts: list[tuple[Staged, Readings]]) -> None:
    """Add later readings to each of these series, in one file."""
    if not parts:
        return
    columns = {
        name: np.concatenate([getattr(later, name) for _, later in parts], dtype=kind)
        for name, kind in _TYPES.items()
    }
    path, offset = staging.put(pl.DataFrame(columns)), 0
    for series, later in parts:
        for start in range(0, later.seconds.size, GROUP_ROWS):
            seconds = later.seconds[start : start + GROUP_ROWS]
            series.readings.append(
                _Rows(path, offset + start, seconds.size, int(seconds[0]), int(seconds[-1]))
            )
        offset += later.seconds.size
        if later.duplicates:
            repeats = staging.put(pl.DataFrame(later.duplicates, _DUPLICATES, orient="row"))
            series.repeats.append(_Rows(repeats, 0, len(later.duplicates)))
