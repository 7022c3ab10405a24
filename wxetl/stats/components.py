"""A variable as the numbers that can be regressed: itself, or for a direction its two components."""

from collections.abc import Sequence

import numpy as np

from wxetl.series import Floats
from wxetl.variables import VARIABLES


def split(variable: str, values: Floats) -> list[Floats]:
    if VARIABLES[variable].kind == "direction":
        return [np.sin(np.radians(values)), np.cos(np.radians(values))]
    return [values]


def join(variable: str, parts: Sequence[Floats]) -> Floats:
    return (
        np.degrees(np.arctan2(parts[0], parts[1])) % 360
        if VARIABLES[variable].kind == "direction"
        else parts[0]
    )


def difference(variable: str, a: Floats, b: Floats) -> Floats:
    """a - b; for directions, the short way round."""
    return (a - b + 180) % 360 - 180 if VARIABLES[variable].kind == "direction" else a - b
