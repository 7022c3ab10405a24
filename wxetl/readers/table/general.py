"""Any table, with a profile or without: long, wide by variable, or wide by station."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from wxetl.config import parse_step
from wxetl.errors import InputError
from wxetl.readers.headers import (
    ELSEWHERE,
    MAPPED,
    Heading,
    heading,
    plain_words,
    recognise,
    variable_in,
)
from wxetl.readers.profiles import Profile
from wxetl.readers.shapes import Column, Content, Sheet, StationRecord, point_id, unless_minor
from wxetl.readers.table.codes import flag_column
from wxetl.readers.table.columns import records_in_rows, station_ids, unused_headers
from wxetl.readers.table.finding import without_footer
from wxetl.readers.table.layout import Layout, lay_out
from wxetl.readers.table.numbers import numbers
from wxetl.readers.table.stacked import Table
from wxetl.readers.table.stamps import far_zones, stamps_of, zone_of
from wxetl.readers.table.stated import Stated, stated
from wxetl.readers.table.values import values_of
from wxetl.series import DAY
from wxetl.variables import VARIABLES

_STATION_FIELDS = ("name", "lat", "lon", "elevation", "wind_height")
_OWN_OUTPUT = ("raw", "method", "lower", "upper", "reason", "basis", "share_estimated", "quality")
_LOOKS = {
    "tmean": re.compile(r"temp|\bair|\bt ?(max|min|avg|mean|air|out)|气温|気温|기온|темп"),
    "precip": re.compile(
        r"rain|pre?ci?p|pluie|pluv|lluv|pluja|chuva|regen|nieders|\b(p|pp|ppt)\b|降水|雨|강수|осад"
    ),
}


def read_table(table: Table, profile: Profile, file_name: str, content: Content) -> None:
    said = stated(table.above, file_name, profile.above)
    if codes := [*profile.missing, *filter(None, [said.fields.get("missing")])]:
        table = replace(table, cells=table.cells.with_missing(*codes))
    layout = lay_out(table, profile, said.units)
    at = layout.at
    cells, footer = without_footer(layout.cells, next(at[r] for r in ("date", "year", "time") if r in at))
    if footer:
        content.notes.append(f"line {footer[0]} and what follows has no date, and was taken as a footer")
    layout = _preferred(replace(layout, cells=cells.rectangular()))
    stamps, step = stamps_of(layout), parse_step(profile.step) if profile.step else None
    whole = cells.whole
    whole.agree("whether its stamps are dates or times", stamps.dtype)
    content.roles |= {
        layout.cells.header[n]: role for role, n in sorted(at.items(), key=lambda pair: pair[1])
    }
    blank = Sheet("", stamps, layout.cells.lines, [], step, zone_of(layout, said, None), profile.stamps)
    if "timezone" in at:
        # It may name the zone of the stamps or that of the station, and often changes with summer time.
        content.notes.append(
            f"column '{cells.header[at['timezone']]}' is not used. Give the zone of the stamps with --timezone, and "
            "that of a station's days in the stations file"
        )
    first = len(content.sheets)
    if not at.keys() & {*VARIABLES, "value"}:
        _wide_by_station(layout, table, blank, content)
        for zone in far_zones(layout, stamps, "").values():
            content.stations += [
                StationRecord(str(sheet.station_ids), stamp_zone=zone) for sheet in content.sheets[first:]
            ]
        return
    ids = _stations(layout, table, said, content)
    fields = {field: at.get(field) for field in _STATION_FIELDS}
    records = records_in_rows(layout.cells, ids, fields, stamps, table.units)
    distinct = (
        [ids] if isinstance(ids, str) else ids.unique().to_list() if profile.title or said.fields else []
    )
    if not whole.any("positions", any(record.lat is not None for record in records)):
        only = distinct[0] if whole.kinds("stations", distinct) == 1 else None
        records += said.records(only, exact=profile.kind == "reanalysis")
    if profile.kind == "reanalysis":
        ids, records = _as_points(layout, ids, records)
        distinct = [record.station_id for record in records]
    blank = replace(blank, station_ids=ids, zone=zone_of(layout, said, records[-1].lon if records else None))
    whole.agree("its time zone; --timezone settles that", blank.zone)
    (_long if "value" in at else _wide_by_variable)(layout, blank, content)
    columns = [column for sheet in content.sheets[first:] for column in sheet.columns]
    content.stations += _with_traits(layout, records, distinct, blank)
    _note_unused(layout, columns, content)


def _preferred(layout: Layout) -> Layout:
    """Of the rows for one station and time, those of the highest grade."""
    cells = layout.cells
    if not layout.profile.prefer or (index := cells.find(layout.profile.prefer)) is None:
        return layout
    cells.whole.indivisible("it gives some rows in several grades")
    keys = {role: cells.text(layout.at[role]) for role in ("station_id", "date", "time") if role in layout.at}
    grades = pl.DataFrame(keys | {"grade": cells.text(index).fill_null("")})
    best = grades.select(pl.col("grade") == pl.col("grade").max().over(list(keys))).to_series()
    return replace(layout, cells=cells.keep(best.to_numpy()))


def _stations(layout: Layout, table: Table, said: Stated, content: Content) -> pl.Series | str:
    cells, profile = layout.cells, layout.profile
    index = layout.at.get("station_id", None if "station_id" in said.fields else layout.at.get("name"))
    if profile.id_columns:
        parts = [station_ids(cells, cells.need(name)) for name in profile.id_columns]
        return pl.select(pl.concat_str([pl.lit(part) for part in parts], separator="-")).to_series()
    if index is not None:
        ids = station_ids(cells, index)
    elif "station_id" in said.fields or table.stations:
        ids = pl.Series([said.fields.get("station_id", table.name)])
    else:
        content.issuer = "table"
        if not layout.options.station_id and profile.kind == "station":
            content.notes.append(
                f"no column names the station, so it is called '{table.name}'; --station-id gives another"
            )
        return layout.options.station_id or table.name
    if profile.id_digits is not None:  # a spreadsheet drops the zeros in front
        ids = ids.str.strip_chars_start("0").str.zfill(max(profile.id_digits, 1))
    return ids if index is not None else str(ids[0])


def _as_points(
    layout: Layout, ids: pl.Series | str, records: list[StationRecord]
) -> tuple[pl.Series | str, list[StationRecord]]:
    options, names = layout.options, {}
    records = records or [StationRecord(i) for i in ([ids] if isinstance(ids, str) else ids.unique())]
    for record in records:
        lat, lon = (record.lat, record.lon) if options.lat is None else (options.lat, options.lon)
        if lat is not None and lon is not None:
            names[record.station_id] = point_id(layout.profile.issuer or layout.profile.title, lat, lon)
    records = [
        replace(r, station_id=names.get(r.station_id, r.station_id), kind="reanalysis") for r in records
    ]
    return names.get(ids, ids) if isinstance(ids, str) else ids.replace(names), records


def _with_traits(
    layout: Layout, records: list[StationRecord], ids: list[str], sheet: Sheet
) -> list[StationRecord]:
    """With what the source says of its masts, its rain day and its clock."""
    profile, traits = layout.profile, {}
    for name, variable in (("wind_height", "wind_speed"), ("rain_day_ends", "precip")):
        rule = layout.headings[layout.at[variable]].rule if variable in layout.at else None
        traits[name] = getattr(rule, name, None) or getattr(profile, name)
    if traits["rain_day_ends"] and (
        "precip" not in layout.at
        or layout.cells.whole.any(
            "times", sheet.step != DAY and sheet.stamps.dt.truncate("1d").ne(sheet.stamps).any()
        )
    ):
        traits["rain_day_ends"] = None
    traits["stamp_zone"] = (
        None if sheet.zone in ("UTC", "GMT", "+00:00", layout.options.timezone) else sheet.zone
    )
    written = far_zones(layout, sheet.stamps, sheet.station_ids)
    if not written and not any(traits.values()):
        return records
    described = {*written, *ids}
    records = records + [
        StationRecord(i) for i in sorted(described - {record.station_id for record in records})
    ]
    records = [replace(r, stamp_zone=written.get(r.station_id, r.stamp_zone)) for r in records]
    return [
        replace(r, **{name: getattr(r, name) or value for name, value in traits.items()}) for r in records
    ]


def _note_unused(layout: Layout, columns: list[Column], content: Content) -> None:
    cells, profile, taken = layout.cells, layout.profile, {column.variable for column in columns}
    used: list[int | None] = [n for role, n in layout.at.items() if role not in VARIABLES or role in taken]
    used += [n for n, found in enumerate(layout.headings) if found.target == "ignore"]
    used += map(cells.find, _OWN_OUTPUT if "origin" in layout.at else ())
    if profile.title:
        flagged = (
            n for n, found in enumerate(layout.headings) if profile.flag not in ("+1", "-1") or found.rule
        )
        used += [flag_column(layout, n, layout.headings[n].rule) for n in flagged]
    unused = unused_headers(cells, used)
    content.unused += unused
    # A profile knows what it leaves.
    for name in unused if not profile.title or profile.guessed else ():
        if variable := _looks_like(name):
            what = "rain" if variable == "precip" else "a temperature"
            content.notes.append(
                f"column '{name}' looks like {what}, and was not used. Map it with --column, if only to ignore"
            )


def _looks_like(name: str) -> str | None:
    words = " ".join(plain_words(name)).removesuffix(" in")
    return (
        None
        if ELSEWHERE.search(words)
        else next((v for v, look in _LOOKS.items() if look.search(words)), None)
    )


def _wide_by_variable(layout: Layout, blank: Sheet, content: Content) -> None:
    columns, variables = [], [v for v in VARIABLES if v in layout.at]
    chosen = layout.profile.guessed and any(layout.headings[layout.at[v]].rank == MAPPED for v in variables)
    for name in variables:
        found = layout.headings[layout.at[name]]
        insist = found.rank == MAPPED or len(variables) == 1
        with unless_minor(name, content.notes, insist, optional=chosen):
            read = partial(values_of, layout, layout.at[name], name, found)
            columns.append(layout.cells.whole.attempt(("column", name), read))
    if layout.profile.blank_is_dry:
        reported = np.any([~np.isnan(column.values) for column in columns], axis=0)
        for column in (column for column in columns if column.variable == "precip"):
            column.values[np.isnan(column.values) & reported] = 0
    content.sheets.append(replace(blank, columns=columns))


def _long(layout: Layout, blank: Sheet, content: Content) -> None:
    cells, at, options = layout.cells, layout.at, layout.options
    if "variable" not in at and not options.variable:
        raise InputError(
            "no column says which variable the values are",
            "Give it with --variable.",
            cells.header_line,
            fix=_guessed_variable(layout, at["value"]),
        )
    names = (
        cells.text(at["variable"])
        if "variable" in at
        else pl.repeat(options.variable, cells.lines.size, eager=True)
    )
    if names.has_nulls():
        raise cells.error(
            names.is_null(), at["variable"], "the row names no variable", "Fill it in on every row."
        )
    keys = pl.DataFrame({"name": names}).with_columns(unit=cells.text(at["unit"]) if "unit" in at else None)
    pairs = sorted(keys.unique().rows(), key=str)
    alone = cells.whole.kinds("variables", {name for name, _ in pairs}) == 1
    for name, unit in pairs:
        found = heading(name, options)
        if not found.target or found.target not in VARIABLES:
            content.unused += [name] if found.target != "ignore" else []
            continue
        rows = keys.select((pl.col("name") == name) & pl.col("unit").eq_missing(unit)).to_series()
        part, ids = replace(layout, cells=cells.keep(rows.to_numpy()).within(name, unit)), blank.station_ids
        unit = unit or found.unit_text or layout.headings[at["value"]].unit_text
        with unless_minor(found.target, content.notes, insist=found.rank == MAPPED or alone):
            read = partial(values_of, part, at["value"], found.target, replace(found, unit_text=unit))
            column = replace(part.cells.whole.attempt("column", read), header=name)
            stations, stamps = ids if isinstance(ids, str) else ids.filter(rows), blank.stamps.filter(rows)
            content.sheets.append(
                replace(blank, station_ids=stations, stamps=stamps, lines=part.cells.lines, columns=[column])
            )


def _wide_by_station(layout: Layout, table: Table, blank: Sheet, content: Content) -> None:
    cells, at, name = layout.cells, layout.at, table.name
    others = [
        n
        for n, found in enumerate(layout.headings)
        if n not in at.values() and found.target != "ignore" and cells.header[n]
    ]
    named = recognise(name) if recognise(name).target in VARIABLES else variable_in(name)
    variable = layout.options.variable or named.target
    if not variable or not others or "station_id" in at or layout.profile.title:
        shown = ", ".join(
            cells.header[n] + (f" ({table.units[n]})" if table.units[n] else "") for n in others[:24]
        )
        firsts = {_looks_like(cells.header[n]): n for n in reversed(others)}
        looks = {layout.label(n): target for target, n in firsts.items() if target}
        fits_stations = others and "station_id" not in at and not layout.profile.title
        raise InputError(
            f"none of the columns ({shown}) is a known variable",
            "Map them with --column NAME=VARIABLE or, if each column is a station, give --variable.",
            cells.header_line,
            fix={"columns": looks}
            if looks
            else _guessed_variable(layout, others[0])
            if fits_stations
            else None,
        )
    if not layout.options.variable:
        content.notes.append(f"each column was taken as a station's {variable}, after the name '{name}'")
    for n in others:
        column = values_of(
            layout, n, variable, Heading(variable, layout.headings[n].unit_text or named.unit_text)
        )
        content.sheets.append(
            replace(blank, station_ids=cells.header[n].replace("\u00a0", " "), columns=[column])
        )


def _guessed_variable(layout: Layout, index: int) -> dict[str, str] | None:
    try:
        values = numbers(layout.cells, index)
    except InputError:
        return None
    return {"variable": "precip" if (values == 0).sum() > 0.15 * values.size else "tmean"}
