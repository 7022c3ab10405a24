"""Daily values from sub-daily ones, kept up to date by each step that changes those."""

from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Any

import polars as pl

from wxetl.config import Config, parse_zone
from wxetl.pipeline.execution.job import Job
from wxetl.pipeline.freshness import due, made
from wxetl.pipeline.freshness.review import review
from wxetl.series import DAY, Site, Span
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.loading import SeriesIds, with_times
from wxetl.warehouse.reading import ALL_TIME
from wxetl.warehouse.store import Store

_STATIONS_PER_QUERY = 20


def zone_of(site: Site, config: Config) -> tzinfo:
    name = site.timezone or config.days.timezone or (site.stamp_zone if site.lon is None else None)
    return parse_zone(name) if name else timezone(timedelta(hours=round((site.lon or 0) / 15)))


def local_days(site: Site, config: Config, first: int, last: int) -> list[tuple[str, int, int, int]]:
    """(station, date, begin, end) in seconds, for the days around these times. Some have 23 or 25 hours."""
    own = config.stations.get(site.station_id)
    hour = own.day_start if own and own.day_start is not None else config.days.start
    zone, epoch = zone_of(site, config), datetime.combine(date(1970, 1, 1), datetime.min.time())
    days = range(first // DAY - 2, last // DAY + 4)
    # A start that the clocks skip resolves to the moment of the skip.
    starts = [
        int((epoch + timedelta(day, hours=hour)).replace(tzinfo=zone).astimezone(UTC).timestamp())
        for day in days
    ]
    return [
        (site.station_id, day * DAY, begin, end)
        for day, begin, end in zip(days, starts, starts[1:])
        if end >= first and begin < last
    ]


def settle(job: Job, *, only_values: bool = False) -> None:
    """What each step ends with: mark what rests on its changes, and bring the days up to date."""
    store = job.change.write()
    review(store, job.config, only_values=only_values)
    catalog = Catalog(store)
    if not (stretches := list(due.days(store, catalog).items())):
        return
    series_ids = SeriesIds(store)
    for start in range(0, len(stretches), _STATIONS_PER_QUERY):
        _derive(store, job.config, catalog, series_ids, dict(stretches[start : start + _STATIONS_PER_QUERY]))
    store.run("derive/extents")
    made.record(store, "days", (made.Made(station_id) for station_id, _ in stretches))
    review(store, job.config)


def _extent(entries: list[Entry]) -> Span:
    firsts = [time for entry in entries for time in (entry.first, entry.filled_from) if time is not None]
    lasts = [time for entry in entries for time in (entry.last, entry.filled_to) if time is not None]
    return min(firsts), max(lasts)


def _derive(
    store: Store, config: Config, catalog: Catalog, series_ids: SeriesIds, stretches: dict[str, Span | None]
) -> None:
    records: dict[str, list[Entry]] = {}
    for (station_id, step), entries in catalog.records(stretches).items():
        if step < DAY:
            records.setdefault(station_id, []).extend(entries)
    days, ranges = [], []
    for station_id, stretch in stretches.items():
        own = []
        if station_id in records:
            own = local_days(catalog.sites[station_id], config, *(stretch or _extent(records[station_id])))
        days += own
        ranges.append((station_id, *((own[0][1], own[-1][1]) if stretch and own else ALL_TIME)))
    sources = [entry for entries in records.values() for entry in entries]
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
        min_share=config.days.min_share,
        min_share_total=config.days.min_share_total,
    )
    store.run("freshness/note", source="checked")
    store.run("days/replace")
