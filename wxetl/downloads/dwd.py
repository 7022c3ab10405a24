"""The open data of the Deutscher Wetterdienst."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from wxetl.downloads.client import TryAgainError, decoded
from wxetl.downloads.service import LISTING, Service, Target, Visit
from wxetl.errors import InputError
from wxetl.readers.sources import check_packed


@dataclass(frozen=True)
class _Product:
    folder: str
    code: str
    #: What its stations may measure; the list does not say.
    variables: str


_PRODUCTS = {
    "daily": [
        _Product("daily/kl", "KL", "tmax tmin tmean precip rhmean wind_speed pressure sunshine snow_depth")
    ],
    "hourly": [
        _Product("hourly/air_temperature", "TU", "tmean rhmean"),
        _Product("hourly/precipitation", "RR", "precip"),
        _Product("hourly/wind", "FF", "wind_speed wind_dir"),
        _Product("hourly/pressure", "P0", "pressure slp"),
    ],
}
#: Names hold single blanks, and the dashes above the rows do not line up with them.
_STATION = re.compile(r"(?m)^ *(\d+) +(\d{8}) +(\d{8}) +(-?\d+) +([\d.]+) +([\d.]+) +(\S+(?: \S+)*)")


def _listed(body: bytes) -> list[tuple[str, ...]]:
    if found := _STATION.findall(decoded(body)):
        return found
    raise TryAgainError("its list of stations has another layout")


def stations(visit: Visit) -> pl.DataFrame:
    rows, step = [], "Tageswerte" if visit.data == "daily" else "Stundenwerte"
    for product in _PRODUCTS[visit.data]:
        path = f"/{product.folder}/recent/{product.code}_{step}_Beschreibung_Stationen.txt"
        for number, first, last, height, lat, lon, name in visit.client.needed_file(path, _listed):
            site = (str(int(number)), name, float(lat), float(lon), float(height))
            days = date.fromisoformat(first), date.fromisoformat(last)
            rows += [(*site, variable, *days) for variable in product.variables.split()]
    return pl.DataFrame(rows, LISTING, orient="row")


def _links(body: bytes) -> list[str]:
    """The text shortens long names, so they are taken from the links."""
    if b"</html>" not in body.lower():
        raise TryAgainError("its index is cut off")
    return re.findall(r'href="(\w+\.zip)"', decoded(body))


def _archives(visit: Visit, path: str, station: Target) -> list[str]:
    if path not in visit.indexes:
        visit.indexes[path] = visit.client.needed_file(path, _links)
    return [name for name in visit.indexes[path] if name.split("_")[2:3] == [station.station_id.zfill(5)]]


def _unpacked(body: bytes) -> tuple[list[bytes], bytes | None]:
    """The lines of the readings, and the history of sites."""
    try:
        check_packed(body)
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            readings, sites = (
                [archive.read(name) for name in archive.namelist() if re.match(pattern, name)]
                for pattern in (r"produkt_.*\.txt", r"(Metadaten_Geographie|Stationsmetadaten)_.*\.txt")
            )
        return readings[0].splitlines(), sites[0] if sites else None
    except (zipfile.BadZipFile, zlib.error, EOFError, IndexError, InputError):
        raise TryAgainError("its archive is damaged, or has no readings") from None


def _keep(visit: Visit, path: str, name: str, wanted: tuple[date, date], after: date, version: str) -> None:
    """Saves an archive's readings of the wanted days, but for those up to `after`."""
    folder = visit.folder
    if not (span := folder.file_due(name, *wanted, version)):
        return
    lines, sites = visit.client.file(path, _unpacked) or ([], None)
    low, high = (f"{day:%Y%m%d}".encode() for day in (max(span[0], after + timedelta(1)), span[1]))
    rows = [line for line in lines[1:] if b";" in line and low <= line.split(b";")[1].strip()[:8] <= high]
    if rows:
        folder.save(name, b"\n".join([lines[0], *rows, b""]))
        if sites:
            folder.save(_sites_name(name), sites.rstrip(b"\x1a\r\n") + b"\n")
    folder.note_file(name, span, version, empty=not rows)


def _sites_name(name: str) -> str:
    return f"Metadaten_Geographie_{name.split('_')[2]}.txt"


def fetch(visit: Visit, station: Target) -> list[Path]:
    """The historical file has been through the full checks, so the recent one is cut to begin after it."""
    names = []
    for product in _PRODUCTS[visit.data]:
        # The names stay when the service renews its files, so that a new one replaces the old.
        stem, checked_to = f"produkt_{product.code}_{station.station_id.zfill(5)}", date(1700, 1, 1)
        names += [f"{stem}_hist.txt", f"{stem}_akt.txt"]
        path = f"/{product.folder}/historical/"
        dated = [
            (date.fromisoformat(found[2]), date.fromisoformat(found[1]), name)
            for name in _archives(visit, path, station)
            if (found := re.search(r"_(\d{8})_(\d{8})_hist", name))
        ]
        if dated:
            end, begin, archive = max(dated)
            if (first := max(station.first, begin)) <= (last := min(station.last, end)):
                _keep(visit, path + archive, names[-2], (first, last), checked_to, archive)
            checked_to = end
        path = f"/{product.folder}/recent/"
        for archive in _archives(visit, path, station)[:1] if station.last > checked_to else ():
            version = f"{visit.folder.today} {checked_to}"
            _keep(visit, path + archive, names[-1], (station.first, station.last), checked_to, version)
    files = visit.folder.present(*names)
    return files and visit.folder.present(_sites_name(names[0])) + files


SERVICE = Service(
    "DWD",
    "https://opendata.dwd.de/climate_environment/CDC/observations_germany/climate",
    120,
    fetch,
    stations,
    bounds=(47.2, 55.1, 5.8, 15.1),
)
