"""Loading what the stations' pages show."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from wxetl.engine import correlations
from wxetl.engine.neighbors import PAIR, NeighborSearch
from wxetl.outputs.report import series_data
from wxetl.outputs.report.station_page import StationData
from wxetl.series import TimeAxis
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.store import Store

_NEIGHBORS, _REACH_KM = 12, 300
_SERIES = {
    "series_id": pl.Int32, "station_id": pl.String, "name": pl.String, "variable": pl.String, "position": pl.Int32,
    "step_s": pl.Int32,
}  # fmt: skip
_MOST_STATIONS = 300


def station_data(
    store: Store,
    catalog: Catalog,
    pairs: pl.DataFrame,
    pages: dict[str, Path],
    views: dict[str, pl.DataFrame],
    stale: dict[str, str],
) -> Iterator[StationData]:
    """For the stations that are to have these pages. Their series' data files are written on the way."""
    position = {name: n for n, name in enumerate(VARIABLES)}
    axes = {
        series_id: TimeAxis.between(first, last, catalog.entries[series_id].step)
        for series_id, first, last in store.rows("report/extents")
        if series_id in catalog.entries
    }
    adjustment, tried = pl.col("kind") == "adjustment", {i for (i,) in store.rows("report/tried")}
    views = views | {
        "breaks": views["breaks"].remove(adjustment),
        "adjustments": views["breaks"].filter(adjustment),
    }
    parts = {name: _by_station(rows) for name, rows in views.items()}
    records = {
        i: sorted(
            (e for e in catalog.by_station[i] if e.readings), key=lambda e: (-e.step, position[e.variable])
        )
        for i in pages
    }
    for batch in _batches(records, axes, store.budget.values):
        entries = [entry for i in batch for entry in records[i]]
        ids, folders = (
            [entry.series_id for entry in entries],
            {i: pages[i].with_suffix(".series") for i in batch},
        )
        for folder in folders.values():
            folder.mkdir(parents=True)
        series_data.write(
            series_data.Batch(
                *(store.frame(f"report/{name}", ids=ids) for name in ("plain", "others", "flagged"))
            ),
            {
                e.series_id: (
                    folders[e.station_id] / series_data.file_name(e.variable, e.step),
                    axes[e.series_id],
                )
                for e in entries
            },
        )
        parts["neighbors"] = _by_station(
            shown_neighbors(store, catalog, pairs.filter(pl.col("series_id").is_in(ids)))
        )
        parts["flags"] = _by_station(store.frame("report/flags", ids=ids))
        for site in store.frame("export/stations", station_ids=batch).iter_rows(named=True):
            own = records[i := site["station_id"]]
            yield StationData(
                site,
                [(entry.step, entry.variable) for entry in own],
                trials=store.frame("report/trials", ids=[e.series_id for e in own])
                if i in tried
                else pl.DataFrame(),
                checked=all(entry.qc_run for entry in own),
                stale=stale.get(i),
                filled=any(entry.fill_run for entry in own),
                **{name: rows.get((i,), rows[()]) for name, rows in parts.items()},
            )


def _by_station(rows: pl.DataFrame) -> dict[tuple[str, ...], pl.DataFrame]:
    """The empty key has a frame without rows."""
    return rows.partition_by("station_id", as_dict=True) | {(): rows.clear()}


def _batches(
    records: dict[str, list[Entry]], axes: dict[int, TimeAxis], most_values: int
) -> Iterator[list[str]]:
    """In the order in which they are stored, so that each query reads one part of a table."""
    batch: list[str] = []
    size = 0
    for station_id in sorted(records, key=lambda i: records[i][0].series_id):
        batch.append(station_id)
        size += sum(axes[entry.series_id].size for entry in records[station_id])
        if size >= most_values // 2 or len(batch) == _MOST_STATIONS:
            yield batch
            batch, size = [], 0
    yield from [batch] if batch else []


def nearest(catalog: Catalog, station_ids: list[str]) -> pl.DataFrame:
    """The pairs of series that these stations' pages show."""
    entries = (entry for i in station_ids for entry in catalog.by_station[i] if entry.readings)
    return NeighborSearch(catalog, catalog.witnesses).candidates(entries, _REACH_KM, _NEIGHBORS)


def shown_neighbors(
    store: Store, catalog: Catalog, pairs: pl.DataFrame, stored_only: bool = False
) -> pl.DataFrame:
    """Those pairs by name, with their overlap and correlation."""
    position = {name: n for n, name in enumerate(VARIABLES)}
    entries = map(catalog.entries.__getitem__, np.unique(pairs.select(PAIR).to_numpy()).tolist())
    rows = [
        (
            e.series_id,
            e.station_id,
            catalog.sites[e.station_id].name,
            e.variable,
            position[e.variable],
            e.step,
        )
        for e in entries
    ]
    series = pl.DataFrame(rows, _SERIES, orient="row")
    others = series.select(neighbor_series_id="series_id", neighbor_id="station_id", name="name")
    return (
        correlations.measure(store, catalog, pairs, stored_only)
        .join(series.drop("name"), "series_id")
        .join(others, "neighbor_series_id")
        .sort("station_id", -pl.col("step_s"), "position", "distance_km", "neighbor_id")
        .select(
            "station_id",
            "neighbor_id",
            "name",
            "variable",
            "step_s",
            pl.col("distance_km").round(6),
            "elevation_diff_m",
            "overlap",
            pl.col("correlation").round(6),
        )
    )
