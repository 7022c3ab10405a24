"""wxetl download"""

import os
import re
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import polars as pl

from wxetl.config import DownloadSettings
from wxetl.downloads import aemet, choice
from wxetl.downloads.client import Client, check_address
from wxetl.downloads.folder import Folder
from wxetl.downloads.registry import SERVICES
from wxetl.downloads.service import Service, Target, Visit
from wxetl.engine.periods.silence import CLOSED_DAYS
from wxetl.engine.runner import Progress
from wxetl.errors import UsageError, WxetlError, some
from wxetl.steps.places.requested import by_cell, stations_of
from wxetl.warehouse.store import Store

#: Without a period, stations are chosen by their record in the last 30 years.
_USUAL_PERIOD = timedelta(10_957)
_NEEDS_START = "Give the first day of the history with --start, such as 2020-01-01."


@dataclass
class Downloaded:
    #: Those that hold what was asked for, whether they came now or before.
    files: list[Path] = field(default_factory=list)
    choice: pl.DataFrame | None = None
    warnings: list[str] = field(default_factory=list)


def today() -> date:
    return datetime.now(UTC).date()


def download(
    settings: DownloadSettings,
    folder: Path,
    peek: Callable[[], AbstractContextManager[Store | None]],
    progress: Progress,
    *,
    dry_run: bool = False,
    unattended: bool = False,
) -> Downloaded:
    """No lock is held meanwhile, since this can take hours."""
    service, now = SERVICES[settings.source], today()
    if settings.start and settings.start > now:
        raise UsageError(f"{settings.start} is in the future. {_NEEDS_START}")
    places: list[Target] = []
    warnings: list[str] = []
    if settings.position:
        end = min(settings.end or now, now)
        first = settings.start or end - _USUAL_PERIOD
        places = [Target(str(settings.near), None, *settings.position, settings.elevation, first, end)]
    elif settings.needs_warehouse:
        with peek() as store:
            places, warnings = stations_of(store, settings, now)
    key = os.environ.get(service.key_variable, "").strip() if service.key_variable else ""
    own = (key and service.keyed_url) or service.url
    check_address(service.title, settings.url or own, own)
    pace = settings.requests_per_minute or service.per_minute
    with closing(Client(service.title, settings.url or own, pace, time.sleep)) as client:
        data = "hourly" if settings.data == "hourly" else "daily"
        visit = Visit(client, Folder(folder, settings.source, now, unattended), data, key, warnings)
        if settings.source == "aemet":
            found = _from_aemet(visit, settings, places, progress, dry_run)
        elif settings.reanalysis:
            found = _from_reanalysis(service, visit, settings, places, progress, dry_run)
        else:
            found = _from_network(service, visit, settings, places, progress, dry_run)
    found.warnings = warnings
    return found


def _each(service: Service, visit: Visit, targets: list[Target], progress: Progress) -> list[Path]:
    assert service.fetch is not None
    files, empty = [], []
    for done, target in enumerate(targets):
        progress(f"Downloading from {service.title}", done, len(targets))
        files += (own := service.fetch(visit, target) if target.first <= target.last else [])
        empty += [target.station_id] * (not own)
    progress(f"Downloading from {service.title}", len(targets), len(targets))
    if empty:
        visit.warnings.append(f"{service.title} has no data in that period for {some(empty)}.")
    return list(dict.fromkeys(files))


def _from_reanalysis(
    service: Service,
    visit: Visit,
    settings: DownloadSettings,
    places: list[Target],
    progress: Progress,
    dry_run: bool,
) -> Downloaded:
    folder, begins = visit.folder, service.begins[visit.data]
    if settings.position and not settings.start:
        raise UsageError(_NEEDS_START)
    if not (cells := by_cell(places, service, folder, visit.data)):
        raise UsageError(
            f"{service.title}'s {visit.data} data runs from {begins} to {service.lag_days} days ago. Give --start and "
            "--end within that."
        )
    new = [key for key in cells if not folder.recall(key)]
    if new and min(place.first for place in places) < begins:
        visit.warnings.append(f"{service.title}'s {visit.data} data begins on {begins}.")
    tell = service.terms and not visit.key and not folder.recall("terms")
    visit.warnings.extend([service.terms] if tell else [])
    table = pl.DataFrame(
        [asdict(place) for place in cells.values()], schema_overrides={"elevation": pl.Float64}
    )
    found = Downloaded(choice=table.drop("name").rename({"station_id": "place"}))
    if not dry_run:
        for key in new:
            folder.remember(key, {name: getattr(cells[key], name) for name in ("lat", "lon", "elevation")})
        found.files = _each(service, visit, list(cells.values()), progress)
        if tell:
            folder.remember("terms", "told")
    return found


