"""What the warehouse holds: its stations and their series."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from wxetl.errors import UsageError, suggest
from wxetl.series import DAY, Key, Site
from wxetl.warehouse.store import Store


@dataclass(frozen=True)
class Entry:
    """A series, without its values. Times are in seconds."""

    series_id: int
    station_id: str
    variable: str
    step: int
    first: int
    last: int
    readings: int
    filled_from: int | None
    filled_to: int | None
    qc_run: int | None
    fill_run: int | None

    @property
    def daily(self) -> bool:
        return self.step == DAY

    @property
    def key(self) -> Key:
        return self.station_id, self.step


class Catalog:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.sites = {row[0]: Site(*row) for row in store.rows("catalog/sites")}
        names = [name for (name,) in store.rows("catalog/variables")]
        self.entries = {row[0]: Entry(*row) for row in store.rows("catalog/series", variables=names)}

    def station_ids(self, chosen: list[str] | None) -> list[str]:
        """None or nothing means all stations. A reanalysis is none."""
        return list(dict.fromkeys(map(self.station_id, chosen or ()))) or sorted(self.stations)

    @cached_property
    def stations(self) -> set[str]:
        return {station_id for station_id, site in self.sites.items() if site.kind == "station"}

    @cached_property
    def by_station(self) -> dict[str, list[Entry]]:
        found = defaultdict(list)
        for entry in self.entries.values():
            found[entry.station_id].append(entry)
        return found

    @cached_property
    def guides(self) -> dict[str, list[tuple[str, float]]]:
        """For each station that has any: the identifiers, nearest first, with their distances."""
        found = defaultdict(list)
        for station_id, guide_id, km in self._store.rows("catalog/guides"):
            found[station_id].append((guide_id, km))
        return dict(found)

    @cached_property
    def witnesses(self) -> set[int]:
        """The daily series that have no readings, but can be neighbours: their days are made from readings alone."""
        return {series_id for (series_id,) in self._store.rows("catalog/witnesses")}

    def around(self, series_ids: Iterable[int]) -> "Catalog":
        """The part with these series' stations and their guides. It can be sent to another process."""
        part, stations = object.__new__(Catalog), {self.entries[i].station_id for i in series_ids}
        part.guides = {i: self.guides[i] for i in stations if i in self.guides}
        stations |= {guide_id for guides in part.guides.values() for guide_id, _ in guides}
        part.sites = {i: self.sites[i] for i in sorted(stations)}
        part.entries = {entry.series_id: entry for i in part.sites for entry in self.by_station[i]}
        return part

    def station_id(self, word: str) -> str:
        """The identifier for what the user typed, which may be a name."""
        if word in self.sites:
            return word
        found = [
            s.station_id
            for s in self.sites.values()
            if word.lower() in (s.station_id.lower(), (s.name or "").lower())
        ]
        if len(found) > 1:
            raise UsageError(f"Several stations are called '{word}'. Use an identifier: {', '.join(found)}.")
        if not found and ("station", word, None) in self._store.rows("remove/removed"):
            raise UsageError(
                f"Station {word} was removed. To let the next ingest read it: wxetl remove --undo {word}"
            )
        if not found:
            known = {*self.sites, *(site.name for site in self.sites.values() if site.name)}
            hint = suggest(word, known) if known else "The warehouse has none yet."
            raise UsageError(f"There is no station '{word}'. {hint}")
        return found[0]

    def records(self, station_ids: Iterable[str] | None = None) -> dict[Key, list[Entry]]:
        """The series with readings, by station and step."""
        wanted = set(self.sites if station_ids is None else station_ids)
        groups = defaultdict(list)
        for entry in self.entries.values():
            if entry.readings and entry.station_id in wanted:
                groups[entry.station_id, entry.step].append(entry)
        return dict(groups)
