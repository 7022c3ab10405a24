"""The application, and the options that several commands share."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import wxetl
from wxetl.cli.printing import progress_bars, warn
from wxetl.errors import UsageError

if TYPE_CHECKING:
    from wxetl.api import Warehouse

# Plain help: drawing it with rich would take longer than the rest of the start.
app = typer.Typer(
    rich_markup_mode=None, pretty_exceptions_enable=False, add_completion=False, no_args_is_help=True
)


def option(help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False)


Db = Annotated[
    Path | None, option("The warehouse. Default: WXETL_DB, wxetl.toml, or weather.duckdb.", metavar="FILE")
]
ConfigFile = Annotated[
    Path | None, option("The settings. Default: WXETL_CONFIG, or ./wxetl.toml.", metavar="FILE")
]
Wait = Annotated[float | None, option("How long to wait for another writer. Default: 60.", metavar="SECONDS")]
Workers = Annotated[int | None, option("Threads. Default: one a core, up to 8.", metavar="N")]
Memory = Annotated[str | None, option("Memory to stay within. Default: 2GB.", metavar="SIZE")]
Scheduler = Annotated[str | None, option("Send the work to this Dask scheduler.", metavar="ADDRESS")]
Stations = Annotated[
    list[str] | None, typer.Argument(help="Identifiers or names.", metavar="[STATION]...", show_default=False)
]
All = Annotated[bool, option("Every station.", "--all")]
Start = Annotated[str | None, option("The first day, as YYYY-MM-DD.", metavar="DATE")]
End = Annotated[str | None, option("The last day.", metavar="DATE")]
Variables = Annotated[
    list[str] | None, option("Only this variable; can be repeated.", "--variable", metavar="NAME")
]

_OPENING = ("db", "config", "wait", "workers", "memory_limit", "scheduler")


@contextmanager
def warehouse(arguments: dict[str, Any]) -> Iterator[Warehouse]:
    """Open the warehouse that a command's arguments name, with progress bars on a terminal."""
    given = {key: arguments.get(key) for key in _OPENING}
    opened = wxetl.open(given.pop("db"), **given)
    os.environ.setdefault("POLARS_MAX_THREADS", str(opened.workers))  # read once, when Polars is imported
    with progress_bars() as opened.progress:
        yield opened
    if (peak := _peak_bytes()) > opened.memory_limit_bytes:
        warn(
            [
                f"This took {peak / 1e6:,.0f} MB, more than --memory-limit. One input file, one station with its "
                "neighbours, or one query's result needs that much: raise the limit, or split the file."
            ]
        )


def _peak_bytes() -> int:
    """On Linux; else 0. getrusage would count the memory of the process that started this one."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text(errors="replace")):
            return int(found[1]) * 1024
    return 0


def options_of(arguments: dict[str, Any], *handled: str) -> dict[str, Any]:
    """The arguments that were given, to pass on under the same names."""
    skipped = {*_OPENING, *handled}
    return {k: v for k, v in arguments.items() if k not in skipped and v is not None and v != []}


def pairs(texts: list[str] | None, example: str) -> dict[str, str] | None:
    for text in texts or ():
        if "=" not in text:
            raise UsageError(f"'{text}' lacks an equals sign. Write it like {example}.")
    return dict(text.rsplit("=", 1) for text in texts) if texts else None


def all_or_named(stations: list[str] | None, everything: bool, command: str) -> list[str] | None:
    if bool(stations) == everything:
        raise UsageError(f"Either name stations or give --all: wxetl {command} --all")
    return stations or None


def _version(asked: bool) -> None:
    if asked:
        print(f"wxetl {wxetl.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Load, check, gap-fill and export weather station data in one DuckDB warehouse.

    \b
    Try it:       wxetl demo
    On your own:  wxetl ingest downloads/ && wxetl fill --all
    """
