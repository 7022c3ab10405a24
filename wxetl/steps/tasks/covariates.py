"""What a station is filled from: its neighbours, and for a sub-daily one the daily readings around it."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from wxetl.config import Config, FillSettings
from wxetl.engine.freshness.made import reach_km
from wxetl.engine.neighbors import NeighborSearch
from wxetl.engine.periods.local_day import local_days
from wxetl.engine.tiles import Tile
from wxetl.fill.limits import AUTO_CANDIDATES, limits_for
from wxetl.registry import METHODS
from wxetl.series import DAY, Days, Guides, Neighbor, Neighborhood, TimeAxis
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.reading import SeriesReader


class Candidates:
    """Finds the neighbours that a method may choose from."""

    def __init__(self, catalog: Catalog, settings: FillSettings) -> None:
        self._catalog, self._settings, self._auto = catalog, settings, settings.method == "auto"
        self._search = NeighborSearch(catalog, catalog.witnesses, any_step=self._auto)

    def __call__(self, entries: list[Entry]) -> pl.DataFrame:
        reach = limits_for(self._settings, entries[0].daily).max_distance
        wanted = entries if METHODS[self._settings.method].uses_neighbors else []
        return self._search.candidates(wanted, reach, AUTO_CANDIDATES if self._auto else None)

    @cached_property
    def _daily_search(self) -> NeighborSearch:
        return NeighborSearch(self._catalog)

    def with_daily(self, tile: Tile) -> tuple[Tile, pl.DataFrame]:
        """For a sub-daily tile of auto, the pairs of its stations' days too; and the tile with those stations."""
        if not self._auto or tile.targets[0].times.daily:
            return tile, tile.pairs.clear()
        entries = [e for target in tile.targets for e in self._catalog.by_station[target.key[0]] if e.daily]
        pairs = self._daily_search.candidates(
            entries, limits_for(self._settings, False).max_distance, AUTO_CANDIDATES
        )
        others = [*tile.pairs["neighbor_series_id"].unique(), *pairs["neighbor_series_id"].unique()]
        return replace(
            tile, catalog=self._catalog.around([*(e.series_id for e in tile.entries), *others])
        ), pairs


def with_days(
    neighborhood: Neighborhood,
    catalog: Catalog,
    pairs: pl.DataFrame,
    reader: SeriesReader,
    config: Config,
    settings: FillSettings,
) -> Neighborhood:
    """A sub-daily station with the daily readings of its own, and of its neighbours among these daily `pairs`."""
    entries = [entry for entry in catalog.by_station[neighborhood.site.station_id] if entry.daily]
    if neighborhood.times.daily or not entries:
        return neighborhood
    # Beyond the reach of its sub-daily neighbours, a station has enough of those.
    farthest = limits_for(settings, False).max_distance
    reach = max(reach_km(near, farthest, AUTO_CANDIDATES) for near in neighborhood.neighbors.values())
    pairs = pairs.filter(
        pl.col("series_id").is_in([e.series_id for e in entries]), pl.col("distance_km") <= reach
    )
    own = [entry for entry in entries if entry.readings]
    if not own and not pairs.height:
        return neighborhood
    series = reader.get([*(entry.series_id for entry in own), *pairs["neighbor_series_id"]])
    near = defaultdict(list)
    for _, other, *fields in pairs.iter_rows():
        near[series[other].variable].append(Neighbor(series[other], *fields))
    days = local_days(neighborhood.site, config, neighborhood.times.start, neighborhood.times.last)
    times = TimeAxis(days[0][1], DAY, len(days))
    daily = Neighborhood(neighborhood.site, times, {e.variable: series[e.series_id] for e in own}, dict(near))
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
        # `with_days` gives a logger the daily stations.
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
