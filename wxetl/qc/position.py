"""A position or height that the station's own readings contradict, and a station that is another one again."""

import json
from dataclasses import replace

import numpy as np

from wxetl.model import cycles
from wxetl.model.persistence import by_day
from wxetl.physics.air import pressure_ratio
from wxetl.physics.daylight import most_possible
from wxetl.qc.findings import CLEAR, Subject
from wxetl.qc.timing import correlation
from wxetl.qc.units import SEA_LEVEL_HPA
from wxetl.series import YEAR_DAYS, Series, Site, zeroed
from wxetl.variables import VARIABLES

_FOOT = 0.3048
#: The usual fall of temperature with height, and how far from it a region's mean can be, in °C a metre.
_LAPSE, _LAPSE_DOUBT = 0.0055, 0.003
#: Sites at one height differ by the first in °C, and by the second more for each km between them.
_SITES = 2.5, 0.015
#: The fewest days that show anything, and those that a comparison with another station needs.
_FEWEST_DAYS, _SHARED_DAYS = 10, 20
#: A position is wrong from a misfit of 1 on, and another one fits under this.
_FITS = 0.1
#: A misfit of 1 is this share of the light beyond the sun's, which clouds can raise by the factor for minutes.
_TOO_MUCH_LIGHT, _CLOUD_FACTOR = 0.1, 1.3
#: Or it is a winter so many °C warmer than the summer, over so many months. The summer peaks on this day of the year.
_WARM_WINTER, _MONTHS, _MIDSUMMER = 3, 9, 200
#: Within so many degrees of the equator the rains decide the seasons, and beyond the second the pressure varies most.
_TROPICS, _STORM_TRACK = 20, 50
#: The metres by which pressure can mislead: usually, and on under so many days or in the storm track. Cold air is
#: denser, which adds this share of the height.
_ROOM_M, _WIDE_ROOM_M, _SEASON_DAYS, _ROOM_SHARE = 130, 300, 180, 0.1
#: The heights that are tried. One in feet must fit within this share, and sea-level pressure within so many metres.
_HEIGHTS, _FEET_SHARE, _SEA_LEVEL_M = np.arange(-500.0, 9500, 10), 0.15, 150
#: The most neighbours whose temperatures are compared, the fewest, and the share of them that must agree.
_COMPARED, _FEWEST_COMPARED, _AGREEING = 6, 3, 0.8


def slips(site: Site) -> list[tuple[str, Site]]:
    """Where the station would be, had its position been mistyped in one of the usual ways."""
    if site.lat is None or site.lon is None:
        return []
    lat, lon = site.lat, site.lon
    places = {
        "its longitude has the wrong sign": (lat, -lon),
        "its latitude has the wrong sign": (-lat, lon),
        "both its signs are wrong": (-lat, -lon),
        "its latitude and longitude are swapped": (lon, lat),
    }
    return [(slip, replace(site, lat=a, lon=b)) for slip, (a, b) in places.items() if abs(a) <= 90]


def entry(site: Site, *keys: str) -> str:
    """The table of wxetl.toml that sets these fields of a station."""
    name = json.dumps(site.station_id, ensure_ascii=False)
    return "\n".join([f"[stations.{name}]", *(f"{key} = {getattr(site, key):.7g}" for key in keys)])


def agreement(one: Series, other: Series) -> float:
    """The correlation of two series' changes from day to day, which their seasons do not flatter."""
    if VARIABLES[one.variable].kind == "direction" or (one.times.start - other.times.start) % one.times.step:
        return np.nan
    days = by_day(np.array([one.values, other.on(one.times)]), one.times)[0]
    changes = np.diff(np.sqrt(np.abs(days)) if VARIABLES[one.variable].kind == "rain" else days)
    changes = changes[:, ~np.isnan(changes).any(axis=0)]
    return correlation(*changes) if changes.shape[1] >= _SHARED_DAYS and changes.std(axis=1).all() else np.nan


def _report(subject: Subject, detail: str, strength: float, remedy: str) -> None:
    subject.report(
        "position", int(np.argmax(~np.isnan(subject.values))), None, detail, strength, remedy=remedy
    )


def by_sun_and_seasons(subjects: dict[str, Subject]) -> Site:
    """The position to check by. A wrong one would have half of the radiation rejected."""
    site = next(iter(subjects.values())).site
    if (site.lat, site.lon) == (0, 0):
        return replace(site, lat=None, lon=None)
    for subject in (s for s in subjects.values() if s.settings.runs("position") and not s.traits.declaration):
        misfit = {"sun": _against_sun, "temperature": _against_seasons}.get(subject.traits.kind)
        if misfit and site.lat is not None and misfit(subject, site) > 1:
            fitting = [(slip, place) for slip, place in slips(site) if misfit(subject, place) < _FITS]
            if fitting:
                # A swap is the less likely, and fits by chance wherever a sign does.
                slip, place = fitting[0]
                what = "daylight does" if subject.traits.kind == "sun" else "seasons do"
                detail = f"its {what} not fit {site.lat:g}, {site.lon:g}, but would if {slip}"
                detail += ", or if its clock is hours off" * bool(place.lat == site.lat)
                _report(subject, detail, CLEAR, entry(place, "lat", "lon"))
                return place
    return site


