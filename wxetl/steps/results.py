"""What the steps return. `table` is the frame that the command prints, and `stations` lists identifiers."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wxetl.errors import InputError

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Preview:
    """How one file would be read."""

    file: str
    format: str
    stations: list[str]
    period: str
    #: column, variable, unit and where the unit came from
    columns: pl.DataFrame
    unused: list[str]
    rows: pl.DataFrame


@dataclass
class IngestResult:
    loaded: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    #: Files that hold no weather.
    passed_over: list[str] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)
    readings: int = 0
    #: Columns that wxetl has no variable for.
    unused: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: The stations that got readings.
    stations: list[str] = field(default_factory=list)
    #: One row for each of them and step; None if there are none.
    table: pl.DataFrame | None = None
    #: Filled by a dry run only.
    previews: list[Preview] = field(default_factory=list)
    #: By a dry run too: a profile to start from, for the first table of no known source.
    starter: str = ""
    #: The unit taken for each variable that some file gave without one.
    assumed: dict[str, str] = field(default_factory=dict)
    #: After a download: the stations or places that were chosen.
    choice: pl.DataFrame | None = None
    #: Advice that needs no action.
    notes: list[str] = field(default_factory=list)


@dataclass
class HomogenizeResult:
    #: One row a variable: its series, those that had enough neighbours, those adjusted, and their breaks.
    table: pl.DataFrame
    #: station_id, variable, date, size, lower, upper and unit.
    breaks: pl.DataFrame
    stations: list[str]
    warnings: list[str]


@dataclass
class QcResult:
    stations: list[str]
    readings: int
    #: One row per variable and rule: suspect, rejected and corrected.
    table: pl.DataFrame
    #: These stations' rows of the breaks view.
    breaks: pl.DataFrame
    warnings: list[str] = field(default_factory=list)
    #: Their first hundred rows of the findings view. None where the checks ran on the way to another step.
    findings: pl.DataFrame | None = None

    @property
    def suspect(self) -> int:
        return int(self.table["suspect"].sum())

    @property
    def rejected(self) -> int:
        return int(self.table["rejected"].sum())

    @property
    def corrected(self) -> int:
        return int(self.table["corrected"].sum())


@dataclass
class FillResult:
    method: str
    #: One row per station and variable: gaps, filled and left.
    table: pl.DataFrame
    #: One row per reason for a gap that is left, with its count.
    reasons: pl.DataFrame
    warnings: list[str] = field(default_factory=list)
    #: The quality control that ran first, if any was due.
    qc: QcResult | None = None
    #: After a run: the stations whose models were fitted anew.
    refitted: list[str] = field(default_factory=list)
    #: Advice that needs no action.
    notes: list[str] = field(default_factory=list)

    @property
    def stations(self) -> list[str]:
        return self.table["station_id"].unique(maintain_order=True).to_list()

    @property
    def filled(self) -> int:
        return int(self.table["filled"].sum())

    @property
    def left(self) -> int:
        return int(self.table["left"].sum())


@dataclass
class ValidationResult:
    scheme: str
    #: How many hidden values were tried, over all methods.
    values: int
    #: This run's rows of the validation view.
    table: pl.DataFrame
    warnings: list[str] = field(default_factory=list)
    #: If ar was tried: for each variable and method, the longest gap that stays within Guzmán's tolerance.
    tolerances: pl.DataFrame | None = None
    #: If asked for: the best N and alpha of each of Thornton's kernels.
    calibration: pl.DataFrame | None = None

    @property
    def stations(self) -> list[str]:
        return sorted(self.table["station_id"].drop_nulls().unique())


@dataclass
class InterpolationResult:
    method: str
    places: int
    first_date: date
    last_date: date
    output: Path | None
    warnings: list[str] = field(default_factory=list)
    #: What was assumed.
    notes: list[str] = field(default_factory=list)


@dataclass
class ExportResult:
    files: list[Path]
    warnings: list[str] = field(default_factory=list)
    #: What the format or the period made of the data. These need no action.
    notes: list[str] = field(default_factory=list)
    #: What the sources ask to be said. It is in the files, or in one beside them.
    credits: list[str] = field(default_factory=list)


@dataclass
class WeatherResult:
    #: The stations that the series rests on; after a dry run, those that would be fetched.
    choice: pl.DataFrame
    warehouse: Path
    #: Its wxetl.toml.
    settings: Path
    #: The height that the series is for.
    elevation: float | None
    #: The identifier of the reanalysis.
    reanalysis: str | None = None
    #: One row per variable: the shares of the days by what they rest on, and the error at a station left out.
    table: pl.DataFrame | None = None
    files: list[Path] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def stations(self) -> list[str]:
        return self.choice["station_id"].to_list() if self.choice.height else []


@dataclass
class ReportResult:
    #: The network page.
    index: Path
    #: How many station pages were drawn, and how many were already up to date.
    drawn: int
    unchanged: int
    warnings: list[str] = field(default_factory=list)


@dataclass
class RunResult:
    ingest: IngestResult
    #: None if nothing needed it.
    fill: FillResult | None = None
    report: ReportResult | None = None
    exported: list[Path] = field(default_factory=list)
    #: Refused files and failed downloads. With any, the command exits with 3.
    failures: list[str] = field(default_factory=list)
    #: What else needs attention.
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0
    #: What the exports that were written made of the data.
    notes: list[str] = field(default_factory=list)

    def summary(self) -> dict[str, Any]:
        """What `wxetl run --json` prints."""
        fill, qc = self.fill, self.fill and self.fill.qc
        return {
            "status": "partial" if self.failures else "ok",
            "seconds": self.seconds,
            "files_loaded": len(self.ingest.loaded),
            "files_unchanged": len(self.ingest.unchanged),
            "readings": self.ingest.readings,
            "stations_checked": len(qc.stations) if qc else 0,
            "stations_refitted": len(fill.refitted) if fill else 0,
            "filled": fill.filled if fill else 0,
            "left": fill.left if fill else 0,
            "pages_drawn": self.report.drawn if self.report else 0,
            "exported": [str(path) for path in self.exported],
            "failures": self.failures,
            "warnings": self.warnings,
            "notes": self.notes,
        }


@dataclass
class RemoveResult:
    files: list[str]
    stations: list[str]
    readings: int
    #: Estimates that rested on them, at any station.
    estimates: int
    warnings: list[str] = field(default_factory=list)


@dataclass
class Status:
    path: Path
    #: One row per station and step.
    table: pl.DataFrame
    #: The latest run of each command.
    runs: pl.DataFrame
    #: What needs attention, each with its remedy.
    notes: list[str]
    #: What makes `wxetl status --check` fail.
    problems: list[str]
    #: The rows of the stale view.
    stale: pl.DataFrame

    @property
    def stations(self) -> list[str]:
        return self.table["station_id"].unique(maintain_order=True).to_list()
