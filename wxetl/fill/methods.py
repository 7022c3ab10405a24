"""Running a fill method on a station's variables."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill import auto
from wxetl.fill.estimates import Estimates
from wxetl.fill.totals import share_totals
from wxetl.physics.daylight import ceiling
from wxetl.registry import METHODS, load
from wxetl.series import Mask, Neighborhood
from wxetl.variables import VARIABLES

OneVariable = Callable[[Neighborhood, str, Mask, FillSettings], Estimates]


def by_daylight(
    fill: OneVariable, neighborhood: Neighborhood, name: str, wanted: Mask, settings: FillSettings
) -> Estimates:
    """Sub-daily, what follows the sun is fitted in daylight only, and is 0 at night."""
    top = (
        ceiling(neighborhood.site, neighborhood.times)
        if VARIABLES[name].kind == "sun" and not neighborhood.times.daily
        else None
    )
    if top is None:
        return fill(neighborhood, name, wanted, settings)
    # An autoregression runs through the night; the other methods leave it out.
    values = np.where(
        top > 0, neighborhood.values(name), np.nan if METHODS[settings.method].uses_neighbors else 0
    )
    series = neighborhood.series | {
        name: replace(neighborhood.series[name], times=neighborhood.times, values=values)
    }
    found = fill(replace(neighborhood, series=series), name, wanted & (top > 0), settings)
    out = Estimates.blank(wanted, "night", found.inputs.shape[1])
    out.set_dark(slice(None))
    out.fits, lit = found.fits, top[out.index] > 0
    for field in vars(out).keys() - {"index", "fits"}:
        getattr(out, field)[lit] = getattr(found, field)
    return out


def estimate(
    neighborhood: Neighborhood, wanted: dict[str, Mask], settings: FillSettings
) -> dict[str, Estimates]:
    """By the method that the settings name."""
    if settings.method == "auto":
        return auto.fill(neighborhood, wanted, settings)
    fill = load(METHODS[settings.method].function)
    found = {
        name: by_daylight(fill, neighborhood, name, mask, settings).rounded() for name, mask in wanted.items()
    }
    for name, one in found.items():
        # A total over several steps is a reading of them all. Estimates beside it would count its rain twice.
        share_totals(one, neighborhood.series[name].totals, neighborhood.times)
    return found
