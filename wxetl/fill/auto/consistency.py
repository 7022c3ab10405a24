"""Physical order among a station's values. Only estimates give way."""

import numpy as np

from wxetl.fill.estimates import Estimates
from wxetl.physics.daylight import ceiling
from wxetl.series import Floats, Neighborhood
from wxetl.variables import VARIABLES

#: In each, no value may exceed a later one.
CHAINS = (("tmin", "tmean", "tmax"), ("rhmin", "rhmean", "rhmax"), ("tdew", "tmean", "tmax"))


def _confine(found: Estimates, low: Floats | float, high: Floats | float) -> None:
    for array in (found.value, found.lower, found.upper):
        array[:] = np.minimum(np.maximum(array, low), high)


def enforce(hood: Neighborhood, found: dict[str, Estimates]) -> None:
    for name, one in found.items():
        if name != "wind_dir":
            _confine(one, *VARIABLES[name].bounds)
    if "rs" in found and (top := ceiling(hood.site, hood.clock)) is not None:
        _confine(found["rs"], 0, np.floor(top[found["rs"].index] * 1000) / 1000)
    settled: set[str] = set()
    for chain in CHAINS:
        names = [name for name in chain if name in hood.series]
        if len(names) > 1:
            _order(hood, names, {name: found[name] for name in names if name in found}, settled)
            settled |= set(names)
    for name, one in found.items():
        if name != "wind_dir":
            one.lower, one.upper = np.minimum(one.lower, one.value), np.maximum(one.upper, one.value)


def _order(hood: Neighborhood, names: list[str], found: dict[str, Estimates], settled: set[str]) -> None:
    fixed = np.array([hood.values(name) for name in names])
    free = np.full_like(fixed, np.nan)
    for n, name in enumerate(names):
        if name in found:
            (fixed if name in settled else free)[n, found[name].index] = found[name].value
    # Estimates that cross each other meet half way; then the readings bound them.
    rising, falling = np.fmax.accumulate(free), np.fmin.accumulate(free[::-1])[::-1]
    lows = np.nan_to_num(np.fmax.accumulate(fixed), nan=-np.inf, neginf=-np.inf)
    highs = np.nan_to_num(np.fmin.accumulate(fixed[::-1])[::-1], nan=np.inf, posinf=np.inf)
    for n, name in enumerate(names):
        if name in found and name not in settled:
            one = found[name]
            one.value = np.where(
                np.isnan(one.value), np.nan, np.round((rising[n] + falling[n])[one.index] / 2, 3)
            )
            _confine(one, lows[n, one.index], highs[n, one.index])
