"""Storing the settings in force, so that plain SQL and later commands see them too."""

import json
from dataclasses import replace

from wxetl.config import FILE_NAME, Config, Edit, QcSettings
from wxetl.engine.job import Job
from wxetl.engine.settings.project import with_edits
from wxetl.errors import UsageError
from wxetl.warehouse import schema
from wxetl.warehouse.store import Store


def adopt(job: Job) -> None:
    """Store the settings if they are new, and mark what they put out of date. Else this writes nothing."""
    project = job.project
    if project.doubt:
        raise UsageError(project.doubt)
    unreviewed = job.change.read().value("freshness/unreviewed")
    if not (project.to_store or unreviewed):
        return
    from wxetl.engine.days import propagate
    from wxetl.engine.freshness import made
    from wxetl.engine.freshness.invalidation import invalidate

    run = job.begin("settings")
    store, before, now = run.store, project.stored, project.config
    if unreviewed and before:
        invalidate(store, before)
    if project.to_store:
        name, found_at, text = project.to_store
        store.run("settings/store", source=FILE_NAME, file=name, text=text)
        store.run("settings/store", source="found at", file=found_at, text=None)
        _store_variables(job, store)
        _store_stations(store, now)
    if project.to_store and before:
        changed = [key for key in QcSettings.model_fields if getattr(before.qc, key) != getattr(now.qc, key)]
        made.release(store, "checked", changed)
        made.release(store, "derived", ["derive"] * (before.fill.derive != now.fill.derive))
        run.record(json.loads(text))
    job.project = replace(project, stored=now, to_store=None)
    propagate(job)


def adopt_edits(job: Job, edits: list[Edit]) -> None:
    """In place of those that `qc --edits` gave before."""
    from wxetl.engine.days import propagate

    project, text = (
        job.project,
        json.dumps([edit.model_dump(mode="json", exclude_unset=True) for edit in edits]),
    )
    job.change.write().run("settings/store", source="edits", file=None, text=text)
    job.project = replace(project, config=with_edits(project.written, edits))
    propagate(job)


def _store_variables(job: Job, store: Store) -> None:
    """A variable that has readings stays, even if it is no longer declared."""
    before = {variable.name: variable for variable in schema.declared_variables(store)}
    used = {name for (name,) in store.rows("settings/used_variables")}
    kept = [v for v in job.project.variables if v.name in used or v.name in job.config.variables]
    for variable in kept:
        if variable.name in used and (unit := before[variable.name].unit) != variable.unit:
            raise UsageError(
                f"The warehouse holds {variable.name} in {unit}, and {job.project.file} declares it in "
                f"{variable.unit}. Put the old unit back: a file in another one is converted, if its header or --unit "
                "names it."
            )
    if kept != list(before.values()):
        if gone := sorted(before.keys() - {variable.name for variable in kept}):
            store.run("settings/drop_variables", names=gone)
        schema.rebuild(store, kept)


def _store_stations(store: Store, config: Config) -> None:
    import polars as pl

    rows = [
        (
            i,
            s.name,
            s.lat,
            s.lon - 360 if s.lon and s.lon > 180 else s.lon,
            s.elevation,
            s.wind_height,
            s.timezone,
        )
        for i, s in sorted(config.stations.items())
    ]
    columns = {"station_id": pl.String, "name": pl.String, "lat": pl.Float64, "lon": pl.Float64}
    columns |= {"elevation": pl.Float64, "wind_height": pl.Float64, "timezone": pl.String}
    store.run("catalog/configure", configured=pl.DataFrame(rows, columns, orient="row"))
    store.run("catalog/refresh_stations")
