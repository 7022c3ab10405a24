"""How far away the nearest station is that has a value, and how far is too far."""

from collections.abc import Iterator

import numpy as np

from wxetl.series import Floats, Ints, Mask
from wxetl.spatial.shapes import Places, by_pattern

#: Further away, a station is under another weather system, and often in another climate. This is a matter of
#: the weather, so no spacing of the stations changes it.
REACH_M = 500_000


class Nearest:
    """`present` has a row a day and a column a station. Results have a column a place."""

    def __init__(self, places: Places, stations: Places) -> None:
        self.places, self.stations = places, stations
        centre = places.position.mean(axis=0)
        self._radius = np.linalg.norm(places.position - centre, axis=1).max()
        self._apart = np.linalg.norm(stations.position - centre, axis=1)

    @property
    def around(self) -> Mask:
        """The stations that may be in reach of one of the places."""
        return self._apart - self._radius <= REACH_M

    def linked(self) -> Ints:
        """The stations around, and those that are joined to them by steps within reach; if there are none, all."""
        found = added = self.around
        while added.any() and not found.all():
            added = ~found & (self.stations.distances(self.stations.take(added)) <= REACH_M).any(axis=1)
            found = found | added
        return np.flatnonzero(found | ~found.any())

    def each(self, present: Mask, over_m: float = -1) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Days that share their nearest stations; those stations; and their distances.

        Days are skipped on which no station has a value, or every place is sure to have one within `over_m`.
        """
        # Distances from the centre rule out most days and stations, which is what keeps a grid fast.
        bound = np.where(present, self._apart, np.inf).min(axis=1, initial=np.inf) + self._radius
        days = np.flatnonzero(bound > over_m)
        for rows, rivals in by_pattern(present[days] & (self._apart <= bound[days, None] + self._radius + 1)):
            squares = self.places.squared_distances(self.stations.take(rivals))
            yield days[rows], np.flatnonzero(rivals)[squares.argmin(axis=1)], np.sqrt(squares.min(axis=1))

    def values(self, present: Mask, layer: Floats) -> Floats:
        """What `layer` holds for the nearest station; NaN where none is in reach."""
        out = np.full((len(present), len(self.places)), np.nan)
        for days, stations, metres in self.each(present):
            out[days] = np.where(metres <= REACH_M, layer[np.ix_(days, stations)], np.nan)
        return out

    def empty_beyond_reach(self, present: Mask, *fields: Floats) -> None:
        if self._apart.max() + self._radius > REACH_M:
            for days, _, metres in self.each(present, REACH_M):
                for field in fields:
                    field[np.ix_(days, metres > REACH_M)] = np.nan
