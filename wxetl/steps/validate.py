"""wxetl validate"""

from collections.abc import Iterable

import polars as pl

from wxetl.config import FillSettings, ValidateSettings
from wxetl.engine import tiles
from wxetl.engine.job import Job, Run
from wxetl.engine.periods.spans import chosen_entries, day_bounds
from wxetl.engine.tiles import Target, record_times
from wxetl.errors import UsageError
from wxetl.fill.limits import AUTO_CANDIDATES
from wxetl.series import TimeAxis
from wxetl.steps.qc import qc_if_due
from wxetl.steps.results import ValidationResult
from wxetl.steps.tasks.covariates import Candidates
from wxetl.steps.tasks.trial import TrialTile
from wxetl.warehouse.catalog import Catalog, Entry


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

    finders = [Candidates(catalog, one) for one in methods]

    def find(entries: list[Entry]) -> pl.DataFrame:
        return pl.concat(finder(entries) for finder in finders).unique(maintain_order=True)

    seconds, working_bytes = tiles.cost(targets, min(AUTO_CANDIDATES, len(catalog.sites)))
    place = job.runner.place(seconds * len(methods), working_bytes)
    tasks = (
        TrialTile(tile, job.config, methods, settings)
        for tile in tiles.tiles(targets, catalog, find, place.tiles_for)
    )
    batches = job.runner.run("Validating", tasks, len(targets), place)
    ids = [entry.series_id for target in targets for entry in chosen_entries(target.entries, fill)]
    result = store_trials(
        run,
        ids,
        str(settings.scheme),
        list(names),
        (results["trials"].frame().sort("series_id", maintain_order=True) for results in batches),
    )
    if "ar" in names:
        result.tolerances = run.store.frame("validate/tolerances", run_id=run.run_id)
    described = (
        fill.model_dump(exclude_none=True, exclude={"method"}) | settings.model_dump() | {"methods": names}
    )
    run.record(described, stations=len({target.key[0] for target in targets}), values=result.values)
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
