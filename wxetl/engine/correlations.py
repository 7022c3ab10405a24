"""The overlaps and correlations of neighbouring series. SQL forms their sums once, and a change is added to those."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from wxetl.engine.freshness import due, made
from wxetl.engine.freshness.graph import digest
from wxetl.engine.neighbors import PAIR, NeighborSearch, grid_of
from wxetl.engine.runner import Runner
from wxetl.engine.tasks import Tables, Task
from wxetl.engine.tiles import split
from wxetl.series import Floats, Ints, Span, merged, zeroed
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.store import Store

_SUMS = ["n", "x", "y", "xx", "yy", "xy"]
_COLUMNS = dict.fromkeys(PAIR, pl.Int32) | dict.fromkeys(_SUMS, pl.Float64)
#: The steps in a block. With more, the blocks of a station's neighbours would not fit the processor's cache.
_BLOCK = 256
#: The memory that is allowed for each value that is held: itself, and its share of the blocks in hand.
_HELD_BYTES = 12
#: Changes up to so many steps apart are added together. With more such stretches, the sums are formed anew.
_APART, _MOST_STRETCHES = 100, 8
#: Roughly the CPU time for a step of a pair, and the most series in a task.
_STEP_S, _MOST_SERIES = 1e-8, 300


@dataclass(frozen=True)
class PairSums(Task):
    pairs: pl.DataFrame
    catalog: Catalog
    portable = False

    @property
    def stations(self) -> int:
        return self.pairs["series_id"].n_unique()

    def read(self, snapshot: Store) -> list[pl.DataFrame]:
        return [_sums(snapshot, self.catalog, self.pairs)]

    def compute(self, inputs: Iterable[pl.DataFrame]) -> Tables:
        return {"sums": pl.concat(inputs)}


def measure(store: Store, catalog: Catalog, pairs: pl.DataFrame, stored_only: bool = False) -> pl.DataFrame:
    """The `pairs`, each of one grid of times, with overlap and correlation. Stored sums must be up to date.

    The sums of other pairs are formed here, or with `stored_only` are left NULL.
    """
    low, high = pl.min_horizontal(PAIR), pl.max_horizontal(PAIR)
    wanted = pairs.select(series_id=low, neighbor_series_id=high).unique()
    known = store.frame("neighbors/stored", ids=pairs["series_id"].unique().to_list() or [0]).join(
        wanted, PAIR, "semi"
    )
    sums = (
        known if stored_only else pl.concat([known, _sums(store, catalog, wanted.join(known, PAIR, "anti"))])
    )
    found = store.frame("neighbors/measure", sums=sums).rename(dict(zip(PAIR, ("low", "high"))))
    return (
        pairs.with_columns(low=low, high=high)
        .join(found, ["low", "high"], "left", maintain_order="left")
        .drop("low", "high")
    )


def update(runner: Runner) -> None:
    """Store the sums of all pairs within the distance limit."""
    store = runner.change.write()
    catalog, limits, changed = Catalog(store), dict(store.rows("neighbors/limits")), due.spans(store, "pairs")
    entries = [entry for entry in catalog.entries.values() if entry.station_id in catalog.stations]
    places = [(site.station_id, site.lat, site.lon) for site in catalog.sites.values()]
    fingerprint = digest(limits, places, [(e.series_id, e.station_id, _kind(e)) for e in entries])
    moved = fingerprint != due.fingerprint(store, "pairs")
    if not moved and not changed:
        return
    sums = store.frame("neighbors/stored", ids=None)
    wanted = sums.select(PAIR)
    if moved:
        search = NeighborSearch(catalog, catalog.entries)
        parts = (
            search.candidates((e for e in entries if e.daily == daily), km) for daily, km in limits.items()
        )
        wanted = pl.concat(parts).select(PAIR).filter(pl.col("series_id") < pl.col("neighbor_series_id"))
    # The sums on record are those of the warehouse as it was, unless this command has already changed them.
    before = None if runner.pairs_updated else runner.change.before
    runner.pairs_updated = True
    if moved and before is not None:
        earlier = Catalog(before).entries
        changed |= {e.series_id: None for e in entries if _kind(earlier.get(e.series_id, e)) != _kind(e)}
    sums = _with_changes(sums.join(wanted, PAIR, "semi"), changed, catalog, before, store)
    sums = pl.concat([sums, *_anew(runner, catalog, wanted.join(sums, PAIR, "anti"))])
    store.run("neighbors/replace", sums=sums)
    made.whole(store, "pairs", fingerprint)


def _kind(entry: Entry) -> tuple[object, ...]:
    """A change of this touches all its values: with a first reading, the days made from its steps stop counting."""
    return *grid_of(entry), entry.readings > 0


def _with_changes(
    sums: pl.DataFrame,
    changed: dict[int, list[Span] | None],
    catalog: Catalog,
    before: Store | None,
    store: Store,
) -> pl.DataFrame:
    """Plus what each changed stretch now gives, less what it gave `before`. Pairs that this cannot serve go."""
    changed = {i: spans for i, spans in changed.items() if i in catalog.entries}
    stretches = merged(
        (first, last + _APART * catalog.entries[i].step)
        for i, spans in changed.items()
        for first, last in spans or ()
    )
    if before is None or len(stretches) > _MOST_STRETCHES:
        return sums.remove(_either(list(changed)))
    sums = sums.remove(_either([i for i, spans in changed.items() if spans is None]))
    parts = [sums]
    for begin, end in stretches:
        own = [
            (i, span[1]) for i, spans in changed.items() for span in spans or () if begin <= span[0] <= end
        ]
        pairs, span = (
            sums.select(PAIR).filter(_either([i for i, _ in own])),
            (begin, max(last for _, last in own)),
        )
        earlier = _sums(before, catalog, pairs, span)
        parts += [_sums(store, catalog, pairs, span), earlier.with_columns(-pl.col(_SUMS))]
    return pl.concat(parts).group_by(PAIR).sum()


def _either(series_ids: list[int]) -> pl.Expr:
    return pl.any_horizontal(pl.col(PAIR).is_in(series_ids))


def _anew(runner: Runner, catalog: Catalog, pairs: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if not pairs.height:
        return
    counts = pairs["series_id"].value_counts().sort("series_id").rows()
    entries = [catalog.entries[series_id] for series_id, _ in counts]
    sizes = [count * ((e.last - e.first) // e.step + 1) for e, (_, count) in zip(entries, counts)]
    place = runner.place(_STEP_S * sum(sizes), portable=False)
    count = max(place.slots, -(-len(entries) // _MOST_SERIES))

    def tasks() -> Iterator[PairSums]:
        for tile in split(entries, [catalog.sites[e.station_id] for e in entries], sizes, count):
            own = pairs.filter(pl.col("series_id").is_in([entry.series_id for entry in tile]))
            yield PairSums(own, catalog.around(np.unique(own.to_numpy()).tolist()))

    for results in runner.run("Correlating", tasks(), len(entries), place):
        yield results["sums"].frame()


def _sums(store: Store, catalog: Catalog, pairs: pl.DataFrame, span: Span | None = None) -> pl.DataFrame:
    """For each pair, over the steps within `span` that both have. Without one, it is their whole records."""
    parts = [pairs.with_columns(pl.lit(0.0).alias(name) for name in _SUMS).cast(_COLUMNS)]  # type: ignore[arg-type]
    by_grid = defaultdict(list)
    directions = {name for (name,) in store.rows("neighbors/directions")} if pairs.height else set()
    for series_id in pairs["series_id"].unique().sort():
        variable, step, phase = grid_of(entry := catalog.entries[series_id])
        by_grid[variable in directions, step, phase].append(entry)
    for (circular, step, phase), entries in by_grid.items():
        own = pairs.filter(pl.col("series_id").is_in([entry.series_id for entry in entries]))
        ids = np.unique(own.to_numpy())
        first, last = span or (min(entry.first for entry in entries), max(entry.last for entry in entries))
        first += (phase - first) % step
        # Each reading of a period scans the series from end to end, so as much is held as fits.
        stride = step * _BLOCK * max(store.budget.work_bytes // (_HELD_BYTES * ids.size * _BLOCK), 1)
        at_once = max(store.budget.values // (2 * ids.size * _BLOCK), 1)
        for start in range(first, last + 1, stride):
            values = _laid_out(store, ids, start, min(start + stride - step, last), step)
            for begin in range(0, values.shape[1], at_once):
                blocks = _blocks(ids, values[:, begin : begin + at_once], circular)
                parts.append(store.frame("neighbors/sums", pairs=own, blocks=blocks, circular=circular))
            parts = [pl.concat(parts).group_by(PAIR).sum()]
    return pl.concat(parts).group_by(PAIR).sum()


def _laid_out(store: Store, ids: Ints, first: int, last: int, step: int) -> Floats:
    """The checked values, by series, block and step."""
    size = (last - first) // step + 1
    width, count = min(size, _BLOCK), max(store.budget.values // size, 1)
    row_of = np.zeros(ids[-1] + 1, np.int32)
    row_of[ids] = np.arange(ids.size)
    values = np.full((ids.size, -(-size // width) * width), np.nan)
    for begin in range(0, ids.size, count):
        found = store.frame("series/checked", ids=ids[begin : begin + count].tolist(), first=first, last=last)
        series_ids, seconds, checked = (column.to_numpy() for column in found)
        values[row_of[series_ids], (seconds - first) // step] = checked
    return values.reshape(ids.size, -1, width)


def _blocks(ids: Ints, values: Floats, circular: bool) -> pl.DataFrame:
    row, block = np.nonzero(~np.isnan(values).all(axis=2))
    values = values[row, block]
    x, xx = (
        (np.sin(np.radians(values)), np.cos(np.radians(values))) if circular else (values, values * values)
    )
    arrays = {"has": (~np.isnan(values)).astype(float), "x": zeroed(x), "xx": zeroed(xx)}
    return pl.DataFrame({"series_id": ids[row], "block": block, **arrays})
