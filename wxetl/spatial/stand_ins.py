"""What a climate model lacks is derived from its corrected temperatures, and scaled to the observed climate."""

from collections.abc import Callable

import numpy as np

from wxetl.physics import air
from wxetl.series import Floats, Ints
from wxetl.spatial.bias import monthly_mean
from wxetl.spatial.provenance import ITSELF, OBSERVED_MEAN, SCALED, TEMPERATURE, TO_DERIVED, UNCORRECTED
from wxetl.spatial.shapes import Fields
from wxetl.spatial.stations import first_known

#: For each variable: what it is made from if it is the model's, and if it is a stand-in; each with and without
#: observations.
_MADE_FROM = {
    "rhmean": ((ITSELF, TO_DERIVED), (SCALED, TEMPERATURE)),
    "rs": ((ITSELF, TO_DERIVED), (SCALED, TEMPERATURE)),
    "wind_speed": ((ITSELF, UNCORRECTED), (OBSERVED_MEAN, OBSERVED_MEAN)),
}


def complete(fields: Fields, months: Ints, measured: Fields, radiation: Callable[[Fields], Floats]) -> Fields:
    """`fields` begin with the reference days, which are those of `measured`. Each `NAME_from` is added."""
    out, shape = dict(fields), fields["tmin"].shape

    def fill(name: str, derive: Callable[[], Floats], *, if_unobserved: bool = True) -> None:
        real = measured.get(name, np.zeros((0, shape[1])))
        then, lacking = slice(len(real)), np.isnan(out[name])
        seen = ~np.isnan(monthly_mean(real, months[then]))[months]
        own, stand_in = _MADE_FROM[name]
        out[f"{name}_from"] = np.where(seen, *own)
        if lacking.any():
            derived = derive()
            scale = _ratio(real, derived[then], months[then])[months]
            out[name] = first_known(out[name], derived * scale, *[derived] * if_unobserved)
            out[f"{name}_from"][lacking] = np.where(~np.isnan(scale), *stand_in)[lacking]

    fill("rhmean", lambda: air.relative_humidity(out["tmean"], out["tmin"]))
    out["rhmean"] = np.minimum(out["rhmean"], 100)
    out["ea"] = first_known(
        air.saturation_vapour_pressure(out["tmean"]) * out["rhmean"] / 100,
        air.saturation_vapour_pressure(out["tmin"]),
    )
    for name, t in (("rhmin", "tmax"), ("rhmax", "tmin")):
        share = out["ea"] / air.saturation_vapour_pressure(out[t])
        out[name] = first_known(out[name], np.minimum(100 * share, 100))
    fill("rs", lambda: radiation(out))
    # Temperatures say nothing of the wind.
    fill("wind_speed", lambda: np.ones(shape), if_unobserved=False)
    return out


def _ratio(real: Floats, derived: Floats, months: Ints) -> Floats:
    """By month. A shift would give dry air the whole rise in vapour that warming gives moist air."""
    both = 0 * (real + derived)
    seen, modelled = (monthly_mean(values + both, months) for values in (real, derived))
    return seen / np.where(modelled == 0, np.inf, modelled)
