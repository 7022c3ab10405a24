"""Sunlight at a station on its clock, remembered because neighbours ask for it again and again."""

from functools import lru_cache

import numpy as np

from wxetl.physics.sun import hours_of_sun, julian_day, solar_constant, top_of_atmosphere
from wxetl.series import HOUR, Clock, Floats, Site
from wxetl.variables import Variable


@lru_cache(maxsize=64)
def _ceiling(lat: float, lon: float, start: int, step: int, size: int) -> Floats:
    values = top_of_atmosphere(lat, lon, Clock(start, step, size).days, step)
    values.flags.writeable = False
    return values


def ceiling(site: Site, clock: Clock) -> Floats | None:
    """Radiation at the top of the atmosphere in each step, W/m². None if the station has no position."""
    if site.lat is None or site.lon is None:
        return None
    return _ceiling(site.lat, site.lon, clock.start, clock.step, clock.size)


def solar_flux(clock: Clock) -> Floats:
    """Above the atmosphere and facing the sun, on each step's day, W/m²."""
    days = np.floor(clock.days).astype(np.int64)
    dates = np.arange(days[0], days[-1] + 1).astype("datetime64[D]")
    return 1000 * solar_constant(julian_day(dates))[days - days[0]]


def most_possible(variable: Variable, site: Site, clock: Clock) -> Floats | None:
    """For a variable that follows the sun, in its unit: 0 at night. None if the station has no position."""
    top = ceiling(site, clock)
    if variable.component == "direct" and top is not None and site.lat is not None and site.lon is not None:
        hours = hours_of_sun(site.lat, site.lon, clock.days, clock.step)
        return np.where(top > 0, solar_flux(clock) * hours * HOUR / clock.step, 0)
    if (
        top is None
        or site.lat is None
        or site.lon is None
        or (variable.quantity == "radiation" and not variable.declaration)
    ):
        return top
    if variable.quantity == "duration" and not variable.declaration:
        return hours_of_sun(site.lat, site.lon, clock.days, clock.step)
    return np.where(top > 0, variable.limits[1], 0.0)


def clear_sky(top: Floats) -> Floats:
    """A plain clear-sky flux for a short interval: the lower the sun, the more the air takes."""
    return top * (0.45 + 0.33 * np.sqrt(top / 1361))
