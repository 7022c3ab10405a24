"""The places that a download is for."""

from dataclasses import replace
from datetime import date, timedelta

from wxetl.config import DownloadSettings
from wxetl.downloads.folder import Folder
from wxetl.downloads.service import Service, Target
from wxetl.engine.periods.silence import CLOSED_DAYS
from wxetl.errors import UsageError, some
from wxetl.series import DAY
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.store import Store


class NoPlaceError(UsageError):
    """The warehouse lacks the station that a download is for."""


def _day(seconds: int) -> date:
    return date(1970, 1, 1) + timedelta(seconds // DAY)


def stations_of(
    store: Store | None, settings: DownloadSettings, today: date
) -> tuple[list[Target], list[str]]:
    """The warehouse's stations that are meant, each for the days that a fill covers; and warnings."""
    words = [settings.near] if settings.near else settings.stations
    if store is None:
        wanted = f"no station '{words[0]}'" if words else "no stations"
        raise NoPlaceError(
            f"The warehouse has {wanted} yet. Ingest your files first, or give --near LAT,LON."
        )
    catalog = Catalog(store)
    try:
        ids = [catalog.station_id(word) for word in words]
    except UsageError as error:
        raise NoPlaceError(f"{error} A position is written like --near 46.07,11.12.") from None
    spans: dict[str, list[date]] = {}
    for entry in catalog.entries.values():
        if entry.readings and (entry.station_id in ids or catalog.sites[entry.station_id].kind == "station"):
            spans.setdefault(entry.station_id, []).extend((_day(entry.first), _day(entry.last)))
    latest, closed = max(map(max, spans.values()), default=today), timedelta(CLOSED_DAYS)
    places, unplaced = [], []
    for station_id in (i for i in ids or sorted(spans) if i in spans):
        site, first, last = catalog.sites[station_id], min(spans[station_id]), max(spans[station_id])
        if site.lat is None or site.lon is None:
            unplaced.append(station_id)
            continue
        last = last if latest - last > closed else latest if today - latest > closed else today
        first, last = (
            settings.start or first,
            min(settings.end or (last if last >= (settings.start or first) else today), today),
        )
        height = site.elevation if settings.elevation is None else settings.elevation
        places.append(Target(station_id, site.name, site.lat, site.lon, height, first, last))
    remedy = "Give it with 'wxetl ingest --stations FILE', or use --near LAT,LON."
    if not places:
        raise NoPlaceError(f"No position is known for {some(unplaced) or 'any station'}. {remedy}")
    return places, [f"Left out, for lack of a position: {some(unplaced)}. {remedy}"] * bool(unplaced)


def by_cell(places: list[Target], service: Service, folder: Folder, data: str) -> dict[str, Target]:
    """One request for each cell of a reanalysis. It stays where it was first made, so that the series is one."""
    cells: dict[str, Target] = {}
    newest = folder.today - timedelta(service.lag_days)
    for place in places:
        key = f"cell {round(place.lat / service.cell[0])} {round(place.lon / service.cell[1])}"
        first, last = max(place.first, service.begins[data]), min(place.last, newest)
        if first > last:
            continue
        if other := cells.get(key):
            place = replace(other, station_id=f"{other.station_id}, {place.station_id}")
            first, last = min(first, other.first), max(last, other.last)
        cells[key] = replace(place, first=first, last=last, **folder.recall(key) or {})
    return cells
