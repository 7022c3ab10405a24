"""Physical order among a station's values. Only estimates give way."""

from collections.abc import Collection

import numpy as np

from wxetl.fill.estimates import Estimates
from wxetl.physics.daylight import most_possible
from wxetl.series import Floats, Neighborhood
from wxetl.variables import VARIABLES


def _chains() -> list[tuple[str, ...]]:
    """In each, no value may exceed a later one."""
    return [(v.name, *reversed(v.at_most)) for v in VARIABLES.values() if v.at_most]


def linked(names: Collection[str]) -> set[str]:
    """The variables that those named must agree with."""
    wholes = {whole for name in names if (whole := VARIABLES[name].part_of)}
    return wholes | {name for chain in _chains() if set(chain) & set(names) for name in chain}


def _confine(found: Estimates, low: Floats | float, high: Floats | float) -> None:
    for array in (found.value, found.lower, found.upper):
        array[:] = np.minimum(np.maximum(array, low), high)


def enforce(neighborhood: Neighborhood, found: dict[str, Estimates]) -> None:
    for name, one in found.items():
        if VARIABLES[name].kind != "direction":
            _confine(one, *VARIABLES[name].bounds)
        variable = VARIABLES[name]
        if (
            variable.kind == "sun"
            and (top := most_possible(variable, neighborhood.site, neighborhood.times)) is not None
        ):
            _confine(one, 0, np.floor(top[one.index] * 1000) / 1000)
        if (whole := variable.part_of) in found:
            _none_without(one, neighborhood.values(whole), found[whole])
    settled: set[str] = set()
    for chain in _chains():
        names = [name for name in chain if name in neighborhood.series]
        if len(names) > 1:
            _order(neighborhood, names, {name: found[name] for name in names if name in found}, settled)
            settled |= set(names)
    for name, one in found.items():
        if VARIABLES[name].kind != "direction":
            one.lower, one.upper = np.minimum(one.lower, one.value), np.maximum(one.upper, one.value)


def _none_without(part: Estimates, readings: Floats, whole: Estimates) -> None:
    measured = readings[part.index] == 0
    readings[whole.index] = whole.value
    none = (
        (readings[part.index] == 0)
        & ~np.isnan(part.value)
        & ~np.isin(part.method, ("shared_total", "daily_reading", "dry_blank"))
    )
    part.value[none] = 0
    part.upper[none & measured] = 0


def _order(
    neighborhood: Neighborhood, names: list[str], found: dict[str, Estimates], settled: set[str]
) -> None:
    fixed = np.array([neighborhood.values(name) for name in names])
    free = np.full_like(fixed, np.nan)
    for n, name in enumerate(names):
        if name in found:
            (fixed if name in settled else free)[n, found[name].index] = found[name].value
    # Estimates that cross each other meet half way; then the readings bound them.
    for n, name in enumerate(names):
        if name in found and name not in settled:
            one, rows = found[name], found[name].index
            middle = (np.fmax.reduce(free[: n + 1]) + np.fmin.reduce(free[n:]))[rows] / 2
            one.value = np.where(np.isnan(one.value), np.nan, np.round(middle, 3))
            low = np.fmax.reduce(fixed[: n + 1], initial=-np.inf)
            _confine(one, low[rows], np.fmin.reduce(fixed[n:], initial=np.inf)[rows])
