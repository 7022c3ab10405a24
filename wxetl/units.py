"""Units as files spell them, and their conversion to wxetl's."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from typing import Any


@dataclass(frozen=True)
class Unit:
    name: str
    scale: float = 1.0
    offset: float = 0.0
    #: -1 for an amount over the interval that wxetl keeps as a rate, +1 for a rate kept as an amount.
    step_power: int = 0
    #: Of a scale that is not linear.
    exponent: float = 1.0

    def convert(self, values: Any, step_s: Any) -> Any:
        if self.exponent != 1:
            values = values * abs(values) ** (self.exponent - 1)  # a negative code stays negative
        return values * (self.scale * (step_s * 1.0) ** self.step_power) + self.offset

    @property
    def converts(self) -> bool:
        return (self.scale, self.offset, self.step_power, self.exponent) != (1.0, 0.0, 0, 1.0)


#: The MJ/m² in a day at a mean of 1 W/m².
MJ_PER_WATT_DAY = 0.0864
_LANGLEY = 41_868.0  # J/m², from the International Table calorie

# Spellings are compared after `_plain`; the first of each is the one shown.
_SPELLINGS: dict[str, list[tuple[str, float, float, int]]] = {
    "temperature": [
        ("C degc с celsius degreec degreesc degreescelsius degreecelsius oc gradc centigrade", 1, 0, 0),
        ("F degf fahrenheit degreef degreesf degreesfahrenheit of", 5 / 9, -160 / 9, 0),
        ("K kelvin degk", 1, -273.15, 0),
    ],
    "depth": [
        ("mm millimeters millimetres millimeter millimetre milimeter milimetros мм 毫米 l/m2 kg/m2", 1, 0, 0),
        ("cm", 10, 0, 0),
        ('in inch inches "', 25.4, 0, 0),
        ("m meters metres", 1000, 0, 0),
        ("ft foot feet", 304.8, 0, 0),
        ("mm/h mm/hr mm/hour", 1 / 3600, 0, 1),
        ("mm/s kg/m2/s", 1, 0, 1),
    ],
    "snow": [("cm", 1, 0, 0), ("mm", 0.1, 0, 0), ('in inch inches "', 2.54, 0, 0), ("m", 100, 0, 0)],
    "duration": [
        ("h hr hrs hour hours heures horas std stunden", 1, 0, 0),
        ("min mins minutes mn", 1 / 60, 0, 0),
        ("s sec seconds", 1 / 3600, 0, 0),
    ],
    "humidity": [("% percent pct procent %rh", 1, 0, 0), ("fraction 0-1", 100, 0, 0)],
    "speed": [
        ("m/s mps ms m/sec meters/second metres/second meter/second metrepersecond м/с 米/秒", 1, 0, 0),
        ("km/h kmh kph km/hr kmph km/hour", 1 / 3.6, 0, 0),
        ("mph mi/h miles/hour mp/h mi/hr", 0.44704, 0, 0),
        ("knots knot kt kts kn", 1852 / 3600, 0, 0),
        ("km", 1000, 0, -1),
        ("miles mi mile", 1609.344, 0, -1),
        ("Bft beaufort bf", 0.836, 0, 0),
    ],
    "angle": [("degrees degree deg grader grad gr grados graus degres", 1, 0, 0), ("10deg 10sdeg", 10, 0, 0)],
    "radiation": [
        ("W/m2 wm2 watts/meter2 watt/m2", 1, 0, 0),
        ("kW/m2", 1000, 0, 0),
        ("MJ/m2 mj mjm2", 1e6, 0, -1),
        ("MJ/m2/h mj/hr mj/m2/hr", 1e6 / 3600, 0, 0),
        ("kJ/m2 kj kjm2", 1e3, 0, -1),
        ("J/m2", 1, 0, -1),
        ("J/cm2", 1e4, 0, -1),
        ("Wh/m2", 3600, 0, -1),
        ("kWh/m2 kw-hr/m2", 3.6e6, 0, -1),
        ("langleys langley ly cal/cm2", _LANGLEY, 0, -1),
    ],
    "pressure": [
        ("hPa гпа hectopascal mbar mb millibar millibars", 1, 0, 0),
        ("kPa", 10, 0, 0),
        ("Pa", 0.01, 0, 0),
        ("inHg", 33.8639, 0, 0),
        ("mmHg", 1.333224, 0, 0),
    ],
}
#: WMO: force B is a wind of 0.836 B^1.5 m/s.
_EXPONENTS = {"Bft": 1.5}
_PARTS = (
    (r"^(0[.,]1|1/10|tenths?(of)?(an?(?=mm|inch|deg))?|dixiemesde|decimasde|zehntel)", 0.1),
    (r"^(0[.,]01|1/100|hundredths?(of)?(an?(?=mm|inch|deg))?)", 0.01),
)


def _plain(text: str) -> str:
    """One spelling for `W m-2`, `W/m^2` and `w/m²`."""
    text = unicodedata.normalize("NFKD", text.replace("º", "°")).lower().replace("−", "-")
    text = re.sub(r"[\u0300-\u036f^*]", "", text).strip()
    text = re.sub(r"[\s._]*(cm|m)-2", r"/\g<1>2", text)
    text = re.sub(r"[\s._]*(s|h|d|day)-1", r"/\1", text)
    text = re.sub(r"[\s_]+", "", text.replace(" per ", "/"))
    return "deg" if text == "°" else text.replace("°", "")


@cache
def parse_unit(text: str, quantity: str, target: str) -> Unit | None:
    """How to bring `text` to the unit `target`, or None if it is no unit of this quantity."""
    if quantity not in _SPELLINGS:
        return Unit(target) if _plain(text) == _plain(target) else None
    table = {
        spelling.lower(): Unit(spellings.split()[0], scale, offset, power)
        for spellings, scale, offset, power in _SPELLINGS[quantity]
        for spelling in spellings.split()
    }
    plain, part = _plain(text), 1.0
    for pattern, size in _PARTS:
        if re.match(pattern, plain):
            plain, part = re.sub(pattern, "", plain) or _plain(target), size
    per_day = re.sub(r"/(d|day|j|jour|dia|tag)$", "", plain)
    unit = table.get(plain) or table.get(per_day)
    if unit is None:
        return None
    if unit.name in _EXPONENTS:
        if part != 1 or plain not in table:
            return None
        unit = replace(unit, exponent=_EXPONENTS[unit.name])
    if plain not in table:
        unit = replace(unit, scale=unit.scale / 86_400, step_power=unit.step_power + 1)
    name = text.strip() if plain not in table else unit.name if part == 1 else f"{part:g} {unit.name}"
    return replace(unit, name=name, scale=unit.scale * part / table[_plain(target)].scale)


def unit_names(quantity: str, target: str) -> list[str]:
    return [spellings.split()[0] for spellings, *_ in _SPELLINGS.get(quantity, ())] or [target]


def quantity_of(unit: str) -> str:
    """The family whose units can be converted to this one by a factor; "other" if there is none."""
    for quantity, units in _SPELLINGS.items():
        for spellings, _, offset, power in units:
            linear = not offset and not power and spellings.split()[0] not in _EXPONENTS
            if linear and _plain(unit) in spellings.lower().split():
                return quantity
    return "other"
