"""All checks on one station, in their order."""

from dataclasses import dataclass, field

import numpy as np

from wxetl.config import CheckSettings
from wxetl.model import cycles
from wxetl.model.twins import without_twins
from wxetl.qc import consistency, drift, limits, position
from wxetl.qc.findings import Break, Finding, Subject
from wxetl.qc.reference import Relation, reference_for, refined
from wxetl.qc.weather import siblings
from wxetl.registry import CHECKS, load
from wxetl.series import Floats, Mask, Neighborhood, Series


@dataclass(frozen=True)
class Case:
    hood: Neighborhood
    settings: dict[str, CheckSettings]
    #: For each variable, the steps outside the limits table.
    beyond: dict[str, dict[int, limits.Beyond]] = field(default_factory=dict)
    accepted: dict[str, Mask] = field(default_factory=dict)
    #: Where the correction "rh" or "rs" is asked for.
    corrections: dict[str, Mask] = field(default_factory=dict)
    #: False for a recent stretch, which cannot show lasting changes.
    whole: bool = True
    #: Stored relations, to use instead of fitting them.
    relations: dict[str, Relation] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    findings: list[Finding]
    #: Each variable after all checks and corrections, and what it was expected to be.
    values: dict[str, Floats]
    expected: dict[str, Floats]
    #: For each variable, the steps that were found to cover several, and how many.
    lengths: dict[str, dict[int, int]]
    breaks: list[Break]
    factors: list[drift.Worked]
    relations: dict[str, Relation]


def examine(case: Case) -> Verdict:
    hood, nowhere = case.hood, np.zeros(case.hood.clock.size, bool)
    before = {name: hood.values(name) for name in hood.series}
    subjects: dict[str, Subject] = {}
    for name, values in before.items():
        own = values.copy(), case.settings[name], case.accepted.get(name, nowhere), values
        subjects[name] = Subject(
            hood.site, hood.clock, name, *own, _blank(hood.series[name], values, hood), subjects
        )
    site = position.by_sun_and_seasons(subjects)
    for name, subject in subjects.items():
        subject.site = site
        _run("first", subject)
        if subject.settings.runs("limits"):
            limits.impossible(subject, case.beyond.get(name, {}))
        _run("alone", subject)
    _refer(case, subjects)
    for subject in subjects.values():
        _run("stretches", subject)
    for name, subject in subjects.items():
        if subject.settings.runs("limits"):
            limits.unusual(subject, case.beyond.get(name, {}))
        _run("compared", subject)
    consistency.order(subjects)
    consistency.midrange(subjects, before)
    for name, subject in subjects.items() if case.whole else ():
        _run("record", subject)
        if subject.settings.runs("duplicate"):
            position.duplicates(subject, hood.neighbors.get(name, []))
    found = [one for subject in subjects.values() for one in subject.breaks]
    factors: list[drift.Worked] = []
    # Radiation comes last, since its clear-sky value depends on the humidity.
    for option, work in (("rh", drift.humidity), ("rs", drift.radiation)) if hood.clock.daily else ():
        worked, drifts = work(subjects, case.corrections.get(option, nowhere))
        factors, found = factors + worked, found + drifts
    expected = {name: _expected(subject) for name, subject in subjects.items() if subject.findings}
    for subject in subjects.values():
        subject.values[list(subject.totals)] = [amount for amount, _ in subject.totals.values()]
    verdict = Verdict(
        [finding for subject in subjects.values() for finding in subject.findings],
        {name: subject.values for name, subject in subjects.items()},
        expected,
        {name: {n: length for n, (_, length) in s.totals.items()} for name, s in subjects.items()},
        found,
        factors,
        {name: s.reference.relation for name, s in subjects.items() if s.reference},
    )
    subjects.clear()  # each knows the others, so their arrays would stay until the collector looks for cycles
    return verdict


def _blank(series: Series, values: Floats, hood: Neighborhood) -> Mask:
    blank, clock = np.isnan(values), hood.clock
    for second, length, _ in series.totals:
        last = (second - clock.start) // clock.step
        blank[max(0, last - length + 1) : max(0, last + 1)] = False
    return blank


def _refer(case: Case, subjects: dict[str, Subject]) -> None:
    """Give each series the neighbours' estimate, if any check that runs has a use for it."""
    hood, shapes = without_twins(case.hood), cycles.basis(case.hood.clock)
    users = [
        "limits",
        "consistency",
        *(c.name for c in CHECKS.values() if c.stage not in ("sql", "first", "alone")),
    ]
    for name, subject in subjects.items():
        subject.near = hood.neighbors.get(name, [])
        if subject.traits.kind != "direction" and subject.near and any(map(subject.settings.runs, users)):
            subject.reference = reference_for(hood, name, subject.values, shapes, case.relations.get(name))
    plain = {name: s.reference for name, s in subjects.items() if s.reference and s.traits.kind != "rain"}
    for name, reference in plain.items() if hood.clock.daily else ():
        others = [(plain[s.variable], s.values) for s in siblings(subjects[name]) if s.variable in plain]
        subjects[name].reference = refined(reference, subjects[name].values, others[:4], hood.clock)


def _run(stage: str, subject: Subject) -> None:
    chosen = [c for c in CHECKS.values() if subject.settings.runs(c.name)]
    functions = [c.function for c in chosen if c.stage == stage and c.function]
    functions += [c.then for c in chosen if stage == "stretches" and c.then]
    for function in functions:
        load(function)(subject)


def _expected(subject: Subject) -> Floats:
    """By the neighbours; else the month's median, which says nothing of rain or a direction."""
    traits, reference = subject.traits, subject.reference
    guess = np.full(subject.clock.size, np.nan)
    if traits.kind not in ("rain", "direction") and (traits.kind != "sun" or subject.clock.daily):
        guess = subject.normal.middle if not np.isnan(subject.values).all() else guess
    if reference is not None:
        # Within a lasting fault, the station's departure in the weeks around is the fault itself.
        lasting = [f.index for f in subject.findings if f.rule in CHECKS and CHECKS[f.rule].lasting]
        near, steps = reference.estimate.copy(), np.concatenate([np.zeros(0, int), *lasting])
        near[steps] = reference.expected[steps]
        guess = np.where(np.isnan(near), guess, near)
    return guess.clip(*traits.bounds).round(2)
