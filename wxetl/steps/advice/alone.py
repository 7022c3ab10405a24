"""Stations that have nothing to be filled from, and where to get it."""

from collections.abc import Iterable

import numpy as np

from wxetl.errors import some
from wxetl.physics.earth import distance_km
from wxetl.warehouse.catalog import Catalog

_REACH_KM = 100


def alone_notes(catalog: Catalog, station_ids: Iterable[str]) -> list[str]:
    placed = {i: s for i, s in catalog.sites.items() if s.lat is not None and s.lon is not None}
    lat, lon = np.array([(s.lat, s.lon) for s in placed.values()], float).reshape(-1, 2).T
    alone = [
        site
        for station_id in sorted(set(station_ids) & placed.keys())
        if (site := placed[station_id]).kind == "station"
        and (distance_km(site.lat, site.lon, lat, lon) <= _REACH_KM).sum() == 1
    ]
    if not alone:
        return []
    return [
        f"No neighbour or reanalysis is within {_REACH_KM} km of {some([site.station_id for site in alone], 5)}, so "
        "long gaps have little to go on. 'wxetl download power daily' fetches reanalysis, and "
        f"'wxetl download ghcnd daily --near={alone[0].lat:g},{alone[0].lon:g} --dry-run' finds public stations."
    ]
