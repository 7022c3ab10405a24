"""WHAT and GWHAT station files (Gosselin et al.), and their .out files, whose .log lists the estimates."""

from dataclasses import replace

import numpy as np
import polars as pl

from wxetl.errors import InputError
from wxetl.readers.agencies.preamble import (
    header_line,
    header_with,
    labels,
    need_header_line,
    need_header_with,
)
from wxetl.readers.document import Document
from wxetl.readers.headers import recognise
from wxetl.readers.shapes import Content, Sheet
from wxetl.readers.table.cells import delimiter_of, read_cells
from wxetl.readers.table.columns import record_in_preamble
from wxetl.readers.table.dates import dates_from_columns
from wxetl.readers.table.finding import PLAIN
from wxetl.readers.table.general import read_table
from wxetl.readers.table.stacked import Table
from wxetl.series import Flag


def recognises(document: Document) -> bool:
    at = header_line(document, "station name")
    return (
        at is not None
        and header_line(document, "latitude") is not None
        and (header_with(document, "year", "month", "day") is not None)
    )


def read(document: Document) -> Content:
    at = need_header_with(document, "year", "month", "day")
    delimiter = delimiter_of(document.head[at])
    preamble = labels(document.head[:at], delimiter)
    station_id = preamble.get("climate identifier", ("",))[0] or preamble.get("station name", ("",))[0]
    if not station_id:
        raise InputError("neither a Climate Identifier nor a Station Name is given", "Fill one in.", 1)
    station_id, name = (
        text.removeprefix("'") for text in (station_id, preamble.get("station name", ("",))[0])
    )
    record = record_in_preamble(
        station_id, preamble, region="province", lat="latitude", lon="longitude", elevation="elevation"
    )
    content = Content(stations=[replace(record, name=name or None)])
    cells = replace(
        read_cells(document, delimiter, at), options=document.options.updated(station_id=station_id)
    )
    read_table(Table.of(document, cells), PLAIN, document.source.name, content)
    if "created by" in preamble and document.source.name.lower().endswith(".out"):
        log = document.source.with_suffix(".log")
        if log is None:
            content.notes.append(
                "its .log file is not beside it, so its estimates cannot be told from readings"
            )
        else:
            try:
                content.sheets = [
                    _mark_estimates(content.sheets[0], Document(log, log.read(), document.options))
                ]
            except InputError as error:
                raise error.within(str(log)) from None
    return content


def _mark_estimates(sheet: Sheet, log: Document) -> Sheet:
    at = need_header_line(log, "VARIABLE, YEAR, MONTH, DAY", "variable year month day")
    cells = read_cells(log, delimiter_of(log.head[at]), at).rectangular(least=4)
    dates, names = dates_from_columns(cells, 1, 2, 3), cells.text(0)
    variables = names.replace_strict(
        {name: recognise(name).target for name in names.drop_nulls().unique()},
        default=None,
        return_dtype=pl.String,
    )
    columns = []
    for column in sheet.columns:
        filled = sheet.stamps.is_in(dates.filter(variables == column.variable).implode()).to_numpy()
        columns.append(replace(column, flags=filled * np.uint8(Flag.FILLED)))
    return replace(sheet, columns=columns)
