"""A running total that was logged in place of each step's amount."""

from typing import NamedTuple

import numpy as np

from wxetl.model.segments import stretches
from wxetl.qc.findings import CLEAR, Subject
from wxetl.series import DAY, HOUR, Floats, Ints, Mask, TimeAxis
from wxetl.variables import Variable

#: A weighing gauge wavers by this share of its level, up to so many least wet amounts.
_WAVER = 0.03, 5
#: A bucket's single tips repeat themselves anyway, up to so many least wet amounts. So do whole steps of sun.
_TIPS, _WHOLE_STEP = 3, 1.1
#: The log likelihood ratio of a counter after a reading above 0, for each thing that the next one can do.
_TIP, _RISE, _STAY, _FALL, _RESET = 0.1, 0.6, 2, -2.5, -1
#: The ratio that a stretch needs, and that against it which the readings up to an end of the record must show.
_A_STRETCH, _AN_END = 20, -6
#: A counter rises so many times at least, and so many times for each fall that leaves over this share of its level.
_RISES, _RISES_A_FALL, _LEFT = 5, 6, 0.1
#: From so many least wet amounts on, a fall is a dropout if the level is back within so many steps, or
#: within a day divided by the last.
_DROPOUT, _BACK_STEPS, _BACK_DAY = 50, 3, 4
#: A first amount of so many times all others is the level that a new logger came with.
_RUN_UP = 3
#: A time in the calendar resets the counter if it has this share of the falls. It then falls there by the second
#: share of the times, and stays level by under the third. With daylight saving it falls there by the last.
_OF_FALLS, _FALLS, _STAYS, _FALLS_IF_MOVING = 0.4, 0.7, 0.05, 0.35


class Counted(NamedTuple):
    #: The whole series as amounts; NaN where the counter cannot tell one.
    amounts: Floats
    #: The steps that each amount covers: more than one after a gap.
    lengths: Ints
    #: The first and last step of each stretch that counts up.
    periods: list[tuple[int, int]]


def check(subject: Subject) -> None:
    if (counted := differenced(subject.values, subject.times, subject.traits)) is None:
        return
    amounts, lengths, rain = counted.amounts, counted.lengths, subject.traits.kind == "rain"
    for first, last in counted.periods:
        steps, what = (
            np.arange(first, last + 1),
            f"the column is a running total from {subject.period(first, last)}",
        )
        steps = steps[~subject.accepted[steps] & ~np.isnan(subject.values[steps])]
        lost, after_gap = steps[np.isnan(amounts[steps])], steps[lengths[steps] > 1]
        subject.flag("counter", "rejected", lost, f"{what}, with no level to start from", CLEAR)
        changed = steps[
            (np.abs(amounts[steps] - subject.values[steps]) > 1e-9) | ((lengths[steps] > 1) & rain)
        ]
        subject.flag("counter", "corrected", changed, f"{what}, so its increase is taken", CLEAR)
        subject.values[changed] = amounts[changed]
        if rain:
            subject.set_totals(after_gap, lengths[after_gap])
        else:
            lost = after_gap[amounts[after_gap] > 0]
            subject.flag("counter", "rejected", lost, f"{what}, and has a gap here", CLEAR)


def _falls(before: Floats, after: Floats, traits: Variable) -> Mask:
    return after < before - np.minimum(_WAVER[0] * before, _WAVER[1] * traits.wet)


