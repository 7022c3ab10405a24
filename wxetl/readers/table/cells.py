"""Delimited text, cut into cells that remember their line."""

import csv
import io
import re
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers import limits
from wxetl.readers.document import Document
from wxetl.readers.headers import recognise
from wxetl.readers.whole import Whole
from wxetl.series import Ints, Mask

BLANKS = " "
#: What parts a date from its time, or that from its AM, where they have one heading.
_CLOCK = re.compile(r"(?i)\t(?=[ap]m\b)|(?<=\d)\t(?=\d\d?:\d\d)")
_SPACE = " \t\u00a0\u202f\u200b"


@dataclass(frozen=True)
class Cells:
    header: list[str]
    columns: list[pl.Series]
    lines: Ints
    header_line: int | None = None
    #: How many cells each row really had, where rows can differ.
    widths: Ints | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    #: The table that these rows are of.
    whole: Whole = field(default_factory=Whole)
    #: No cell has blanks around it, or is empty text. Most tables are so, and that is quickly seen in their bytes.
    trimmed: bool = False

    def within(self, *names: Hashable) -> "Cells":
        return replace(self, whole=self.whole.within(*names))

    def part(self, columns: list[pl.Series]) -> "Cells":
        """A few cells to look at, which say nothing of the others."""
        return replace(self, columns=columns, whole=Whole())

    def with_missing(self, *codes: str) -> "Cells":
        return replace(self, options=self.options.updated(missing=[*self.options.missing, *codes]))

    def with_column(self, index: int, column: pl.Series) -> "Cells":
        columns = [column if n == index else own for n, own in enumerate(self.columns)]
        return replace(self, columns=columns, trimmed=False)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name.strip().lower(): n for n, name in reversed(list(enumerate(self.header)))}

    def find(self, *names: str) -> int | None:
        return next((self._positions[n.lower()] for n in names if n.lower() in self._positions), None)

    def need(self, *names: str) -> int:
        index = self.find(*names)
        if index is None:
            raise InputError(
                f"the header has no column {names[0]}",
                "Restore it, or name another --format.",
                self.header_line,
            )
        return index

    @cached_property
    def _first_text(self) -> pl.Series:
        """Kept, as it tells the comments from the rows and is then mostly the station or the date."""
        return self._text(0)

    def text(self, index: int) -> pl.Series:
        """A column as trimmed text, with null for empty."""
        return self._text(index) if index else self._first_text

    def _text(self, index: int) -> pl.Series:
        column = self.columns[index]
        if self.trimmed:
            return column
        if column.dtype.is_float() and self.whole.all(
            ("integers", index), (column.drop_nulls() % 1 == 0).all()
        ):
            column = column.cast(pl.Int64, strict=False)
        text = column.cast(pl.String).str.strip_chars(_SPACE)
        empty = text == ""
        return text.set(empty, None) if empty.any() else text

    def keep(self, rows: Mask) -> "Cells":
        if rows.all():
            return self
        chosen = pl.Series(rows)
        return replace(
            self,
            columns=[column.filter(chosen) for column in self.columns],
            lines=self.lines[rows],
            widths=None if self.widths is None else self.widths[rows],
        )

    def error(self, bad: pl.Series | Mask, index: int, cause: str, remedy: str, **fix: Any) -> InputError:
        """About the first of the `bad` rows; `{}` in the cause stands for its cell."""
        rows = np.flatnonzero(bad.fill_null(False).to_numpy() if isinstance(bad, pl.Series) else bad)
        cell = str(self.columns[index][int(rows[0])] or "").strip()[:40]
        count = self.whole.sums((cause, index), {"rows": rows.size}, lambda total: total["rows"])
        more = f" (and {count - 1:,} more)" if count > 1 else ""
        return InputError(
            cause.replace("{}", repr(cell), 1) + more, remedy, int(self.lines[rows[0]]), fix=fix
        )

    def rectangular(self, least: int | None = None) -> "Cells":
        """Refuse a row with more cells than the header, or fewer: its values could be in the wrong columns."""
        if self.widths is not None:
            named = max(
                (n + 1 for n, name in enumerate(self.header) if name.strip()), default=len(self.header)
            )
            bad = np.flatnonzero((self.widths < (least or named)) | (self.widths > len(self.header)))
            if bad.size:
                width = int(self.widths[bad[0]])
                remedy = (
                    "The line may be cut off: complete it or delete it."
                    if width < named
                    else "Look for a stray separator, or a decimal comma outside quotes."
                )
                raise InputError(
                    f"the row has {width} cells where {named} are expected", remedy, int(self.lines[bad[0]])
                )
        return self


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        tokens = re.findall(r'"[^"]*"|[^\s(\[]*(?:\s?[(\[][^)\]]*[)\]])+\S*|\S+', line)
        return [token.strip('"') for token in tokens]
    cells = line.split(delimiter) if line else []
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != "\t"), [])
    return [cell.strip(_SPACE) for cell in cells]


