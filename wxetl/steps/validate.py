"""wxetl validate"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from wxetl.config import FillSettings, ValidateSettings
from wxetl.engine.job import Job, Run
from wxetl.engine.neighborhoods import Target, neighborhoods, record_times
from wxetl.engine.periods.spans import chosen_entries, day_bounds
from wxetl.errors import UsageError
from wxetl.fill import trials
from wxetl.series import Neighborhood, TimeAxis
from wxetl.steps.qc import qc_if_due
from wxetl.steps.results import ValidationResult
from wxetl.steps.tasks.covariates import find_candidates, with_guides
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.loading import timestamps
from wxetl.warehouse.reading import SeriesReader


@dataclass(frozen=True)
class TrialTask:
    neighborhood: Neighborhood
    names: list[str]
    methods: list[FillSettings]
    settings: ValidateSettings

    @property
    def working_bytes(self) -> int:
        return self.neighborhood.working_bytes


def validate(
    job: Job, stations: list[str] | None, settings: ValidateSettings, fill: FillSettings
) -> ValidationResult:
    names = list(
        dict.fromkeys(settings.methods or (["mlr"] if settings.scheme == "loo" else ["auto", "mlr"]))
    )
    if settings.scheme == "loo" and names != ["mlr"]:
        raise UsageError(
            "Leave-one-out is the paper's scheme for --method mlr. For other methods use --scheme blocks."
        )
    settings = settings.updated(scheme=settings.scheme or "blocks")
    methods = [fill.updated(method=name) for name in names]
    catalog = Catalog(job.change.read())
    records = {
        key: entries
        for key, entries in catalog.records(catalog.station_ids(stations)).items()
        if chosen_entries(entries, fill)
    }
    targets = [Target(entries, _times(entries, fill)) for entries in records.values()]
    targets = [target for target in targets if target.times.size]
    if not targets:
        raise UsageError(
            "No chosen station has readings of those variables in that period. See 'wxetl status'."
        )
    if fill.qc:
        qc_if_due(job)
    run = job.begin("validate")

    def find(entries: list[Entry]) -> pl.DataFrame:
        return pl.concat(find_candidates(run.store, entries, one) for one in methods).unique(
            maintain_order=True
        )

    reader = SeriesReader(run.store, catalog)
    tasks = (
        TrialTask(
            with_guides(neighborhood, catalog, reader, job.config, fill.updated(method="auto"))
            if "auto" in names
            else neighborhood,
            [
                e.variable
                for e in chosen_entries(records[neighborhood.site.station_id, neighborhood.times.step], fill)
            ],
            methods,
            settings,
        )
        for neighborhood in neighborhoods(targets, catalog, reader, find)
    )
    ids = [entry.series_id for target in targets for entry in chosen_entries(target.entries, fill)]
    result = store_trials(
        run,
        ids,
        str(settings.scheme),
        list(names),
        job.map("Validating", validate_one, tasks, len(targets), stations=True),
    )
    if "ar" in names:
        result.tolerances = run.store.frame("validate/tolerances", run_id=run.run_id)
    described = (
        fill.model_dump(exclude_none=True, exclude={"method"}) | settings.model_dump() | {"methods": names}
    )
    run.record(described, stations=len({target.station_id for target in targets}), values=result.values)
    return result


def _times(entries: list[Entry], fill: FillSettings) -> TimeAxis:
    """Validation over a period sees only that period, as a study of those years would."""
    whole, (start, end) = record_times(entries), day_bounds(fill.start, fill.end, entries[0])
    return TimeAxis.between(
        whole.start if start is None else max(start, whole.start),
        whole.last if end is None else min(end, whole.last),
        whole.step,
    )


def store_trials(
    run: Run, ids: list[int], scheme: str, methods: list[str], frames: Iterable[pl.DataFrame]
) -> ValidationResult:
    run.store.run("validate/replace", ids=ids, scheme=scheme, methods=methods)
    count = 0
    for frame in frames:
        run.store.append("wx.trials", frame.with_columns(scheme=pl.lit(scheme), run_id=run.run_id))
        count += frame.height
    table = run.store.frame("validate/results", run_id=run.run_id)
    warnings = [] if count else ["The records are too short to hide anything from."]
    return ValidationResult(scheme, count, table, warnings)


def validate_one(task: TrialTask) -> pl.DataFrame:
    neighborhood, settings, frames = task.neighborhood, task.settings, []
    lengths = settings.gap_lengths or trials.default_lengths(neighborhood.times)
    hidden = trials.hidden_blocks(
        neighborhood.times, lengths, neighborhood.site.station_id, task.methods[0].seed
    )
    for method in task.methods:
        if settings.scheme == "loo":
            found = trials.one_at_a_time(neighborhood, task.names, method)
        else:
            found = trials.in_blocks(neighborhood, task.names, hidden, method)
        for trial in found:
            one = trial.estimates
            columns = {
                "observed": trial.observed,
                "estimate": one.value,
                "lower": one.lower,
                "upper": one.upper,
            }
            frame = pl.DataFrame(
                {
                    "time": timestamps(neighborhood.times.seconds[one.index]),
                    "gap_steps": trial.gap_steps.astype(np.int32),
                    **columns,
                }
            )
            frames.append(
                frame.fill_nan(None).with_columns(
                    series_id=neighborhood.series[trial.variable].series_id, method=pl.lit(method.method)
                )
            )
    return pl.concat(frames)
