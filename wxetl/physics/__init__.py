"""Sun, air, radiation and evapotranspiration, as functions of NumPy arrays.

Each argument's name or docstring gives its unit. Daily radiation is MJ/m² here; divide by 0.0864 for the
W/m² of the warehouse. NaN in gives NaN out.
"""

from wxetl.physics.air import (
    air_density,
    air_pressure,
    dew_point,
    humidity_from_specific,
    latent_heat,
    psychrometric_constant,
    relative_humidity,
    saturation_slope,
    saturation_vapour_pressure,
    specific_humidity,
    vapour_pressure,
)
from wxetl.physics.asce import (
    clear_sky_radiation,
    extraterrestrial_radiation,
    hargreaves,
    reference_et,
    thornthwaite,
    wind_at_2m,
)
from wxetl.physics.penman import penman, penman_monteith, penman_without_wind
from wxetl.physics.radiation import (
    Fluxes,
    diurnal_radiation,
    incident_radiation,
    longwave_radiation,
    net_radiation,
)
from wxetl.physics.slopes import day_length, potential_radiation, sunrise_sunset
from wxetl.physics.sun import declination, julian_day, solar_constant, sun_elevation

__all__ = [
    "Fluxes",
    "air_density",
    "air_pressure",
    "clear_sky_radiation",
    "day_length",
    "declination",
    "dew_point",
    "diurnal_radiation",
    "extraterrestrial_radiation",
    "hargreaves",
    "humidity_from_specific",
    "incident_radiation",
    "julian_day",
    "latent_heat",
    "longwave_radiation",
    "net_radiation",
    "penman",
    "penman_monteith",
    "penman_without_wind",
    "potential_radiation",
    "psychrometric_constant",
    "reference_et",
    "relative_humidity",
    "saturation_slope",
    "saturation_vapour_pressure",
    "solar_constant",
    "specific_humidity",
    "sun_elevation",
    "sunrise_sunset",
    "thornthwaite",
    "vapour_pressure",
    "wind_at_2m",
]
