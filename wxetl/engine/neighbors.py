"""Each series' candidate neighbours: the nearest stations that have the same variable on the same grid of times."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import polars as pl

from wxetl.model.nearest import Points
from wxetl.series import DAY, Floats, Ints
from wxetl.warehouse.catalog import Catalog, Entry

PAIR = ["series_id", "neighbor_series_id"]
_COLUMNS = [*PAIR, "distance_km", "elevation_diff_m"]
#: A variable, a step and a phase.
_Grid = tuple[str, int, int]


def grid_of(entry: Entry, any_step: bool = False) -> _Grid:
    if any_step and entry.step < DAY:
        return entry.variable, 0, 0
    return entry.variable, entry.step, entry.first % entry.step


class NeighborSearch:
    """Among the series of stations that have readings, and those in `derived`. A reanalysis is nobody's neighbour.

    With `any_step`, all sub-daily grids count as one.
    """

    def __init__(self, catalog: Catalog, derived: Iterable[int] = (), any_step: bool = False) -> None:
        self._any_step, self._number = any_step, {i: n for n, i in enumerate(catalog.sites)}
        self._sites = np.array([(s.lat, s.lon, s.elevation) for s in catalog.sites.values()], float).reshape(
            -1, 3
        )
        self._placed = ~np.isnan(self._sites[:, :2]).any(axis=1)
        also, stations = set(derived), catalog.stations
        self._members = self._by_grid(
            e
            for e in catalog.entries.values()
            if (e.readings or e.series_id in also) and e.station_id in stations
        )
        first: dict[bytes, _Grid] = {}
        self._alike = {
            grid: first.setdefault(rows[1].tobytes(), grid) for grid, rows in self._members.items()
        }
        self._trees: dict[_Grid, tuple[Ints, Points]] = {}

    def _by_grid(self, entries: Iterable[Entry]) -> dict[_Grid, Ints]:
        """Two rows for each: the series, and the numbers of their stations."""
        found: dict[_Grid, list[int]] = defaultdict(list)
        for entry in entries:
            found[grid_of(entry, self._any_step)] += entry.series_id, self._number[entry.station_id]
        return {grid: np.array(flat).reshape(-1, 2).T for grid, flat in found.items()}

    def candidates(
        self, entries: Iterable[Entry], max_km: float | None, most: int | None = None
    ) -> pl.DataFrame:
        """One row per series and neighbour, nearest first: the `PAIR`, distance_km and elevation_diff_m.

        A station without a position is a neighbour only where there is no limit on distance, and then comes last.
        """
        parts: list[list[np.ndarray]] = [[np.zeros(0, kind) for kind in (int, int, float, float)]]
        searched: dict[tuple[_Grid, bytes], tuple[Ints, Ints, Floats, Floats]] = {}
        for grid, (ids, own) in self._by_grid(entries).items():
            if grid in self._members:
                # Variables that the same stations measure have the same neighbours.
                if (key := (self._alike[grid], own.tobytes())) not in searched:
                    searched[key] = self._pairs(key[0], own, max_km, most)
                counts, found, km, rise = searched[key]
                parts.append([ids.repeat(counts), self._members[grid][0, found], km, rise])
        series, others, km, rise = map(np.concatenate, zip(*parts))
        columns = series.astype(np.int32), others.astype(np.int32), km, rise
        return pl.DataFrame([pl.Series(name, one, nan_to_null=True) for name, one in zip(_COLUMNS, columns)])

    def _pairs(
        self, grid: _Grid, own: Ints, max_km: float | None, most: int | None
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """How many neighbours each of the stations `own` has; and their places, distances and differences in height."""
        found, km = self._nearest(grid, own, max_km, most)
        others, heights = self._members[grid][1, found], self._sites[:, 2]
        kept = ~np.isinf(km) & (others != own[:, None])
        kept &= most is None or kept.cumsum(axis=1) <= most
        counts = kept.sum(axis=1)
        return counts, found[kept], km[kept], heights[others[kept]] - heights[own].repeat(counts)

    def _nearest(self, grid: _Grid, own: Ints, max_km: float | None, most: int | None) -> tuple[Ints, Floats]:
        """A row for each of the stations `own`: places among the grid's members, and their distances or NaN."""
        members, placed = self._members[grid][1], self._placed[own]
        if grid not in self._trees:
            with_place = np.flatnonzero(self._placed[members])
            self._trees[grid] = with_place, Points(self._sites[members[with_place], :2])
        known, tree = self._trees[grid]
        # The station itself is among them, at each of its steps.
        spare = 3 if self._any_step else 1
        near, distances = tree.nearest(self._sites[own[placed], :2], max_km, most and most + spare)
        found, km = np.zeros((own.size, near.shape[1]), int), np.full((own.size, near.shape[1]), np.inf)
        if near.size:
            found[placed], km[placed] = known.take(near, mode="clip"), distances
        if max_km is None:
            rest = np.flatnonzero(~self._placed[members] | ~placed.all())
            unknown = np.where(placed[:, None] & self._placed[members[rest]], np.inf, np.nan)
            found, km = np.hstack([found, np.broadcast_to(rest, unknown.shape)]), np.hstack([km, unknown])
        return found, km
