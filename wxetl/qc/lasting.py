"""Days to months in which a station parts from its neighbours, by too little for any one reading to show it."""

import numpy as np

from wxetl.model.order import median, nan_median
from wxetl.model.segments import stretches
from wxetl.model.windows import running_mean, running_median, slow_median
from wxetl.qc.findings import Subject
from wxetl.series import Clock, Floats, Ints, runs

#: The days that are averaged, each with the least departure that counts: in the variable's lasting shifts, and in
#: the spread of such means. Weather parts stations for some days more often than for a month.
_WINDOWS = {25: (3.3, 7.3), 5: (9.0, 10.0)}
#: A longer stretch is a chapter of the station's history, and is listed among the breaks.
_LONGEST_DAYS = 62


def by_day(rows: Floats, clock: Clock) -> tuple[Floats, Ints]:
    """The means of whole days from the clock's start, NaN where half of one is missing; and each step's day."""
    day = np.arange(rows.shape[-1]) // clock.per_day
    if clock.daily:
        return rows, day
    padded = np.full((*rows.shape[:-1], (day[-1] + 1) * clock.per_day), np.nan)
    padded[..., : day.size] = rows
    padded = padded.reshape(*rows.shape[:-1], -1, clock.per_day)
    count = (~np.isnan(padded)).sum(axis=-1)
    return np.nansum(padded, axis=-1) / np.where(count >= 0.4 * clock.per_day, count, np.nan), day


def offset(subject: Subject) -> None:
    reference, traits = subject.reference, subject.traits
    if reference is None or traits.kind == "rain" or traits.sizes.shift is None:
        return
    residual, day = by_day(subject.values - reference.expected, subject.clock)
    days = np.flatnonzero(~np.isnan(residual))
    if days.size < 20:
        return
    x, everywhere = residual[days], np.ones(days.size, bool)
    x = x - running_median(x, everywhere, 365)
    noise = 1.05 * median(np.abs(np.diff(x))) + 1e-9
    # A day's amount of sunshine is compared as that, and not as a step's share of it.
    shift = traits.sizes.shift / (subject.clock.per_day if traits.aggregate == "sum" else 1)
    # Sites differ most in temperature, and least in what is slow and wide, such as pressure.
    shift *= {"temperature": 1, "level": 0.35}.get(traits.kind, 0.7)
    # Below and above are kept apart: a fault bends the fit, so the weeks beside it part the other way.
    strength = np.zeros((2, days.size))
    for window, (least, doubted) in _WINDOWS.items():
        mean = running_mean(x, window)
        if days.size < 4 * window or np.abs(mean).max() <= least * shift:
            continue
        # The median too, so that a few wild readings are not taken for a stretch.
        middle = running_median(x, everywhere, window)
        level = np.where(np.abs(mean) < np.abs(1.15 * middle), mean, middle)
        strong, always = np.abs(level) > least * shift, median(np.abs(level))
        lately = slow_median(np.abs(level), everywhere, 1461)
        usual = 1.48 * np.maximum(lately, always)
        if days.size < 730:  # the fault itself has bent so short a fit
            usual = np.minimum(usual, 3 * noise / np.sqrt(window))
        # Days that are as steady as can be still leave the noise of their mean.
        z = np.abs(level) / np.maximum(usual, noise / np.sqrt(window)) / doubted
        for begin, end in zip(*runs(strong & (z > 1))):
            peak, first = begin + int(np.abs(level[begin:end]).argmax()), max(0, begin - 3 * window)
            evidence = np.clip(x[first : end + 3 * window] / level[peak], -0.5, 1.5) - 0.5
            for a, b in stretches(evidence, window / 6):
                if first + a <= end and first + b >= begin:
                    found = strength[int(level[peak] > 0), first + a : first + b]
                    np.maximum(found, z[peak], out=found)
    parted = [(float(side[a:b].max()), a, b) for side in strength for a, b in zip(*runs(side > 0))]
    sound = subject.values.copy()
    for evident, begin, end in sorted(parted, reverse=True):
        first, after = np.searchsorted(day, [days[begin], days[end - 1] + 1]).tolist()
        _report(subject, sound, first, after, median(x[begin:end]), evident)


def _report(subject: Subject, sound: Floats, first: int, end: int, size: float, strength: float) -> None:
    """A stretch that is borne out leaves `sound`, so that it is not the norm for a weaker one."""
    assert subject.reference is not None
    clock = subject.clock
    reach = max(end - first, 90 * clock.per_day)
    around = slice(max(0, first - reach), end + reach)
    apart = sound[around] - subject.reference.singles[:, around]
    inside = np.zeros(apart.shape[1], bool)
    inside[first - around.start : end - around.start] = True
    # One neighbour's own bad month pulls the estimate, but not the other neighbours.
    within, beside = (
        nan_median(by_day(np.where(part, apart, np.nan), clock)[0], axis=1) for part in (inside, ~inside)
    )
    moved = (within - beside)[~np.isnan(within - beside)][:7] * np.sign(size)
    if not moved.size or (moved > abs(size) / 2).mean() < 0.55:
        return
    sound[first:end] = np.nan
    detail = f"from {subject.period(first, end - 1)}, it is {size:+.1f} {subject.unit} off its usual place "
    detail += "among the neighbours" if moved.size > 1 else "beside its only neighbour; either may be wrong"
    if end - first <= _LONGEST_DAYS * clock.per_day:
        subject.flag("offset", "suspect", np.arange(first, end), detail, strength)
    elif not subject.accepted[first:end].all():
        subject.report("shift", first, end - 1, detail, strength, round(size, 2), subject.unit)
