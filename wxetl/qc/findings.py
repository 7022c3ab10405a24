"""What checks are given, and what they give back."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Literal

import numpy as np

from wxetl.config import CheckSettings
from wxetl.model import cycles
from wxetl.model.parameters import Parameters
from wxetl.model.predictive import Predictive
from wxetl.model.reference import Reference
from wxetl.qc.climate import Normal, normal_of
from wxetl.qc.explanations import Explanation, Posterior
from wxetl.series import DAY, Floats, Ints, Mask, Neighbor, Site, TimeAxis, resolution_of, stamp
from wxetl.variables import VARIABLES, Variable

Action = Literal["suspect", "rejected", "corrected"]
BreakKind = Literal["shift", "day_offset", "drift", "clock", "unit", "duplicate", "position", "wet_only"]
#: The strength of what is clear, and of what physics, a definition or the user rules out.
CLEAR, CERTAIN = 2.0, np.inf
#: The least score of a doubt, and of a flag that changes a value.
_LEAST_SCORES = {"suspect": 0.5, "rejected": 0.75, "corrected": 0.75}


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
    #: The likeliest cause, in words, if the rule has more than one.
    explanation: str | None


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
    times: TimeAxis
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
    #: Gives the reference for other values of the series.
    regress: Callable[[Floats], Reference | None] | None = field(default=None, repr=False)
    predictive: Predictive | None = None
    parameters: Parameters = field(default_factory=Parameters)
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
        return normal_of(self.values, self.times, self.resolution, self.parameters)

    @cached_property
    def resolution(self) -> float:
        return resolution_of(self.values)

    @cached_property
    def climate(self) -> Floats:
        """The series' mean yearly and daily cycle."""
        return self._cycle(self.values)

    def _cycle(self, values: Floats) -> Floats:
        if self.reference is not None:
            return self.reference.cycle
        harmonics = cycles.basis(self.times)
        return cycles.fit(values[None], harmonics, self.times)[0] @ harmonics

    def refit(self, sound: Floats) -> None:
        """Fit the reference and the climate again, on the values that are taken to be `sound`."""
        self.reference = (self.regress and self.regress(sound)) or self.reference
        self.climate = self._cycle(sound)

    @property
    def expected(self) -> Floats:
        """By the regression on the neighbours; NaN without them."""
        return np.full(self.times.size, np.nan) if self.reference is None else self.reference.expected

    def baseline(self, alone: bool) -> Floats:
        """What readings are compared with: `expected`, or the climate for those that are `alone`."""
        return self.climate if alone else self.expected

    @property
    def estimate(self) -> Floats:
        """As `expected`, given the station's own readings around each step too."""
        return self.expected if self.predictive is None else self.predictive.location

    @property
    def z(self) -> Floats:
        """Each residual from `estimate`, in its own spread."""
        spread = np.nan if self.predictive is None else self.predictive.spread(self.values)
        return (self.values - self.estimate) / spread

    def flag(
        self,
        cause: str | Explanation,
        action: Action,
        steps: Mask | Ints,
        detail: str | Callable[[int], str],
        strength: Floats | float = 1.0,
    ) -> None:
        """`cause` is a rule or a fault. `strength` is as for `score_of`: one number, or one for each step."""
        rule, words = (cause, None) if isinstance(cause, str) else (str(cause.rule), cause.name)
        index = np.flatnonzero(steps) if steps.dtype == bool else steps.astype(np.intp)
        index = index[~np.isnan(self.values[index]) & (~self.accepted[index] | (action == "corrected"))]
        if not index.size:
            return
        if action == "rejected" and rule in self.traits.only_doubted:
            action = "suspect"
        if action == "suspect":
            fresh = np.zeros(self.values.size, bool)
            fresh[index] = True
            fresh[np.concatenate([index[:0], *(one.index for one in self.findings if one.rule == rule)])] = (
                False
            )
            index = np.flatnonzero(fresh)
        if index.size:
            details = [detail] * index.size if isinstance(detail, str) else [detail(int(n)) for n in index]
            scores = np.fmax(
                score_of(np.broadcast_to(strength, self.values.shape)[index]), _LEAST_SCORES[action]
            )
            self.findings.append(Finding(self.variable, rule, action, index, details, scores, words))
            if action == "rejected":
                self.values[index] = np.nan

    def judge(
        self,
        cause: str | Explanation,
        doubted: Mask | Ints,
        shown: Mask | bool | np.bool_,
        detail: str | Callable[[int], str],
        strength: Floats | float = 1.0,
    ) -> None:
        """Of the doubted steps, reject those that are shown to be wrong, and keep the others as suspect."""
        index = np.flatnonzero(doubted) if doubted.dtype == bool else doubted
        wrong = np.broadcast_to(shown, self.values.shape)[index]
        self.flag(cause, "suspect", index[~wrong], detail, strength)
        self.flag(cause, "rejected", index[wrong], detail, strength)

    def flag_faults(
        self,
        places: Ints,
        posterior: Posterior,
        detail: Callable[[Explanation, int], str],
        day: Ints | slice = slice(None),
        among: Mask | bool = True,
    ) -> None:
        """Flag what was weighed at `places`: steps or, given each step's `day`, days and the steps `among` theirs."""
        likeliest, wrong, strength = np.zeros((3, self.times.size))
        likeliest[places], wrong[places] = posterior.suspect * (1 + posterior.likeliest), posterior.rejected
        strength[places] = posterior.strength
        for n in np.unique(posterior.likeliest[posterior.suspect]):
            fault, steps = posterior.faults[n], (likeliest[day] == 1 + n) & among
            self.judge(fault, steps, wrong[day] > 0, partial(detail, fault), strength[day])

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
        begin, end = int(self.times.seconds[first]), None if last is None else int(self.times.seconds[last])
        self.breaks.append(
            Break(self.variable, kind, begin, end, size, unit, statistic, detail, strength, remedy)
        )

    def report_fault(
        self,
        kind: BreakKind,
        steps: Ints,
        detail: str,
        strength: float,
        cure: tuple[float, float],
        size: float | None = None,
        unit: str | None = None,
    ) -> None:
        """List a stretch that a factor and an addend would mend, unless a person has accepted it."""
        if not self.accepted[steps].all():
            changes = [("multiply", cure[0])] * bool(cure[0] != 1) + [("add", cure[1])] * bool(cure[1])
            remedy = self.edit(steps[0], steps[-1], *changes)
            self.report(
                kind, steps[0], steps[-1], detail, strength, size and round(size, 2), unit, None, remedy
            )

    def set_totals(self, index: Ints, lengths: Ints) -> None:
        """These readings cover so many steps each, and so say nothing of their own step."""
        self.totals |= dict(zip(index.tolist(), zip(self.values[index].tolist(), lengths.tolist())))
        self.values[index] = np.nan

    def show(self, step: int) -> str:
        return f"{round(float(self.values[step]), 2):g} {self.unit}"

    def period(self, first: int, last: int) -> str:
        return " to ".join(stamp(self.times.seconds[n], self.times.step) for n in (first, last))

    def edit(self, first: int, last: int, *changes: tuple[str, float]) -> str:
        """The entries of wxetl.toml that make these changes, each an action and its value, to a stretch."""
        lines = ["[[qc.edits]]", f"station = {json.dumps(self.site.station_id, ensure_ascii=False)}"]
        lines.append(f'variable = "{self.variable}"')
        for key, n in (("start", first), ("end", last)):
            moment = np.datetime64(int(self.times.seconds[n]), "s")
            lines.append(
                f"{key} = {moment.astype('M8[D]')}" if self.times.step == DAY else f"{key}_time = {moment}Z"
            )
        return "\n\n".join("\n".join([*lines, f'action = "{a}"', f"value = {v:.6g}"]) for a, v in changes)
