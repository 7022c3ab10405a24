"""Stations that have stopped reporting."""

import time

from wxetl.config import StatusSettings
from wxetl.series import DAY, stamp
from wxetl.warehouse.catalog import Catalog

#: After this long a station counts as closed, and a network as an archive.
CLOSED_DAYS = 365


def silent_stations(catalog: Catalog, settings: StatusSettings) -> dict[str, str]:
    """Each silent station, with a sentence. Silence is measured from today or, in an archive, from its last day."""
    lasts: dict[str, int] = {}
    for entry in catalog.entries.values():
        if entry.readings and entry.station_id in catalog.stations:
            # A daily value is complete when its day ends.
            lasts[entry.station_id] = max(
                lasts.get(entry.station_id, -(2**62)), entry.last + DAY * entry.daily
            )
    newest = max(lasts.values(), default=0)
    now = time.time() if 0 < time.time() - newest <= CLOSED_DAYS * DAY else newest
    return {
        station_id: f"no reading since {stamp(last - 1)}, {(now - last) / DAY:.0f} days before "
        f"{'today' if now != newest else 'the last of the others'}"
        for station_id, last in lasts.items()
        if settings.silent_days * DAY < now - last <= CLOSED_DAYS * DAY and station_id not in settings.closed
    }
