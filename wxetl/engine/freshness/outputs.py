"""Which of a run's files are out of date. They are written after the warehouse, so their account is beside it."""

from pathlib import Path

from wxetl import __version__
from wxetl.engine import journal
from wxetl.engine.freshness.graph import digest


class Outputs:
    def __init__(self, warehouse: Path) -> None:
        status = warehouse.stat()
        self._warehouse, self._state = warehouse, (__version__, status.st_mtime_ns, status.st_size)
        self._before: dict[str, str] = journal.read(warehouse).get("outputs", {})
        self._current: dict[Path, tuple[object, ...]] = {}

    def is_due(self, output: Path, *settings: object) -> bool:
        """Unless neither it, nor the warehouse, nor its settings have changed since it was written."""
        self._current[output] = settings
        return self._before.get(str(output)) != self._digest(output) or not output.exists()

    def _digest(self, output: Path) -> str:
        written = output.stat().st_mtime_ns if output.is_file() else None
        if output.is_dir():
            written = max((file.stat().st_mtime_ns for file in output.iterdir()), default=None)
        return digest(self._state, written, *self._current[output])

    def failed(self, output: Path) -> None:
        del self._current[output]

    def save(self) -> None:
        journal.note(self._warehouse, outputs={str(output): self._digest(output) for output in self._current})
