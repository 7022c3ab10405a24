"""Cells as numbers: decimal commas, thousands marks, and the words for missing and for a trace."""

import re

import numpy as np
import polars as pl

from wxetl.errors import InputError
from wxetl.readers.table.cells import Cells
from wxetl.series import Floats, Mask

_MISSING = [
    "na", "n/a", "n.a.", "#n/a", "#na", "#nv", "#n/d", "n/d", "nd", "n.d.", "s/d", "nan", "null", "none", "missing",
    "m", "mq", "-", "--", "---", "----", "–", "—", ".", "..", "?", "*", "**", "***", "****", "/", "//", "///",
    "inf", "-inf", "<na>", "\\n", "#value!", "#div/0!", "-----", "------", "--.-", "-.-", "*****",
]  # fmt: skip
_TRACE = ["t", "tr", "tr.", "trace", "ip", "<0.1", "<0,1", "<0.01", "<0.2"]
#: Among cells that are parted by zero bytes, which no text has.
_POINT_GROUP = re.compile(r"\0[1-9]\.\d{3}\0")
_GROUPED = {",": r"^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$", ".": r"^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$"}


def numbers(cells: Cells, index: int) -> Floats:
    return numbers_and_traces(cells, index, rain=False)[0]


def numbers_and_traces(cells: Cells, index: int, *, rain: bool) -> tuple[Floats, Mask | None]:
    """NaN where missing. For rain, a trace is 0 and is marked in the second array."""
    column, traces = cells.columns[index], None
    if column.dtype == pl.Float32:
        column = column.cast(pl.String)  # 0.1 must not become 0.10000000149
    if column.dtype.is_numeric():
        parsed = column.cast(pl.Float64)
    elif column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object):
        raise cells.error(np.ones(len(column), bool), index, "{} is not a number", "Give one number a cell.")
    else:
        parsed, traces = _parse(cells, index, rain)
    values = parsed.to_numpy(writable=True)
    values[np.isinf(values)] = np.nan
    if codes := _numeric(cells.options.missing):
        values[np.isin(values, codes)] = np.nan
    if rain and (codes := _numeric(cells.options.trace)):
        traces = np.isin(values, codes) | (False if traces is None else traces)
        values[traces] = 0
    return values, traces


def _numeric(codes: list[str]) -> list[float]:
    return [value for code in codes if (value := number(code)) is not None]


def _has_point_groups(cells: Cells, index: int) -> bool:
    """Whether 1.013 might be a thousand and thirteen: only where the table's decimal mark is a comma."""
    start = "\0".join(filter(None, cells.columns[index].head(200).cast(pl.String).to_list()))
    grouped = cells.whole.first(("point groups", index), bool(_POINT_GROUP.search(f"\0{start}\0")))
    return grouped and _decimal_mark(cells) == ","


def _parse(cells: Cells, index: int, rain: bool) -> tuple[pl.Series, Mask | None]:
    text, traces = cells.columns[index].cast(pl.String), None
    parsed = text.cast(pl.Float64, strict=False)
    if parsed.null_count() > text.null_count():
        text = cells.text(index)
        parsed = text.cast(pl.Float64, strict=False)
    if worded := parsed.null_count() > text.null_count():
        text, traces = _without_words(cells, text, rain)
    commas = cells.whole.any(("commas", index), worded and text.str.contains(",", literal=True).any())
    if _has_point_groups(cells, index) or commas:
        if not worded:
            text, traces = _without_words(cells, text, rain)
        text = _with_points(cells, index, text)
    elif not worded:
        return parsed, None
    parsed = text.cast(pl.Float64, strict=False)
    if parsed.null_count() > text.null_count():
        raise _not_numbers(cells, index, parsed.is_null() & text.is_not_null())
    return parsed, traces


def _without_words(cells: Cells, text: pl.Series, rain: bool) -> tuple[pl.Series, Mask | None]:
    text = text.str.to_lowercase()
    text = text.set(
        text.is_in([*_MISSING, *(code.lower() for code in cells.options.missing)]).fill_null(False), None
    )
    traces = text.is_in([*_TRACE, *map(str.lower, cells.options.trace)] if rain else []).fill_null(False)
    text = text.set(traces, "0").str.replace(r"^[−–]", "-").str.strip_prefix("'")
    text = text.str.replace(r"^([+-]?\d{1,3})[\s\u00a0\u202f'’](\d{3}(?:[.,]\d*)?)$", "${1}${2}")
    return text, traces.to_numpy() if traces.any() else None


def _with_points(cells: Cells, index: int, text: pl.Series) -> pl.Series:
    """With a point for the decimal mark, and no thousands marks."""
    grouped = {group: text.str.contains(pattern).fill_null(False) for group, pattern in _GROUPED.items()}
    if cells.whole.any(("groups", index), grouped[","].any() or grouped["."].any()):
        mark = _decimal_mark(cells)
        if mark is None and grouped[","].any():
            raise cells.error(
                grouped[","], index,
                "the comma in {} could be a decimal mark or a thousands mark",
                "Say which is the decimal mark: --decimal , or --decimal .", decimal=".",
            )  # fmt: skip
        group = "," if mark == "." else "."
        text = text.str.replace_all(group, "", literal=True).zip_with(grouped[group], text)
    return text if cells.options.decimal == "." else text.str.replace(",", ".", literal=True)


def _not_numbers(cells: Cells, index: int, bad: pl.Series) -> InputError:
    name = cells.header[index]
    cause = f"{{}} in column '{name}' is not a number"
    own = cells.text(index).filter(bad).unique().head(6)
    codes = cells.whole.union(("codes", index), own, lambda found: sorted(found) if len(found) <= 5 else None)
    if codes is None:
        remedy = "Correct it, or leave the column out with --column NAME=ignore."
        return cells.error(bad, index, cause, remedy, columns={name or str(index + 1): "ignore"})
    remedy = "Correct it, or declare it a code with --missing or --trace."
    return cells.error(bad, index, cause, remedy, missing=codes)


def _decimal_mark(cells: Cells) -> str | None:
    """The user's; else by the table's numbers that can be read only one way."""
    if cells.options.decimal:
        return cells.options.decimal
    votes = {",": 0, ".": 0}
    for column in cells.columns[:50]:
        if column.dtype == pl.String:
            sample = column.gather_every(1 + len(column) // 2000).str.strip_chars()
            for mark in votes:
                m = re.escape(mark)
                clear = rf"^[+-]?((\d{{1,3}}[.,]\d{{3}}|\d*){m}(\d{{1,2}}|\d{{4,}})|(0|\d{{4,}}){m}\d{{3}})$"
                votes[mark] += int(sample.str.contains(clear).sum())
    return cells.whole.sums(
        "decimal mark", votes, lambda cast: max(cast, key=cast.__getitem__) if any(cast.values()) else None
    )


def number(text: str | None) -> float | None:
    """One number from a file's preamble; None if it is none."""
    try:
        value = float((text or "").strip().replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return value if np.isfinite(value) else None
