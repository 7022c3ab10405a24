"""How the last `wxetl run` ended. This lives beside the warehouse, since a failed run leaves that untouched."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from wxetl.files.owner import hand_over


def _path(warehouse: Path) -> Path:
    return warehouse.with_name(warehouse.name + ".last-run")


def read(warehouse: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(_path(warehouse).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def note(warehouse: Path, **fields: Any) -> None:
    """Never fails: on a full disk, the error that matters is the run's own."""
    entry = read(warehouse) | {"time": f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}", "pid": os.getpid()} | fields
    # Written over the old text, which needs no new space and no right to the folder.
    with (
        suppress(OSError),
        os.fdopen(os.open(_path(warehouse), os.O_WRONLY | os.O_CREAT, 0o666), "w", encoding="utf-8") as file,
    ):
        file.write(json.dumps(entry))
        file.truncate()
    hand_over(_path(warehouse), warehouse, mode=True)


def problem(warehouse: Path) -> str | None:
    entry = read(warehouse)
    if entry.get("status") == "failed":
        return f"The last run failed, at {entry['time']} UTC: {entry['error']}"
    if entry.get("status") == "partial":
        return f"The last run failed in part, at {entry['time']} UTC: {entry['error']}"
    if entry.get("status") == "running" and not _alive(entry["pid"]):
        return f"The last run, begun at {entry['time']} UTC, was killed before it finished."
    return None


def _alive(pid: int) -> bool:
    if os.name == "posix":  # on Windows, this signal would end the process
        try:
            os.kill(pid, 0)
        except ProcessLookupError:
            return False
        except PermissionError:
            pass
    return True
