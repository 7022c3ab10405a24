"""The stored overlaps and correlations of neighbouring series, from sums that matrix products give all at once."""

import numpy as np
import polars as pl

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
            part.select(*_PAIR, overlap=sums[:, 0], correlation=_correlation(sums, part["circular"][0]))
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
    """For each pair, over the steps that both have. Of directions, xy is the sum of their differences' cosines."""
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
        has, value = np.zeros((2, ids.size, -((start - end) // step)))
        has[at], value[at] = 1, found["value"].to_numpy()
        if circular:
            angle = np.radians(value)
            turned = np.hstack([np.sin(angle) * has, np.cos(angle) * has])
            factors = {0: (has, has), 5: (turned, turned)}
        else:
            square = value**2
            factors = dict(
                enumerate(
                    [(has, has), (value, has), (has, value), (square, has), (has, square), (value, value)]
                )
            )
        for n, (left, right) in factors.items():
            sums[:, n] += (left[mine] @ right.T)[row_of, column_of]
    return sums


def _correlation(sums: np.ndarray, circular: bool) -> np.ndarray:
    n, x, y, xx, yy, xy = sums.T
    with np.errstate(all="ignore"):
        # Of a constant series' spread, only rounding is left.
        sx, sy = (
            np.where(n * s2 - s * s > 1e-11 * n * s2, n * s2 - s * s, np.nan) for s, s2 in ((x, xx), (y, yy))
        )
        return np.round(xy / n if circular else (n * xy - x * y) / np.sqrt(sx * sy), 6)
