"""Sunlight at a station on its time axis, remembered because neighbours ask for it again and again."""

from functools import lru_cache

import numpy as np

from wxetl.physics.sun import hours_of_sun, julian_day, solar_constant, top_of_atmosphere
from wxetl.series import HOUR, Floats, Site, TimeAxis
from wxetl.variables import Variable


@lru_cache(maxsize=64)
def _ceiling(lat: float, lon: float, start: int, step: int, size: int) -> Floats:
    values = top_of_atmosphere(lat, lon, TimeAxis(start, step, size).days, step)
    values.flags.writeable = False
    return values


def ceiling(site: Site, times: TimeAxis) -> Floats | None:
    """Radiation at the top of the atmosphere in each step, W/m². None if the station has no position."""
    if site.lat is None or site.lon is None:
        return None
    return _ceiling(site.lat, site.lon, times.start, times.step, times.size)


def solar_flux(times: TimeAxis) -> Floats:
    """Above the atmosphere and facing the sun, on each step's day, W/m²."""
    days = np.floor(times.days).astype(np.int64)
    dates = np.arange(days[0], days[-1] + 1).astype("datetime64[D]")
    return 1000 * solar_constant(julian_day(dates))[days - days[0]]


def most_possible(variable: Variable, site: Site, times: TimeAxis) -> Floats | None:
    """For a variable that follows the sun, in its unit: 0 at night. None if the station has no position."""
    top = ceiling(site, times)
    if variable.component == "direct" and top is not None and site.lat is not None and site.lon is not None:
        hours = hours_of_sun(site.lat, site.lon, times.days, times.step)
        return np.where(top > 0, solar_flux(times) * hours * HOUR / times.step, 0)
    if (
        top is None
        or site.lat is None
        or site.lon is None
        or (variable.quantity == "radiation" and not variable.declaration)
    ):
        return top
    if variable.quantity == "duration" and not variable.declaration:
        return hours_of_sun(site.lat, site.lon, times.days, times.step)
    return np.where(top > 0, variable.limits[1], 0.0)


def clear_sky(top: Floats) -> Floats:
    """A plain clear-sky flux for a short interval: the lower the sun, the more the air takes."""
    return top * (0.45 + 0.33 * np.sqrt(top / 1361))
