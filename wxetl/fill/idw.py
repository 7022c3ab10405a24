"""Inverse distance weighting, as in Turrado et al. (2014)."""

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill.estimates import Estimates, Fit
from wxetl.fill.limits import limits_for, why_alone
from wxetl.fill.mlr import by_best_neighbors, design
from wxetl.model import components
from wxetl.series import Mask, Neighborhood

#: A station at the very same place gets all the weight, without a division by zero.
_NEAREST_KM = 1e-6


def fill(neighborhood: Neighborhood, variable: str, wanted: Mask, settings: FillSettings) -> Estimates:
    limits = limits_for(settings, neighborhood.times.daily)
    placed = [
        n for n in neighborhood.neighbors.get(variable, []) if n.distance_km is not None and limits.admits(n)
    ]
    neighbors = sorted(placed, key=lambda n: (n.distance_km, n.station_id))
    panel = neighborhood.panel(neighbors)
    out = Estimates.blank(wanted, "idw", min(limits.max_neighbors or len(neighbors), len(neighbors)))
    for chosen, rows in by_best_neighbors(~np.isnan(panel), out.index, limits.max_neighbors):
        if chosen:
            weights = np.maximum([neighbors[n].distance_km for n in chosen], _NEAREST_KM) ** -settings.power
            weights /= weights.sum()
            values = design(panel, chosen, out.index[rows], intercept=False)
            out.value[rows] = components.join(
                variable, [weights @ part for part in components.split(variable, values)]
            )
            out.inputs[rows, : len(chosen)] = values.T
            out.add_fit(
                rows,
                Fit(
                    f"inverse distance to the power {settings.power:g}",
                    [neighbors[n].station_id for n in chosen],
                    weights.tolist(),
                ),
            )
    out.explain_gaps(why_alone(neighborhood, variable, neighbors))
    return out
