"""Commands that bring data in."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wxetl.cli.asking import ask_and_load
from wxetl.cli.options import WORKS, Options, option, takes
from wxetl.cli.printing import count, progress_bars, say, table, warn
from wxetl.cli.session import warehouse
from wxetl.errors import UsageError

if TYPE_CHECKING:
    from wxetl.steps.results import IngestResult, Preview


@takes(Options("ReadOptions"), WORKS)
def ingest(
    paths: Annotated[
        list[str] | None,
        typer.Argument(help="Files, folders and globs.", metavar="PATH...", show_default=False),
    ] = None,
    stations: Annotated[
        Path | None, option("A table of station_id, name, lat, lon, elevation.", metavar="FILE")
    ] = None,
    dry_run: Annotated[
        bool, option("Show how each file would be read, and store nothing.", "--dry-run")
    ] = False,
    **options: Any,
) -> None:
    """Load station files into the warehouse.

    \b
    wxetl ingest downloads/
    wxetl ingest daily.csv --stations stations.csv --unit tmax=F --column Pluja=precip
    """
    with warehouse(options) as opened:
        result = opened.ingest(paths or (), stations=stations, dry_run=dry_run, **options)
        for preview in result.previews:
            _show_preview(preview)
        if result.starter:
            say(f"A profile to start from, for --profile FILE:\n\n{result.starter}")
        show_ingest(result, dry_run)
        if not (result.loaded or result.unchanged or result.refused):
            raise UsageError(
                "No weather file was found there. To see why a file is passed over, name it alone."
            )
        left = len(result.refused)
        for error in result.refused if sys.stdin.isatty() and sys.stderr.isatty() and not dry_run else ():
            if again := ask_and_load(opened, error, stations, options):
                show_ingest(again)
                left -= not again.refused
    if left:
        raise typer.Exit(3)


def _show_preview(preview: Preview) -> None:
    listed = ", ".join(preview.stations[:8]) + (", ..." if len(preview.stations) > 8 else "")
    say(f"{preview.file}\n  Format:   {preview.format}\n  Stations: {len(preview.stations):,} ({listed})")
    if preview.period:
        say(f"  Period:   {preview.period}")
        sources = {
            "option": "as given",
            "format": "by the format",
            "source": "as is usual for the source",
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
    if result.assumed and not dry_run:
        units = ", ".join(f"{name} in {unit}" for name, unit in result.assumed.items())
        warn(
            [f"where no unit is stated, it was assumed: {units}. To give another: --unit VARIABLE=UNIT."],
            "Note",
        )
    warn(result.notes, "Note")
    warn(result.warnings)
    warn(result.refused, "Refused", most=None)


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
