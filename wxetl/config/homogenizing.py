"""Settings for homogenisation."""

import datetime
from typing import Literal, Self

from pydantic import model_validator

from wxetl.config.section import Section, option
from wxetl.config.values import Positive, Variables


class KnownBreak(Section):
    station: str
    #: The first day of the new state. To forbid, the first of a period that ends with `end`; neither means all.
    date: datetime.date | None = None
    end: datetime.date | None = None
    action: Literal["test", "force", "forbid"] = "test"
    #: Default: all.
    variables: Variables = []

    @model_validator(mode="after")
    def _dated(self) -> Self:
        if self.action != "forbid" and (self.date is None or self.end):
            raise ValueError(f"to {self.action} a break, give its date, and no end")
        if self.date and self.end and self.date > self.end:
            raise ValueError(f"date ({self.date}) is after end ({self.end})")
        return self


class HomogenizeSettings(Section):
    #: wxetl run does it.
    run: bool = False
    variables: Variables = option([], "Only this variable.", "NAME", flag="--variable")
    reanalysis: bool = option(False, "Take the reanalysis near a station as a reference too.")
    strictness: Positive = option(1.0, "Multiplies the evidence that a break needs.", "FACTOR")
    breaks: list[KnownBreak] = []
