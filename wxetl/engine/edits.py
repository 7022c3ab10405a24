"""The times that each manual edit covers."""

from collections import defaultdict
from datetime import UTC, datetime

from wxetl.config import Config, Edit, QcSettings
from wxetl.engine.periods.local_day import LocalDay
from wxetl.engine.periods.spans import day_bounds
from wxetl.series import ALL_TIME, DAY
from wxetl.warehouse.catalog import Catalog, Entry

#: An edit, with its first and its last time in seconds.
Timed = tuple[Edit, int, int]


def edits_by_series(settings: QcSettings, catalog: Catalog, config: Config) -> dict[int, list[Timed]]:
    """In their order."""
    found: dict[int, list[Timed]] = defaultdict(list)
    for edit in settings.edits:
        for entry in catalog.by_station.get(edit.station, ()):
            if entry.variable == edit.variable:
                days = LocalDay.of(catalog.sites[edit.station], config)
                found[entry.series_id] += _parts(edit, *_period(edit, entry, days))
    return dict(found)


def _period(edit: Edit, entry: Entry, days: LocalDay) -> tuple[int, int]:
    def second(moment: datetime | None) -> int | None:
        return (
            None
            if moment is None
            else int((moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp())
        )

    by_day, by_time = (
        day_bounds(edit.start, edit.end, entry, days),
        (second(edit.start_time), second(edit.end_time)),
    )
    first, last = (next(t for t in times if t is not None) for times in zip(by_time, by_day, ALL_TIME))
    return first, last


def _parts(edit: Edit, first: int, last: int) -> list[Timed]:
    """A shift changes the times that the readings come to, and empties those that they leave."""
    if edit.action != "shift" or first > last or not (by := int(edit.value or 0) * DAY):
        return [(edit, first, last)]
    emptied = edit.model_copy(
        update={"action": "reject", "value": None, "note": f"its reading was shifted by {by // DAY}"}
    )
    left = (first, min(last, first + by - 1)) if by > 0 else (max(first, last + by + 1), last)
    return [(edit, first + by, last + by), (emptied, *left)]
