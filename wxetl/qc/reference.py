"""What the neighbours say that a station should have read."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from wxetl.series import Floats, Ints, Mask, Neighborhood, Series
from wxetl.stats.eligibility import Limits
from wxetl.stats.panels import PanelModel, fit_panel, stored_panel
from wxetl.stats.ridge import fit_ridge
from wxetl.stats.windows import shifted
from wxetl.variables import VARIABLES

#: The nearest stations that references are chosen from, and how far away they may be.
CANDIDATES, REACH_KM = 20, 200.0
_NEIGHBORS, _WITNESSES, _FEWEST = 10, 7, 20


@dataclass(frozen=True)
class Relation:
    """How a series follows its neighbours at the end of its record. It serves the checks of later days."""

    panel: PanelModel
    coefficients: Floats


@dataclass(frozen=True)
class Reference:
    relation: Relation
    #: From a fit that did not see that part of the record. NaN where no neighbour has a value.
    expected: Floats
    #: The station's usual departure from that in the weeks around, and the spread of the rest.
    offset: Floats
    spread: Floats
    cycle: Floats
    #: What each neighbour alone implies, best first; NaN where it is absent.
    singles: Floats

    def against(self, values: Floats, steps: Ints) -> tuple[Ints, Ints]:
        """At these steps: how many of the best neighbours are present, and how many side with the estimate."""
        around = steps[:, None] + np.arange(-15, 16)
        window = np.clip(around, 0, values.size - 1)
        # At either end of the record, the last step must not be repeated until it is its own norm.
        lately = nan_median(
            np.where(window == around, values[window], np.nan) - self.singles[:, window], axis=2
        )
        apart = values[steps] - self.singles[:, steps] - np.nan_to_num(lately)
        residual = values[steps] - self.expected[steps] - self.offset[steps]
        present = ~np.isnan(apart)
        present &= present.cumsum(axis=0) <= _WITNESSES
        return present.sum(axis=0), (present & (apart * np.sign(residual) > np.abs(residual) / 2)).sum(axis=0)


def nan_median(rows: Floats, axis: int) -> Floats:
    """As NumPy's, but quick for a short axis, and quiet where all are NaN."""
    ordered, count = np.sort(rows, axis=axis), (~np.isnan(rows)).sum(axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, np.maximum(n, 0), axis) for n in ((count - 1) // 2, count // 2))
    return ((low + high) / 2).squeeze(axis)


def _running_median(values: Floats, known: Mask, size: int) -> Floats:
    steps = np.flatnonzero(known)
    size = min(size, steps.size) - 1 | 1
    mirrored = pl.Series(np.pad(values[known], size // 2, "reflect"))
    return np.interp(np.arange(values.size), steps, mirrored.rolling_median(size)[size - 1 :].to_numpy())


def _possible(series: Series) -> Series:
    low, high = VARIABLES[series.variable].possible
    wild = (series.values < low) | (series.values > high)
    return replace(series, values=np.where(wild, np.nan, series.values)) if wild.any() else series


def reference_for(
    hood: Neighborhood, variable: str, values: Floats, shapes: Floats, relation: Relation | None = None
) -> Reference | None:
    """Without a stored `relation`, or if one of its neighbours is gone, one is fitted."""
    clock, rain, near = hood.clock, VARIABLES[variable].kind == "rain", hood.neighbors.get(variable, [])
    if relation and set(relation.panel.neighbor_ids) <= {n.station_id for n in near}:
        near = [n for n in near if n.station_id in relation.panel.neighbor_ids]
    else:
        relation = None
    near = [replace(n, series=_possible(n.series)) for n in near]
    hood = replace(
        hood,
        series={variable: replace(hood.series[variable], clock=clock, values=values)},
        neighbors={variable: near},
    )
    if relation:
        panel = stored_panel(relation.panel, hood, variable, shapes)
    else:
        limits = Limits(None, None, 182 if clock.daily else 14, 0.1, _NEIGHBORS)
        panel = fit_panel(hood, variable, shapes, limits)
    model = panel.model
    helped = np.count_nonzero(panel.present, axis=0) > 0
    y, known = panel.own[0], helped & ~np.isnan(panel.own[0])
    if known.sum() < _FEWEST:
        return None
    near_rows = panel.completed[0]
    middle, best = nan_median(near_rows[:5], axis=0)[None], near_rows[:4]
    parts = [near_rows, middle, shapes[:1], shifted(best, 1), shifted(best, -1)]
    seasons = model.seen.tamed(shapes)
    parts += [] if rain else [seasons[1:], *(best[:2] * wave for wave in seasons[1:3])]
    x = np.vstack(parts, dtype=np.float32)
    if relation:
        predicted = (relation.coefficients @ x).astype(float)
    else:
        # The faults that are being looked for must not shape the fit.
        rough = y - middle[0]
        reach = 3 * middle[0] + 20 if rain else 5 * np.median(np.abs(rough[known])) + 1e-6
        weights = known * panel.weights / (np.sqrt(1 + middle[0]) if rain else 1)
        tamed = middle[0] + np.clip(rough, -reach, reach)
        ridge, predicted = fit_ridge(x, tamed, weights, np.ones(len(x)), clock, model.plain[0])
        relation = Relation(model, ridge.coefficients[-1])
    expected = np.where(helped, (predicted + panel.cycle[0]) * panel.scale, np.nan)
    if rain:
        zeros = np.zeros(y.size)
        return Reference(relation, np.maximum(expected, 0), zeros, zeros + 1, zeros, panel.near)

    offset = _running_median(y - predicted, known, 31 if clock.daily else 2 * clock.per_day + 1)
    sizes = np.abs(y - predicted - offset)
    usual = max(float(np.median(sizes[known])), 1e-3)
    local = np.hypot(
        _running_median(sizes, known, 91 if clock.daily else 7 * clock.per_day), usual
    ) / np.sqrt(2)
    # Errors are larger when the neighbours differ, when few report, and when a front passes.
    clues = np.vstack(
        [
            shapes[0],
            near_rows[:6].std(axis=0),
            1 / (1 + panel.present[:6].sum(axis=0)),
            np.abs(shifted(middle, 1) - middle),
            np.abs(middle - shifted(middle, -1)),
        ]
    )
    fitted = clues.compress(known, axis=1)
    coefficients = np.linalg.lstsq(fitted @ fitted.T, fitted @ np.minimum(sizes / local, 6)[known])[0]
    spread = 1.25 * local * np.clip(coefficients @ clues, 1, 3)
    slopes = np.clip(np.std(y[known]) / np.sqrt(np.diag(model.covariance[0])), 0.2, 5)[:, None]
    singles = (panel.near * slopes + panel.cycle[0]) * panel.scale
    return Reference(
        relation, expected, offset * panel.scale, spread * panel.scale, panel.cycle[0] * panel.scale, singles
    )
