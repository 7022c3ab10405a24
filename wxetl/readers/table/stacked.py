"""Headers of several lines: names that go on above or below, units, and rules of dashes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from wxetl.readers.document import Document
from wxetl.readers.headers import ELSEWHERE, ZONE, plain_words, recognise, unit_of
from wxetl.readers.table.cells import BLANKS, Cells, read_cells, split_line
from wxetl.readers.table.numbers import number
from wxetl.variables import VARIABLES

_DATUM = re.compile(r"[-+−']?[\d.,]*\d[\d.,]*|.*\d[-/.:年]\w{1,3}[-/.:月]\d.*|\d\d?:\d\d.*|.*\b\d{4}")
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")


@dataclass(frozen=True)
class Table:
    #: Of its sheet or file. It stands in for the station's.
    name: str
    cells: Cells
    #: Each column's name with what the other lines of the header add.
    names: list[str]
    units: list[str | None]
    #: The text above the rows.
    above: list[str] = field(default_factory=list)
    #: Each column's station, if a line of the header gives that.
    stations: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, page: Document, cells: Cells, lines_above: int = 0) -> "Table":
        name = page.sheet or Path(page.source.name).stem
        return cls(name, cells, cells.header, [None] * len(cells.header), page.head[:lines_above])


def stacked(page: Document, at: int, delimiter: str, header: list[str], kinds: Sequence[str]) -> Table:
    """The table whose main header is line `at`. `kinds` are the header's lines, as far as a profile knows them."""

    def row(n: int) -> list[str]:
        return _under(page.head[at], page.head[n], delimiter, len(header))

    first = at - (kinds.index("header") if "header" in kinds else 0)
    known = {n: kind for n, kind in enumerate(kinds, first) if 0 <= n < len(page.head)}
    end = max([at, *known]) + 1
    while end < min(at + 6, len(page.head)) and _is_wording(page.head[end], delimiter):
        end += 1
    names = list(header)
    units: list[str | None] = [None] * len(header)
    for n in range(at + 1, end):
        for index, text in enumerate(row(n)):
            inner = _BRACKETED.sub(r"\1", text) if _BRACKETED.fullmatch(text) else text
            if not inner.strip("-=_ "):
                continue
            is_unit = inner != text or (_is_unit(inner) and inner.lower() != "min")
            if known.get(n) == "unit" or (n not in known and is_unit):
                units[index] = units[index] or inner
            elif kinds:
                names[index] += " " + text
            else:
                names[index] = _joined(names[index] or _spanning(header, index), text)
    if known.get(at - 1) == "name" or (
        not kinds and at and _is_upper_line(page.head[at - 1], row(at - 1), delimiter)
    ):
        upper = row(at - 1)
        names = [
            _under_group(upper[n], _spanning(upper, n), name, bool(kinds)) for n, name in enumerate(names)
        ]
        header = (
            [name if above else own for own, name, above in zip(header, names, upper)] if kinds else header
        )
    twice = Counter(header)
    shown = [own if own and twice[own] == 1 else name for own, name in zip(header, names)]
    cells = read_cells(page, delimiter, at, header, end - at - 1)
    for n in range(at + 1, end):  # a file that was appended to has its whole header again
        if any(row(n)) and (again := cells.text(0).fill_null("") == row(n)[0]).any():
            last = len(header) - 1
            cells = cells.keep(~(again & (cells.text(last).fill_null("") == row(n)[last])).to_numpy())
    stations = next((row(n) for n, kind in known.items() if kind == "station"), [])
    table = Table.of(page, replace(cells, header=shown), at + 1)
    return replace(table, names=names, units=units, stations=stations)


def _under(header: str, line: str, delimiter: str, width: int) -> list[str]:
    """A line's cell for each column. Between blanks, a word belongs to the heading that it stands over or under."""
    cells = split_line(line.lstrip("# "), delimiter)
    if delimiter == BLANKS and len(cells) != width:
        cells, spans = line.lstrip("#").split(), [word.span() for word in re.finditer(r"[^\s#]\S*", header)]
        if len(cells) != width == len(spans):
            cells = [""] * width
            for word in re.finditer(r"[^\s#]\S*", line):
                shared = [min(end, word.end()) - max(begin, word.start()) for begin, end in spans]
                cells[shared.index(max(shared))] += " " + word[0]
    return [cell.strip() for cell in [*cells, *[""] * width][:width]]


def _is_wording(line: str, delimiter: str) -> bool:
    """Whether a line can be part of a header: it has no date and no number, and is no comment."""
    cells = [
        cell.strip("()[]")
        for cell in (line.split() if delimiter == BLANKS and '"' not in line else split_line(line, delimiter))
    ]
    if line.startswith(("#", "!")) and not any(map(_is_unit, cells[1:])):
        return False
    if any(_DATUM.fullmatch(cell) and not (_is_unit(cell) and number(cell) is None) for cell in cells):
        return False
    return len(cells) > 1 or not line.strip("-=_ ")


def _is_unit(text: str) -> bool:
    return bool(re.fullmatch(ZONE, text.lower())) or any(unit_of(text, name) for name in VARIABLES)


def _is_upper_line(line: str, cells: list[str], delimiter: str) -> bool:
    """A title is in the first cell alone, and a label has its value beside it."""
    wide = delimiter == BLANKS or len(split_line(line, delimiter)) == len(cells)
    return (
        wide
        and any(cells[1:])
        and _is_wording(line, delimiter)
        and (delimiter != BLANKS or line.startswith("  "))
    )


def _spanning(cells: list[str], index: int) -> str:
    """A merged cell is saved in the first of its columns."""
    return next((cell for cell in cells[index::-1] if cell), "")


def _joined(name: str, more: str) -> str:
    """A word under a known name that makes it unknown is more likely a unit, about which we must ask."""
    both, role = f"{name} {more}".strip(), recognise(name).target
    if recognise(both).target or (role in VARIABLES and ELSEWHERE.search(" ".join(plain_words(more)))):
        return both
    if recognise(f"{more} {name}").target:
        return f"{more} {name}"
    if role:
        return f"{name} ({more})" if role in VARIABLES else name
    return more if recognise(more).target and not ELSEWHERE.search(" ".join(plain_words(name))) else both


def _under_group(own: str, group: str, name: str, profiled: bool) -> str:
    if profiled:
        return f"{own} {name}".strip()
    both, role = f"{group} {name}".strip(), recognise(name).target
    elsewhere = role in VARIABLES and ELSEWHERE.search(" ".join(plain_words(own)))
    return both if elsewhere or (recognise(both).target and (own or name)) else name


def with_year(table: Table, year: int) -> Table:
    """With a column for the year that only the sheet's name gives."""
    cells = table.cells
    column = pl.repeat(str(year), cells.lines.size, eager=True)
    widths = None if cells.widths is None else cells.widths + 1
    cells = replace(cells, header=["year", *cells.header], columns=[column, *cells.columns], widths=widths)
    return replace(table, cells=cells, names=["year", *table.names], units=[None, *table.units])
