"""Commands that bring data in."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wxetl.cli.app import (
    ConfigFile,
    Db,
    End,
    Memory,
    Start,
    Wait,
    Workers,
    option,
    options_of,
    pairs,
    warehouse,
)
from wxetl.cli.printing import count, progress_bars, say, table, warn
from wxetl.errors import UsageError

if TYPE_CHECKING:
    from wxetl.pipeline.results import IngestResult, Preview


def ingest(
    paths: Annotated[
        list[str] | None,
        typer.Argument(help="Files, folders and globs.", metavar="PATH...", show_default=False),
    ] = None,
    stations: Annotated[
        Path | None, option("A table of station_id, name, lat, lon, elevation.", metavar="FILE")
    ] = None,
    format: Annotated[str | None, option("The format, where content does not tell.", metavar="NAME")] = None,
    column: Annotated[
        list[str] | None, option("What a column is; can be repeated.", metavar="NAME=VARIABLE")
    ] = None,
    unit: Annotated[
        list[str] | None, option("A variable's unit in the file; can be repeated.", metavar="VARIABLE=UNIT")
    ] = None,
    unit_system: Annotated[
        str | None, option("For files that state no units.", metavar="us|metric|tenths")
    ] = None,
    variable: Annotated[
        str | None, option("The variable, if each column is a station.", metavar="NAME")
    ] = None,
    missing: Annotated[
        list[str] | None, option("Another code for missing; can be repeated.", metavar="CODE")
    ] = None,
    valid_codes: Annotated[
        list[str] | None,
        option("A good value of the quality column. Default: 1.", "--valid-code", metavar="CODE"),
    ] = None,
    date_format: Annotated[str | None, option("Such as %d/%m/%Y.", metavar="LAYOUT")] = None,
    decimal: Annotated[str | None, option("The decimal mark.", metavar=".|,")] = None,
    encoding: Annotated[
        str | None, option("Such as cp1250. Default: UTF-8 or UTF-16, else cp1252.", metavar="NAME")
    ] = None,
    sheet: Annotated[str | None, option("Only this sheet of a workbook.", metavar="NAME")] = None,
    timezone: Annotated[
        str | None, option("The zone of the stamps: a name, UTC, or -03:00.", metavar="ZONE")
    ] = None,
    stamps: Annotated[
        str | None, option("Which end of its interval a stamp marks. Default: end.", metavar="end|start")
    ] = None,
    step: Annotated[
        str | None, option("Such as 10min, 1h or 1d. Default: found from the stamps.", metavar="LENGTH")
    ] = None,
    start: Annotated[
        str | None, option("The first stamp of a bare column of numbers.", metavar="TIME")
    ] = None,
    station_id: Annotated[str | None, option("The station, for a file of one.", metavar="ID")] = None,
    name: Annotated[str | None, option("Its name.", metavar="TEXT")] = None,
    lat: Annotated[float | None, option("Its latitude.", metavar="DEGREES")] = None,
    lon: Annotated[float | None, option("Its longitude, east positive.", metavar="DEGREES")] = None,
    elevation: Annotated[float | None, option("Its elevation.", metavar="METRES")] = None,
    wind_height: Annotated[float | None, option("The height of its anemometer.", metavar="METRES")] = None,
    dry_run: Annotated[
        bool, option("Show how each file would be read, and store nothing.", "--dry-run")
    ] = False,
    db: Db = None,
    config: ConfigFile = None,
    wait: Wait = None,
    workers: Workers = None,
    memory_limit: Memory = None,
) -> None:
    """Load station files into the warehouse.

    \b
    wxetl ingest downloads/
    wxetl ingest daily.csv --stations stations.csv --unit tmax=F --column Pluja=precip
    """
    arguments = dict(locals())
    options = options_of(arguments, "paths", "column", "unit")
    options |= {"columns": pairs(column, "--column Tx=tmax"), "units": pairs(unit, "--unit tmax=F")}
    with warehouse(arguments) as opened:
        result = opened.ingest(paths or (), **options)
    for preview in result.previews:
        _show_preview(preview)
    show_ingest(result, dry_run)
    if not (result.loaded or result.unchanged or result.refused):
        raise UsageError("No weather file was found there. To see why a file is passed over, name it alone.")
    if result.refused:
        raise typer.Exit(3)


def _show_preview(preview: Preview) -> None:
    listed = ", ".join(preview.stations[:8]) + (", ..." if len(preview.stations) > 8 else "")
    say(f"{preview.file}\n  Format:   {preview.format}\n  Stations: {len(preview.stations):,} ({listed})")
    if preview.period:
        say(f"  Period:   {preview.period}")
        sources = {
            "option": "as given",
            "format": "by the format",
            "file": "from the file",
            "assumed": "assumed",
        }
        for header, variable, unit, source in preview.columns.head(20).iter_rows():
            say(f"  Column:   {header} -> {variable}, in {unit} ({sources[source]})")
        if preview.unused:
            say(f"  Not used: {', '.join(preview.unused)}")
        say()
        table(preview.rows)
    say()


def show_ingest(result: IngestResult, dry_run: bool = False) -> None:
    if result.table is not None:
        table(result.table, decimals=1, most=60)
        say()
    verb = "Would load" if dry_run else "Loaded"
    parts = [f"{verb} {count(result.readings, 'reading')} from {count(len(result.loaded), 'file')}"]
    for files, what in (
        (result.unchanged, "unchanged"),
        (result.passed_over, "passed over as not data"),
        (result.refused, "refused"),
    ):
        if files:
            parts.append(f"{len(files):,} {what}")
    say("; ".join(parts) + ".")
    if result.unused and not dry_run:
        warn([f"columns not used: {', '.join(result.unused)}. To use one: --column NAME=VARIABLE."], "Note")
    warn(result.warnings)
    warn(result.refused, "Refused", most=None)


def download(
    source: Annotated[str, typer.Argument(help="aemet.", metavar="SOURCE")],
    data: Annotated[str, typer.Argument(help="stations, daily or latest.", metavar="DATA")],
    stations: Annotated[
        list[str] | None, typer.Argument(help="Default: all.", metavar="[STATION]...", show_default=False)
    ] = None,
    start: Start = None,
    end: End = None,
    as_day: Annotated[bool | None, option("latest: also reduce the hours to one day.", "--as-day")] = None,
    output: Annotated[Path | None, option("The folder for the files. Default: aemet.", metavar="DIR")] = None,
    requests_per_minute: Annotated[float | None, option("Default: 40.", metavar="N")] = None,
    url: Annotated[
        str | None, option("A stand-in for the service on 127.0.0.1, for testing.", metavar="URL")
    ] = None,
    db: Db = None,
    config: ConfigFile = None,
    wait: Wait = None,
    workers: Workers = None,
    memory_limit: Memory = None,
) -> None:
    """Fetch data from AEMET OpenData, and ingest it. The key is read from AEMET_API_KEY.

    \b
    wxetl download aemet daily 0016A 3195 --start 2020-01-01
    wxetl download aemet latest --as-day
    """
    arguments = dict(locals())
    with warehouse(arguments) as opened:
        result = opened.download(**options_of(arguments))
    show_ingest(result)
    if result.refused:
        raise typer.Exit(3)


def demo(
    folder: Annotated[Path, typer.Argument(help="Where to put it.", metavar="[DIR]")] = Path("wxetl-demo"),
    db: Annotated[
        Path | None, option("The warehouse to make. Default: weather.duckdb in DIR.", metavar="FILE")
    ] = None,
) -> None:
    """Run the whole pipeline on a generated network.

    \b
    wxetl demo
    """
    from wxetl.demo import run_demo

    with progress_bars() as progress:
        for text in run_demo(folder, db, progress):
            say(text)
