"""Finding the table in a file: its separator, its header line, and where its rows end."""

import re

import numpy as np
import polars as pl

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers.document import Document
from wxetl.readers.headers import heading
from wxetl.readers.matching import Match
from wxetl.readers.profiles import Profile
from wxetl.readers.shapes import NotDataError
from wxetl.readers.table.books import pages_of
from wxetl.readers.table.cells import BLANKS, Cells, read_cells, split_line
from wxetl.readers.table.stacked import Table, stacked
from wxetl.variables import VARIABLES

#: For a table of no known source.
PLAIN = Profile()
CLOCK_ROLES = {"date", "time", "year", "day"}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_NUMERIC = re.compile(r"[-+]?[\d.,/:\sTZ+-]*\d[\d.,/:\sTZ+-]*")


def first_table(document: Document) -> Table:
    return plain_table(pages_of(document)[0])


def plain_table(page: Document) -> Table:
    """The table under the line that looks most like a header; or, if the user has numbered its columns, under none."""
    if page.frame is not None:
        return Table.of(page, read_cells(page, "\t", 0))
    page.utf8  # noqa: B018 - an empty or binary file is named as such, not as one without a header
    found = header_in_text(page) or _numbered(page)
    if found is None:
        raise _no_header(page.head)
    at, delimiter, header = found
    if not header:
        return _headerless(page, at, delimiter, [])
    line = page.utf8.split(b"\n", at + 1)[at].decode()
    header = split_line(line.lstrip("# "), delimiter)
    below = split_line(page.head[at + 1], delimiter) if len(page.head) > at + 1 else []
    if delimiter == BLANKS and len(spaced := re.split(r"\s{2,}", line.strip())) == len(below):
        header = spaced
    elif len(below) == len(header) + 1 and below[-1] and re.fullmatch(r"\d{4}-\d\d-\d\d|1", below[0]):
        dated = any(heading(name, page.options).target in CLOCK_ROLES for name in header)
        if dated == (below[0] == "1"):
            header = ["", *header]  # R leaves the column of row names unnamed
    return stacked(page, at, delimiter, header, [])


def profiled_table(page: Document, found: Match) -> Table:
    profile, at, delimiter = found
    page.utf8  # noqa: B018
    if page.frame is not None:
        return Table.of(page, read_cells(page, "\t", 0))
    if profile.names:
        return _headerless(page, at + (not profile.row), delimiter, profile.names.split())
    line = page.utf8.split(b"\n", at + 1)[at].decode()
    return stacked(page, at, delimiter, split_line(line.lstrip("#@ "), delimiter), profile.lines)


def _headerless(page: Document, first_row: int, delimiter: str, names: list[str]) -> Table:
    """Columns beyond `names` are called by their numbers."""
    row = page.head[first_row] if first_row < len(page.head) else ""
    width = len(split_line(row, delimiter))
    header = [*names, *map(str, range(len(names) + 1, width + 1))][: width or 1]
    return Table.of(page, read_cells(page, delimiter, first_row - 1, header), first_row)


def _numbered(page: Document) -> tuple[int, str, list[str]] | None:
    if not any(name.isdigit() for name in page.options.columns):
        return None
    for at, line in enumerate(page.head):
        delimiter = next((mark for mark in page.delimiters if mark in line), None)
        if delimiter and sum(bool(_NUMERIC.fullmatch(cell)) for cell in split_line(line, delimiter)) > 1:
            above = split_line(page.head[at - 1], delimiter) if at - 1 in page.worded else []
            return (
                (at - 1, delimiter, above)
                if len(above) == len(split_line(line, delimiter))
                else (at, delimiter, [])
            )
    return None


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
        for delimiter in document.delimiters:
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
    return found if best >= (2.5 if document.sheet is None else 10) else None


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
        "Add one, such as station_id,date,tmax,precip; map the columns by name or number, as in --column 1=date; "
        "or, for a bare column of numbers, give --variable, --start and --step.",
        1,
    )


def without_footer(cells: Cells, clock_column: int) -> tuple[Cells, list[int]]:
    """Drop the notes and totals that follow the last dated row; give their lines."""
    if cells.columns[clock_column].dtype != pl.String or not cells.lines.size or not cells.whole.ends:
        return cells, []
    if _ISO_DATE.fullmatch(cells.columns[clock_column][-1] or ""):
        return cells, []
    tail = cells.part([column.tail(30) for column in cells.columns])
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
