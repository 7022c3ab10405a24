"""Results go to stdout; progress and warnings go to stderr."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

_MOST_WARNINGS = 30


def _printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: object = "") -> None:
    print(_printable(str(text)))


def warn(messages: Iterable[object], label: str = "Warning", most: int | None = _MOST_WARNINGS) -> None:
    messages = list(messages)
    for message in messages[:most]:
        print(_printable(f"{label}: {message}"), file=sys.stderr)
    if most and len(messages) > most:
        print(f"... and {len(messages) - most:,} more.", file=sys.stderr)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _cell(name: str, value: Any, decimals: int | None) -> str:
    if value is None:
        return "NULL" if decimals is None else "-"
    if decimals is not None and name == "step_s":
        from wxetl.series import step_name

        return step_name(value)
    if isinstance(value, float):
        if decimals is None:
            return f"{value:.10g}"
        return (
            f"{100 * value:.1f} %"
            if name.startswith("share_")
            else f"{round(value, decimals) + 0.0:.{decimals}f}"
        )
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return f"{value:,}" if type(value) is int and decimals is not None else str(value).replace("\n", " ")


def table(frame: pl.DataFrame, decimals: int | None = 2, most: int | None = None) -> None:
    """Aligned columns. With `decimals` None, values are shown as they are, for queries."""
    shown = frame if most is None else frame.head(most)
    columns = []
    for column in shown.iter_columns():
        title = (
            column.name if decimals is None else column.name.removeprefix("share_").replace("step_s", "step")
        )
        cells = [title, *(_cell(column.name, value, decimals) for value in column.to_list())]
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        columns.append(
            [cell.rjust(width) if column.dtype.is_numeric() else cell.ljust(width) for cell in cells]
        )
    say("\n".join("  ".join(row).rstrip() for row in zip(*columns)))
    if shown.height < frame.height:
        say(f"... and {count(frame.height - shown.height, 'more row')}")


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bars = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    tasks: dict[str, Any] = {}

    def show(label: str, done: int, total: int) -> None:
        if label not in tasks:
            tasks[label] = bars.add_task(label)
            bars.start()
        bars.update(tasks[label], completed=done, total=total)
        if done >= total:
            bars.remove_task(tasks.pop(label))
            if not tasks:
                bars.stop()

    try:
        yield show
    finally:
        if tasks:
            bars.stop()
