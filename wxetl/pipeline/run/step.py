"""wxetl run. Most nights nothing is new, so the heavy steps are imported only when they have work."""

import json
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from wxetl import __version__
from wxetl.config import Config
from wxetl.errors import UsageError, WxetlError
from wxetl.pipeline.execution.job import Job, Progress
from wxetl.pipeline.ingest.survey import Plan, survey
from wxetl.pipeline.pending import digest, qc_due
from wxetl.pipeline.results import IngestResult, RunResult
from wxetl.pipeline.run import journal
from wxetl.pipeline.run.silence import silent_stations
from wxetl.pipeline.spans import network_fingerprint
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.file import WarehouseFile


@dataclass(frozen=True)
class Project:
    config: Config
    file: WarehouseFile
    #: Turns a path in wxetl.toml into a real one.
    locate: Callable[[str], Path]
    job: Callable[[], AbstractContextManager[Job]]
    progress: Progress


def run(project: Project, refit: bool, log: Path | None) -> RunResult:
    began, path = time.monotonic(), project.file.path
    journal.note(path, status="running")
    try:
        result = _steps(project, refit)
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
            with path.open("a", encoding="utf-8") as file:
                file.write(
                    json.dumps(
                        {"time": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"} | entry, ensure_ascii=False
                    )
                    + "\n"
                )
    except OSError as error:
        return [f"The log {path} cannot be written: {error.strerror}."]
    return []


def _steps(project: Project, refit: bool) -> RunResult:
    config, result = project.config, RunResult(IngestResult())
    paths = [project.locate(path) for path in config.ingest.paths] + _download(project, result)
    if not paths and not config.download:
        raise UsageError("wxetl.toml names no input. List files or folders as [ingest] paths.")
    stations = project.locate(config.ingest.stations) if config.ingest.stations else None
    # Reading, checking and filling are one change: readers see all of it, or none.
    with project.job() as job:
        plan = Plan(paths, stations, config.ingest, {}, job.home, unattended=True)
        found = survey(plan, job.stored, config.budget, trust_stamps=not refit)
        result.ingest = found.result
        if found.due:
            from wxetl.pipeline.ingest.step import load

            result.ingest = load(job, plan, found)
        result.failures += [str(error) for error in result.ingest.refused]
        result.warnings += result.ingest.warnings
        if not job.change.exists:
            if result.failures:
                return result
            raise UsageError(f"No weather file was found in {', '.join(map(str, paths))}.")
        if refit or _outdated(job):
            from wxetl.pipeline.run.nightly import update

            result.fill = update(job, refit)
            result.warnings += (result.fill.qc.warnings if result.fill.qc else []) + result.fill.warnings
            if result.fill.left:
                result.warnings.append(
                    f"{result.fill.left:,} value(s) could not be filled: {result.fill.reasons['reason'][0]}."
                )
        silent = silent_stations(Catalog(job.change.read()), config.status)
        result.warnings += [f"Station {station_id} is silent: {text}." for station_id, text in silent.items()]
    if config.report.output or config.export:
        _publish(project, result, digest(sorted(silent.items())))
    return result


def _download(project: Project, result: RunResult) -> list[Path]:
    """The folders of the downloads. One that fails does not keep the rest of the run from happening."""
    folders = []
    for settings in project.config.download:
        from wxetl.pipeline.ingest.download import download

        folders.append(project.locate(settings.output))
        try:
            download(settings, folders[-1], project.progress)
        except WxetlError as error:
            result.failures.append(f"The download failed: {error}")
    return [folder for folder in folders if folder.is_dir()]


def _outdated(job: Job) -> bool:
    store, settings = job.change.read(), job.config.fill
    catalog = Catalog(store)
    return bool(catalog.records()) and bool(
        store.value("run/state", key="network") != network_fingerprint(catalog, settings)
        or store.rows("run/unfilled_changes")
        or (settings.qc and qc_due(store, catalog, job.config.qc))
    )


def _publish(project: Project, result: RunResult, silence: str) -> None:
    """Each output is written unless it exists and neither the warehouse nor its settings have changed."""
    config, path = project.config, project.file.path
    before, written = journal.read(path).get("outputs", {}), {}
    status, failed = path.stat(), []
    state = (__version__, status.st_mtime_ns, status.st_size)

    def is_due(output: Path, *settings: object) -> bool:
        written[str(output)] = digest(state, *settings)
        return before.get(str(output)) != written[str(output)] or not output.exists()

    with project.file.reading() as store:
        if config.report.output and is_due(
            project.locate(config.report.output) / "index.html", config.report, silence
        ):
            from wxetl.pipeline.publish.report import report

            result.report = report(
                store, config.report.stations, project.locate(config.report.output), config, project.progress
            )
        for settings in config.export:
            if is_due(output := project.locate(settings.output), settings):
                from wxetl.pipeline.publish.export import export

                try:
                    result.warnings += export(store, None, settings, output).warnings
                    result.exported.append(output)
                except WxetlError as error:
                    del written[str(output)]
                    failed.append(f"{output} was not written: {error}")
    journal.note(path, outputs=written)
    if failed:
        raise WxetlError(" ".join(["The warehouse is up to date, but", *failed]))
