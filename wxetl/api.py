"""The warehouse object: one method a command.

Each method imports its step when it is called, so that a command pays only for what it uses.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from wxetl.config import (
    FILE_NAME,
    Config,
    DownloadSettings,
    ExportSettings,
    InterpolateSettings,
    ModelOptions,
    Period,
    ReadOptions,
    ValidateSettings,
    WeatherSettings,
    load_config,
)
from wxetl.engine.job import Job
from wxetl.engine.runner import Progress, Runner
from wxetl.engine.settings.project import MACHINE, Opening, Project, project_of, read_edits
from wxetl.errors import UsageError, WxetlWarning
from wxetl.variables import declared
from wxetl.warehouse.file import Change, WarehouseFile
from wxetl.warehouse.store import Store

if TYPE_CHECKING:
    import polars as pl

    from wxetl.steps.explain import Explanation
    from wxetl.steps.results import (
        ExportResult,
        FillResult,
        HomogenizeResult,
        IngestResult,
        InterpolationResult,
        QcResult,
        RemoveResult,
        ReportResult,
        RunResult,
        Status,
        ValidationResult,
        WeatherResult,
    )

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
Stations = Iterable[str | int] | str | int | None


def _path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path).expanduser()


def _paths(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _words(stations: Stations) -> list[str]:
    if stations is None:
        return []
    return [str(stations)] if isinstance(stations, str | int) else [str(one) for one in stations]


def _chosen(stations: Stations) -> list[str] | None:
    """None is all. An empty list is more likely a filter that matched nothing."""
    if stations is None:
        return None
    if words := _words(stations):
        return words
    raise UsageError("The list of stations is empty. For all of them, leave it out.")


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, WxetlWarning, stacklevel=3)


def _spatial(project: Project, options: dict[str, Any]) -> InterpolateSettings:
    settings, folder = project.config.interpolate, options.pop("wind_fields", None)
    folder = folder or (settings.wind_fields and project.locate(settings.wind_fields))
    return settings.updated(**options, wind_fields=str(folder) if folder else None)


def _store_final_values(runner: Runner) -> None:
    from wxetl.engine import final_values

    final_values.update(runner)


class Warehouse:
    """Made by `wxetl.open`. Keyword options have the names of the settings in wxetl.toml, and override them."""

    def __init__(
        self, path: PathLike | None = None, *, config: PathLike | None = None, **options: Any
    ) -> None:
        named = config or os.environ.get("WXETL_CONFIG")
        file = Path(named or FILE_NAME).expanduser()
        found = bool(named) or file.is_file()
        settings = (load_config(file) if found else Config()).updated(**options)
        own = (file.absolute().parent / Path(settings.db).expanduser()).resolve()
        chosen = path or os.environ.get("WXETL_DB")
        #: The warehouse file.
        self.path = Path(chosen).expanduser().resolve() if chosen else own
        self._named = [
            word for flag, one in (("--db", path), ("--config", config)) if one for word in (flag, str(one))
        ]
        self._opening = Opening(self.path, settings, file.absolute(), found, bool(named) or self.path == own)
        if self.path.is_dir():
            raise UsageError(f"{self.path} is a folder. Give --db a file name, such as weather.duckdb.")
        #: Called with a step's name, the units done and the units in all.
        self.progress: Progress = lambda *_: None
        #: The threads that it uses.
        self.workers = settings.budget.threads
        #: The memory that it stays within.
        self.memory_limit_bytes = settings.budget.limit_bytes
        self._file = WarehouseFile(self.path, settings.wait, settings.budget, self._after_migration)

    def __repr__(self) -> str:
        return f"wxetl.open({str(self.path)!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Nothing is held between calls, so there is nothing to close."""

    @contextmanager
    def _settings(self) -> Iterator[Project]:
        """Those in force, for work that holds no lock and may come before the first ingest."""
        with self._file.peeking() as store:
            project = project_of(self._opening, store)
        with declared(project.variables):
            yield project

    @contextmanager
    def _reading(self) -> Iterator[tuple[Store, Project]]:
        with self._file.reading() as store:
            project = project_of(self._opening, store)
            with declared(project.variables):
                yield store, project

    @contextmanager
    def _job(self, *, create: bool = False) -> Iterator[Job]:
        from wxetl.engine.adoption import adopt

        if not create:
            self._file.require()
        with self._file.writing() as change:
            project = project_of(self._opening, change.read() if change.exists else None)
            runner = Runner(change, project.config.budget, project.config.scheduler, self.progress)
            with declared(project.variables), closing(runner):
                job = Job(change, project, self.path.parent, self.progress, runner)
                if change.exists:
                    adopt(job)
                yield job
                if change.written:
                    _store_final_values(runner)

    def _after_migration(self, change: Change) -> None:
        with closing(Runner(change, self._file.budget, None, self.progress)) as runner:
            _store_final_values(runner)

    def ingest(
        self,
        paths: Paths = (),
        *,
        stations: PathLike | None = None,
        dry_run: bool = False,
        **options: Any,
    ) -> IngestResult:
        """Load files, folders and globs. A bad file is listed in the result's `refused`; the others load."""
        from wxetl.steps.ingest import dry_run as preview
        from wxetl.steps.ingest import ingest
        from wxetl.steps.intake.survey import Plan

        def plan(project: Project) -> Plan:
            settings, chosen = project.ingest, _paths(paths)
            if (
                not chosen
                and stations is None
                and not (chosen := [project.locate(path) for path in settings.paths])
            ):
                raise UsageError(
                    "Name the files or folders to read, or list them as [ingest] paths in wxetl.toml."
                )
            listed = stations or (project.locate(settings.stations) if settings.stations else None)
            return Plan(chosen, listed, settings, options, self.path.parent, other_words=self._named)

        with self._settings() as project:
            planned = plan(project)
            if dry_run:
                return preview(planned, project.config.budget, self.progress)
        with self._job(create=True) as job:
            return ingest(job, planned)

    def _remember(self, pattern: str, **options: Any) -> Path:
        """Add options for reading the files that fit `pattern` to wxetl.toml, and return its path."""
        from wxetl.steps.intake.questions import save_answers

        with self._settings() as project:
            return save_answers(project, self._opening, pattern, options)

    def download(
        self, source: str, data: str, stations: Stations = None, *, dry_run: bool = False, **options: Any
    ) -> IngestResult:
        """Fetch a service's data into the folder `output`, and ingest the files. `dry_run` gives only the `choice`."""
        from wxetl.steps.download import download
        from wxetl.steps.results import IngestResult

        chosen = stations if isinstance(stations, str) else _chosen(stations)
        output = options.pop("output", None)
        settings = DownloadSettings.of(source=source, data=data, stations=chosen, **options)
        with self._settings() as project:
            folder = Path(output) if output else project.locate(source)
            found = download(settings, folder, self._file.peeking, self.progress, dry_run=dry_run)
        result = self.ingest(found.files) if found.files else IngestResult()
        result.choice, result.warnings = found.choice, found.warnings + result.warnings
        return result

    def weather(
        self, *, output: PathLike, format: str = "csv", dry_run: bool = False, **options: Any
    ) -> WeatherResult:
        """Write the daily weather at `lat` and `lon` from `start` to `end`, from public stations and reanalysis.

        The warehouse must be new, or have been made by this method. A wxetl.toml is written beside it.
        """
        from wxetl.steps.weather import weather

        own = {
            key: options.pop(key) for key in ("layout", "delimiter", "etp", "keep_climate") if key in options
        }
        place, exporting = (
            WeatherSettings.of(**options),
            ExportSettings.of(format=format, output=str(output), **own),
        )

        def open_with(file: Path) -> Warehouse:
            machine = self._opening.config.model_dump(include=MACHINE - {"db"}, exclude_unset=True)
            opened = Warehouse(self.path, config=file, **machine)
            opened.progress = self.progress
            return opened

        return weather(self.path, open_with, self._file.peeking, place, exporting, dry_run)

    def qc(self, stations: Stations = None, **options: Any) -> QcResult:
        """Check these stations, or all, and apply the corrections and edits that are asked for.

        `edits` names a file of [[qc.edits]], which the warehouse keeps in place of the last such file's.
        """
        from wxetl.engine.adoption import adopt_edits
        from wxetl.steps.qc import qc

        with self._job() as job:
            if isinstance(options.get("edits"), str | os.PathLike):
                adopt_edits(job, read_edits(Path(options.pop("edits")).expanduser()))
            return qc(job, _chosen(stations), options)

    def fill(self, stations: Stations = None, **options: Any) -> FillResult:
        """Fill the gaps of these stations, or of all."""
        from wxetl.steps.fill import fill

        with self._job() as job:
            return fill(job, _chosen(stations), job.config.fill.updated(**options))

    def homogenize(self, stations: Stations = None, **options: Any) -> HomogenizeResult:
        """Adjust the daily series of these stations, or of all, to their latest state. See homogenized_values."""
        from wxetl.steps.homogenize import homogenize

        with self._job() as job:
            return homogenize(job, _chosen(stations), job.config.homogenize.updated(**options))

    def validate(self, stations: Stations = None, **options: Any) -> ValidationResult:
        """Hide readings, and measure how well methods bring them back. Takes the options of `fill` too."""
        from wxetl.steps.validate import validate

        if "method" in options:
            options["methods"] = options.pop("method")
        own = {key: options.pop(key) for key in ValidateSettings.model_fields if key in options}
        of_space: dict[str, Any] = {
            key: options.pop(key) for key in ("f_max", "calibrated", "wind", "thornton") if key in options
        }
        with self._job() as job:
            spatial = _spatial(job.project, of_space)
            settings, fill = job.config.validation.updated(**own), job.config.fill.updated(**options)
            if (
                settings.scheme == "stations"
                or settings.calibrate
                or {"kriging", "thornton"} & set(settings.methods)
            ):
                from wxetl.steps.validate_spatial import validate_spatial

                return validate_spatial(job, _chosen(stations), settings, fill, spatial)
            return validate(job, _chosen(stations), settings, fill)

    def interpolate(
        self,
        *,
        points: PathLike | None = None,
        grid: PathLike | None = None,
        output: PathLike | None = None,
        **options: Any,
    ) -> InterpolationResult:
        """Carry the stations' weather to points, into the view point_daily; or to a terrain grid, into NetCDF."""
        from wxetl.steps.interpolate import interpolate

        if (points is None) == (grid is None):
            raise UsageError("Give either --points FILE or --grid FILE.")
        with self._job() as job:
            settings = _spatial(job.project, options)
            return interpolate(job, _path(points), _path(grid), _path(output), settings)

    def downscale(
        self,
        *,
        reference: Paths,
        projection: Paths,
        points: PathLike | None = None,
        grid: PathLike | None = None,
        output: PathLike | None = None,
        **options: Any,
    ) -> InterpolationResult:
        """Correct a climate model's projection at the stations, at points, or on a grid.

        Besides the options of `interpolate`: `bbox` (west, south, east, north), and `units` for CSV series.
        """
        from wxetl.steps.downscale import ModelFiles, downscale

        if points is not None and grid is not None:
            raise UsageError("Give --points FILE or --grid FILE, not both.")
        model = ModelOptions.of(
            **{key: options.pop(key) for key in ModelOptions.model_fields if key in options}
        )
        files = ModelFiles(
            [str(path) for path in _paths(reference)],
            [str(path) for path in _paths(projection)],
            model.bbox,
            ReadOptions.of(units=model.units),
        )
        with self._job() as job:
            settings = _spatial(job.project, options)
            return downscale(job, files, _path(points), _path(grid), _path(output), settings)

    def extract(
        self,
        grid: PathLike,
        *,
        points: PathLike | None = None,
        cells: Iterable[tuple[int, int]] = (),
        **options: Any,
    ) -> pl.DataFrame:
        """Points, cells (row, column) or whole days out of a grid file or folder; `start` and `end` narrow it."""
        from wxetl.steps.extract import extract

        return extract(Path(grid), _path(points), list(cells), Period.of(**options))

    def explain(self, station: str, when: str | date, variable: str | None = None) -> list[Explanation]:
        """The history of a station's values on one date, or at one time (UTC)."""
        from wxetl.engine.notices import FINAL, notices
        from wxetl.steps.explain import explain

        with self._reading() as (store, project):
            found = explain(store, str(station), when, variable)
            _warn(notices(store, project, FINAL, [found[0].station_id]))
            return found

    def sql(self, query: str, params: Any = None) -> pl.DataFrame:
        """Run a read-only query. `params` fills its ? or $name placeholders.

        Values that are out of date come with a `WxetlWarning`.
        """
        from wxetl.engine.notices import layers_in, notices
        from wxetl.warehouse.query import fetch

        with self._reading() as (store, project):
            stale = notices(store, project, layers) if (layers := layers_in(store, query)) else []
            rows = fetch(store, query, params)
        _warn(stale)
        return rows

    def report(self, stations: Stations = None, *, output: PathLike | None = None) -> ReportResult:
        """Write the HTML report. Station pages that are up to date in `output` are left as they are."""
        from wxetl.steps.report import report

        with self._reading() as (store, project):
            settings = project.config.report
            folder = _path(output or None) or (
                project.locate(settings.output) if settings.output else Path("report")
            )
            return report(store, _chosen(stations) or settings.stations, folder, project, self.progress)

    def export(
        self, stations: Stations = None, *, format: str, output: PathLike, **options: Any
    ) -> ExportResult:
        """Write the final values of these stations, or of all. With another `source`, they may be points."""
        from wxetl.steps.export import export

        with self._reading() as (store, project):
            if options.get("project"):
                options["project"] = str(Path(options["project"]).expanduser())
            settings = ExportSettings.of(format=format, output=str(output), **options)
            return export(store, project, _chosen(stations), settings, Path(output).expanduser())

    def status(self) -> Status:
        """What the warehouse holds, and what needs attention."""
        from wxetl.steps.status import status

        with self._reading() as (store, project):
            return status(store, project)

    def run(self, *, refit: bool = False, log: PathLike | None = None) -> RunResult:
        """Download, ingest, check, fill, report and export as wxetl.toml says, redoing only what has changed."""
        from wxetl.steps.run import Context, run

        if not self._opening.found:
            with self._settings() as project:
                if project.file is None:
                    raise UsageError(
                        f"There is no {FILE_NAME} here. Write one with 'wxetl init', or name it with --config."
                    )
        return run(
            Context(self._file, self._settings, lambda: self._job(create=True), self.progress),
            refit,
            _path(log),
        )

    def remove(self, stations: Stations = None, *, files: Paths = (), undo: bool = False) -> RemoveResult:
        """Take stations or files out, with all that came from them. `undo` lets the next ingest read them again."""
        from wxetl.steps import remove

        names, paths = _words(stations), [str(p) for p in _paths(files)]
        if not names and not paths:
            raise UsageError(
                f"Name the stations to {'let back in' if undo else 'remove'}, or the files with --file."
                + " 'wxetl status' lists what was removed." * undo
            )
        with self._job() as job:
            return (remove.restore if undo else remove.remove)(job, names, paths)

    def init(self) -> Path:
        """Write a wxetl.toml in the working folder, and give its path. It has the settings on record, if any."""
        from wxetl.steps.init import write_settings

        with self._settings() as project:
            return write_settings(self._opening, project.stored and project.written)
