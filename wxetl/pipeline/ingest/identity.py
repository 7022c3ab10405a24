"""Keeping one identifier to one station: one place, and one sub-daily step."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import product

from wxetl.errors import InputError
from wxetl.physics.earth import distance_km
from wxetl.pipeline.ingest.survey import Item
from wxetl.readers import limits
from wxetl.readers.shapes import Content, Grid, Readings
from wxetl.series import DAY, step_name
from wxetl.warehouse.store import Store

#: Coordinates given to two decimals can be this far from the same ones given in full.
_ROUNDING_KM = 0.8


@dataclass(frozen=True)
class _Position:
    family: str | None
    has_data: bool
    path: str
    lat: float | None
    lon: float | None
    first: date | None
    last: date | None


class Identities:
    def __init__(self, store: Store | None) -> None:
        self._positions: dict[str, list[_Position]] = defaultdict(list)
        for station_id, *fields in store.rows("ingest/positions") if store else ():
            self._positions[station_id].append(_Position(*fields))
        self.grids: dict[str, Grid] = (
            {row[0]: row[1:] for row in store.rows("catalog/grids")} if store else {}
        )
        self._sole_files = dict(store.rows("ingest/sole_files")) if store else {}

    def admit(self, item: Item, content: Content, series: list[Readings]) -> list[str]:
        """Take note of a file's stations, and return warnings. Raises if one is not the station of that id."""
        assert item.format is not None
        family = item.format.describes if item.is_list else item.format.family or item.format.name
        fresh: dict[str, list[_Position]] = defaultdict(list)
        for r in content.stations:
            lat, lon = (
                (r.lat, r.lon)
                if item.options.lat is None or item.is_list
                else (item.options.lat, item.options.lon)
            )
            fresh[r.station_id].append(
                _Position(family, not item.is_list, item.key, lat, lon, r.first_date, r.last_date)
            )
        grids = {
            s.station_id: (s.step, int(s.seconds[0] % s.step))
            for s in series
            if s.step < DAY and s.seconds.size
        }
        for station_id, grid in grids.items():
            known = self.grids.get(station_id, grid)
            if known != grid and self._sole_files.get(station_id) != item.key:
                raise InputError(
                    f"station {station_id} has {_grid_name(known)} in the warehouse, and {_grid_name(grid)} here",
                    "A station has one sub-daily step: load this file under another --station-id.",
                )
        notes = (
            [] if item.is_list else [n for s, new in fresh.items() for n in self._compare(s, new, item.key)]
        )
        self.grids |= grids
        for station_id, new in fresh.items() if family else ():
            self._positions[station_id] = [p for p in self._positions[station_id] if p.path != item.key] + new
        return notes

    def _compare(self, station_id: str, new: list[_Position], path: str) -> list[str]:
        others = [p for p in self._positions[station_id] if p.path != path]

        def placed(positions: list[_Position]) -> list[_Position]:
            """Distinct positions, with the agency's list standing in for a file that has none."""
            families = {p.family for p in positions if p.has_data and p.lat is None}
            listed = [p for p in others if not p.has_data and p.family in families][-1:]
            found = [p for p in positions if p.has_data] + listed
            return list(
                {(p.lat, p.lon): p for p in found if p.lat is not None and p.lon is not None}.values()
            )

        def apart(pair: tuple[_Position, _Position]) -> float:
            return float(distance_km(pair[0].lat, pair[0].lon, pair[1].lat, pair[1].lon))

        here, before = placed(new)[:50], placed(others)[:50]
        novel = [p for p in here if (p.lat, p.lon) not in {(q.lat, q.lon) for q in before}]
        pair = max(product(novel, here + before), key=apart, default=None)
        if pair is None or apart(pair) <= _ROUNDING_KM:
            return []
        a, b = pair
        where = f"{a.lat:g}, {a.lon:g} here and {b.lat:g}, {b.lon:g} in {'this file too' if b.path == path else b.path}"
        if apart(pair) > limits.MAX_MOVE_KM:
            raise InputError(
                f"station {station_id} is at {where}, {apart(pair):.0f} km apart, so these are two stations",
                "Load this file under another --station-id, or correct the coordinates.",
            )
        return [
            f"station {station_id} moved {apart(pair):.1f} km: {where}. The latest position is used; see "
            "station_positions"
        ]


def _grid_name(grid: Grid) -> str:
    return f"a step of {step_name(grid[0])}" + (f", {step_name(grid[1])} past" if grid[1] else "")
