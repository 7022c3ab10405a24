"""The final values as tables, so that a query need not work them out.

Four of the inner views give way to tables of their names once a warehouse is filled and is not small. From then on,
each command redoes the part that it has changed before it ends. The public views are the same either way.
"""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING, Any

from wxetl.warehouse.store import Store

if TYPE_CHECKING:
    import polars as pl

#: With fewer readings the views take hundredths of a second as they are.
LEAST_READINGS = 100_000


def is_stored(store: Store) -> bool:
    return ("stored",) in store.rows("meta/own_tables")


def drop(store: Store) -> None:
    """Before the views are made anew."""
    if is_stored(store):
        store.run("stored/drop")


def update(store: Store) -> None:
    if not is_stored(store) and store.value("stored/worth_it", least=LEAST_READINGS):
        store.run("stored/begin")
    if is_stored(store):
        from wxetl.warehouse import pairs

        _update_values(store)
        pairs.update(store)
    store.run("stored/done")


def _update_values(store: Store) -> None:
    for since, stations in groupby(store.rows("stored/due"), key=lambda row: row[0]):
        batch: list[tuple[Any, ...]] = []
        size, rows = 0, list(stations)
        for row in rows:
            batch.append(row)
            size += row[-1]
            if size >= store.budget.values or len(batch) >= store.budget.stations or row is rows[-1]:
                chosen = {
                    "station_ids": [one[1] for one in batch],
                    "ids": [i for one in batch for i in one[2]],
                }
                if since:
                    store.run("stored/clear", since=since, **chosen)
                values = store.frame("stored/add", since=since or "-infinity", **chosen)
                store.append("wx.days", _side_by_side(values, store.frame("stored/daily_series", **chosen)))
                batch, size = [], 0


def _side_by_side(values: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """Rows of wx.days. A station's days are unbroken, so each value's row can be counted: far faster than a pivot."""
    import numpy as np
    import polars as pl

    if values.is_empty():
        return values
    ids, day = values["series_id"].to_numpy(), values["date"].to_physical().to_numpy()
    stations, names = (series[name].unique(maintain_order=True) for name in ("station_id", "variable"))
    station_of, column_of = np.zeros((2, series["series_id"].to_numpy().max() + 1), np.int32)
    for numbers, words in ((station_of, stations), (column_of, names)):
        numbers[series["series_id"]] = series[words.name].cast(pl.Enum(words)).to_physical()
    station = station_of[ids]
    first, last = np.full(len(stations), day.max()), np.full(len(stations), day.min() - 1)
    np.minimum.at(first, station, day)
    np.maximum.at(last, station, day)
    sizes = np.maximum(last - first + 1, 0)
    offset = np.cumsum(sizes) - sizes - first
    columns = np.full((len(names), sizes.sum()), np.nan)
    columns[column_of[ids], offset[station] + day] = values["value"].to_numpy()
    return pl.DataFrame(dict(zip(names, columns)), nan_to_null=True).with_columns(
        stations.gather(np.repeat(np.arange(len(stations)), sizes)),
        date=pl.Series(np.arange(sizes.sum()) - np.repeat(offset, sizes)).cast(pl.Date),
    )
