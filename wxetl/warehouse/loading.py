"""Storing files' readings. Where files disagree, `ingest/resolve.sql` decides."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import polars as pl

from wxetl.warehouse.store import Store

#: The tables that hold something for a series.
LAYERS = (
    "wx.superseded", "wx.holes", "wx.changes", "wx.adjustments", "wx.estimates", "wx.fits", "wx.derived",
    "wx.trials", "wx.findings", "wx.breaks", "wx.factors", "wx.relations",
    "wx.made", "wx.marks", "wx.revisions", "wx.segments", "wx.levellings", "wx.differences",
)  # fmt: skip
_RECORD = {
    "file_id": pl.Int32, "station_id": pl.String, "authority": pl.Int8, "family": pl.String, "has_data": pl.Boolean,
    "name": pl.String, "lat": pl.Float64, "lon": pl.Float64, "elevation": pl.Float64, "region": pl.String,
    "wind_height": pl.Float64, "timezone": pl.String, "first_date": pl.Date, "last_date": pl.Date,
    "stamp_zone": pl.String, "rain_day_ends": pl.String, "kind": pl.String,
}  # fmt: skip
#: Further from 1970 than any reading.
_FAR_S = 50_000_000_000
#: A series, a file, and what that file has of it.
_Part = tuple[int, int, Any]


def timestamps(seconds: Any) -> pl.Series:
    return pl.Series("time", np.asarray(seconds, np.int64) * 1_000_000).cast(pl.Datetime("us"))


def with_times(frame: pl.DataFrame) -> pl.DataFrame:
    """With the columns whose names end in `time` turned from seconds into timestamps."""
    return frame.with_columns((pl.col("^.*time$").cast(pl.Int64) * 1_000_000).cast(pl.Datetime("us")))


@dataclass(frozen=True)
class NewFile:
    path: str
    format: str
    sha256: str
    options: str
    stamp: str | None
    #: Rows of wx.station_records, without file_id.
    records: list[dict[str, Any]]
    #: Each is a reader's `Series`, which may be on disk.
    series: Sequence[Any]


class SeriesIds:
    """Numbers for series, made on first use."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._ids = {row[:3]: row[3] for row in store.rows("catalog/series_ids")}
        self._next = max(self._ids.values(), default=0) + 1

    def of(self, keys: Iterable[tuple[str, str, int]]) -> tuple[list[int], set[int]]:
        """The number of each (station, variable, step), and which of them are new."""
        keys, fresh = list(keys), []
        for key in keys:
            if key not in self._ids:
                self._ids[key], self._next = self._next, self._next + 1
                fresh.append((self._ids[key], *key, 0))
        names = ["series_id", "station_id", "variable", "step_s", "readings"]
        self._store.append("wx.series", pl.DataFrame(fresh, names, orient="row"))
        return [self._ids[key] for key in keys], {row[0] for row in fresh}


