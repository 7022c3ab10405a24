"""Marking what is out of date."""

import polars as pl

from wxetl.config import Config
from wxetl.engine.freshness.graph import LAYERS, Edge, basis
from wxetl.engine.periods.spans import fill_spans
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.store import Store

#: A series' revisions matter to a fit once they weigh as much as this share of the readings that shape it.
_MATTERS = 0.004
_BASIS = {
    "layer": pl.String, "subject": pl.String, "digest": pl.String, "series_id": pl.Int32, "variable": pl.String,
    "step_s": pl.Int32, "lat": pl.Float64, "lon": pl.Float64,
}  # fmt: skip


def review(store: Store, config: Config, *, only_values: bool = False) -> None:
    """Mark all that rests on what has changed. With `only_values`, series, stations and settings are as they were."""
    changes = store.value("freshness/collect")
    if not only_values:
        catalog = Catalog(store)
        rows = basis(catalog, config, {series_id for (series_id,) in store.rows("freshness/witnesses")})
        frame = pl.DataFrame(rows, _BASIS, orient="row").select(pl.exclude("digest"), "digest")
        changes = store.value("freshness/rebase", new_basis=frame)
        spans = [(*key, *span) for key, span in fill_spans(catalog, None, config.fill).items()]
        schema = {"station_id": pl.String, "step_s": pl.Int32, "first": pl.Int64, "last": pl.Int64}
        store.run("freshness/mark_spans", spans=pl.DataFrame(spans, schema, orient="row"))
    if changes:
        _spread(store)
    if outweighed := store.value("freshness/has_revisions") and _weigh(store, config):
        store.run("freshness/collect")
        _spread(store)
    if changes or outweighed or not only_values:
        store.run("freshness/merge")


def _spread(store: Store) -> None:
    edges = [(name, *edge) for name, layer in LAYERS.items() for edge in layer.rests_on]
    graph = pl.DataFrame(edges, ["layer", *Edge._fields], orient="row")
    store.run("freshness/spread", graph=graph)


def _weigh(store: Store, config: Config) -> int:
    sizes = [(v.name, v.large, v.kind == "direction") for v in VARIABLES.values()]
    frame = pl.DataFrame(
        sizes, {"variable": pl.String, "size": pl.Float64, "circular": pl.Boolean}, orient="row"
    )
    return store.value("freshness/weigh", sizes=frame, checks=config.fill.qc, share=_MATTERS)
