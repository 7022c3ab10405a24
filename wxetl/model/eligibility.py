"""What a neighbour must meet to be used."""

from dataclasses import dataclass

from wxetl.series import DAY, Neighbor


@dataclass(frozen=True)
class Limits:
    """None is off. The defaults are those of Gosselin, Martel and Rivard, for daily data."""

    max_distance: float | None = 100
    max_elevation_diff: float | None = 350
    min_overlap: float | None = 182
    min_correlation: float | None = 0.35
    max_neighbors: int | None = 4

    def admits(self, neighbor: Neighbor) -> bool:
        """An unknown elevation does not rule a neighbour out."""
        rise, days = neighbor.elevation_diff_m, neighbor.overlap * neighbor.series.times.step / DAY
        r = neighbor.correlation
        return (
            (self.max_elevation_diff is None or rise is None or abs(rise) <= self.max_elevation_diff)
            and (self.min_overlap is None or days >= self.min_overlap)
            and (self.min_correlation is None or (r is not None and r >= self.min_correlation))
        )

    def ranked(self, neighbors: list[Neighbor]) -> list[Neighbor]:
        """Those admitted, best correlated first."""
        return sorted(
            filter(self.admits, neighbors),
            key=lambda n: (2 if n.correlation is None else -n.correlation, n.station_id),
        )
