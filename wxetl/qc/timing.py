"""Readings at the wrong time: days booked late or early, and clocks that are off."""

import numpy as np

from wxetl.model import cycles
from wxetl.model.order import nan_median
from wxetl.model.persistence import by_day
from wxetl.model.segments import stretches
from wxetl.model.windows import shifted
from wxetl.physics.daylight import ceiling
from wxetl.physics.sun import equation_of_time, julian_day
from wxetl.qc.findings import Subject
from wxetl.series import HOUR, Floats, runs, stamp, zeroed

#: The nearest neighbours that a series without a reference is compared with, and the fewest days.
_NEAREST, _FEWEST = 5, 20
#: A day's change less the neighbours' follows a Cauchy distribution, whose squared scale is this share of the variance.
_NOISE = 0.15
#: An observer who reads in the morning is half a day off, so the other day fits on this share of the days anyway.
_EITHER_DAY = 0.3
#: The log likelihood ratio that a stretch needs. One that ends within so many days of the record's end reaches it.
_A_STRETCH, _TO_THE_END = 12.0, 10
#: The correlation with the other day must be this much at least, and so much above that with the same day.
_CORRELATION, _BETTER = 0.5, 0.05
#: A clock shows in steps of up to so many hours, on days with this share of the sunlight covered by readings, this
#: share of it let through, and a mean of so many W/m² above the atmosphere.
_LONGEST_H, _COVERED, _SUNNY, _BRIGHT = 3, 0.93, 0.55, 50
#: Such days are taken in groups of the first number, and of the second at least.
_GROUP, _SMALLEST_GROUP = 8, 4
#: The minutes from solar noon that show a clock's error, and that one group alone needs. Hills and clouds do less.
_MINUTES, _MINUTES_ALONE = 45, 55


def day_offsets(subject: Subject) -> None:
    """Stretches in which the station follows its neighbours' previous or next day better than the same day."""
    reference, times, rain = subject.reference, subject.times, subject.traits.kind == "rain"
    if not subject.near or subject.traits.kind == "direction":
        return
    if reference is None:  # a station that is a day off throughout may follow no neighbour at all
        middle = nan_median(np.array([n.series.on(times) for n in subject.near[:_NEAREST]]), axis=0)
    pair, day = by_day(
        np.array([subject.values, reference.middle if reference else middle], np.float32), times
    )
    own, others = np.sqrt(np.abs(pair)) if rain else pair - shifted(pair, -1, np.nan)
    rows = np.array([shifted(others, lag, np.nan) for lag in (-1, 0, 1)])
    if (days := np.flatnonzero(~np.isnan(own + rows.sum(axis=0)))).size < _FEWEST:
        return
    own, rows = own[days], rows.take(days, axis=1)
    likelihood = 1 / ((own - rows) ** 2 + _NOISE * own.var() + 1e-12)
    for side, lag, word in ((0, 1, "late"), (2, -1, "early")):
        ratio = likelihood[side] / likelihood[1]
        evidence = np.log(ratio / (1 - _EITHER_DAY + _EITHER_DAY * ratio)).astype(float)
        for begin, end in _joined(stretches(evidence, _A_STRETCH), np.log(ratio)):
            better, same = (correlation(own[begin:end], rows[n, begin:end]) for n in (side, 1))
            if better < max(same + _BETTER, _CORRELATION):
                continue
            first = np.searchsorted(day, days[begin]) if begin > _TO_THE_END else 0
            after = np.searchsorted(day, days[end - 1] + 1) if end < days.size - _TO_THE_END else day.size
            first, last = (first + np.flatnonzero(~np.isnan(subject.values[first:after])))[[0, -1]]
            detail = f"{subject.variable} is booked a day {word} until about {stamp(times.seconds[last])}: "
            detail += f"r is {better:.2f} with that lag, {same:.2f} without"
            if len(reference.neighbors if reference else subject.near) == 1:
                detail += " (there is only one neighbour, and either may be wrong)"
            strength, remedy = 1 + better - same, subject.edit(first, last, ("shift", -lag))
            if not subject.accepted[first : last + 1].all():
                subject.report("day_offset", first, last, detail, strength, lag, "day", remedy=remedy)


def _joined(found: list[tuple[int, int]], gain: Floats) -> list[tuple[int, int]]:
    """Stretches are one if the other day fits better between them too."""
    joined = found[:1]
    for begin, end in found[1:]:
        if gain[joined[-1][1] : begin].sum() > 0:
            joined[-1] = joined[-1][0], end
        else:
            joined.append((begin, end))
    return joined


def correlation(a: Floats, b: Floats) -> float:
    a, b = a - a.mean(), b - b.mean()
    return float(a @ b / max(np.sqrt((a @ a) * (b @ b)), 1e-12))


def clock_errors(subject: Subject) -> None:
    """Months in which the sunniest days peak far from solar noon."""
    times, lon = subject.times, subject.site.lon
    if subject.variable != "rs" or times.step > _LONGEST_H * HOUR or lon is None or subject.site.lat is None:
        return
    top = ceiling(subject.site, times)
    assert top is not None
    solar = (
        times.days + lon / 360 + equation_of_time(julian_day(np.floor(times.days).astype(int))) / (2 * np.pi)
    )
    day, light = (np.floor(solar) - np.floor(solar[0])).astype(int), zeroed(subject.values).clip(0)
    total, possible = np.bincount(day, light), np.bincount(day, top)
    whole = np.bincount(day, top * ~np.isnan(subject.values)) > _COVERED * possible
    sunny = np.flatnonzero(whole & (total > _SUNNY * possible) & (possible > _BRIGHT * times.per_day))
    phase = np.arctan2(*(np.bincount(day, light * wave) for wave in cycles.waves(solar - 0.5, 1)))
    groups = np.array_split(sunny, max(1, sunny.size // _GROUP)) if sunny.size >= _SMALLEST_GROUP else []
    minutes = np.array([np.median(phase[group]) * 12 * 60 / np.pi for group in groups])
    for begin, end in zip(*runs(np.abs(minutes) >= _MINUTES)):
        size = round(float(np.median(minutes[begin:end])))
        first, last = np.searchsorted(day, [groups[begin][0], groups[end - 1][-1]]).tolist()
        if end - begin > 1 or abs(size) >= _MINUTES_ALONE or len(groups) == 1:
            detail = f"sunshine peaks {abs(size)} min {'after' if size > 0 else 'before'} solar noon until "
            detail += f"{stamp(times.seconds[last])}: check --timezone, --stamps, the logger's clock and the longitude"
            subject.report("clock", first, last, detail, abs(size) / _MINUTES, size, "min")