class Loader:
    def __init__(self, store: Store, run_id: int) -> None:
        self._store, self._run_id = store, run_id
        self._series_ids = SeriesIds(store)
        self._file_ids: dict[str, int] = {path: file_id for path, file_id, *_ in store.rows("ingest/files")}
        self._next_file = max(self._file_ids.values(), default=0) + 1
        self._touched: set[int] = set()
        self._starts: list[datetime] = []

    def load(self, files: list[NewFile]) -> None:
        """Add these files, each in place of its earlier version."""
        store = self._store
        replaced = [self._file_ids[file.path] for file in files if file.path in self._file_ids]
        before = store.frame("ingest/retire", file_ids=replaced) if replaced else None
        for file in files:
            if file.path not in self._file_ids:
                self._file_ids[file.path], self._next_file = self._next_file, self._next_file + 1
        self._describe(files)
        store.run("ingest/welcome_back", paths=[file.path for file in files])
        series = [(self._file_ids[file.path], one) for file in files for one in file.series]
        ids, fresh = self._series_ids.of((one.station_id, one.variable, one.step) for _, one in series)
        parts = [(series_id, file_id, one) for series_id, (file_id, one) in zip(ids, series)]
        most = store.budget.values
        for batch in _batches([part for part in parts if part[2].extent.duplicates], most):
            store.append("wx.duplicates", _duplicates(batch))
        parts = sorted(
            (part for part in parts if part[2].extent.size), key=lambda p: (p[0], p[2].extent.first)
        )
        spans = _spans(parts)
        store.append("wx.file_spans", spans)

        # A new series whose files do not overlap needs no comparing, and that is the bulk of a first load.
        fresh -= {a[0] for a, b in pairwise(parts) if a[0] == b[0] and a[2].extent.last >= b[2].extent.first}
        plain = pl.col("series_id").is_in(list(fresh))
        measured: set[int] = set()
        for batch in _batches([part for part in parts if part[0] in fresh], most):
            measured |= self._add(batch)
        self._touched.update(set(ids) - measured)
        self._starts += (
            spans.remove(pl.col("series_id").is_in(list(measured)))["first_time"].bottom_k(1).to_list()
        )
        store.append(
            "wx.changes", spans.filter(plain).drop("file_id").with_columns(source=pl.lit("readings"))
        )
        compared = spans.filter(~plain) if before is None else pl.concat([spans.filter(~plain), before])
        self._compare(compared, [part for part in parts if part[0] not in fresh], replaced)

    def _add(self, parts: list[_Part]) -> set[int]:
        """Store new series. Gives those that it has also measured, which costs far less here than in the table."""
        store, files = self._store, Counter(part[0] for part in parts)
        holes, lasts, with_totals = [], dict[int, int](), set()
        for _, _, loaded in _stretches(parts, store.budget.values):
            store.append("wx.observations", _readings(loaded))
            with_totals |= {series_id for series_id, _, one in loaded if one.spans.max() > 1}
            holes += [_holes(loaded, lasts)] if loaded else []
        if simple := [part for part in parts if files[part[0]] == 1 and part[0] not in with_totals]:
            sizes = pl.Series([one.extent.size for _, _, one in simple])
            store.run("ingest/set_extents", new_extents=_spans(simple).with_columns(readings=sizes))
            store.append(
                "wx.holes", pl.concat(holes).filter(pl.col("series_id").is_in([part[0] for part in simple]))
            )
        return {part[0] for part in simple}

    def _compare(self, spans: pl.DataFrame, parts: list[_Part], retired: list[int]) -> None:
        most = self._store.budget.values
        batches = _batches(parts, most) or [[]]
        for batch in batches:
            # A batch takes along the series before it that the file no longer has, and the last one all the rest.
            due = pl.lit(True) if batch is batches[-1] else pl.col("series_id") <= batch[-1][0]
            own, spans = spans.filter(due), spans.filter(~due)
            for first, last, loaded in _stretches(batch, most):
                within = own.with_columns(
                    pl.col("first_time").clip(lower_bound=first), pl.col("last_time").clip(upper_bound=last)
                )
                self._resolve(
                    within.filter(pl.col("first_time") <= pl.col("last_time")), _readings(loaded), retired
                )

    def remove(self, file_ids: list[int]) -> None:
        """Take these files out, with their history. Readings that they outranked come back."""
        self._resolve(self._store.frame("ingest/retire", file_ids=file_ids), _readings([]), file_ids)
        self._store.run("ingest/forget_history", file_ids=file_ids)

    def restamp(self, stamps: dict[str, str | None]) -> None:
        if stamps:
            frame = pl.DataFrame({"path": list(stamps), "stamp": list(stamps.values())})
            self._store.run("ingest/restamp", stamps=frame)

    def finish(self) -> None:
        ids, since = sorted(self._touched), min(self._starts, default=datetime(9999, 1, 1))
        for start in range(0, len(ids), 500):
            self._store.run("ingest/measure_series", ids=ids[start : start + 500], since=since)
        self._store.run("ingest/clear_emptied", ids=ids)
        emptied = [series_id for (series_id,) in self._store.rows("ingest/emptied_series")]
        self._store.forget([*LAYERS, "wx.series"], emptied)
        self._store.run("catalog/refresh_stations")

    def _resolve(self, spans: pl.DataFrame, incoming: pl.DataFrame, retired: list[int]) -> None:
        if spans.height:
            self._touched.update(spans["series_id"])
            self._starts += spans["first_time"].bottom_k(1).to_list()
            ids = spans["series_id"].unique().sort().to_list()
            self._store.run(
                "ingest/resolve",
                spans=spans,
                incoming=incoming,
                ids=ids,
                since=spans["first_time"].min(),
                retired=retired,
            )
            self._store.run("freshness/note", source="readings")
            self._store.run("ingest/apply", retired=retired, run_id=self._run_id)

    def _describe(self, files: list[NewFile]) -> None:
        rows, records = [], []
        for file in files:
            file_id = self._file_ids[file.path]
            last = max((one.extent.last for one in file.series if one.extent.size), default=None)
            count = sum(one.extent.size for one in file.series)
            rows.append((file_id, file.path, file.format, file.sha256, file.options, file.stamp, last, count))
            records += [record | {"file_id": file_id} for record in file.records]
        names = ["file_id", "path", "format", "sha256", "options", "stamp", "last_time", "readings"]
        types = {"stamp": pl.String, "last_time": pl.Int64}
        frame = pl.DataFrame(rows, names, orient="row", schema_overrides=types)
        self._store.append("wx.files", with_times(frame).with_columns(run_id=self._run_id))
        self._store.append("wx.station_records", pl.DataFrame(records, _RECORD))


