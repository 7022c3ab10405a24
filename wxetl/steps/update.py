"""The middle of wxetl run: checking and filling what is out of date."""

from wxetl.engine.days import propagate
from wxetl.engine.freshness import due, made
from wxetl.engine.job import Job
from wxetl.series import DAY
from wxetl.steps.fill import fill_records, unfill
from wxetl.steps.qc import check, uncheck
from wxetl.steps.results import FillResult
from wxetl.warehouse.catalog import Catalog


def update(job: Job, refit: bool) -> FillResult:
    settings, store = job.config.fill, job.change.write()
    if refit:
        made.start_over(store)
    catalog, checked, warnings = Catalog(store), None, []
    if settings.qc and (work := due.checks(store, catalog, settings)):
        checked = check(job, catalog, work)
    elif not settings.qc and (series_ids := due.made(store, "checked")):
        uncheck(job, sorted(series_ids))
        warnings.append("[fill] has qc = false, so the earlier checks, corrections and edits were undone.")
    unfill(store, due.unwanted_fills(store, catalog, settings))
    propagate(job, only_values=True)

    def plan(daily: bool) -> due.Work:
        work = {
            key: patch
            for key, patch in due.fills(store, catalog, settings).items()
            if (key[1] == DAY) == daily
        }
        records = catalog.records()
        unfill(
            store, [entry.series_id for key, patch in work.items() if patch is None for entry in records[key]]
        )
        return work

    station_ids = {station_id for station_id, _ in catalog.records(catalog.stations)}
    result = fill_records(job, job.begin("fill"), plan, station_ids, settings)
    result.qc, result.warnings = checked, warnings + result.warnings
    return result
