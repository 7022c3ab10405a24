"""Finding the 20 nearest stations of each of 100,000, tile by tile as a step does, beside a bare k-d tree."""

from types import SimpleNamespace

import numpy as np
from harness import timed
from scipy.spatial import KDTree

from wxetl.engine.neighbors import NeighborSearch
from wxetl.engine.tiles import split
from wxetl.physics.earth import in_space
from wxetl.series import DAY, Site
from wxetl.warehouse.catalog import Entry

STATIONS, TILES = 100_000, 1500
lat, lon = np.random.default_rng(0).uniform((10, 0), (60, 65), (STATIONS, 2)).T
sites = [Site(f"S{n:06}", None, a, b, 100.0) for n, (a, b) in enumerate(zip(lat.tolist(), lon.tolist()))]

with timed("SciPy's KDTree, all positions at once"):
    KDTree(points := in_space(lat, lon)).query(points, 21)
for names in (["tmax"], ["tmax", "tmin", "precip"]):
    records = [
        [
            Entry(len(names) * n + k, site.station_id, name, DAY, 0, DAY, 2, *[None] * 4)
            for k, name in enumerate(names)
        ]
        for n, site in enumerate(sites)
    ]
    catalog = SimpleNamespace(
        sites={site.station_id: site for site in sites},
        entries={entry.series_id: entry for own in records for entry in own},
        stations={site.station_id for site in sites},
    )
    tiles = [
        [entry for own in tile for entry in own] for tile in split(records, sites, [1] * STATIONS, TILES)
    ]
    with timed(f"wxetl, {len(names)} variable(s) (target: 2 s)"):
        search = NeighborSearch(catalog)
        pairs = sum(search.candidates(tile, 200, 20).height for tile in tiles)
    assert pairs == 20 * STATIONS * len(names)
