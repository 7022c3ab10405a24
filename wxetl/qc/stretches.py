"""Faults that last: a stuck sensor, a copied month, a stretch in another unit."""

from collections import defaultdict

import numpy as np

from wxetl.qc.findings import Subject
from wxetl.series import runs, stamp, step_name
from wxetl.stats import cycles
from wxetl.units import parse_unit


def stuck(subject: Subject) -> None:
    steps, traits, clock = np.flatnonzero(~np.isnan(subject.values)), subject.traits, subject.clock
    values = subject.values[steps]
    resting = (values < traits.varies[0]) | (values >= traits.varies[1])
    if traits.quantity == "duration":  # whole steps of sun
        resting |= values >= 0.9 * clock.step / 3600
    same = (np.diff(values) == 0) & (np.diff(steps) <= 3) & ~resting[1:]
    if not same.any():
        return
    # Coarse rounding repeats values by chance; a run must be too long for that in a century.
    chance = np.clip(same.sum() / max(np.count_nonzero(~resting), 1), 0.01, 0.5)
    by_chance = 1 + np.log(1 / (36_500 * clock.per_day * 100)) / np.log(chance)
    least = max(7, by_chance) if clock.daily else max(12, by_chance, clock.per_day / 4)
    if subject.settings.stuck_hours:
        least = max(2, subject.settings.stuck_hours * 3600 / clock.step)
    begins, ends = runs(same)
    for begin, end in zip(begins[ends - begins + 1 >= least], ends[ends - begins + 1 >= least]):
        count, value = end - begin + 1, values[begin]
        calm = traits.kind == "direction" or (traits.quantity == "speed" and value < 0.5)
        melting = traits.kind == "temperature" and abs(value) < 0.25
        if subject.settings.stuck_hours or count >= (
            max(least * 1.5, 2 * clock.per_day) if calm or melting else least
        ):
            length = f"{count} days" if clock.daily else f"{count} steps of {step_name(clock.step)}"
            subject.flag(
                "stuck", "rejected", steps[begin : end + 1], f"{value:g} {subject.unit} for {length} in a row"
            )


def copied(subject: Subject) -> None:
    """Months whose first 28 days are alike in every value."""
    clock, values = subject.clock, subject.values
    months = clock.months if clock.daily else np.concatenate([clock.months[:1], clock.months[:-1]])
    begins = np.flatnonzero(np.diff(months, prepend=months[0] - 1))
    ends, size = np.append(begins[1:], clock.size), 28 * clock.per_day
    alike, plain = defaultdict(list), np.nan_to_num(values + 0.0, nan=-1e9)
    for begin, end in zip(begins, ends):
        if end - begin >= size:
            alike[plain[begin : begin + size].tobytes()].append(np.arange(begin, end))
    for group in (group for group in alike.values() if len(group) > 1):
        sample = values[group[0][:size]]
        if np.count_nonzero(~np.isnan(sample)) < 0.7 * size or np.unique(sample).size < 6:
            continue
        misfit = np.full(len(group), np.nan)
        if subject.reference is not None:
            errors = [np.abs(values[steps] - subject.reference.expected[steps]) for steps in group]
            misfit = np.array(
                [np.nanmean(e) if np.count_nonzero(~np.isnan(e)) > size / 2 else np.nan for e in errors]
            )
        original = 0 if np.isnan(misfit).any() else int(misfit.argmin())
        for n, steps in enumerate(group):
            other = stamp(clock.seconds[group[original if n != original else n - 1][-2]])[:7]
            if np.isnan(misfit).any():
                subject.flag(
                    "copied",
                    "suspect",
                    steps,
                    f"the month is identical to {other}, and no neighbour tells which is true",
                )
            elif n != original:
                subject.flag(
                    "copied",
                    "rejected",
                    steps,
                    f"the month is identical to {other}, which fits the neighbours better",
                )


def wrong_unit(subject: Subject) -> None:
    variable, clock = subject.traits, subject.clock
    if variable.wrong_unit is None or (variable.kind == "sun" and not clock.daily):
        return
    (name, least), temperature = variable.wrong_unit, variable.kind == "temperature"
    unit = parse_unit(name, variable.quantity, variable.unit)
    assert unit is not None
    expected = np.full(clock.size, np.nan) if subject.reference is None else subject.reference.expected
    alone = np.isnan(expected) & ~np.isnan(subject.values)
    if alone.any() and temperature:
        shapes = cycles.basis(clock)
        expected = np.where(alone, cycles.fit(subject.values[None], shapes, clock)[0] @ shapes, expected)
    steps = np.flatnonzero(~np.isnan(subject.values + expected))
    values, expected = subject.values[steps], expected[steps]
    error, mended = np.abs(values - expected), np.abs(unit.convert(values, clock.step) - expected)
    # A warm spell can look like °F for a few days, if only the normals are there to compare with.
    clear = (error > least * (1 + alone[steps])) & (mended < error / (2.5 if temperature else 5))
    begins, ends = runs(mended < error)
    votes = np.concatenate([[0], np.cumsum(clear)])
    fewest = (3 if temperature else 7) * (1 if clock.daily else max(3, clock.per_day // 4))
    sure = votes[ends] - votes[begins] >= np.maximum(fewest, (ends - begins) / 2)
    for begin, end in zip(begins[sure], ends[sure]):
        if alone[steps[begin:end]].all() and end - begin < 10 * clock.per_day:
            continue
        first, last = begin + np.flatnonzero(clear[begin:end])[[0, -1]]
        period = " to ".join(stamp(clock.seconds[steps[n]], clock.step) for n in (first, last))
        subject.flag(
            "unit",
            "rejected",
            steps[first : last + 1],
            f"the values from {period} fit only if read as {name}",
        )
