"""The nearest points on the globe, by SciPy's k-d tree of their unit vectors."""

import numpy as np

from wxetl.physics.earth import EARTH_RADIUS_KM, distance_km
from wxetl.series import Floats, Ints

#: Without a limit on their number, so many points are asked for at first.
_FIRST_TRY = 128
#: The tree's chords and the great circles can differ by rounding, in km.
_ROUNDING_KM = 1e-6


def _unit_vectors(degrees: Floats) -> Floats:
    lat, lon = np.radians(degrees).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _chord(km: Floats | float) -> Floats:
    return 2 * np.sin(np.minimum(km / EARTH_RADIUS_KM, np.pi) / 2) + _ROUNDING_KM / EARTH_RADIUS_KM


class Points:
    """Positions are arrays of shape (points, 2): latitude and longitude in degrees, none of them NaN."""

    def __init__(self, positions: Floats) -> None:
        from scipy.spatial import KDTree

        self._positions, self._tree = np.asfortranarray(positions), KDTree(_unit_vectors(positions))

    def nearest(self, places: Floats, max_km: float | None, most: int | None) -> tuple[Ints, Floats]:
        """For each place, a row of the points within `max_km` and a row of their distances.

        They are in order of distance, and then of number. Short rows end in infinite distances. A row has at least
        the `most` nearest points, and all that tie with the last of those.
        """
        size, reach = len(self._positions), np.inf if max_km is None else max_km
        count = min(size, _FIRST_TRY if most is None else most + 1)
        if not count or not len(places):
            return np.zeros((len(places), 0), int), np.zeros((len(places), 0))
        while True:
            chords, found = self._tree.query(_unit_vectors(places), count, distance_upper_bound=_chord(reach))
            chords, found = chords.reshape(-1, count), found.reshape(-1, count)
            tied = most is None or count <= most or chords[:, -1] <= chords[:, most - 1] + _chord(0.0)
            if count == size or not (np.isfinite(chords[:, -1]) & tied).any():
                break
            count = min(size, 2 * count)
        lat, lon = (column.take(found, mode="clip") for column in self._positions.T)
        km = distance_km(places[:, :1], places[:, 1:], lat, lon)
        km[(found == size) | (km > reach)] = np.inf
        unsure = ((km[:, 1:] <= km[:, :-1]) & np.isfinite(km[:, 1:])).any(axis=1)
        order = np.lexsort((found[unsure], km[unsure]))
        found[unsure], km[unsure] = (np.take_along_axis(x[unsure], order, axis=1) for x in (found, km))
        return found, km

    def within(self, places: Floats, km: Floats) -> tuple[Ints, Ints]:
        """The number of the place and of the point, for each point within that place's own distance."""
        found = self._tree.query_ball_point(_unit_vectors(places), _chord(km))
        sizes = np.fromiter(map(len, found), int, len(places))
        return np.repeat(np.arange(len(places)), sizes), np.array([n for row in found for n in row], int)
