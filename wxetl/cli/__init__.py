"""The command line: parse, call one method, print."""

import gc
import os
import signal
import sys
from collections.abc import Container
from types import FrameType
from typing import Annotated, Any

import typer

import wxetl
from wxetl.cli import compute, fetch, inspect, load, operate, publish, spatial
from wxetl.cli.options import Command, with_options
from wxetl.errors import WxetlError

_COMMANDS: tuple[Command, ...] = (
    load.demo, operate.init, load.ingest, fetch.download, fetch.weather,
    compute.qc, compute.fill, compute.homogenize,
    compute.validate, inspect.explain, inspect.sql, publish.report, publish.export,
    spatial.interpolate, spatial.downscale, spatial.extract, operate.run,
    operate.remove, inspect.status,
)  # fmt: skip
_signals: list[int] = []


def _version(asked: bool) -> None:
    if asked:
        print(f"wxetl {wxetl.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Load, check, gap-fill and export weather station data in one DuckDB warehouse.

    \b
    Try it:       wxetl demo
    On your own:  wxetl ingest downloads/ && wxetl fill --all
    No files:     wxetl weather --help
    """


def _application(complete: Container[str]) -> typer.Typer:
    """The commands in `complete` get their options. The others are only listed, which needs no settings."""
    # Plain help: drawing it with rich would take longer than the rest of the start.
    app = typer.Typer(
        rich_markup_mode=None, pretty_exceptions_enable=False, add_completion=False, no_args_is_help=True
    )
    app.callback()(_root)
    for command in _COMMANDS:
        name = command.__name__
        app.command(name, help=command.__doc__)(with_options(command) if name in complete else lambda: None)
    return app


def __getattr__(name: str) -> Any:
    if name == "app":
        return _application([command.__name__ for command in _COMMANDS])
    raise AttributeError(name)


def _terminate(number: int, _frame: FrameType | None) -> None:
    _signals.append(number)
    raise SystemExit(128 + number)  # unwinds, so that the working copy is removed


def _spread(words: list[str]) -> list[str]:
    """Repeat --reference and --projection before each of their paths, so that a shell's glob works."""
    out: list[str] = []
    option = None
    for word in words:
        if word.startswith("--"):
            option = word if word in ("--reference", "--projection") else None
        elif option and out[-1] != option:
            out.append(option)
        out.append(word)
    return out


def main() -> None:
    gc.set_threshold(50_000)  # the default has the collector walk every module over and over while they load
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # wxetl has its own threads; idle ones of BLAS spin
    signal.signal(signal.SIGTERM, _terminate)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        _application(sys.argv[1:3])(_spread(sys.argv[1:]), prog_name="wxetl")
    except WxetlError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        # A signal that arrives within DuckDB or a compiled import comes out as an error of theirs.
        if _signals or isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            sys.exit(128 + (_signals or [signal.SIGINT])[0])
        raise
    finally:
        gc.freeze()  # spares the last collection, which frees nothing that the exit does not
