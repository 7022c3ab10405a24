"""The k-d tree's neighbours beside a comparison of all pairs, and the tiles."""

from types import SimpleNamespace

import numpy as np
import pyproj
import pytest

from wxetl.engine.neighbors import NeighborSearch
from wxetl.engine.tiles import split
from wxetl.series import DAY, Site
from wxetl.warehouse.catalog import Entry

SPHERE = pyproj.Geod(a=6_371_000, b=6_371_000)


@pytest.fixture(scope="module")
def catalog():
    """Around the date line and the pole. Five share one place, and three have none."""
    rng = np.random.default_rng(0)
    places = [(rng.uniform(-3, 3), (rng.uniform(177, 183) + 180) % 360 - 180) for _ in range(140)]
    places += (
        [(rng.uniform(88, 90), rng.uniform(-180, 180)) for _ in range(20)]
        + [(0.5, 180.0)] * 5
        + [(None, None)] * 3
    )
    sites = [Site(f"S{n:03}", None, *places[k], float(n)) for n, k in enumerate(rng.permutation(len(places)))]
    entries = [
        Entry(n, site.station_id, "tmax" if n % 9 else "precip", DAY, 0, DAY, 2, *[None] * 4)
        for n, site in enumerate(sites)
    ]
    return SimpleNamespace(
        sites={site.station_id: site for site in sites},
        entries=dict(enumerate(entries)),
        stations={s.station_id for s in sites},
    )


@pytest.mark.parametrize(
    ("max_km", "most"), [(200, 20), (300, 2), (100, None), (900, None), (None, 4), (None, None)]
)
def test_the_neighbours_are_those_of_a_search_of_all_pairs(catalog, max_km, most):
    found = NeighborSearch(catalog).candidates(catalog.entries.values(), max_km, most)
    for entry in catalog.entries.values():
        own, expected = catalog.sites[entry.station_id], []
        for other in (e for e in catalog.entries.values() if e.variable == entry.variable and e is not entry):
            site = catalog.sites[other.station_id]
            km = (
                np.inf
                if None in (own.lat, site.lat)
                else SPHERE.inv(own.lon, own.lat, site.lon, site.lat)[2] / 1000
            )
            if max_km is None or km <= max_km:
                expected.append((km, other.series_id))
        expected, rows = sorted(expected)[:most], found.filter(series_id=entry.series_id)
        assert rows["neighbor_series_id"].to_list() == [n for _, n in expected]
        assert rows["distance_km"].fill_null(np.inf).to_list() == pytest.approx(
            [km for km, _ in expected], abs=1e-6
        )
        assert rows["elevation_diff_m"].to_list() == [n - entry.series_id for _, n in expected]


def test_tiles_are_of_like_size_and_lie_together():
    sites = [Site(f"{row} {column}", None, row / 10, column / 10) for row in range(6) for column in range(9)]
    tiles = list(split(sites, sites, [1] * 54, 6))
    assert sorted(site.station_id for tile in tiles for site in tile) == [site.station_id for site in sites]
    assert [len(tile) for tile in tiles] == [9] * 6
    assert max(np.ptp([(site.lat, site.lon) for site in tile], axis=0).max() for tile in tiles) < 0.45
