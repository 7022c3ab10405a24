"""Humidity and the properties of air. Temperatures are °C, pressures kPa, and relative humidity percent."""

from typing import Any

import numpy as np

from wxetl.series import Floats

#: Constants of the Magnus-Tetens formula: Murray's (1967), and as FAO-56 and ASCE round them.
MURRAY, FAO = (0.61078, 17.269), (0.6108, 17.27)


def saturation_vapour_pressure(t_c: Any, constants: tuple[float, float] = MURRAY) -> Floats:
    """Over water, kPa, at `t_c` °C. The Magnus-Tetens formula with the constants of Murray (1967)."""
    t = np.asarray(t_c)
    return constants[0] * np.exp(constants[1] * t / (t + 237.3))


def saturation_slope(t_c: Any) -> Floats:
    """Of the saturation vapour pressure at `t_c` °C, kPa/K (Allen et al., 1998, eq. 13)."""
    return 4098 * saturation_vapour_pressure(t_c, FAO) / (np.asarray(t_c) + 237.3) ** 2


def dew_point(ea_kpa: Any, constants: tuple[float, float] = MURRAY) -> Floats:
    """°C, from the vapour pressure in kPa: the inverse of Murray's (1967) formula. NaN for perfectly dry air."""
    ratio = np.log(np.where(np.asarray(ea_kpa) > 0, ea_kpa, np.nan) / constants[0])
    return 237.3 * ratio / (constants[1] - ratio)


def relative_humidity(t_c: Any, tdew_c: Any) -> Floats:
    """Percent, at most 100, from the air's temperature and dew point in °C, by Murray's (1967) formula."""
    return np.minimum(100, 100 * saturation_vapour_pressure(tdew_c) / saturation_vapour_pressure(t_c))


def vapour_pressure(
    tmin_c: Any,
    tmax_c: Any,
    *,
    ea_kpa: Any = np.nan,
    tdew_c: Any = np.nan,
    rhmax: Any = np.nan,
    rhmin: Any = np.nan,
    rhmean: Any = np.nan,
) -> Floats:
    """The day's vapour pressure, kPa, from the best humidity at hand, in ASCE-EWRI's (2005) order of preference.

    Temperatures are °C and relative humidities percent. With no humidity, the dew point is taken to be the minimum
    temperature.
    """
    cold, warm = saturation_vapour_pressure(tmin_c, FAO), saturation_vapour_pressure(tmax_c, FAO)
    mean = saturation_vapour_pressure(np.add(tmin_c, tmax_c) / 2, FAO)
    wet, dry, usual = (np.minimum(rh, 100) / 100 for rh in (rhmax, rhmin, rhmean))
    best = np.asarray(ea_kpa, float)
    for other in (
        saturation_vapour_pressure(tdew_c, FAO),
        (cold * wet + warm * dry) / 2,
        cold * wet,
        warm * dry,
        mean * usual,
        cold,
    ):
        best = np.where(np.isnan(best), other, best)
    return best


def pressure_ratio(elevation_m: Any) -> Floats:
    """Of the standard atmosphere at this height to that at sea level."""
    return (1 - 2.2569e-5 * np.asarray(elevation_m, float)) ** 5.2553


def air_pressure(elevation_m: Any) -> Floats:
    """kPa, of the standard atmosphere at a height in metres, as in the meteoland guide (De Cáceres, 2017)."""
    return 101.325 * pressure_ratio(elevation_m)


def latent_heat(t_c: Any) -> Floats:
    """Of vaporisation at `t_c` °C, MJ/kg, as in the meteoland guide (De Cáceres, 2017)."""
    return 2.5023 - 0.00243054 * np.asarray(t_c)


def psychrometric_constant(t_c: Any, pressure_kpa: Any) -> Floats:
    """kPa/K, from the temperature in °C and the pressure in kPa, as in the meteoland guide (De Cáceres, 2017)."""
    return 0.00163 * np.asarray(pressure_kpa) / latent_heat(t_c)


def air_density(t_c: Any, pressure_kpa: Any) -> Floats:
    """kg/m³, from the temperature in °C and the pressure in kPa, as in the meteoland guide (De Cáceres, 2017)."""
    return np.asarray(pressure_kpa) / (1.01 * 0.287 * (np.asarray(t_c) + 273.16))


def specific_humidity(t_c: Any, rh: Any, pressure_kpa: Any) -> Floats:
    """kg/kg, from the temperature in °C, the relative humidity in percent and the pressure in kPa.

    q = 0.622 e / (p - 0.378 e), with the vapour pressure e by Murray (1967).
    """
    vapour = saturation_vapour_pressure(t_c) * np.asarray(rh) / 100
    return 0.622 * vapour / (pressure_kpa - 0.378 * vapour)


def humidity_from_specific(t_c: Any, specific: Any, pressure_kpa: Any) -> Floats:
    """Relative humidity in percent, held within 0 to 100, from °C, kg/kg and kPa.

    The inverse of `specific_humidity`, with saturation by Murray (1967).
    """
    vapour = np.asarray(specific) * pressure_kpa / (0.622 + 0.378 * np.asarray(specific))
    return np.clip(100 * vapour / saturation_vapour_pressure(t_c), 0, 100)
