"""What checks are given, and what they give back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from wxetl.config import CheckSettings
from wxetl.qc.reference import Reference
from wxetl.series import Clock, Floats, Ints, Mask, Site
from wxetl.variables import VARIABLES, Variable

Action = Literal["suspect", "rejected", "corrected"]


@dataclass(frozen=True)
class Finding:
    variable: str
    rule: str
    action: Action
    index: Ints
    details: list[str]


@dataclass(frozen=True)
class Break:
    """A change in how a station behaves. It is reported, and changes no value."""

    variable: str
    kind: Literal["shift", "day_offset", "drift", "clock"]
    first: int
    last: int | None
    size: float
    unit: str
    statistic: float | None
    detail: str


@dataclass
class Subject:
    """One series under examination. A rejected value leaves `values`, so later checks do not see it."""

    site: Site
    clock: Clock
    variable: str
    values: Floats
    settings: CheckSettings
    #: Steps that a manual edit has accepted.
    accepted: Mask
    reference: Reference | None = None
    findings: list[Finding] = field(default_factory=list)

    @property
    def traits(self) -> Variable:
        return VARIABLES[self.variable]

    @property
    def unit(self) -> str:
        return self.traits.unit

    def flag(self, rule: str, action: Action, steps: Mask | Ints, detail: str | Callable[[int], str]) -> None:
        index = np.flatnonzero(steps) if steps.dtype == bool else steps.astype(np.intp)
        index = index[~np.isnan(self.values[index]) & (~self.accepted[index] | (action == "corrected"))]
        if action == "rejected" and rule in self.traits.only_doubted:
            action = "suspect"
            earlier = [one.index for one in self.findings if one.rule == rule]
            index = np.setdiff1d(index, np.concatenate([index[:0], *earlier]))
        if index.size:
            details = [detail] * index.size if isinstance(detail, str) else [detail(int(n)) for n in index]
            self.findings.append(Finding(self.variable, rule, action, index, details))
            if action == "rejected":
                self.values[index] = np.nan

    def show(self, step: int) -> str:
        return f"{round(self.values[step], 2):g} {self.unit}"


def spans(begins: Iterable[int], ends: Iterable[int]) -> list[Ints]:
    return [np.arange(begin, end) for begin, end in zip(begins, ends)]
