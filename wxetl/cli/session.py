"""Opening the warehouse for one command."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wxetl
from wxetl.cli.printing import progress_bars, warn
from wxetl.errors import WxetlWarning

if TYPE_CHECKING:
    from wxetl.api import Warehouse

_OPENING = ("db", "config", "wait", "workers", "memory_limit", "scheduler")


@contextmanager
def warehouse(options: dict[str, Any]) -> Iterator[Warehouse]:
    """Open the warehouse, with progress bars on a terminal. Takes the options for that out of `options`."""
    given = {key: options.pop(key, None) for key in _OPENING}
    opened = wxetl.open(given.pop("db"), **given)
    os.environ.setdefault("POLARS_MAX_THREADS", str(opened.workers))  # read once, when Polars is imported
    with progress_bars() as opened.progress, warnings.catch_warnings():
        warnings.simplefilter("always", WxetlWarning)
        warnings.showwarning = partial(_show_warning, warnings.showwarning)
        yield opened
    if (peak := _peak_bytes()) > opened.memory_limit_bytes:
        warn(
            [
                f"This took {peak / 1e6:,.0f} MB, more than --memory-limit. One input file, one station with its "
                "neighbours, or one query's result needs that much: raise the limit, or split the file."
            ]
        )


def _show_warning(
    usual: Callable[..., None], message: Warning | str, category: type[Warning], *place: Any
) -> None:
    if category is WxetlWarning:
        warn([message])
    else:
        usual(message, category, *place)


def _peak_bytes() -> int:
    """On Linux; else 0. getrusage would count the memory of the process that started this one."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text(errors="replace")):
            return int(found[1]) * 1024
    return 0
