"""A tile's stations as arrays, each with its neighbours."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wxetl.engine.tiles import Target, Tile
from wxetl.model.resampling import on_grid
from wxetl.model.twins import copies
from wxetl.physics.earth import distance_km
from wxetl.series import Neighbor, Neighborhood, Series, Span
from wxetl.warehouse.reading import SeriesReader

#: Two lists can round one position this far apart.
_TWINS_KM = 12.0


def neighborhoods(tile: Tile, reader: SeriesReader) -> Iterator[tuple[Target, Neighborhood]]:
    series = reader.get([*(entry.series_id for entry in tile.entries), *tile.pairs["neighbor_series_id"]])
    near: dict[int, list[Neighbor]] = defaultdict(list)
    moved: dict[tuple[int, int], Series] = {}
    for own, other, *fields in tile.pairs.iter_rows():
        grid = series[own].times
        if (key := (other, grid.start % grid.step)) not in moved:
            moved[key] = on_grid(series[other], grid)
        near[own].append(Neighbor(moved[key], *fields))
    known: dict[tuple[int, int], tuple[Span, ...]] = {}
    for target in tile.targets:
        yield (
            target,
            Neighborhood(
                tile.catalog.sites[target.key[0]],
                target.times,
                {entry.variable: series[entry.series_id] for entry in target.entries},
                {
                    e.variable: _without_duplicates(series[e.series_id], near[e.series_id], reader, known)
                    for e in target.entries
                },
            ),
        )


def _without_duplicates(
    own: Series, near: list[Neighbor], reader: SeriesReader, known: dict[tuple[int, int], tuple[Span, ...]]
) -> list[Neighbor]:
    """With the station's twins marked, and a neighbour that repeats another blanked there."""

    def copied(one: Series, other: Series) -> tuple[Span, ...]:
        if other.site.station_id < one.site.station_id:
            one, other = other, one
        if (key := (one.series_id, other.series_id)) not in known:
            known[key] = copies(one, other)
        return known[key]

    lat, lon = (np.array([getattr(n.series.site, axis) for n in near], float) for axis in ("lat", "lon"))
    close, out = defaultdict(list), []
    for at, earlier in np.argwhere(
        np.tril(distance_km(lat[:, None], lon[:, None], lat, lon) < _TWINS_KM, -1)
    ).tolist():
        close[at].append(earlier)
    for at, one in enumerate(near):
        series, twin = one.series, copied(own, one.series)
        for earlier in close[at]:
            if spans := copied(near[earlier].series, one.series):
                # Where only the second has a reading, that one counts.
                has = ~np.isnan(near[earlier].series.on(series.times)) & series.times.within_any(spans)
                series = replace(series, values=np.where(has, np.nan, series.values))
        if twin and (rejected := reader.rejected(own.series_id)):
            series = replace(
                series, values=np.where(np.isin(series.times.seconds, rejected), np.nan, series.values)
            )
        out.append(one if series is one.series and not twin else replace(one, series=series, twin=twin))
    return out
