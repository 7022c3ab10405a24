"""Helpers that turn cells into the columns and station records of `shapes`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from wxetl.config import ReadOptions, parse_zone
from wxetl.errors import InputError
from wxetl.readers.headers import unit_of
from wxetl.readers.shapes import Column, Flags, StationRecord, distinct_names
from wxetl.readers.table.cells import Cells
from wxetl.readers.table.numbers import number, numbers, numbers_and_traces
from wxetl.series import Flag, Floats
from wxetl.units import unit_names
from wxetl.variables import VARIABLES

SYSTEMS = {
    "us": {"temperature": "F", "depth": "in", "speed": "mph", "snow": "in"},
    "metric": {"temperature": "C", "depth": "mm", "speed": "m/s"},
    "tenths": {"temperature": "0.1C", "depth": "0.1mm", "speed": "0.1m/s"},
}
_METRES = {"ft": 0.3048, "feet": 0.3048, "cm": 0.01}


def column_of(
    header: str,
    variable: str,
    values: Floats,
    unit: str | None,
    options: ReadOptions,
    line: int | None = None,
) -> Column:
    """The unit is the user's, else the file's, else wxetl's own."""
    traits = VARIABLES[variable]
    # A system says nothing of how a declared length is measured.
    by_system = options.unit_system and (not traits.declaration or traits.quantity == "temperature")
    system = SYSTEMS[str(options.unit_system)].get(traits.quantity) if by_system else None
    if variable == "wind_gust":  # it is measured as the wind is
        system = options.units.get("wind_speed", system)
    text = options.units.get(variable) or unit or system or VARIABLES[variable].unit
    parsed = unit_of(text, variable)
    if parsed is None:
        # No fix: any guess would load the values as a unit that the file says they are not in.
        raise InputError(
            f"'{text}', the unit of column '{header}', is no known unit of {variable}",
            f"If it means one of {', '.join(unit_names(traits.quantity, traits.unit))}, say which with "
            f"--unit {variable}=UNIT. Else convert the values, or leave them out with --column NAME=ignore.",
            line,
        )
    if variable in options.units or (system and not unit):
        own = unit_of(unit, variable) if unit else None
        differs = own is not None and replace(own, name="") != replace(parsed, name="")
        return Column(header, variable, values, parsed, "option", overruled=unit if differs else None)
    return Column(header, variable, values, parsed, "file" if unit else "assumed")


def read_column(
    cells: Cells,
    index: int,
    variable: str,
    unit: str | None,
    options: ReadOptions,
    flags: Flags | None = None,
) -> Column:
    values, traces = numbers_and_traces(
        cells, index, rain=VARIABLES[variable].kind == "rain" or VARIABLES[variable].quantity == "snow"
    )
    if traces is not None:
        flags = np.maximum(traces * np.uint8(Flag.TRACE), 0 if flags is None else flags)
    return replace(
        column_of(cells.header[index], variable, values, unit, options, cells.header_line), flags=flags
    )


def flags_from(text: pl.Series, codes: Mapping[str, Flag], other: Flag = Flag.NONE) -> Flags:
    mapped = text.replace_strict(
        {k: int(v) for k, v in codes.items()}, default=int(other), return_dtype=pl.UInt8
    )
    return np.where(text.is_null().to_numpy(), np.uint8(0), mapped.to_numpy())


def station_ids(cells: Cells, index: int) -> pl.Series:
    ids = cells.text(index)
    if ids.has_nulls():
        raise cells.error(
            ids.is_null(), index, "the row names no station", "Fill in the station on every row."
        )
    names = distinct_names(ids)
    if any(name.startswith(("=", "'")) for name in names):
        # How spreadsheets, and wxetl's own CSV, keep an identifier as text.
        ids = ids.str.replace(r'^="(.*)"$', "${1}").str.replace(r"^'([=+\-@\d])", "${1}")
    if any("\u00a0" in name for name in names):
        ids = ids.str.replace_all("\u00a0", " ", literal=True)
    floats = len(ids) and ids[0].endswith(".0") and ids.str.contains(r"^\d+\.0$").all()
    if cells.whole.all(("floats", index), floats):
        ids = ids.str.strip_suffix(".0")  # whole numbers that passed through a column of floats
    return ids


