"""Profiles: short TOML files that say how to recognise a source's table, and what is in it."""

from __future__ import annotations

import re
import tomllib
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ValidationError, model_validator

from wxetl.config import parse_step, parse_zone
from wxetl.config.reading import ROLES
from wxetl.config.section import Section, explain
from wxetl.config.values import Words, as_list, parses
from wxetl.errors import UsageError, suggest
from wxetl.resources import folder
from wxetl.units import parse_unit
from wxetl.variables import VARIABLES

#: The unit of a column whose source has several, so that the file or the user must say which.
UNSETTLED = "?"
#: The zone of sources that count solar time by bands of longitude.
SOLAR = "solar"


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f"'{text}' is no regular expression ({error})") from None
    return text


Pattern = Annotated[str, AfterValidator(_pattern)]
Patterns = Annotated[list[Pattern], BeforeValidator(as_list)]
Meaning = Literal["good", "trace", "estimated", "accumulated", "suspect", "failed", "modelled", "missing"]


class Rule(Section):
    """What a column is. Written as text, it is `to` and then the unit."""

    to: str
    unit: str | None = None
    #: Cells that stand for something else: a number, or a pattern.
    codes: dict[Pattern, Literal["missing", "zero", "trace"]] = {}
    #: The column of its flags: a pattern with {} for its own name, or its distance, such as +1.
    flag: Pattern | Literal["+1", "-1"] | None = None
    flags: dict[Pattern, Meaning] | None = None
    counter: Literal["day", "total"] | None = None
    wind_height: float | None = None
    rain_day_ends: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return dict(zip(("to", "unit"), given.split(None, 1))) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _known(self) -> Self:
        if self.to not in (targets := [*VARIABLES, *ROLES, "span"]):
            raise ValueError(f"a column cannot be '{self.to}'. {suggest(self.to, targets)}")
        traits = VARIABLES.get(self.to)
        if (
            traits
            and self.unit
            and self.unit != UNSETTLED
            and not parse_unit(self.unit, traits.quantity, traits.unit)
        ):
            raise ValueError(f"'{self.unit}' is no unit of {self.to}")
        return self


class Profile(Section):
    """docs/profiles.md explains each key. With none of them set, it stands for a table of no known source."""

    title: str = ""
    # How to recognise it
    header: Patterns = []
    text: Patterns = []
    row: Pattern | None = None
    products: list[Profile] = []
    no_data: str | None = None
    # Its table
    names: str | None = None
    lines: list[Literal["name", "header", "unit", "station"]] = []
    ragged: bool = False
    rows: dict[str, Pattern] = {}
    parts: list[Profile] = []
    prefer: str | None = None
    above: Patterns = []
    # Its columns
    columns: dict[str, Rule] = {}
    units: dict[str, str] = {}
    fixed_units: bool = False
    guessed: bool = False
    missing: Words = []
    blank_is_dry: bool = False
    marks: dict[str, Meaning] = {}
    flag: Pattern | Literal["+1", "-1"] | None = None
    flags: dict[Pattern, Meaning] = {}
    # Its clock
    timezone: Annotated[str, parses(lambda name: name == SOLAR or parse_zone(name))] | None = None
    standard_time: bool = False
    utc_since: tuple[str, int] | None = None
    stamps: Literal["end", "start", "closing"] = "end"
    step: Annotated[str, parses(parse_step)] | None = None
    date_format: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    # Its stations
    issuer: str | None = None
    kind: Literal["station", "reanalysis"] = "station"
    id_columns: list[str] = []
    id_digits: int | None = None
    wind_height: float | None = None
    rain_day_ends: str | None = None
    lists: Words = ["stations.csv"]

    def with_(self, other: Profile) -> Profile:
        """With a product's or a part's keys laid over its own. Their columns come first."""
        given = {key: getattr(other, key) for key in other.model_fields_set}
        columns = other.columns | {
            key: rule for key, rule in self.columns.items() if key not in other.columns
        }
        joined = {key: getattr(other, key) + getattr(self, key) for key in ("header", "text", "above")}
        kept = {key: getattr(self, key) for key in self.model_fields_set - {"products"}}
        return Profile.model_construct(None, **kept | given | joined | {"columns": columns})

    @cached_property
    def kinds(self) -> list[Profile]:
        return [self.with_(product) for product in self.products] or [self]


def load(path: Path) -> Profile:
    try:
        profile = Profile.model_validate(tomllib.loads(path.read_text("utf-8-sig")))
    except OSError as error:
        raise UsageError(f"The profile {path} cannot be read: {error.strerror}. Check --profile.") from None
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise UsageError(f"The profile {path} is not valid TOML in UTF-8: {error}.") from None
    except ValidationError as error:
        raise UsageError(f"In the profile {path}, {explain(error, Profile)[1]}") from None
    if not all(kind.header or kind.row for kind in profile.kinds):
        raise UsageError(
            f'The profile {path} has no way to recognise a file. Add one, like header = ["date", "rain"].'
        )
    return profile.model_copy(update={"title": profile.title or path.stem})


@cache
def built_in(name: str) -> Profile:
    return load(folder("profiles") / f"{name}.toml")


@cache
def names() -> list[str]:
    return sorted(path.stem for path in folder("profiles").glob("*.toml"))
