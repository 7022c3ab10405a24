"""The published tests of single values: against the station's own months, and against the steps around."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wxetl.model.windows import shifted
from wxetl.qc.climate import by_month
from wxetl.qc.findings import Subject
from wxetl.qc.readings import contradicted, unusual, weigh
from wxetl.qc.weather import stormy
from wxetl.series import HOUR, Floats, zeroed

#: The median absolute deviation of a standard normal distribution.
_MAD = 0.6745
#: Fewer readings of a calendar month, two years' worth, do not show what it can do.
_FEWEST = 56
#: The neighbours disagree with an outlier from so many spreads on, and so many large errors.
_DISAGREEING = 4, 1.5
#: Under this many spreads from the neighbours, a spike is a front that they had too.
_SHARED = 2
#: Steps under this many seconds allow the same jump as it does.
_SHORTEST_S = 300
#: A jump without a return must be so much larger than a spike.
_STEP = 1.3
#: A jump in another variable, or a spike a day apart, counts from this share of the size on.
_ECHO = 1 / 3
#: A squall makes a spike of up to so many times the limit. The sun makes them in up to so many readings a day.
_SQUALL, _FEW_A_DAY = 2, 8


def modified_zscores(values: Floats, months: np.ndarray, found: Floats | None = None) -> Floats:
    """0.6745 (x - median) / MAD within each calendar month (Iglewicz and Hoaglin, 1993); 0 where the MAD is 0.

    `found` are the months' statistics as `by_month` gives them, if they are known.
    """
    month = months % 12
    middle, mad, _ = by_month(values, month) if found is None else found
    return zeroed(_MAD * (values - middle[month]) / np.where(mad > 0, mad, np.inf)[month])


def zscore(subject: Subject) -> None:
    if subject.traits.kind != "temperature" or not (subject.times.daily or subject.settings.strict):
        return
    month = subject.times.calendar_months
    statistics = subject.parameters.of("months", lambda: by_month(subject.values, month))
    scores = modified_zscores(subject.values, month, statistics)
    strength = np.abs(scores) / subject.settings.zscore
    outliers = strength > 1

    def detail(ending: str) -> Callable[[int], str]:
        return lambda n: f"{subject.show(n)} has a modified z-score of {scores[n]:+.1f} for its month{ending}"

    if subject.settings.strict:
        subject.flag("zscore", "rejected", outliers, detail(""), strength)
        return
    outliers &= statistics[2, month] >= _FEWEST
    residual = subject.z * np.sign(scores) / _DISAGREEING[0]
    alone = outliers & np.isnan(residual)
    subject.flag("zscore", "suspect", alone, detail(", and no neighbour can confirm it"), strength)
    far = np.abs(subject.values - subject.estimate) > _DISAGREEING[1] * subject.traits.large
    if subject.predictive and (steps := np.flatnonzero(outliers & (residual > 1) & far)).size:
        weighed, (likeliest, wrong) = unusual(subject), np.zeros((2, outliers.size), int)
        posterior = weigh(subject, subject.predictive, weighed, ["neighbors"])
        likeliest[weighed], wrong[weighed] = posterior.likeliest, posterior.rejected
        doubted, words = (
            steps[np.logical_or(*contradicted(subject, steps))],
            detail(", and the neighbours disagree"),
        )
        for n, fault in enumerate(posterior.faults):
            own = doubted[likeliest[doubted] == n]
            subject.judge(replace(fault, rule="zscore"), own, wrong > 0, words, strength * residual)


def _jump(subject: Subject) -> float | None:
    """Shorter steps scale by the cube root of their length."""
    hourly = None if subject.times.daily else subject.traits.sizes.jump
    return hourly and hourly * subject.settings.jump_factor * np.cbrt(
        max(subject.times.step, _SHORTEST_S) / HOUR
    )


def spike(subject: Subject) -> None:
    """Away and straight back again."""
    if not (limit := _jump(subject)):
        return
    rise, fall = np.diff(subject.values, prepend=np.nan), np.diff(subject.values, append=np.nan)
    size = np.minimum(np.abs(rise), np.abs(fall)) / limit
    if not (spikes := (size > 1) & (rise * fall < 0)).any():
        return
    day, signed = subject.times.per_day, size * np.sign(rise) * (rise * fall < 0)
    usual = np.fmin(*(shifted(signed, lag, 0) * np.sign(rise) for lag in (-day, day)))
    spikes &= ~((usual > _ECHO * size) & (day <= _FEW_A_DAY)) & ~(np.abs(subject.z) < _SHARED)
    # A squall or a heat burst moves the other variables too, and by less than a glitch does.
    squall = np.zeros(size.size, bool)
    for other in subject.station.values():
        if other.traits.quantity != subject.traits.quantity and (theirs := _jump(other)):
            squall |= np.abs(np.diff(other.values, prepend=np.nan)) > _ECHO * theirs
    swept = subject.traits.quantity in ("speed", "pressure")
    subject.judge(
        "spike",
        spikes,
        ~(squall & (size < _SQUALL)) & ~(stormy(subject, True) & swept),
        lambda n: f"{subject.show(n)}: {rise[n]:+.1f}, then {fall[n]:+.1f} at the next step",
        size,
    )


def step(subject: Subject) -> None:
    if limit := _jump(subject):
        rise = np.diff(subject.values, prepend=np.nan)
        size = np.abs(rise) / (_STEP * limit)
        subject.flag(
            "step", "suspect", size > 1, lambda n: f"{subject.show(n)}: {rise[n]:+.1f} in one step", size
        )
