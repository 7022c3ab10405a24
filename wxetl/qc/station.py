"""All checks on one station, in their order."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from wxetl.config import CheckSettings
from wxetl.model import cycles
from wxetl.model.parameters import Parameters
from wxetl.model.reference import Reference, Relation, reference_for
from wxetl.model.twins import without_twins
from wxetl.qc import consistency, drift, limits, position, readings
from wxetl.qc.counters import differenced
from wxetl.qc.extremes import moved_extremes
from wxetl.qc.findings import Break, Finding, Subject
from wxetl.registry import CHECKS, STAGES, load
from wxetl.series import Floats, Mask, Neighborhood, Series
from wxetl.variables import VARIABLES


@dataclass(frozen=True)
class SeriesModel:
    """All that the checks have fitted for one series."""

    relation: Relation | None
    parameters: dict[str, Floats]


@dataclass(frozen=True)
class Case:
    neighborhood: Neighborhood
    settings: dict[str, CheckSettings]
    #: For each variable, the steps outside the limits table.
    beyond: dict[str, dict[int, limits.Beyond]] = field(default_factory=dict)
    accepted: dict[str, Mask] = field(default_factory=dict)
    #: Where the correction "rh" or "rs" is asked for.
    corrections: dict[str, Mask] = field(default_factory=dict)
    #: False for a window, which cannot show lasting changes.
    whole: bool = True
    #: Stored models, to use instead of fitting them.
    models: dict[str, SeriesModel] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    findings: list[Finding]
    #: Each variable after all checks and corrections, and what it was expected to be.
    values: dict[str, Floats]
    expected: dict[str, Floats]
    #: As `moved_extremes` gives them.
    extremes: dict[str, Floats]
    #: For each variable, the steps that were found to cover several, and how many.
    lengths: dict[str, dict[int, int]]
    breaks: list[Break]
    factors: list[drift.Worked]
    models: dict[str, SeriesModel]


def examine(case: Case) -> Verdict:
    neighborhood, nowhere = case.neighborhood, np.zeros(case.neighborhood.times.size, bool)
    before = {name: neighborhood.values(name) for name in neighborhood.series}
    subjects: dict[str, Subject] = {}
    for name, values in before.items():
        own = values.copy(), case.settings[name], case.accepted.get(name, nowhere), values
        subjects[name] = Subject(
            neighborhood.site,
            neighborhood.times,
            name,
            *own,
            _blank(neighborhood.series[name], values, neighborhood),
            subjects,
        )
        if name in case.models:
            subjects[name].parameters = Parameters(case.models[name].parameters, stored=True)
    site = position.by_sun_and_seasons(subjects)
    limited = [subject for subject in subjects.values() if subject.settings.runs("limits")]
    for subject in subjects.values():
        subject.site = site
    _run("first", subjects)
    for subject in limited:
        limits.impossible(subject, case.beyond.get(subject.variable, {}))
    _run("alone", subjects)
    _refer(case, subjects)
    _run("stretches", subjects)
    # The stretches that were rejected no longer shape the readings' distribution.
    readings.predict(subjects)
    for subject in limited:
        limits.unusual(subject, case.beyond.get(subject.variable, {}))
    _run("compared", subjects)
    _run("together", subjects)
    consistency.midrange(subjects, before)
    if case.whole:
        _run("record", subjects)
    found = [one for subject in subjects.values() for one in subject.breaks]
    factors: list[drift.Worked] = []
    # Radiation comes last, since its clear-sky value depends on the humidity.
    for option, work in (("rh", drift.humidity), ("rs", drift.radiation)) if neighborhood.times.daily else ():
        worked, drifts = work(subjects, case.corrections.get(option, nowhere))
        factors, found = factors + worked, found + drifts
    expected = {name: _expected(subject) for name, subject in subjects.items() if subject.findings}
    for subject in subjects.values():
        subject.values[list(subject.totals)] = [amount for amount, _ in subject.totals.values()]
    verdict = Verdict(
        [finding for subject in subjects.values() for finding in subject.findings],
        {name: subject.values for name, subject in subjects.items()},
        expected,
        {name: moved_extremes(subjects[name], guess) for name, guess in expected.items()},
        {name: {n: length for n, (_, length) in s.totals.items()} for name, s in subjects.items()},
        found,
        factors,
        {
            name: SeriesModel(s.reference.relation if s.reference else None, s.parameters.values)
            for name, s in subjects.items()
        },
    )
    subjects.clear()  # each knows the others, so their arrays would stay until the collector looks for cycles
    return verdict


def _blank(series: Series, values: Floats, neighborhood: Neighborhood) -> Mask:
    blank, times = np.isnan(values), neighborhood.times
    for second, length, _ in series.totals:
        last = (second - times.start) // times.step
        blank[max(0, last - length + 1) : max(0, last + 1)] = False
    return blank


def _believable(series: Series) -> Series:
    """A neighbour without the faults that need no comparison to be seen."""
    traits, values = VARIABLES[series.variable], series.values
    if (counted := differenced(values, series.times, traits)) is not None:
        values = np.where(counted.lengths > 1, np.nan, counted.amounts)
    wild = (values < traits.possible[0]) | (values > traits.possible[1])
    return replace(series, values=np.where(wild, np.nan, values)) if counted or wild.any() else series


def _refer(case: Case, subjects: dict[str, Subject]) -> None:
    """Give each series the neighbours' estimate, if any check that runs has a use for it."""
    neighborhood, harmonics = without_twins(case.neighborhood), cycles.basis(case.neighborhood.times)
    users = ["limits", *(c.name for c in CHECKS.values() if c.functions.keys() - {"first", "alone"})]
    for name, subject in subjects.items():
        subject.near = case.neighborhood.neighbors.get(name, [])
        stored = case.models[name].relation if name in case.models else None
        if subject.traits.kind != "direction" and subject.near and any(map(subject.settings.runs, users)):
            near = [replace(n, series=n.series.derived(_believable)) for n in neighborhood.neighbors[name]]
            subject.regress = partial(
                _regress, replace(neighborhood, neighbors={name: near}), name, harmonics, stored
            )
            subject.reference = subject.regress(subject.values)


def _regress(
    neighborhood: Neighborhood, name: str, harmonics: Floats, stored: Relation | None, values: Floats
) -> Reference | None:
    own = replace(neighborhood.series[name], times=neighborhood.times, values=values)
    return reference_for(replace(neighborhood, series={name: own}), name, harmonics, stored)


def _run(stage: STAGES, subjects: dict[str, Subject]) -> None:
    """Checks that share a function are weighed against each other in one call of it."""
    for subject in subjects.values():
        chosen = [c for c in CHECKS.values() if subject.settings.runs(c.name)]
        for function in dict.fromkeys(f for c in chosen for f in c.functions.get(stage, "").split()):
            load(function)(subject)


def _expected(subject: Subject) -> Floats:
    """By the neighbours; else the month's median, which says nothing of rain or a direction."""
    traits, guess = subject.traits, subject.estimate.copy()
    # Within a lasting fault, the station's departure in the weeks around is the fault itself.
    for one in subject.findings:
        if one.rule in CHECKS and CHECKS[one.rule].lasting:
            guess[one.index] = subject.expected[one.index]
    seasonal = traits.kind not in ("rain", "direction") and (traits.kind != "sun" or subject.times.daily)
    if seasonal and not np.isnan(subject.values).all():
        guess = np.where(np.isnan(guess), subject.normal.middle, guess)
    return guess.clip(*traits.bounds).round(2)
