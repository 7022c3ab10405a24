"""What a fill covers."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, date

from wxetl.config import FillSettings
from wxetl.engine.periods.local_day import LocalDay
from wxetl.engine.periods.silence import CLOSED_DAYS
from wxetl.series import DAY, Key, Span
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry

_UTC_DAY = LocalDay(UTC, 0)


def day_bounds(
    start: date | None, end: date | None, like: Entry, days: LocalDay = _UTC_DAY
) -> tuple[int | None, int | None]:
    """The first step of `start` and the last of `end`, on a series' grid. `days` are those of a sub-daily one."""

    def last_step_before(day: date, days_later: int) -> int:
        number = (day - date(1970, 1, 1)).days + days_later
        if like.daily:
            return (number - 1) * DAY
        return (begins := days.begins(number)) - (begins - like.first) % like.step

    return (
        last_step_before(start, 0) + like.step if start else None,
        last_step_before(end, 1) if end else None,
    )


def chosen_entries(entries: list[Entry], settings: FillSettings) -> list[Entry]:
    return [entry for entry in entries if entry.variable in (settings.variables or VARIABLES)]


def fill_spans(
    catalog: Catalog, station_ids: Iterable[str] | None, settings: FillSettings
) -> dict[Key, Span]:
    """The first and last step to fill, for each station and step. A closed station ends at its last reading."""
    measured = [e for e in catalog.entries.values() if e.readings and e.station_id in catalog.stations]
    network_last = {
        daily: max((e.last for e in measured if e.daily == daily), default=0) for daily in (True, False)
    }
    spans = {}
    records = catalog.records(catalog.stations if station_ids is None else station_ids)
    steps: dict[str, list[Entry]] = defaultdict(list)
    for (station_id, step), entries in records.items():
        steps[station_id] += entries if step < DAY else []
    for key, entries in records.items():
        first, last, step = min(e.first for e in entries), max(e.last for e in entries), key[1]
        silence = max(network_last[step == DAY] - last, 0)
        last += silence // step * step if silence <= CLOSED_DAYS * DAY else 0
        start, end = day_bounds(settings.start, settings.end, entries[0])
        start, end = first if start is None else start, last if end is None else end
        # Where a logger's step has changed, each step keeps to its own time. The gap between goes to the earlier.
        names = {entry.variable for entry in entries}
        for other in (e for e in steps[key[0]] if step < DAY and e.step != step and e.variable in names):
            if other.first > first:
                end = min(end, first + (other.first - other.step - first) // step * step)
            else:
                start = max(start, first)
        if chosen_entries(entries, settings):
            spans[key] = (start, end)
    return {key: span for key, span in spans.items() if span[0] <= span[1]}
