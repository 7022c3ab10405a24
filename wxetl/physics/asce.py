"""The standardised reference evapotranspiration of ASCE-EWRI (2005), for daily steps."""

from typing import Any, Literal

import numpy as np

from wxetl.physics.air import FAO, saturation_slope, saturation_vapour_pressure
from wxetl.physics.longwave import net_longwave, simple_clear_sky
from wxetl.physics.sun import sunset_angle
from wxetl.series import Floats

#: Below this height the wind profile of eq. 33 runs into the grass, m.
LOWEST_MAST_M = 0.5
#: An anemometer of unknown height is taken to be at this one, everywhere; daily_et repeats it.
UNKNOWN_MAST_M = 2
#: Thornthwaite's curves for all climates meet at 26.5 °C. Under this heat index, that of the tundra, they run
#: ever higher, and without bound as it nears 0.
_LEAST_HEAT = 10


def _declination(day_of_year: Any) -> Floats:
    """The standard's own approximation (ASCE eq. 24), which its results depend on."""
    return 0.409 * np.sin(2 * np.pi * np.asarray(day_of_year) / 365 - 1.39)


def extraterrestrial_radiation(lat_deg: Any, day_of_year: Any) -> Floats:
    """Radiation on level ground at the top of the atmosphere, MJ/m² a day (ASCE-EWRI, 2005, eq. 21)."""
    lat, season = np.radians(lat_deg), 2 * np.pi * np.asarray(day_of_year) / 365
    declination = _declination(day_of_year)
    sunset = sunset_angle(lat_deg, declination)
    height = sunset * np.sin(lat) * np.sin(declination) + np.cos(lat) * np.cos(declination) * np.sin(sunset)
    return 24 / np.pi * 4.92 * (1 + 0.033 * np.cos(season)) * height


def station_pressure(elevation_m: Any) -> Floats:
    """kPa (ASCE eq. 3)."""
    return 101.3 * ((293 - 0.0065 * np.asarray(elevation_m, float)) / 293) ** 5.26


def clear_sky_radiation(lat_deg: Any, day_of_year: Any, elevation_m: Any, ea_kpa: Any) -> Floats:
    """The full clear-sky model for clean air, MJ/m² a day (ASCE-EWRI, 2005, appendix D)."""
    lat, pressure = np.radians(lat_deg), station_pressure(elevation_m)
    angle = 0.85 + 0.3 * lat * np.sin(2 * np.pi * np.asarray(day_of_year) / 365 - 1.39) - 0.42 * lat**2
    sine, water = np.maximum(np.sin(angle), 0.1), 0.14 * np.asarray(ea_kpa) * pressure + 2.1
    beam = 0.98 * np.exp(-0.00146 * pressure / sine - 0.075 * (water / sine) ** 0.4)
    diffuse = np.minimum(0.35 - 0.36 * beam, 0.18 + 0.82 * beam)
    return (beam + diffuse) * extraterrestrial_radiation(lat_deg, day_of_year)


def wind_at_2m(speed_ms: Any, height_m: Any) -> Floats:
    """m/s over short grass, from a speed measured at another height (ASCE-EWRI, 2005, eq. 33).

    NaN for a height under 0.5 m.
    """
    height = np.where(np.asarray(height_m) >= LOWEST_MAST_M, height_m, np.nan)
    return np.asarray(speed_ms) * 4.87 / np.log(67.8 * height - 5.42)


def reference_et(
    tmin_c: Any,
    tmax_c: Any,
    ea_kpa: Any,
    rs_mj: Any,
    wind_2m_ms: Any,
    *,
    lat_deg: Any,
    day_of_year: Any,
    elevation_m: Any,
    surface: Literal["short", "tall"] = "short",
) -> Floats:
    """ETo for the short surface (grass), ETr for the tall one (alfalfa), mm a day (ASCE-EWRI, 2005, eq. 1).

    `rs_mj` is the day's global radiation in MJ/m².
    """
    numerator, denominator = {"short": (900, 0.34), "tall": (1600, 0.38)}[surface]
    tmean, wind = (np.asarray(tmin_c) + np.asarray(tmax_c)) / 2, np.asarray(wind_2m_ms)
    clear = simple_clear_sky(extraterrestrial_radiation(lat_deg, day_of_year), elevation_m)
    net = 0.77 * np.asarray(rs_mj) - net_longwave(tmin_c, tmax_c, ea_kpa, rs_mj, clear, stefan=4.901e-9)
    deficit = np.maximum(
        (saturation_vapour_pressure(tmin_c, FAO) + saturation_vapour_pressure(tmax_c, FAO)) / 2 - ea_kpa, 0
    )
    slope, psychrometric = saturation_slope(tmean), 0.000665 * station_pressure(elevation_m)
    aerodynamic = psychrometric * numerator / (tmean + 273) * wind * deficit
    return (0.408 * slope * net + aerodynamic) / (slope + psychrometric * (1 + denominator * wind))


def hargreaves(tmin_c: Any, tmax_c: Any, lat_deg: Any, day_of_year: Any) -> Floats:
    """Reference evapotranspiration from temperature alone, mm a day (Hargreaves and Samani, 1985); not below 0."""
    tmin, tmax = np.asarray(tmin_c), np.asarray(tmax_c)
    warmth = np.maximum((tmin + tmax) / 2 + 17.8, 0) * np.sqrt(np.maximum(tmax - tmin, 0))
    return 0.0023 * warmth * 0.408 * extraterrestrial_radiation(lat_deg, day_of_year)


def thornthwaite(tmean_c: Any, monthly_normals_c: Any, lat_deg: Any, day_of_year: Any) -> Floats:
    """Potential evapotranspiration, mm a day (Thornthwaite, 1948). NaN where the heat index is under 10.

    His power law holds up to 26.5 °C. It is kept under his table for hotter days, in the fit of Willmott et al. (1985).
    """
    heat = np.sum((np.maximum(monthly_normals_c, 0) / 5) ** 1.514)
    heat = heat if heat >= _LEAST_HEAT else np.nan
    power = 6.75e-7 * heat**3 - 7.71e-5 * heat**2 + 1.7912e-2 * heat + 0.49239
    hot = np.clip(tmean_c, 26.5, 37.5)  # the parabola peaks there
    month = np.minimum(
        16 * (10 * np.maximum(tmean_c, 0) / heat) ** power, -415.85 + 32.24 * hot - 0.43 * hot**2
    )
    return month * 24 / np.pi * sunset_angle(lat_deg, _declination(day_of_year)) / 360
