"""Finding the table in a file: its separator, its header line, and where its rows end."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers import limits
from wxetl.readers.document import Document
from wxetl.readers.shapes import NotDataError
from wxetl.readers.sources import check_packed
from wxetl.readers.table.cells import BLANKS, DELIMITERS, Cells, read_cells, split_line, without_blank_rows
from wxetl.readers.table.headers import heading
from wxetl.variables import VARIABLES

CLOCK_ROLES = {"date", "time", "year", "day"}
_NUMERIC = re.compile(r"[-+]?[\d.,/:\sTZ+-]*\d[\d.,/:\sTZ+-]*")


def is_parquet(document: Document) -> bool:
    return document.data[:4] == b"PAR1"


def is_workbook(document: Document) -> bool:
    return document.data[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def tables_in(document: Document) -> Iterator[tuple[str, Cells]]:
    """Each table with the name of its sheet, or of the file."""
    stem = Path(document.source.name).stem
    if is_parquet(document):
        yield stem, _parquet(document)
    elif is_workbook(document):
        yield from _workbook(document, stem)
    else:
        yield stem, _text(document)


def header_score(row: list[str], options: ReadOptions) -> int:
    """How much a row looks like a header; 0 if it names nothing that a table needs."""
    targets = {heading(cell, options).target for cell in row[:300] if not _NUMERIC.fullmatch(cell)} - {None}
    if sum(map(bool, row)) < 2 and not (row[:1] == [""] and targets):
        return 0
    weather = bool(targets & {*VARIABLES, "value"})
    listing = {"lat", "lon"} <= targets
    return len(targets) + 10 * (weather + listing + bool(targets & CLOCK_ROLES))


def header_in_text(document: Document) -> tuple[int, str, list[str]] | None:
    """The line (from 0), separator and names of the best header among the first lines."""
    best, found, numeric_rows = 0.0, None, 0
    head = document.head if len(document.head) > 1 else document.utf8.decode().split("\n", 2)[:2]
    for at, line in enumerate(head):
        for delimiter in DELIMITERS:
            if delimiter in line:
                row = split_line(line.lstrip("# "), delimiter)
                score: float = header_score(row, document.options)
                below = [split_line(text, delimiter) for text in head[at + 1 : at + 5] if text.strip()]
                # A title can use the same words, but it is not followed by rows as wide as itself.
                if below and not any(abs(len(other) - len(row)) <= 1 and len(other) > 1 for other in below):
                    score /= 4
                if delimiter == BLANKS and any(mark in line for mark in "\t;,"):
                    score /= 8
                if score > best or (score == best and score and found and found[0] < at and not numeric_rows):
                    best, found = score, (at, delimiter, row)
        numeric_rows += _mostly_numeric(line)
        if best >= 10 and numeric_rows >= 2:
            break
    # Prose can name variables too, but has no rows of numbers under it.
    if (
        found
        and found[1] == BLANKS
        and not numeric_rows
        and len(head) > 3
        and not is_list_header(found[2], document.options)
    ):
        return None
    return found if best >= 2.5 else None


def is_list_header(row: list[str], options: ReadOptions) -> bool:
    return {"lat", "lon"} <= {heading(cell, options).target for cell in row}


def _mostly_numeric(line: str) -> bool:
    cells = [cell for cell in re.split(r'[\s;,|"]+', line) if cell]
    return bool(cells) and sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells) >= 0.6 * len(cells)


def _no_header(lines: list[str]) -> InputError:
    numeric = sum(map(_mostly_numeric, lines))
    kind = InputError if numeric >= max(2, len(lines) // 2) else NotDataError
    return kind(
        "no header names a date and a weather variable",
        "Add one, such as station_id,date,tmax,precip; map the file's own names with --column NAME=date; "
        "or, for a bare column of numbers, give --variable, --start and --step.",
        1,
    )


def _text(document: Document) -> Cells:
    document.utf8  # noqa: B018 - an empty or binary file is named as such, not as one without a header
    found = header_in_text(document)
    if found is None:
        raise _no_header(document.head)
    at, delimiter, header = found
    whole = document.utf8.split(b"\n", at + 2)[at:]
    header = split_line(whole[0].decode().lstrip("# "), delimiter)
    below = split_line(document.head[at + 1], delimiter) if len(document.head) > at + 1 else []
    if delimiter == BLANKS and len(spaced := re.split(r"\s{2,}", whole[0].decode().strip())) == len(below):
        header = spaced
    elif len(below) == len(header) + 1 and below[-1] and re.fullmatch(r"\d{4}-\d\d-\d\d|1", below[0]):
        dated = any(heading(name, document.options).target in CLOCK_ROLES for name in header)
        if dated == (below[0] == "1"):
            header = ["", *header]  # R leaves the column of row names unnamed
    return read_cells(document, delimiter, at, header)


def _parquet(document: Document) -> Cells:
    try:
        frame = pl.read_parquet(io.BytesIO(document.data))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(
            f"the Parquet file is damaged or cut off ({cause})", "Write or copy it again."
        ) from None
    options = document.options
    return Cells(
        frame.columns,
        frame.get_columns(),
        np.arange(frame.height) + 1,
        None,
        None,
        options.decimal,
        options.missing,
    )


def _workbook(document: Document, stem: str) -> Iterator[tuple[str, Cells]]:
    import zipfile

    import fastexcel

    options = document.options
    try:
        check_packed(document.data)
        book = fastexcel.read_excel(document.data)
        if options.sheet and options.sheet not in book.sheet_names:
            raise InputError(
                f"there is no sheet '{options.sheet}'", f"Choose from: {', '.join(book.sheet_names)}."
            )
        frames = {
            name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in ([options.sheet] if options.sheet else book.sheet_names)
        }
    except (fastexcel.FastExcelError, zipfile.BadZipFile) as error:
        kind = InputError if re.search(r"\.(xls.?|ods|zip)$", document.source.name.lower()) else NotDataError
        raise kind(
            f"this is no readable workbook ({str(error).splitlines()[0]})",
            "Save it again as .xlsx or CSV; unpack an archive that is inside another.",
        ) from None
    tables = {}
    for name, frame in frames.items():
        rows = [[(cell or "").strip() for cell in row] for row in frame.head(limits.HEAD_LINES).iter_rows()]
        scores = [header_score(row, options) for row in rows]
        if max(scores, default=0) >= 10:
            at = int(np.argmax(scores))
            body = frame.slice(at + 1)
            lines = np.arange(body.height) + at + 2
            tables[name] = without_blank_rows(
                Cells(rows[at], body.get_columns(), lines, at + 1, None, options.decimal, options.missing)
            )
    if not tables:
        raise _no_header(
            [" ".join(filter(None, row)) for f in frames.values() for row in f.head(20).iter_rows()]
        )
    for name, cells in tables.items():
        yield stem if len(tables) == 1 and re.fullmatch(r"\D+1", name) else name, cells


def without_footer(cells: Cells, clock_column: int) -> tuple[Cells, list[int]]:
    """Drop the notes and totals that follow the last dated row; give their lines."""
    if cells.columns[clock_column].dtype != pl.String or not cells.lines.size:
        return cells, []
    tail = replace(cells, columns=[column.tail(30) for column in cells.columns])
    dated = (
        r"^'?(\d[\d\s.,/:+TZ-]*([apAP][mM]|UTC)?$|\d{1,2}\S{0,3}[\s./-]+\p{L}{3}\S*[\s./-]+\d\d"
        r"|(\p{L}+\.?,?[\s./-]+){1,2}\d{1,2},?\s\d{4}$)"
    )
    is_row = tail.text(clock_column).str.contains(dated).fill_null(False).to_numpy()
    if is_row[-1]:
        return cells, []
    # A row whose date is garbled or lost still has its numbers and no label; it must be refused, not dropped.
    text = [tail.text(n) for n in range(min(len(cells.columns), 50))]
    label = r"(?i)^(total|sum|mean|av|min|max|moy|somme|suma|soma|m[eé]dia|mittel|gesamt|count|n\b|std)"
    labelled = np.any(
        [column.str.contains(label).fill_null(False).to_numpy() for column in text[: clock_column + 1]],
        axis=0,
    )
    figures = np.sum(
        [column.str.contains(r"^[-+]?[\d.,]+$").fill_null(False).to_numpy() for column in text], axis=0
    )
    rows = np.flatnonzero(is_row | ((figures > 0) & ~labelled))
    count = is_row.size - (rows[-1] + 1) if rows.size else 0
    keep = np.arange(cells.lines.size) < cells.lines.size - count
    return cells.keep(keep), [int(line) for line in cells.lines[~keep]]
