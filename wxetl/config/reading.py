"""Settings for getting data in."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from wxetl.config.section import Period, Section
from wxetl.config.values import (
    Elevation,
    Hour,
    Latitude,
    Longitude,
    Positive,
    VariableName,
    Words,
    Zone,
    known_variable,
    parse_step,
    parses,
)
from wxetl.errors import suggest
from wxetl.units import parse_unit, unit_names
from wxetl.variables import VARIABLES

#: What a column can be mapped to, besides a variable.
ROLES = (
    "station_id", "name", "lat", "lon", "elevation", "date", "time", "year", "month", "day", "day_of_year",
    "hour", "minute", "variable", "value", "unit", "quality", "ignore",
)  # fmt: skip


class ReadOptions(Section):
    """How to read a file, where it does not say."""

    format: str | None = None
    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    unit_system: Literal["us", "metric", "tenths"] | None = None
    missing: Words = []
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Annotated[str, parses(lambda name: _codec(name))] | None = None
    sheet: str | None = None
    variable: VariableName | None = None
    valid_codes: Words = ["1"]
    timezone: Zone | None = None
    stamps: Literal["end", "start"] = "end"
    step: Annotated[str, parses(parse_step)] | None = None
    start: str | None = None
    station_id: Annotated[str, Field(min_length=1)] | None = None
    name: str | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    elevation: Elevation | None = None
    wind_height: Annotated[float, Field(gt=0.1)] | None = None

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        targets = [*VARIABLES, *ROLES, *(f"{name}_quality" for name in VARIABLES)]
        for target in self.columns.values():
            if target not in targets:
                raise ValueError(f"a column cannot be mapped to '{target}'. {suggest(target, targets)}")
        for name, unit in self.units.items():
            known = VARIABLES[known_variable(name)]
            if parse_unit(unit, known.quantity, known.unit) is None:
                choices = ", ".join(unit_names(known.quantity))
                raise ValueError(f"'{unit}' is no unit of {name}. Choose from: {choices}, or tenths of one")
        return self


def _codec(name: str) -> None:
    try:
        b"  ".decode(codecs.lookup(name).name, "ignore")
    except LookupError:
        raise ValueError(f"'{name}' is no encoding. Write it like utf-8, cp1252 or cp1250") from None


class FileRule(ReadOptions):
    pattern: str


class IngestSettings(ReadOptions):
    paths: Words = []
    stations: str | None = None
    files: list[FileRule] = []


class StationSettings(Section):
    name: str | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    elevation: Elevation | None = None
    wind_height: Annotated[float, Field(gt=0.1)] | None = None
    timezone: Zone | None = None
    day_start: Hour | None = None


class DaySettings(Section):
    """How days are made from shorter steps."""

    #: The local hour at which a date's day begins: 9 runs to 09:00 of the next date, -15 from 09:00 of the last.
    start: Hour = 0
    #: For stations without a zone of their own. Default: the whole hour nearest to the longitude's.
    timezone: Zone | None = None
    #: The share of a day's steps that a mean or extreme needs, and that a total needs.
    min_share: Annotated[float, Field(gt=0, le=1)] = 0.9
    min_share_total: Annotated[float, Field(gt=0, le=1)] = 1.0


class DownloadSettings(Period):
    source: Literal["aemet"] = "aemet"
    data: Literal["stations", "daily", "latest"]
    stations: Words = []
    output: str = "aemet"
    #: latest: also reduce the hours to one day.
    as_day: bool = False
    requests_per_minute: Positive = 40
    #: For testing against a stand-in on 127.0.0.1.
    url: str | None = None
