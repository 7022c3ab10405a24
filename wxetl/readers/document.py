"""A file's bytes as text: the one place that knows of encodings and line ends."""

import codecs
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import polars as pl

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers import encodings, limits
from wxetl.readers.headers import plain_words
from wxetl.readers.shapes import NotDataError
from wxetl.readers.sources import Source
from wxetl.readers.whole import Whole

_HEAD_BYTES = 1 << 16
_LETTERS, _FIGURES = re.compile(r"[^\W\d_]"), re.compile(r"\d+")
_MARKS = re.compile(r"[,;\t]")
_AS_ZEROS = str.maketrans("123456789", "000000000")


@dataclass(frozen=True)
class Piece:
    """Some of the rows of a large file."""

    first_line: int = 1
    #: Whole lines, as `plain_text` gives them. Parquet has none.
    text: bytes | None = None
    whole: Whole = field(default_factory=Whole)


@dataclass
class Document:
    source: Source
    data: bytes
    options: ReadOptions
    #: For a sheet of a workbook, whose `data` is its cells with tabs between: its name.
    sheet: str | None = None
    #: For Parquet, whose `data` is the header alone: the rows.
    frame: pl.DataFrame | None = None
    #: The positions of the stations, for a file that holds a grid.
    places: Sequence[tuple[float, float]] = ()
    #: For a large file, whose `data` is its opening alone: the rows in hand.
    piece: Piece = field(default_factory=Piece)
    #: What follows that opening, in blocks. It is read to tell the encoding.
    rest: Iterable[bytes] = ()

    @cached_property
    def encoding(self) -> str:
        return encodings.marked(self.data) or self.options.encoding or encodings.guessed(self.data, self.rest)

    @property
    def decoding_errors(self) -> str:
        if self.encoding.startswith("utf-8") and not self.options.encoding:
            return encodings.STRAYS
        # Five bytes have no letter in cp1252; other code pages use them.
        return "replace" if self.encoding == "cp1252" else "strict"

    def undecodable(self, line: int) -> InputError:
        return InputError(
            f"the text is not valid {self.encoding}; it may be cut off",
            "Save it again, or name its encoding with --encoding.",
            line,
        )

    @property
    def delimiters(self) -> str:
        """Those that may part its cells. A blank stands for any run of blanks."""
        return "\t;,| " if self.sheet is None and self.frame is None else "\t"

    def doubts(self, texts: Iterable[str | None]) -> list[str]:
        """A note, if one of these texts from the file depends on a code page that was guessed."""
        odd = next((text for text in texts if text and not text.isascii()), None)
        if odd is None or self.options.encoding or self.encoding not in encodings.CODE_PAGES:
            return []
        if not self.rest and odd.encode(self.encoding, "replace") not in self.data:
            return []  # it is from a workbook, or the file's name
        return [
            f"it is not UTF-8, and was read as {self.encoding}, which gives '{odd}'. --encoding settles that"
        ]

    @cached_property
    def head(self) -> list[str]:
        """The first lines, for telling formats apart. This never fails."""
        text = self.data[:_HEAD_BYTES].decode(self.encoding, "replace").lstrip("\ufeff")
        if "\r" not in text:
            return text.split("\n", limits.HEAD_LINES)[: limits.HEAD_LINES]
        return re.split(r"\r*\n|\r", text, maxsplit=limits.HEAD_LINES)[: limits.HEAD_LINES]

    @cached_property
    def worded(self) -> list[int]:
        """Which of the first lines have more letters than figures, as a header has."""
        shapes = "\n".join(self.head).translate(_AS_ZEROS).split("\n")
        return [at for at, shape in enumerate(shapes) if _is_worded(shape[:400])]

    @cached_property
    def splittings(self) -> list[tuple[int, str, str]]:
        """Each way to cut a worded line: its place, the delimiter, and the cells as lines of plain words."""
        found = []
        for at in self.worded:
            line = self.head[at][:6000]
            for delimiter in (mark for mark in self.delimiters if mark in line):
                cells = (" ".join(plain_words(cell)) for cell in line.split(delimiter))
                found.append((at, delimiter, "\n".join(cells)))
        return found

    @cached_property
    def openings(self) -> list[tuple[int, str]]:
        """The first words of each early line that does not open with a number, and its place."""
        worded = [(at, line) for at, line in enumerate(self.head[:70]) if not line.lstrip(' "')[:1].isdigit()]
        return [(at, " ".join(plain_words(line[:80])) + " ") for at, line in worded]

    @cached_property
    def headings(self) -> list[tuple[int, set[str]]]:
        """The same lines as sets of cells, each as plain words."""
        rows = [(at, _MARKS.split(self.head[at][:4000])) for at, _ in self.openings]
        return [
            (at, {" ".join(plain_words(cell)) for cell in row if not cell[-1:].isdigit()})
            for at, row in rows
            if len(row) > 1
        ]

    @cached_property
    def utf8(self) -> bytes:
        """The text as UTF-8, with plain line feeds."""
        data = self.data
        if self.encoding != "utf-8" or not data.isascii():
            try:
                data = data.decode(self.encoding, self.decoding_errors).encode()
            except UnicodeError as error:
                raise self.undecodable(data[: getattr(error, "start", 0)].count(b"\n") + 1) from None
        data = plain_text(data)
        if not data or data.isspace():
            raise NotDataError("the file is empty", "Check the download or the export that made it.")
        return data

    @cached_property
    def lines(self) -> list[str]:
        self.piece.whole.indivisible("its rows depend on the lines above them")
        return self.utf8.decode().split("\n")


@lru_cache(maxsize=4096)
def _is_worded(shape: str) -> bool:
    """With all figures as zeros, the rows of a table have only a few shapes."""
    return len(_LETTERS.findall(shape)) > len(_FIGURES.findall(shape))


def plain_text(data: bytes, first_line: int = 1) -> bytes:
    """UTF-8 with plain line feeds, and without the marks at its start and end."""
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x1a" in data:
        data = (b"\n" * (first_line > 1) + data).replace(b"\n\x1a", b"\n").rstrip(b"\x1a")[first_line > 1 :]
    _check_text(data, first_line)
    return data


def _check_text(data: bytes, first_line: int) -> None:
    if (position := data.find(b"\0")) >= 0:
        line = data[:position].count(b"\n") + first_line
        kind = NotDataError if line < 3 else InputError
        raise kind("holds binary bytes where text is expected", "If it is a damaged table, restore it.", line)
    if len(data) > limits.MAX_LINE_BYTES:
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 10)
        lengths = np.diff(ends, prepend=-1, append=len(data))
        if lengths.max() > limits.MAX_LINE_BYTES:
            raise InputError(
                f"the line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes",
                "Check that this is a table with one row a line.",
                int(lengths.argmax()) + first_line,
            )
