"""Cutting the network into tiles: stations that lie close together, and so share most of their neighbours."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar
from uuid import uuid4

import numpy as np
import polars as pl

from wxetl.engine.freshness.due import Patch
from wxetl.series import ALL_TIME, DAY, Key, Site, Span, TimeAxis, merged, working_bytes
from wxetl.warehouse.catalog import Catalog, Entry

T = TypeVar("T")
#: The most stations in a tile.
_MOST_STATIONS = 500
#: What a stored model is given on either side of a change, for daily readings (True) and finer ones.
_CONTEXT_S = {True: 3 * 365 * DAY, False: 90 * DAY}
#: The days around a window that the neighbours' local days and longer steps can reach into.
_OVERHANG_S = 3 * DAY
#: Roughly the CPU time of a check or a fill, for a series and for each of its values.
_SERIES_S, _VALUE_S = 0.008, 2e-6


@dataclass(frozen=True)
class Target:
    """One station's series of one step, and the times to lay them on."""

    entries: list[Entry]
    times: TimeAxis
    #: Where a stored model is to be applied. None asks for a new fit.
    patch: Patch | None = None
    #: If the times are only a part of the record, which of its windows they are, from 1.
    part: int = 0

    @property
    def key(self) -> Key:
        return self.entries[0].station_id, self.times.step

    @property
    def values(self) -> int:
        return self.times.size * len(self.entries)


@dataclass(frozen=True)
class Tile:
    """Records of one step. With a snapshot of the warehouse, it is all that a task needs."""

    targets: list[Target]
    #: Their candidate neighbours, as `NeighborSearch` gives them.
    pairs: pl.DataFrame
    #: Their stations and those around.
    catalog: Catalog
    #: The times that are read.
    window: Span
    #: The same for the tiles of one step and window.
    step_id: str

    @property
    def entries(self) -> list[Entry]:
        return [entry for target in self.targets for entry in target.entries]


def record_times(entries: list[Entry], *seconds: int) -> TimeAxis:
    """From the station's first reading to its last, widened to take in `seconds`."""
    ends = [*chain.from_iterable((entry.first, entry.last) for entry in entries), *seconds]
    return TimeAxis.between(min(ends), max(ends), entries[0].step)


def windows(entries: list[Entry], whole: TimeAxis, patch: Patch) -> list[Target]:
    """The years around a patch's stretches. Stretches that lie far apart get a window each."""
    context, found = _CONTEXT_S[whole.daily], list[Target]()
    for begin, end in merged((first - context, last + context) for first, last in patch.stretches):
        first, last = max(whole.start, begin + (whole.start - begin) % whole.step), min(whole.last, end)
        if (times := TimeAxis.between(first, last, whole.step)).size:
            own = replace(patch, stretches=[span for span in patch.stretches if begin <= span[0] <= end])
            found.append(Target(entries, times, own, 0 if times == whole else len(found) + 1))
    return found


def cost(targets: Sequence[Target], candidates: int) -> tuple[float, int]:
    """The CPU seconds that they will take in all, and the bytes that the largest will."""
    seconds = sum(_SERIES_S * len(target.entries) + _VALUE_S * target.values for target in targets)
    sizes = (working_bytes(target.times.size, len(target.entries), candidates) for target in targets)
    return seconds, max(sizes, default=0)


def split(items: Sequence[T], sites: Sequence[Site], sizes: Sequence[int], count: int) -> Iterator[list[T]]:
    """So many groups of like size, or more, by recursive bisection across the longer side."""
    places = np.array([(site.lat or 0, site.lon or 0) for site in sites], float).reshape(-1, 2)

    def bisect(members: np.ndarray, parts: int) -> Iterator[list[T]]:
        if parts <= 1 or members.size <= 1:
            yield from [[items[n] for n in np.sort(members)]] if members.size else []
            return
        own = places[members] * (1, np.cos(np.radians(places[members, 0].mean())))
        order = members[np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")]
        middles = np.cumsum(weights[order]) - weights[order] / 2
        cut = np.searchsorted(middles, weights[order].sum() * (parts // 2) / parts).clip(1, order.size - 1)
        yield from bisect(order[:cut], parts // 2)
        yield from bisect(order[cut:], parts - parts // 2)

    weights = np.array(sizes, float)
    return bisect(np.arange(len(items)), max(count, -(-len(items) // _MOST_STATIONS)))


def tiles(
    targets: Iterable[Target],
    catalog: Catalog,
    find: Callable[[list[Entry]], pl.DataFrame],
    count: Callable[[int], int],
) -> Iterator[Tile]:
    """`find` gives the pairs for series of one step, and `count` the number of tiles for so many values."""
    for window, group in _by_window(targets):
        sizes, step_id = [target.values for target in group], uuid4().hex
        for own in split(group, [catalog.sites[t.key[0]] for t in group], sizes, count(sum(sizes))):
            entries = [entry for target in own for entry in target.entries]
            pairs = find(entries)
            series_ids = [*(entry.series_id for entry in entries), *pairs["neighbor_series_id"].unique()]
            yield Tile(own, pairs, catalog.around(series_ids), window, step_id)


def _by_window(targets: Iterable[Target]) -> Iterator[tuple[Span, list[Target]]]:
    """The window does not depend on the tiles, so that their size can change no value."""
    groups: dict[tuple[int, bool], list[Target]] = defaultdict(list)
    for target in targets:
        groups[target.times.step, target.part > 0].append(target)
    for (_, cut), group in sorted(groups.items()):
        spans = ((t.times.start - _OVERHANG_S, t.times.last + _OVERHANG_S) for t in group)
        for first, last in merged(spans) if cut else [ALL_TIME]:
            yield (first, last), [t for t in group if not cut or first <= t.times.start <= last]
