"""The `label, value` lines that some formats put above their table."""

from wxetl.errors import InputError
from wxetl.readers.document import Document
from wxetl.readers.headers import plain_words
from wxetl.readers.table.cells import split_line


def labels(lines: list[str], delimiter: str) -> dict[str, tuple[str, int]]:
    """Each label, as lower-case words without accents, with its value and line number."""
    rows = [(split_line(line, delimiter), n) for n, line in enumerate(lines, 1)]
    return {" ".join(plain_words(row[0])): (row[1], n) for row, n in reversed(rows) if len(row) > 1}


def header_line(document: Document, *starts: str) -> int | None:
    """The first line, from 0, whose words begin with one of `starts`."""
    text = "\n".join(document.head).lower()
    if text.isascii() and not any(start.split()[0] in text for start in starts):
        return None  # as for most files, which are spared finding the words of their rows
    wanted = tuple(start + " " for start in starts)
    return next((at for at, words in document.openings if words.startswith(wanted)), None)


def need_header_line(document: Document, shown: str, *starts: str) -> int:
    at = header_line(document, *starts)
    if at is None:
        raise InputError(
            f"there is no header line that begins with {shown}", "The file may be cut off; get it again."
        )
    return at


def header_with(document: Document, *names: str) -> int | None:
    """The first line, from 0, that has all these columns, in any order."""
    return next((at for at, cells in document.headings if cells.issuperset(names)), None)


def need_header_with(document: Document, *names: str) -> int:
    at = header_with(document, *names)
    if at is None:
        raise InputError(
            f"there is no header line with {', '.join(names).upper()}",
            "The file may be cut off; get it again.",
        )
    return at
