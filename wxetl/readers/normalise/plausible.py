"""Missing-value codes, and values that cannot be in the unit assumed."""

import numpy as np

from wxetl.errors import InputError
from wxetl.readers.shapes import Column
from wxetl.series import DAY, Floats, Ints
from wxetl.variables import VARIABLES

_CODES = np.array([
    -99999, -9999.99, -9999.9, -9999, -7999, -6999, -999.99, -999.9, -999, -99.99, -99.9, -99,
    99.9, 99.99, 999, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 9999.99, 99999, 32767, -32768,
])  # fmt: skip
_OTHER_UNITS = {
    "temperature": "F",
    "depth": "0.1mm",
    "speed": "km/h",
    "pressure": "kPa",
    "radiation": "kJ/m2",
    "duration": "min",
    "snow": "mm",
}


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
        example = _OTHER_UNITS.get(variable.quantity, variable.unit) if column.variable != "ea" else "hPa"
        raise _ask(column, f"{cause}, such as {values[first]:g} {variable.unit}", example, int(lines[first]))
    if not stated and count:
        top, first_line = np.nanmax(values), int(lines[np.argmax(~np.isnan(values))])
        if variable.quantity == "humidity" and count >= 3 and 0 < top <= 1.1:
            raise _ask(column, f"'{column.header}' never exceeds {top:g} %", "fraction", first_line)
        if column.variable == "rs" and step == DAY and count >= 120 and 0 < top < 45:
            raise _ask(column, f"'{column.header}' never exceeds {top:g} W/m²", "MJ/m2", first_line)


def _ask(column: Column, cause: str, example: str, line: int) -> InputError:
    name = column.variable
    return InputError(
        cause,
        f"State the unit, such as --unit {name}={example}. If it really is {column.unit.name}, "
        f"--unit {name}={column.unit.name} loads the file and leaves the faults to quality control.",
        line,
    )
