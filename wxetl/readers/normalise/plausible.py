"""Missing-value codes, and evidence against the unit or the variable that a column was taken for."""

import numpy as np

from wxetl.errors import InputError
from wxetl.readers.headers import unit_of
from wxetl.readers.normalise.tally import Tally
from wxetl.readers.shapes import Column, Sheet
from wxetl.series import DAY, Floats, Ints
from wxetl.variables import VARIABLES

_CODES = np.array([
    -99999, -9999.99, -9999.9, -9999, -7999, -6999, -999.99, -999.9, -999, -99.99, -99.9, -99,
    99.9, 99.99, 999, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 9999.99, 99999, 32767, -32768,
])  # fmt: skip
_LEAST_CODE = np.abs(_CODES).min()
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
#: What `check_traces` and `check_company` need to know of a sheet's columns as they are written, by position.
Written = dict[tuple[str, int], Tally]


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
    if (np.abs(values) >= _LEAST_CODE).any():
        values = np.where(np.isin(values, codes), np.nan, values)
    return np.round(unit.convert(values, step), 6) if unit.converts else values


def check_unit(column: Column, tally: Tally, step: int, share: float) -> None:
    """Stop if more than `share` of the values are impossible. A few are faults, for quality control."""
    if column.unit_from in ("option", "format"):
        return
    variable, values, count = VARIABLES[column.variable], tally.values, tally.count()
    low, high = variable.possible
    if variable.kind == "sun" and step == DAY:
        high = variable.limits[1]
    if variable.quantity == "duration" and not variable.declaration:
        high = 1.1 * step / 3600 + 0.05
    # A barometer that fails to 0 says nothing about the unit.
    bad = ((values < low) | (values > high)) & (values != 0)
    stated = column.unit_from == "file"
    if tally.count(bad) > count * (0.5 if stated else share):
        value, line = tally.first(bad)
        cause = (
            f"{tally.count(bad):,} of {count:,} values of '{column.header}' cannot be in {column.unit.name}"
        )
        raise _ask(
            column,
            f"{cause}, such as {value:g} {variable.unit}",
            _fitting(column, tally, step, low, high),
            line,
        )
    if not stated and count:
        _check_habits(column, tally, step)


def _fitting(column: Column, tally: Tally, step: int, low: float, high: float) -> str:
    """The first other unit in which nearly all the values could be weather."""
    written = (tally.values - column.unit.offset) / (column.unit.convert(1.0, step) - column.unit.offset)
    for name in _OTHER_UNITS.get(VARIABLES[column.variable].quantity, ()):
        if (unit := unit_of(name, column.variable)) and tally.share(
            (low <= (other := unit.convert(written, step))) & (other <= high)
        ) > 0.95:
            return name
    return column.unit.name


def _check_habits(column: Column, tally: Tally, step: int) -> None:
    """Values that could be weather, but have the size and resolution of another unit."""
    traits, name, values = VARIABLES[column.variable], f"'{column.header}'", tally.values
    top, count, line = values.max(), tally.count(), tally.first()[1]
    if traits.quantity == "humidity" and count >= 3 and 0 < top <= 1.1:
        raise _ask(column, f"{name} never exceeds {top:g} %", "fraction", line)
    if column.variable == "rs" and step == DAY and count >= 120 and 0 < top < 45:
        raise _ask(column, f"{name} never exceeds {top:g} W/m²", "MJ/m2", line)
    if column.unit.converts or traits.declaration:
        return
    if (
        traits.quantity == "humidity"
        and count >= 10
        and tally.share(values <= 0) > 0.3
        and tally.only(values > 0).median() < 40
    ):
        raise InputError(
            f"{name} is 0 too often to be a humidity",
            f"If it is rain, give --column '{column.header}=precip' and its --unit; else --unit {column.variable}=%.",
            line,
            fix={"columns": {column.header: "precip"}},
        )
    if (
        traits.quantity == "temperature"
        and count >= 10
        and (values == values.round()).all()
        and tally.median() > 34 + 11 * (traits.aggregate == "max")
    ):
        raise _ask(column, f"{name} has whole numbers around {tally.median():g}", "F", line)
    if (
        column.variable == "precip"
        and step >= 3600
        and (wet := tally.only(values > 0)).count() >= (8 if step == DAY else 100)
    ):
        amounts = wet.values
        hundredths = wet.share(np.abs(amounts - amounts.round(1)) > 1e-6) > 0.5 and np.allclose(
            amounts, amounts.round(2)
        )
        if (
            hundredths
            and amounts.min() < 0.1
            and wet.median() < 0.45
            and top < (1.5 if step < DAY else 4 + wet.count() / 100)
        ):
            raise _ask(column, f"{name} has hundredths, and never exceeds {top:g}", "in", line)
        if step == DAY and top > 200 and wet.count() >= 30 and wet.mean() > 30 and (values % 1 == 0).all():
            raise _ask(
                column, f"{name} has whole numbers, {wet.mean():.0f} on the average wet day", "0.1mm", line
            )
    # Only summits and polar coasts have such winds, and wxetl's own name speaks for its unit.
    if (
        column.variable == "wind_speed"
        and count * step >= 20 * DAY
        and tally.mean() > (20 if column.header == "wind_speed" else 9)
    ):
        raise _ask(column, f"{name} averages {tally.mean():.0f}", "km/h", line)


