"""Stations that lie apart from the network, and would lie within it but for a slip in their position."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product

import numpy as np
import polars as pl

from wxetl.config import QcSettings
from wxetl.physics.earth import distance_km
from wxetl.qc.position import agreement, entry, slips
from wxetl.series import Key, Site
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.reading import SeriesReader
from wxetl.warehouse.store import Store

_CELL_DEGREES, _NEAR_KM, _FAR_KM = 2, 150.0, 1000.0


class _Map:
    """The stations by cell, so that the search does not grow with the square of their number."""

    def __init__(self, sites: list[Site]) -> None:
        self.cells: dict[tuple[int, int], list[Site]] = defaultdict(list)
        for site in sites:
            self.cells[self._cell(site)].append(site)

    @staticmethod
    def _cell(site: Site) -> tuple[int, int]:
        return int((site.lat or 0) // _CELL_DEGREES), int((site.lon or 0) // _CELL_DEGREES)

    def nearest(self, place: Site, reach: int = 1) -> list[tuple[float, Site]]:
        """Up to three others, with their distances, from so many cells around."""
        (row, column), around = self._cell(place), range(-reach, reach + 1)
        found = [s for a, b in product(around, around) for s in self.cells.get((row + a, column + b), ())]
        found = [site for site in found if site.station_id != place.station_id]
        if not found:
            return []
        km = distance_km(place.lat, place.lon, [s.lat for s in found], [s.lon for s in found])
        return [(float(km[n]), found[n]) for n in np.argsort(km, kind="stable")[:3]]


def note_misplaced(store: Store, catalog: Catalog, settings: Mapping[Key, QcSettings]) -> None:
    by_station = defaultdict(list)
    for one in (e for e in catalog.entries.values() if e.readings and e.station_id in catalog.stations):
        by_station[one.station_id].append(one)
    placed = [
        s
        for s in map(catalog.sites.__getitem__, sorted(by_station))
        if s.lat is not None and s.lon is not None
    ]
    chart = _Map([site for site in placed if (site.lat, site.lon) != (0, 0)])
    rows: list[tuple[str, str, float, str | None]] = []
    reader = SeriesReader(store, catalog)

    def follows(site: Site, others: list[tuple[float, Site]]) -> float:
        """The best correlation of its weather with theirs; NaN if they share none."""
        pairs = [
            (a.series_id, b.series_id)
            for _, other in others
            for a, b in product(by_station[site.station_id], by_station[other.station_id])
            if (a.variable, a.step) == (b.variable, b.step)
        ]
        series = reader.get([series_id for pair in pairs for series_id in pair])
        return float(np.fmax.reduce([np.nan, *(agreement(series[a], series[b]) for a, b in pairs)]))

    for site in placed:
        first = by_station[site.station_id][0]
        if (
            not settings[site.station_id, first.step]
            .checks_for(site.station_id, first.variable)
            .runs("position")
        ):
            continue
        if (site.lat, site.lon) == (0, 0):
            rows.append(
                (
                    site.station_id,
                    "its position is 0, 0, which mostly stands for none: give it its own",
                    0.99,
                    None,
                )
            )
            continue
        for slip, place in slips(site):
            if not (there := chart.nearest(place)) or there[0][0] > _NEAR_KM:
                continue
            here = chart.nearest(site, 5)
            # Several stations can come with the same slip, so it is the third nearest that tells.
            alone_km = here[min(len(there), 3) - 1][0] if len(here) >= min(len(there), 3) else np.inf
            if alone_km < 2 * there[-1][0] + 30:
                continue
            own = [(km, s) for km, s in here if km < distance_km(place.lat, place.lon, s.lat, s.lon)]
            better, now = follows(site, there), np.nan_to_num(follows(site, own[-1:]))
            if better > max(now + 0.1, 0.5) or (np.isnan(better) and alone_km > _FAR_KM and len(there) == 3):
                detail = f"it would lie {there[0][0]:.0f} km from station {there[0][1].station_id} if {slip}"
                detail += (
                    ""
                    if np.isnan(better)
                    else f", and its weather follows that of the stations there (r = {better:.2f})"
                )
                rows.append(
                    (site.station_id, detail, 0.7 if np.isnan(better) else 0.99, entry(place, "lat", "lon"))
                )
                break
    schema = {"station_id": pl.String, "detail": pl.String, "score": pl.Float64, "remedy": pl.String}
    store.run("qc/misplaced", found=pl.DataFrame(rows, schema, orient="row"))
