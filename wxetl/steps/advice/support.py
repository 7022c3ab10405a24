"""Warnings of where and when the stations that have a value say little of a place."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from wxetl.errors import some
from wxetl.series import Floats, Ints, Mask, runs
from wxetl.spatial import provenance
from wxetl.spatial.heights import MARGIN_M
from wxetl.spatial.interpolation import InterpolationTask
from wxetl.spatial.reach import REACH_M, Nearest
from wxetl.spatial.shapes import Places
from wxetl.variables import VARIABLES

#: Far is this many times the stations' usual spacing, but within these bounds: two lone stations have a spacing too.
_FAR_SPACINGS, _FAR_M = 4, (25_000, 100_000)
#: For each finding: the warning, and how its worst case is told.
_TEXTS = {
    "beyond": (
        f"No station within {REACH_M // 1000} km has a value, so none was interpolated: {{}}. Radiation and humidity "
        "are then derived from the temperatures, if there are any.",
        ", where the nearest is up to {:,.0f} km away",
    ),
    "far": (
        "Places are far from any station that has a value: {}. Errors are larger there, and standard errors can be "
        "too narrow.",
        ", up to {:,.0f} km",
    ),
    "height": (
        f"Places are over {MARGIN_M} m above or below the stations that have a value: {{}}. Beyond what those can "
        "show, temperatures fall by 6.5 °C a km, and all else stays as it is.",
        ", by up to {:,.0f} m",
    ),
    "climate": (
        "Values rest on the stations' estimates from climate alone, and say nothing of their day: {}.",
        "",
    ),
}


@dataclass
class _Extent:
    days: Mask
    places: Mask
    worst: float = 0


@dataclass
class Support:
    """It is shown each unit of work, and judges each variable on each day."""

    places: Places
    stations: Places
    days: Ints
    _found: dict[str, dict[str, _Extent]] = field(default_factory=lambda: defaultdict(dict))

    def __post_init__(self) -> None:
        around = self.stations.take(Nearest(self.places, self.stations).around)
        self._far_m = float(np.clip(_FAR_SPACINGS * _spacing_m(around), *_FAR_M))

    def judge(self, unit: InterpolationTask, rows: Ints) -> None:
        """`rows` are the unit's places among all."""
        if not rows.size:
            return
        network, targets = unit.network, unit.targets
        nearest, heights = Nearest(targets, network.stations), network.stations.elevation
        dates = np.searchsorted(self.days, network.days)
        for name, layer in provenance.sources(unit.settings.method).items():
            if layer not in network.values:
                continue
            present = ~np.isnan(network.values[layer])
            for days, _, metres in nearest.each(present, self._far_m):
                beyond = metres > REACH_M
                for kind, chosen in (("beyond", beyond), ("far", (metres > self._far_m) & ~beyond)):
                    self._note(kind, name, dates[days], rows[chosen], metres[chosen] / 1000)
            if (invented := network.get(f"{name}_basis") == provenance.CLIMATE).any():
                resting = nearest.values(present, invented.astype(float)) == 1
                self._note("climate", name, dates[resting.any(axis=1)], rows[resting.any(axis=0)])
            present &= nearest.around
            if (known := present.any(axis=1)).any():
                low = np.where(present[known], heights, np.inf).min(axis=1)
                high = np.where(present[known], heights, -np.inf).max(axis=1)
                by_day = np.maximum(low - targets.elevation.min(), targets.elevation.max() - high)
                by_place = np.maximum(low.max() - targets.elevation, targets.elevation - high.min())
                self._note(
                    "height", name, dates[known][by_day > MARGIN_M], rows[by_place > MARGIN_M], by_place
                )

    def _note(self, kind: str, name: str, days: Ints, rows: Ints, sizes: Floats | float = 0) -> None:
        if not rows.size:
            return
        if name not in self._found[kind]:
            self._found[kind][name] = _Extent(
                np.zeros(self.days.size, bool), np.zeros(len(self.places), bool)
            )
        extent = self._found[kind][name]
        extent.days[days], extent.places[rows] = True, True
        extent.worst = max(extent.worst, float(np.max(sizes)))

    def _periods(self, chosen: Mask) -> str:
        dates = self.days.astype("datetime64[D]")
        stretches = [f"{dates[a]}" + f" to {dates[b - 1]}" * bool(b - a > 1) for a, b in zip(*runs(chosen))]
        if len(stretches) <= 3:
            return some(stretches)
        return f"{chosen.sum():,} days from {dates[chosen][0]} to {dates[chosen][-1]}"

    @property
    def out_of_reach(self) -> bool:
        return bool(self._found["beyond"])

    @property
    def warnings(self) -> list[str]:
        count, warnings = np.count_nonzero(~np.isnan(self.places.elevation)), []
        for kind, (text, worst) in _TEXTS.items():
            cases: dict[str, list[str]] = {}
            for name in VARIABLES:
                if extent := self._found[kind].get(name):
                    where = f"at {extent.places.sum():,} of {count:,} places " * bool(count > 1)
                    case = f"{where}on {self._periods(extent.days)}{worst.format(extent.worst)}"
                    cases.setdefault(case, []).append(name)
            if cases:
                warnings.append(
                    text.format("; ".join(f"{', '.join(names)} {case}" for case, names in cases.items()))
                )
        return warnings


def _spacing_m(stations: Places) -> float:
    """The median distance to the next station. A tree would take longer to import than this takes."""
    if len(stations) < 2:
        return 0
    size = max(100_000 // len(stations), 20)
    parts = (stations.take(slice(start, start + size)) for start in range(0, len(stations), size))
    squares = [np.partition(part.squared_distances(stations), 1)[:, 1] for part in parts]
    return float(np.median(np.sqrt(np.concatenate(squares))))