def _batches(parts: list[_Part], most: int) -> list[list[_Part]]:
    """Of about `most` readings each, or of one series. Parts of one series that follow each other stay together."""
    batches: list[list[_Part]] = []
    size = most
    for _, group in groupby(parts, key=lambda part: part[0]):
        own = list(group)
        count = sum(one.extent.size + 10 * one.extent.duplicates for _, _, one in own)
        if size >= most or count >= most:
            batches.append([])
            size = 0
        batches[-1] += own
        size += count
    return batches


def _stretches(parts: list[_Part], most: int) -> Iterator[tuple[datetime, datetime, list[_Part]]]:
    """All of time, cut so that no part has over `most` readings in a stretch: its bounds, and the parts that it has."""
    cuts = sorted({second for _, _, one in parts if one.extent.size > most for second in one.cuts(most)})
    for begin, end in pairwise([-_FAR_S, *cuts, _FAR_S]):
        first, last = timestamps([begin, end - 1])
        loaded = [(series_id, file_id, one.load(begin, end)) for series_id, file_id, one in parts]
        yield first, last, [part for part in loaded if part[2].seconds.size]


def _readings(parts: list[_Part]) -> pl.DataFrame:
    def joined(name: str, dtype: type) -> np.ndarray:
        arrays = (getattr(one, name) for _, _, one in parts)
        return np.concatenate([np.empty(0, dtype), *arrays], dtype=dtype)

    sizes, micros = [one.seconds.size for _, _, one in parts], joined("seconds", np.int64)
    micros *= 1_000_000
    return pl.DataFrame(
        {
            "series_id": np.repeat(np.array([part[0] for part in parts], np.int32), sizes),
            "time": pl.Series(micros).cast(pl.Datetime("us")),
            "value": joined("values", np.float64),
            "flag": joined("flags", np.uint8),
            "span": joined("spans", np.int16),
            "file_id": np.repeat(np.array([part[1] for part in parts], np.int32), sizes),
            "line": joined("lines", np.int32),
        }
    ).with_columns(span=pl.when(pl.col("span") > 1).then("span"))


def _spans(parts: list[_Part]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "file_id": pl.Series([part[1] for part in parts], dtype=pl.Int32),
            "series_id": pl.Series([part[0] for part in parts], dtype=pl.Int32),
            "first_time": timestamps([one.extent.first for _, _, one in parts]),
            "last_time": timestamps([one.extent.last for _, _, one in parts]),
        }
    )


def _holes(parts: list[_Part], ends: dict[int, int]) -> pl.DataFrame:
    """`ends` are the last times of each series so far, and are brought up to date."""
    ids, firsts, lasts = [], [], []
    for series_id, _, one in parts:
        seconds = np.append(ends[series_id], one.seconds) if series_id in ends else one.seconds
        before, ends[series_id] = np.flatnonzero(seconds[1:] - seconds[:-1] > one.step), seconds[-1]
        ids.append(np.full(before.size, series_id, np.int32))
        firsts.append(seconds[before] + one.step)
        lasts.append(seconds[before + 1] - one.step)
    columns = map(np.concatenate, (ids, firsts, lasts))
    return with_times(pl.DataFrame(dict(zip(("series_id", "first_time", "last_time"), columns))))


def _duplicates(parts: list[_Part]) -> pl.DataFrame:
    rows = [(series_id, file_id, *row) for series_id, file_id, one in parts for row in one.duplicates]
    frame = pl.DataFrame(
        rows, ["series_id", "file_id", "time", "value", "line", "other_value", "other_line"], orient="row"
    )
    return frame.with_columns(pl.from_epoch("time")) if rows else frame
