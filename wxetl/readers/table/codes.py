"""Cells that are not plain numbers: a source's codes, marks and flags, and the points of the compass."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from wxetl.readers.headers import bare, plain_words
from wxetl.readers.profiles import Rule
from wxetl.readers.shapes import Column, Flags
from wxetl.readers.table.cells import Cells
from wxetl.readers.table.layout import Layout, fits
from wxetl.readers.table.numbers import number
from wxetl.series import Flag, runs

_MISSING = 255
_MEANINGS = {flag.name.lower(): int(flag) for flag in Flag} | {"good": 0, "missing": _MISSING}
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_NO_DIRECTION = ("CALM", "CALMA", "CALME", "C", "VAR", "VRB", "VARIABLE", "静穏")


def _meaning(cell: str, table: Mapping[str, str]) -> str | None:
    value = number(cell)
    same = (key for key in table if (value is not None and number(key) == value) or re.fullmatch(key, cell))
    return next((table[key] for key in same), None)


def decoded(layout: Layout, index: int, rule: Rule | None) -> tuple[Cells, Flags | None]:
    """The cells with this column as numbers, and its flags."""
    cells, profile = layout.cells, layout.profile
    flags: list[Flags] = []
    if (rule and rule.codes) or profile.marks:
        text, meant = cells.text(index), {}
        plain: dict[str, str | None] = {}
        for cell in text.drop_nulls().unique():
            if rule and (code := _meaning(cell, rule.codes)):
                plain[cell], meant[cell] = (None, 0) if code == "missing" else ("0", _MEANINGS.get(code, 0))
            elif cell[-1] in profile.marks and number(cell[:-1]) is not None:
                plain[cell], meant[cell] = cell[:-1], _MEANINGS[profile.marks[cell[-1]]]
        if plain:
            cells = cells.with_column(index, text.replace(plain))
            flags.append(text.replace_strict(meant, default=0, return_dtype=pl.UInt8).to_numpy())
    table = profile.flags if not rule or rule.flags is None else rule.flags
    if (source := flag_column(layout, index, rule)) is not None:
        text = cells.text(source).fill_null("")
        meant = {cell: _MEANINGS[_meaning(cell, table) or "good"] for cell in text.unique()}
        flags.append(text.replace_strict(meant, default=0, return_dtype=pl.UInt8).to_numpy())
    elif "absent" in table:
        flags.append(np.full(cells.lines.size, _MEANINGS[table["absent"]], np.uint8))
    return cells, np.max(flags, axis=0) if flags else None


def flag_column(layout: Layout, index: int, rule: Rule | None) -> int | None:
    place = (rule and rule.flag) or layout.profile.flag
    if place in ("+1", "-1"):
        return at if 0 <= (at := index + int(str(place))) < len(layout.names) else None
    pattern = (place or "").replace("{}", " ".join(plain_words(bare(layout.names[index]))))
    return (
        next((n for n, name in enumerate(layout.names) if n != index and fits(pattern, name)), None)
        if place
        else None
    )


def settled(column: Column, cells: Cells, index: int) -> Column:
    """With what the flags say of the values themselves."""
    assert column.flags is not None
    values, flags = column.values, column.flags.copy()
    values[flags == _MISSING] = np.nan
    # The days that a total covers are written as a doubtful 0. Those zeros are no readings.
    doubtful, whole = (flags == Flag.SUSPECT) & ~(values > 0), cells.whole.within(index)
    cut = whole.any("cut total", not whole.ends and doubtful[-1:].any())
    if whole.any("totals", (flags == Flag.ACCUMULATED).any()) and cut:
        whole.indivisible("its totals cover the rows above them")
    for begin, end in zip(*runs(doubtful)):
        if end < flags.size and flags[end] == Flag.ACCUMULATED:
            values[begin:end] = np.nan
    blank = cells.text(index).is_null().to_numpy()
    flags[(flags == _MISSING) | ((flags == Flag.TRACE) & (values != 0) & ~blank)] = Flag.NONE
    return replace(column, values=values, flags=flags)


def in_degrees(cells: Cells, index: int) -> Cells:
    """O is west beside an E, and east beside a W. With neither, the cell stays as it is, to be refused."""
    if cells.columns[index].dtype != pl.String:
        return cells
    text = cells.text(index).str.to_uppercase()
    words = set(text.filter(text.str.contains(r"^\p{L}+$")).unique())
    letters = set("".join(word for word in words if len(word) < 4 and set(word) <= set("NESWOZ")))
    letters = cells.whole.union(("compass", index), letters & {"E", "W"}, set)
    east = "" if len(letters) != 1 else "W" if "E" in letters else "E"
    english = str.maketrans("Z北南東西" + "O" * len(east), "SNSEW" + east)
    degrees = {point: str(22.5 * n or 360) for n, point in enumerate(_POINTS.split())}
    known = {word: degrees.get(word.translate(english), word) for word in words} | dict.fromkeys(
        _NO_DIRECTION
    )
    return cells.with_column(index, text.replace(known)) if words else cells
