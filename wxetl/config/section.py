"""What all sections of the settings share: overriding, and errors in plain words."""

import hashlib
import re
from datetime import date
from typing import Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from wxetl.errors import UsageError, suggest


def option(default: Any, help: str, metavar: str | None = None, flag: str | None = None) -> Any:
    """A setting that commands take too. Its flag is its name with dashes, unless `flag` gives another."""
    return Field(default, description=help, json_schema_extra={"metavar": metavar, "flag": flag})


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def updated(self, **options: Any) -> Self:
        """These settings with the options that are not None laid over them."""
        given = {key: value for key, value in options.items() if value is not None}
        if not given:
            return self
        merged = self.model_dump(exclude_unset=True, by_alias=True)
        for key, value in given.items():
            both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
            merged[key] = merged[key] | value if both_tables else value
        return self.of(**merged)

    @classmethod
    def of(cls, **options: Any) -> Self:
        try:
            return cls.model_validate({key: value for key, value in options.items() if value is not None})
        except ValidationError as error:
            raise UsageError(f"Wrong option {explain(error, cls)[1]}") from None

    def fingerprint(self, *leave_out: str) -> str:
        text = self.model_dump_json(exclude=set(leave_out), exclude_defaults=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


class Period(Section):
    start: date | None = option(None, "The first day, as YYYY-MM-DD.", "DATE")
    end: date | None = option(None, "The last day.", "DATE")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end})")
        for day in (self.start, self.end):
            if day and not 1650 <= day.year <= 2200:
                raise ValueError(f"{day} is outside the years 1650 to 2200")
        return self


def explain(error: ValidationError, root: type[Section]) -> tuple[str, str]:
    """The first offending key, and a sentence about it."""
    first = error.errors()[0]
    # Pydantic adds the branches of a union to the location; they are no keys.
    keys = [str(k) for k in first["loc"] if isinstance(k, str) and not re.search(r"\[|^constrained-", k)]
    key, place = keys[-1] if keys else "", ".".join(keys)
    if first["type"] == "extra_forbidden":
        return key, f"{place}: there is no such setting. {suggest(key, _keys_at(root, keys[:-1]))}"
    if first["type"] == "value_error":
        message = first["msg"].removeprefix("Value error, ")
    elif first["type"] == "missing":
        message = "this setting is required"
    else:
        message = f"{first['msg'][0].lower()}{first['msg'][1:]}, not {first['input']!r}"
    return key, f"{place + ': ' if place else '- '}{message}{'' if message.endswith(('.', '?')) else '.'}"


def _keys_at(section: type[Section], keys: list[str]) -> list[str]:
    def fields(section: type[Section]) -> dict[str, Any]:
        return {field.alias or name: field.annotation for name, field in section.model_fields.items()}

    for key in keys:
        if kind := fields(section).get(key):
            for inner in (kind, *getattr(kind, "__args__", ())):
                if isinstance(inner, type) and issubclass(inner, Section):
                    section = inner
    return list(fields(section))
