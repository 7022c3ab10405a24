"""A file without a name, for what does not fit in memory. It goes when nothing refers to it, or the process ends."""

import pickle
import tempfile
import threading
import weakref
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from wxetl.errors import WxetlError
from wxetl.readers.shapes import Extent, Readings

_ARRAYS = ("values", "flags", "spans")
#: These grow evenly, so their differences pack to almost nothing.
_RISING = ("seconds", "lines")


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


@dataclass(frozen=True)
class SetAside:
    """A series that waits on disk to be stored."""

    station_id: str
    variable: str
    step: int
    extent: Extent
    scratch: Scratch
    #: The place and size of each packed stretch, and last of the duplicates.
    places: list[tuple[int, int]]

    @classmethod
    def of(cls, one: Readings, scratch: Scratch, rows: int = 1 << 20) -> "SetAside":
        def put(packed: bytes) -> tuple[int, int]:
            return scratch.put(packed), len(packed)

        places = []
        for start in range(0, max(one.seconds.size, 1), rows):
            arrays = {name: getattr(one, name)[start : start + rows] for name in (*_ARRAYS, *_RISING)}
            arrays |= {name: np.diff(arrays[name], prepend=arrays[name].dtype.type(0)) for name in _RISING}
            places.append(put(pl.DataFrame(arrays).write_ipc(None, compression="lz4").getvalue()))
        places.append(put(pickle.dumps(one.duplicates)))
        return cls(one.station_id, one.variable, one.step, one.extent, scratch, places)

    def load(self) -> Readings:
        arrays: dict[str, np.ndarray] = {}
        done = 0
        for place in self.places[:-1]:
            frame = pl.read_ipc(self._bytes(place))
            for name in frame.columns:
                part = frame[name].to_numpy()
                if name not in arrays:
                    arrays[name] = np.empty(self.extent.size, part.dtype)
                arrays[name][done : done + part.size] = part.cumsum() if name in _RISING else part
            done += frame.height
        duplicates = pickle.loads(self._bytes(self.places[-1]))
        return Readings(self.station_id, self.variable, self.step, **arrays, duplicates=duplicates)

    def _bytes(self, place: tuple[int, int]) -> bytes:
        return self.scratch.get([place], np.uint8).tobytes()

    def renamed(self, station_id: str) -> "SetAside":
        return replace(self, station_id=station_id)
