"""A file's bytes as text: the one place that knows of encodings and line ends."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers import limits
from wxetl.readers.shapes import NotDataError
from wxetl.readers.sources import Source
from wxetl.readers.table.headers import plain_words

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD_BYTES = 1 << 16


@dataclass
class Document:
    source: Source
    data: bytes
    options: ReadOptions

    @cached_property
    def encoding(self) -> str:
        for mark, name in _MARKS:
            if self.data.startswith(mark):
                return name
        if self.options.encoding:
            return self.options.encoding
        start = self.data[:400]
        for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
            if (
                start[offset::2].count(0) > len(start) / 3
                and start[1 - offset :: 2].count(0) < len(start) / 20
            ):
                return name
        try:
            self.data.isascii() or self.data.decode("utf-8")
        except UnicodeDecodeError:
            return "cp1252"
        return "utf-8"

    def doubts(self, texts: Iterable[str | None]) -> list[str]:
        """A note, if one of these texts from the file depends on a code page that was guessed."""
        odd = next((text for text in texts if text and not text.isascii()), None)
        if odd is None or self.options.encoding or self.encoding != "cp1252":
            return []
        if odd.encode("cp1252", "replace") not in self.data:  # it is from a workbook, or the file's name
            return []
        return [f"it is not UTF-8, and was read as cp1252, which gives '{odd}'. --encoding settles that"]

    @cached_property
    def head(self) -> list[str]:
        """The first lines, for telling formats apart. This never fails."""
        text = self.data[:_HEAD_BYTES].decode(self.encoding, "replace").lstrip("\ufeff")
        return re.split(r"\r*\n|\r", text, maxsplit=limits.HEAD_LINES)[: limits.HEAD_LINES]

    @cached_property
    def openings(self) -> list[tuple[int, str]]:
        """The first words of each early line that does not open with a number, and its place."""
        worded = [(at, line) for at, line in enumerate(self.head[:70]) if not line.lstrip(' "')[:1].isdigit()]
        return [(at, " ".join(plain_words(line[:80])) + " ") for at, line in worded]

    @cached_property
    def headings(self) -> list[tuple[int, set[str]]]:
        """The same lines as sets of cells, each as plain words."""
        rows = [(at, re.split(r"[,;\t]", self.head[at][:4000])) for at, _ in self.openings]
        return [
            (at, {" ".join(plain_words(cell)) for cell in row if not cell[-1:].isdigit()})
            for at, row in rows
            if len(row) > 1
        ]

    @cached_property
    def utf8(self) -> bytes:
        """The text as UTF-8, with plain line feeds."""
        data = self.data
        if self.encoding != "utf-8" or self.options.encoding:
            try:
                # Five bytes have no letter in cp1252; other code pages use them.
                errors = "replace" if self.encoding == "cp1252" else "strict"
                data = data.decode(self.encoding, errors).encode()
            except UnicodeError as error:
                raise InputError(
                    f"the text is not valid {self.encoding}; it may be cut off",
                    "Save it again, or name its encoding with --encoding.",
                    data[: getattr(error, "start", 0)].count(b"\n") + 1,
                ) from None
        if not data.isascii():
            data = data.replace(codecs.BOM_UTF8, b"")
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.rstrip(b"\x1a")
        _check_text(data)
        return data

    @cached_property
    def lines(self) -> list[str]:
        return self.utf8.decode().split("\n")


def _check_text(data: bytes) -> None:
    if not data.strip():
        raise NotDataError("the file is empty", "Check the download or the export that made it.")
    if (position := data.find(b"\0")) >= 0:
        line = data[:position].count(b"\n") + 1
        kind = NotDataError if line < 3 else InputError
        raise kind("holds binary bytes where text is expected", "If it is a damaged table, restore it.", line)
    if len(data) > limits.MAX_LINE_BYTES:
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 10)
        lengths = np.diff(ends, prepend=-1, append=len(data))
        if lengths.max() > limits.MAX_LINE_BYTES:
            raise InputError(
                f"the line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes",
                "Check that this is a table with one row a line.",
                int(lengths.argmax()) + 1,
            )
