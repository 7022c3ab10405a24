"""The incremental part of wxetl run: checking and filling only what has changed."""

from collections import defaultdict
from collections.abc import Iterable

import polars as pl

from wxetl.config import FillSettings
from wxetl.pipeline.execution.job import Job
from wxetl.pipeline.fill.step import fill_records, find_candidates
from wxetl.pipeline.pending import Key, Span, qc_due
from wxetl.pipeline.qc.step import check
from wxetl.pipeline.results import FillResult
from wxetl.pipeline.spans import chosen_entries, fill_spans, model_fingerprint, network_fingerprint
from wxetl.series import DAY
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.loading import with_times
from wxetl.warehouse.store import Store

#: A station is refitted early if its record has grown, or been revised, by this share.
_GROWTH = 0.2
Near = dict[int, list[tuple[int, float | None]]]


def update(job: Job, refit: bool) -> FillResult:
    settings, store = job.config.fill, job.change.write()
    if refit and not settings.derive:  # a new warehouse would not know that it was once asked for
        store.run("derive/clear", station_ids=[i for (i,) in store.rows("derive/stations")])
        store.run("derive/extents")
    catalog = Catalog(store)
    records, spans = catalog.records(), fill_spans(catalog, None, settings)
    near = _candidates(store, [entry for entries in records.values() for entry in entries], settings)
    whole = set(spans) if refit else _to_refit(store, catalog, spans, near, settings)
    checked = None
    if settings.qc:
        work = qc_due(store, catalog, job.config.qc) | dict.fromkeys(records if refit else whole)
        checked = check(job, catalog, dict(sorted(work.items())), "{}" if refit else None) if work else None
    run = job.begin("fill")
    touched = _touched(store, catalog, {key: span for key, span in spans.items() if key not in whole}, near)
    ids = {key: [entry.series_id for entry in chosen_entries(records[key], settings)] for key in spans}
    rows = [
        (series_id, *span)
        for key, stretches in touched.items()
        for series_id in ids[key]
        for span in stretches
    ]
    frame = pl.DataFrame(
        rows, dict.fromkeys(["series_id", "first_time", "last_time"], pl.Int64), orient="row"
    )
    gappy = {
        i
        for (i,) in store.rows(
            "run/open_stretches", touched=with_times(frame), first=frame["first_time"].min() or 0
        )
    }
    store.run(
        "run/unfill", ids=[entry.series_id for key in whole for entry in records[key]], run_id=run.run_id
    )
    # Derived radiation has to follow new days even where they have no gap.
    derived = set(catalog.sites) if settings.derive else {i for (i,) in store.rows("derive/stations")}
    parts = {
        key: stretches
        for key, stretches in touched.items()
        if gappy.intersection(ids[key]) or key[0] in derived
    }
    result = fill_records(job, run, {key: spans[key] for key in sorted(whole)}, parts, settings)
    reached = pl.DataFrame(
        [(i, spans[key][1]) for key in spans for i in ids[key]],
        dict.fromkeys(["series_id", "last_time"], pl.Int64),
        orient="row",
    )
    store.run(
        "run/settle",
        reached=with_times(reached),
        run_id=run.run_id,
        checked=settings.qc,
        network=network_fingerprint(Catalog(store), settings),
    )
    result.qc, result.refitted = checked, sorted({key[0] for key in whole})
    return result


def _candidates(store: Store, entries: list[Entry], settings: FillSettings) -> Near:
    near: Near = defaultdict(list)
    for step in {entry.step for entry in entries}:
        own = [entry for entry in entries if entry.step == step]
        for start in range(0, len(own), 2000):
            for series_id, other, _, km, _ in find_candidates(
                store, own[start : start + 2000], settings
            ).iter_rows():
                near[series_id].append((other, km))
    return near


def _to_refit(
    store: Store, catalog: Catalog, spans: dict[Key, Span], near: Near, settings: FillSettings
) -> set[Key]:
    """The rule of docs/running.md."""
    models = {(station_id, step): rest for station_id, step, *rest in store.rows("run/models")}
    revised: dict[int, int] = defaultdict(int)
    for series_id, first, last, run_id in store.rows("run/unfilled_changes"):
        if (entry := catalog.entries.get(series_id)) and run_id > (entry.fill_run or 0):
            revised[series_id] += last - first + entry.step
    records, due = catalog.records(), set()
    for key, (first, last) in spans.items():
        neighbors = {
            e.variable: [
                (catalog.entries[i].station_id, km) for i, km in near[e.series_id] if i in catalog.entries
            ]
            for e in records[key]
        }
        fingerprint, fitted_to = models.get(key, ("", 0))
        length = fitted_to - first + key[1]
        if (
            fingerprint != model_fingerprint(settings, catalog.sites[key[0]], neighbors)
            or last - fitted_to >= min(settings.refit_days * DAY, _GROWTH * length)
            or any(revised[entry.series_id] >= _GROWTH * length for entry in records[key])
        ):
            due.add(key)
    return due


def _touched(store: Store, catalog: Catalog, spans: dict[Key, Span], near: Near) -> dict[Key, list[Span]]:
    """For each record: its new steps, and those at which it or a neighbour changed, with one step around."""
    changes = defaultdict(list)
    for series_id, *change in store.rows("run/unfilled_changes") if spans else ():
        changes[series_id].append(change)
    totals = defaultdict(list)
    rain = [i for i, entry in catalog.entries.items() if entry.variable == "precip"]
    for series_id, second, span, _ in store.rows("series/totals", ids=rain):
        totals[series_id].append((second - (span - 1) * catalog.entries[series_id].step, second))
    records, out = catalog.records(), {}
    for key, (first, last) in spans.items():
        entries, step = records[key], key[1]
        filled = [entry for entry in entries if entry.filled_to is not None]
        since = min((entry.fill_run or 0 for entry in filled), default=0)
        sources = {entry.series_id for entry in entries} | {
            i for entry in entries for i, _ in near[entry.series_id]
        }
        stretches = {
            (a - step, b + step) for i in sources for a, b, run_id in changes.get(i, ()) if run_id > since
        }
        stretches.add((min((entry.filled_to or first for entry in filled), default=first) + step, last))
        # A total is shared out whole, or its parts would no longer add up.
        stretches |= {
            (a, b)
            for e in entries
            for a, b in totals[e.series_id]
            if any(x <= b and a <= y for x, y in stretches)
        }
        if merged := _merged(((max(a, first), min(b, last)) for a, b in stretches), step):
            out[key] = merged
    return out


def _merged(stretches: Iterable[Span], step: int) -> list[Span]:
    out: list[Span] = []
    for first, last in sorted(span for span in stretches if span[0] <= span[1]):
        if out and first <= out[-1][1] + step:
            out[-1] = (out[-1][0], max(out[-1][1], last))
        else:
            out.append((first, last))
    return out
