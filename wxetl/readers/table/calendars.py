"""Calendars, turned into tables of one row a day: days down and months across, or a row a month."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from wxetl.errors import InputError
from wxetl.readers.document import Document
from wxetl.readers.headers import Heading, heading, recognise, unit_in, variable_in
from wxetl.readers.table.cells import Cells, split_line
from wxetl.readers.table.dates import make_dates, month_numbers, month_of
from wxetl.readers.table.numbers import number
from wxetl.readers.table.stacked import Table
from wxetl.variables import VARIABLES

YEAR = re.compile(r"(?<![\d.,])(?:1[789]|20)\d\d(?!\d|[.,]\d)")
#: What spreadsheets call a first sheet.
UNNAMED = re.compile(r"\D+1")
_KEPT = ("station_id", "name", "lat", "lon", "elevation", "variable", "unit")
_UNIT_LABEL = re.compile(r"(?i)\W*(units?|unit[eé]|unidade?|einheit|satuan\W*:|values|all|in)\b")
_DASHES = ("-", "–", "—", ".")


@dataclass
class _Block:
    """One header of months, with its rows of days."""

    line: int
    header: list[str]
    #: The month in each column that has one.
    months: dict[int, int]
    above: list[str]
    rows: list[tuple[int, list[str]]] = field(default_factory=list)

    @property
    def day_at(self) -> int:
        named = [n for n, name in enumerate(self.header) if recognise(name).target == "day"]
        return named[0] if named else min(self.months) - 1


def _months_in(cells: list[str]) -> dict[int, int]:
    months = {n: month for n, cell in enumerate(cells) if (month := month_of(cell[:20]))}
    return months if len(set(months.values())) == len(months) >= 6 and min(months) else {}


def months_across(page: Document, notes: list[str]) -> list[Table]:
    """A table for each block of the page; none if it is no such calendar."""
    delimiter = next(
        (mark for at, mark, _ in page.splittings if _months_in(split_line(page.head[at], mark))), None
    )
    if delimiter is None or page.frame is not None:
        return []
    blocks: list[_Block] = []
    above: list[str] = []
    for line, text in enumerate(page.lines, 1):
        cells = split_line(text, delimiter)
        if months := _months_in(cells):
            blocks.append(_Block(line, cells, months, [*above, " ".join(cells[: min(months)])]))
            above = []
        elif blocks and len(cells) > blocks[-1].day_at and number(cells[blocks[-1].day_at]) in range(1, 32):
            if delimiter == " " and len(cells) != len(blocks[-1].header):
                raise InputError(
                    "the row does not have a cell for each month", "Put NA in the empty cells.", line
                )
            blocks[-1].rows.append((line, cells + [""] * len(blocks[-1].header)))
        elif sum(number(cell) is not None for cell in cells) < 3:  # else it sums up the months
            above.append(text)
    if not any(block.rows for block in blocks):
        raise InputError(
            "the table has months but no days", "wxetl reads daily or finer data.", blocks[0].line
        )
    return [_by_day(page, block, blocks[0], len(blocks) == 1, notes) for block in blocks if block.rows]


def _by_day(page: Document, block: _Block, first: _Block, alone: bool, notes: list[str]) -> Table:
    roles = {
        heading(name, page.options).target: n for n, name in enumerate(block.header[: min(block.months)])
    }
    kept = [n for role, n in roles.items() if role in _KEPT]
    # What is written once holds for the rows under it.
    labels = pl.DataFrame(
        [[cell or None for cell in row[: min(block.months)]] for _, row in block.rows], orient="row"
    )
    labels = labels.select(pl.all().cast(pl.String).forward_fill().repeat_by(len(block.months)).explode())
    values = pl.Series([row[n] for _, row in block.rows for n in block.months], dtype=pl.String)
    if "year" in roles:
        years = labels[:, roles["year"]]
    else:
        years = pl.repeat(_year_of(page, block, alone, notes), len(values), eager=True)
    months = pl.Series(list(block.months.values()) * len(block.rows))
    lines = np.repeat([line for line, _ in block.rows], len(block.months))
    header = [block.header[n] for n in kept]
    cells = Cells(
        [*header, ""], [*(labels[:, n] for n in kept), values], lines, block.line, options=page.options
    )
    table = Table.of(page, _dated(cells, years, months, labels[:, block.day_at], 1))
    return _named(
        page,
        replace(table, above=block.above if block is first else block.above + first.above),
        notes,
        block.above,
    )


def _year_of(page: Document, block: _Block, alone: bool, notes: list[str]) -> int:
    if page.sheet and YEAR.fullmatch(page.sheet.strip()) and alone:
        return int(page.sheet)
    if page.options.start and alone and not YEAR.search(page.sheet or "") and YEAR.match(page.options.start):
        return int(page.options.start[:4])
    # A year of founding or of printing is no year of the data.
    labelled = [
        text
        for text in block.above
        if re.search(r"(?i)\b(year|tahun( data)?|a[nñ]o|ann[eé]e|jahr)\W*\d", text)
    ]
    titles = [
        text
        for text in block.above
        if not re.search(r"\d[-/.]\d|(?i:since|found|print|copyr|pendirian|no\.)", text)
    ]
    for texts in (labelled, [page.sheet or ""] * alone, titles, [page.source.name] * alone):
        if len(years := set(YEAR.findall(" ".join(texts)))) == 1:
            if texts == [page.source.name]:
                notes.append(f"the year, {min(years)}, was taken from the file's name; --start gives another")
            return int(years.pop())
    raise InputError(
        "the calendar does not say its year",
        "Write the year above the months, or give --start YEAR-01-01.",
        block.line,
    )


def row_a_month(page: Document, table: Table, notes: list[str]) -> Table:
    """With a row a day, if the table has a column for each day of the month."""
    groups: dict[str, dict[int, int]] = defaultdict(dict)
    for n, name in enumerate(table.names if len(table.names) > 28 else ()):
        if found := re.fullmatch(r"(?i)(?:d|day|dia|día|tag|j|x)?(\D*?)[ _]?0?(\d\d?)(?:\.0)?(\D*)", name):
            groups[found[1] + found[3]][int(found[2])] = n
    groups = {
        name: days
        for name, days in groups.items()
        if days.keys() == set(range(1, len(days) + 1)) and 28 <= len(days) <= 31
    }
    if not groups:
        return table
    daily = {n for days in groups.values() for n in days.values()}
    roles = {heading(name, page.options).target: n for n, name in enumerate(table.names) if n not in daily}
    cells = table.cells.rectangular(min(daily) + 28)
    if "day" in roles or (found_months := _months_of_rows(cells, roles)) is None:
        return table
    cells.whole.indivisible("it has a row for each month")
    count, size = cells.lines.size, max(map(len, groups.values()))
    rows, days = np.repeat(np.arange(count), size), np.tile(np.arange(1, size + 1), count)
    kept = [n for role, n in roles.items() if role in _KEPT]
    kept += [
        n for n, name in enumerate(table.names) if n not in daily and not heading(name, page.options).target
    ]
    none = pl.repeat(None, count, dtype=pl.String, eager=True)
    columns = [cells.columns[n].gather(rows) for n in kept] + [
        pl.concat([cells.text(at[day]) if day in at else none for day in range(1, size + 1)]).gather(
            (days - 1) * count + rows
        )
        for at in groups.values()
    ]
    header = [*(table.names[n] for n in kept), *groups]
    long = Cells(header, columns, cells.lines[rows], cells.header_line, options=cells.options)
    years, months = (part.gather(rows) for part in found_months)
    long = _dated(long, years, months, pl.Series(days), len(groups))
    return _named(
        page, replace(Table.of(page, long), above=table.above), notes, table.above[:-1], len(groups)
    )


def _months_of_rows(cells: Cells, roles: dict[str | None, int]) -> tuple[pl.Series, pl.Series] | None:
    if "year" in roles and "month" in roles:
        return cells.text(roles["year"]), month_numbers(cells.text(roles["month"]))
    if (index := roles.get("date", roles.get("month"))) is not None:
        for layout in (
            r"^(?<y>\d{4})[-/.]?(?<m>\d\d?)(?:[-/.]0?1(?: 00:00.*)?)?$",
            r"^(?:0?1[-/.])?(?<m>\d\d?|\p{L}+)[-/. ](?<y>\d{4})$",
            r"^(?<m>\d\d?)[-/.]0?1[-/.](?<y>\d{4})$",
        ):
            parts = cells.text(index).str.extract_groups(layout).struct.unnest()
            if not parts["y"].has_nulls():
                return parts["y"], month_numbers(parts["m"])
    return None


def _dated(cells: Cells, years: pl.Series, months: pl.Series, days: pl.Series, groups: int) -> Cells:
    """With a first column of dates, and without the days that the months do not have."""
    dates, index = make_dates(years, months, days), len(cells.header) - groups
    amounts = cells.text(index).str.replace(",", ".").cast(pl.Float64, strict=False)
    real = (amounts != 0) & (amounts.abs() < 99) | make_dates(years, months, days.is_not_null()).is_null()
    if (bad := dates.is_null() & real.fill_null(False)).any():
        raise cells.error(
            bad, index, "{} stands on a day that does not exist", "Check the year and the month's column."
        )
    cells = replace(cells, header=["date", *cells.header], columns=[dates, *cells.columns])
    return cells.keep(dates.is_not_null().to_numpy())


def _named(page: Document, table: Table, notes: list[str], title: list[str], groups: int = 1) -> Table:
    """With the days' column named for its variable, and the table for its station."""
    cells, options, stem = table.cells, page.options, Path(page.source.name).stem
    index = len(cells.header) - groups
    texts = (cells.header[index], " ".join(title), page.sheet or "", " ".join(table.above), stem)
    found = next((one for one in map(variable_in, texts) if one.target), Heading(options.variable))
    name = (
        cells.header[index]
        if recognise(cells.header[index]).target in VARIABLES
        else options.variable or found.target
    )
    if name is None or any(recognise(other).target == "variable" for other in cells.header):
        name = "value"
    variable = recognise(name).target
    units = list(table.units)
    if variable and variable in VARIABLES:
        # Other lines have other units, such as the station's height in metres.
        lines = (texts[0], *title, page.sheet or "", *table.above)
        about = (line for line in lines if variable_in(line).target or _UNIT_LABEL.match(line))
        units[index] = next(filter(None, (unit_in(line, variable) for line in about)), None)
        if VARIABLES[variable].kind == "rain":
            cells = _dashes_as_dry(cells, index, notes)
    header = [name if n == index else other for n, other in enumerate(cells.header)]
    station = stem if variable_in(table.name).target or UNNAMED.fullmatch(table.name) else table.name
    station = (
        re.sub(r"^[\W_]+|[\W_]+$", "", YEAR.sub("", stem if YEAR.fullmatch(station) else station)) or stem
    )
    return replace(table, name=station, cells=replace(cells, header=header), names=header, units=units)


def _dashes_as_dry(cells: Cells, index: int, notes: list[str]) -> Cells:
    """A sheet that never has a 0 has a dash for it. A month of nothing else may not have been observed."""
    text = cells.text(index)
    amounts = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    dashes = (text.is_in(_DASHES) & ~text.is_in(cells.options.missing)).fill_null(False)
    if (amounts == 0).sum() > dashes.sum() / 10 or not dashes.any():
        return cells
    months = cells.columns[0].dt.truncate("1mo")
    dry = dashes & months.is_in(months.filter(amounts.is_not_null()).implode())
    notes.append(
        "a dash was read as a dry day, as the calendar hardly has a 0; a month of dashes alone is a gap. "
        "--missing=- makes them all gaps"
    )
    return cells.with_column(index, text.set(dry, "0"))
