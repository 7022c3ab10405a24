"""The command line: parse, call one method, print."""

import gc
import os
import signal
import sys
from types import FrameType

from wxetl.cli import compute, inspect, load, operate, publish, spatial
from wxetl.cli.app import app
from wxetl.errors import WxetlError

for _command in (
    load.demo,
    operate.init,
    load.ingest,
    load.download,
    compute.qc,
    compute.fill,
    compute.validate,
    inspect.explain,
    inspect.sql,
    publish.report,
    publish.export,
    spatial.interpolate,
    spatial.downscale,
    spatial.extract,
    operate.run,
    operate.remove,
    inspect.status,
):
    app.command()(_command)


_signals: list[int] = []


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
        app(_spread(sys.argv[1:]), prog_name="wxetl")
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
