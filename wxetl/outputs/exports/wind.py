"""Wind at the height that a model expects."""

from typing import Any, Literal

import polars as pl

from wxetl.outputs.exports.dataset import Dataset
from wxetl.physics.asce import LOWEST_MAST_M, UNKNOWN_MAST_M, wind_at_2m

#: The speeds that are measured at a station's wind_height.
AT_MAST = ("wind_speed", "wind_gust")
#: What FAO-56 advises where no wind is measured: m/s at 2 m.
USUAL_WIND = 2.0
#: SWAT brings its 10 m wind down by this power of the height, so the same takes it up.
_SWAT_POWER = 0.2


def mast(data: Dataset, site: dict[str, Any], speed: pl.Series) -> float | None:
    """The height of this wind, or None if there is none to use."""
    if not speed.count():
        return None
    if site["wind_height"] is None:
        data.note_at(site, f"No wind_height is known, so the wind is taken as measured at {UNKNOWN_MAST_M} m")
        return UNKNOWN_MAST_M
    if site["wind_height"] < LOWEST_MAST_M:
        data.warn_at(site, f"Wind is left out, as wind_height is under {LOWEST_MAST_M} m")
        return None
    return float(site["wind_height"])


def factor(measured_m: float, wanted_m: float, profile: Literal["log", "swat"] = "log") -> float:
    if profile == "swat":
        return (wanted_m / measured_m) ** _SWAT_POWER
    return float(wind_at_2m(1, measured_m) / wind_at_2m(1, wanted_m))


def at_height(
    data: Dataset,
    site: dict[str, Any],
    speed: pl.Series,
    wanted_m: float,
    profile: Literal["log", "swat"] = "log",
) -> pl.Series:
    if (height := mast(data, site, speed)) is None:
        return speed.clear(speed.len())
    scale = factor(height, wanted_m, profile)
    if height != wanted_m:
        data.note_at(
            site, f"Wind was brought from {height:g} m to {wanted_m:g} m, by a factor of {scale:.3f}"
        )
    return speed * scale
