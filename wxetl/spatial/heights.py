"""How far up or down the stations can speak for, and what holds beyond."""

import numpy as np

from wxetl.series import Floats

#: Beyond the stations' reach, temperatures follow the standard atmosphere, °C/m, and all else stays as it is.
LAPSE = -0.0065
#: How far a day's real lapse rate strays from that, as a standard deviation.
LAPSE_DOUBT = 0.003
#: Kriging follows the stations at most this far beyond the highest and the lowest, m.
MARGIN_M = 300


def within_span(elevation: Floats, stations: Floats) -> Floats:
    """The nearest heights that the stations cover. A flat network gets a margin as narrow as itself."""
    margin = min(MARGIN_M, np.ptp(stations))
    return np.clip(elevation, stations.min() - margin, stations.max() + margin)


def within_spread(rise: Floats, variance: Floats) -> Floats:
    """The part of a rise, in m, over which a slope holds that was fitted on heights of this variance.

    The slope's noise grows as the heights close up, so the reach has to shrink faster than they do: it is 2 m for
    a standard deviation of 5 m, 200 m for one of 50 m, and never much over a kilometre beyond the stations.
    """
    reach = np.minimum(variance / 12, 1000 + np.sqrt(variance))
    return np.clip(rise, -reach, reach)


def ordered_extremes(low: Floats, high: Floats, station_ranges: Floats) -> tuple[Floats, Floats]:
    """tmin and tmax have slopes of their own, which can meet. A day keeps 1 °C, unless a station had less."""
    least = np.fmin.reduce(np.abs(station_ranges), axis=1, initial=1, keepdims=True).astype(low.dtype)
    lacking = np.fmax(least - np.abs(high - low), 0) / 2
    return np.where(low > high, high, low) - lacking, np.where(low > high, low, high) + lacking
