"""Which neighbours a method may use."""

from dataclasses import replace
from typing import Any

import numpy as np

from wxetl.config import FillSettings
from wxetl.model.eligibility import Limits
from wxetl.registry import METHODS
from wxetl.series import Neighbor, Neighborhood
from wxetl.variables import VARIABLES

#: The nearest stations that auto chooses its neighbours from.
AUTO_CANDIDATES = 40


def limits_for(settings: FillSettings, daily: bool) -> Limits:
    limits = Limits() if daily else Limits(min_overlap=14, max_neighbors=8)
    limits = replace(limits, **METHODS[settings.method].limits)
    if settings.method == "auto":
        limits = replace(limits, max_neighbors=20 if daily else 12)
    given: dict[str, Any] = settings.model_dump(include=set(Limits.__annotations__), exclude_none=True)
    return replace(limits, **{name: None if value == "off" else value for name, value in given.items()})


def why_alone(neighborhood: Neighborhood, variable: str, admitted: list[Neighbor]) -> str:
    """The reason for a step at which no neighbour can be used."""
    if admitted:
        return "no eligible neighbour has a value then"
    if neighborhood.neighbors.get(variable):
        return "no neighbour meets the limits on elevation, overlap and correlation"
    if neighborhood.site.lat is None or neighborhood.site.lon is None:
        return "the station has no coordinates, so it has no neighbours"
    return "no station within the distance limit measures this variable at this step"


def within_reach(neighborhood: Neighborhood, settings: FillSettings) -> Neighborhood:
    """With only the candidates that a fill by this method would be given."""
    reach, most = (
        limits_for(settings, neighborhood.times.daily).max_distance,
        AUTO_CANDIDATES if settings.method == "auto" else None,
    )
    neighbors = {}
    for name, found in neighborhood.neighbors.items():
        near = [n for n in found if reach is None or n.distance_km <= reach]
        near = [n for n in near if settings.method == "auto" or not n.series.resampled]
        neighbors[name] = sorted(
            near, key=lambda n: (n.distance_km is None, n.distance_km or 0, n.station_id)
        )[:most]
    return replace(neighborhood, neighbors=neighbors)


def remeasured(neighborhood: Neighborhood) -> Neighborhood:
    """With overlaps and correlations taken from the values at hand, so that hidden ones cannot steer a choice."""
    neighbors: dict[str, list[Neighbor]] = {}
    for variable, candidates in neighborhood.neighbors.items():
        own, neighbors[variable] = neighborhood.values(variable), []
        for neighbor in candidates:
            other = neighbor.series.on(neighborhood.times)
            both = ~np.isnan(own + other)
            x, y, r = own[both], other[both], None
            if VARIABLES[variable].kind == "direction" and x.size:
                r = float(np.cos(np.radians(x - y)).mean())
            elif x.size > 1 and np.ptp(x) > 0 and np.ptp(y) > 0:
                x, y = x - x.mean(), y - y.mean()
                r = float(x @ y / np.sqrt((x @ x) * (y @ y)))
            neighbors[variable].append(replace(neighbor, overlap=x.size, correlation=r))
    return replace(neighborhood, neighbors=neighbors)
