"""wxetl ingest"""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from wxetl.config import IngestSettings, ReadOptions
from wxetl.errors import InputError, UsageError
from wxetl.pipeline import intake
from wxetl.pipeline.days import derive_days
from wxetl.pipeline.identity import Identities
from wxetl.pipeline.intake import Item
from wxetl.pipeline.job import Job, Progress, Run, in_threads
from wxetl.pipeline.results import IngestResult, Preview
from wxetl.readers.registry import named_format
from wxetl.readers.shapes import NotDataError
from wxetl.readers.sources import Source, find_sources, still_growing
from wxetl.series import DAY, stamp, step_name
from wxetl.warehouse.loading import Loader, NewFile, timestamps
from wxetl.warehouse.store import Store

Paths = Iterable[str | os.PathLike[str]]
_BATCH_VALUES = 3_000_000
_OPTION_FIELDS = ("name", "lat", "lon", "elevation", "wind_height")


class Plan:
    """The files that a command names, each with the options for reading it."""

    def __init__(
        self,
        paths: Paths,
        stations: str | os.PathLike[str] | None,
        settings: IngestSettings,
        options: Mapping[str, Any],
        home: Path,
        unattended: bool = False,
    ) -> None:
        """If `unattended`, a glob may match nothing yet, and a file that is still growing is left for later."""
        self.unattended = unattended
        self.given = ReadOptions().updated(**options).model_dump(exclude_unset=True)
        for name in filter(
            None, (self.given.get("format"), settings.format, *(rule.format for rule in settings.files))
        ):
            named_format(name)
        if ("lat" in self.given) != ("lon" in self.given):
            raise UsageError("Give --lat and --lon together.")
        self.paths, self.home, self._settings = [str(path) for path in paths], home, settings
        sources, self.broken = find_sources(self.paths, missing_ok=unattended)
        self.growing = still_growing(sources) if unattended else set()
        sources = [source for source in sources if source.path not in self.growing]
        self.items: list[Item] = []
        if stations is not None:
            if not Path(stations).is_file():
                raise UsageError(f"The stations file {stations} does not exist. Check --stations.")
            self.items.append(replace(self.item(Source(Path(stations), named=True)), is_stations_file=True))
        listed = {item.key for item in self.items}
        self.passed_over = [str(source) for source in sources if not source.could_be_data]
        self.items += [self.item(s) for s in sources if s.could_be_data and s.key(home) not in listed]

    def item(self, source: Source) -> Item:
        return Item(source, source.key(self.home), intake.options_for(source, self._settings, self.given))


def _accepted(
    plan: Plan, store: Store | None, threads: int, progress: Progress, result: IngestResult
) -> Iterator[Item]:
    """The new and changed files, parsed. Station lists come first, as data files are checked against them."""
    known = {path: tuple(rest) for path, _, *rest in store.rows("ingest/files")} if store else {}
    survey = partial(intake.survey, known=known)
    items = list(in_threads(survey, plan.items, threads))
    beside = [survey(plan.item(source)) for source in intake.lists_beside(items, plan.home)]
    items += [item for item in beside if item.is_list]
    removed = store.rows("remove/removed") if store else []
    barred, dropped = (
        {name for kind, name, _ in removed if kind == "station"},
        {row[1:] for row in removed if row[0] == "file"},
    )
    # A removed file stays out until it changes, or someone names it.
    items = [i for i in items if (i.key, i.sha256) not in dropped or (i.source.named and not plan.unattended)]
    result.warnings += [
        f"{path} is still being written, and was left for the next run." for path in sorted(plan.growing)
    ]
    result.passed_over += plan.passed_over
    result.refused += plan.broken + [item.error for item in items if item.error]
    result.unchanged += [str(item.source) for item in items if item.unchanged]
    due = sorted((i for i in items if not i.unchanged and not i.error), key=lambda i: (not i.is_list, i.key))
    if not due:
        return
    identities = Identities(store)
    grids = dict(identities.grids)
    progress("Reading", 0, len(due))
    for done, item in enumerate(in_threads(partial(intake.parse, grids=grids), due, threads), 1):
        if item.error and "step cannot be told" in item.error.cause:
            item = intake.parse(replace(item, error=None), identities.grids)  # an earlier file may have told
        try:
            if item.error:
                raise item.error
            notes = item.content.notes + identities.admit(item)
            if left_out := sorted(barred & {one.station_id for one in item.series}):
                item = replace(item, series=[one for one in item.series if one.station_id not in barred])
                notes += [f"{', '.join(left_out)} was removed, and stays out; see 'wxetl remove --undo'"] * (
                    not plan.unattended
                )
        except InputError as error:
            if isinstance(error, NotDataError) and not item.source.named and item.key not in known:
                result.passed_over.append(str(item.source))
            else:
                result.refused.append(error.within(str(item.source)))
        else:
            result.loaded.append(str(item.source))
            result.readings += sum(one.seconds.size for one in item.series)
            result.warnings += [f"{item.source}: {note}." for note in notes]
            result.unused = list(dict.fromkeys(result.unused + item.content.unused))
            yield item
        progress("Reading", done, len(due))


