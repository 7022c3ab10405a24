"""Radiation that models need and stations seldom measure."""

from typing import Any

import numpy as np

from wxetl.physics import sun
from wxetl.physics.asce import extraterrestrial_radiation
from wxetl.series import Floats

#: The shares of the radiation above the air that arrive on an overcast day, and besides on a clear one.
ANGSTROM = (0.25, 0.50)
_JULIAN_1970 = 2_440_587.5


def from_sunshine(hours: Any, *, lat_deg: Any, day_of_year: Any) -> Floats:
    """A day's global radiation, MJ/m² (Allen et al., 1998, eq. 35)."""
    declination = 0.409 * np.sin(2 * np.pi * np.asarray(day_of_year) / 365 - 1.39)
    daylight = np.maximum(24 / np.pi * sun.sunset_angle(lat_deg, declination), 1e-6)
    share = ANGSTROM[0] + ANGSTROM[1] * np.clip(hours / daylight, 0, 1)
    return share * extraterrestrial_radiation(lat_deg, day_of_year)


def clearness_from_range(range_c: Any) -> Floats:
    """The share of the radiation above the air that arrives inland, at most a clear day's (Allen et al., eq. 50)."""
    return np.minimum(0.16 * np.sqrt(np.maximum(range_c, 0)), sum(ANGSTROM))


def from_temperature_range(range_c: Any, *, lat_deg: Any, day_of_year: Any) -> Floats:
    """A day's global radiation, MJ/m²."""
    return clearness_from_range(range_c) * extraterrestrial_radiation(lat_deg, day_of_year)


def sun_at(lat_deg: float, lon_deg: float, days: Floats) -> tuple[Floats, Floats]:
    """The cosine of the zenith angle, and the flux above the air in W/m², at times in days since 1970 UTC."""
    julian = days + _JULIAN_1970
    angle = 2 * np.pi * (days % 1 - 0.5) + np.radians(lon_deg) + sun.equation_of_time(julian)
    return np.sin(sun.sun_elevation(lat_deg, sun.declination(julian), angle)), 1000 * sun.solar_constant(
        julian
    )


def direct_and_diffuse(global_w: Floats, cos_zenith: Floats, top_w: Floats) -> tuple[Floats, Floats]:
    """An hour's direct normal and diffuse horizontal radiation, W/m² (Erbs, Klein and Duffie, 1982)."""
    k = np.clip(global_w / (top_w * np.maximum(cos_zenith, 0.065)), 0, 1)
    middle = 0.9511 - 0.1604 * k + 4.388 * k**2 - 16.638 * k**3 + 12.336 * k**4
    share = np.select([k <= 0.22, k <= 0.8], [1 - 0.09 * k, middle], 0.165)
    up = cos_zenith > np.cos(np.radians(87))
    direct = np.where(up, np.minimum(global_w * (1 - share) / np.where(up, cos_zenith, 1), top_w), 0)
    return direct, global_w - direct * cos_zenith


def cloud_cover(global_w: Floats, cos_zenith: Floats, top_w: Floats) -> Floats:
    """Tenths, from what evenly spaced hours lack of a clear sky's radiation; interpolated while the sun is low."""
    high = np.flatnonzero(cos_zenith > np.sin(np.radians(10)))
    cover = 10 * np.clip(1 - global_w[high] / (0.75 * top_w[high] * cos_zenith[high]), 0, 1)
    return np.interp(np.arange(global_w.size), high, cover)


def infrared(t_c: Floats, tdew_c: Floats, cover_tenths: Floats) -> Floats:
    """From the sky, W/m², as EnergyPlus computes it (Clark and Allen, 1978; Walton, 1983)."""
    n = cover_tenths
    clear = 0.787 + 0.764 * np.log((tdew_c + 273.15) / 273)
    return clear * (1 + 0.0224 * n - 0.0035 * n**2 + 0.00028 * n**3) * 5.6697e-8 * (t_c + 273.15) ** 4
