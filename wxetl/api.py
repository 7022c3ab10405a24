"""The warehouse object: one method a command.

Each method imports its step when it is called, so that a command pays only for what it uses.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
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
    load_config,
    toml_text,
)
from wxetl.errors import UsageError
from wxetl.pipeline.execution.job import Job, Progress
from wxetl.warehouse.file import WarehouseFile

if TYPE_CHECKING:
    import polars as pl

    from wxetl.pipeline.publish.explain import Explanation
    from wxetl.pipeline.results import (
        ExportResult,
        FillResult,
        IngestResult,
        InterpolationResult,
        QcResult,
        RemoveResult,
        ReportResult,
        RunResult,
        Status,
        ValidationResult,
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


class Warehouse:
    """Made by `wxetl.open`. Keyword options have the names of the settings in wxetl.toml, and override them."""

    def __init__(
        self, path: PathLike | None = None, *, config: PathLike | None = None, **options: Any
    ) -> None:
        named = config or os.environ.get("WXETL_CONFIG")
        config_path = Path(named or FILE_NAME).expanduser()
        self._config_path = config_path.absolute() if named or config_path.is_file() else None
        self._config = (load_config(config_path) if self._config_path else Config()).updated(**options)
        self._base = config_path.absolute().parent
        chosen = path or os.environ.get("WXETL_DB")
        #: The warehouse file.
        self.path = (
            Path(chosen).expanduser().resolve() if chosen else self._located(self._config.db).resolve()
        )
        if self.path.is_dir():
            raise UsageError(f"{self.path} is a folder. Give --db a file name, such as weather.duckdb.")
        #: Called with a step's name, the units done and the units in all.
        self.progress: Progress = lambda *_: None
        #: The threads that it uses.
        self.workers = self._config.budget.threads
        #: The memory that it stays within.
        self.memory_limit_bytes = self._config.budget.limit_bytes
        self._file = WarehouseFile(self.path, self._config.wait, self._config.budget)

    def __repr__(self) -> str:
        return f"wxetl.open({str(self.path)!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Nothing is held between calls, so there is nothing to close."""

    def _located(self, path: str) -> Path:
        """A path from wxetl.toml, which is relative to that file."""
        return self._base / Path(path).expanduser()

    @contextmanager
    def _job(self, *, create: bool = False) -> Iterator[Job]:
        from wxetl.pipeline.ingest.stations import apply_station_settings

        if not create:
            self._file.require()
        with self._file.writing() as change:
            job = Job(change, self._config, self.path.parent, self.progress)
            job.settle_stations = (
                (lambda: apply_station_settings(job)) if self._config_path else job.settle_stations
            )
            if change.exists:
                job.settle_stations()
            yield job

    def ingest(
        self,
        paths: Paths = (),
        *,
        stations: PathLike | None = None,
        dry_run: bool = False,
        **options: Any,
    ) -> IngestResult:
        """Load files, folders and globs. A bad file is listed in the result's `refused`; the others load."""
        from wxetl.pipeline.ingest.step import dry_run as preview
        from wxetl.pipeline.ingest.step import ingest
        from wxetl.pipeline.ingest.survey import Plan

        settings = self._config.ingest
        chosen = _paths(paths)
        if not chosen and stations is None:
            chosen = [self._located(path) for path in settings.paths]
            if not chosen:
                raise UsageError(
                    "Name the files or folders to read, or list them as [ingest] paths in wxetl.toml."
                )
        stations = stations or (self._located(settings.stations) if settings.stations else None)
        plan = Plan(chosen, stations, settings, options, self.path.parent)
        if dry_run:
            return preview(plan, self._config.budget, self.progress)
        with self._job(create=True) as job:
            return ingest(job, plan)

    def download(self, source: str, data: str, stations: Stations = None, **options: Any) -> IngestResult:
        """Fetch "stations", "daily" or "latest" from "aemet" into the folder `output`, and ingest the files."""
        from wxetl.pipeline.ingest.download import download
        from wxetl.pipeline.results import IngestResult

        chosen = stations if isinstance(stations, str) else _chosen(stations)
        output = options.pop("output", None)
        settings = DownloadSettings.of(source=source, data=data, stations=chosen, **options)
        files = download(settings, Path(output) if output else self._located(settings.output), self.progress)
        return self.ingest(files) if files else IngestResult(warnings=["AEMET has no data for that request."])

    def qc(self, stations: Stations = None, **options: Any) -> QcResult:
        """Check these stations, or all, and apply the corrections and edits that are asked for."""
        from wxetl.pipeline.qc.step import qc

        with self._job() as job:
            return qc(job, _chosen(stations), options)

    def fill(self, stations: Stations = None, **options: Any) -> FillResult:
        """Fill the gaps of these stations, or of all."""
        from wxetl.pipeline.fill.step import fill

        settings = self._config.fill.updated(**options)
        with self._job() as job:
            return fill(job, _chosen(stations), settings)

    def validate(self, stations: Stations = None, **options: Any) -> ValidationResult:
        """Hide readings, and measure how well methods bring them back. Takes the options of `fill` too."""
        from wxetl.pipeline.validate.step import validate

        if "method" in options:
            options["methods"] = options.pop("method")
        own = {key: options.pop(key) for key in ValidateSettings.model_fields if key in options}
        spatial = self._spatial(
            {key: options.pop(key) for key in ("f_max", "calibrated", "wind", "thornton") if key in options}
        )
        settings, fill = self._config.validation.updated(**own), self._config.fill.updated(**options)
        with self._job() as job:
            if (
                settings.scheme == "stations"
                or settings.calibrate
                or {"kriging", "thornton"} & set(settings.methods)
            ):
                from wxetl.pipeline.validate.spatial import validate_spatial

                return validate_spatial(job, _chosen(stations), settings, fill, spatial)
            return validate(job, _chosen(stations), settings, fill)

    def _spatial(self, options: dict[str, Any]) -> InterpolateSettings:
        folder = options.pop("wind_fields", None)
        if not folder and self._config.interpolate.wind_fields:
            folder = self._located(self._config.interpolate.wind_fields)
        return self._config.interpolate.updated(**options, wind_fields=folder and str(folder))

    def interpolate(
        self,
        *,
        points: PathLike | None = None,
        grid: PathLike | None = None,
        output: PathLike | None = None,
        **options: Any,
    ) -> InterpolationResult:
        """Carry the stations' weather to points, into the view point_daily; or to a terrain grid, into NetCDF."""
        from wxetl.pipeline.spatial.interpolate import interpolate

        if (points is None) == (grid is None):
            raise UsageError("Give either --points FILE or --grid FILE.")
        settings = self._spatial(options)
        with self._job() as job:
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
        from wxetl.pipeline.spatial.downscale import ModelFiles, downscale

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
        settings = self._spatial(options)
        with self._job() as job:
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
        from wxetl.pipeline.spatial.extract import extract

        return extract(Path(grid), _path(points), list(cells), Period.of(**options))

    def explain(self, station: str, when: str | date, variable: str | None = None) -> list[Explanation]:
        """The history of a station's values on one date, or at one time (UTC)."""
        from wxetl.pipeline.publish.explain import explain

        with self._file.reading() as store:
            return explain(store, str(station), when, variable)

    def sql(self, query: str, params: Any = None) -> pl.DataFrame:
        """Run a read-only query. `params` fills its ? or $name placeholders."""
        from wxetl.warehouse.query import fetch

        with self._file.reading() as store:
            return fetch(store, query, params)

    def report(self, stations: Stations = None, *, output: PathLike | None = None) -> ReportResult:
        """Write the HTML report. Station pages that are up to date in `output` are left as they are."""
        from wxetl.pipeline.publish.report import report

        settings = self._config.report
        folder = (
            Path(output).expanduser()
            if output
            else self._located(settings.output)
            if settings.output
            else Path("report")
        )
        with self._file.reading() as store:
            return report(store, _chosen(stations) or settings.stations, folder, self._config, self.progress)

    def export(
        self, stations: Stations = None, *, format: str, output: PathLike, **options: Any
    ) -> ExportResult:
        """Write the final values of these stations, or of all."""
        from wxetl.pipeline.publish.export import export

        settings = ExportSettings.of(format=format, output=str(output), **options)
        with self._file.reading() as store:
            return export(store, _chosen(stations), settings, Path(output).expanduser())

    def status(self) -> Status:
        """What the warehouse holds, and what needs attention."""
        from wxetl.pipeline.publish.status import status

        with self._file.reading() as store:
            return status(store, self._config.status)

    def run(self, *, refit: bool = False, log: PathLike | None = None) -> RunResult:
        """Download, ingest, check, fill, report and export as wxetl.toml says, redoing only what has changed."""
        from wxetl.pipeline.run.step import Project, run

        if self._config_path is None:
            raise UsageError(
                f"There is no {FILE_NAME} here. Write one with 'wxetl init', or name it with --config."
            )
        project = Project(
            self._config, self._file, self._located, lambda: self._job(create=True), self.progress
        )
        return run(
            project, refit, _path(log) or (self._located(self._config.log) if self._config.log else None)
        )

    def remove(self, stations: Stations = None, *, files: Paths = (), undo: bool = False) -> RemoveResult:
        """Take stations or files out, with all that came from them. `undo` lets the next ingest read them again."""
        from wxetl.pipeline.ingest import remove

        names, paths = _words(stations), [str(p) for p in _paths(files)]
        if not names and not paths:
            raise UsageError(
                f"Name the stations to {'let back in' if undo else 'remove'}, or the files with --file."
                + " 'wxetl status' lists what was removed." * undo
            )
        with self._job() as job:
            return (remove.restore if undo else remove.remove)(job, names, paths)

    def init(self) -> Path:
        """Write a commented wxetl.toml in the working folder, and give its path."""
        from wxetl import resources
        from wxetl.files.staging import whole_file

        path = self._base / FILE_NAME
        if path.exists():
            raise UsageError(f"{path} exists already, and was left as it is.")
        text = (resources.folder("templates") / FILE_NAME).read_text(encoding="utf-8")
        if self.path != self._located(self._config.db).resolve():
            home = self._base.resolve()
            db = self.path.relative_to(home) if self.path.is_relative_to(home) else self.path
            text = text.replace('#db = "weather.duckdb"', f"db = {toml_text(db)}")
        with whole_file(path) as stage:
            stage.write_text(text, encoding="utf-8")
        (self._base / "input").mkdir(exist_ok=True)
        return path
