"""Single values that stand out: from the station's own months, from its neighbours, or from the steps around."""

from collections.abc import Callable

import numpy as np

from wxetl.qc.findings import Subject
from wxetl.series import Floats, Mask


def standardised(subject: Subject) -> Floats:
    """The residual from the neighbours' estimate, in its own spread; NaN without neighbours."""
    reference = subject.reference
    if reference is None:
        return np.full(subject.values.size, np.nan)
    return (subject.values - reference.expected - reference.offset) / reference.spread


def contradicted(subject: Subject, candidates: Mask) -> tuple[Mask, Mask]:
    """Of the candidates: those that most neighbours speak against, and those that only a sole neighbour does.

    The estimate alone will not do, since one bad neighbour can drag it away.
    """
    by_most, by_one = np.zeros((2, candidates.size), bool)
    steps = np.flatnonzero(candidates)
    if subject.reference is not None and steps.size:
        present, against = subject.reference.against(subject.values, steps)
        by_most[steps] = (against >= 2) & (against >= 0.6 * present)
        # Of two stations that disagree, the one further from its normal is the likelier to be wrong.
        cycle = subject.reference.cycle[steps]
        stranger = np.abs(subject.values[steps] - cycle) > np.abs(subject.reference.expected[steps] - cycle)
        by_one[steps] = (present == 1) & (against == 1) & stranger
    return by_most, by_one


def neighbors(subject: Subject) -> None:
    reference, settings, least = subject.reference, subject.settings, subject.traits.sizes.residual
    if reference is None or least is None:
        return
    if not subject.clock.daily and subject.traits.fitful:
        return
    # A shower's outflow can cool one station for an hour or two.
    leeway = 1 if subject.clock.daily else 1.5
    z = np.abs(standardised(subject)) / leeway
    size = z * reference.spread / least
    # Where the spread is wide, a very large residual is doubted somewhat sooner.
    doubted = (size > 1) & (
        (z > settings.suspect_residual) | ((size > 1.8) & (z > 0.6 * settings.suspect_residual))
    )
    by_most, by_one = contradicted(subject, doubted)
    estimate = reference.expected + reference.offset

    def detail(n: int) -> str:
        return f"{subject.show(n)} where the neighbours imply {estimate[n]:.1f} ± {reference.spread[n]:.1f}"

    rejected = (
        by_most
        & (size > 1.75)
        & ((z > settings.reject_residual) | ((size > 2.2) & (z > 0.7 * settings.reject_residual)))
    )
    subject.flag("neighbors", "suspect", (by_most | by_one) & ~rejected, detail)
    subject.flag("neighbors", "rejected", rejected, detail)


def modified_zscores(values: Floats, months: np.ndarray) -> Floats:
    """0.6745 (x - median) / MAD within each calendar month (Iglewicz and Hoaglin, 1993); 0 where the MAD is 0."""

    def median(some: Floats) -> float:  # NumPy's has more overhead than so few values are worth
        ordered = np.sort(some)
        return float(ordered[some.size // 2] + ordered[(some.size - 1) // 2]) / 2

    scores, month_of = np.zeros(values.size), np.where(np.isnan(values), -1, months % 12)
    for month in range(12):
        steps = np.flatnonzero(month_of == month)
        if steps.size:
            apart = values[steps] - median(values[steps])
            if (mad := median(np.abs(apart))) > 0:
                scores[steps] = 0.6745 * apart / mad
    return scores


def zscore(subject: Subject) -> None:
    if subject.traits.kind != "temperature" or not (subject.clock.daily or subject.settings.strict):
        return
    scores = modified_zscores(subject.values, subject.clock.months)
    outliers = np.abs(scores) > subject.settings.zscore

    def detail(ending: str) -> Callable[[int], str]:
        return lambda n: f"{subject.show(n)} has a modified z-score of {scores[n]:+.1f} for its month{ending}"

    if subject.settings.strict:
        subject.flag("zscore", "rejected", outliers, detail(""))
        return
    # A few weeks of readings do not show what a month can do.
    month = subject.clock.months % 12
    outliers &= np.bincount(month, ~np.isnan(subject.values))[month] >= 56
    residual = standardised(subject) * np.sign(scores)
    subject.flag(
        "zscore", "suspect", outliers & np.isnan(residual), detail(", and no neighbour can confirm it")
    )
    if subject.reference is not None:
        apart = (residual > 4) & (
            residual * subject.reference.spread > 1.5 * (subject.traits.sizes.residual or 0)
        )
        by_most, by_one = contradicted(subject, outliers & apart)
        subject.flag("zscore", "rejected", by_most | by_one, detail(", and the neighbours disagree"))


def _jump(subject: Subject) -> float | None:
    """Shorter steps scale by the cube root of their length."""
    hourly = None if subject.clock.daily else subject.traits.sizes.jump
    return hourly and hourly * subject.settings.jump_factor * max(subject.clock.step / 3600, 1 / 12) ** (
        1 / 3
    )


def spike(subject: Subject) -> None:
    """Away and straight back again."""
    if limit := _jump(subject):
        rise, fall = np.diff(subject.values, prepend=np.nan), np.diff(subject.values, append=np.nan)
        spikes = (np.minimum(np.abs(rise), np.abs(fall)) > limit) & (rise * fall < 0)
        subject.flag(
            "spike",
            "rejected",
            spikes,
            lambda n: f"{subject.show(n)}: {rise[n]:+.1f}, then {fall[n]:+.1f} at the next step",
        )


def step(subject: Subject) -> None:
    if limit := _jump(subject):
        rise = np.diff(subject.values, prepend=np.nan)
        subject.flag(
            "step",
            "suspect",
            np.abs(rise) > 1.3 * limit,
            lambda n: f"{subject.show(n)}: {rise[n]:+.1f} in one step",
        )
