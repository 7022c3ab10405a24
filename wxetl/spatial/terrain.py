"""Slope and aspect of a terrain grid."""

import numpy as np

from wxetl.series import Floats


def _differences(elevation: Floats) -> tuple[Floats, Floats]:
    """The rise from one column to the next, and from one row to the next (Horn, 1981).

    A neighbour that is absent takes the centre's value.
    """
    padded, (rows, columns) = np.pad(elevation, 1, constant_values=np.nan), elevation.shape
    across, down = np.zeros((2, rows, columns))
    for r in (-1, 0, 1):
        for c in (-1, 0, 1):
            rise = np.nan_to_num(padded[1 + r : 1 + r + rows, 1 + c : 1 + c + columns] - elevation)
            across += c * (2 - abs(r)) * rise / 8
            down += r * (2 - abs(c)) * rise / 8
    return across, down


def slope_and_aspect(elevation: Floats, east_m: Floats, north_m: Floats) -> tuple[Floats, Floats]:
    """Degrees; aspect is clockwise from north, and 0 on level ground.

    `east_m` and `north_m` say how far a step to the next column (first) and to the next row (second) leads.
    """
    across, down = _differences(elevation)
    area = east_m[0] * north_m[1] - east_m[1] * north_m[0]
    eastward, northward = (
        (across * north_m[1] - down * north_m[0]) / area,
        (down * east_m[0] - across * east_m[1]) / area,
    )
    steepness = np.hypot(eastward, northward)
    return np.degrees(np.arctan(steepness)), np.where(
        steepness > 0, 180 + np.degrees(np.arctan2(eastward, northward)), 0
    )
