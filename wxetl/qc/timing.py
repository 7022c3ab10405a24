"""Readings at the wrong time: days booked late or early, and clocks that are off."""

import numpy as np

from wxetl.model import cycles
from wxetl.model.order import nan_median
from wxetl.model.segments import stretches
from wxetl.model.windows import shifted
from wxetl.physics.daylight import ceiling
from wxetl.physics.sun import equation_of_time
from wxetl.qc.findings import Subject
from wxetl.qc.lasting import by_day
from wxetl.series import Floats, runs, stamp, zeroed

_DOUBTED = 12.0


def day_offsets(subject: Subject) -> None:
    """Stretches in which the station follows its neighbours' previous or next day better than the same day."""
    reference, clock, rain = subject.reference, subject.clock, subject.traits.kind == "rain"
    if not subject.near or subject.traits.kind == "direction":
        return
    # A station that is a day off throughout may follow no neighbour at all, and so have no reference.
    rows = (
        np.array([n.series.on(clock) for n in subject.near[:5]]) if reference is None else reference.singles
    )
    middle = nan_median(rows, axis=0) if reference is None else reference.middle
    (own, others), day = by_day(np.array([subject.values, middle]), clock)
    only_one = len(rows) == 1
    own, others = (np.sqrt(np.abs(x)) if rain else np.diff(x, prepend=np.nan) for x in (own, others))
    rows = np.array([shifted(others, lag, np.nan) for lag in (-1, 0, 1)])
    days = np.flatnonzero(~np.isnan(own + rows.sum(axis=0)))
    if days.size < 20:
        return
    own, rows = own[days], rows.take(days, axis=1)
    misfit = np.log((own - rows) ** 2 + 0.15 * own.var() + 1e-12)
    for side, lag, word in ((0, 1, "late"), (2, -1, "early")):
        # An observer who reads in the morning is half a day off, and either day fits now and then.
        gain = misfit[1] - misfit[side]
        evidence = 0.7 * gain - 0.2 * np.abs(gain) - 0.02
        for begin, end in _joined(stretches(evidence, _DOUBTED), gain):
            better, same = (correlation(own[begin:end], rows[n, begin:end]) for n in (side, 1))
            if better < max(same + 0.05, 0.5):
                continue
            # What reaches nearly to an end of the record reaches it.
            edges = (
                days[begin] if begin > 10 else 0,
                days[end - 1] + 1 if end < days.size - 10 else day[-1] + 1,
            )
            first, after = np.searchsorted(day, edges)
            first, last = (first + np.flatnonzero(~np.isnan(subject.values[first:after])))[[0, -1]]
            detail = f"{subject.variable} is booked a day {word} until about {stamp(clock.seconds[last])}: "
            detail += f"r is {better:.2f} with that lag, {same:.2f} without"
            detail += " (there is only one neighbour, and either may be wrong)" * only_one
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
    """Months in which the sunniest days peak 45 minutes or more from solar noon. Hills and habits of cloud do less."""
    clock, lon = subject.clock, subject.site.lon
    if subject.variable != "rs" or clock.step > 3 * 3600 or lon is None or subject.site.lat is None:
        return
    top = ceiling(subject.site, clock)
    assert top is not None
    solar = clock.days + lon / 360 + equation_of_time(np.floor(clock.days) + 2_440_588) / (2 * np.pi)
    day, light = (np.floor(solar) - np.floor(solar[0])).astype(int), zeroed(subject.values).clip(0)
    total, possible = np.bincount(day, light), np.bincount(day, top)
    whole = np.bincount(day, top * ~np.isnan(subject.values)) > 0.93 * possible
    sunny = np.flatnonzero(whole & (total > 0.55 * possible) & (possible > 50 * clock.per_day))
    phase = np.arctan2(*(np.bincount(day, light * wave) for wave in cycles.waves(solar - 0.5, 1)))
    groups = np.array_split(sunny, max(1, sunny.size // 8)) if sunny.size >= 4 else []
    minutes = np.array([np.median(phase[group]) * 720 / np.pi for group in groups])
    for begin, end in zip(*runs(np.abs(minutes) >= 45)):
        size = round(float(np.median(minutes[begin:end])))
        first, last = np.searchsorted(day, [groups[begin][0], groups[end - 1][-1]]).tolist()
        if end - begin > 1 or abs(size) >= 55 or len(groups) == 1:
            detail = f"sunshine peaks {abs(size)} min {'after' if size > 0 else 'before'} solar noon until "
            detail += f"{stamp(clock.seconds[last])}: check --timezone, --stamps, the logger's clock and the longitude"
            subject.report("clock", first, last, detail, abs(size) / 45, size, "min")
