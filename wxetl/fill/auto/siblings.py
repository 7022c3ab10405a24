"""What a station's other readings of the same step say about the one that is missing."""

import numpy as np

from wxetl.model.order import quantile
from wxetl.model.smoother import Smoother
from wxetl.series import Floats, Mask, run_starts
from wxetl.variables import VARIABLES

_FEWEST = 60


def shift(own: Floats, others: Floats, wanted: Mask, scales: Floats) -> tuple[Floats, Floats]:
    """What the other variables' residuals add at the wanted steps, and the share of the spread that is left."""
    implied, left = np.zeros(own.size), np.ones(own.size)
    present = ~np.isnan(others)
    keys = (2 ** np.arange(len(others))) @ present
    for key in np.unique(keys[run_starts(keys)]):
        steps = np.flatnonzero(keys == key)
        rows = others[present[:, steps[0]]]
        known = ~np.isnan(own + rows.sum(axis=0))
        if key and known.sum() >= _FEWEST + 10 * len(rows):
            x, y = rows.compress(known, axis=1), own[known]
            reach = 4 * x.std(axis=1, keepdims=True)
            x = x.clip(-reach, reach)
            gram = x @ x.T
            weights = np.linalg.solve(gram + np.diag(np.diag(gram) * 5 / y.size + 1e-12), x @ y)
            implied[steps] = weights @ np.clip(rows.take(steps, axis=1), -reach, reach)
            left[steps] = quantile(np.abs(y - weights @ x), 0.9) / max(quantile(np.abs(y), 0.9), 1e-9)
    # The station's own readings around the gap have already told the slow part of that.
    told = Smoother.fit(own, scales).smooth(np.where(np.isnan(own), np.nan, implied))
    spoken = wanted & (implied != 0)
    return np.where(spoken, implied - told, 0), np.where(spoken, np.minimum(left, 1), 1)


def informative(variable: str, values: dict[str, Floats]) -> list[str]:
    """The other variables that may speak for this one."""
    names = [
        name for name in values if name != variable and VARIABLES[name].kind not in ("rain", "direction")
    ]
    if variable in ("tmax", "tmin") and {"tmax", "tmin", "tmean"} <= values.keys():
        gap = np.abs(values["tmean"] - (values["tmax"] + values["tmin"]) / 2)
        # A mean made from the extremes would only give back the reading that was rejected.
        if np.count_nonzero(gap < 0.11) > 0.9 * np.count_nonzero(~np.isnan(gap)):
            names.remove("tmean")
    return names
