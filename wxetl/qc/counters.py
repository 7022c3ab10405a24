"""A running total that was logged in place of each step's amount."""

from typing import NamedTuple

import numpy as np

from wxetl.model.segments import stretches
from wxetl.series import DAY, Clock, Floats, Ints, Mask
from wxetl.variables import Variable


class Counted(NamedTuple):
    #: The whole series as amounts; NaN where the counter cannot tell one.
    amounts: Floats
    #: The steps that each amount covers: more than one after a gap.
    lengths: Ints
    #: The first and last step of each stretch that counts up.
    periods: list[tuple[int, int]]


def differenced(values: Floats, clock: Clock, traits: Variable) -> Counted | None:
    """None if no stretch counts up. A counter stays or rises, and falls only to start again."""
    if traits.aggregate != "sum":
        return None
    steps = np.flatnonzero(values >= 0)
    readings = values[steps]
    pairs = np.flatnonzero(readings[:-1] > 0)
    before, after = readings[pairs], readings[pairs + 1]
    # A weighing gauge wavers a little.
    falls = after < before - np.minimum(0.03 * before, 5 * traits.wet)
    # A bucket's single tips, and whole hours of sun, repeat themselves anyway.
    plain = 1.1 * clock.step / 3600 if traits.kind == "sun" else 3 * traits.wet
    rises = np.where(before <= plain, 0.1, np.where(after > before, 0.6, 2))
    amounts, lengths, periods = values.copy(), np.ones(values.size, int), []
    evidence = np.where(falls, np.where(after > 0, -2.5, -1), rises)
    found_runs = stretches(evidence, 20)
    for n, (begin, end) in enumerate(found_runs):
        # The few readings between it and an end of the record cannot show that they are any different.
        first = pairs[begin] if n or evidence[:begin].sum() < -6 else 0
        last = pairs[end - 1] + 1 if n + 1 < len(found_runs) or evidence[end:].sum() < -6 else steps.size - 1
        while first and 0 < readings[first - 1] <= readings[first]:
            first -= 1
        own = steps[first : last + 1]
        if found := _amounts(values[own], own, clock, traits, first > 0 and readings[first - 1] == 0):
            amounts[own], lengths[own] = found
            periods.append((int(own[0]), int(own[-1])))
    return Counted(amounts, lengths, periods) if periods else None


def _amounts(
    readings: Floats, steps: Ints, clock: Clock, traits: Variable, from_zero: bool
) -> tuple[Floats, Ints] | None:
    before = np.append(0 if from_zero else np.nan, readings[:-1])
    falls = readings < before - np.minimum(0.03 * before, 5 * traits.wet)
    due = _resets(readings, before, falls, steps, clock)
    rises = np.count_nonzero((readings > before) & (before > 0))
    # Totals that someone has spread evenly over their days stay level too, but fall as often as they rise.
    if rises < 5 or np.count_nonzero(falls & (due < 0) & (readings > 0.1 * before)) > rises / 6:
        return None
    amounts, lengths = np.full(steps.size, np.nan), np.ones(steps.size, int)
    level, since = before[0], steps[0] - 1
    for n, (step, reading) in enumerate(zip(steps.tolist(), readings.tolist())):
        if due[n] >= 0:
            level, since = 0, due[n] - 1
        elif reading < level - min(0.03 * level, 5 * traits.wet):
            soon = readings[n + 1 : n + 1 + max(3, clock.per_day // 4)]
            if level > 50 * traits.wet and (soon >= level).any():
                continue  # a dropout, after which it counts on
            level = 0
        amounts[n], lengths[n] = np.maximum(reading - level, 0), step - since
        level, since = np.fmax(level, reading), step
    # A new logger can come with its counter run up.
    if amounts[0] > 3 * np.nanmax(amounts[1:]):
        amounts[0] = np.nan
    return amounts.round(6), np.where(np.isnan(amounts), 1, lengths)


def _resets(readings: Floats, before: Floats, falls: Mask, steps: Ints, clock: Clock) -> Ints:
    """For each reading, the step since the one before at which the calendar set the counter back; else -1."""
    seen = falls & (np.diff(steps, prepend=steps[0]) == 1)
    month = clock.months.astype("datetime64[M]").astype("datetime64[s]").astype(int)
    in_month = clock.seconds - month
    for phase in (
        clock.seconds % DAY,
        clock.seconds % (7 * DAY),
        in_month,
        clock.months % 12 * 32 * DAY + in_month,
    ):
        phases, counts = np.unique(phase[steps[seen]], return_counts=True)
        if counts.size and counts.max() >= max(2, 0.4 * counts.sum()):
            marks = np.flatnonzero(phase == phases[counts.argmax()])
            latest = np.append(-1, marks)[np.searchsorted(marks, steps, side="right")]
            due = latest > np.append(steps[0] - 1, steps[:-1])
            held = due & (before > 0)
            if held.any() and falls[held].mean() > 0.7 and (readings == before)[held].mean() < 0.05:
                return np.where(due, latest, -1)
            # With daylight saving the hour moves, and only a fall tells which it is.
            if held.any() and falls[held].mean() > 0.35:
                return np.where(falls & (due | np.roll(due, 1) | np.roll(due, -1) | seen), steps, -1)
    return np.full(steps.size, -1)
