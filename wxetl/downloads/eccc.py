"""Environment and Climate Change Canada, through GeoMet."""

import csv
import io
import json
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from wxetl.downloads.client import TryAgainError
from wxetl.downloads.folder import windows
from wxetl.downloads.service import LISTING, Service, Target, Visit
from wxetl.downloads.tables import Series, Table
from wxetl.errors import WxetlError

Rows = list[dict[str, Any]]
#: The most that the service gives. It cuts a longer reply without a word.
PAGE = 10_000
_SETTLING_DAYS = 30
#: The list does not say what a station measures.
_USUAL = {
    "daily": ("tmax", "tmin", "tmean", "precip"),
    "hourly": ("tmean", "tdew", "rhmean", "wind_speed", "wind_dir", "pressure", "precip"),
}


def _items(visit: Visit, collection: str, params: dict[str, str], read: Callable[[str], Rows]) -> Rows:
    client, rows = visit.client, Rows()

    def attempt() -> Rows:
        paging = {"limit": str(PAGE), "offset": str(len(rows))}
        reply, said = client.get(f"{client.url}/collections/{collection}/items", params | paging), ""
        try:
            if reply.status == 200:
                return read(reply.text)
            said = str(json.loads(reply.body)["description"])
        except (ValueError, KeyError, TypeError, csv.Error):
            pass
        client.body(reply, said)
        raise TryAgainError("its reply is no table, or is cut off")

    while True:
        page = client.retrying(attempt)
        if page and page[0] in rows[:1]:
            raise WxetlError(f"{client.title} gives the same page again. Ask for fewer years at a time.")
        rows += page
        if len(page) < PAGE:
            return rows


def _records(text: str) -> Rows:
    reader = csv.DictReader(io.StringIO(text.strip()))
    rows = list(reader)
    if reader.fieldnames and "LOCAL_DATE" not in reader.fieldnames:
        raise ValueError("it is no table of readings")
    if any(None in row or None in row.values() for row in rows):
        raise ValueError("a line is cut off")
    return rows


def _line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(" ".join(cell.split()) for cell in cells)
    return text.getvalue()


def _table(rows: Rows) -> Table:
    """The service's order of columns varies, even between pages."""
    names = sorted({name for row in rows for name in row}, key=lambda name: (name not in ("x", "y"), name))
    lines = [
        (date.fromisoformat(row["LOCAL_DATE"][:10]), _line(row.get(name, "") for name in names))
        for row in rows
    ]
    return Table([_line(names)], lines, names)


def _ask(visit: Visit, station: Target, first: date, last: date) -> Table:
    params = {
        "CLIMATE_IDENTIFIER": station.station_id,
        # A bare date may stand for its midnight, which would lose the last day's hours.
        "datetime": f"{first}/{last + timedelta(1)}",
        "sortby": "LOCAL_DATE",
        "f": "csv",
    }
    height = {
        "ELEVATION": "" if station.elevation is None else f"{station.elevation:g}"
    }  # the rows have none
    rows = _items(visit, f"climate-{visit.data}", params, _records)
    return _table([row | height for row in rows if str(first) <= row["LOCAL_DATE"][:10] <= str(last)])


def fetch(visit: Visit, station: Target) -> list[Path]:
    series = Series(partial(_ask, visit, station), lambda text: _table(_records(text)), _SETTLING_DAYS)
    return [
        path
        for year, first, last in windows(station.first, station.last, 50 if visit.data == "daily" else 2)
        for path in series.update(
            visit.folder, f"eccc_{station.station_id}_{visit.data}_{year}.csv", first, last
        )
    ]


def stations(visit: Visit) -> pl.DataFrame:
    params, prefix = {"sortby": "CLIMATE_IDENTIFIER", "f": "json"}, "DLY" if visit.data == "daily" else "HLY"
    rows = []
    for feature in _items(visit, "climate-stations", params, lambda text: list(json.loads(text)["features"])):
        try:
            fields, (lon, lat, *_) = feature["properties"], feature["geometry"]["coordinates"]
            days = [date.fromisoformat(fields[f"{prefix}_{end}_DATE"][:10]) for end in ("FIRST", "LAST")]
            height = None if fields.get("ELEVATION") in (None, "") else float(fields["ELEVATION"])
            site = (
                str(fields["CLIMATE_IDENTIFIER"]),
                fields.get("STATION_NAME"),
                float(lat),
                float(lon),
                height,
            )
        except (KeyError, TypeError, ValueError):
            continue  # it has no record at this step, or no position
        rows += [(*site, variable, *days) for variable in _USUAL[visit.data]]
    return pl.DataFrame(rows, LISTING, orient="row")


SERVICE = Service(
    "Environment Canada", "https://api.weather.gc.ca", 50, fetch, stations, bounds=(41.6, 83.2, -141.1, -52.5)
)
