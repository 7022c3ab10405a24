"""Candidate neighbours by distance, and their overlap and correlation."""

import numpy as np
import polars as pl

from wxetl.model.agreement import agreements
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.reading import SeriesReader
from wxetl.warehouse.store import Store

_PAIR = ["series_id", "neighbor_series_id"]


def candidates(
    store: Store,
    entries: list[Entry],
    max_km: float | None,
    most: int | None = None,
    derived: bool = True,
    any_step: bool = False,
) -> pl.DataFrame:
    return store.frame(
        "neighbors/candidates",
        ids=[entry.series_id for entry in entries],
        station_ids=sorted({entry.station_id for entry in entries}),
        max_km=max_km,
        derived=derived,
        any_step=any_step,
        most=most or 2**31,
    )


def measure(store: Store, pairs: pl.DataFrame, reader: SeriesReader | None = None) -> pl.DataFrame:
    """The pairs, which are of one step, with overlap and correlation. A `reader` keeps what it reads for them."""
    reader = reader or SeriesReader(store, Catalog(store))
    ids, found = pairs.select(_PAIR).to_numpy(), np.zeros((pairs.height, 2))
    for variable in pairs["variable"].unique().sort():
        rows = (pairs["variable"] == variable).to_numpy()
        series = reader.get(ids[rows].ravel().tolist())
        found[rows] = agreements(series, ids[rows], VARIABLES[variable].kind == "direction")
    # Rounded, so that the order of summation cannot change a ranking.
    correlation = pl.Series(found[:, 1].round(9), nan_to_null=True)
    return pairs.with_columns(overlap=found[:, 0].astype(np.int64), correlation=correlation)
