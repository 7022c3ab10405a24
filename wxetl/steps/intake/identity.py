"""Keeping one identifier to one station: one source, one place, and one sub-daily step at a time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations, product
from typing import NamedTuple

from wxetl.errors import InputError
from wxetl.physics.earth import distance_km
from wxetl.readers import limits
from wxetl.readers.registry import USERS_FORMATS
from wxetl.readers.shapes import Content, Grid, Series, StationRecord
from wxetl.series import DAY, stamp, step_name
from wxetl.steps.intake.survey import Item
from wxetl.warehouse.store import Store

#: Coordinates given to two decimals can be this far from the same ones given in full.
ROUNDING_KM = 0.8


@dataclass(frozen=True)
class _Position:
    family: str | None
    has_data: bool
    path: str
    lat: float | None
    lon: float | None
    first: date | None
    last: date | None


class _Reach(NamedTuple):
    path: str
    variable: str
    step: int
    first: int
    last: int


class Identities:
    def __init__(self, store: Store | None) -> None:
        self._positions: dict[str, list[_Position]] = defaultdict(list)
        for station_id, *fields in store.rows("ingest/positions") if store else ():
            self._positions[station_id].append(_Position(*fields))
        self.grids: dict[str, list[Grid]] = defaultdict(list)
        for station_id, step, phase in store.rows("catalog/grids") if store else ():
            self.grids[station_id].append((step, phase))
        self._store = store
        self._places: set[tuple[float, float]] = set()
        self._listed: dict[str, StationRecord] = {}
        #: What the files of this command cover, by station.
        self._reaches: dict[str, list[_Reach]] = defaultdict(list)

    @property
    def places(self) -> list[tuple[float, float]]:
        """Of the stations in the warehouse, and in the files so far."""
        stored = (
            [row[2:4] for row in self._store.rows("catalog/sites") if row[-1] == "station"]
            if self._store
            else []
        )
        return sorted(place for place in {*stored, *self._places} if None not in place)

    def is_new(self, station_id: str) -> bool:
        return not any(p.has_data for p in self._positions[station_id])

    def position(self, item: Item, record: StationRecord) -> tuple[float, float, float | None] | None:
        """Latitude, longitude and elevation, as far as they are known while the files are read."""
        for one in (item.options, self._listed.get(record.station_id), record):
            if one and one.lat is not None and one.lon is not None:
                return one.lat, one.lon, one.elevation
        return None

    def others_numbers(self, item: Item, content: Content) -> dict[str, str]:
        """A new identifier for each station whose own one names another source's station already."""
        family, names = family_of(item, content), {}
        for record in content.stations if family not in USERS_FORMATS and not item.options.station_id else ():
            station_id, spare = record.station_id, f"{record.station_id}_{family}"
            rivals = [
                p for p in self._positions[station_id]
                if p.has_data and p.path != item.key and p.family not in (family, *USERS_FORMATS)
            ]  # fmt: skip
            here = record.lat is not None and any(
                p.lat is not None and distance_km(p.lat, p.lon, record.lat, record.lon) <= ROUNDING_KM
                for p in rivals
            )
            if self._positions[spare] or (rivals and not here):
                names[station_id] = spare
        return names

    def check(self, item: Item, content: Content, series: Sequence[Series]) -> list[str]:
        """Warnings on a file's stations. Raises if one is not the station of that id."""
        for station_id, own in _reaches(item, series).items():
            self._check_steps(station_id, own)
        fresh = {} if item.is_list else _positions(item, content)
        return [
            note for station_id, new in fresh.items() for note in self._compare(station_id, new, item.key)
        ]

    def admit(self, item: Item, content: Content, series: Sequence[Series]) -> None:
        for station_id, own in _reaches(item, series).items():
            self._reaches[station_id] += own
            known = dict(self.grids[station_id])
            self.grids[station_id] += {r.step: r.first % r.step for r in own if r.step not in known}.items()
        for record in content.stations if not item.is_list else ():
            if not record.kind and (place := self.position(item, record)):
                self._places.add(place[:2])
        if item.is_list:
            self._listed |= {record.station_id: record for record in content.stations}
        for station_id, new in _positions(item, content).items() if family_of(item, content) else ():
            self._positions[station_id] = [p for p in self._positions[station_id] if p.path != item.key] + new

    def _check_steps(self, station_id: str, new: list[_Reach]) -> None:
        """Steps may follow each other, or hold different variables. No time may have two values of one."""
        if len({step for step, _ in self.grids[station_id]} | {reach.step for reach in new}) < 2:
            return
        read = {reach.path for reach in (*new, *self._reaches[station_id])}
        stored = self._store.rows("ingest/reaches", station_id=station_id) if self._store else []
        by_step = defaultdict(list)
        for reach in (
            *new,
            *self._reaches[station_id],
            *(_Reach(*row) for row in stored if row[0] not in read),
        ):
            by_step[reach.step].append(reach)
        for a, b in combinations(by_step.values(), 2):
            shared = {reach.variable for reach in a} & {reach.variable for reach in b}
            begin, end = (
                max(min(r.first for r in c) for c in (a, b)),
                min(max(r.last for r in c) for c in (a, b)),
            )
            if shared and begin < end:
                raise InputError(
                    f"station {station_id} has {min(shared)} around {stamp(begin)} at a step of {step_name(a[0].step)} "
                    f"here, and of {step_name(b[0].step)} in {b[0].path}",
                    "A variable has one sub-daily step at a time: load this file under another --station-id.",
                    fix={"station_id": f"{station_id}_{step_name(a[0].step).replace(' ', '')}"},
                )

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
        if pair is None or apart(pair) <= ROUNDING_KM:
            return []
        a, b = pair
        where = f"{a.lat:g}, {a.lon:g} here and {b.lat:g}, {b.lon:g} in {'this file too' if b.path == path else b.path}"
        if apart(pair) > limits.MAX_MOVE_KM:
            raise InputError(
                f"station {station_id} is at {where}, {apart(pair):.0f} km apart, so these are two stations",
                "Load this file under another --station-id, or correct the coordinates.",
                fix={"station_id": f"{station_id}_2"},
            )
        return [
            f"station {station_id} moved {apart(pair):.1f} km: {where}. The latest position is used; see "
            "station_positions"
        ]


def family_of(item: Item, content: Content) -> str | None:
    """Whose identifiers a file has. None for the user's list, which describes any."""
    assert item.format is not None
    return (
        (item.format.describes or None)
        if item.is_list
        else content.issuer or item.format.family or item.format.name
    )


def _positions(item: Item, content: Content) -> dict[str, list[_Position]]:
    found, family, given = defaultdict(list), family_of(item, content), item.options
    for r in content.stations:
        lat, lon = (r.lat, r.lon) if given.lat is None or item.is_list else (given.lat, given.lon)
        found[r.station_id].append(
            _Position(family, not item.is_list, item.key, lat, lon, r.first_date, r.last_date)
        )
    return found


def _reaches(item: Item, series: Sequence[Series]) -> dict[str, list[_Reach]]:
    found = defaultdict(list)
    for s in (s for s in series if s.step < DAY and s.extent.size):
        found[s.station_id].append(_Reach(item.key, s.variable, s.step, s.extent.first, s.extent.last))
    return found
