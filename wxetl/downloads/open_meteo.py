"""Open-Meteo's archive of ERA5."""

import json
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

from wxetl.downloads.client import MINUTE_S, RESUME, Reply, TryAgainError
from wxetl.downloads.folder import windows
from wxetl.downloads.service import Service, Target, Visit
from wxetl.downloads.tables import Series, Table
from wxetl.errors import WxetlError

#: Up to ten variables weigh the least.
_VARIABLES = {
    "daily": (
        "temperature_2m_max", "temperature_2m_min", "temperature_2m_mean", "dew_point_2m_mean",
        "relative_humidity_2m_mean", "precipitation_sum", "wind_speed_10m_mean", "wind_direction_10m_dominant",
        "shortwave_radiation_sum", "surface_pressure_mean",
    ),
    "hourly": (
        "temperature_2m", "dew_point_2m", "relative_humidity_2m", "precipitation", "wind_speed_10m",
        "wind_direction_10m", "shortwave_radiation", "surface_pressure",
    ),
}  # fmt: skip
#: The default changes to another model in 2017, which is a break in the series.
_MODEL = "era5_seamless"
_CALLS_A_MINUTE = 600
#: The last three months of ERA5 are preliminary.
_SETTLING_DAYS = 100


def _parse(text: str) -> Table:
    lines = text.splitlines()
    at = [line.startswith("time,") for line in lines].index(True) + 1
    rows = [(date.fromisoformat(line[:10]), line) for line in lines[at:] if line]
    if any(line.count(",") != lines[at - 1].count(",") for _, line in rows):
        raise ValueError("a line is cut off")
    return Table(lines[:at], rows, lines[:at])


def _reason(reply: Reply, key: str) -> str:
    try:
        reason = str(json.loads(reply.body)["reason"])
    except (ValueError, KeyError, TypeError):
        return ""
    return reason.replace(key, "***") if key else reason


def _ask(visit: Visit, place: Target, first: date, last: date) -> Table:
    client, names, days = visit.client, _VARIABLES[visit.data], (last - first).days + 1
    # A named zone would give one offset in summer and another in winter. Etc/GMT-1 is UTC+1.
    hours = round(place.lon / 15) if visit.data == "daily" else 0
    params = {
        "latitude": f"{place.lat:.4f}",
        "longitude": f"{place.lon:.4f}",
        "start_date": str(first),
        "end_date": str(last),
        visit.data: ",".join(names),
        "models": _MODEL,
        "timezone": f"Etc/GMT{-hours:+d}" if hours else "GMT",
        "wind_speed_unit": "ms",
        "format": "csv",
    }
    params |= {} if place.elevation is None else {"elevation": f"{place.elevation:.0f}"}
    params |= {"apikey": visit.key} if visit.key else {}

    def attempt() -> Table:
        reply = client.get(f"{client.url}/v1/archive", params)
        reason = "" if reply.status == 200 else _reason(reply, visit.key)
        if reply.status == 429 and reason.startswith("Daily"):
            raise WxetlError(f"Open-Meteo's limit for a day is used up until 00:00 UTC. {RESUME}")
        if reply.status == 429 and reason.startswith("Hourly"):
            raise TryAgainError(
                "its limit for an hour is used up", MINUTE_S + 60 * (59 - datetime.now(UTC).minute)
            )
        if visit.key and reply.status in (401, 403):
            raise WxetlError(
                f"Open-Meteo refuses the key ({reason or reply.status}). Check {SERVICE.key_variable}."
            )
        client.body(reply, reason)
        if not visit.key:
            weight = max(1, len(names) / 10 * max(1, days / 14))
            client.hold(60 * weight / _CALLS_A_MINUTE)
        try:
            table = _parse(reply.text)
        except ValueError:
            raise TryAgainError("its reply is no table, or is cut off") from None
        if len(table.rows) != days * (1 if visit.data == "daily" else 24):
            raise TryAgainError("its reply is cut off")
        return table

    table = client.retrying(attempt)
    return replace(table, rows=[row for row in table.rows if set(row[1].split(",")[1:]) - {"NaN", "nan", ""}])


def fetch(visit: Visit, place: Target) -> list[Path]:
    series = Series(partial(_ask, visit, place), _parse, _SETTLING_DAYS, daily=True)
    return [
        path
        for year, first, last in windows(place.first, place.last, 10 if visit.data == "daily" else 2)
        for path in series.update(
            visit.folder, f"open-meteo_{place.lat:.2f}_{place.lon:.2f}_{visit.data}_{year}.csv", first, last
        )
    ]


SERVICE = Service(
    "Open-Meteo",
    "https://archive-api.open-meteo.com",
    60,
    fetch,
    cell=(0.1, 0.1),
    begins=dict.fromkeys(_VARIABLES, date(1940, 1, 1)),
    lag_days=5,
    key_variable="OPEN_METEO_API_KEY",
    keyed_url="https://customer-archive-api.open-meteo.com",
    terms="Open-Meteo's free service is for non-commercial use only. Otherwise put a paid key in "
    "OPEN_METEO_API_KEY, or download from power.",
)
