"""A variable as the numbers that can be regressed: itself, or for a direction its two components."""

from collections.abc import Sequence

import numpy as np

from wxetl.series import Floats
from wxetl.variables import VARIABLES


def split(variable: str, values: Floats) -> list[Floats]:
    if VARIABLES[variable].kind == "direction":
        angles = values * (np.pi / 180)
        return [np.sin(angles), np.cos(angles)]
    return [values]


def _within_turn(degrees: Floats) -> Floats:
    """As `% 360`, which is many times slower."""
    return degrees - 360 * np.floor(degrees / 360)


def join(variable: str, parts: Sequence[Floats]) -> Floats:
    if VARIABLES[variable].kind == "direction":
        return _within_turn(np.arctan2(parts[0], parts[1]) * (180 / np.pi))
    return parts[0]


def difference(variable: str, a: Floats, b: Floats) -> Floats:
    """a - b; for directions, the short way round."""
    return _within_turn(a - b + 180) - 180 if VARIABLES[variable].kind == "direction" else a - b
