"""Missing-value codes, and evidence against the unit or the variable that a column was taken for."""

import numpy as np

from wxetl.errors import InputError
from wxetl.readers.shapes import Column
from wxetl.readers.table.headers import unit_of
from wxetl.series import DAY, Floats, Ints
from wxetl.variables import BUILT_IN, VARIABLES

_CODES = np.array([
    -99999, -9999.99, -9999.9, -9999, -7999, -6999, -999.99, -999.9, -999, -99.99, -99.9, -99,
    99.9, 99.99, 999, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 9999.99, 99999, 32767, -32768,
])  # fmt: skip
#: The likeliest first.
_OTHER_UNITS = {
    "temperature": ("F", "0.1C", "K"),
    "depth": ("0.1mm",),
    "speed": ("km/h", "0.1m/s", "km"),
    "pressure": ("kPa", "Pa", "0.1hPa", "inHg", "mmHg", "hPa"),
    "radiation": ("kJ/m2", "J/cm2", "Wh/m2", "J/m2"),
    "duration": ("min", "0.1h", "s"),
    "snow": ("mm",),
}
_AMERICAN = {"temperature": "F", "depth": "in", "speed": "mph"}


def converted(column: Column, values: Floats, step: int | Ints) -> Floats:
    """In wxetl's unit. A usual code is missing wherever, in the file's unit, it could not be weather."""
    variable, unit = VARIABLES[column.variable], column.unit
    longest = int(np.max(step))
    low, high = min(variable.limits[0], max(variable.possible[0], -20)), variable.possible[1]
    if variable.kind == "rain" or variable.quantity == "snow" or (variable.kind == "sun" and longest == DAY):
        high = variable.limits[1]
    as_weather = unit.convert(_CODES, longest)
    always = ((_CODES < 0) & (_CODES % 1 != 0)) | ((_CODES == 99.99) & (variable.kind == "rain"))
    codes = _CODES[(as_weather < low) | (as_weather > high) | always]
    values = np.where(np.isin(values, codes), np.nan, values)
    return np.round(unit.convert(values, step), 6) if unit.converts else values


def check_unit(column: Column, values: Floats, lines: Ints, step: int, share: float) -> None:
    """Stop if more than `share` of the values are impossible. A few are faults, for quality control."""
    if column.unit_from in ("option", "format"):
        return
    variable = VARIABLES[column.variable]
    count = np.count_nonzero(~np.isnan(values))
    low, high = variable.possible
    if variable.kind == "sun" and step == DAY:
        high = variable.limits[1]
    if variable.quantity == "duration" and not variable.declaration:
        high = 1.1 * step / 3600 + 0.05
    # A barometer that fails to 0 says nothing about the unit.
    bad = ((values < low) | (values > high)) & (values != 0)
    stated = column.unit_from == "file"
    if bad.sum() > count * (0.5 if stated else share):
        first = int(bad.argmax())
        cause = f"{bad.sum():,} of {count:,} values of '{column.header}' cannot be in {column.unit.name}"
        example = _fitting(column, values, step, low, high)
        raise _ask(column, f"{cause}, such as {values[first]:g} {variable.unit}", example, int(lines[first]))
    if not stated and count:
        _check_habits(column, values[~np.isnan(values)], int(lines[np.argmax(~np.isnan(values))]), step)


def _fitting(column: Column, values: Floats, step: int, low: float, high: float) -> str:
    """The first other unit in which nearly all the values could be weather."""
    known = values[~np.isnan(values)]
    written = (known - column.unit.offset) / (column.unit.convert(1.0, step) - column.unit.offset)
    for name in _OTHER_UNITS.get(VARIABLES[column.variable].quantity, ()):
        if (unit := unit_of(name, column.variable)) and np.mean(
            (low <= (other := unit.convert(written, step))) & (other <= high)
        ) > 0.95:
            return name
    return column.unit.name


