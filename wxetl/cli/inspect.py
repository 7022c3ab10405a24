"""Commands that only look."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from wxetl.cli.options import LOOKS, WORKS, option, takes
from wxetl.cli.printing import count, say, table, warn
from wxetl.cli.session import warehouse
from wxetl.errors import UsageError


@takes(LOOKS)
def explain(
    station: Annotated[str, typer.Argument(help="An identifier or a name.", metavar="STATION")],
    when: Annotated[str, typer.Argument(help="2020-07-31, or 2020-07-31T14:00 (UTC).", metavar="DATE")],
    variable: Annotated[
        str | None, typer.Argument(help="Default: all.", metavar="[VARIABLE]", show_default=False)
    ] = None,
    **options: Any,
) -> None:
    """Show where one value came from.

    \b
    wxetl explain 7024627 2000-02-01 tmax
    """
    with warehouse(options) as opened:
        say("\n\n".join(map(str, opened.explain(station, when, variable))))


@takes(WORKS)
def sql(
    query: Annotated[
        str | None,
        typer.Argument(
            help="Without one: a prompt, or standard input.", metavar="[QUERY]", show_default=False
        ),
    ] = None,
    format: Annotated[
        str | None, option("Default: by the output's ending, else table.", metavar="table|csv|json|parquet")
    ] = None,
    output: Annotated[Path | None, option("Write to this file.", metavar="FILE")] = None,
    **options: Any,
) -> None:
    """Query the warehouse, read-only.

    \b
    wxetl sql "SELECT * FROM daily WHERE date >= '2020-01-01'" --output recent.csv
    wxetl sql "SHOW TABLES"
    """
    from wxetl.cli import shell

    ending = output.suffix.lstrip(".").lower() if output else ""
    format = format or (ending if ending in shell.FORMATS else "csv" if output else "table")
    if format not in shell.FORMATS:
        raise UsageError(f"There is no format '{format}'. Choose from: {', '.join(shell.FORMATS)}.")
    if format == "parquet" and output is None:
        raise UsageError("Parquet cannot be printed. Add --output FILE.")
    with warehouse(options) as opened:
        if output and output.resolve() == opened.path:
            raise UsageError("--output is the warehouse itself. Give another path.")
        if query is None and sys.stdin.isatty():
            shell.prompt(opened, format)
        else:
            shell.show(opened.sql(sys.stdin.read() if query is None else query), format, output)


@takes(LOOKS)
def status(
    check: Annotated[
        bool, option("Exit with 1 if the last run failed or a station is silent.", "--check")
    ] = False,
    **options: Any,
) -> None:
    """Show what the warehouse holds, and what needs attention.

    \b
    wxetl status
    """
    with warehouse(options) as opened:
        found = opened.status()
    if check:
        say("\n".join(found.problems) or "OK")
        raise typer.Exit(int(bool(found.problems)))
    stations = count(len(found.stations), "station")
    say(f"{found.path}: {stations}, {found.path.stat().st_size / 1e6:,.1f} MB\n")
    table(found.table.drop("lat", "lon", "elevation"), most=200)
    say()
    table(found.runs.rename({"started_at": "started_utc"}), decimals=1)
    warn(found.problems)
    warn(found.notes, "Note")
