"""Any table, as text, Excel or Parquet: long, wide by variable, or wide by station."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers.document import Document
from wxetl.readers.shapes import Column, Content, Flags, NotDataError, Sheet, unless_minor
from wxetl.readers.table import station_list
from wxetl.readers.table.cells import Cells
from wxetl.readers.table.columns import flags_from, read_column, records_in_rows, station_ids, unused_headers
from wxetl.readers.table.dates import add_time_of_day, dates_from_columns, parse_stamps
from wxetl.readers.table.finding import CLOCK_ROLES, tables_in, without_footer
from wxetl.readers.table.headers import Heading, heading, plain_words, recognise, unit_of
from wxetl.readers.table.numbers import numbers
from wxetl.series import Flag
from wxetl.variables import VARIABLES

_ORIGINS = {"estimated": Flag.FILLED, "derived": Flag.DERIVED, "corrected": Flag.CORRECTED}
_FLAGS = {flag.name.lower(): flag for flag in Flag} | {
    "t": Flag.TRACE,
    "e": Flag.ESTIMATED,
    "a": Flag.ACCUMULATED,
}
_STATION_FIELDS = ("name", "lat", "lon", "elevation")


@dataclass(frozen=True)
class Layout:
    cells: Cells
    headings: list[Heading]
    #: The column of each role and variable.
    at: dict[str, int]
    options: ReadOptions


def recognises(document: Document) -> bool:
    """This is the last format to be tried, so it takes whatever is left."""
    return True


def read(document: Document) -> Content:
    content = Content()
    tables = list(tables_in(document))
    for name, cells in tables:
        try:
            if station_list.is_list(cells.header, document.options):
                content.stations += station_list.records(cells, document.options)
            else:
                read_table(cells, name, document.options, content)
        except InputError as error:
            if len(tables) == 1:
                raise
            if not isinstance(error, NotDataError):
                raise InputError(f"in sheet '{name}', {error.cause}", error.remedy, error.line) from None
            content.notes.append(f"sheet '{name}' was passed over: {error.cause}")
    return content


def read_table(cells: Cells, name: str, options: ReadOptions, content: Content) -> None:
    layout = _layout(cells, options)
    at = layout.at
    cells, footer = without_footer(layout.cells, next(at[r] for r in ("date", "year", "time") if r in at))
    if footer:
        content.notes.append(f"line {footer[0]} and what follows has no date, and was taken as a footer")
    cells = cells.rectangular()
    layout = replace(layout, cells=cells)
    stamps = _stamps(layout)
    if not at.keys() & {*VARIABLES, "value"}:
        _wide_by_station(layout, name, stamps, content)
        return
    ids = _stations(layout, name, content)
    content.stations += records_in_rows(
        cells, ids, {field: at.get(field) for field in _STATION_FIELDS}, stamps
    )
    own_output = (
        ("raw", "method", "lower", "upper", "reason", "basis", "share_estimated") if "origin" in at else ()
    )
    ignored = [n for n, found in enumerate(layout.headings) if found.target == "ignore"]
    content.unused += unused_headers(cells, [*at.values(), *ignored, *map(cells.find, own_output)])
    if "value" in at:
        _long(layout, ids, stamps, content)
    else:
        columns, variables = [], [v for v in VARIABLES if v in at]
        for name in variables:
            found = layout.headings[at[name]]
            with unless_minor(name, content.notes, insist=found.rank == -2 or len(variables) == 1):
                columns.append(_column(layout, at[name], name, found))
        content.sheets.append(Sheet(ids, stamps, cells.lines, columns))


def _layout(cells: Cells, options: ReadOptions) -> Layout:
    headings = [heading(name, options) for name in cells.header]
    cells, headings = _take_units_row(cells, headings)
    at: dict[str, int] = {}
    unclear = set()
    for n, found in sorted(enumerate(headings), key=lambda pair: pair[1].rank):
        if found.target in (None, "ignore") or _is_row_number(cells, n, found):
            continue
        first = at.setdefault(found.target or "", n)
        if first != n and found.target in VARIABLES and headings[first].rank == found.rank:
            if VARIABLES[found.target].minor and found.rank >= 0:
                unclear.add(found.target)
                continue
            raise InputError(
                f"columns '{cells.header[first]}' and '{cells.header[n]}' both look like {found.target}",
                f"Choose with --column '{cells.header[first]}={found.target}', or rename one.",
                cells.header_line,
            )
    at = {target: n for target, n in at.items() if target not in unclear}  # they are listed as unused
    if "value" in at and "variable" not in at and at.keys() & VARIABLES.keys():
        del at["value"]
    if "date" not in at and "year" not in at and "time" not in at:
        # Data frames are saved with their dates unnamed, and "Day" may hold whole dates.
        guess = at.pop("day", 0)
        start = cells.text(guess).head(5).drop_nulls()
        if len(start) and start.str.contains(r"^\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}").all():
            at["date"] = guess
        else:
            raise (InputError if at.keys() & {*VARIABLES, "value"} else NotDataError)(
                f"none of the columns ({', '.join(cells.header[:12])}) is known as a date",
                "Name it with --column NAME=date.",
                cells.header_line,
            )
    return Layout(cells, headings, at, options)


def _is_row_number(cells: Cells, index: int, found: Heading) -> bool:
    if found.rank < 0 or cells.header[index].strip().lower() != "id":
        return False
    return cells.columns[index].n_unique() == cells.lines.size > 1


def _take_units_row(cells: Cells, headings: list[Heading]) -> tuple[Cells, list[Heading]]:
    """Read a row of units under the header, and drop a rule of dashes."""
    while cells.lines.size and all(column.dtype == pl.String for column in cells.columns):
        row = [(column[0] or "").strip().strip("()[]") for column in cells.columns]
        clock = [text for text, found in zip(row, headings) if found.target in CLOCK_ROLES] or row[:1]
        if any(re.search(r"\d", text) for text in clock) or any(
            re.fullmatch(r"-?[\d.,]+", text) for text in row
        ):
            break
        headings = [
            replace(found, unit_text=found.unit_text or text) if text.strip("-=_ ") else found
            for found, text in zip(headings, row)
        ]
        cells = cells.keep(np.arange(cells.lines.size) > 0)
    return cells, headings


def _stamps(layout: Layout) -> pl.Series:
    cells, at = layout.cells, layout.at
    time = at.get("time", at.get("hour"))
    if "date" in at:
        stamps = parse_stamps(cells, at["date"], layout.options.date_format)
    elif "year" in at and "month" in at and "day" in at:
        stamps = dates_from_columns(cells, at["year"], at["month"], at["day"])
    elif "year" in at and ("day_of_year" in at or "day" in at):
        stamps = dates_from_columns(cells, at["year"], None, at.get("day_of_year", at.get("day", 0)))
    elif "time" in at:
        stamps, time = parse_stamps(cells, at["time"], layout.options.date_format), None
    else:
        raise InputError(
            "the table has a year but no day",
            "wxetl reads daily or finer data; if a column holds the day, name it with --column NAME=day.",
            cells.header_line,
        )
    if (
        time is not None
        and cells.lines.size
        and (stamps.dtype == pl.Date or (stamps.dt.truncate("1d") == stamps).all())
    ):
        whole = cells.text(time).str.contains(r"^(19|20)\d\d-\d\d-\d\d").all()
        stamps = (
            parse_stamps(cells, time) if whole else add_time_of_day(cells, stamps, time, at.get("minute"))
        )
    said = {(layout.headings[at[r]].unit_text or "").lower() for r in ("date", "time", "hour") if r in at}
    if said & {"utc", "gmt"} and stamps.dtype == pl.Datetime("us"):
        return stamps.dt.replace_time_zone("UTC")
    return stamps


def _stations(layout: Layout, name: str, content: Content) -> pl.Series | str:
    index = layout.at.get("station_id", layout.at.get("name"))
    if index is not None:
        return station_ids(layout.cells, index)
    if not layout.options.station_id:
        content.notes.append(
            f"no column names the station, so it is called '{name}'; --station-id gives another"
        )
    return layout.options.station_id or name


def _flags(layout: Layout, variable: str) -> Flags | None:
    found = []
    for kind in ("flag", "quality", "origin"):
        index = layout.at.get(f"{variable}_{kind}", layout.at.get(kind))
        if index is None:
            continue
        text = layout.cells.text(index)
        if kind == "quality":
            valid = dict.fromkeys(layout.options.valid_codes, Flag.NONE)
            found.append(flags_from(text.str.strip_suffix(".0"), valid, Flag.FAILED))
        else:
            found.append(flags_from(text.str.to_lowercase(), _FLAGS if kind == "flag" else _ORIGINS))
    return np.max(found, axis=0) if found else None


def _column(layout: Layout, index: int, variable: str, found: Heading) -> Column:
    cells, unit = layout.cells, found.unit_text
    sample = next(
        (c for c in cells.columns[index].head(20) if isinstance(c, str) and re.search(r"\d", c)), ""
    )
    if (tail := re.fullmatch(r"\s*[-+−]?[\d.,]+\s*([^\d.,\s].*)", sample)) and unit_of(tail[1], variable):
        unit, columns = tail[1], list(cells.columns)  # cells like "12.5 mm"
        columns[index] = cells.text(index).str.strip_suffix(unit.strip())
        cells = replace(cells, columns=columns)
    if found.needs_unit and not unit and variable not in layout.options.units:
        raise InputError(
            f"column '{cells.header[index]}' does not say its unit",
            f"Give it with --unit {variable}=km, or miles, or a speed such as mph.",
            cells.header_line,
        )
    column = read_column(cells, index, variable, unit, layout.options, _flags(layout, variable))
    if variable == "precip" and "span" in layout.at:
        return replace(
            column, spans=np.nan_to_num(numbers(cells, layout.at["span"])).clip(0, 1000).astype(np.int16)
        )
    return column


def _long(layout: Layout, ids: pl.Series | str, stamps: pl.Series, content: Content) -> None:
    cells, at, options = layout.cells, layout.at, layout.options
    if "variable" not in at and not options.variable:
        raise InputError(
            "no column says which variable the values are", "Give it with --variable.", cells.header_line
        )
    names = (
        cells.text(at["variable"])
        if "variable" in at
        else pl.repeat(options.variable, len(stamps), eager=True)
    )
    if names.has_nulls():
        raise cells.error(
            names.is_null(), at["variable"], "the row names no variable", "Fill it in on every row."
        )
    keys = pl.DataFrame({"name": names}).with_columns(unit=cells.text(at["unit"]) if "unit" in at else None)
    for name, unit in sorted(keys.unique().rows(), key=str):
        found = heading(name, options)
        if not found.target or found.target not in VARIABLES:
            content.unused += [name] if found.target != "ignore" else []
            continue
        rows = keys.select((pl.col("name") == name) & pl.col("unit").eq_missing(unit)).to_series()
        part = replace(layout, cells=cells.keep(rows.to_numpy()))
        unit = unit or found.unit_text or layout.headings[at["value"]].unit_text
        stations = ids if isinstance(ids, str) else ids.filter(rows)
        with unless_minor(found.target, content.notes, insist=found.rank == -2 or names.n_unique() == 1):
            column = replace(
                _column(part, at["value"], found.target, replace(found, unit_text=unit)), header=name
            )
            content.sheets.append(Sheet(stations, stamps.filter(rows), part.cells.lines, [column]))


def _wide_by_station(layout: Layout, name: str, stamps: pl.Series, content: Content) -> None:
    cells, at = layout.cells, layout.at
    others = [
        n
        for n, found in enumerate(layout.headings)
        if n not in at.values() and found.target != "ignore" and cells.header[n]
    ]
    named = recognise(name)
    hinted = {recognise(word).target for word in plain_words(name) if len(word) > 2} & VARIABLES.keys()
    variable = layout.options.variable or (named.target if named.target in VARIABLES else None)
    variable = variable or (hinted.pop() if len(hinted) == 1 else None)
    if not variable or not others or "station_id" in at:
        raise InputError(
            f"none of the columns ({', '.join(cells.header[n] for n in others[:12])}) is a known variable",
            "Map them with --column NAME=VARIABLE or, if each column is a station, give --variable.",
            cells.header_line,
        )
    if not layout.options.variable:
        content.notes.append(f"each column was taken as a station's {variable}, after the name '{name}'")
    for n in others:
        unit = layout.headings[n].unit_text or named.unit_text
        column = _column(layout, n, variable, Heading(variable, unit))
        content.sheets.append(Sheet(cells.header[n], stamps, cells.lines, [column]))
