"""NASA POWER."""

import json
import re
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from wxetl.downloads.client import Reply, TryAgainError
from wxetl.downloads.folder import windows
from wxetl.downloads.service import Service, Target, Visit
from wxetl.downloads.tables import Series, Table

_RAIN = "PRECTOTCORR"
_HOURLY = ("T2M", "T2MDEW", "RH2M", _RAIN, "WS10M", "WD10M", "ALLSKY_SFC_SW_DWN", "PS")
_PARAMETERS = {"daily": ("T2M_MAX", "T2M_MIN", *_HOURLY), "hourly": _HOURLY}
_MISSING = -999
#: The last months come from stand-in products, which are replaced after up to four.
_SETTLING_DAYS = 125


def _parse(text: str) -> Table:
    lines = text.splitlines()
    at = [line.startswith("YEAR,MO,DY") for line in lines].index(True) + 1
    rows = []
    for line in filter(None, lines[at:]):
        if len(cells := [float(cell) for cell in line.split(",")]) != lines[at - 1].count(",") + 1:
            raise ValueError("a line is cut off")
        rows.append((date(*map(int, cells[:3])), line))
    # A parameter's line also names its product, which changes with the dates.
    units = [
        f"{found[1]} {found[2]}" for line in lines[:at] if (found := re.match(r"(\w+)  .*(\(.*\)) *$", line))
    ]
    return Table(lines[:at], rows, [*units, lines[at - 1]])


def _retitle(head: list[str], first: date, last: date) -> list[str]:
    return [
        re.sub(r"[\d/]{10} through [\d/]{10}", f"{first:%m/%d/%Y} through {last:%m/%d/%Y}", line)
        for line in head
    ]


def _complaint(reply: Reply) -> str:
    try:
        said = json.loads(reply.body)
        return "; ".join(map(str, said.get("messages") or [one["msg"] for one in said["detail"]]))
    except (ValueError, KeyError, TypeError, AttributeError):
        return ""


def _table(visit: Visit, place: Target, data: str, names: tuple[str, ...], first: date, last: date) -> Table:
    client = visit.client
    params = {
        "parameters": ",".join(names),
        "community": "re",
        "latitude": f"{place.lat:.4f}",
        "longitude": f"{place.lon:.4f}",
        "start": f"{first:%Y%m%d}",
        "end": f"{last:%Y%m%d}",
        "format": "csv",
        # Solar days are the nearest to a station's own.
        "time-standard": "LST" if visit.data == "daily" else "UTC",
    }

    def attempt() -> Table:
        reply = client.get(f"{client.url}/api/temporal/{data}/point", params)
        client.body(reply, "" if reply.status == 200 else _complaint(reply))
        try:
            table = _parse(reply.text)
        except ValueError:
            raise TryAgainError("its reply is no table, or is cut off") from None
        # Only an end that the service has not reached yet may be cut.
        steps = ((last - first).days + 1) * (1 if data == "daily" else 24)
        if len(table.rows) < steps and (visit.folder.today - last).days > _SETTLING_DAYS:
            raise TryAgainError("its reply is cut off")
        return table

    table = client.retrying(attempt)
    held = [
        row for row in table.rows if any(float(cell) != _MISSING for cell in row[1].split(",")[-len(names) :])
    ]
    return replace(table, rows=held)


def _rain(table: Table) -> dict[date, list[float]]:
    at, days = table.head[-1].split(",").index(_RAIN), dict[date, list[float]]()
    for day, line in table.rows:
        if (value := float(line.split(",")[at])) != _MISSING:
            days.setdefault(day, []).append(value)
    return days


def _with_rain_checked(visit: Visit, place: Target, hours: Table) -> Table:
    """Hourly rain has come both in mm an hour and in mm a day. The daily product's total tells which."""
    hourly = {day: sum(values) for day, values in _rain(hours).items() if len(values) == 24}
    if not any(hourly.values()):
        return hours
    daily = _rain(_table(visit, place, "daily", (_RAIN,), min(hourly), max(hourly)))
    total, summed = (
        sum(daily[day][0] for day in hourly if day in daily),
        sum(hourly.get(day, 0) for day in daily),
    )
    if total < 1 and summed < 48:  # too dry to tell, so the header stands
        return hours
    for unit, factor in (("mm/hour", 1), ("mm/day", 24)):
        if factor * total / 2 <= summed <= factor * total * 2:
            head = [re.sub(rf"^({_RAIN} .*)\(.*\)", rf"\1({unit})", line) for line in hours.head]
            return replace(_parse("\n".join(head)), rows=hours.rows)
    visit.warnings.append(
        f"POWER's hourly rain from {min(hourly)} to {max(hourly)} sums to {summed:,.0f}, and its daily rain to "
        f"{total:,.0f} mm. No unit fits, so the hourly rain was left out."
    )
    at = hours.head[-1].split(",").index(_RAIN)
    cells = ((day, line.split(",")) for day, line in hours.rows)
    return replace(
        hours, rows=[(day, ",".join([*row[:at], str(_MISSING), *row[at + 1 :]])) for day, row in cells]
    )


def _ask(visit: Visit, place: Target, first: date, last: date) -> Table:
    table = _table(visit, place, visit.data, _PARAMETERS[visit.data], first, last)
    return _with_rain_checked(visit, place, table) if visit.data == "hourly" else table


def fetch(visit: Visit, place: Target) -> list[Path]:
    series = Series(partial(_ask, visit, place), _parse, _SETTLING_DAYS, daily=True, retitle=_retitle)
    return [
        path
        for year, first, last in windows(place.first, place.last, 10 if visit.data == "daily" else 1)
        for path in series.update(
            visit.folder, f"power_{place.lat:.2f}_{place.lon:.2f}_{visit.data}_{year}.csv", first, last
        )
    ]


SERVICE = Service(
    "NASA POWER",
    "https://power.larc.nasa.gov",
    30,
    fetch,
    cell=(0.5, 0.625),
    begins={"daily": date(1981, 1, 1), "hourly": date(2001, 1, 1)},
    lag_days=2,
)
