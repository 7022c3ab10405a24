"""The kinds of value that settings take, and how their text is read."""

import re
from collections.abc import Collection
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
)

from wxetl.errors import suggest
from wxetl.variables import VARIABLES


def parse_zone(text: str) -> tzinfo:
    """A zone name, or a fixed offset such as -03:00 or UTC+1."""
    if found := re.fullmatch(r"(?:UTC|GMT)?([+-])(\d{1,2})(?::?([0-5]\d))?", text.strip(), re.IGNORECASE):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        if offset <= timedelta(hours=14):
            return timezone(-offset if found[1] == "-" else offset)
    try:
        return ZoneInfo("UTC" if text.upper() in ("UTC", "GMT", "Z") else text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"'{text}' is no time zone. Write it like Europe/Madrid, UTC or -03:00") from None


def parse_step(text: str) -> int:
    """Seconds in a step written like 10min, 1h or 1d."""
    found = re.fullmatch(r"(\d+)\s*(s|min|h|d|day)", text.strip().lower())
    seconds = int(found[1]) * {"s": 1, "min": 60, "h": 3600}.get(found[2], 86_400) if found else 0
    if not seconds or 86_400 % seconds:
        raise ValueError(f"'{text}' is no step that divides a day. Write it like 10min, 1h or 1d")
    return seconds


def parse_size(text: str) -> int:
    found = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([MGT])i?B?", text.strip(), re.IGNORECASE)
    size = int(float(found[1]) * 1000 ** ("MGT".index(found[2].upper()) + 2)) if found else 0
    if size < 500e6:
        raise ValueError(f"'{text}' is no size of 500MB or more. Write it like 4GB")
    return size


def parses(parser: Any) -> AfterValidator:
    def check(text: str) -> str:
        parser(text)
        return text

    return AfterValidator(check)


def one_of(what: str, *registries: Collection[str]) -> AfterValidator:
    def check(name: str) -> str:
        if name not in (known := [key for registry in registries for key in registry]):
            raise ValueError(f"'{name}' is no {what}. {suggest(name, known)}")
        return name

    return AfterValidator(check)


def known_variable(name: str) -> str:
    if name not in VARIABLES:
        raise ValueError(f"'{name}' is not a variable. {suggest(name, VARIABLES)}")
    return name


def read_off(value: Any) -> Any:
    return "off" if value is False or str(value).lower() in ("off", "none") else value


def as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def split_words(value: Any) -> Any:
    """A list from `a,b`, or from several such."""
    items = as_list(value)
    return (
        [word.strip() for item in items for word in str(item).split(",")]
        if isinstance(items, list | tuple)
        else value
    )


VariableName = Annotated[str, AfterValidator(known_variable)]
Variables = Annotated[list[VariableName], BeforeValidator(as_list)]
Words = Annotated[list[str], BeforeValidator(as_list)]
Zone = Annotated[str, parses(parse_zone)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Elevation = Annotated[float, Field(ge=-450, le=8900)]
Limit = Annotated[Annotated[float, Field(ge=0)] | Literal["off"], BeforeValidator(read_off)]
Count = Annotated[Annotated[int, Field(ge=1)] | Literal["off"], BeforeValidator(read_off)]
Hour = Annotated[float, Field(gt=-24, lt=24)]
Positive = Annotated[float, Field(gt=0)]
