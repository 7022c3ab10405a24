"""Wind as a vector, written east + i north, and pointing to where it blows from."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wxetl.series import Floats, Mask
from wxetl.spatial.shapes import Fields, Network, Places, by_pattern

#: A place gets at most this many times the wind of a station, however calm the field is at that station.
_MOST_SPEED_UP = 4


def vectors(speed: Any, direction_deg: Any) -> Any:
    angle = np.radians(direction_deg)
    return speed * (np.sin(angle) + 1j * np.cos(angle))


def speed_and_direction(vector: Any) -> tuple[Floats, Floats]:
    return np.abs(vector), np.degrees(np.arctan2(vector.real, vector.imag)) % 360


def follow_fields(
    fields: Fields, network: Network, targets: Places, weights_of: Callable[[Mask], Floats]
) -> None:
    """Replace the wind wherever the static fields cover both the target and a station that reports.

    Each station picks the field that is most like its own wind there, and lends the target that field's
    wind, scaled by how much stronger its own is.
    """
    at_stations, observed = (
        network.stations.winds,
        vectors(network.get("wind_speed"), network.get("wind_dir")),
    )
    covered = ~np.isnan(targets.winds).any(axis=1)
    for days, present in by_pattern(~np.isnan(observed) & ~np.isnan(at_stations).any(axis=1)):
        weights, local = weights_of(present), at_stations[present]
        rows = covered & ~np.isnan(weights[:, 0])
        for day in days:
            wind = observed[day, present]
            best = np.abs(local - wind[:, None]).argmin(axis=1)
            there, here = targets.winds[rows][:, best], np.abs(local[np.arange(best.size), best])
            pattern = there / np.maximum(np.maximum(here, 0.1), np.abs(there) / _MOST_SPEED_UP)
            mean = (weights[rows] * pattern) @ np.abs(wind)
            fields["wind_speed"][day, rows], fields["wind_dir"][day, rows] = speed_and_direction(mean)
