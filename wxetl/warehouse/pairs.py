"""The stored overlaps and correlations of neighbouring series."""

import numpy as np
import polars as pl

from wxetl.model.agreement import correlations, products
from wxetl.warehouse.store import Store

_PAIR = ["series_id", "neighbor_series_id"]
_SUMS = ["n", "x", "y", "xx", "yy", "xy"]
#: So many series are set against all their neighbours at once.
_GROUP = 128


def update(store: Store) -> None:
    found, new = [], []
    due = store.frame("stored/pairs_due", most=_GROUP)
    for part in due.partition_by("variable", "grid", "near"):
        until, beyond = part.select("until", "beyond").row(0)
        sums, lacking = part.select(_SUMS).to_numpy(writable=True), part["n"].is_null()
        if lacking.any():
            pairs = part.filter(lacking)
            first = pairs.select(pl.min("first").fill_null(until)).item()
            sums[lacking.to_numpy()] = earlier = _sums(store, "series/checked", pairs, first, until)
            cut = pl.from_epoch("until")
            new.append(pairs.select(*_PAIR, cut, **dict(zip(_SUMS, earlier.T))))
        sums += _sums(store, "stored/recent", part, until, beyond)
        found.append(
            part.select(
                *_PAIR, overlap=sums[:, 0], correlation=correlations(sums, part["circular"][0]).round(6)
            )
        )
    if new:
        store.append("wx.pair_sums", pl.concat(new))
    measured = pl.concat(found or [due.select(*_PAIR, overlap="n", correlation="n")])
    store.run(
        "stored/replace_pairs",
        measured=measured.with_columns(
            pl.col("overlap").cast(pl.Int64), pl.col("correlation").fill_nan(None)
        ),
    )


def _sums(store: Store, query: str, pairs: pl.DataFrame, first: int, beyond: int) -> np.ndarray:
    """For each pair, over the steps that both have."""
    step, circular = pairs.select("step_s", "circular").row(0)
    own, others = (pairs[name].to_numpy() for name in _PAIR)
    rows, row_of = np.unique(own, return_inverse=True)
    ids = np.union1d(rows, others)
    mine, column_of = np.searchsorted(ids, rows), np.searchsorted(ids, others)
    sums, stride = np.zeros((pairs.height, len(_SUMS))), step * max(store.budget.values // ids.size, 1)
    for start in range(first, beyond, stride):
        end = min(start + stride, beyond)
        found = store.frame(query, ids=ids.tolist(), first=start, last=end - 1)
        at = np.searchsorted(ids, found["series_id"].to_numpy()), (found["second"].to_numpy() - start) // step
        values = np.full((ids.size, -((start - end) // step)), np.nan)
        values[at] = found["value"].to_numpy()
        sums += products(values, mine, circular)[:, row_of, column_of].T
    return sums
