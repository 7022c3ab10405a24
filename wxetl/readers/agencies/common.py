"""What the readers of fixed formats share. A format's units are its own: options do not change them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers.headers import MAPPED, heading, unit_of
from wxetl.readers.shapes import Column, Content, Flags, StationRecord, unless_minor
from wxetl.readers.table.cells import Cells
from wxetl.readers.table.columns import column_of, read_column
from wxetl.series import Floats
from wxetl.variables import VARIABLES

#: National services measure wind at this height, unless they say otherwise.
MAST_M = 10.0
#: For each column name: its variable and unit.
Layout = Mapping[str, tuple[str, str]]


def fixed_column(header: str, variable: str, values: Floats, unit: str, flags: Flags | None = None) -> Column:
    return replace(column_of(header, variable, values, unit, ReadOptions()), unit_from="format", flags=flags)


def columns_by_name(
    cells: Cells, layout: Layout, flags: Callable[[int], Flags | None] = lambda _: None
) -> dict[int, Column]:
    """By position in the file. Of two columns for one variable, the first in `layout` is taken."""
    found = mapped_columns(cells, layout)
    for name, (variable, unit) in layout.items():
        index = cells.find(name)
        if (
            index is not None
            and heading(name, cells.options).rank != MAPPED
            and all(column.variable != variable for column in found.values())
        ):
            with unless_minor(variable, [], insist=not found):  # it is then listed as unused
                column = read_column(cells, index, variable, unit, ReadOptions(), flags(index))
                found[index] = replace(column, unit_from="format")
    if not found:
        raise InputError(
            f"none of its columns is a variable that wxetl uses ({', '.join(layout)})",
            "Order the file with one of those.",
            cells.header_line,
        )
    return found


def mapped_columns(cells: Cells, layout: Layout) -> dict[int, Column]:
    """Those that the user has mapped. One that the format knows keeps its unit; of another, the user must say it."""
    found, known = {}, {name.lower(): unit for name, (_, unit) in layout.items()}
    for index, name in enumerate(cells.header if cells.options.columns else ()):
        mapped = heading(name, cells.options, str(index + 1))
        if mapped.rank == MAPPED and (variable := mapped.target or "") in VARIABLES:
            own = known.get(name.lower(), "")
            unit = own if unit_of(own, variable) else mapped.unit_text
            found[index] = read_column(cells, index, variable, unit, cells.options)
            if found[index].unit_from == "assumed":
                raise InputError(
                    f"column '{name}' does not say its unit",
                    f"Give it with --unit {variable}=UNIT.",
                    cells.header_line,
                    fix={"units": {variable: found[index].unit.name}},
                )
    return found


def flags_or_none(column: Column) -> Flags:
    return np.zeros(column.values.size, np.uint8) if column.flags is None else column.flags


def with_masts(content: Content, station_ids: Iterable[str]) -> Content:
    """With a record for each station, which gives the anemometer's height."""
    described = {record.station_id for record in content.stations}
    records = content.stations + [StationRecord(i) for i in sorted(set(station_ids) - described)]
    content.stations = [replace(record, wind_height=MAST_M) for record in records]
    return content
