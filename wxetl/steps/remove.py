"""wxetl remove"""

from collections.abc import Iterable
from pathlib import Path

from wxetl.engine.days import propagate
from wxetl.engine.job import Job
from wxetl.engine.notices import notices
from wxetl.errors import UsageError, suggest
from wxetl.readers.sources import Source
from wxetl.steps.results import RemoveResult
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.loading import LAYERS, Loader

_READINGS = ("wx.observations", "wx.shadowed", "wx.duplicates", "wx.file_spans")


def _matching(job: Job, paths: Iterable[str], known: Iterable[str]) -> list[str]:
    """A path is a file, a folder or an archive: as the files view has it, or from the working folder."""
    known, found = list(known), []
    for path in paths:
        keys = (Source(Path(path)).key(job.home), path.rstrip("/"))
        matches = next(
            (m for key in keys if (m := [k for k in known if k == key or k.startswith(key + "/")])), None
        )
        if not matches:
            raise UsageError(
                f"No such file is on record: {path}. {suggest(path, known) if known else ''}".strip()
            )
        found += matches
    return sorted(set(found))


def remove(job: Job, stations: list[str], paths: list[str]) -> RemoveResult:
    store = job.change.read()
    catalog, known = Catalog(store), {path: file_id for path, file_id, *_ in store.rows("ingest/files")}
    station_ids, files = catalog.station_ids(stations) if stations else [], _matching(job, paths, known)
    run = job.begin("remove")
    store, file_ids = run.store, [known[path] for path in files]
    before = store.rows("remove/counts")[0]
    store.run("remove/dependents", station_ids=station_ids, file_ids=file_ids)
    store.forget(
        [*_READINGS, *LAYERS, "wx.series"],
        [i for (i,) in store.rows("remove/series", station_ids=station_ids)],
    )
    loader = Loader(store, run.run_id)
    if file_ids:
        loader.remove(file_ids)
    loader.finish()
    store.run("derive/extents")
    propagate(job)
    store.run("remove/tidy")
    readings, estimates = (old - new for old, new in zip(before, store.rows("remove/counts")[0]))
    gone = sorted(set(catalog.sites) - set(Catalog(store).sites))
    warnings = notices(store, job.project, ("points", "projection"))
    run.record({"stations": station_ids, "files": files}, readings=readings, estimates=estimates)
    return RemoveResult(files, gone, readings, estimates, warnings)


def restore(job: Job, stations: list[str], paths: list[str]) -> RemoveResult:
    """Let the next ingest read them again."""
    removed = job.change.read().rows("remove/removed")
    files, barred = (
        _matching(job, paths, [n for kind, n, _ in removed if kind == "file"]),
        [n for kind, n, _ in removed if kind == "station"],
    )
    if unknown := set(stations) - set(barred):
        raise UsageError(
            f"No station {', '.join(sorted(unknown))} has been removed. Removed: {', '.join(barred) or 'none'}."
        )
    run = job.begin("remove")
    run.store.run("remove/restore", station_ids=stations, paths=files)
    run.record({"stations": stations, "files": files, "undo": True})
    return RemoveResult(files, stations, 0, 0)
