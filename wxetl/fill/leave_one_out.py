"""The paper's cross-validation of the regression, without a new fit for each day."""

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill.estimates import Estimates
from wxetl.fill.limits import limits_for
from wxetl.fill.mlr import design, groups, pruned
from wxetl.model import components
from wxetl.model.lad import lad
from wxetl.model.regression import independent, ols
from wxetl.series import Floats, Ints, Mask, Neighborhood
from wxetl.variables import VARIABLES

#: Up to this many informative samples, least absolute deviations are refitted for each one left out.
_REFIT_UP_TO = 500


def held_out(x: Floats, y: Floats, samples: Ints, regression: str) -> Floats:
    """The prediction of each of `samples` by the fit that leaves it out."""
    x = x[independent(x @ x.T)]
    informative = np.count_nonzero(x, axis=0) > 0

    def refitted(chosen: Ints) -> list[float]:
        return [
            float(lad(np.delete(x, n, axis=1), np.delete(y, n)) @ x[:, n]) if informative[n] else 0
            for n in chosen
        ]

    if regression == "lad" and informative.sum() <= _REFIT_UP_TO:
        return np.array(refitted(samples))
    residuals = y - (lad if regression == "lad" else ols)(x, y) @ x
    leverage = (x[:, samples] * np.linalg.solve(x @ x.T, x[:, samples])).sum(axis=0)
    if regression == "ols":
        return y[samples] - residuals[samples] / np.maximum(1 - leverage, 1e-9)
    # A sample pulls a median plane by its sign alone: by its leverage over twice the density of the
    # residuals at zero (the Bahadur representation). The density comes from the quantiles around.
    band = informative.sum() ** (-1 / 3)
    sparsity = np.diff(np.quantile(residuals[informative], [0.5 - band, 0.5 + band]))[0] / (2 * band)
    out = y[samples] - residuals[samples] - np.sign(residuals[samples].round(9)) * leverage * sparsity / 2
    # The few samples that hold the plane have no sign, and are refitted; where many tie, none matters.
    holding = informative & (np.abs(residuals) < 1e-9)
    if holding.sum() <= 2 * len(x):
        out[holding[samples]] = refitted(samples[holding[samples]])
    return out


def estimate(neighborhood: Neighborhood, variable: str, wanted: Mask, settings: FillSettings) -> Estimates:
    """As `mlr.fill`, for steps that have a reading."""
    limits = limits_for(settings, neighborhood.times.daily)
    own, panel = (
        neighborhood.values(variable),
        neighborhood.panel(limits.ranked(neighborhood.neighbors.get(variable, []))),
    )
    out = Estimates.blank(wanted, "mlr")
    parts = list(zip(components.split(variable, own), components.split(variable, panel)))
    for group in groups(~np.isnan(panel), ~np.isnan(own), out.index, limits.max_neighbors):
        group = pruned(group, *parts[0], VARIABLES[variable].kind != "rain", settings.significance)
        if group.chosen:
            samples = np.searchsorted(group.training, out.index[group.rows])
            predicted = [
                held_out(
                    design(x, group.chosen, group.training, VARIABLES[variable].kind != "rain"),
                    y[group.training],
                    samples,
                    settings.regression,
                )
                for y, x in parts
            ]
            out.value[group.rows] = components.join(variable, predicted)
    out.value = np.clip(out.value, *VARIABLES[variable].bounds)
    return out.rounded()