def _check_habits(column: Column, values: Floats, line: int, step: int) -> None:
    """Values that could be weather, but have the size and resolution of another unit."""
    traits, name, top = VARIABLES[column.variable], f"'{column.header}'", values.max()
    whole, wet = (values % 1 == 0).all(), values[values > 0]
    if traits.quantity == "humidity" and values.size >= 3 and 0 < top <= 1.1:
        raise _ask(column, f"{name} never exceeds {top:g} %", "fraction", line)
    if column.variable == "rs" and step == DAY and values.size >= 120 and 0 < top < 45:
        raise _ask(column, f"{name} never exceeds {top:g} W/m²", "MJ/m2", line)
    if column.unit.converts or traits.declaration:
        return
    if (
        traits.quantity == "humidity"
        and values.size >= 10
        and np.mean(values <= 0) > 0.3
        and np.median(wet) < 40
    ):
        raise InputError(
            f"{name} is 0 too often to be a humidity",
            f"If it is rain, give --column '{column.header}=precip' and its --unit; else --unit {column.variable}=%.",
            line,
            fix={"columns": {column.header: "precip"}},
        )
    if (
        traits.quantity == "temperature"
        and values.size >= 10
        and whole
        and np.median(values) > 34 + 11 * (traits.aggregate == "max")
    ):
        raise _ask(column, f"{name} has whole numbers around {np.median(values):g}", "F", line)
    if column.variable == "precip" and step >= 3600 and wet.size >= (8 if step == DAY else 100):
        hundredths = np.allclose(wet, wet.round(2)) and np.mean(np.abs(wet - wet.round(1)) > 1e-6) > 0.5
        if (
            hundredths
            and wet.min() < 0.1
            and np.median(wet) < 0.45
            and top < (1.5 if step < DAY else 4 + wet.size / 100)
        ):
            raise _ask(column, f"{name} has hundredths, and never exceeds {top:g}", "in", line)
        if whole and step == DAY and wet.size >= 30 and wet.mean() > 30 and top > 200:
            raise _ask(
                column, f"{name} has whole numbers, {wet.mean():.0f} on the average wet day", "0.1mm", line
            )
    # Only summits and polar coasts have such winds, and wxetl's own name speaks for its unit.
    if (
        column.variable == "wind_speed"
        and values.size * step >= 20 * DAY
        and values.mean() > (20 if column.header == "wind_speed" else 9)
    ):
        raise _ask(column, f"{name} averages {values.mean():.0f}", "km/h", line)


def check_company(columns: list[Column], lines: Ints) -> None:
    """Stop where the other columns speak against what was assumed of one."""
    for column in (c for c in columns if c.unit_from == "assumed" and not np.isnan(c.values).all()):
        traits, line = VARIABLES[column.variable], int(lines[np.argmax(~np.isnan(column.values))])
        if traits.declaration or traits.minor:
            continue
        for other in (
            c
            for c in columns
            if c.unit.converts and c.unit_from in ("file", "option") and c.variable in BUILT_IN
        ):
            kind = VARIABLES[other.variable].quantity
            alike = kind == traits.quantity and kind in _AMERICAN and not other.unit.step_power
            if alike or (
                other.unit_from == "file"
                and other.unit.name == _AMERICAN.get(kind)
                and traits.quantity in _AMERICAN
            ):
                cause = f"'{column.header}' states no unit, while '{other.header}' is in {other.unit.name}"
                raise _ask(column, cause, other.unit.name if alike else _AMERICAN[traits.quantity], line)
        if column.variable == "precip":
            _check_rain(column, lines)
    high, low = (next((c for c in columns if c.variable == name), None) for name in ("tmax", "tmin"))
    if high and low and high.unit == low.unit and high.unit_from == "assumed":
        above, below = high.values > low.values, high.values < low.values
        if below.sum() > max(above.sum(), 10):
            raise InputError(
                f"'{high.header}' is mostly below '{low.header}', so it is no maximum",
                "Say what each column is with --column NAME=VARIABLE.",
                int(lines[below.argmax()]),
                fix={"columns": {high.header: "tmin", low.header: "tmax"}},
            )


def check_traces(column: Column, lines: Ints) -> None:
    """Several services write a trace as -1, and others a missing reading."""
    codes, counts = np.unique(column.values[(column.values < 0) & (column.values > -9)], return_counts=True)
    if codes.size == 1 and counts[0] >= 3:
        code = f"{codes[0]:g}"
        raise InputError(
            f"'{column.header}' is {code} on {counts[0]:,} rows, which may mean a trace of rain or a missing reading",
            f"Say which: --trace={code} or --missing={code}.",
            int(lines[np.argmax(column.values == codes[0])]),
            fix={"trace": [code]},
        )


def _check_rain(column: Column, lines: Ints) -> None:
    """A column that only has its number for a name must look like rain."""
    values = column.values[column.values > -90]
    if (
        column.header.isdigit()
        and values.size >= 20
        and ((values == 0).mean() < 0.05 or (values < 0).mean() > 0.05)
    ):
        raise InputError(
            f"column {column.header} is hardly ever 0, or is negative, so it may not be rain",
            "Say what each column is, as in --column 4=tmax; or confirm it with --unit precip=mm.",
            int(lines[0]),
        )


def _ask(column: Column, cause: str, example: str, line: int) -> InputError:
    name = column.variable
    return InputError(
        cause,
        f"State the unit, such as --unit {name}={example}. If it really is {column.unit.name}, "
        f"--unit {name}={column.unit.name} loads the file and leaves the faults to quality control.",
        line,
        fix={"units": {name: example}},
    )
