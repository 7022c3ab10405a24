"""Radiation and potential evapotranspiration from interpolated weather."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wxetl.config import InterpolateSettings
from wxetl.physics import slopes, sun
from wxetl.physics.penman import penman, penman_without_wind
from wxetl.physics.radiation import diffuse_fraction, under_clouds
from wxetl.series import Floats, Ints
from wxetl.spatial.shapes import Fields, Places
from wxetl.spatial.stations import JULIAN_DAY_1970, first_known
from wxetl.units import MJ_PER_WATT_DAY

#: On a grid, the sun is worked out at these declinations, two degrees apart, and interpolated.
_TILTS = np.radians(np.linspace(-24, 24, 25))


@dataclass(frozen=True)
class Sunlight:
    """MJ/m² a day: on the slope without air, on level ground without air, and on the slope through dry air."""

    potential: Floats
    level: Floats
    #: Costly, and not needed where the stations measure radiation.
    dry: Callable[[], Floats]


def sunlight(places: Places, days: Ints, tabulate: bool) -> Sunlight:
    tilt, flux = sun.declination(days + JULIAN_DAY_1970), sun.solar_constant(days + JULIAN_DAY_1970)
    mixing = None
    if tabulate:
        mixing = np.maximum(1 - np.abs(tilt[:, None] - _TILTS) / (_TILTS[1] - _TILTS[0]), 0)
        needed = mixing.any(axis=0)
        tilt, mixing = _TILTS[needed], (mixing[:, needed] * flux[:, None]).astype(np.float32)
    sloping = slopes.exposure(places.lat, places.slope, places.aspect, tilt[:, None])
    level = slopes.exposure(places.lat, 0, 0, tilt[:, None])

    def daily(part: Floats) -> Floats:
        return flux[:, None] * part if mixing is None else mixing @ part.astype(np.float32)

    return Sunlight(
        daily(slopes.potential(sloping)),
        daily(slopes.potential(level)),
        lambda: daily(slopes.through_dry_air(sloping, places.elevation)),
    )


def radiation(fields: Fields, places: Places, light: Sunlight) -> Floats:
    """W/m². From the stations' own radiation where that was interpolated; else by Thornton and Running."""
    clearness, measured = fields.get("clearness"), None
    if clearness is not None:
        # The direct beam follows the slope; the sky's light, the share of the sky that the slope sees.
        diffuse, sky = (
            diffuse_fraction(clearness),
            ((1 + np.cos(np.radians(places.slope))) / 2).astype(np.float32),
        )
        measured = clearness * ((1 - diffuse) * light.potential + diffuse * sky * light.level)
        if not np.isnan(measured).any():
            return measured / MJ_PER_WATT_DAY
    spread = fields["tmax"] - fields["tmin"]
    modelled = under_clouds(
        light.potential,
        light.dry(),
        spread,
        first_known(fields["usual_range"], spread),
        fields["ea"],
        fields["precip"],
    )
    return (modelled if measured is None else first_known(measured, modelled)) / MJ_PER_WATT_DAY


def evapotranspiration(
    fields: Fields, places: Places, light: Sunlight, settings: InterpolateSettings
) -> Floats:
    """Penman's, in his form without wind on the days that have none."""
    weather = (
        fields["tmin"],
        fields["tmax"],
        fields["rhmin"],
        fields["rhmax"],
        fields["rs"] * MJ_PER_WATT_DAY,
    )
    calm = np.isnan(fields["wind_speed"])
    pet = penman(
        *weather,
        fields["wind_speed"],
        potential_mj=light.potential,
        elevation_m=places.elevation,
        wind_height_m=settings.wind_height,
        roughness_m=settings.roughness,
        albedo=settings.albedo,
        wind_function=settings.wind_function,
    )
    if calm.any():
        pet[calm] = penman_without_wind(*(part[calm] for part in weather), potential_mj=light.potential[calm])
    return pet
