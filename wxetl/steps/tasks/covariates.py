"""What a station is filled from: its neighbours, and for a sub-daily one the daily readings around it."""

from collections import defaultdict
from dataclasses import asdict, replace

import numpy as np
import polars as pl

from wxetl.config import Config, FillSettings
from wxetl.engine.freshness.made import reach_km
from wxetl.engine.periods.local_day import local_days
from wxetl.fill.limits import AUTO_CANDIDATES, limits_for
from wxetl.registry import METHODS
from wxetl.series import DAY, Days, Guides, Neighbor, Neighborhood, TimeAxis
from wxetl.warehouse import neighbors
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.reading import SeriesReader
from wxetl.warehouse.store import Store


def find_candidates(store: Store, entries: list[Entry], settings: FillSettings) -> pl.DataFrame:
    reach, auto = limits_for(settings, entries[0].daily).max_distance, settings.method == "auto"
    pairs = neighbors.candidates(store, entries, reach, AUTO_CANDIDATES if auto else None, any_step=auto)
    return pairs if METHODS[settings.method].uses_neighbors else pairs.clear()


def find_neighbors(
    store: Store, reader: SeriesReader, entries: list[Entry], settings: FillSettings
) -> pl.DataFrame:
    pairs, limits = find_candidates(store, entries, settings), limits_for(settings, entries[0].daily)
    # auto correlates anomalies, which it has to work out itself.
    if settings.method != "auto" and METHODS[settings.method].uses_neighbors:
        pairs = neighbors.measure(store, pairs, reader)
        store.run("neighbors/set_limits", daily=entries[0].daily, **asdict(limits))
    return pairs


class DailyCompany:
    """Gives sub-daily units the daily readings of their station and its neighbours."""

    def __init__(
        self, store: Store, catalog: Catalog, reader: SeriesReader, config: Config, settings: FillSettings
    ) -> None:
        self._store, self._reader, self._config, self._settings = store, reader, config, settings
        self._daily: dict[str, list[Entry]] = defaultdict(list)
        if settings.method == "auto" and any(e.daily and e.readings for e in catalog.entries.values()):
            for entry in (e for e in catalog.entries.values() if e.daily):
                self._daily[entry.station_id].append(entry)

    def added(self, neighborhood: Neighborhood) -> Neighborhood:
        if neighborhood.times.daily or not (entries := self._daily.get(neighborhood.site.station_id)):
            return neighborhood
        # Beyond the reach of its sub-daily neighbours, a station has enough of those.
        farthest = limits_for(self._settings, False).max_distance
        reach = max(reach_km(near, farthest, AUTO_CANDIDATES) for near in neighborhood.neighbors.values())
        pairs = neighbors.candidates(self._store, entries, reach, AUTO_CANDIDATES, derived=False)
        own = [entry for entry in entries if entry.readings]
        if not own and not pairs.height:
            return neighborhood
        series = self._reader.get([*(entry.series_id for entry in own), *pairs["neighbor_series_id"]])
        near = defaultdict(list)
        for _, other, variable, *fields in pairs.iter_rows():
            near[variable].append(Neighbor(series[other], *fields))
        days = local_days(neighborhood.site, self._config, neighborhood.times.start, neighborhood.times.last)
        daily = Neighborhood(
            neighborhood.site,
            TimeAxis(days[0][1], DAY, len(days)),
            {e.variable: series[e.series_id] for e in own},
            dict(near),
        )
        return replace(neighborhood, days=Days(daily, np.array([*(day[2] for day in days), days[-1][3]])))


def with_guides(
    neighborhood: Neighborhood, catalog: Catalog, reader: SeriesReader, config: Config, settings: FillSettings
) -> Neighborhood:
    """With all the series of the reanalyses near by, and of the station's few neighbours."""
    reach = limits_for(settings, neighborhood.times.daily).max_distance
    km = {
        i: km
        for i, km in catalog.guides.get(neighborhood.site.station_id, ())
        if reach is None or km <= reach
    }
    entries = [
        entry
        for guide_id in km
        for entry in catalog.by_station[guide_id]
        # DailyCompany gives a logger the daily stations.
        if entry.readings
        and (neighborhood.times.daily or not entry.daily or guide_id not in catalog.stations)
    ]
    if not entries:
        return neighborhood
    series = reader.get(entry.series_id for entry in entries)
    days = local_days(
        neighborhood.site, config, neighborhood.times.start - DAY, neighborhood.times.last + 2 * DAY
    )
    near = [Neighbor(series[entry.series_id], km[entry.station_id], None) for entry in entries]
    starts = np.array([*(day[2] for day in days), days[-1][3]])
    return replace(neighborhood, guides=Guides(near, TimeAxis(days[0][1], DAY, len(days)), starts))
