"""Long-wave loss, which every evaporation formula here shares."""

from typing import Any

import numpy as np

from wxetl.series import Floats


def simple_clear_sky(potential_mj: Any, elevation_m: Any) -> Floats:
    """MJ/m² a day, from the radiation above the atmosphere (ASCE eq. 19)."""
    return (0.75 + 2e-5 * np.asarray(elevation_m)) * potential_mj


def net_longwave(
    tmin_c: Any, tmax_c: Any, ea_kpa: Any, rs_mj: Any, clear_sky_mj: Any, *, stefan: float = 4.903e-9
) -> Floats:
    """Outgoing, MJ/m² a day (ASCE eq. 17). Without sun the clouds are unknown, and Rs/Rso is taken as 0.5."""
    lit = np.asarray(clear_sky_mj) > 0
    clearness = np.where(lit, np.clip(rs_mj / np.where(lit, clear_sky_mj, 1), 0.3, 1), 0.5)
    emitted = (
        stefan
        * (np.square(np.square(np.add(tmin_c, 273.16))) + np.square(np.square(np.add(tmax_c, 273.16))))
        / 2
    )
    return emitted * (0.34 - 0.14 * np.sqrt(ea_kpa)) * (1.35 * clearness - 0.35)