def ingest(job: Job, plan: Plan) -> IngestResult:
    result, stations = IngestResult(), set()
    run: Run | None = None
    loader: Loader | None = None
    batch: list[NewFile] = []
    size = 0
    for item in _accepted(
        plan, job.change.read() if job.change.exists else None, job.config.threads, job.progress, result
    ):
        if run is None:
            job.change.write()
            job.settle_stations()  # a new warehouse has not heard of them yet
            run = job.begin("ingest")
        loader = loader or Loader(run.store, run.run_id)
        batch.append(_new_file(item))
        stations |= {one.station_id for one in item.series}
        size += sum(one.seconds.size for one in item.series)
        if size >= _BATCH_VALUES:
            loader.load(batch)
            batch, size = [], 0
    if run is None or loader is None:
        return result
    if batch:
        loader.load(batch)
    loader.finish()
    derive_days(job, run)
    _summarise(run, sorted(stations), result)
    counts = {name: len(getattr(result, name)) for name in ("loaded", "unchanged", "passed_over", "refused")}
    run.record({"paths": plan.paths[:100], **plan.given}, readings=result.readings, **counts)
    return result


def _new_file(item: Item) -> NewFile:
    assert item.format is not None
    if item.is_list:
        family = item.format.describes or None
        tag = {"authority": 3 if item.is_stations_file else 1, "family": family, "has_data": False}
    else:
        tag = {"authority": 2, "family": item.format.family or item.format.name, "has_data": True}
    records = [asdict(record) | tag for record in item.content.stations]
    given = item.options.model_dump(include={*_OPTION_FIELDS, "timezone"}, exclude_none=True)
    if given and not item.is_list:
        if given.get("lon", 0) > 180:
            given["lon"] -= 360
        tag = {"authority": 3, "has_data": False}
        records += [{"station_id": i, **given, **tag} for i in {r.station_id for r in item.content.stations}]
    return NewFile(item.key, item.format.name, item.sha256, item.signature, records, item.series)


def _summarise(run: Run, stations: list[str], result: IngestResult) -> None:
    for kept, other, count in run.store.rows("ingest/conflicts", run_id=run.run_id):
        result.warnings.append(
            f"{kept} and {other} disagree on {count:,} value(s). The first wins, as its data ends later or its "
            "name sorts later; see the conflicts view."
        )
    if stations:
        summary = run.store.frame("ingest/summary", station_ids=stations)
        result.stations = summary.drop("placed")
        if unplaced := summary.filter(~pl.col("placed"))["station_id"].unique().sort().to_list():
            result.warnings.append(
                f"{len(unplaced)} station(s) have no coordinates, and so no neighbours: {', '.join(unplaced[:5])}"
                f"{', ...' if len(unplaced) > 5 else ''}. Give them with --stations FILE, or --lat and --lon."
            )


def dry_run(plan: Plan, threads: int, progress: Progress) -> IngestResult:
    result = IngestResult()
    result.previews = [_preview(item) for item in _accepted(plan, None, threads, progress, result)]
    return result


def _preview(item: Item) -> Preview:
    assert item.format is not None
    series = [one for one in item.series if one.seconds.size]
    columns = dict.fromkeys(
        (c.header, c.variable, c.unit.name, c.unit_from) for s in item.content.sheets for c in s.columns
    )
    period, rows = "", pl.DataFrame()
    if series:
        step = series[0].step
        first, last = min(one.seconds[0] for one in series), max(one.seconds[-1] for one in series)
        period = f"{stamp(first, step)} to {stamp(last, step)}{'' if step == DAY else ' UTC'}, step {step_name(step)}"
        own = [one for one in series if (one.station_id, one.step) == (series[0].station_id, step)]
        parts = [
            pl.DataFrame({"time": timestamps(one.seconds[:5]), one.variable: one.values[:5]}) for one in own
        ]
        rows = pl.concat(parts, how="align").sort("time").head(5)
        clock = pl.col("time").dt.date().alias("date") if step == DAY else pl.col("time")
        rows = rows.select(pl.lit(series[0].station_id).alias("station_id"), clock, pl.exclude("time"))
    described = pl.DataFrame(list(columns), ["column", "variable", "unit", "unit_from"], orient="row")
    stations = list(dict.fromkeys(record.station_id for record in item.content.stations))
    return Preview(str(item.source), item.format.name, stations, period, described, item.content.unused, rows)
