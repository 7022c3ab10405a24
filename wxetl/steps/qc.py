"""wxetl qc"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import polars as pl

from wxetl.config import QcSettings
from wxetl.engine.days import settle
from wxetl.engine.freshness import due, made
from wxetl.engine.freshness.due import Work
from wxetl.engine.job import Job, Run
from wxetl.engine.neighborhoods import Target, neighborhoods, record_times, times_around
from wxetl.engine.periods.spans import day_bounds
from wxetl.engine.settings import edits
from wxetl.model import reference
from wxetl.qc.limits import Beyond
from wxetl.qc.station import Case
from wxetl.series import Key
from wxetl.steps.advice.misplaced import note_misplaced
from wxetl.steps.advice.rejections import wholesale_rejections
from wxetl.steps.results import QcResult
from wxetl.steps.tasks.check import LASTING, Checked, CheckTask, check_one, no_findings
from wxetl.warehouse import neighbors
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.loading import with_times
from wxetl.warehouse.reading import ALL_TIME, SeriesReader
from wxetl.warehouse.store import Store

_WORST = 100


def qc(job: Job, stations: list[str] | None, options: Mapping[str, Any]) -> QcResult:
    """Check whole records. The options are remembered, and used again when a later step finds checks due."""
    job.config.qc.updated(**options)
    catalog = Catalog(job.change.read())
    work = dict.fromkeys(catalog.records(catalog.station_ids(stations)))
    result = check(job, catalog, work, {key: value for key, value in options.items() if value is not None})
    result.findings = job.change.read().frame("qc/worst", station_ids=result.stations or [""], most=_WORST)
    return result


def qc_if_due(job: Job) -> QcResult | None:
    """Check in full each record that is not up to date."""
    catalog = Catalog(job.change.read())
    work = due.checks(job.change.read(), catalog, job.config.fill)
    return check(job, catalog, dict.fromkeys(work)) if work else None


def check(job: Job, catalog: Catalog, work: Work, given: Mapping[str, Any] | None = None) -> QcResult:
    """Without `given` options, each record keeps those that it was last given."""
    run, records = job.begin("qc"), catalog.records()
    remembered = due.by_hand(run.store, "checked")
    options = {
        key: json.dumps(
            given
            if given is not None and key in work
            else next((remembered[e.series_id] for e in entries if e.series_id in remembered), {}),
            sort_keys=True,
            default=str,
        )
        for key, entries in records.items()
    }
    by_options = {text: job.config.qc.updated(**json.loads(text)) for text in {"{}", *options.values()}}
    settings = {key: by_options[text] for key, text in options.items()}
    # Edits and limits hold for all, since the neighbours see the edited values too.
    shared = by_options[
        max(by_options, key=lambda text: ('"edits"' in text or '"rules"' in text, len(text), text))
    ]
    manual = edits.edit_table(shared, catalog, job.config)
    _prepare(run, catalog, shared, settings, manual)
    work = {key: None if _needs_whole(settings[key], records[key]) else patch for key, patch in work.items()}
    pending: list[Checked] = []
    tasks = _tasks(run, catalog, work, settings, manual)
    for checked in job.map("Checking", check_one, tasks, len(work), stations=True):
        pending.append(checked)
        if len(pending) >= 100 or sum(one.found.height for one in pending) > run.store.budget.rows // 2:
            _store(run, pending, options)
            pending = []
    _store(run, pending, options)
    note_misplaced(run.store, catalog, settings)
    settle(job, only_values=True)
    counts, found = (run.store.frame(query, run_id=run.run_id) for query in ("qc/counts", "qc/breaks"))
    readings = sum(entry.readings for key in work for entry in records[key])
    result = QcResult(
        sorted({key[0] for key in work}), readings, counts, found, edits.check_stations(shared, catalog)
    )
    # Only for records checked in full, or a nightly run would repeat it for ever.
    if whole := {entry.series_id for key, patch in work.items() if patch is None for entry in records[key]}:
        result.warnings += wholesale_rejections(run.store, whole)
        # A wrong position spoils a fill, which shows no list of findings.
        stations = {key[0] for key, patch in work.items() if patch is None}
        doubts = found.filter(pl.col("station_id").is_in(list(stations)), kind="position")
        result.warnings += [
            f"Station {i}: {text}." for i, text in doubts.select("station_id", "detail").rows()
        ]
    run.record(
        by_options[max((options[key] for key in work), key=len, default="{}")].model_dump(exclude_none=True),
        stations=len(result.stations),
        suspect=result.suspect,
        rejected=result.rejected,
        corrected=result.corrected,
    )
    return result


def _needs_whole(settings: QcSettings, entries: list[Entry]) -> bool:
    """A correction's factor depends on its whole period, and a strict z-score on every year's month."""
    station_id = entries[0].station_id
    strict = settings.strict or any(rule.strict for rule in settings.rules)
    return strict or any(settings.periods_for(station_id, option) for option in ("rh", "rs"))


def uncheck(job: Job, series_ids: list[int]) -> None:
    """Take these series back to their readings."""
    store = job.change.write()
    covered = [(series_id, *ALL_TIME) for series_id in series_ids]
    _replace(store, covered, with_times(no_findings()), None, [])
    store.forget(["wx.breaks", "wx.factors", "wx.relations"], series_ids)
    store.run("qc/forget_misplaced", ids=series_ids)
    made.forget(store, "checked", series_ids=series_ids)
    settle(job, only_values=True)


def _prepare(
    run: Run, catalog: Catalog, shared: QcSettings, settings: Mapping[Key, QcSettings], manual: pl.DataFrame
) -> None:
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


def _tasks(
    run: Run, catalog: Catalog, work: Work, settings: Mapping[Key, QcSettings], manual: pl.DataFrame
) -> Iterator[CheckTask]:
    records, store = catalog.records(), run.store
    targets = [
        Target(
            records[key],
            times_around(record_times(records[key], *chain(*patch.stretches)), patch.stretches)
            if patch
            else record_times(records[key]),
        )
        for key, patch in work.items()
    ]
    first = min((target.times.start for target in targets), default=0)
    reader = SeriesReader(store, catalog, "qc/values", (first, ALL_TIME[1]), "qc/totals")
    # What the warehouse has for each series, fetched a batch at a time.
    beyond: dict[int, list[tuple[int, Beyond]]] = defaultdict(list)
    lasting: dict[int, list[int]] = defaultdict(list)
    relations: dict[int, bytes] = {}

    def find(entries: list[Entry]) -> pl.DataFrame:
        if patched := [e.series_id for e in entries if work[e.station_id, e.step]]:
            relations.update(store.rows("qc/relations", ids=patched))
            for series_id, second in store.rows("qc/lasting", ids=patched, rules=LASTING, first=first):
                lasting[series_id].append(second)
        published = edits.published_limits(entries, settings)
        for series_id, second, *row in store.rows(
            "qc/limits", ids=[e.series_id for e in entries], first=first, published=published
        ):
            beyond[series_id].append((second, Beyond(*row)))
        return neighbors.candidates(store, entries, reference.REACH_KM, reference.CANDIDATES, derived=False)

    for neighborhood in neighborhoods(targets, catalog, reader, find):
        key, times = (neighborhood.site.station_id, neighborhood.times.step), neighborhood.times
        ids, outside, accepted = (
            {name: series.series_id for name, series in neighborhood.series.items()},
            {},
            {},
        )
        for name, series_id in ids.items():
            steps = {(second - times.start) // times.step: text for second, text in beyond.pop(series_id, ())}
            outside[name] = {n: text for n, text in steps.items() if 0 <= n < times.size}
            if manual.height:
                spans = manual.filter(series_id=series_id, verdict="accept").select("first_time", "last_time")
                accepted[name] = times.within_any(spans.rows())
        corrections = {
            option: times.within_any(
                day_bounds(p.start, p.end, records[key][0]) for p in settings[key].periods_for(key[0], option)
            )
            for option in ("rh", "rs")
        }
        checks = {name: settings[key].checks_for(key[0], name) for name in ids}
        yield CheckTask(
            Case(neighborhood, checks, outside, accepted, corrections),
            patch.stretches if (patch := work[key]) else None,
            {name: relations.pop(i) for name, i in ids.items() if i in relations},
            {name: lasting.pop(i, []) for name, i in ids.items()},
        )


def _replace(
    store: Store,
    covered: list[tuple[int, int, int]],
    found: pl.DataFrame,
    run_id: int | None,
    gaps: list[int],
) -> None:
    frame = pl.DataFrame(
        covered, dict.fromkeys(["series_id", "first_time", "last_time"], pl.Int64), orient="row"
    )
    ids, stretches = sorted({series_id for series_id, _, _ in covered}) or [0], with_times(frame)
    first = stretches["first_time"].min()
    store.run("qc/replace", covered=stretches, found=found, ids=ids, first=first, suspect_as_gap=gaps or [0])
    store.run("freshness/note", source="checked")
    store.run("qc/adjust", ids=ids, run_id=run_id)


def _store(run: Run, results: list[Checked], options: Mapping[Key, str]) -> None:
    if not results:
        return
    store, covered = run.store, [row for one in results for row in one.covered]
    ids = [series_id for one in results for series_id in one.series_ids]
    given = store.frame("qc/given", ids=ids, first=min((first for _, first, _ in covered), default=0))
    found = pl.concat([given, with_times(pl.concat(one.found for one in results))], how="vertical_relaxed")
    _replace(store, covered, found, run.run_id, [i for one in results for i in one.suspect_as_gap])
    whole = [one for one in results if one.made]
    for name in ("breaks", "factors", "relations"):
        store.forget([f"wx.{name}"], [series_id for one in whole for series_id in one.series_ids])
        rows = [row for one in whole for row in getattr(one, name)]
        store.append(f"wx.{name}", with_times(pl.DataFrame(rows, infer_schema_length=None)))
    for text in {options[one.key] for one in whole}:
        made.record(
            store,
            "checked",
            (row for one in whole if options[one.key] == text for row in one.made),
            json.loads(text),
        )
    made.patched(
        store, "checked", [series_id for one in results if not one.made for series_id in one.series_ids]
    )
