"""The settings of a warehouse that wxetl 0.1.0 wrote. It stored none, but its record of runs shows most."""

import json
from typing import Any

from wxetl.config import FILE_NAME, Config
from wxetl.config.checking import CheckRule
from wxetl.engine.freshness import due
from wxetl.engine.freshness.graph import digest
from wxetl.warehouse.store import Store

_STATION_FIELDS = ("name", "lat", "lon", "elevation", "wind_height", "timezone")


def settings_of_0_1(store: Store, days_hash: str | None) -> tuple[Config, str | None]:
    """With the reason why they are not enough to write with, if so. A later warehouse gives the defaults."""
    qc, days = (json.loads(store.value("settings/last_run", command=name) or "{}") for name in ("qc", "days"))
    by_hand = {key for options in due.by_hand(store, "checked").values() for key in options}
    if qc:
        qc = {key: value for key, value in qc.items() if key not in by_hand}
        qc["rules"] = [_as_written(rule) for rule in qc.get("rules", ())]
    stations = {
        station_id: {key: value for key, value in zip(_STATION_FIELDS, fields) if value is not None}
        for station_id, *fields in store.rows("catalog/configured")
    }
    config = Config.model_validate(
        {k: v for k, v in (("qc", qc), ("days", days), ("stations", stations)) if v}
    )
    hashes = sorted((i, one.fingerprint("name")) for i, one in config.stations.items())
    if days_hash in (None, digest(config.days.fingerprint(), hashes)):
        return config, None
    return config, (
        f"wxetl 0.1.0 made this warehouse's days with settings that it did not store. Give its {FILE_NAME} once, "
        "with --config."
    )


def _as_written(rule: dict[str, Any]) -> dict[str, Any]:
    """A rule's unset keys fall through to [qc], but were recorded with their defaults."""
    return {key: value for key, value in rule.items() if value != CheckRule.model_fields[key].default}
