"""The command line: parse, call one method, print."""

import os
import signal
import sys
from types import FrameType

from wxetl.cli import compute, inspect, load, publish
from wxetl.cli.app import app
from wxetl.errors import WxetlError

for _command in (
    load.demo,
    load.ingest,
    load.download,
    compute.qc,
    compute.fill,
    compute.validate,
    inspect.explain,
    inspect.sql,
    publish.report,
    publish.export,
    inspect.status,
):
    app.command()(_command)


def _terminate(number: int, _frame: FrameType | None) -> None:
    raise SystemExit(128 + number)  # unwinds, so that the working copy is removed


def main() -> None:
    signal.signal(signal.SIGTERM, _terminate)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="wxetl")
    except WxetlError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
