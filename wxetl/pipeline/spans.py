"""What a fill covers."""

from collections.abc import Iterable
from datetime import date

from wxetl.config import FillSettings
from wxetl.pipeline.silence import CLOSED_DAYS
from wxetl.series import DAY, Key, Span
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry


def day_bounds(start: date | None, end: date | None, like: Entry) -> tuple[int | None, int | None]:
    """The first step of `start` and the last of `end`, on a series' grid. Sub-daily days are UTC days."""

    def last_step_before(day: date, days_later: int) -> int:
        midnight = (day.toordinal() - date(1970, 1, 1).toordinal() + days_later) * DAY
        return midnight - DAY if like.daily else midnight - (midnight - like.first) % like.step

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
    network_last = {
        daily: max((e.last for e in catalog.entries.values() if e.readings and e.daily == daily), default=0)
        for daily in (True, False)
    }
    spans = {}
    for key, entries in catalog.records(station_ids).items():
        first, last, step = min(e.first for e in entries), max(e.last for e in entries), key[1]
        silence = network_last[step == DAY] - last
        last += silence // step * step if silence <= CLOSED_DAYS * DAY else 0
        start, end = day_bounds(settings.start, settings.end, entries[0])
        if chosen_entries(entries, settings):
            spans[key] = (first if start is None else start, last if end is None else end)
    return {key: span for key, span in spans.items() if span[0] <= span[1]}