def _against_sun(subject: Subject, site: Site) -> float:
    """The share of the light that is more than the sun can give there."""
    top, light = most_possible(subject.traits, site, subject.times), zeroed(subject.values).clip(0)
    assert top is not None
    if np.count_nonzero(light) < _FEWEST_DAYS * subject.times.per_day**0.5:
        return 0
    most = top if subject.times.daily else _CLOUD_FACTOR * top
    return float((light - most).clip(0).sum() / light.sum() / _TOO_MUCH_LIGHT)


def _against_seasons(subject: Subject, site: Site) -> float:
    """How much warmer the winter is than the summer. In the tropics it neither fits nor misfits."""
    times, known = subject.times, ~np.isnan(subject.values)
    if (
        site.lat is None
        or np.count_nonzero(np.bincount(times.calendar_months[known][:: times.per_day])) < _MONTHS
    ):
        return 0
    year = cycles.waves((times.days[known] - _MIDSUMMER) / YEAR_DAYS, 1)[1]
    july = 2 * np.mean((year - year.mean()) * subject.values[known]) / year.var()
    return float(-np.sign(site.lat) * july / _WARM_WINTER) if abs(site.lat) > _TROPICS else (1 + _FITS) / 2


def height(subject: Subject) -> None:
    stated, known = subject.site.elevation, subject.values[~np.isnan(subject.values)]
    days = known.size / subject.times.per_day
    if stated is None or days < _FEWEST_DAYS:
        return
    temperatures = [
        s for name in ("tmean", "tmax", "tmin") if (s := subject.station.get(name)) and s.reference
    ]
    if subject.variable == "pressure":
        usual = float(np.median(known))
        implied = float(np.interp(-usual, -SEA_LEVEL_HPA * pressure_ratio(_HEIGHTS), _HEIGHTS))
        wide = days < _SEASON_DAYS or abs(subject.site.lat or 0) > _STORM_TRACK
        room = (_WIDE_ROOM_M if wide else _ROOM_M) + _ROOM_SHARE * abs(stated)
        evidence = f"its pressure of {usual:.0f} hPa"
    elif temperatures and subject is temperatures[0] and (found := _by_neighbors(temperatures, stated)):
        (implied, room), evidence = found, "its temperature beside the neighbours'"
    else:
        return
    if abs(implied - stated) > room:
        feet = abs(implied - stated * _FOOT) < min(room, abs(stated) * _FEET_SHARE)
        mended = replace(subject.site, elevation=round(stated * _FOOT) if feet else round(implied, -1))
        detail = f"{evidence} belongs to a height of about {round(implied, -1) + 0:.0f} m, not {stated:g}"
        detail += ", which may be in feet" * bool(feet)
        if subject.variable == "pressure" and abs(implied) < _SEA_LEVEL_M:
            detail += "; or it is sea-level pressure, which loads with --column NAME=slp"
        _report(subject, detail, abs(implied - stated) / room, entry(mended, "elevation"))


def _by_neighbors(temperatures: list[Subject], stated: float) -> tuple[float, float] | None:
    """The height that the temperatures imply, and how far off that may be. A hollow cools only the nights."""
    implied, rooms = [], []
    for one in temperatures:
        assert one.reference is not None
        for near in one.reference.neighbors[:_COMPARED]:
            apart, rise = (one.values - near.series.on(one.times))[::7], near.elevation_diff_m
            if rise is not None and np.count_nonzero(~np.isnan(apart)) >= _SHARED_DAYS * one.times.per_day:
                above = -float(np.nanmean(apart)) / _LAPSE
                implied.append(stated + rise + above)
                rooms.append(
                    (_SITES[0] + _SITES[1] * near.distance_km + _LAPSE_DOUBT * min(abs(rise), abs(above)))
                    / _LAPSE
                )
    if len(implied) < _FEWEST_COMPARED * len(temperatures):
        return None
    middle, room = float(np.median(implied)), float(np.median(rooms))
    agreed = np.mean((np.array(implied) - stated) * np.sign(middle - stated) > room / 2) > _AGREEING
    return (middle, room) if agreed else None


def duplicates(subject: Subject) -> None:
    for near in (n for n in subject.near if n.twin):
        both = subject.times.within_any(near.twin) & ~np.isnan(subject.values + near.series.on(subject.times))
        if (steps := np.flatnonzero(both)).size:
            detail = f"{steps.size:,} readings are those of station {near.station_id}, {near.distance_km:.1f} km away; "
            detail += "the two do not check each other, and count once in a fill"
            subject.report("duplicate", steps[0], steps[-1], detail, CLEAR)