def delimiter_of(line: str) -> str:
    """The separator of a header line whose names hold none."""
    return max("\t;,", key=lambda delimiter: len(split_line(line, delimiter)))


def read_cells(
    document: Document, delimiter: str, header_at: int, header: list[str] | None = None, skip: int = 0
) -> Cells:
    """The rows under line `header_at` (from 0; -1 if there is none), less `skip` lines, blanks and comments."""
    piece = document.piece
    if (frame := document.frame) is not None:
        rows = np.arange(frame.height) + piece.first_line
        return Cells(frame.columns, frame.get_columns(), rows, options=document.options, whole=piece.whole)
    *above, body = document.utf8.split(b"\n", header_at + skip + 1)
    if len(above) <= header_at + skip:
        above, body = [*above, body], b""
    if header is None:
        header = split_line(above[header_at].decode(), delimiter)
    if len(header) > limits.MAX_COLUMNS:
        raise InputError(
            f"has over {limits.MAX_COLUMNS:,} columns", "Split it, or use a long table.", header_at + 1
        )
    first_line = header_at + skip + 2
    if piece.text is not None:
        left = max(first_line - piece.first_line, 0)
        body, first_line = b"".join(piece.text.split(b"\n", left)[left:]), piece.first_line + left
    if delimiter == BLANKS:
        body, delimiter = _tabs_for_blanks(body, len(header), above[header_at] if above else b""), "\t"
    if not body.endswith(b"\n") or body.endswith(b"\n\n"):
        body = body.rstrip(b"\n") + b"\n"
    fast = _cut_fast(body, delimiter, len(header))
    columns, widths, lines = fast or _cut_slowly(body, delimiter, len(header), first_line)
    trimmed = fast is not None and _is_trimmed(body, delimiter)
    cells = Cells(
        header,
        columns,
        lines + first_line,
        header_at + 1 or None,
        widths,
        document.options,
        piece.whole,
        trimmed,
    )
    return _without_blank_rows(cells, b"#" in body or b"!" in body)


def _is_trimmed(body: bytes, delimiter: str) -> bool:
    if not body.isascii() or b'"' in body or (delimiter != "\t" and b"\t" in body):
        return False
    if b" " not in body:
        return True
    raw = np.frombuffer(body, np.uint8)
    blanks = np.flatnonzero(raw == 32)
    beside = np.concatenate([raw[blanks - 1], raw[blanks + 1]])
    return not ((beside == 10) | (beside == ord(delimiter))).any()


def _without_blank_rows(cells: Cells, marked: bool) -> Cells:
    """Drop empty rows, comments, and the header where joined files repeat it. Unless `marked`, there is no # or !."""
    first = cells.text(0)
    if marked:
        comment = first.str.starts_with("#") | first.str.starts_with("!")
    else:
        comment = pl.Series(np.zeros(len(first), bool))
    if recognise(cells.header[0]).target in ("station_id", "name"):
        comment = _true_comments(cells, comment)
    drop = comment | (first == cells.header[0].strip())
    if first.has_nulls():
        blank = first.is_null()
        for index in range(1, len(cells.columns)):
            if blank.any():
                blank &= cells.text(index).is_null()
        drop = drop.fill_null(False) | blank
    return cells.keep(~drop.to_numpy())


def _true_comments(cells: Cells, marked: pl.Series) -> pl.Series:
    """A whole row of a station called #2 is no comment. #A1 among rows of A1 is."""
    first, full = cells.text(0), marked
    if marked.any():
        full = marked & pl.Series(np.asarray(cells.widths) == len(cells.header))
        full &= first.str.contains(r"^.[^\s#]")
    names = cells.whole.union("marked rows", first.filter(full).str.slice(1) if full.any() else (), sorted)
    if not names:
        return marked
    stations = cells.whole.union("marked stations", first.filter(first.is_in(names)).unique(), sorted)
    return marked & (~full | first.str.slice(1).is_in(stations))


