"""Potential evapotranspiration by Penman and Penman-Monteith, mm a day. Radiation is MJ/m² a day."""

from typing import Any, Literal

import numpy as np

from wxetl.physics import air
from wxetl.physics.radiation import net_radiation
from wxetl.series import Floats


def _vapour(tmin_c: Any, tmax_c: Any, rhmin: Any, rhmax: Any) -> tuple[Floats, Floats]:
    """The vapour pressure and its deficit, kPa."""
    cold, warm = air.saturation_vapour_pressure(tmin_c), air.saturation_vapour_pressure(tmax_c)
    vapour = (cold * rhmax + warm * rhmin) / 200
    return vapour, (cold + warm) / 2 - vapour


def penman(
    tmin_c: Any,
    tmax_c: Any,
    rhmin: Any,
    rhmax: Any,
    rs_mj: Any,
    wind_ms: Any,
    *,
    potential_mj: Any,
    elevation_m: Any,
    wind_height_m: Any = 10.0,
    roughness_m: Any = 0.001,
    albedo: Any = 0.25,
    wind_function: Literal[1948, 1956] = 1956,
) -> Floats:
    """Potential evapotranspiration, mm a day, by Penman's (1948) combination equation; not below 0.

    It takes his wind function of 1948 or of 1956. Humidities are percent. `rs_mj` and `potential_mj` are the day's
    radiation at the ground and above the atmosphere, MJ/m².
    """
    tmean, (vapour, deficit) = np.add(tmin_c, tmax_c) / 2, _vapour(tmin_c, tmax_c, rhmin, rhmax)
    net = net_radiation(
        rs_mj,
        potential_mj,
        tmin_c=tmin_c,
        tmax_c=tmax_c,
        ea_kpa=vapour,
        elevation_m=elevation_m,
        albedo=albedo,
    )
    to_2m = np.log(2 / np.asarray(roughness_m)) / np.log(np.asarray(wind_height_m) / roughness_m)
    drying = ({1948: 2.626, 1956: 1.313}[wind_function] + 1.381 * to_2m * wind_ms) * deficit
    slope, gamma = (
        air.saturation_slope(tmean),
        air.psychrometric_constant(tmean, air.air_pressure(elevation_m)),
    )
    return np.maximum((slope * net / air.latent_heat(tmean) + gamma * drying) / (slope + gamma), 0)


def penman_without_wind(
    tmin_c: Any, tmax_c: Any, rhmin: Any, rhmax: Any, rs_mj: Any, *, potential_mj: Any
) -> Floats:
    """Potential evapotranspiration, mm a day, by Valiantzas's (2006) simplification. Arguments are as for `penman`.

    It has open water's albedo built in, so it runs higher than `penman`.
    """
    tmean, dryness = np.add(tmin_c, tmax_c) / 2, 1 - np.add(rhmin, rhmax) / 200
    clearness = np.clip(rs_mj / np.where(np.asarray(potential_mj) > 0, potential_mj, np.inf), 0, 1)
    return np.maximum(
        0.047 * np.sqrt(np.maximum(tmean + 9.5, 0)) * rs_mj
        - 2.4 * clearness**2
        + 0.09 * (tmean + 20) * dryness,
        0,
    )


def penman_monteith(
    tmin_c: Any,
    tmax_c: Any,
    rhmin: Any,
    rhmax: Any,
    net_mj: Any,
    wind_2m_ms: Any = np.nan,
    *,
    canopy_resistance_sm: Any,
    elevation_m: Any,
) -> Floats:
    """Evapotranspiration, mm a day, by the Penman-Monteith equation as in the meteoland guide (De Cáceres, 2017).

    Humidities are percent, `net_mj` is MJ/m² a day and the resistance s/m. A missing wind is taken as 2 m/s. It is
    negative when dew forms.
    """
    tmean, pressure = np.add(tmin_c, tmax_c) / 2, air.air_pressure(elevation_m)
    resistance = 208 / np.maximum(np.where(np.isnan(wind_2m_ms), 2, wind_2m_ms), 1e-6)
    slope, gamma = air.saturation_slope(tmean), air.psychrometric_constant(tmean, pressure)
    drying = (
        86_400
        * air.air_density(tmean, pressure)
        * 0.00101386
        * _vapour(tmin_c, tmax_c, rhmin, rhmax)[1]
        / resistance
    )
    return (slope * net_mj + drying) / (
        air.latent_heat(tmean) * (slope + gamma * (1 + canopy_resistance_sm / resistance))
    )
