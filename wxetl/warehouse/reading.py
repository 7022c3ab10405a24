"""Series as arrays, kept for reuse up to a memory budget."""

import threading
from collections import OrderedDict, defaultdict
from collections.abc import Iterable

import numpy as np

from wxetl.series import ALL_TIME, DAY, Series, TimeAxis
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.store import Store

#: A total that ends after a window can reach this far into it.
_LONGEST_TOTAL_S = 366 * DAY
#: In each thread, the series of the last tile. The next one has many of the same neighbours.
_last = threading.local()


def forget_series() -> None:
    vars(_last).clear()


class SeriesReader:
    def __init__(
        self,
        store: Store,
        catalog: Catalog,
        query: str = "series/checked",
        window: tuple[int, int] = ALL_TIME,
        totals: str = "series/totals",
        step_id: str | None = None,
    ) -> None:
        """`query` gives series_id, second and value, and `totals` those of several steps. `window` cuts the values.

        Readers with one `step_id` see the same snapshot in the same way, so each takes over the series of the last.
        """
        self._store, self._catalog, self._query, self._window = store, catalog, query, window
        self.budget, self._totals = store.budget, totals
        self._kept: OrderedDict[int, Series] = OrderedDict()
        if step_id:
            key, kept = getattr(_last, "reader", (None, self._kept))
            self._kept = kept if key == step_id else self._kept
            _last.reader = step_id, self._kept

    def get(self, series_ids: Iterable[int]) -> dict[int, Series]:
        wanted = sorted(set(series_ids))
        for series_id in wanted:
            if series_id in self._kept:
                self._kept.move_to_end(series_id)
        lacking = [self._catalog.entries[i] for i in wanted if i not in self._kept]
        held = sum(series.values.nbytes for series in self._kept.values()) + sum(
            8 * self._times(e).size for e in lacking
        )
        while held > self.budget.cache_bytes and len(self._kept) > len(wanted) - len(lacking):
            held -= self._kept.popitem(last=False)[1].values.nbytes
        batch, size = [], 0
        for entry in lacking:
            batch.append(entry)
            size += self._times(entry).size
            if size >= self.budget.values or entry is lacking[-1]:
                self._load(batch)
                batch, size = [], 0
        return {series_id: self._kept[series_id] for series_id in wanted}

    def rejected(self, series_id: int) -> list[int]:
        """The times at which the series has a reading that the checks took out of these values."""
        if self._query != "series/checked":
            return []
        return [second for (second,) in self._store.rows("series/rejected", series_id=series_id)]

    def _times(self, entry: Entry) -> TimeAxis:
        skipped = max(0, -((entry.first - self._window[0]) // entry.step))
        return TimeAxis.between(
            entry.first + skipped * entry.step, min(entry.last, self._window[1]), entry.step
        )

    def _load(self, entries: list[Entry]) -> None:
        ids, axes = [entry.series_id for entry in entries], [self._times(entry) for entry in entries]
        rows = self._store.frame(self._query, ids=ids, first=self._window[0], last=self._window[1])
        starts, steps, sizes = (
            np.array([getattr(c, name) for c in axes]) for name in ("start", "step", "size")
        )
        ends = np.cumsum(sizes)
        place_of = np.zeros(ids[-1] + 1, np.intp)
        place_of[ids] = np.arange(len(ids))
        which = place_of.take(rows["series_id"].to_numpy())
        offsets = rows["second"].to_numpy() - starts.take(which)
        offsets //= (
            int(steps[0]) if (steps == steps[0]).all() else steps.take(which)
        )  # by one number is far quicker
        outside = (offsets < 0) | (offsets >= sizes.take(which))
        offsets += (ends - sizes).take(which)
        offsets[outside] = ends[-1]  # a spare place after all series
        values = np.full(ends[-1] + 1, np.nan)
        values[offsets] = rows["value"].to_numpy()
        totals = defaultdict(list)
        if rain := [entry.series_id for entry in entries if VARIABLES[entry.variable].kind == "rain"]:
            for series_id, *total in self._store.rows(
                self._totals, ids=rain, first=self._window[0], last=self._window[1] + _LONGEST_TOTAL_S
            ):
                totals[series_id].append(tuple(total))
        for entry, times, end in zip(entries, axes, ends):
            own = values[end - times.size : end].copy()
            own.flags.writeable = False
            site = self._catalog.sites[entry.station_id]
            self._kept[entry.series_id] = Series(
                entry.series_id, site, entry.variable, times, own, tuple(totals[entry.series_id])
            )