def _tabs_for_blanks(body: bytes, width: int, header: bytes) -> bytes:
    rows, edges = [], [word.end() for word in re.finditer(r"\S+", header.decode())]
    for line in body.decode().split("\n"):
        cells = split_line(line, BLANKS) if '"' in line else line.split()
        if len(cells) > width:
            cells = _CLOCK.sub(" ", "\t".join(cells), len(cells) - width).split("\t")
        elif 0 < len(cells) < width == len(edges):
            # In columns of fixed width a cell can be blank. Each of the others then ends where its heading does.
            ending = {word.end(): word[0] for word in re.finditer(r"\S+", line)}
            if not line[0].isspace():  # but a date may be wider than its own
                ending[edges[0]] = ending.pop(min(ending))
            if len(ending) == len(cells) and ending.keys() <= set(edges):
                cells = [ending.get(edge, "") for edge in edges]
        rows.append("\t".join(cells))
    return "\n".join(rows).encode()


def _cut_fast(body: bytes, delimiter: str, width: int) -> tuple[list[pl.Series], Ints, Ints] | None:
    """With Polars, if each line is one row and none is too wide. Polars does not count cells, so NumPy does."""
    raw = np.frombuffer(body, np.uint8)
    ends, marks = np.flatnonzero(raw == 10), np.flatnonzero(raw == ord(delimiter))
    if quoted := b'"' in body:
        quotes = np.flatnonzero(raw == 34)
        opening = raw[quotes[::2] - 1]
        if (np.searchsorted(quotes, ends) % 2).any() or not np.isin(opening, (10, 34, ord(delimiter))).all():
            return None
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
    widths = _widths(marks, ends, width)
    if widths.max() > width or widths.size * width > 4 * len(body) + 10_000:
        return None
    names = [f"c{n}" for n in range(width)]
    try:
        frame = pl.read_csv(
            delimiter.join(names).encode() + b"\n" + body,
            separator=delimiter,
            schema=dict.fromkeys(names, pl.String),
            quote_char='"' if quoted else None,
        )
    except pl.exceptions.PolarsError:
        return None
    return (frame.get_columns(), widths, np.arange(ends.size)) if frame.height == ends.size else None


def _widths(marks: Ints, ends: Ints, usual: int) -> Ints:
    """How many cells each line has, from the places of the separators and the line ends."""
    if usual > 1 and marks.size == ends.size * (usual - 1):
        rows = marks.reshape(ends.size, -1)
        if (rows[:, -1] < ends).all() and (rows[1:, 0] > ends[:-1]).all():
            return np.full(ends.size, usual)
    return np.diff(np.searchsorted(marks, ends), prepend=0) + 1


def _cut_slowly(
    body: bytes, delimiter: str, width: int, first_line: int
) -> tuple[list[pl.Series], Ints, Ints]:
    text = body.decode()
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows, widths, lines, begin = [], [], [], 0
    remedy = "Close the quote, or remove it."
    try:
        for row in reader:
            inner = [line for cell in row if "\n" in cell for line in cell.split("\n")[1:]]
            if any(line.count(delimiter) >= max(width - 1, 1) for line in inner) or (
                row and row[-1].endswith("\n")
            ):
                raise InputError("a quote is opened and not closed", remedy, first_line + begin)
            while len(row) > width and not row[-1].strip():
                row.pop()
            if any(row):
                rows.append(row[:width])
                widths.append(len(row))
                lines.append(begin)
            begin = reader.line_num
    except csv.Error:
        raise InputError("a quote is opened and not closed", remedy, first_line + begin) from None
    if len(rows) * width > 4 * len(body) + 10_000:
        raise InputError(
            f"the rows have far fewer cells than the header's {width}", "Check the separator.", first_line
        )
    columns = [
        pl.Series([row[n] if n < len(row) else None for row in rows], dtype=pl.String) for n in range(width)
    ]
    return columns, np.array(widths, np.int64), np.array(lines, np.int64)