def unused_headers(cells: Cells, used: Iterable[int | None]) -> list[str]:
    taken = set(used)
    return [
        name or f"column {n + 1}"
        for n, name in enumerate(cells.header)
        if n not in taken and (name or cells.text(n).is_not_null().any())
    ]


def checked(record: StationRecord, line: int | None) -> StationRecord:
    """Refuse an impossible position; drop the codes that stand for an unknown one."""
    lat, lon, elevation = (
        None if value in (-999, -999.9, -999.99, -9999, 9999) else value
        for value in (record.lat, record.lon, record.elevation)
    )
    for name, value, low, high in (
        ("latitude", lat, -90, 90),
        ("longitude", lon, -180, 360),
        ("elevation", elevation, -450, 8900),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(
                f"the {name} of station {record.station_id}, {value:g}, is outside {low} to {high}",
                "Give decimal degrees and metres, and check that latitude and longitude are not swapped.",
                line,
            )
    if record.timezone:
        try:
            parse_zone(record.timezone)
        except ValueError as error:
            raise InputError(str(error), "Correct it.", line) from None
    return replace(record, lat=lat, lon=lon - 360 if lon and lon > 180 else lon, elevation=elevation)


def records_in_rows(
    cells: Cells,
    ids: pl.Series | str,
    fields: Mapping[str, int | None],
    stamps: pl.Series | None = None,
    units: Sequence[str | None] = (),
) -> list[StationRecord]:
    """One record for each station and position in a table that has them as columns.

    `units` are those of a row under the header.
    """
    found = {name: index for name, index in fields.items() if index is not None}
    if not found or not cells.lines.size:
        return []
    frame = pl.DataFrame(
        {
            name: cells.text(index).str.replace(r"^'([=+\-@])", "${1}")
            if name in ("name", "region", "timezone")
            else pl.Series(numbers(cells, index), nan_to_null=True)
            for name, index in found.items()
        }
    ).with_columns(
        station_id=pl.lit(ids),
        line=pl.Series(cells.lines),
        day=pl.lit(None, pl.Date) if stamps is None else stamps.dt.date(),
    )
    if "wind_height" in found:  # -99, 9999 and their like stand for an unknown one
        frame = frame.with_columns(pl.when(pl.col("wind_height").is_between(0, 998)).then("wind_height"))
    for name in found.keys() & {"elevation", "wind_height"}:
        said = (units[found[name]] if units else None) or cells.header[found[name]]
        if unit := re.search(f"({'|'.join(_METRES)})$", said.lower().rstrip(")]")):
            frame = frame.with_columns(pl.col(name) * _METRES[unit[1]])
    groups = frame.group_by("station_id", *found, maintain_order=True).agg(
        line=pl.col("line").first(), first_date=pl.col("day").min(), last_date=pl.col("day").max()
    )
    records = []
    for row in groups.iter_rows(named=True):
        line = row.pop("line")
        records.append(checked(StationRecord(**row), line))
    return records


def record_in_preamble(
    station_id: str, preamble: Mapping[str, tuple[str, int]], **keys: str
) -> StationRecord:
    """From `label: (text, line)` pairs above a table; `keys` gives the label of each field."""
    fields: dict[str, str | float | None] = {}
    for name, key in keys.items():
        text, line = preamble.get(key, ("", 0))
        fields[name] = (text or None) if name in ("name", "region") else number(text)
        if fields[name] is None and text.lower() not in ("", "nan", "na", "f"):
            raise InputError(
                f"the {key}, {text!r}, is not a number", "Give decimal degrees and metres.", line
            )
    return checked(StationRecord(station_id, **fields), preamble.get(keys["lat"], ("", None))[1])  # type: ignore[arg-type]
