"""wxetl download"""

import os
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from wxetl.config import DownloadSettings
from wxetl.downloads import aemet
from wxetl.downloads.aemet_client import KEY_VARIABLE, SERVICE, Client
from wxetl.errors import UsageError
from wxetl.pipeline.execution.job import Progress


def download(settings: DownloadSettings, folder: Path, progress: Progress) -> list[Path]:
    """The files that hold what was asked for. No lock is held meanwhile, since this can take hours."""
    today = datetime.now(UTC).date()
    aemet.check_stations(settings.stations)
    if settings.data == "daily" and (settings.start is None or settings.start > today):
        raise UsageError("Give the first day of the history with --start, such as 2020-01-01.")
    key = os.environ.get(KEY_VARIABLE, "").strip()
    with closing(Client(key, settings.url or SERVICE, settings.requests_per_minute, time.sleep)) as client:
        if settings.data == "latest":
            return aemet.latest(client, folder, settings.stations, settings.as_day)
        # Daily values come without coordinates.
        listed = folder / aemet.INVENTORY
        files = (
            aemet.inventory(client, folder)
            if settings.data == "stations" or not listed.exists()
            else [listed]
        )
        if settings.data == "daily" and settings.start:
            end = min(settings.end or today, today)
            files += aemet.daily(
                client,
                folder,
                settings.stations,
                settings.start,
                end,
                today,
                lambda *n: progress("Downloading", *n),
            )
        return files
