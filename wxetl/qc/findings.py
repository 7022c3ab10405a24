"""What checks are given, and what they give back."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from wxetl.config import CheckSettings
from wxetl.qc.climate import Normal, normal_of
from wxetl.qc.reference import Reference
from wxetl.series import DAY, Clock, Floats, Ints, Mask, Neighbor, Site, resolution_of, stamp
from wxetl.variables import VARIABLES, Variable

Action = Literal["suspect", "rejected", "corrected"]
BreakKind = Literal["shift", "day_offset", "drift", "clock", "unit", "duplicate", "position", "wet_only"]
#: The strength of what physics, a definition or the user rules out.
CERTAIN = np.inf


def score_of(strength: Floats | float) -> Floats:
    """From evidence as a multiple of what it takes to be doubted: 0.5 at that bar, 0.8 at twice it."""
    return np.round(1 - 1 / (1 + np.square(strength)), 3)


@dataclass(frozen=True)
class Finding:
    variable: str
    rule: str
    action: Action
    index: Ints
    details: list[str]
    scores: Floats


@dataclass(frozen=True)
class Break:
    """A change in how a station behaves, or something wrong with all of it. It is reported, and changes no value."""

    variable: str
    kind: BreakKind
    first: int
    last: int | None
    size: float | None
    unit: str | None
    statistic: float | None
    detail: str
    strength: float = 1.0
    #: Lines of wxetl.toml that would mend it.
    remedy: str | None = None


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
    #: As they came, before any check.
    readings: Floats
    #: Steps for which the source has nothing, not even a share of a total.
    blank: Mask
    #: All of the station's series, by variable.
    station: "dict[str, Subject]" = field(default_factory=dict, repr=False)
    #: The candidates, nearest first, and what those that follow the station imply.
    near: list[Neighbor] = field(default_factory=list, repr=False)
    reference: Reference | None = None
    findings: list[Finding] = field(default_factory=list)
    breaks: list[Break] = field(default_factory=list)
    #: The steps that were found to hold a total, each with its amount and the number of steps that it covers.
    totals: dict[int, tuple[float, int]] = field(default_factory=dict)

    @property
    def traits(self) -> Variable:
        return VARIABLES[self.variable]

    @property
    def unit(self) -> str:
        return self.traits.unit

    @cached_property
    def normal(self) -> Normal:
        return normal_of(self.values, self.clock, self.resolution)

    @cached_property
    def resolution(self) -> float:
        return resolution_of(self.values)

    def flag(
        self,
        rule: str,
        action: Action,
        steps: Mask | Ints,
        detail: str | Callable[[int], str],
        strength: Floats | float = 1.0,
    ) -> None:
        """`strength` is as for `score_of`: one number, or one for each step of the clock."""
        index = np.flatnonzero(steps) if steps.dtype == bool else steps.astype(np.intp)
        index = index[~np.isnan(self.values[index]) & (~self.accepted[index] | (action == "corrected"))]
        if action == "rejected" and rule in self.traits.only_doubted:
            action = "suspect"
        if index.size and action == "suspect":
            earlier = [one.index for one in self.findings if one.rule == rule]
            fresh = np.zeros(self.values.size, bool)
            fresh[index] = True
            fresh[np.concatenate([index[:0], *earlier])] = False
            index = np.flatnonzero(fresh)
        if index.size:
            details = [detail] * index.size if isinstance(detail, str) else [detail(int(n)) for n in index]
            scores = score_of(np.broadcast_to(strength, self.values.shape)[index])
            least = 0.5 if action == "suspect" else 0.75
            self.findings.append(Finding(self.variable, rule, action, index, details, np.fmax(scores, least)))
            if action == "rejected":
                self.values[index] = np.nan

    def judge(
        self,
        rule: str,
        doubted: Mask | Ints,
        shown: Mask | bool | np.bool_,
        detail: str | Callable[[int], str],
        strength: Floats | float = 1.0,
    ) -> None:
        """Of the doubted steps, reject those that are shown to be wrong, and keep the others as suspect."""
        index = np.flatnonzero(doubted) if doubted.dtype == bool else doubted
        wrong = np.broadcast_to(shown, self.values.shape)[index]
        self.flag(rule, "suspect", index[~wrong], detail, strength)
        self.flag(rule, "rejected", index[wrong], detail, strength)

    def report(
        self,
        kind: BreakKind,
        first: int,
        last: int | None,
        detail: str,
        strength: float,
        size: float | None = None,
        unit: str | None = None,
        statistic: float | None = None,
        remedy: str | None = None,
    ) -> None:
        """List a break, from one step to another."""
        begin, end = int(self.clock.seconds[first]), None if last is None else int(self.clock.seconds[last])
        self.breaks.append(
            Break(self.variable, kind, begin, end, size, unit, statistic, detail, strength, remedy)
        )

    def set_totals(self, index: Ints, lengths: Ints) -> None:
        """These readings cover so many steps each, and so say nothing of their own step."""
        self.totals |= dict(zip(index.tolist(), zip(self.values[index].tolist(), lengths.tolist())))
        self.values[index] = np.nan

    def show(self, step: int) -> str:
        return f"{round(self.values[step], 2):g} {self.unit}"

    def period(self, first: int, last: int) -> str:
        return " to ".join(stamp(self.clock.seconds[n], self.clock.step) for n in (first, last))

    def edit(self, first: int, last: int, *changes: tuple[str, float]) -> str:
        """The entries of wxetl.toml that make these changes, each an action and its value, to a stretch."""
        lines = ["[[qc.edits]]", f"station = {json.dumps(self.site.station_id, ensure_ascii=False)}"]
        lines.append(f'variable = "{self.variable}"')
        for key, n in (("start", first), ("end", last)):
            moment = np.datetime64(int(self.clock.seconds[n]), "s")
            lines.append(
                f"{key} = {str(moment)[:10]}" if self.clock.step == DAY else f"{key}_time = {moment}Z"
            )
        return "\n\n".join("\n".join([*lines, f'action = "{a}"', f"value = {v:.6g}"]) for a, v in changes)
