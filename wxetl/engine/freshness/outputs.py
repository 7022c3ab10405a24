"""The fingerprints of files outside the warehouse: of all the values and settings that each shows."""

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path

from wxetl import __version__
from wxetl.config import Config, ExportSettings
from wxetl.engine import journal
from wxetl.engine.freshness.graph import digest
from wxetl.errors import UsageError
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.store import Store


class Contents:
    """Fingerprints of what a warehouse holds. They take a pass over its values, which is made once."""

    def __init__(self, store: Store) -> None:
        self._store = store

    @cached_property
    def _stations(self) -> dict[str, tuple[str, ...]]:
        return {station_id: tuple(hashes) for station_id, *hashes in self._store.rows("freshness/stations")}

    def pages(self, shown: Mapping[str, object]) -> dict[str, str]:
        """For each station's page of the report, given what else it shows."""
        return {i: digest(__version__, self._stations[i], rest) for i, rest in shown.items()}

    def export(self, settings: ExportSettings, config: Config) -> str | None:
        """None if it names a station that is not there, which the export itself will explain."""
        store = self._store
        common = __version__, settings, config.days, config.variables, sorted(store.rows("export/sources"))
        if settings.source in ("points", "projection"):
            return digest(common, store.rows("freshness/place_values", source=settings.source))
        try:
            chosen = Catalog(store).station_ids(settings.stations)
        except UsageError:
            return None
        parts = 2 if settings.source == "homogenized" else 1
        return digest(common, [(self._stations[i][:parts], config.stations.get(i)) for i in chosen])


class Outputs:
    """Which of a run's files are out of date. They are written after the warehouse, so their record is beside it."""

    def __init__(self, warehouse: Path) -> None:
        status = warehouse.stat()
        self._warehouse, self._state = warehouse, (__version__, status.st_mtime_ns, status.st_size)
        before = journal.read(warehouse).get("outputs", {})
        self._before = {name: one for name, one in before.items() if isinstance(one, list)}
        self._current: dict[Path, tuple[str, str | None]] = {}

    def is_due(
        self, output: Path, settings: object, fingerprint: Callable[[], str | None] = lambda: None
    ) -> bool:
        """The `fingerprint` of what it shows is taken only if the warehouse or the `settings` have changed."""
        written, state, shown = self._before.get(str(output), (None, None, None))
        now = digest(self._state, settings)
        self._current[output] = now, shown if state == now else fingerprint()
        same = state == now or (shown is not None and shown == self._current[output][1])
        return not (same and output.exists() and written == _written(output))

    def failed(self, output: Path) -> None:
        del self._current[output]

    def save(self) -> None:
        outputs = {str(output): (_written(output), *one) for output, one in self._current.items()}
        journal.note(self._warehouse, outputs=outputs)


def _written(output: Path) -> int | None:
    """When a file, or the newest in a folder, was changed."""
    files = list(output.iterdir()) if output.is_dir() else [output] * output.is_file()
    return max((file.stat().st_mtime_ns for file in files), default=None)