def differenced(values: Floats, times: TimeAxis, traits: Variable) -> Counted | None:
    """None if no stretch counts up. A counter stays or rises, and falls only to start again."""
    if traits.aggregate != "sum":
        return None
    steps = np.flatnonzero(values >= 0)
    readings = values[steps]
    pairs = np.flatnonzero(readings[:-1] > 0)
    before, after = readings[pairs], readings[pairs + 1]
    plain = _WHOLE_STEP * times.step / HOUR if traits.kind == "sun" else _TIPS * traits.wet
    rises = np.where(before <= plain, _TIP, np.where(after > before, _RISE, _STAY))
    amounts, lengths, periods = values.copy(), np.ones(values.size, int), []
    evidence = np.where(_falls(before, after, traits), np.where(after > 0, _FALL, _RESET), rises)
    found_runs = stretches(evidence, _A_STRETCH)
    for n, (begin, end) in enumerate(found_runs):
        # The few readings between it and an end of the record cannot show that they are any different.
        first = pairs[begin] if n or evidence[:begin].sum() < _AN_END else 0
        last = (
            pairs[end - 1] + 1
            if n + 1 < len(found_runs) or evidence[end:].sum() < _AN_END
            else steps.size - 1
        )
        while first and 0 < readings[first - 1] <= readings[first]:
            first -= 1
        own = steps[first : last + 1]
        if found := _amounts(values[own], own, times, traits, first > 0 and readings[first - 1] == 0):
            amounts[own], lengths[own] = found
            periods.append((int(own[0]), int(own[-1])))
    return Counted(amounts, lengths, periods) if periods else None


def _amounts(
    readings: Floats, steps: Ints, times: TimeAxis, traits: Variable, from_zero: bool
) -> tuple[Floats, Ints] | None:
    before = np.append(0 if from_zero else np.nan, readings[:-1])
    falls = _falls(before, readings, traits)
    due = _resets(readings, before, falls, steps, times)
    rises = np.count_nonzero((readings > before) & (before > 0))
    # Totals that someone has spread evenly over their days stay level too, but fall as often as they rise.
    if (
        rises < _RISES
        or np.count_nonzero(falls & (due < 0) & (readings > _LEFT * before)) > rises / _RISES_A_FALL
    ):
        return None
    amounts, lengths = np.full(steps.size, np.nan), np.ones(steps.size, int)
    level, since = before[0], steps[0] - 1
    for n, (step, reading) in enumerate(zip(steps.tolist(), readings.tolist())):
        if due[n] >= 0:
            level, since = 0, due[n] - 1
        elif _falls(level, reading, traits):
            soon = readings[n + 1 : n + 1 + max(_BACK_STEPS, times.per_day // _BACK_DAY)]
            if level > _DROPOUT * traits.wet and (soon >= level).any():
                continue  # a dropout, after which it counts on
            level = 0
        amounts[n], lengths[n] = np.maximum(reading - level, 0), step - since
        level, since = np.fmax(level, reading), step
    if amounts[0] > _RUN_UP * np.nanmax(amounts[1:]):
        amounts[0] = np.nan
    return amounts.round(6), np.where(np.isnan(amounts), 1, lengths)


def _resets(readings: Floats, before: Floats, falls: Mask, steps: Ints, times: TimeAxis) -> Ints:
    """For each reading, the step since the one before at which the calendar set the counter back; else -1."""
    seen = falls & (np.diff(steps, prepend=steps[0]) == 1)
    month = times.months.astype("datetime64[M]").astype("datetime64[s]").astype(int)
    in_month = times.seconds - month
    for phase in (
        times.seconds % DAY,
        times.seconds % (7 * DAY),
        in_month,
        times.months % 12 * 32 * DAY + in_month,
    ):
        phases, counts = np.unique(phase[steps[seen]], return_counts=True)
        if counts.size and counts.max() >= max(2, _OF_FALLS * counts.sum()):
            marks = np.flatnonzero(phase == phases[counts.argmax()])
            latest = np.append(-1, marks)[np.searchsorted(marks, steps, side="right")]
            due = latest > np.append(steps[0] - 1, steps[:-1])
            held = due & (before > 0)
            if held.any() and falls[held].mean() > _FALLS and (readings == before)[held].mean() < _STAYS:
                return np.where(due, latest, -1)
            # With daylight saving the hour moves, and only a fall tells which it is.
            if held.any() and falls[held].mean() > _FALLS_IF_MOVING:
                return np.where(falls & (due | np.roll(due, 1) | np.roll(due, -1) | seen), steps, -1)
    return np.full(steps.size, -1)
