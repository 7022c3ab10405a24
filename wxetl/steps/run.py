"""wxetl run. Most nights nothing is new, so the heavy steps are imported only when they have work."""

import json
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from wxetl.config import DownloadSettings
from wxetl.engine import journal
from wxetl.engine.freshness import due
from wxetl.engine.freshness.outputs import Contents, Outputs
from wxetl.engine.job import Job
from wxetl.engine.periods.silence import silent_stations
from wxetl.engine.runner import Progress
from wxetl.engine.settings.project import Project
from wxetl.errors import UsageError, WxetlError
from wxetl.files.owner import hand_over
from wxetl.steps.intake.survey import Plan, survey
from wxetl.steps.results import IngestResult, RunResult
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.file import WarehouseFile


@dataclass(frozen=True)
class Context:
    file: WarehouseFile
    settings: Callable[[], AbstractContextManager[Project]]
    job: Callable[[], AbstractContextManager[Job]]
    progress: Progress


def run(context: Context, refit: bool, log: Path | None) -> RunResult:
    began, path = time.monotonic(), context.file.path
    journal.note(path, status="running")
    try:
        with context.settings() as project:
            log = log or (project.locate(project.config.log) if project.config.log else None)
            result = _steps(context, project, refit)
    except BaseException as error:
        cause = str(error) if isinstance(error, WxetlError) else f"it was stopped by {error!r}"
        journal.note(path, status="failed", error=cause[:500])
        _log(log, {"status": "failed", "error": cause})
        raise
    result.seconds = round(time.monotonic() - began, 2)
    journal.note(path, status=result.summary()["status"], error="; ".join(result.failures)[:500])
    result.warnings += _log(log, result.summary())
    return result


def _log(path: Path | None, entry: dict[str, object]) -> list[str]:
    try:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            new = not path.exists()
            with path.open("a", encoding="utf-8") as file:
                if new:
                    hand_over(path, path.parent)
                file.write(
                    json.dumps(
                        {"time": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"} | entry, ensure_ascii=False
                    )
                    + "\n"
                )
    except OSError as error:
        return [f"The log {path} cannot be written: {error.strerror}."]
    return []


def _steps(context: Context, project: Project, refit: bool) -> RunResult:
    config, result = project.config, RunResult(IngestResult())
    paths = [project.locate(path) for path in config.ingest.paths]
    stations = project.locate(config.ingest.stations) if config.ingest.stations else None
    first = IngestResult()
    if waiting := _download(context, project, config.download, paths, result, may_wait=True):
        # They are for stations that only this run brings.
        with context.job() as job:
            plan = Plan(paths, stations, project.ingest, {}, job.home, unattended=True)
            first = _load(job, plan, trust_stamps=not refit)
        _download(context, project, waiting, paths, result, may_wait=False)
    if not paths and not config.download:
        raise UsageError("wxetl.toml names no input. List files or folders as [ingest] paths.")
    # Reading, checking and filling are one change: readers see all of it, or none.
    with context.job() as job:
        plan = Plan(paths, stations, project.ingest, {}, job.home, unattended=True)
        result.ingest = _load(job, plan, trust_stamps=not refit)
        result.ingest.loaded[:0] = first.loaded
        result.ingest.unchanged = [file for file in result.ingest.unchanged if file not in first.loaded]
        result.ingest.readings += first.readings
        result.ingest.warnings[:0] = first.warnings
        result.ingest.stations = sorted({*first.stations, *result.ingest.stations})
        result.failures += [str(error) for error in result.ingest.refused]
        result.warnings += result.ingest.warnings
        if not job.change.exists:
            if result.failures:
                return result
            raise UsageError(f"No weather file was found in {', '.join(map(str, paths))}.")
        if refit or due.anything(job.change.read(), Catalog(job.change.read()), config.fill):
            from wxetl.steps.update import update

            result.fill = update(job, refit)
            result.warnings += (result.fill.qc.warnings if result.fill.qc else []) + result.fill.warnings
            if result.fill.left:
                result.warnings.append(
                    f"{result.fill.left:,} value(s) could not be filled: {result.fill.reasons['reason'][0]}."
                )
        if config.homogenize.run and due.homogenization(job.change.read(), Catalog(job.change.read())):
            from wxetl.steps.homogenize import homogenize

            result.warnings += homogenize(job, None, config.homogenize).warnings
        silent = silent_stations(Catalog(job.change.read()), config.status)
        result.warnings += [f"Station {station_id} is silent: {text}." for station_id, text in silent.items()]
    if config.report.output or config.export:
        _publish(context, project, result, sorted(silent.items()))
    return result


def _load(job: Job, plan: Plan, trust_stamps: bool) -> IngestResult:
    found = survey(plan, job.stored, job.config.budget, trust_stamps)
    if not found.due:
        return found.result
    from wxetl.steps.ingest import load

    return load(job, plan, found)


def _download(
    context: Context,
    project: Project,
    downloads: list[DownloadSettings],
    paths: list[Path],
    result: RunResult,
    may_wait: bool,
) -> list[DownloadSettings]:
    """Adds their folders to `paths`, and gives those that wait for a station. A failure does not end the run."""
    waiting = []
    for settings in downloads:
        from wxetl.steps.download import download
        from wxetl.steps.places.requested import NoPlaceError

        folder = project.locate(settings.output or settings.source)
        try:
            found = download(settings, folder, context.file.peeking, context.progress, unattended=True)
            result.warnings += found.warnings
        except WxetlError as error:
            if may_wait and isinstance(error, NoPlaceError):
                waiting.append(settings)
            else:
                result.failures.append(f"The download failed: {error}")
        if folder.is_dir() and folder not in paths:
            paths.append(folder)
    return waiting


def _publish(context: Context, project: Project, result: RunResult, silent: list[tuple[str, str]]) -> None:
    config, outputs, failed = project.config, Outputs(context.file.path), []
    with context.file.reading() as store:
        project, contents = replace(project, stored=config), Contents(store)
        folder = project.locate(config.report.output) if config.report.output else None
        if folder and outputs.is_due(folder / "index.html", (config.report, silent)):
            from wxetl.steps.report import report

            result.report = report(store, config.report.stations, folder, project, context.progress, contents)
        for settings in config.export:
            output = project.locate(settings.output)
            if outputs.is_due(output, settings, partial(contents.export, settings, config)):
                from wxetl.steps.export import export

                try:
                    located = settings.updated(
                        project=settings.project and str(project.locate(settings.project))
                    )
                    written = export(store, project, None, located, output)
                    result.warnings += written.warnings
                    result.notes += [f"{settings.output}: {note}" for note in written.notes]
                    result.exported.append(output)
                except WxetlError as error:
                    outputs.failed(output)
                    failed.append(f"{output} was not written: {error}")
    outputs.save()
    if failed:
        raise WxetlError(" ".join(["The warehouse is up to date, but", *failed]))
