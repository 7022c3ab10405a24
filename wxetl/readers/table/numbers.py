"""Cells as numbers: decimal commas, thousands marks, and the words for missing and for a trace."""

import re

import numpy as np
import polars as pl

from wxetl.readers.table.cells import Cells
from wxetl.series import Floats, Mask

_MISSING = [
    "na", "n/a", "n.a.", "#n/a", "#na", "#nv", "#n/d", "n/d", "nd", "n.d.", "s/d", "nan", "null", "none", "missing",
    "m", "mq", "-", "--", "---", "----", "–", "—", ".", "..", "?", "*", "**", "***", "****", "/", "//", "///",
    "inf", "-inf", "<na>", "\\n", "#value!", "#div/0!", "-----", "------", "--.-", "-.-", "*****",
]  # fmt: skip
_TRACE = ["t", "tr", "tr.", "trace", "ip", "<0.1", "<0,1", "<0.01", "<0.2"]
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
        parsed = column.cast(pl.String).cast(pl.Float64, strict=False)
        if parsed.null_count() > column.null_count() or _has_point_groups(cells, index, parsed):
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


def _has_point_groups(cells: Cells, index: int, parsed: pl.Series) -> bool:
    """Whether 1.013 might be a thousand and thirteen: only where the table's decimal mark is a comma."""
    start = cells.columns[index].head(200).cast(pl.String)
    return (
        start.str.contains(r"^[1-9]\.\d{3}$").any() and (cells.options.decimal or _evident_mark(cells)) == ","
    )


def _parse(cells: Cells, index: int, rain: bool) -> tuple[pl.Series, Mask | None]:
    text = cells.text(index)
    parsed = text.cast(pl.Float64, strict=False)
    if parsed.null_count() == text.null_count() and not _has_point_groups(cells, index, parsed):
        return parsed, None
    text = text.str.to_lowercase()
    text = text.set(
        text.is_in([*_MISSING, *(code.lower() for code in cells.options.missing)]).fill_null(False), None
    )
    traces = text.is_in([*_TRACE, *map(str.lower, cells.options.trace)] if rain else []).fill_null(False)
    text = text.set(traces, "0").str.replace(r"^[−–]", "-").str.strip_prefix("'")
    text = text.str.replace(r"^([+-]?\d{1,3})[\s\u00a0\u202f'’](\d{3}(?:[.,]\d*)?)$", "${1}${2}")
    if text.str.contains(",", literal=True).any() or _has_point_groups(cells, index, parsed):
        mark = cells.options.decimal or _evident_mark(cells)
        if mark is None and text.str.contains(_GROUPED[","]).any():
            raise cells.error(
                text.str.contains(_GROUPED[","]), index,
                "the comma in {} could be a decimal mark or a thousands mark",
                "Say which is the decimal mark: --decimal , or --decimal .", decimal=".",
            )  # fmt: skip
        group = "," if mark == "." else "."
        grouped = text.str.contains(_GROUPED[group]).fill_null(False)
        text = text.str.replace_all(group, "", literal=True).zip_with(grouped, text)
        if cells.options.decimal != ".":
            text = text.str.replace(",", ".", literal=True)
    parsed = text.cast(pl.Float64, strict=False)
    if parsed.null_count() > text.null_count():
        bad, name = parsed.is_null() & text.is_not_null(), cells.header[index]
        cause, codes = (
            f"{{}} in column '{name}' is not a number",
            cells.text(index).filter(bad).unique().sort(),
        )
        if len(codes) > 5:
            remedy = "Correct it, or leave the column out with --column NAME=ignore."
            raise cells.error(bad, index, cause, remedy, columns={name or str(index + 1): "ignore"})
        remedy = "Correct it, or declare it a code with --missing or --trace."
        raise cells.error(bad, index, cause, remedy, missing=codes.to_list())
    return parsed, traces.to_numpy() if traces.any() else None


def _evident_mark(cells: Cells) -> str | None:
    """The decimal mark, by the table's numbers that can be read only one way."""
    votes = {",": 0, ".": 0}
    for column in cells.columns[:50]:
        if column.dtype == pl.String:
            sample = column.gather_every(1 + len(column) // 2000).str.strip_chars()
            for mark in votes:
                m = re.escape(mark)
                clear = rf"^[+-]?((\d{{1,3}}[.,]\d{{3}}|\d*){m}(\d{{1,2}}|\d{{4,}})|(0|\d{{4,}}){m}\d{{3}})$"
                votes[mark] += int(sample.str.contains(clear).sum())
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def number(text: str | None) -> float | None:
    """One number from a file's preamble; None if it is none."""
    try:
        value = float((text or "").strip().replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return value if np.isfinite(value) else None
