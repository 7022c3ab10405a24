"""wxetl fill"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict

import polars as pl

from wxetl.config import FillSettings
from wxetl.errors import UsageError
from wxetl.fill.ar import RAIN_REASON
from wxetl.fill.limits import AUTO_CANDIDATES, limits_for
from wxetl.pipeline.execution.job import Job, Run
from wxetl.pipeline.execution.neighborhoods import Target, clock_around, neighborhoods, record_clock
from wxetl.pipeline.fill.days import derive_days
from wxetl.pipeline.fill.unit import Filled, FillTask, fill_one
from wxetl.pipeline.pending import Key, Span
from wxetl.pipeline.qc.step import qc_if_due
from wxetl.pipeline.results import FillResult
from wxetl.pipeline.spans import chosen_entries, fill_spans
from wxetl.registry import METHODS
from wxetl.series import DAY
from wxetl.warehouse import neighbors
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.loading import with_times
from wxetl.warehouse.reading import ALL_TIME, SeriesReader
from wxetl.warehouse.store import Store

_FLUSH_STATIONS = 200


def find_candidates(store: Store, entries: list[Entry], settings: FillSettings) -> pl.DataFrame:
    reach = limits_for(settings, entries[0].daily).max_distance
    pairs = neighbors.candidates(
        store, entries, reach, AUTO_CANDIDATES if settings.method == "auto" else None
    )
    return pairs if METHODS[settings.method].uses_neighbors else pairs.clear()


def _find_neighbors(store: Store, entries: list[Entry], settings: FillSettings) -> pl.DataFrame:
    pairs, limits = find_candidates(store, entries, settings), limits_for(settings, entries[0].daily)
    if (
        settings.method != "auto" and METHODS[settings.method].uses_neighbors
    ):  # auto correlates anomalies, which it has to work out itself
        pairs = neighbors.measure(store, pairs)
        store.run("neighbors/set_limits", daily=entries[0].daily, **asdict(limits))
        store.run("neighbors/keep", ids=[entry.series_id for entry in entries], measured=pairs)
    return pairs


def fill(job: Job, stations: list[str] | None, settings: FillSettings) -> FillResult:
    catalog = Catalog(job.change.read())
    spans = fill_spans(catalog, catalog.station_ids(stations), settings)
    if not spans:
        raise UsageError(
            "There is nothing to fill: no chosen station has readings of those variables, or the period lies "
            "outside its record. See 'wxetl status'; to fill beyond a record, give both --start and --end."
        )
    if settings.method == "ar" and settings.variables == ["precip"]:
        raise UsageError(f"--method ar refuses rain: {RAIN_REASON}. Use --method auto.")
    checked = qc_if_due(job) if settings.qc else None
    result = fill_records(job, job.begin("fill"), spans, {}, settings)
    result.qc, result.warnings = checked, (checked.warnings if checked else []) + result.warnings
    return result


def fill_records(
    job: Job, run: Run, whole: Mapping[Key, Span], parts: Mapping[Key, list[Span]], settings: FillSettings
) -> FillResult:
    """Fit and fill the `whole` spans; fill the stretches in `parts` with the stored models."""
    catalog, total = Catalog(run.store), len(whole) + len(parts)
    results = job.map("Filling", fill_one, _tasks(job, run, catalog, whole, parts, settings), total)
    result, station_ids = _store_all(run, results, settings), sorted({key[0] for key in (*whole, *parts)})
    derive_days(job, run)
    # Once asked for, derived radiation follows each later fill.
    derived = {station_id for (station_id,) in run.store.rows("derive/stations")}
    if due := [i for i in station_ids if settings.derive or i in derived]:
        from wxetl.pipeline.fill.derive import derive_energy

        result.warnings += derive_energy(job, run, due)
    limits = {
        "daily" if step == DAY else "subdaily": asdict(limits_for(settings, step == DAY))
        for _, step in (*whole, *parts)
    }
    described = settings.model_dump(exclude_none=True) | {
        "limits": limits,
        "stations": station_ids if len(station_ids) <= 20 else len(station_ids),
    }
    run.record(described, fitted=len(whole), updated=len(parts), filled=result.filled, left=result.left)
    return result


def _tasks(
    job: Job,
    run: Run,
    catalog: Catalog,
    whole: Mapping[Key, Span],
    parts: Mapping[Key, list[Span]],
    settings: FillSettings,
) -> Iterator[FillTask]:
    records, store, stored = catalog.records(), run.store, settings.method == "auto"
    full = [Target(records[key], record_clock(records[key], *span)) for key, span in whole.items()]
    # The published methods keep no model, so they are fitted on the whole record even for one day.
    recent = [
        Target(
            records[key],
            clock_around(records[key], spans)
            if stored
            else record_clock(records[key], spans[0][0], spans[-1][1]),
        )
        for key, spans in parts.items()
    ]
    models: dict[Key, bytes | None] = {}

    def find(entries: list[Entry]) -> pl.DataFrame:
        step = entries[0].step
        if ids := sorted({e.station_id for e in entries if (e.station_id, step) not in whole}):
            models.update(
                {(i, step): model for i, model in store.rows("fill/models", station_ids=ids, step=step)}
            )
        return _find_neighbors(store, entries, settings)

    for targets in filter(None, (full, recent)):
        reader = SeriesReader(store, catalog, window=(min(t.clock.start for t in targets), ALL_TIME[1]))
        for hood in neighborhoods(targets, catalog, reader, find):
            key = (hood.site.station_id, hood.clock.step)
            names = [entry.variable for entry in chosen_entries(records[key], settings)]
            if key in whole:
                yield FillTask(hood, names, [whole[key]], settings)
            else:
                yield FillTask(hood, names, parts[key], settings, models.pop(key, None), whole=False)


def _store_all(run: Run, results: Iterable[Filled], settings: FillSettings) -> FillResult:
    pending: list[Filled] = []
    counts, reasons = [], Counter[str]()
    for result in results:
        pending.append(result)
        counts += result.counts
        reasons.update(result.reasons)
        rows = sum(one.estimates.height for one in pending)
        if len(pending) >= _FLUSH_STATIONS or rows > run.store.budget.rows // 2:
            _store(run, pending)
            pending = []
    _store(run, pending)
    run.store.run("fill/drop_unused_fits")
    schema = {
        "station_id": pl.String,
        "variable": pl.String,
        "gaps": pl.Int64,
        "filled": pl.Int64,
        "left": pl.Int64,
    }
    return FillResult(
        settings.method,
        pl.DataFrame(counts, schema, orient="row").sort("station_id", maintain_order=True),
        pl.DataFrame(reasons.most_common(), {"reason": pl.String, "left": pl.Int64}, orient="row"),
    )


def _store(run: Run, results: list[Filled]) -> None:
    if not results:
        return
    covered = pl.DataFrame(
        [row for one in results for row in one.covered],
        ["series_id", "first_time", "last_time"],
        orient="row",
    )
    run.store.run("fill/replace", covered=with_times(covered), run_id=run.run_id)
    for table, name in (("wx.estimates", "estimates"), ("wx.fits", "fits")):
        run.store.append(
            table, pl.concat([getattr(one, name) for one in results]).with_columns(run_id=run.run_id)
        )
    if models := [one.model for one in results if one.model]:
        schema = {
            "station_id": pl.String,
            "step_s": pl.Int32,
            "fingerprint": pl.String,
            "last_time": pl.Int64,
            "model": pl.Binary,
        }
        run.store.run("fill/replace_models", fitted=with_times(pl.DataFrame(models, schema, orient="row")))
