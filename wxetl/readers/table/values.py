"""One column of a table as a variable's values, with its unit and its flags."""

import re
from dataclasses import replace

import numpy as np

from wxetl.errors import InputError
from wxetl.readers.headers import Heading, unit_of
from wxetl.readers.profiles import UNSETTLED
from wxetl.readers.shapes import Column, Flags
from wxetl.readers.table import codes
from wxetl.readers.table.columns import SYSTEMS, flags_from, read_column
from wxetl.readers.table.layout import Layout
from wxetl.readers.table.numbers import numbers
from wxetl.readers.whole import Whole
from wxetl.series import Flag, Floats
from wxetl.variables import VARIABLES

_ORIGINS = {"estimated": Flag.FILLED, "derived": Flag.DERIVED, "corrected": Flag.CORRECTED}
_FLAGS = {flag.name.lower(): flag for flag in Flag} | {
    "t": Flag.TRACE,
    "e": Flag.ESTIMATED,
    "a": Flag.ACCUMULATED,
}


def values_of(layout: Layout, index: int, variable: str, found: Heading) -> Column:
    rule, traits, options = found.rule, VARIABLES[variable], layout.options
    cells, flags = codes.decoded(layout, index, rule)
    if (named := _flags(layout, variable)) is not None:
        flags = named
    if traits.kind == "direction":
        cells = codes.in_degrees(cells, index)
    unit = found.unit_text
    sample = next(
        (c for c in cells.columns[index].head(20) if isinstance(c, str) and re.search(r"\d", c)), ""
    )
    sample = cells.whole.first(("first cell", index), sample)
    if (tail := re.fullmatch(r"\s*[-+−]?[\d.,]+\s*([^\d.,\s].*)", sample)) and unit_of(tail[1], variable):
        unit = tail[1]  # cells like "12.5 mm"
        cells = cells.with_column(index, cells.text(index).str.strip_suffix(unit.strip()))
    usual = rule and (rule.unit or layout.profile.units.get(traits.quantity))
    if (
        usual
        and usual != UNSETTLED
        and (layout.profile.fixed_units or not (unit and unit_of(unit, variable)))
    ):
        fixed = layout.profile.fixed_units
        others = options.model_copy(update={"units": {}, "unit_system": None}) if fixed else options
        # An order in another system says so for all its columns at once.
        by_system = not fixed and traits.quantity in SYSTEMS.get(options.unit_system or "", {})
        column = read_column(cells, index, variable, None if by_system else usual, others, flags)
        if column.unit_from == "file":
            column = replace(column, unit_from="format" if fixed else "source")
    else:
        column = read_column(cells, index, variable, unit, options, flags)
    if (
        column.unit_from == "assumed"
        and (found.needs_unit or usual == UNSETTLED)
        and not cells.whole.all(("empty", index), np.isnan(column.values).all())
    ):
        run = found.needs_unit and traits.quantity == "speed"
        guess = "km" if run else _likely_unit(column)
        raise InputError(
            f"column '{cells.header[index]}' does not say its unit",
            f"Give it like --unit {variable}={guess}.",
            cells.header_line,
            fix={"units": {variable: guess}},
        )
    if layout.profile.title and column.flags is not None:
        column = codes.settled(column, cells, index)
    if variable == "precip" and "span" in layout.at:
        column = replace(
            column, spans=np.nan_to_num(numbers(cells, layout.at["span"])).clip(0, 1000).astype(np.int16)
        )
    if rule and rule.counter:
        return replace(column, counter=rule.counter)
    if found.counter and traits.aggregate == "sum" and _counts_up(column.values, cells.whole.within(index)):
        return replace(column, counter="day" if found.counter == "day" else "total")
    return column


def _likely_unit(column: Column) -> str:
    values, quantity = column.values[np.abs(column.values) < 900], VARIABLES[column.variable].quantity
    if quantity == "temperature" and values.max(initial=0) > 50:
        return "F"
    if quantity == "depth" and ((values > 0) & (values < 0.1)).any():
        return "in"
    return "km/h" if quantity == "speed" else column.unit.name


def _counts_up(values: Floats, whole: Whole) -> bool:
    """Amounts fall after most wet steps. A running total hardly ever does."""
    readings = values[values >= 0]
    wet = readings[:-1] > 0
    counts = {"wet": int(wet.sum()), "held": int((readings[1:] >= readings[:-1])[wet].sum())}
    return whole.sums("counts up", counts, lambda n: n["wet"] >= 5 and n["held"] / n["wet"] >= 0.85)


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
