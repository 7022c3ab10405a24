"""The reference series: what a station's neighbours say that it should have read.

It is the regression of `auto`, on the same panel and predictors, in a robust form: the readings are not yet checked.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wxetl.model.eligibility import Limits
from wxetl.model.order import median, nan_median, places
from wxetl.model.panels import Panel, PanelModel, fit_panel, stored_panel
from wxetl.model.predictors import design
from wxetl.model.ridge import Ridge, fit_ridge
from wxetl.model.windows import shifted
from wxetl.series import Floats, Ints, Mask, Neighbor, Neighborhood, TimeAxis, zeroed
from wxetl.variables import VARIABLES

#: The nearest stations that references are chosen from, and how far away they may be.
CANDIDATES, REACH_KM = 20, 200.0
#: The neighbours in the regression, and how many of the best ones vote on a reading.
_NEIGHBORS, VOTERS = 10, 7
#: The fewest steps shared with neighbours on which a regression is fitted.
FEWEST = 20
#: The days of overlap that a neighbour needs, for daily readings (True) and finer ones, and its least correlation.
_OVERLAP_DAYS, _CORRELATION = {True: 182, False: 14}, 0.1
#: How slowly the coefficients change: in years for daily readings (True), and in months for finer ones. If they
#: followed the months beside, they would learn a fault that lasts for two months.
_REACH_BLOCKS = {True: 2.0, False: 24.0}
#: For the fit, a reading is winsorised at so many median distances from the neighbours' median.
_WINSOR = 5
#: Rain is winsorised at this multiple of that median, plus so many mm.
_RAIN_WINSOR = 3, 20
#: The least and the most that a station's anomalies can be, as a multiple of one neighbour's.
_SLOPES = 0.2, 5
#: A station's usual difference from a neighbour is the median of so many steps on either side.
_LATELY = 15


@dataclass(frozen=True)
class Relation:
    """How a series follows its neighbours. It serves the checks of later days, and of revised ones."""

    panel: PanelModel
    #: The held-out coefficients of every block, and one more block for the time after the record's end.
    ridge: Ridge
    #: The size of the station's anomalies, as a multiple of each neighbour's.
    slopes: Floats


@dataclass(frozen=True)
class Reference:
    """Arrays have one entry a step, in the variable's unit."""

    relation: Relation
    #: From a fit that did not see that part of the record. NaN where no neighbour has a value.
    expected: Floats
    #: The station's mean yearly and daily cycle; 0 for rain.
    cycle: Floats
    #: The neighbours, best first, and one row for each with what it alone implies; NaN where it is absent.
    neighbors: list[Neighbor]
    singles: Floats
    #: What errors are proportional to: the clear-sky value for radiation, else 1.
    scale: Floats
    #: Rows that predict the size of an error, in units of `scale`. Rain has none.
    variance_predictors: Floats

    @cached_property
    def voters(self) -> Floats:
        """`singles` of the best neighbours that are present at each step."""
        singles = self.singles.astype(np.float32)
        singles[VOTERS:][places(~np.isnan(singles))[VOTERS:] > VOTERS] = np.nan
        return singles

    @cached_property
    def middle(self) -> Floats:
        """The median of the voters. Unlike the regression, it has learned none of the station's habits."""
        return nan_median(self.voters, axis=0)

    def votes(self, values: Floats, residuals: Floats, steps: Ints, times: TimeAxis) -> tuple[Ints, Ints]:
        """At these steps: how many voters are present, and how many see at least half of the residual."""
        around = steps[:, None] + np.arange(-_LATELY, _LATELY + 1) * max(1, times.per_day // 3)
        window = np.clip(around, 0, values.size - 1)
        # At either end of the record, the last step must not be repeated until it is its own norm.
        lately = nan_median(np.where(window == around, values[window], np.nan) - self.singles[:, window], 2)
        apart = values[steps] - self.voters[:, steps] - zeroed(lately)
        return (~np.isnan(apart)).sum(axis=0), (apart * np.sign(residuals) > np.abs(residuals) / 2).sum(
            axis=0
        )


def reference_for(
    neighborhood: Neighborhood, variable: str, harmonics: Floats, relation: Relation | None = None
) -> Reference | None:
    """Regress a series on its neighbours, by a stored `relation` if all of its neighbours are still there.

    Gives None if too few steps are shared with them, or if the series never varies and so follows nothing.
    """
    times, rain = neighborhood.times, VARIABLES[variable].kind == "rain"
    near = {n.station_id: n for n in neighborhood.neighbors.get(variable, [])}
    if relation and set(relation.panel.neighbor_ids) <= near.keys():
        panel = stored_panel(relation.panel, neighborhood, variable, harmonics)
    else:
        limits = Limits(None, None, _OVERLAP_DAYS[times.daily], _CORRELATION, _NEIGHBORS)
        panel, relation = fit_panel(neighborhood, variable, harmonics, limits), None
    model, known = panel.model, panel.helped & ~np.isnan(panel.own[0])
    if known.sum() < FEWEST or not (relation or np.ptp(neighborhood.values(variable)[known])):
        return None
    predictors, penalty_weights = design(variable, {variable: panel}, harmonics, times, lean=True)
    middle = panel.middle
    if relation is None:
        target, weights = _robust(panel, middle, known, rain)
        ridge, held_out = fit_ridge(
            predictors, target, weights, penalty_weights, times, model.plain[0], _REACH_BLOCKS[times.daily]
        )
        blocks = (
            np.append(held_out.edges, times.last + 1),
            np.vstack([held_out.coefficients, ridge.coefficients[-1]]),
        )
        # A neighbour that never varies, such as one without snow, has no slope.
        spreads, own = np.sqrt(np.diag(model.covariance[0]).clip(0)), np.std(panel.own[0, known])
        slopes = np.divide(own, spreads, out=np.ones(spreads.size), where=spreads > 0).clip(*_SLOPES)
        relation = Relation(model, Ridge(*blocks), slopes.astype(np.float32))
    predicted = relation.ridge.predict(predictors, times)
    cycle, neighbors = panel.cycle[0] * panel.scale, [near[i] for i in model.neighbor_ids]
    expected = np.where(panel.helped, predicted * panel.scale + cycle, np.nan)
    if rain:
        return Reference(
            relation, expected.clip(0), cycle, neighbors, panel.near, panel.scale, predictors[:0]
        )
    singles = panel.near * relation.slopes[:, None]
    singles *= panel.scale
    singles += cycle
    rows = _variance_predictors(panel, middle, predicted)
    return Reference(relation, expected, cycle, neighbors, singles, panel.scale, rows)


def _robust(panel: Panel, middle: Floats, known: Mask, rain: bool) -> tuple[Floats, Floats]:
    """The regression's target and weights. The faults that are being looked for must not shape the fit."""
    apart, weights = panel.own[0] - middle, known * panel.weights
    if rain:
        reach, weights = _RAIN_WINSOR[0] * middle + _RAIN_WINSOR[1], weights / np.sqrt(1 + middle)
    else:
        reach = np.array(_WINSOR * median(np.abs(apart[known])) + 1e-6)
    return middle + np.clip(apart, -reach, reach), weights


def _variance_predictors(panel: Panel, middle: Floats, predicted: Floats) -> Floats:
    """Errors are larger when the neighbours differ, when few report, and towards the weather of the step beside."""
    near, changes = panel.completed[0, :VOTERS], [shifted(middle, lag) - middle for lag in (-1, 1)]
    rows = [np.ones(middle.size), near.std(axis=0), 1 / (1 + panel.present[:VOTERS].sum(axis=0))]
    rows += [np.maximum(side * change, 0) for change in changes for side in (-1, 1)]
    return np.array([*rows, near.max(axis=0) - predicted, predicted - near.min(axis=0)], np.float32)
