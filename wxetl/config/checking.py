"""Settings for quality control."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    model_validator,
)

from wxetl.config.section import Period, Section, option
from wxetl.config.values import Positive, VariableName, Variables, Words, one_of, split_words
from wxetl.registry import CHECKS

Checks = Annotated[list[Annotated[str, one_of("check", CHECKS)]], BeforeValidator(split_words)]
Corrections = Annotated[list[Literal["rh", "rs"]], BeforeValidator(split_words)]


class CheckSettings(Section):
    only: Checks = option([], f"Run only these checks: {', '.join(CHECKS)}.", "CHECK,...")
    skip: Checks = option([], "Leave out these checks.", "CHECK,...")
    strict: bool = option(False, "Reject every z-score outlier, whatever the neighbours say.")
    zscore: Positive = option(3.5, "The z-score threshold.", "Z")
    limits: Literal["climate", "published"] = option(
        "climate",
        "What is rejected outright: what the world's records rule out, or the published fixed limits.",
    )
    suspect: Literal["keep", "gap"] = option(
        "keep", "Keep suspect readings as the final values, or treat them as gaps, which fill estimates."
    )
    #: A residual from the neighbours of so many spreads is as likely a fault as it takes to doubt or to reject it.
    suspect_residual: Positive = 4.3
    reject_residual: Positive = 5.8
    #: The shortest run of one value that counts as stuck. Default: by the step and the variable.
    stuck_hours: Positive | None = None
    #: Multiplies the default sizes of sub-daily spikes and steps.
    jump_factor: Positive = 1.0
    #: Twice this takes about twice the rain to be doubted.
    rain_ratio: Positive = 2.5
    #: A dry spell is doubted if the chance of it, given the neighbours' rain, is below this.
    dry_chance: Annotated[float, Field(gt=0, lt=1)] = 1e-5
    snht: Positive = 40.0

    def runs(self, check: str) -> bool:
        return check not in self.skip and (not self.only or check in self.only)


class CheckRule(CheckSettings):
    """Other settings for some stations and variables."""

    stations: Words = []
    variables: Variables = []
    low: float | None = None
    high: float | None = None


class CorrectionRule(Period):
    stations: Words = []
    correct: Corrections


class Edit(Period):
    station: str
    variable: VariableName
    action: Literal["reject", "accept", "add", "multiply", "shift"]
    value: float | None = None
    note: str = ""
    #: For sub-daily data: the first and last stamp, UTC, where whole days are too coarse.
    start_time: datetime | None = None
    end_time: datetime | None = None

    @model_validator(mode="after")
    def _has_value(self) -> Self:
        if (self.value is None) == (self.action in ("add", "multiply", "shift")):
            raise ValueError("add, multiply and shift need a value, and reject and accept take none")
        if self.action == "shift" and (self.value or 0) % 1:
            raise ValueError("shift takes whole days, such as -1 for readings that are booked a day late")
        return self


class QcSettings(CheckSettings):
    correct: Corrections = option([], "Apply these drift corrections.", "rh,rs")
    rules: list[CheckRule] = []
    corrections: list[CorrectionRule] = []
    edits: list[Edit] = []

    def checks_for(self, station_id: str, variable: str) -> CheckSettings:
        names = set(CheckSettings.model_fields)
        values = self.model_dump(include=names)
        for rule in self.rules:
            if station_id in (rule.stations or [station_id]) and variable in (rule.variables or [variable]):
                skipped = values["skip"] + rule.skip
                values |= rule.model_dump(include=names, exclude_unset=True) | {"skip": skipped}
        return CheckSettings.model_construct(**values)

    @property
    def scoped(self) -> list[CheckRule | CorrectionRule]:
        """The entries that may name stations."""
        return [*self.rules, *self.corrections]

    def periods_for(self, station_id: str, correction: str) -> list[Period]:
        """Where a correction is asked for."""
        if correction in self.correct:
            return [Period()]
        return [
            r
            for r in self.corrections
            if correction in r.correct and station_id in (r.stations or [station_id])
        ]
