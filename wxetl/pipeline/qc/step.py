"""wxetl qc"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from wxetl.config import QcSettings
from wxetl.pipeline.execution.job import Job, Run
from wxetl.pipeline.execution.neighborhoods import Target, clock_around, neighborhoods, record_clock
from wxetl.pipeline.fill.days import derive_days
from wxetl.pipeline.pending import Key, Span, qc_due, qc_fingerprints
from wxetl.pipeline.qc import edits
from wxetl.pipeline.qc.rejections import wholesale_rejections
from wxetl.pipeline.qc.unit import Checked, CheckTask, check_one
from wxetl.pipeline.results import QcResult
from wxetl.pipeline.spans import day_bounds
from wxetl.qc import reference
from wxetl.qc.station import Case
from wxetl.warehouse import neighbors
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.loading import with_times
from wxetl.warehouse.reading import ALL_TIME, SeriesReader


def qc(job: Job, stations: list[str] | None, options: Mapping[str, Any]) -> QcResult:
    """Check whole records. The options are remembered, and used again when a later step finds checks due."""
    job.config.qc.updated(**options)
    catalog = Catalog(job.change.read())
    records = catalog.records(catalog.station_ids(stations))
    given = json.dumps({k: v for k, v in options.items() if v is not None}, sort_keys=True, default=str)
    return check(job, catalog, dict.fromkeys(records), given)


def qc_if_due(job: Job) -> QcResult | None:
    """If any record is due, all are checked: a change at one station can alter the verdict at the next."""
    catalog = Catalog(job.change.read())
    return (
        check(job, catalog, dict.fromkeys(catalog.records()))
        if qc_due(job.change.read(), catalog, job.config.qc)
        else None
    )


def check(
    job: Job, catalog: Catalog, work: Mapping[Key, list[Span] | None], given: str | None = None
) -> QcResult:
    run, records = job.begin("qc"), catalog.records()
    remembered = {
        key: next((e.qc_options for e in entries if e.qc_options), "{}") for key, entries in records.items()
    }
    options = remembered | (dict.fromkeys(work, given) if given else {})
    by_options = {text: job.config.qc.updated(**json.loads(text)) for text in {"{}", *options.values()}}
    settings = {key: by_options[text] for key, text in options.items()}
    shared = by_options[given or "{}"]
    manual = _prepare(run, catalog, shared, settings)
    # A correction's factor depends on its whole period, so those stations are always checked whole.
    work = {
        key: None if any(settings[key].periods_for(key[0], c) for c in ("rh", "rs")) else spans
        for key, spans in work.items()
    }
    fingerprints = qc_fingerprints(run.store, catalog, job.config.qc)
    marks = {e.series_id: (fingerprints[key[0]], options[key]) for key in work for e in records[key]}
    pending: list[Checked] = []
    for checked in job.map(
        "Checking", check_one, _tasks(job, run, catalog, work, settings, manual), len(work)
    ):
        pending.append(checked)
        if len(pending) >= 100 or sum(one.found.height for one in pending) > run.store.budget.rows // 2:
            _store(run, pending, marks)
            pending = []
    _store(run, pending, marks)
    run.store.run("neighbors/unpair")
    derive_days(job, run)
    counts, found = (run.store.frame(query, run_id=run.run_id) for query in ("qc/counts", "qc/breaks"))
    readings = sum(entry.readings for key in work for entry in records[key])
    result = QcResult(
        sorted({key[0] for key in work}), readings, counts, found, edits.check_stations(shared, catalog)
    )
    # Only for records checked in full, or a nightly run would repeat it for ever.
    if whole := {entry.series_id for key, spans in work.items() if spans is None for entry in records[key]}:
        result.warnings += wholesale_rejections(run.store, whole)
    described = by_options[given or max(options.values(), key=len, default="{}")].model_dump(
        exclude_none=True
    )
    run.record(
        described,
        stations=len(result.stations),
        suspect=result.suspect,
        rejected=result.rejected,
        corrected=result.corrected,
    )
    return result


def _prepare(
    run: Run, catalog: Catalog, shared: QcSettings, settings: Mapping[Key, QcSettings]
) -> pl.DataFrame:
    manual = edits.edit_table(shared, catalog)
    run.store.run("qc/prepare", manual=with_times(manual))
    run.store.run("qc/configure_limits", configured=edits.limit_table(shared))
    skipped = [
        (entry.series_id, rule)
        for key, entries in catalog.records().items()
        for entry in entries
        for rule in ("limits", "agency")
        if not settings[key].checks_for(entry.station_id, entry.variable).runs(rule)
    ]
    run.store.run(
        "qc/skipped", rules=pl.DataFrame(skipped, {"series_id": pl.Int32, "rule": pl.String}, orient="row")
    )
    return manual


def _tasks(
    job: Job,
    run: Run,
    catalog: Catalog,
    work: Mapping[Key, list[Span] | None],
    settings: Mapping[Key, QcSettings],
    manual: pl.DataFrame,
) -> Iterator[CheckTask]:
    records = catalog.records()
    targets = [
        Target(records[key], clock_around(records[key], spans) if spans else record_clock(records[key]))
        for key, spans in work.items()
    ]
    first = min((target.clock.start for target in targets), default=0)
    reader = SeriesReader(run.store, catalog, "qc/values", (first, ALL_TIME[1]))
    beyond: dict[int, list[tuple[int, str]]] = defaultdict(list)

    relations: dict[int, bytes] = {}

    def find(entries: list[Entry]) -> pl.DataFrame:
        if recent := [e.series_id for e in entries if work[e.station_id, e.step]]:
            relations.update(run.store.rows("qc/relations", ids=recent))
        for series_id, second, detail in run.store.rows(
            "qc/limits", ids=[e.series_id for e in entries], first=first
        ):
            beyond[series_id].append((second, detail))
        return neighbors.candidates(run.store, entries, reference.REACH_KM, reference.CANDIDATES)

    for hood in neighborhoods(targets, catalog, reader, find):
        key, clock = (hood.site.station_id, hood.clock.step), hood.clock
        outside, accepted = {}, {}
        for name, series in hood.series.items():
            steps = {
                (second - clock.start) // clock.step: text
                for second, text in beyond.pop(series.series_id, ())
            }
            outside[name] = {n: text for n, text in steps.items() if 0 <= n < clock.size}
            if manual.height:
                spans = manual.filter(series_id=series.series_id, verdict="accept").select(
                    "first_time", "last_time"
                )
                accepted[name] = clock.within_any(spans.rows())
        corrections = {
            option: clock.within_any(
                day_bounds(p.start, p.end, records[key][0]) for p in settings[key].periods_for(key[0], option)
            )
            for option in ("rh", "rs")
        }
        checks = {name: settings[key].checks_for(key[0], name) for name in hood.series}
        stored = {n: relations.pop(s.series_id) for n, s in hood.series.items() if s.series_id in relations}
        yield CheckTask(Case(hood, checks, outside, accepted, corrections), work[key], stored)


def _store(run: Run, results: list[Checked], marks: Mapping[int, tuple[str, str]]) -> None:
    if not results:
        return
    store, ids = run.store, [series_id for one in results for series_id in one.series_ids]
    covered = pl.DataFrame(
        [row for one in results for row in one.covered],
        dict.fromkeys(["series_id", "first_time", "last_time"], pl.Int64),
        orient="row",
    )
    given = store.frame("qc/given", ids=ids, first=covered["first_time"].min() or 0)
    found = pl.concat([given, with_times(pl.concat(one.found for one in results))], how="vertical_relaxed")
    marked = pl.DataFrame([(i, *marks[i]) for i in ids], ["series_id", "settings", "options"], orient="row")
    store.run("qc/replace", covered=with_times(covered), found=found, marks=marked, run_id=run.run_id)
    whole = [i for one in results if one.whole for i in one.series_ids]
    for name in ("breaks", "factors", "relations"):
        store.forget([f"wx.{name}"], whole)
        rows = [row for one in results for row in getattr(one, name)]
        store.append(f"wx.{name}", with_times(pl.DataFrame(rows, infer_schema_length=None)))
