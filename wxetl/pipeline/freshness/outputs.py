"""Which of a run's files are out of date. They are written after the warehouse, so their account is beside it."""

from pathlib import Path

from wxetl import __version__
from wxetl.pipeline import journal
from wxetl.pipeline.freshness.graph import digest


class Outputs:
    def __init__(self, warehouse: Path) -> None:
        status = warehouse.stat()
        self._warehouse, self._state = warehouse, (__version__, status.st_mtime_ns, status.st_size)
        self._before: dict[str, str] = journal.read(warehouse).get("outputs", {})
        self._current: dict[str, str] = {}

    def is_due(self, output: Path, *settings: object) -> bool:
        """Unless it exists, and neither the warehouse nor its settings have changed since it was written."""
        self._current[str(output)] = digest(self._state, *settings)
        return self._before.get(str(output)) != self._current[str(output)] or not output.exists()

    def failed(self, output: Path) -> None:
        del self._current[str(output)]

    def save(self) -> None:
        journal.note(self._warehouse, outputs=self._current)
