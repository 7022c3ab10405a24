"""Storing the final values, the days side by side and the monthly sums, where they are out of date."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np
import polars as pl

from wxetl.engine import correlations
from wxetl.engine.freshness import made
from wxetl.engine.freshness.invalidation import follow_changes
from wxetl.engine.runner import Placement, Runner
from wxetl.engine.tasks import Tables, Task
from wxetl.series import ALL_TIME, DAY, Span, merged
from wxetl.warehouse import stored
from wxetl.warehouse.store import Store

#: Changes that are less than this far apart are stored together.
_APART_S = 366 * DAY
#: Roughly the CPU time for a value.
_VALUE_S = 3e-7
#: The longest month. Stations whose changes reach back for 1, 2, 4, 8 ... of them share a query.
_MONTH_S = 31 * DAY


class _Station(NamedTuple):
    station_id: str
    series_ids: list[int]
    values_a_day: int
    days: int

    def values(self, span: Span) -> int:
        return self.values_a_day * min(self.days, (span[1] - span[0]) // DAY + 1)


@dataclass(frozen=True)
class FinalValues(Task):
    series_ids: list[int]
    span: Span
    count: int
    portable = False

    @property
    def stations(self) -> int:
        return self.count

    def read(self, snapshot: Store) -> list[pl.DataFrame]:
        given = {"ids": self.series_ids, **_bounds(self.span)}
        return [
            snapshot.frame(f"stored/{name}", **given) for name in ("values", "months", "days", "daily_series")
        ]

    def compute(self, inputs: Iterable[pl.DataFrame]) -> Tables:
        worked, months, days, series = inputs
        return {"worked": worked, "month_sums": months, "days": _side_by_side(days, series)}


def update(runner: Runner) -> None:
    """What each command that has written ends with."""
    store = runner.change.write()
    follow_changes(store)
    if beginning := not stored.is_stored(store):
        if not store.value("stored/begun"):
            return
        store.run("stored/begin")
    if groups := _groups(store):
        place = runner.place(
            _VALUE_S * sum(s.values(span) for span, own in groups.items() for s in own), portable=False
        )
        if not beginning:
            _clear(store, groups)
        tasks = list(_tasks(groups, place))
        for results in runner.run("Storing", tasks, sum(task.stations for task in tasks), place):
            for table in ("worked", "month_sums"):
                store.append(f"wx.{table}", results[table])
            if results.rows("days"):
                store.append("wx.days", results["days"])
        store.run("stored/done")
    if groups or beginning:
        made.whole(store, "final")
    correlations.update(runner)
    if runner.pairs_updated or beginning:
        store.run("neighbors/publish")


def _groups(store: Store) -> dict[Span, list[_Station]]:
    """The stations that are to be stored over each span. No station has two spans that meet."""
    rows = store.rows("freshness/final")
    stations = {row[0]: _Station(row[0], *row[3:]) for row in rows}
    whole = {row[0] for row in rows if row[1] is None}
    groups = {ALL_TIME: [one for i, one in stations.items() if i in whole]} if whole else {}
    rows = [row for row in rows if row[0] not in whole]
    for begin, end in merged((row[1], row[2] + _APART_S) for row in rows):
        since: dict[str, int] = {}
        for station_id, first, *_ in (row for row in rows if begin <= row[1] <= end):
            since.setdefault(station_id, first)
        until, by_age = end - _APART_S, defaultdict(list)
        for station_id, first in since.items():
            by_age[((until - first) // _MONTH_S).bit_length()].append(station_id)
        groups |= {
            (min(map(since.__getitem__, own)), until): [stations[i] for i in own] for own in by_age.values()
        }
    return groups


def _bounds(span: Span) -> dict[str, datetime | str]:
    if span == ALL_TIME:
        return {"since": "-infinity", "until": "infinity"}
    return {
        name: datetime(1970, 1, 1) + timedelta(seconds=second)
        for name, second in zip(("since", "until"), span)
    }


def _clear(store: Store, groups: dict[Span, list[_Station]]) -> None:
    most, cleared = store.budget.stations, 0
    for span, own in groups.items():
        for start in range(0, len(own), most):
            ids = [one.station_id for one in own[start : start + most]]
            if (cleared := cleared + len(ids)) > most:
                store.run("stored/checkpoint")
                cleared = len(ids)
            store.run("stored/clear", station_ids=ids, **_bounds(span))


def _tasks(groups: dict[Span, list[_Station]], place: Placement) -> Iterator[FinalValues]:
    """In the order in which the series are stored, so that each task reads one part of a table."""
    for span, own in groups.items():
        own = [one for one in own if one.series_ids]
        sizes = np.array([one.values(span) for one in own], int)
        most = min(place.budget.values, sizes.sum() // place.slots + 1)
        for _, part in groupby(zip((sizes.cumsum() - sizes) // most, own), key=lambda pair: pair[0]):
            members = [one for _, one in part]
            yield FinalValues([i for one in members for i in one.series_ids], span, len(members))


def _side_by_side(values: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """Rows of wx.days. A station's days are unbroken, so each value's row can be counted: far faster than a pivot."""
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
