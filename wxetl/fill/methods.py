"""The registry of fill methods."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill import ar, auto, idw, mice, mlr
from wxetl.fill.estimates import Estimates
from wxetl.physics.daylight import ceiling
from wxetl.series import Mask, Neighborhood

Method = Callable[[Neighborhood, dict[str, Mask], FillSettings], dict[str, Estimates]]
OneVariable = Callable[[Neighborhood, str, Mask, FillSettings], Estimates]


def by_daylight(
    fill: OneVariable, hood: Neighborhood, name: str, wanted: Mask, settings: FillSettings
) -> Estimates:
    """Sub-daily radiation is fitted in daylight only, and is 0 at night."""
    top = ceiling(hood.site, hood.clock) if name == "rs" and not hood.clock.daily else None
    if top is None:
        return fill(hood, name, wanted, settings)
    # An autoregression runs through the night; the other methods leave it out.
    values = np.where(top > 0, hood.values(name), 0 if fill is ar.fill else np.nan)
    series = hood.series | {name: replace(hood.series[name], clock=hood.clock, values=values)}
    found = fill(replace(hood, series=series), name, wanted & (top > 0), settings)
    out = Estimates.blank(wanted, "night", found.inputs.shape[1])
    out.value[:], out.fits, lit = 0, found.fits, top[out.index] > 0
    for field in ("value", "method", "reason", "fit", "inputs"):
        getattr(out, field)[lit] = getattr(found, field)
    return out


def _each_variable(fill: OneVariable) -> Method:
    return lambda hood, wanted, settings: {
        name: by_daylight(fill, hood, name, mask, settings).rounded() for name, mask in wanted.items()
    }


METHODS: dict[str, Method] = {
    "auto": auto.fill,
    "mlr": _each_variable(mlr.fill),
    "idw": _each_variable(idw.fill),
    "mice": _each_variable(mice.fill),
    "ar": _each_variable(ar.fill),
}
