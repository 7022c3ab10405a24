"""Estimates for the steps at which a neighbour has a value."""

from dataclasses import dataclass

import numpy as np

from wxetl.fill.auto.extrapolation import ExtrapolationGuard, Guarded
from wxetl.fill.auto.intervals import Intervals, Widths, calibrate
from wxetl.fill.auto.rain import RainShape, fit_shape
from wxetl.model import components
from wxetl.model.order import quantile
from wxetl.model.panels import Panel
from wxetl.model.products import dot
from wxetl.model.ridge import Ridge, fit_ridge
from wxetl.model.smoother import Smoother
from wxetl.series import Floats, Mask, TimeAxis
from wxetl.variables import VARIABLES

#: The fewest steps shared with neighbours on which a regression is fitted.
_FEWEST = 24


@dataclass(frozen=True)
class Regression:
    """Lists have one entry for each component of the variable."""

    ridges: list[Ridge]
    guard: ExtrapolationGuard
    smoothers: list[Smoother]
    intervals: Intervals | None
    rain: RainShape | None
    #: The size of the errors in each block of the record, relative to the whole.
    eras: Floats
    #: What absent neighbours add to the error's variance, on the usual step.
    usual_doubt: float
    #: Of the anomalies held out in fitting.
    variance: float
    rmse: float
    samples: int


def decay_times(times: TimeAxis) -> Floats:
    """Decay times of the station's own departures from its neighbours, in steps."""
    day = times.per_day
    return (
        np.array([1.0, 4, 30, 400])
        if times.daily
        else np.array([1.5, np.sqrt(1.5 * day / 4) + 1, day / 2 + 3, 15.0 * day])
    )


def usable(panel: Panel) -> Mask:
    return ~np.isnan(panel.own[0]) & panel.helped


def error_of(variable: str, panel: Panel, residuals: Floats) -> Floats:
    """Residuals of the components as one error: of the anomaly, or for a direction in degrees."""
    if VARIABLES[variable].kind != "direction":
        return residuals[0]
    actual = panel.own + panel.cycle
    return components.difference(
        variable, components.join(variable, list(actual)), components.join(variable, list(actual - residuals))
    )


def _doubt(panel: Panel, ridge: Ridge) -> Floats:
    """The variance that the absent neighbours add at each step."""
    weights = ridge.coefficients.mean(axis=0)[: len(panel.present)]
    # The fit spreads its weight over lags and order statistics too; together they follow the neighbours.
    weights = np.abs(weights) / max(float(np.abs(weights).sum()), 1e-6)
    added = dot(panel.left[0].reshape(-1, weights.size**2), np.outer(weights, weights).ravel())
    return np.maximum(added, 0)[panel.pattern_of_step]


def _variance_predictors(
    variable: str, panel: Panel, predicted: Floats, doubt: Floats, harmonics: Floats, times: TimeAxis
) -> Floats:
    """What the size of an error depends on."""
    near, level = panel.completed[0, :6], predicted + panel.cycle
    harmonics = panel.model.seen.tamed(harmonics, 3 if times.daily else 9)
    rows = [harmonics[:3], np.sqrt(doubt), near.std(axis=0), np.abs(predicted[0])]
    if VARIABLES[variable].kind == "direction":
        rows.append(np.abs(1 - np.sqrt((level**2).sum(axis=0))))
    else:
        rows.append(predicted[0])
    if VARIABLES[variable].kind == "sun":
        rows += [np.clip(level[0], 0, 1) * np.clip(1 - level[0], 0, 1), panel.weights]
    return np.vstack(rows if times.daily else [*rows, harmonics[5:9]])


def _trust(panel: Panel) -> Floats:
    """Radiation under a low sun says little about the clouds at noon."""
    return np.minimum(1, 12 * panel.weights)


