"""Daily values from sub-daily ones, kept up to date by each step that changes those."""

from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

import polars as pl

from wxetl.config import Config, parse_zone
from wxetl.pipeline.execution.job import Job, Run
from wxetl.pipeline.pending import days_fingerprint
from wxetl.series import DAY, Site
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.loading import SeriesIds, with_times

_STATIONS_PER_QUERY = 20


def zone_of(site: Site, config: Config) -> tzinfo:
    name = site.timezone or config.days.timezone
    return parse_zone(name) if name else timezone(timedelta(hours=round((site.lon or 0) / 15)))


def _local_days(site: Site, config: Config, first: int, last: int) -> list[tuple[str, int, int, int]]:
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


def derive_days(job: Job, run: Run) -> None:
    """For what this run changed or filled; for everything if the settings for days have changed."""
    store, config = run.store, job.config
    outdated = store.value("days/outdated", settings=days_fingerprint(config))
    due = store.rows("days/due", run_id=run.run_id, everything=bool(outdated))
    if not due:
        return
    catalog, series_ids = Catalog(store), SeriesIds(store)
    for start in range(0, len(due), _STATIONS_PER_QUERY):
        part = [row for row in due[start : start + _STATIONS_PER_QUERY] if row[0] in catalog.sites]
        stations = {station_id for station_id, _, _ in part}
        sources = [e for e in catalog.entries.values() if e.station_id in stations and not e.daily]
        links = [(e, name) for e in sources for name in (e.variable, *VARIABLES[e.variable].extremes)]
        targets, _ = series_ids.of((entry.station_id, name, DAY) for entry, name in links)
        days = [
            row
            for station_id, first, last in part
            for row in _local_days(catalog.sites[station_id], config, first, last)
        ]
        store.run(
            "days/derive",
            days=with_times(
                pl.DataFrame(days, ["station_id", "time", "begin_time", "end_time"], orient="row")
            ),
            links=pl.DataFrame(
                [(e.series_id, target) for (e, _), target in zip(links, targets)],
                dict.fromkeys(["source_id", "series_id"], pl.Int32),
                orient="row",
            ),
            ids=[entry.series_id for entry in sources],
            first=min((row[2] for row in days), default=0),
            min_share=config.days.min_share,
            min_share_total=config.days.min_share_total,
        )
    store.run("derive/extents")
    store.run("days/finish", settings=days_fingerprint(config))
