"""How --memory-limit is shared out. The shares add up to less than 1, as allocators keep some of what is freed."""

from dataclasses import dataclass

#: Python and the libraries, before any data.
_CODE_BYTES = 230_000_000
#: The least that a worker process needs for its tile, whatever the size of its stations.
_LEAST_WORK_BYTES = 70_000_000
_DATABASE_BYTES_A_THREAD = 60_000_000
#: Reading a table takes this many times its size as text.
MEMORY_PER_TEXT = 12
#: Pieces of such a file would cost time, and save no memory to speak of.
_SMALL_FILE_BYTES = 4_000_000


@dataclass(frozen=True)
class Budget:
    limit_bytes: int
    threads: int

    def _share(self, share: float) -> int:
        return int((self.limit_bytes - _CODE_BYTES) * share)

    @property
    def data_bytes(self) -> int:
        """All that the code leaves."""
        return self._share(1)

    @property
    def database_bytes(self) -> int:
        """DuckDB spills to disk beyond this."""
        return self._share(0.3)

    @property
    def database_threads(self) -> int:
        return max(1, min(self.threads, self.database_bytes // _DATABASE_BYTES_A_THREAD))

    @property
    def cache_bytes(self) -> int:
        """For series that the next stations may need too."""
        return self._share(0.1)

    @property
    def work_bytes(self) -> int:
        """For the units of work in hand. A single unit may take more."""
        return self._share(0.35)

    def of_worker(self, count: int) -> "Budget":
        """For each of so many processes, this one among them."""
        return Budget(self.limit_bytes // count, 1)

    def workers(self, unit_bytes: int) -> int:
        """How many processes fit, each with such a unit. This one counts, so it is at least 1."""
        needed = max(unit_bytes, _LEAST_WORK_BYTES)
        return max(
            (n for n in range(1, self.threads + 1) if self.of_worker(n).work_bytes >= needed), default=1
        )

    @property
    def tile_values(self) -> int:
        """The values of a tile's own stations. With their neighbours they are about three times as many."""
        return self.cache_bytes // (3 * 8)

    @property
    def file_bytes(self) -> int:
        """The largest file, as text, that is read at one go."""
        return max(self.work_bytes // MEMORY_PER_TEXT, _SMALL_FILE_BYTES)

    @property
    def piece_bytes(self) -> int:
        """How much of a larger one is read at a time."""
        return min(self.file_bytes // 2, 24_000_000)

    @property
    def series_bytes(self) -> int:
        """For the stations of such a file that are tidied together."""
        return min(self.piece_bytes * MEMORY_PER_TEXT, 200_000_000)

    @property
    def values(self) -> int:
        """How many readings to move to or from the database at once. Each takes some 70 bytes on the way."""
        return min(self._share(0.11) // 70, 4_000_000)

    @property
    def rows(self) -> int:
        """The same for values with their origin, method and interval."""
        return self.values // 4

    @property
    def stations(self) -> int:
        """How many to delete rows of at once. One with a long record takes some 100 KB of DuckDB's memory."""
        return self.database_bytes // 500_000
