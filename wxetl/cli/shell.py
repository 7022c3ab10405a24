"""Showing query results, and the interactive prompt."""

import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path

import polars as pl

from wxetl.api import Warehouse
from wxetl.cli.printing import count, say, table, warn
from wxetl.errors import WxetlError
from wxetl.files.staging import whole_file
from wxetl.outputs.text import for_spreadsheets

FORMATS = ("table", "csv", "json", "parquet")
_SCREEN_ROWS = 200


def show(frame: pl.DataFrame, format: str, output: Path | None = None) -> None:
    if output is None:
        _print(frame, format)
        return
    with whole_file(output) as path:
        if format == "parquet":
            frame.write_parquet(path)
        else:
            with path.open("w", encoding="utf-8", newline="") as file, redirect_stdout(file):
                _print(frame, format)
    print(f"Wrote {count(frame.height, 'row')} to {output}.", file=sys.stderr)


def _print(frame: pl.DataFrame, format: str) -> None:
    if not frame.width:
        return
    if format == "table":
        table(frame, decimals=None, most=_SCREEN_ROWS if sys.stdout.isatty() else None)
        return
    # Sums of integers come as decimals, which JSON would quote.
    frame = frame.with_columns(
        pl.col(name).cast(pl.Float64 if kind.scale else pl.Int128)
        for name, kind in frame.schema.items()
        if isinstance(kind, pl.Decimal)
    )
    if format == "json":
        print(frame.write_json())
        return
    nested = [
        pl.Series(c.name, [None if v is None else str(v) for v in c.to_list()], pl.String)
        for c in frame
        if c.dtype.is_nested() or c.dtype == pl.Binary
    ]
    frame = for_spreadsheets(frame.with_columns(nested))
    for start in range(0, max(frame.height, 1), 100_000):
        sys.stdout.write(
            frame.slice(start, 100_000).write_csv(
                include_header=start == 0, datetime_format="%Y-%m-%d %H:%M:%S"
            )
        )


def prompt(opened: Warehouse, format: str) -> None:
    """Each statement opens the file anew, so the prompt blocks no writer and sees the latest run."""
    with suppress(ImportError):
        import readline  # noqa: F401 - gives input() history and editing

    opened.sql("SELECT 1")
    say(f"{opened.path}, read-only. End a statement with ';'. .tables lists the views; .quit leaves.")
    text = ""
    while True:
        try:
            line = input("   ...> " if text else "wxetl> ")
            if not text and line.strip().lower().rstrip(";") in (".quit", ".exit", "quit", "exit", "\\q"):
                return
            text = "SHOW TABLES;" if not text and line.strip() == ".tables" else f"{text}\n{line}".strip()
            if text.endswith(";"):
                query, text = text, ""
                show(opened.sql(query), format)
        except EOFError:
            say()
            return
        except KeyboardInterrupt:
            say()
            text = ""
        except WxetlError as error:
            warn([error], "Error")
