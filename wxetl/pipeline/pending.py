"""Which stations quality control still has to see. It imports nothing heavy, as most nights there are none."""

import hashlib
from collections import defaultdict

from wxetl.config import Config, QcSettings
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.store import Store

Key = tuple[str, int]
Span = tuple[int, int]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def qc_fingerprints(store: Store, catalog: Catalog, settings: QcSettings) -> dict[str, str]:
    """For each station, a hash of everything in the settings that bears on it."""
    general, limits = settings.fingerprint("rules", "corrections", "edits"), store.rows("qc/user_limits")
    return {
        station_id: digest(
            general,
            (site.lat, site.lon, site.elevation),
            [row for row in limits if row[0] in (None, station_id)],
            [
                r.fingerprint("stations")
                for r in settings.scoped
                if station_id in (r.stations or [station_id])
            ],
            [edit.fingerprint() for edit in settings.edits if edit.station == station_id],
        )
        for station_id, site in catalog.sites.items()
    }


def qc_due(store: Store, catalog: Catalog, settings: QcSettings) -> dict[Key, list[Span] | None]:
    """The stretches that changed since each record was checked; None if it must be checked whole."""
    fingerprints, changed = qc_fingerprints(store, catalog, settings), defaultdict(list)
    for series_id, first, last in store.rows("series/changes"):
        changed[series_id].append((first, last))
    due: dict[Key, list[Span] | None] = {}
    for key, entries in catalog.records().items():
        if any(entry.qc_settings != fingerprints[key[0]] for entry in entries):
            due[key] = None
        elif spans := sorted({span for entry in entries for span in changed[entry.series_id]}):
            due[key] = spans
    return due


def days_fingerprint(config: Config) -> str:
    return digest(
        config.days.fingerprint(), sorted((i, s.fingerprint("name")) for i, s in config.stations.items())
    )
