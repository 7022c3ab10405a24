"""Daily values from sub-daily ones, kept up to date by each step that changes those."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import polars as pl

from wxetl.config import Config
from wxetl.engine.freshness import due, made
from wxetl.engine.freshness.invalidation import invalidate
from wxetl.engine.job import Job
from wxetl.engine.periods.local_day import local_days
from wxetl.series import ALL_TIME, DAY, Span
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.loading import SeriesIds, with_times
from wxetl.warehouse.store import Store

_STATIONS_PER_QUERY = 20


def propagate(job: Job, *, only_values: bool = False, checked: bool = False) -> None:
    """What each step ends with: mark what rests on its changes, and bring the days up to date."""
    store = job.change.write()
    invalidate(store, job.config, only_values=only_values, checked=checked)
    catalog = Catalog(store)
    if not (stretches := due.days(store, catalog)):
        return
    series_ids = SeriesIds(store)
    batch: list[_Part] = []
    for part in _parts(job.config, catalog, stretches, store.budget.values):
        full = (
            len(batch) == _STATIONS_PER_QUERY
            or sum(p.values for p in batch) + part.values > store.budget.values
        )
        if batch and (full or batch[-1].station_id == part.station_id):
            _derive(store, job.config, series_ids, batch)
            batch = []
        batch.append(part)
    _derive(store, job.config, series_ids, batch)
    store.run("derive/extents")
    made.record(store, "days", (made.Made(station_id) for station_id in stretches))
    invalidate(store, job.config)


def _extent(entries: list[Entry]) -> Span:
    firsts = [time for entry in entries for time in (entry.first, entry.filled_from) if time is not None]
    lasts = [time for entry in entries for time in (entry.last, entry.filled_to) if time is not None]
    return min(firsts), max(lasts)


class _Part(NamedTuple):
    """Days of one station that are made in one query."""

    station_id: str
    sources: list[Entry]
    days: list[tuple[str, int, int, int]]
    #: The dates whose earlier values they replace.
    dates: Span
    values: int


def _parts(config: Config, catalog: Catalog, stretches: dict[str, Span | None], most: int) -> Iterator[_Part]:
    """A station with more than `most` values has several."""
    records: dict[str, list[Entry]] = {}
    for (station_id, step), entries in catalog.records(stretches).items():
        if step < DAY:
            records.setdefault(station_id, []).extend(entries)
    for station_id, stretch in stretches.items():
        sources = records.get(station_id, [])
        days = (
            local_days(catalog.sites[station_id], config, *(stretch or _extent(sources))) if sources else []
        )
        a_day = sum(DAY // entry.step for entry in sources)
        size = max(most // max(a_day, 1), 1)
        for start in range(0, max(len(days), 1), size):
            own = days[start : start + size]
            first = own[0][1] if own and (stretch or start) else ALL_TIME[0]
            last = own[-1][1] if own and (stretch or start + size < len(days)) else ALL_TIME[1]
            yield _Part(station_id, sources, own, (first, last), a_day * len(own))


def _derive(store: Store, config: Config, series_ids: SeriesIds, parts: list[_Part]) -> None:
    # A zone that crosses the date line skips a day.
    days = [day for part in parts for day in part.days if day[2] < day[3]]
    ranges = [(part.station_id, *part.dates) for part in parts]
    sources = [entry for part in parts for entry in part.sources]
    links = [(e, name) for e in sources for name in (e.variable, *VARIABLES[e.variable].extremes)]
    targets, _ = series_ids.of((entry.station_id, name, DAY) for entry, name in links)

    def timed(rows: list[Any], *times: str) -> pl.DataFrame:
        return with_times(
            pl.DataFrame(rows, {"station_id": pl.String} | dict.fromkeys(times, pl.Int64), orient="row")
        )

    store.run(
        "days/derive",
        days=timed(days, "time", "begin_time", "end_time"),
        ranges=timed(ranges, "first_time", "last_time"),
        links=pl.DataFrame(
            [(e.series_id, target) for (e, _), target in zip(links, targets)],
            dict.fromkeys(["source_id", "series_id"], pl.Int32),
            orient="row",
        ),
        ids=[entry.series_id for entry in sources] or [0],
        first=min((row[2] for row in days), default=0),
        last=max((row[3] for row in days), default=0),
        min_share=config.days.min_share,
        min_share_total=config.days.min_share_total,
    )
    store.run("freshness/note", source="checked")
    store.run("days/replace")
