"""Candidate neighbours by distance, and their overlap and correlation, from SQL."""

import polars as pl

from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Entry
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


def measure(store: Store, pairs: pl.DataFrame) -> pl.DataFrame:
    """The pairs, with overlap and correlation."""
    found = [pairs.select(_PAIR).clear().with_columns(overlap=pl.lit(0, pl.Int64), correlation=pl.lit(0.0))]
    for (variable,), part in pairs.group_by("variable"):
        ids, others = (part[name].unique().sort().to_list() for name in _PAIR)
        rows = store.frame(
            "neighbors/measure",
            ids=ids,
            others=sorted({*ids, *others}),
            circular=VARIABLES[variable].kind == "direction",
        )
        found += [rows, rows.rename(dict(zip(_PAIR, _PAIR[::-1]))).select(rows.columns)]
    return pairs.join(pl.concat(found), on=_PAIR, how="left", maintain_order="left").with_columns(
        pl.col("overlap").fill_null(0)
    )
