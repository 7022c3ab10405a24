"""A file without a name, for what does not fit in memory. It goes when nothing refers to it, or the process ends."""

import pickle
import tempfile
import threading
import weakref
from dataclasses import dataclass, field, replace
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
#: These grow evenly, so their differences pack to almost nothing.
_RISING = ("seconds", "lines")
_NO_EXTENT = Extent(0, 0, 0, 0)
PACKED_ROWS = 100_000


class Scratch:
    def __init__(self, folder: Path) -> None:
        """`folder` is preferred to the system's own, which is often in memory."""
        try:
            self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        except OSError:
            folder, self._file = Path(tempfile.gettempdir()), tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.raw.close)
        self._folder, self._size, self._lock = folder, 0, threading.Lock()

    def put(self, *parts: Any) -> int:
        """Write arrays or bytes, one after the other, and give the place of the first."""
        with self._lock:
            begin = self._size
            try:
                self._file.seek(begin)
                for part in parts:
                    self._size += self._file.write(
                        part if isinstance(part, bytes) else np.ascontiguousarray(part).data
                    )
                self._file.flush()
            except OSError as error:
                raise WxetlError(
                    f"A large file cannot be set aside in {self._folder}: {error.strerror}. Free about four times its "
                    "size as text there; nothing was changed."
                ) from None
        return begin

    def get(self, places: list[tuple[int, int]], dtype: type) -> np.ndarray:
        """As one array, what is at each (place, number of items)."""
        found: np.ndarray = np.empty(sum(count for _, count in places), dtype)
        done = 0
        with self._lock:
            for place, count in places:
                self._file.seek(place)
                self._file.readinto(found[done : done + count].data)
                done += count
        return found


class _Packed(NamedTuple):
    """Some readings that follow each other."""

    place: tuple[int, int]
    size: int
    first: int
    last: int


@dataclass
class SetAside:
    """A series that waits on disk to be stored."""

    station_id: str
    variable: str
    step: int
    scratch: Scratch
    extent: Extent = _NO_EXTENT
    _packed: list[_Packed] = field(default_factory=list)
    _duplicates: list[tuple[int, int]] = field(default_factory=list)

    def extend(self, later: Readings) -> None:
        for start in range(0, later.seconds.size, PACKED_ROWS):
            arrays = {
                name: getattr(later, name)[start : start + PACKED_ROWS].astype(kind)
                for name, kind in _TYPES.items()
            }
            arrays |= {name: np.diff(arrays[name], prepend=_TYPES[name](0)) for name in _RISING}
            text = pl.DataFrame(arrays).write_ipc(None, compression="lz4").getvalue()
            seconds = later.seconds[start : start + PACKED_ROWS]
            self._packed.append(
                _Packed((self.scratch.put(text), len(text)), seconds.size, int(seconds[0]), int(seconds[-1]))
            )
        if later.duplicates:
            self._duplicates.append((self.scratch.put(text := pickle.dumps(later.duplicates)), len(text)))
        first, last = (self._packed[0].first, self._packed[-1].last) if self._packed else (0, 0)
        self.extent = Extent(
            self.extent.size + later.seconds.size, first, last, self.extent.duplicates + len(later.duplicates)
        )

    @property
    def duplicates(self) -> list[Duplicate]:
        return [row for at in self._duplicates for row in pickle.loads(self.scratch.get([at], np.uint8).data)]

    def cuts(self, most: int) -> list[int]:
        every = max(most // PACKED_ROWS, 1)
        return [packed.first for packed in self._packed[every::every]]

    def load(self, begin: int = -FAR_S, end: int = FAR_S) -> Readings:
        places = [packed.place for packed in self._packed if packed.last >= begin and packed.first < end]
        frames = [pl.read_ipc(self.scratch.get([place], np.uint8).tobytes()) for place in places]
        arrays = {}
        for name, kind in _TYPES.items():
            parts = (frame[name].to_numpy() for frame in frames)
            arrays[name] = np.concatenate(
                [np.empty(0, kind), *(p.cumsum(dtype=kind) if name in _RISING else p for p in parts)]
            )
        return Readings(self.station_id, self.variable, self.step, **arrays, duplicates=self.duplicates).load(
            begin, end
        )

    def renamed(self, station_id: str) -> "SetAside":
        return replace(self, station_id=station_id)