def fit(
    variable: str, panel: Panel, design: Floats, penalty_weights: Floats, harmonics: Floats, times: TimeAxis
) -> Regression | None:
    known = usable(panel)
    if known.sum() < _FEWEST:
        return None
    weights, targets = known * panel.weights, panel.own
    if VARIABLES[variable].kind == "rain":
        weights = weights * panel.rain_weights(known)
    else:
        # A spike that quality control was not asked to remove must not bend the fit.
        reach = 8 * quantile(np.abs(targets.compress(known, axis=1)), 0.7) + 1e-6
        targets = np.clip(targets, -reach, reach)
    # Each component's own neighbours lead the design, after those of the components before it.
    starts = [np.append(np.zeros(n * plain.size), plain) for n, plain in enumerate(panel.model.plain)]
    ridges, unseen = zip(
        *(fit_ridge(design, y, weights, penalty_weights, times, s) for y, s in zip(targets, starts))
    )
    held_out = np.array([ridge.predict(design, times) for ridge in unseen])
    guard = ExtrapolationGuard.fit(panel, held_out, known, VARIABLES[variable].kind == "rain", times)
    predicted = guard.apply(panel, held_out, harmonics, times, 1).anomalies
    residuals = np.where(known, panel.own - predicted, np.nan)
    errors, doubt = error_of(variable, panel, residuals), _doubt(panel, ridges[0])
    block = ridges[0].block_of(times)
    summary = {
        "usual_doubt": quantile(doubt[known], 0.9),
        "variance": float(np.mean(residuals.compress(known, axis=1) ** 2)),
        "rmse": float(np.sqrt(np.mean((errors * panel.scale)[known] ** 2))),
        "samples": int(known.sum()),
    }
    if VARIABLES[variable].kind == "rain":
        shape = fit_shape(
            np.maximum(predicted[0], 0), np.where(known, panel.own[0], np.nan), times, VARIABLES[variable].wet
        )
        return Regression(list(ridges), guard, [], None, shape, np.ones(block.max() + 1), **summary)  # type: ignore[arg-type]

    trust = _trust(panel)
    smoothers = [Smoother.fit(part * np.sqrt(trust), decay_times(times)) for part in residuals]
    sizes = np.bincount(block[known], np.abs(errors[known])) / np.bincount(block[known]).clip(1)
    eras = (
        np.convolve(np.pad(sizes, 1, "edge"), [0.25, 0.5, 0.25], "valid") / max(sizes.mean(), 1e-9) + 0.25
    ) / 1.25

    def errors_with(hidden: Mask) -> Floats:
        helped = [
            part - s.smooth(np.where(hidden, np.nan, part), trust) for s, part in zip(smoothers, residuals)
        ]
        return error_of(variable, panel, np.array(helped)) / eras[block]

    intervals = calibrate(
        errors / eras[block],
        errors_with,
        _variance_predictors(variable, panel, predicted, doubt, harmonics, times),
        times,
        guard.experience.moved,
    )
    return Regression(list(ridges), guard, smoothers, intervals, None, eras, **summary)  # type: ignore[arg-type]


def predict(model: Regression, panel: Panel, design: Floats, harmonics: Floats, times: TimeAxis) -> Guarded:
    regressed = np.array([ridge.predict(design, times) for ridge in model.ridges])
    return model.guard.apply(panel, regressed, harmonics, times, model.variance)


def absence(model: Regression, panel: Panel) -> Floats:
    """What absent neighbours add to the error's variance beyond what the calibration often saw, over the usual one."""
    return np.maximum(_doubt(panel, model.ridges[0]) - model.usual_doubt, 0) / max(model.variance, 1e-9)


def persistence(model: Regression, panel: Panel, residuals: Floats) -> Floats:
    """The station's own departure from the regression, carried into the gaps."""
    return np.array([s.smooth(part, _trust(panel)) for s, part in zip(model.smoothers, residuals)])


def widths(
    model: Regression, variable: str, panel: Panel, guarded: Guarded, harmonics: Floats, times: TimeAxis
) -> Widths:
    assert model.intervals is not None
    doubt = np.minimum(_doubt(panel, model.ridges[0]), model.usual_doubt)
    found = model.intervals.widths(
        _variance_predictors(variable, panel, guarded.anomalies, doubt, harmonics, times), usable(panel)
    )
    factor = model.eras[model.ridges[0].block_of(times)] * np.sqrt(1 + absence(model, panel))
    return found._replace(half=found.half * factor * np.sqrt(1 + guarded.doubt), usual=found.usual * factor)
