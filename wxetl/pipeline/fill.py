"""wxetl fill"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass

import numpy as np
import polars as pl

from wxetl.config import FillSettings
from wxetl.errors import UsageError
from wxetl.fill.ar import RAIN_REASON
from wxetl.fill.estimates import Estimates
from wxetl.fill.limits import AUTO_CANDIDATES, limits_for
from wxetl.fill.methods import METHODS
from wxetl.pipeline.days import derive_days
from wxetl.pipeline.job import Job, Run
from wxetl.pipeline.neighborhoods import Target, day_bounds, neighborhoods, record_clock
from wxetl.pipeline.qc import qc_if_due
from wxetl.pipeline.results import FillResult
from wxetl.series import DAY, Clock, Neighborhood
from wxetl.variables import VARIABLES
from wxetl.warehouse import neighbors
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.loading import timestamps
from wxetl.warehouse.reading import SeriesReader
from wxetl.warehouse.store import Store

#: A station that has been silent for longer is closed, and is not filled past its last reading.
SILENT_DAYS = 365
_FLUSH_ROWS = 500_000
Span = tuple[int, int]


@dataclass(frozen=True)
class Task:
    hood: Neighborhood
    span: Span
    settings: FillSettings


@dataclass(frozen=True)
class Filled:
    station_id: str
    span: Span
    #: The variable of each series that was filled.
    variables: dict[int, str]
    estimates: pl.DataFrame
    fits: pl.DataFrame


def fill_spans(
    catalog: Catalog, station_ids: list[str], settings: FillSettings
) -> dict[tuple[str, int], Span]:
    """The first and last step to fill, for each station and step."""
    network_last = {
        daily: max((e.last for e in catalog.entries.values() if e.readings and e.daily == daily), default=0)
        for daily in (True, False)
    }
    spans = {}
    for key, entries in catalog.records(station_ids).items():
        own = record_clock(entries)
        silence = network_last[own.daily] - own.last
        last = own.last + (silence // own.step * own.step if silence <= SILENT_DAYS * DAY else 0)
        start, end = day_bounds(settings.start, settings.end, entries[0])
        spans[key] = (own.start if start is None else start, last if end is None else end)
    return {key: span for key, span in spans.items() if span[0] <= span[1]}


def chosen_entries(entries: list[Entry], settings: FillSettings) -> list[Entry]:
    return [entry for entry in entries if entry.variable in (settings.variables or VARIABLES)]


def find_candidates(store: Store, entries: list[Entry], settings: FillSettings) -> pl.DataFrame:
    reach = limits_for(settings, entries[0].daily).max_distance
    return neighbors.candidates(store, entries, reach, AUTO_CANDIDATES if settings.method == "auto" else None)


def find_neighbors(store: Store, entries: list[Entry], settings: FillSettings) -> pl.DataFrame:
    pairs, limits = find_candidates(store, entries, settings), limits_for(settings, entries[0].daily)
    if settings.method == "ar":
        return pairs.clear()
    if settings.method != "auto":  # auto correlates anomalies, which it has to work out itself
        pairs = neighbors.measure(store, pairs)
        store.run(
            "neighbors/set_limits", daily=entries[0].daily, max_distance_km=limits.max_distance,
            max_elevation_diff_m=limits.max_elevation_diff, min_overlap_days=limits.min_overlap,
            min_correlation=limits.min_correlation,
        )  # fmt: skip
        store.run("neighbors/keep", ids=[entry.series_id for entry in entries], measured=pairs)
    return pairs


def fill(job: Job, stations: Iterable[str] | str | None, settings: FillSettings) -> FillResult:
    catalog = Catalog(job.change.read())
    station_ids = catalog.station_ids(stations)
    records, spans = catalog.records(station_ids), fill_spans(catalog, station_ids, settings)
    targets = [
        Target(records[key], record_clock(records[key], *span))
        for key, span in spans.items()
        if chosen_entries(records[key], settings)
    ]
    if not targets:
        raise UsageError(
            "There is nothing to fill: no chosen station has readings of those variables, or the period lies "
            "outside its record. See 'wxetl status'; to fill beyond a record, give both --start and --end."
        )
    if settings.method == "ar" and settings.variables == ["precip"]:
        raise UsageError(f"--method ar refuses rain: {RAIN_REASON}. Use --method auto.")
    checked = qc_if_due(job) if settings.qc else None
    run, catalog = job.begin("fill"), Catalog(job.change.read())
    reader = SeriesReader(run.store, catalog, job.cache_bytes)
    hoods = neighborhoods(
        targets, catalog, reader, lambda entries: find_neighbors(run.store, entries, settings)
    )
    tasks = (Task(hood, spans[hood.site.station_id, hood.clock.step], settings) for hood in hoods)
    result = store_all(run, job.map("Filling", fill_one, tasks, len(targets)), settings)
    result.qc, result.warnings = checked, checked.warnings if checked else []
    derive_days(job, run)
    # Once asked for, derived radiation follows each later fill.
    derived = {station_id for (station_id,) in run.store.rows("derive/stations")}
    if due := sorted({t.station_id for t in targets if settings.derive or t.station_id in derived}):
        from wxetl.pipeline.derive import derive_energy

        result.warnings = result.warnings + derive_energy(job, run, due)
    limits = {
        "daily" if t.clock.daily else "subdaily": asdict(limits_for(settings, t.clock.daily)) for t in targets
    }
    described = settings.model_dump(exclude_none=True) | {
        "limits": limits,
        "stations": station_ids if stations else "all",
    }
    run.record(
        described, stations=len({t.station_id for t in targets}), filled=result.filled, left=result.left
    )
    return result


def fill_one(task: Task) -> Filled:
    hood, settings = task.hood, task.settings
    names = [name for name in hood.series if name in (settings.variables or VARIABLES)]
    wanted = {name: np.isnan(hood.values(name)) & hood.clock.within(*task.span) for name in names}
    for name in names if settings.method != "auto" else ():
        for second, _, _ in hood.series[name].totals:  # only auto shares a total out; here it stays as read
            wanted[name] &= hood.clock.seconds != second
    found = METHODS[settings.method](hood, wanted, settings)
    ids = {name: hood.series[name].series_id for name in names}
    return Filled(
        hood.site.station_id,
        task.span,
        {series_id: name for name, series_id in ids.items()},
        pl.concat([_estimate_rows(ids[name], hood.clock, found[name]) for name in names]),
        _fit_rows({ids[name]: found[name] for name in names}),
    )


def _estimate_rows(series_id: int, clock: Clock, found: Estimates) -> pl.DataFrame:
    numbers = {
        name: pl.Series(getattr(found, name), nan_to_null=True) for name in ("value", "lower", "upper")
    }
    inputs = pl.repeat(None, found.index.size, dtype=pl.List(pl.Float64), eager=True)
    if found.inputs.size:
        inputs = pl.Series(np.round(found.inputs, 4)).arr.to_list().list.filter(pl.element().is_not_nan())
    return pl.DataFrame(
        {
            "time": timestamps(clock.seconds[found.index]),
            **numbers,
            "method": pl.Series(found.method.tolist(), dtype=pl.String),
            "reason": pl.Series(found.reason.tolist(), dtype=pl.String),
            "fit": found.fit.astype(np.int32),
            "inputs": inputs,
        }
    ).with_columns(
        series_id=pl.lit(series_id, pl.Int32), method=pl.when(pl.col("value").is_not_null()).then("method")
    )


def _fit_rows(found: dict[int, Estimates]) -> pl.DataFrame:
    schema = {
        "series_id": pl.Int32, "fit": pl.Int32, "kind": pl.String, "neighbor_ids": pl.List(pl.String),
        "coefficients": pl.List(pl.Float64), "intercept": pl.Float64, "rmse": pl.Float64, "samples": pl.Int32,
    }  # fmt: skip
    rows = [
        {"series_id": i, "fit": n, **vars(fit)} for i, one in found.items() for n, fit in enumerate(one.fits)
    ]
    return pl.DataFrame(rows, schema)  # type: ignore[arg-type]


def store_all(run: Run, results: Iterable[Filled], settings: FillSettings) -> FillResult:
    pending: list[Filled] = []
    counts, reasons = [], Counter[str]()
    for result in results:
        pending.append(result)
        for series_id, variable in result.variables.items():
            values = result.estimates.filter(series_id=series_id)["value"]
            counts.append((result.station_id, variable, len(values), values.count(), values.null_count()))
        reasons.update(dict(result.estimates["reason"].drop_nulls().value_counts().iter_rows()))
        if sum(one.estimates.height for one in pending) > _FLUSH_ROWS:
            _store(run, pending, settings)
            pending = []
    _store(run, pending, settings)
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


def _store(run: Run, results: list[Filled], settings: FillSettings) -> None:
    if not results:
        return
    rows = [(series_id, *result.span) for result in results for series_id in result.variables]
    covered = pl.DataFrame(rows, ["series_id", "first_time", "last_time"], orient="row")
    run.store.run(
        "fill/replace",
        covered=covered.with_columns(pl.from_epoch("first_time"), pl.from_epoch("last_time")),
        run_id=run.run_id,
    )
    for table, name in (("wx.estimates", "estimates"), ("wx.fits", "fits")):
        run.store.append(
            table, pl.concat([getattr(result, name) for result in results]).with_columns(run_id=run.run_id)
        )
