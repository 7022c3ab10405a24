"""Where a regression must not speak: bare ground, and low values that the source never reports."""

from dataclasses import replace

import numpy as np

from wxetl.fill.estimates import Estimates
from wxetl.model.wet_only import wet_only
from wxetl.series import YEAR_DAYS, Floats, Mask, Neighborhood
from wxetl.variables import VARIABLES, Variable

#: So many days around a date show what that time of year is like. A reading of none speaks for as many.
_NEAR_DAYS = 10
_WITNESSES = 4


def censored(variable: Variable, values: Floats) -> str | None:
    """The reason to leave the gaps of a series that has only its high values: estimates would be high too."""
    known = values[~np.isnan(values)]
    if variable.censored_below is None or known.size < 20 or known.min() < variable.censored_below:
        return None
    return f"no reading is below {variable.censored_below:g} {variable.unit}, so the source leaves out the low ones"


def without_wet_only(neighborhood: Neighborhood) -> tuple[Neighborhood, dict[str, Mask]]:
    """Takes out the stretches that list only the wet steps, since a fit would learn that it always rains."""
    series, found = dict(neighborhood.series), {}
    for name in (name for name in neighborhood.series if VARIABLES[name].kind == "rain"):
        times, values = neighborhood.times, neighborhood.values(name)
        totals = [((second - times.start) // times.step, *rest) for second, *rest in series[name].totals]
        if (steps := wet_only(values, totals)).any():  # type: ignore[arg-type]
            series[name] = replace(series[name], times=times, values=np.where(steps, np.nan, values))
            found[name] = steps
    return replace(neighborhood, series=series), found


def settle_blanks(found: Estimates, steps: Mask, dry: bool) -> None:
    """The blanks of such a stretch may be dry or may be lost. Only its owner can say."""
    rows = steps[found.index] & (found.method != "shared_total")
    found.withdraw(
        rows, "only wet readings are listed then, so a blank may mean none. If it does, give --dry-blanks"
    )
    if dry:
        found.value[rows] = found.lower[rows] = found.upper[rows] = found.errors[rows] = 0
        found.method[rows], found.basis[rows], found.reason[rows] = "dry_blank", "own", None
        found.fit[rows] = -1


def keep_bare(found: Estimates, neighborhood: Neighborhood, name: str, neighbor_ids: list[str]) -> None:
    """A level that rests at 0, as snow does, stays there when nothing speaks for more.

    Harmonics ripple around 0 all summer, and where only winters are measured they know nothing of it.
    """
    variable, times, index = VARIABLES[name], neighborhood.times, found.index
    if variable.kind != "level" or variable.bounds[0] != 0 or (some := variable.varies[0]) <= 0:
        return
    own, by_id = (
        neighborhood.values(name),
        {one.station_id: one for one in neighborhood.neighbors.get(name, [])},
    )
    others = neighborhood.panel([by_id[i] for i in neighbor_ids])[:, index]
    present = ~np.isnan(others)
    covered = ((others >= some) & (present.cumsum(axis=0) <= _WITNESSES)).any(axis=0)

    known, day = np.flatnonzero(~np.isnan(own)), (times.days % YEAR_DAYS).astype(int)
    near = np.abs((np.arange(366)[:, None] - np.arange(366) + 183) % 366 - 183) <= _NEAR_DAYS
    seen, lying = ((near @ np.bincount(day[known], w, 366))[day[index]] for w in (None, own[known] >= some))
    after = np.searchsorted(known, index)
    sides = known[np.clip([after - 1, after], 0, known.size - 1)]
    close = np.abs(sides - index) <= _NEAR_DAYS * times.per_day
    lately = ((own[sides] >= some) & close).any(axis=0)

    between_zeros = (close.all(axis=0) | (close.any(axis=0) & present.any(axis=0))) & ~lately
    bare = ~covered & ~lately & (lying <= 0.02 * seen) & ((seen > 0) | present.any(axis=0))
    filled = ~np.isnan(found.value)
    none = filled & (bare | (between_zeros & ~covered) | (found.value < some))
    found.value[none] = found.lower[none] = 0
    found.upper[bare & filled] = found.errors[bare & filled] = 0
