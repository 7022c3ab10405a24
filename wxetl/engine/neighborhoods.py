"""Cutting the network into units of work: a station and its neighbours."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from wxetl.model.resampling import on_grid
from wxetl.model.twins import copies
from wxetl.physics.earth import distance_km
from wxetl.series import DAY, Neighbor, Neighborhood, Series, Site, Span, TimeAxis
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.reading import SeriesReader

_BATCH_STATIONS = 500
#: Two lists can round one position this far apart.
_TWINS_KM = 12.0


@dataclass(frozen=True)
class Target:
    """One station's series of one step, and the time axis to lay them on."""

    entries: list[Entry]
    times: TimeAxis

    @property
    def station_id(self) -> str:
        return self.entries[0].station_id


def record_times(entries: list[Entry], *seconds: int) -> TimeAxis:
    """From the station's first reading to its last, widened to take in `times`."""
    first, last = (
        min(*(e.first for e in entries), *seconds, 2**62),
        max(*(e.last for e in entries), *seconds, -(2**62)),
    )
    return TimeAxis.between(first, last, entries[0].step)


def times_around(whole: TimeAxis, spans: list[tuple[int, int]]) -> TimeAxis:
    """Some stretches of a record, with enough of it around them to judge and fill them."""
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    context = (3 * 365 if whole.daily else 90) * DAY
    return TimeAxis.between(max(whole.start, first - context), min(whole.last, last + context), whole.step)


def batches(targets: list[Target], sites: dict[str, Site], most_values: int) -> Iterator[list[Target]]:
    """Groups that lie close together, and so share most of their neighbours. Their own values are counted."""
    if len(targets) <= 1 or (
        len(targets) <= _BATCH_STATIONS and sum(t.times.size * len(t.entries) for t in targets) <= most_values
    ):
        yield from [targets] if targets else []
        return
    places = np.array([(sites[t.station_id].lat or 0, sites[t.station_id].lon or 0) for t in targets], float)
    places[:, 1] *= np.cos(np.radians(places[:, 0].mean()))
    order = np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")
    for half in np.array_split(order, 2):
        yield from batches([targets[n] for n in half], sites, most_values)


def neighborhoods(
    targets: list[Target], catalog: Catalog, reader: SeriesReader, find: Callable[[list[Entry]], pl.DataFrame]
) -> Iterator[Neighborhood]:
    """`find` gives the pairs of series and neighbour for series of one step."""
    by_step = defaultdict(list)
    for target in targets:
        by_step[target.times.step].append(target)
    for step in sorted(by_step):
        # With their neighbours they are about four times as many, of 8 bytes each.
        for batch in batches(by_step[step], catalog.sites, reader.budget.cache_bytes // 32):
            entries = [entry for target in batch for entry in target.entries]
            pairs = find(entries).filter(pl.col("neighbor_series_id").is_in(list(catalog.entries)))
            series = reader.get([*(entry.series_id for entry in entries), *pairs["neighbor_series_id"]])
            near: dict[int, list[Neighbor]] = defaultdict(list)
            moved: dict[tuple[int, int], Series] = {}
            for own, other, *fields in pairs.drop("variable").iter_rows():
                grid = series[own].times
                if (key := (other, grid.start % step)) not in moved:
                    moved[key] = on_grid(series[other], grid)
                near[own].append(Neighbor(moved[key], *fields))
            known: dict[tuple[int, int], tuple[Span, ...]] = {}
            for target in batch:
                yield Neighborhood(
                    catalog.sites[target.station_id],
                    replace(target.times),  # a time axis keeps its arrays, which must go with the unit
                    {entry.variable: series[entry.series_id] for entry in target.entries},
                    {
                        e.variable: _told_apart(series[e.series_id], near[e.series_id], reader, known)
                        for e in target.entries
                    },
                )


def _told_apart(
    own: Series, near: list[Neighbor], reader: SeriesReader, known: dict[tuple[int, int], tuple[Span, ...]]
) -> list[Neighbor]:
    """With the station's twins marked, and a neighbour that repeats another blanked there."""

    def copied(one: Series, other: Series) -> tuple[Span, ...]:
        if other.site.station_id < one.site.station_id:
            one, other = other, one
        if (key := (one.series_id, other.series_id)) not in known:
            known[key] = copies(one, other)
        return known[key]

    lat, lon = (np.array([getattr(n.series.site, axis) for n in near], float) for axis in ("lat", "lon"))
    close, out = defaultdict(list), []
    for at, earlier in np.argwhere(
        np.tril(distance_km(lat[:, None], lon[:, None], lat, lon) < _TWINS_KM, -1)
    ).tolist():
        close[at].append(earlier)
    for at, one in enumerate(near):
        series, twin = one.series, copied(own, one.series)
        for earlier in close[at]:
            if spans := copied(near[earlier].series, one.series):
                # Where only the second has a reading, that one counts.
                has = ~np.isnan(near[earlier].series.on(series.times)) & series.times.within_any(spans)
                series = replace(series, values=np.where(has, np.nan, series.values))
        if twin and (rejected := reader.rejected(own.series_id)):
            series = replace(
                series, values=np.where(np.isin(series.times.seconds, rejected), np.nan, series.values)
            )
        out.append(one if series is one.series and not twin else replace(one, series=series, twin=twin))
    return out
