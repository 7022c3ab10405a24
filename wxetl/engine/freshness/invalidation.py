"""Marking what is out of date."""

import numpy as np
import polars as pl

from wxetl.config import Config
from wxetl.engine.freshness.due import REVISED_SHARE
from wxetl.engine.freshness.graph import LAYERS, Edge, fingerprints
from wxetl.engine.periods.spans import fill_spans
from wxetl.model.nearest import Points
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.loading import with_times
from wxetl.warehouse.store import Store

_FINGERPRINT = {
    "layer": pl.String, "subject": pl.String, "digest": pl.String, "series_id": pl.Int32, "variable": pl.String,
    "step_s": pl.Int32, "lat": pl.Float64, "lon": pl.Float64, "first_time": pl.Int64, "last_time": pl.Int64,
}  # fmt: skip
#: A station without a position is this far from all others, and so a neighbour only where there is no limit.
_NOWHERE_KM = 1e6


def invalidate(store: Store, config: Config, *, only_values: bool = False, checked: bool = False) -> None:
    """Mark all that rests on what has changed. With `only_values`, series, stations and settings are as they were.

    Once readings have been `checked`, their revisions count in full.
    """
    changes = store.value("freshness/collect")
    if not only_values:
        catalog = Catalog(store)
        rows = with_times(pl.DataFrame(fingerprints(catalog, config), _FINGERPRINT, orient="row"))
        changes = store.value("freshness/rebase", fingerprints=rows)
        spans = [(*key, *span) for key, span in fill_spans(catalog, None, config.fill).items()]
        schema = {"station_id": pl.String, "step_s": pl.Int32, "first": pl.Int64, "last": pl.Int64}
        store.run("freshness/mark_spans", spans=pl.DataFrame(spans, schema, orient="row"))
    marked = bool(changes) and _spread(store)
    if store.value("freshness/has_revisions", always=checked or not only_values) and _weigh(store, config):
        marked |= follow_changes(store)
    if marked or not only_values:
        store.run("freshness/merge")


def follow_changes(store: Store) -> bool:
    """Mark what rests on the rows of wx.changes alone. Gives whether it may have marked anything."""
    return bool(store.value("freshness/collect")) and _spread(store)


def _spread(store: Store) -> bool:
    if not store.value("freshness/open"):
        return False
    edges = [(name, *edge) for name, layer in LAYERS.items() for edge in layer.rests_on]
    graph = pl.DataFrame(edges, ["layer", *Edge._fields], orient="row")
    store.run("freshness/spread", graph=graph, within_reach=_within_reach(store))
    return True


def _within_reach(store: Store) -> pl.DataFrame:
    """Each changed station, at each place where it is or was, with the stations that it can be a neighbour of."""
    places = store.frame("freshness/places")
    changed, subjects = places.filter(pl.col("reach_km").is_null()), places.drop_nulls("reach_km")
    pairs = [np.zeros((2, 0), int)]
    if changed.height and subjects.height:
        there, here = (frame.select("lat", "lon").to_numpy() for frame in (changed, subjects))
        reach = subjects["reach_km"].to_numpy()
        known = np.flatnonzero(~np.isnan(there).any(axis=1))
        limited = np.flatnonzero(~np.isnan(here).any(axis=1) & (reach < _NOWHERE_KM))
        own, other = Points(there[known]).within(here[limited], reach[limited])
        unlimited = np.meshgrid(np.flatnonzero(reach >= _NOWHERE_KM), np.arange(len(there)))
        pairs += [np.array([limited[own], known[other]]), np.reshape(unlimited, (2, -1))]
    own, other = np.hstack(pairs)
    subject = subjects[own].select(subject="station_id", subject_lat="lat", subject_lon="lon")
    return changed[other].drop("reach_km").hstack(subject)


def _weigh(store: Store, config: Config) -> int:
    sizes = [(v.name, v.large, v.kind == "direction") for v in VARIABLES.values()]
    frame = pl.DataFrame(
        sizes, {"variable": pl.String, "size": pl.Float64, "circular": pl.Boolean}, orient="row"
    )
    return store.value("freshness/weigh", sizes=frame, checks=config.fill.qc, share=REVISED_SHARE)
