"""How many wet days a place gets.

Where showers reach few gauges at a time, a mean is wet too often and a majority too seldom. So each place has a
threshold of its own, set on a sample of days to give it the wet days of the gauges around it.
"""

import numpy as np

from wxetl.series import Floats, Mask

#: Thresholds are set on at most this many days.
_SAMPLE_DAYS = 400


def rainy_sample(rain: Floats) -> Floats:
    """Days with rain at some gauge, spread over the record. The others are dry everywhere, and teach nothing."""
    rainy = np.flatnonzero((rain > 0).any(axis=1))
    return rain[rainy[:: 1 + rainy.size // _SAMPLE_DAYS]]


def threshold(score: Floats, wet_days: Floats) -> Floats:
    """For each place, the score that so many of the days exceed; more, if they tie."""
    ranked = -np.sort(-np.nan_to_num(score), axis=0)
    ranked = np.vstack([2 * ranked[:1], ranked, 0 * ranked[:1]])  # for places that are never or always wet
    count = np.minimum(wet_days.round().astype(int), len(score))
    last_wet, first_dry = (ranked[count + n, np.arange(count.size)] for n in (0, 1))
    return np.minimum((last_wet + first_dry) / 2, (1 - 1e-6) * last_wet)


def gain(amount: Floats, wet: Mask) -> Floats:
    """For each place, what the wet days' rain is multiplied by to make up for the days that were called dry."""
    kept = np.where(wet, amount, 0).sum(axis=0)
    return np.where(kept > 0, np.nansum(amount, axis=0) / np.where(kept > 0, kept, 1), 1)
