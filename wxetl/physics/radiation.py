"""Daily radiation from temperature and humidity, net radiation, and the course of a day.

Angles are as in `slopes`. Daily radiation is MJ/m², fluxes are kW/m², and vapour pressure is kPa.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wxetl.physics import slopes
from wxetl.physics.longwave import net_longwave, simple_clear_sky
from wxetl.series import Floats


def under_clouds(
    potential_mj: Any, dry_air_mj: Any, range_c: Any, usual_range_c: Any, ea_kpa: Any, precip_mm: Any
) -> Floats:
    """Thornton and Running's (1999) losses to vapour, and to clouds, which the day's temperature range betrays."""
    clear = np.maximum(dry_air_mj - 0.061 * potential_mj * ea_kpa, 0)
    steepness = 0.031 + 0.201 * np.exp(-0.185 * np.asarray(usual_range_c))
    passed = 1 - 0.9 * np.exp(-steepness * range_c * np.sqrt(range_c))
    return clear * np.where(np.asarray(precip_mm) > 0, 0.75 * passed, passed)


def incident_radiation(
    lat_deg: Any,
    slope_deg: Any,
    aspect_deg: Any,
    declination_rad: Any,
    solar_constant_kw: Any,
    *,
    elevation_m: Any,
    range_c: Any,
    usual_range_c: Any,
    ea_kpa: Any,
    precip_mm: Any,
) -> Floats:
    """Global radiation, MJ/m² a day, by Thornton and Running (1999).

    `range_c` is the day's tmax - tmin, and `usual_range_c` its mean over 31 days. There is no light from the sky, so
    a slope that the sun never reaches gets 0.
    """
    sun = slopes.exposure(lat_deg, slope_deg, aspect_deg, declination_rad)
    top, dry = (
        solar_constant_kw * slopes.potential(sun),
        solar_constant_kw * slopes.through_dry_air(sun, elevation_m),
    )
    return under_clouds(top, dry, range_c, usual_range_c, ea_kpa, precip_mm)


def longwave_radiation(
    rs_mj: Any, potential_mj: Any, *, tmin_c: Any, tmax_c: Any, ea_kpa: Any, elevation_m: Any
) -> Floats:
    """The net outgoing long-wave radiation, MJ/m² a day (ASCE-EWRI, 2005, eq. 17).

    `rs_mj` and `potential_mj` are the day's radiation at the ground and above the atmosphere.
    """
    return net_longwave(tmin_c, tmax_c, ea_kpa, rs_mj, simple_clear_sky(potential_mj, elevation_m))


def net_radiation(
    rs_mj: Any,
    potential_mj: Any,
    *,
    tmin_c: Any,
    tmax_c: Any,
    ea_kpa: Any,
    elevation_m: Any,
    albedo: Any = 0.08,
) -> Floats:
    """Short-wave gain less long-wave loss, MJ/m² a day, as in the meteoland guide (De Cáceres, 2017).

    It may be negative. The default albedo is that of open water.
    """
    lost = longwave_radiation(
        rs_mj, potential_mj, tmin_c=tmin_c, tmax_c=tmax_c, ea_kpa=ea_kpa, elevation_m=elevation_m
    )
    return (1 - albedo) * np.asarray(rs_mj) - lost


def diffuse_fraction(clearness: Any) -> Floats:
    """Of a day's global radiation, from its share of the potential (Spitters et al., 1986)."""
    k = np.asarray(clearness)
    return np.where(
        k >= 0.75, 0.23, np.where(k >= 0.35, 1.33 - 1.46 * k, 1 - 2.3 * np.maximum(k - 0.07, 0) ** 2)
    )


@dataclass(frozen=True)
class Fluxes:
    """What `diurnal_radiation` gives (Spitters et al., 1986): kW/m², and the sun's height in radians."""

    sun_elevation: Floats
    potential: Floats
    total: Floats
    direct: Floats
    diffuse: Floats
    par_direct: Floats
    par_diffuse: Floats


def diurnal_radiation(
    lat_deg: Any,
    slope_deg: Any,
    aspect_deg: Any,
    declination_rad: Any,
    solar_constant_kw: Any,
    *,
    rs_mj: Any,
    hour_angle_rad: Any,
    clear: Any = False,
) -> Fluxes:
    """A day's radiation at an hour angle, kW/m², split into direct, diffuse and PAR (Spitters et al., 1986).

    `rs_mj` is the day's total in MJ/m². On a `clear` day, the light from around the sun counts as direct. A total
    above the slope's potential cannot follow the sun, and gives NaN.
    """
    sun = slopes.exposure(lat_deg, slope_deg, aspect_deg, declination_rad)
    height, top = sun.level + sun.swing * np.cos(hour_angle_rad), solar_constant_kw * slopes.potential(sun)
    incidence = sun.a + sun.b * np.cos(hour_angle_rad) + sun.c * np.sin(hour_angle_rad)
    potential = solar_constant_kw * np.maximum(incidence, 0) * (height > 0)
    clearness = rs_mj / np.where(top > 0, top, np.inf)
    clearness = np.where(clearness <= 1, clearness, np.nan)
    daily, total = diffuse_fraction(clearness), clearness * potential
    diffuse = daily / (
        1 + np.asarray(clear, bool) * (1 - daily**2) * height**2 * np.maximum(1 - height**2, 0) ** 1.5
    )
    par_diffuse = total / 2 * np.minimum(1, (1 + 0.3 * (1 - daily**2)) * diffuse)
    return Fluxes(
        np.arcsin(np.clip(height, -1, 1)),
        potential,
        total,
        total * (1 - diffuse),
        total * diffuse,
        total / 2 - par_diffuse,
        par_diffuse,
    )
