"""Settings for getting data in."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from wxetl.config.section import Section, option
from wxetl.config.values import (
    Elevation,
    Hour,
    Latitude,
    Longitude,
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

    format: str | None = option(None, "The format, where content does not tell.", "NAME")
    profiles: Words = option(
        [], "A source's profile, tried before the built-in ones.", "FILE", flag="--profile"
    )
    columns: dict[str, str] = option(
        {}, "What a column is, by name or number: Tx=tmax, 1=date.", "NAME=VARIABLE", flag="--column"
    )
    units: dict[str, str] = option(
        {}, "A variable's unit in the file, such as tmax=F.", "VARIABLE=UNIT", flag="--unit"
    )
    unit_system: Literal["us", "metric", "tenths"] | None = option(
        None, "For files that state no units.", "us|metric|tenths"
    )
    missing: Words = option([], "Another code for missing.", "CODE")
    trace: Words = option([], "Another code for a trace of rain, such as -1.", "CODE")
    date_format: str | None = option(None, "Such as %d/%m/%Y.", "LAYOUT")
    decimal: Literal[".", ","] | None = option(None, "The decimal mark.", ".|,")
    encoding: Annotated[str, parses(lambda name: _codec(name))] | None = option(
        None, "Such as cp1250. Default: found from the text.", "NAME"
    )
    sheet: str | None = option(None, "Only this sheet of a workbook.", "NAME")
    variable: VariableName | None = option(None, "The variable, if each column is a station.", "NAME")
    valid_codes: Words = option(["1"], "A good value of the quality column.", "CODE", flag="--valid-code")
    timezone: Zone | None = option(None, "The zone of the stamps: a name, UTC, or -03:00.", "ZONE")
    stamps: Literal["end", "start"] = option("end", "Which end of its interval a stamp marks.", "end|start")
    step: Annotated[str, parses(parse_step)] | None = option(
        None, "Such as 10min, 1h or 1d. Default: found from the stamps.", "LENGTH"
    )
    start: str | None = option(None, "The first stamp of a bare column, or of a calendar.", "TIME")
    station_id: Annotated[str, Field(min_length=1)] | None = option(
        None, "The station, for a file of one.", "ID"
    )
    name: str | None = option(None, "Its name.", "TEXT")
    lat: Latitude | None = option(None, "Its latitude.", "DEGREES")
    lon: Longitude | None = option(None, "Its longitude, east positive.", "DEGREES")
    elevation: Elevation | None = option(None, "Its elevation.", "METRES")
    wind_height: Annotated[float, Field(gt=0.1)] | None = option(
        None, "The height of its anemometer.", "METRES"
    )

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        targets = [*VARIABLES, *ROLES, *(f"{name}_quality" for name in VARIABLES)]
        for target in self.columns.values():
            if target not in targets:
                raise ValueError(f"a column cannot be mapped to '{target}'. {suggest(target, targets)}")
        for name, unit in self.units.items():
            known = VARIABLES[known_variable(name)]
            if parse_unit(unit, known.quantity, known.unit) is None:
                choices = ", ".join(unit_names(known.quantity, known.unit))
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
