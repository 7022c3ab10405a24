"""wxetl qc"""

import json
from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from itertools import chain
from typing import Any

import polars as pl

from wxetl.config import QcSettings
from wxetl.engine import tiles
from wxetl.engine.days import propagate
from wxetl.engine.freshness import due, made
from wxetl.engine.freshness.due import Work
from wxetl.engine.job import Job, Run
from wxetl.engine.neighbors import NeighborSearch
from wxetl.engine.tasks import Results
from wxetl.model.reference import CANDIDATES, REACH_KM
from wxetl.series import ALL_TIME, Key
from wxetl.steps.advice.misplaced import note_misplaced
from wxetl.steps.advice.rejections import wholesale_rejections
from wxetl.steps.results import QcResult
from wxetl.steps.tasks import rules
from wxetl.steps.tasks.check import CheckTile, table_of
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.store import Parquet, Store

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
    manual = rules.edit_table(shared, catalog, job.config)
    run.store.run("qc/configure_limits", configured=rules.limit_table(shared))
    work = {key: None if _needs_whole(settings[key], records[key]) else patch for key, patch in work.items()}
    check_some = partial(_check, job, run, catalog, settings, options, manual)
    unsettled: Work = dict.fromkeys(check_some(work))
    check_some(unsettled)
    work |= unsettled
    if None in work.values():
        note_misplaced(run.store, catalog, settings)
    propagate(job, only_values=True, checked=True)
    counts, found = (run.store.frame(query, run_id=run.run_id) for query in ("qc/counts", "qc/breaks"))
    readings = sum(entry.readings for key in work for entry in records[key])
    result = QcResult(
        sorted({key[0] for key in work}), readings, counts, found, rules.check_stations(shared, catalog)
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
    covered = table_of("covered", [(series_id, *ALL_TIME) for series_id in series_ids])
    _replace(store, covered, table_of("found", []), None, [])
    store.forget(["wx.breaks", "wx.factors", "wx.relations"], series_ids)
    store.run("qc/forget_misplaced", ids=series_ids)
    made.forget(store, "checked", series_ids=series_ids)
    propagate(job, only_values=True, checked=True)


def _check(
    job: Job,
    run: Run,
    catalog: Catalog,
    settings: Mapping[Key, QcSettings],
    options: Mapping[Key, str],
    manual: pl.DataFrame,
    work: Work,
) -> list[Key]:
    """Check and store these records. Gives those for which a window was not enough."""
    records, targets = catalog.records(), []
    for key, patch in work.items():
        whole = tiles.record_times(records[key], *chain(*patch.stretches if patch else ()))
        targets += tiles.windows(records[key], whole, patch) if patch else [tiles.Target(records[key], whole)]
    if not targets:
        return []
    place = job.runner.place(*tiles.cost(targets, CANDIDATES))
    find = partial(NeighborSearch(catalog).candidates, max_km=REACH_KM, most=CANDIDATES)
    tasks = (
        CheckTile(
            tile,
            {key: settings[key] for key in tile.catalog.records()},
            manual.filter(pl.col("series_id").is_in(list(tile.catalog.entries))),
        )
        for tile in tiles.tiles(targets, catalog, find, place.tiles_for)
    )
    batches = job.runner.run("Checking", tasks, len(targets), place)
    return [key for results in batches for key in _store(run, catalog, results, options)]


def _replace(
    store: Store, covered: pl.DataFrame, found: pl.DataFrame | Parquet, run_id: int | None, gaps: list[int]
) -> None:
    ids, period = (
        covered["series_id"].unique().sort().to_list() or [0],
        covered.select(first=pl.min("first_time"), last=pl.max("last_time")),
    )
    store.run(
        "qc/replace",
        covered=covered,
        found=found,
        ids=ids,
        suspect_as_gap=gaps or [0],
        **period.row(0, named=True),
    )
    store.run("freshness/note", source="checked")
    store.run("qc/adjust", ids=ids, run_id=run_id)


def _store(run: Run, catalog: Catalog, results: Results, options: Mapping[Key, str]) -> list[Key]:
    store, series = run.store, results["series"].frame().with_columns(pl.col("^.*time$").dt.epoch("s"))
    gaps = series.filter("suspect_as_gap")["series_id"].to_list()
    _replace(store, results["covered"].frame(), results["found"], run.run_id, gaps)
    fitted, patched, unsettled = (series.filter(state=state) for state in ("fitted", "patched", "unsettled"))
    for name in ("breaks", "factors", "relations") if fitted.height else ():
        store.forget([f"wx.{name}"], fitted["series_id"].to_list())
        if results.rows(name):
            store.append(f"wx.{name}", results[name])
    by_options = defaultdict(list)
    for series_id, first, last, _, reach, _ in fitted.rows():
        entry = catalog.entries[series_id]
        by_options[options[entry.key]].append(made.Made(entry.station_id, series_id, first, last, reach))
    for text, rows in by_options.items():
        made.record(store, "checked", rows, json.loads(text))
    made.patched(store, "checked", patched["series_id"].to_list())
    return [catalog.entries[series_id].key for series_id in unsettled["series_id"]]
