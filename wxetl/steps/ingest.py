"""wxetl ingest"""

import polars as pl

from wxetl.budget import Budget
from wxetl.engine.adoption import adopt
from wxetl.engine.days import propagate
from wxetl.engine.job import Job, Run
from wxetl.engine.runner import Progress
from wxetl.errors import some
from wxetl.series import DAY, stamp, step_name
from wxetl.steps.advice.alone import alone_notes
from wxetl.steps.advice.disagreements import disagreements
from wxetl.steps.intake.admission import accepted
from wxetl.steps.intake.identity import family_of
from wxetl.steps.intake.parsing import Parsed
from wxetl.steps.intake.survey import Plan, Survey, survey
from wxetl.steps.results import IngestResult, Preview
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.loading import Loader, NewFile, timestamps

#: A series takes as much memory as this many readings, even if it has only one.
_SERIES_AS_VALUES = 25
_OPTION_FIELDS = ("name", "lat", "lon", "elevation", "wind_height")


def ingest(job: Job, plan: Plan) -> IngestResult:
    return load(job, plan, survey(plan, job.stored, job.config.budget))


def load(job: Job, plan: Plan, found: Survey) -> IngestResult:
    result = found.result
    run: Run | None = None
    loader: Loader | None = None
    batch: list[NewFile] = []
    size = 0
    for parsed in accepted(plan, found, job.stored, job.config.budget, job.progress, job.change.folder):
        if run is None:
            job.change.write()
            adopt(job)  # a new warehouse has no settings yet
            run = job.begin("ingest")
        loader = loader or Loader(run.store, run.run_id)
        batch.append(_new_file(parsed))
        size += parsed.readings + _SERIES_AS_VALUES * len(parsed.series)
        if size >= run.store.budget.values:
            loader.load(batch)
            batch, size = [], 0
    if run is None or loader is None:
        return result
    if batch:
        loader.load(batch)
    loader.restamp({item.key: item.stamp for item in found.restamped})
    loader.finish()
    propagate(job)
    result.warnings += disagreements(run, job.config.qc.edits)
    _summarise(run, result)
    counts = {name: len(getattr(result, name)) for name in ("loaded", "unchanged", "passed_over", "refused")}
    run.record({"paths": plan.paths[:100], **plan.given}, readings=result.readings, **counts)
    return result


def _new_file(parsed: Parsed) -> NewFile:
    item = parsed.item
    assert item.format is not None
    authority = 2 if not item.is_list else 3 if item.is_stations_file else 1
    tag = {"authority": authority, "family": family_of(item, parsed.content), "has_data": not item.is_list}
    records = [vars(record) | tag for record in parsed.content.stations]
    given = item.options.model_dump(include=set(_OPTION_FIELDS), exclude_none=True)
    given |= {"stamp_zone": item.options.timezone} if item.options.timezone else {}
    if given and not item.is_list:
        if given.get("lon", 0) > 180:
            given["lon"] -= 360
        tag = {"authority": 3, "has_data": False}
        records += [
            {"station_id": i, **given, **tag} for i in {r.station_id for r in parsed.content.stations}
        ]
    return NewFile(
        item.key, item.format.name, item.sha256, item.signature, item.stamp, records, parsed.series
    )


def _summarise(run: Run, result: IngestResult) -> None:
    for kept, other, count in run.store.rows("ingest/conflicts", run_id=run.run_id):
        result.warnings.append(
            f"{kept} and {other} disagree on {count:,} value(s). The first wins, as its data ends later or its "
            "name sorts later; see the conflicts view."
        )
    if result.stations:
        summary = run.store.frame("ingest/summary", station_ids=result.stations)
        result.table = summary.drop("placed")
        result.notes += alone_notes(Catalog(run.store), result.stations)
        if unplaced := summary.filter(~pl.col("placed"))["station_id"].unique().sort().to_list():
            result.warnings.append(
                f"{len(unplaced)} station(s) have no coordinates, and so no neighbours: {some(unplaced, 5)}. "
                "Give them with --stations FILE, or --lat and --lon."
            )


def dry_run(plan: Plan, budget: Budget, progress: Progress) -> IngestResult:
    found = survey(plan, None, budget)
    found.result.previews = [
        _preview(one) for one in accepted(plan, found, None, budget, progress, plan.home, dry_run=True)
    ]
    return found.result


def _preview(parsed: Parsed) -> Preview:
    item = parsed.item
    assert item.format is not None
    series = [one for one in parsed.series if one.extent.size]
    columns = dict.fromkeys(
        (c.header, c.variable, c.unit.name, c.unit_from) for s in parsed.content.sheets for c in s.columns
    )
    period, rows = "", pl.DataFrame()
    if series:
        step = series[0].step
        first, last = min(one.extent.first for one in series), max(one.extent.last for one in series)
        period = f"{stamp(first, step)} to {stamp(last, step)}{'' if step == DAY else ' UTC'}, step {step_name(step)}"
        own = (
            one.load(one.extent.first, *one.cuts(1000)[:1])
            for one in series
            if (one.station_id, one.step) == (series[0].station_id, step)
        )
        parts = [
            pl.DataFrame({"time": timestamps(one.seconds[:5]), one.variable: one.values[:5].copy()})
            for one in own
        ]
        rows = pl.concat(parts, how="align").sort("time").head(5)
        clock = pl.col("time").dt.date().alias("date") if step == DAY else pl.col("time")
        rows = rows.select(pl.lit(series[0].station_id).alias("station_id"), clock, pl.exclude("time"))
    described = pl.DataFrame(list(columns), ["column", "variable", "unit", "unit_from"], orient="row")
    stations = list(dict.fromkeys(record.station_id for record in parsed.content.stations))
    return Preview(
        str(item.source), item.format.name, stations, period, described, parsed.content.unused, rows
    )
