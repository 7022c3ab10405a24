"""What interpolation needs of the stations beyond their readings."""

import numpy as np

from wxetl.config import ThorntonSettings
from wxetl.physics import air, slopes, sun
from wxetl.series import Floats
from wxetl.spatial.shapes import Network, window_mean
from wxetl.units import MJ_PER_WATT_DAY

JULIAN_DAY_1970 = 2_440_588


def daytime_mean(tmin: Floats, tmax: Floats) -> Floats:
    return 0.606 * tmax + 0.394 * tmin


def first_known(*choices: Floats) -> Floats:
    best = choices[0]
    for other in choices[1:]:
        best = np.where(np.isnan(best), other, best)
    return best


def prepared(network: Network, settings: ThorntonSettings) -> Network:
    """With smoothed rain and range, one humidity whatever was measured, and the clearness of the sky."""
    get, sites, julian = network.get, network.stations, network.days[:, None] + JULIAN_DAY_1970
    tmin, tmax, rain = get("tmin"), get("tmax"), get("precip")
    daytime, measured_dew = daytime_mean(tmin, tmax), first_known(get("tdew"), air.dew_point(get("ea")))
    rh = first_known(get("rhmean"), (get("rhmax") + get("rhmin")) / 2)
    level = slopes.potential_radiation(sites.lat, 0, 0, sun.declination(julian), sun.solar_constant(julian))
    more = {
        "wet_mean": window_mean(np.where(rain > 0, rain, np.nan), settings.rain_window_days),
        "usual_range": np.abs(window_mean(tmax - tmin, settings.range_window_days)),
        "tdew": first_known(air.dew_point(air.saturation_vapour_pressure(daytime) * rh / 100), measured_dew),
        "rhmean": first_known(
            rh, air.relative_humidity(first_known(get("tmean"), (tmin + tmax) / 2), measured_dew)
        ),
        "clearness": np.minimum(get("rs") * MJ_PER_WATT_DAY / np.where(level > 0.5, level, np.nan), 1),
    }
    return Network(
        sites, network.days, {k: v for k, v in (network.values | more).items() if not np.isnan(v).all()}
    )
