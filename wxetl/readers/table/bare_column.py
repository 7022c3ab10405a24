"""One number a line and nothing else, as in Guzmán et al. (2018). The options say what they are."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

from wxetl.config import parse_step, parse_zone
from wxetl.errors import InputError
from wxetl.readers.document import Document
from wxetl.readers.shapes import Content, Sheet
from wxetl.readers.table.cells import Cells
from wxetl.readers.table.columns import read_column
from wxetl.series import DAY


def recognises(document: Document) -> bool:
    lines = [line for line in document.head[:40] if line.strip()]
    wide = sum(len(re.split(r"[,;\t ]+", line.strip())) > 6 for line in lines)
    return document.options.start is not None and wide <= len(lines) / 2  # else it may be a calendar


def read(document: Document) -> Content:
    options = document.options
    if not (options.start and options.step and options.variable):
        raise InputError(
            "a bare column says neither what it holds nor when", "Give --variable, --start and --step."
        )
    try:
        start = datetime.fromisoformat(options.start)
    except ValueError:
        raise InputError(f"--start {options.start} is no time", "Write it like 2011-01-01T00:10.") from None
    # An empty line is a missing step: dropping it would shift all that follow.
    lines = document.utf8.decode().rstrip().split("\n")
    cells = Cells([options.variable], [pl.Series(lines)], np.arange(len(lines)) + 1, options=options)
    step = parse_step(options.step)
    stamps = pl.Series(
        np.datetime64(start.replace(tzinfo=None), "us") + np.arange(len(lines)) * np.timedelta64(step, "s")
    )
    if step < DAY and (start.tzinfo or options.timezone):
        # The steps are even in real time, whatever the clocks do on the way.
        offset = start.replace(tzinfo=start.tzinfo or parse_zone(options.timezone or "UTC")).utcoffset()
        stamps = (stamps - offset).dt.replace_time_zone("UTC")
    station = options.station_id or Path(document.source.name).stem
    return Content(
        [Sheet(station, stamps, cells.lines, [read_column(cells, 0, options.variable, None, options)], step)]
    )
