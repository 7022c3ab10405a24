"""GHCN-Daily as NOAA's Climate Data Online delivers it. The file does not state its units."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers.agencies.common import flags_or_none, mapped_columns
from wxetl.readers.agencies.ghcnd import ELEMENTS, flags_of
from wxetl.readers.document import Document
from wxetl.readers.headers import MAPPED, heading, unit_of
from wxetl.readers.shapes import Column, Content, Sheet, unless_minor
from wxetl.readers.table.cells import Cells, delimiter_of, read_cells, split_line
from wxetl.readers.table.columns import SYSTEMS, read_column, records_in_rows, station_ids
from wxetl.readers.table.dates import parse_stamps
from wxetl.readers.table.numbers import numbers
from wxetl.series import DAY, Flag
from wxetl.variables import VARIABLES

_STRUCTURE = ("STATION", "NAME", "STATION_NAME", "DATE", "LATITUDE", "LONGITUDE", "ELEVATION", "DAPR")
_OLD_FLAGS = ("MEASUREMENT FLAG", "QUALITY FLAG", "SOURCE FLAG", "TIME OF OBSERVATION")
#: Orders give these three in units that their system does not settle.
_READ = [element for element in ELEMENTS if element not in ("ADPT", "ASTP", "ASLP")]


def _header_at(document: Document) -> int | None:
    for at, line in enumerate(document.head[:12]):
        names = [name.upper() for name in split_line(line, delimiter_of(line))]
        if {"STATION", "DATE"} <= set(names) and ELEMENTS.keys() & set(names):
            below = "\n".join(document.head[at + 1 : at + 4])
            return at if re.search(r"(?i)\b[A-Z]{2}[A-Z0-9]{7}\d[A-Z0-9]\b", below) else None
    return None


def recognises(document: Document) -> bool:
    return _header_at(document) is not None


def read(document: Document) -> Content:
    at = _header_at(document) or 0
    cells = read_cells(document, delimiter_of(document.head[at]), at).rectangular()
    cells = cells.with_missing("unknown", "-9999")
    ids = station_ids(cells, cells.need("STATION")).str.strip_prefix("GHCND:")
    stamps = parse_stamps(cells, cells.need("DATE"), document.options.date_format)
    fields = {
        "name": cells.find("NAME", "STATION_NAME"),
        "lat": cells.find("LATITUDE"),
        "lon": cells.find("LONGITUDE"),
        "elevation": cells.find("ELEVATION"),
    }
    columns = {}
    for element in (
        e for e in _READ if cells.find(e) is not None and heading(e, cells.options).rank != MAPPED
    ):
        with unless_minor(ELEMENTS[element][0], []):  # it is then listed as unused
            columns[element] = cells.whole.attempt(
                element, partial(_column, cells, element, document.options)
            )
    mapped = {cells.header[n].upper(): column for n, column in mapped_columns(cells, {}).items()}
    taken = {column.variable for column in mapped.values()}
    columns = {
        element: column for element, column in columns.items() if column.variable not in taken
    } | mapped
    known = {*_STRUCTURE, *_OLD_FLAGS, *columns}
    if "WSFG" in columns:  # Canada's may be km/h taken for m/s, which the order's conversion hides
        columns["WSFG"].values[ids.str.starts_with("CA").to_numpy()] = np.nan
    if "WSFG" in columns and "WSF5" in columns:
        peak, five = columns["WSFG"], columns.pop("WSF5")
        lacks = np.isnan(peak.values)
        flags = np.where(lacks, flags_or_none(five), flags_or_none(peak))
        columns["WSFG"] = replace(peak, values=np.where(lacks, five.values, peak.values), flags=flags)
    columns = {
        element: column
        for element, column in columns.items()
        if not cells.whole.all((element, "empty"), np.isnan(column.values).all())
    }
    if unknown := [
        c.variable
        for c in columns.values()
        if c.unit_from == "assumed" and VARIABLES[c.variable].quantity in SYSTEMS["us"]
    ]:
        raise InputError(
            f"Climate Data Online does not state the units of {', '.join(dict.fromkeys(unknown))}",
            "Give --unit-system us (°F, inches, mph), metric or tenths, as the order was placed; or --unit for each.",
            at + 1,
            fix={"unit_system": _likely_system(list(columns.values()))},
        )
    if "MDPR" in columns:
        total, days = columns.pop("MDPR"), cells.find("DAPR")
        rain, covers = columns.get("PRCP", total), ~np.isnan(total.values)
        columns["PRCP"] = replace(
            rain,
            values=np.where(covers, total.values, rain.values),
            flags=np.where(
                covers, np.maximum(flags_or_none(total), Flag.ACCUMULATED), flags_or_none(rain)
            ).astype(np.uint8),
            spans=None
            if days is None
            else (np.nan_to_num(numbers(cells, days)).clip(0, 1000) * covers).astype(np.int16),
        )
    unused = [
        name
        for name in cells.header
        if name.upper() not in known and not name.upper().endswith("_ATTRIBUTES")
    ]
    return Content(
        [Sheet(ids, stamps, cells.lines, list(columns.values()), DAY)],
        records_in_rows(cells, ids, fields, stamps),
        unused,
    )


def _column(cells: Cells, element: str, options: ReadOptions) -> Column:
    index, variable, flags = cells.need(element), ELEMENTS[element][0], None
    if (attributes := cells.find(f"{element}_ATTRIBUTES")) is not None:
        parts = cells.text(attributes).str.split(",")
        flags = flags_of(*(parts.list.get(n, null_on_oob=True).str.strip_chars() for n in (0, 1)))
    elif [name.upper() for name in cells.header[index + 1 : index + 3]] == list(_OLD_FLAGS[:2]):
        flags = flags_of(cells.text(index + 1), cells.text(index + 2))
    # One order has one unit for all its temperatures.
    alike = [
        unit
        for name, unit in options.units.items()
        if VARIABLES[name].quantity == VARIABLES[variable].quantity
    ]
    if alike and variable not in options.units:
        options = options.updated(units={variable: alike[0]})
    column = read_column(cells, index, variable, _implied_unit(variable, options), options, flags)
    if column.unit_from == "assumed" and VARIABLES[variable].minor:
        raise InputError(f"the unit of {element} is not known", "Give --unit-system.")
    return column


def _implied_unit(variable: str, options: ReadOptions) -> str | None:
    """Sunshine is always in minutes. Snow is in inches where rain is, and else in whole millimetres."""
    if variable == "sunshine":
        return "min"
    rain = options.units.get("precip") or SYSTEMS.get(options.unit_system or "", {}).get("depth")
    unit = unit_of(rain, "precip") if rain and VARIABLES[variable].quantity == "snow" else None
    return None if unit is None else "in" if unit.name == "in" else "mm"


def _likely_system(columns: list[Column]) -> str:
    """Inches come in hundredths, and degrees Fahrenheit whole."""
    values = np.concatenate([column.values[~np.isnan(column.values)] for column in columns])
    if (values % 1 == 0).all():
        return "tenths" if np.abs(values).max() > 125 else "us"
    return "metric" if np.allclose(values, values.round(1)) else "us"
