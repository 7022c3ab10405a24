"""All checks on one station, in their order."""

from dataclasses import dataclass, field

import numpy as np

from wxetl.config import CheckSettings
from wxetl.qc import consistency, drift
from wxetl.qc.findings import Break, Finding, Subject
from wxetl.qc.reference import Relation, reference_for
from wxetl.registry import CHECKS, load
from wxetl.series import Floats, Mask, Neighborhood
from wxetl.stats import cycles


@dataclass(frozen=True)
class Case:
    hood: Neighborhood
    settings: dict[str, CheckSettings]
    #: For each variable, the steps outside the limits, each with its message.
    beyond: dict[str, dict[int, str]] = field(default_factory=dict)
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
    #: Each variable after all checks and corrections.
    values: dict[str, Floats]
    breaks: list[Break]
    factors: list[drift.Worked]
    relations: dict[str, Relation]


def examine(case: Case) -> Verdict:
    hood, nowhere = case.hood, np.zeros(case.hood.clock.size, bool)
    shapes, before = cycles.basis(hood.clock), {name: hood.values(name) for name in hood.series}
    subjects = {
        name: Subject(
            hood.site, hood.clock, name, values.copy(), case.settings[name], case.accepted.get(name, nowhere)
        )
        for name, values in before.items()
    }
    for name, subject in subjects.items():
        beyond = case.beyond.get(name, {})
        subject.values[[n for n in beyond if not subject.accepted[n]]] = np.nan
        _run("alone", subject)
        if subject.traits.kind != "direction" and hood.neighbors.get(name) and _compares(subject.settings):
            subject.reference = reference_for(hood, name, subject.values, shapes, case.relations.get(name))
        _limits(subject, before[name], beyond)
        _run("compared", subject)
    consistency.order(subjects)
    consistency.midrange(subjects, before)
    found = [one for subject in subjects.values() if case.whole for one in _run("record", subject)]
    factors: list[drift.Worked] = []
    # Radiation comes last, since its clear-sky value depends on the humidity.
    for option, work in (("rh", drift.humidity), ("rs", drift.radiation)) if hood.clock.daily else ():
        worked, drifts = work(subjects, case.corrections.get(option, nowhere))
        factors, found = factors + worked, found + drifts
    findings = [finding for subject in subjects.values() for finding in subject.findings]
    values = {name: subject.values for name, subject in subjects.items()}
    relations = {name: s.reference.relation for name, s in subjects.items() if s.reference}
    return Verdict(findings, values, found, factors, relations)


def _run(stage: str, subject: Subject) -> list[Break]:
    chosen = [c for c in CHECKS.values() if c.stage == stage and subject.settings.runs(c.name)]
    return [found for check in chosen for found in load(check.function)(subject) or ()]


def _compares(settings: CheckSettings) -> bool:
    """Whether any check that runs has a use for the neighbours' estimate."""
    users = ["limits", "consistency", *(c.name for c in CHECKS.values() if c.stage in ("compared", "record"))]
    return any(map(settings.runs, users))


def _limits(subject: Subject, readings: Floats, beyond: dict[int, str]) -> None:
    """The limits are for mid latitudes: a possible extreme that the neighbours share is only doubted."""
    steps = np.array(sorted(beyond), int)
    subject.values[steps] = readings[steps]
    confirmed = np.zeros(steps.size, bool)
    variable = subject.traits
    if (
        subject.reference is not None
        and variable.kind in ("temperature", "rain")
        and not variable.declaration
    ):
        values, (low, high) = readings[steps], variable.possible
        apart = np.abs(values - subject.reference.expected[steps])
        near = apart < (
            values / 2 if variable.kind == "rain" else np.maximum(6, 3 * subject.reference.spread[steps])
        )
        # A limit that the user narrowed is meant as it stands.
        extreme = (values < variable.limits[0]) | (values > variable.limits[1])
        confirmed = near & extreme & (values >= low) & (values <= high)
    subject.flag(
        "limits", "suspect", steps[confirmed], lambda n: f"{beyond[n]}, but the neighbours confirm it"
    )
    # A total over several steps is not among the values, but has limits too.
    subject.values[steps] = np.nan_to_num(readings[steps])
    subject.flag("limits", "rejected", steps[~confirmed], beyond.__getitem__)