def _choose(service: Service, visit: Visit, settings: DownloadSettings, places: list[Target]) -> pl.DataFrame:
    assert service.stations is not None
    fetch = service.stations

    def listed() -> pl.DataFrame:
        # An identifier becomes part of an address and of a file's name.
        rows = fetch(visit).filter(pl.col("station_id").str.contains(r"^[A-Za-z0-9][A-Za-z0-9_-]{0,19}$"))
        if (rows := rows.drop_nulls(["lat", "lon"])).is_empty():
            raise WxetlError(f"{service.title}'s list of stations is empty. Try again later.")
        return rows

    listing = visit.folder.listing(f"{visit.data}-stations", listed)
    if not places:
        return choice.named(listing, settings.stations, service.title)
    if (chosen := choice.near(listing, places[0], settings, visit.data)).is_empty():
        visit.warnings.append(choice.why_none(listing, places[0], settings, service.title))
    return chosen


def _from_network(
    service: Service,
    visit: Visit,
    settings: DownloadSettings,
    places: list[Target],
    progress: Progress,
    dry_run: bool,
) -> Downloaded:
    if not places and not settings.stations:
        raise UsageError(
            f"Name the stations, or a place: wxetl download {settings.source} {settings.data} --near LAT,LON"
        )
    # Near a station of the warehouse, the period is that station's.
    start = places[0].first if settings.needs_warehouse else settings.start
    if settings.data == "hourly" and not start:
        raise UsageError(_NEEDS_START)
    now, found = visit.folder.today, Downloaded(choice=_choose(service, visit, settings, places))
    if dry_run or settings.data == "stations":
        return found
    assert found.choice is not None
    end, targets = places[0].last if places else min(settings.end or now, now), []
    for *site, first, last in found.choice.select(*Target.__annotations__).iter_rows():
        # The list is up to a month old, so only a closed station ends where it says.
        last = min(last, end) if (now - last).days > CLOSED_DAYS else end
        targets.append(Target(*site, max(first, start or first), last))  # type: ignore[call-arg]
    found.files = _each(service, visit, targets, progress)
    return found


def _from_aemet(
    visit: Visit, settings: DownloadSettings, places: list[Target], progress: Progress, dry_run: bool
) -> Downloaded:
    service, found, stations, now = aemet.SERVICE, Downloaded(), settings.stations, visit.folder.today
    start = places[0].first if settings.needs_warehouse else settings.start
    aemet.check_stations(stations)
    if settings.data == "daily" and not start:
        raise UsageError(_NEEDS_START)
    if not re.fullmatch(r"[!-~]+", visit.key):
        raise UsageError(
            f"Put your AEMET key, and nothing else, in the environment variable {service.key_variable}."
        )
    if dry_run and not places and not stations:
        visit.warnings.append("All of AEMET's stations would be fetched. To choose some, use --near LAT,LON.")
    elif places or dry_run:
        found.choice = _choose(service, visit, settings, places)
        stations = found.choice["station_id"].to_list()
    if dry_run or (places and not stations):
        return found
    if settings.data == "latest":
        found.files = aemet.latest(visit, stations, settings.as_day)
    else:
        # Daily values come without coordinates.
        listed = visit.folder.present(aemet.INVENTORY) if settings.data == "daily" else []
        found.files = listed or aemet.inventory(visit)
    if settings.data == "daily" and start:
        end = places[0].last if places else min(settings.end or now, now)
        found.files += aemet.daily(
            visit, stations, start, end, lambda *n: progress("Downloading from AEMET", *n)
        )
    if not found.files:
        visit.warnings.append("AEMET has no data for that request.")
    return found