def as_written(sheet: Sheet) -> Written:
    found, lines = {}, sheet.lines
    for n, column in enumerate(sheet.columns):
        values = column.values
        if column.unit_from == "assumed" and lines.size:
            row = np.isnan(values).argmin()
            found["first", n] = Tally.of(values[row : row + 1], lines[row : row + 1])
        if column.variable == "precip" and column.unit_from in ("assumed", "file", "option"):
            rows = np.flatnonzero((values < 0) & (values > -9))
            found["codes", n] = Tally(values[rows], lines[rows])
        if column.variable == "precip" and column.header.isdigit():
            found["signs", n] = Tally(np.sign(values[values > -90]), lines[values > -90])
    if extremes := _extremes(sheet.columns):
        found["order", 0] = Tally.of(np.sign(extremes[0].values - extremes[1].values), lines)
    return found


def _extremes(columns: list[Column]) -> tuple[Column, Column] | None:
    high, low = (next((c for c in columns if c.variable == name), None) for name in ("tmax", "tmin"))
    return (high, low) if high and low and high.unit == low.unit and high.unit_from == "assumed" else None


def check_company(columns: list[Column], written: Written) -> None:
    """Stop where the other columns speak against what was assumed of one."""
    for n, column in enumerate(columns):
        if ("first", n) not in written or not written["first", n].count():
            continue
        traits, line = VARIABLES[column.variable], written["first", n].first()[1]
        if traits.declaration or traits.minor:
            continue
        for other in (
            c
            for c in columns
            if c.unit.converts and c.unit_from in ("file", "option") and not VARIABLES[c.variable].declaration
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
        if ("signs", n) in written:
            _check_rain(column, written["signs", n])
    if extremes := _extremes(columns):
        (high, low), order = extremes, written["order", 0]
        if order.count(order.values < 0) > max(order.count(order.values > 0), 10):
            raise InputError(
                f"'{high.header}' is mostly below '{low.header}', so it is no maximum",
                "Say what each column is with --column NAME=VARIABLE.",
                order.first(order.values < 0)[1],
                fix={"columns": {high.header: "tmin", low.header: "tmax"}},
            )


def check_traces(columns: list[Column], written: Written) -> None:
    """Several services write a trace as -1, and others a missing reading."""
    for n, column in enumerate(columns):
        codes = written.get(("codes", n))
        if codes and codes.count() >= 3 and np.ptp(codes.values) == 0:
            code = f"{codes.values[0]:g}"
            raise InputError(
                f"'{column.header}' is {code} on {codes.count():,} rows, "
                "which may mean a trace of rain or a missing reading",
                f"Say which: --trace={code} or --missing={code}.",
                codes.first()[1],
                fix={"trace": [code]},
            )


def _check_rain(column: Column, signs: Tally) -> None:
    """A column that only has its number for a name must look like rain."""
    if signs.count() >= 20 and (
        signs.share(signs.values == 0) < 0.05 or signs.share(signs.values < 0) > 0.05
    ):
        raise InputError(
            f"column {column.header} is hardly ever 0, or is negative, so it may not be rain",
            "Say what each column is, as in --column 4=tmax; or confirm it with --unit precip=mm.",
            signs.first()[1],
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
