"""Values that stand out: from the station's own months, from its neighbours, or from the steps around."""

from collections.abc import Callable

import numpy as np

from wxetl.model.windows import shifted
from wxetl.qc.climate import by_month
from wxetl.qc.findings import Subject
from wxetl.qc.weather import explained, stormy
from wxetl.series import Floats, Mask, zeroed


def standardised(subject: Subject) -> Floats:
    """The residual from the neighbours' estimate, in its own spread; NaN without neighbours."""
    reference = subject.reference
    if reference is None:
        return np.full(subject.values.size, np.nan)
    return (subject.values - reference.estimate) / reference.spread(subject.values)


def contradicted(subject: Subject, candidates: Mask) -> tuple[Mask, Mask]:
    """Of the candidates: those that most neighbours speak against, and those that only a sole neighbour does.

    The estimate alone will not do, since one bad neighbour can drag it away.
    """
    by_most, by_one = np.zeros((2, candidates.size), bool)
    steps = np.flatnonzero(candidates)
    if subject.reference is not None and steps.size:
        present, against = subject.reference.against(subject.values, steps, subject.clock)
        by_most[steps] = (against >= 2) & (against >= 0.6 * present)
        # Of two stations that disagree, the one further from its normal is the likelier to be wrong.
        cycle = subject.reference.cycle[steps]
        stranger = np.abs(subject.values[steps] - cycle) > np.abs(subject.reference.expected[steps] - cycle)
        by_one[steps] = (present == 1) & (against == 1) & stranger
    return by_most, by_one


def _unexplained(subject: Subject, steps: Mask) -> Mask:
    left = steps.copy()
    left[steps] = ~explained(subject, np.flatnonzero(steps))
    return left


def neighbors(subject: Subject) -> None:
    reference, settings, least = subject.reference, subject.settings, subject.traits.sizes.residual
    if reference is None or least is None:
        return
    # A shower's outflow can cool one station for an hour or two, and one cloud or gust can part it from all others.
    fitful = not subject.clock.daily and subject.traits.fitful
    leeway = 1 if subject.clock.daily else 1.3
    estimate, spread = reference.estimate, reference.spread(subject.values)
    z = np.abs(standardised(subject)) / leeway
    size = z * spread / least
    # Where the spread is wide, a very large residual is doubted somewhat sooner.
    doubted = (size > (1.2 if fitful else 0.7)) & (
        (z > settings.suspect_residual)
        | ((size > 1.8) & (z > 0.75 * settings.suspect_residual) & (not fitful))
    )
    by_most, by_one = contradicted(subject, doubted)
    sure = (z > settings.reject_residual) | ((size > 2) & (z > 0.7 * settings.reject_residual))
    subject.judge(
        "neighbors",
        by_most | by_one,
        _unexplained(subject, by_most & (size > 1.75) & sure & (not fitful)),
        lambda n: f"{subject.show(n)} where the neighbours imply {estimate[n]:.1f} ± {spread[n]:.1f}",
        z / settings.suspect_residual,
    )


def modified_zscores(values: Floats, months: np.ndarray) -> Floats:
    """0.6745 (x - median) / MAD within each calendar month (Iglewicz and Hoaglin, 1993); 0 where the MAD is 0."""
    middle, mad, _ = by_month(values, month := months % 12)
    return zeroed(0.6745 * (values - middle[month]) / np.where(mad > 0, mad, np.inf)[month])


def zscore(subject: Subject) -> None:
    if subject.traits.kind != "temperature" or not (subject.clock.daily or subject.settings.strict):
        return
    scores = modified_zscores(subject.values, subject.clock.months)
    strength = np.abs(scores) / subject.settings.zscore
    outliers = strength > 1

    def detail(ending: str) -> Callable[[int], str]:
        return lambda n: f"{subject.show(n)} has a modified z-score of {scores[n]:+.1f} for its month{ending}"

    if subject.settings.strict:
        subject.flag("zscore", "rejected", outliers, detail(""), strength)
        return
    # A few weeks of readings do not show what a month can do.
    month = subject.clock.calendar_months
    outliers &= np.bincount(month, ~np.isnan(subject.values))[month] >= 56
    residual = standardised(subject) * np.sign(scores)
    alone = outliers & np.isnan(residual)
    subject.flag("zscore", "suspect", alone, detail(", and no neighbour can confirm it"), strength)
    if subject.reference is not None:
        size = np.abs(subject.values - subject.reference.estimate)
        apart = (residual > 4) & (size > 1.5 * (subject.traits.sizes.residual or 0))
        doubted = np.logical_or(*contradicted(subject, outliers & apart))
        wrong = _unexplained(subject, doubted)
        subject.judge(
            "zscore", doubted, wrong, detail(", and the neighbours disagree"), strength * residual / 4
        )


def _jump(subject: Subject) -> float | None:
    """Shorter steps scale by the cube root of their length."""
    hourly = None if subject.clock.daily else subject.traits.sizes.jump
    return hourly and hourly * subject.settings.jump_factor * max(subject.clock.step / 3600, 1 / 12) ** (
        1 / 3
    )


def spike(subject: Subject) -> None:
    """Away and straight back again."""
    if not (limit := _jump(subject)):
        return
    rise, fall = np.diff(subject.values, prepend=np.nan), np.diff(subject.values, append=np.nan)
    size = np.minimum(np.abs(rise), np.abs(fall)) / limit
    if not (spikes := (size > 1) & (rise * fall < 0)).any():
        return
    # The sun does this every day to readings hours apart, and the neighbours show when a front does.
    day = subject.clock.per_day
    usual = np.fmin(
        *(shifted(size * np.sign(rise) * (rise * fall < 0), lag, 0) * np.sign(rise) for lag in (-day, day))
    )
    spikes &= ~((usual > size / 3) & (day <= 8)) & ~(np.abs(standardised(subject)) < 2)
    # A squall or a heat burst moves the other variables too, and by less than a glitch does.
    squall = np.zeros(size.size, bool)
    for other in subject.station.values():
        if other.traits.quantity != subject.traits.quantity and (theirs := _jump(other)):
            squall |= np.abs(np.diff(other.values, prepend=np.nan)) > theirs / 3
    swept = subject.traits.quantity in ("speed", "pressure")
    subject.judge(
        "spike",
        spikes,
        ~(squall & (size < 2)) & ~(stormy(subject, True) & swept),
        lambda n: f"{subject.show(n)}: {rise[n]:+.1f}, then {fall[n]:+.1f} at the next step",
        size,
    )


def step(subject: Subject) -> None:
    if limit := _jump(subject):
        rise = np.diff(subject.values, prepend=np.nan)
        size = np.abs(rise) / (1.3 * limit)
        subject.flag(
            "step", "suspect", size > 1, lambda n: f"{subject.show(n)}: {rise[n]:+.1f} in one step", size
        )
