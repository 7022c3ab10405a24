"""Stretches that fit better if read as something else: another unit, another pressure, a number for a sector."""

import numpy as np

from wxetl.model import cycles
from wxetl.model.segments import stretches
from wxetl.physics.air import pressure_ratio
from wxetl.qc.findings import Subject
from wxetl.qc.weather import explained
from wxetl.series import Floats, Ints, runs
from wxetl.units import parse_unit

SEA_LEVEL_HPA = 1013.25
#: The highest number that a vane may log for a full turn, with the degrees that each unit stands for.
_TURNS = ((6.3, "radians", 57.2958), (8, "8 sectors", 45), (16, "16 sectors", 22.5), (32, "32 sectors", 11.25),
          (36, "tens of degrees", 10))  # fmt: skip


def wrong_unit(subject: Subject) -> None:
    traits = subject.traits
    if traits.kind == "direction":
        _sectors(subject)
    elif traits.kind == "rain":
        _tenfold(subject)
    elif traits.kind == "level" and traits.quantity == "pressure" and not traits.declaration:
        _other_pressure(subject)
    elif traits.wrong_unit and (traits.kind != "sun" or subject.clock.daily):
        _converted(subject, *traits.wrong_unit)


def _report(
    subject: Subject, steps: Ints, wrong: bool, reading: str, strength: float, *cure: tuple[str, float]
) -> None:
    first, last = int(steps[0]), int(steps[-1])
    detail = f"the values from {subject.period(first, last)} fit {'only' if wrong else 'better'} if read as {reading}"
    subject.judge("unit", steps, wrong, detail, strength)
    if not subject.accepted[steps].all():
        subject.report("unit", first, last, detail, strength, remedy=subject.edit(first, last, *cure))


def _converted(subject: Subject, name: str, least: float) -> None:
    traits, clock, temperature = subject.traits, subject.clock, subject.traits.kind == "temperature"
    unit = parse_unit(name, traits.quantity, traits.unit)
    assert unit is not None
    expected = np.full(clock.size, np.nan) if subject.reference is None else subject.reference.expected
    # A summer in °F has been rejected as impossible already, but belongs to the stretch that is to be mended.
    readings = np.where(subject.readings > traits.possible[1], subject.readings, subject.values)
    alone = np.isnan(expected) & ~np.isnan(readings)
    if alone.any() and temperature:
        shapes = cycles.basis(clock)
        expected = np.where(alone, cycles.fit(subject.values[None], shapes, clock)[0] @ shapes, expected)
    steps = np.flatnonzero(~np.isnan(readings + expected))
    values, expected = readings[steps], expected[steps]
    error, mended = np.abs(values - expected), np.abs(unit.convert(values, clock.step) - expected)
    # A warm spell can look like °F for a few days, if only the normals are there to compare with.
    clear = (error > least * (1 + alone[steps])) & (mended < error / (2.5 if temperature else 5))
    begins, ends = runs(mended < error)
    votes = np.concatenate([[0], np.cumsum(clear)])
    fewest = (3 if temperature else 7) * (1 if clock.daily else max(3, clock.per_day // 4))
    sure = votes[ends] - votes[begins] >= np.maximum(fewest, (ends - begins) / 2)
    zero, one = unit.convert(np.array([0.0, 1.0]), clock.step)
    for begin, end in zip(begins[sure], ends[sure]):
        lone = alone[steps[begin:end]].all()
        if lone and end - begin < 10 * clock.per_day:
            continue
        first, last = begin + np.flatnonzero(clear[begin:end])[[0, -1]]
        span = steps[first : last + 1]
        # What the station's climate knows may be a warm wind, or air above an inversion. A storm passes in days.
        z = np.median(np.abs(subject.normal.z(readings))[span])
        weather = span.size < 25 * clock.per_day and (
            z < 5 if lone else (z < 7 or not temperature) and explained(subject, span).mean() > 0.5
        )
        cure = [("multiply", one - zero), *[("add", zero)] * bool(zero)]
        _report(subject, span, not weather, name, 1 if weather else 2.5, *cure)


def _tenfold(subject: Subject) -> None:
    if subject.reference is None or not subject.clock.daily:
        return
    values, expected = subject.values, subject.reference.expected
    steps = np.flatnonzero((expected >= 7.5 * subject.traits.wet) & (values > 0))
    ratios = values[steps] / expected[steps]
    for begin, end in zip(*runs(ratios > 3)):
        if end - begin >= 5 and 6 < np.median(ratios[begin:end]) < 16:
            span = np.arange(steps[begin], steps[end - 1] + 1)
            # Moist air can stream against one slope for days, but not through several spells.
            spells, strength = bool((np.diff(steps[begin:end]) > 2).any()), np.sqrt((end - begin) / 3)
            _report(subject, span[values[span] > 0], spells, "tenths", strength, ("multiply", 0.1))


def _other_pressure(subject: Subject) -> None:
    """Station pressure among sea-level pressures, or the reverse. Weather does not go so far so suddenly and stay."""
    if subject.site.elevation is None:
        return
    ratio, at_sea = float(pressure_ratio(subject.site.elevation)), subject.variable == "slp"
    gap, steps = abs(np.log(ratio)), np.flatnonzero(~np.isnan(subject.values))
    if gap < 0.02 or not steps.size:
        return
    # How far each reading has gone from the right kind, as a share of the way to the other.
    way: Floats = np.log(subject.values[steps] / SEA_LEVEL_HPA) / np.log(ratio)
    way = way if at_sea else 1 - way
    weight = min(1, gap / 0.06) ** 2 / subject.clock.per_day**0.5
    for begin, end in stretches(weight * np.clip(4 * (way - 0.5), -2, 2), 4):
        edges = [way[a] - way[b] for a, b in ((begin, begin - 1), (end - 1, end)) if 0 <= b < steps.size]
        # A whole record of the other kind may as well have the wrong height, which `position` reports.
        if edges and min(edges) > 0.55 and way[begin:end].mean() < 1.5:
            reading = "station pressure" if at_sea else "sea-level pressure"
            _report(subject, steps[begin:end], True, reading, 2, ("multiply", 1 / ratio if at_sea else ratio))


def _sectors(subject: Subject) -> None:
    """No wind blows from so narrow a sector, for so long, and never from just west of north."""
    steps, day = np.flatnonzero(~np.isnan(subject.values)), subject.clock.per_day
    values = subject.values[steps]
    for begin, end in zip(*runs(values <= _TURNS[-1][0])):
        if end - begin < max(20, 3 * day):
            continue
        some, days = values[begin:end], (end - begin) / day
        highest, whole = np.quantile(some, 0.98), not (some % 1).any()
        top, name, degrees = next(turn for turn in _TURNS[whole:] if highest <= turn[0])
        # A trade wind can keep within three tens of degrees for weeks, but then often blows from just beyond them.
        trades = days < (45 if day == 1 else 10) or np.mean(np.append(values[values > top], 90) < 60) > 0.5
        if np.unique(some).size >= 4 and (top <= 16 or not trades):
            first, last = begin + np.flatnonzero(some <= top)[[0, -1]]
            strength = min(np.sqrt(days / 3), 3)
            _report(
                subject,
                steps[first : last + 1],
                top <= 16 or days > 60,
                name,
                strength,
                ("multiply", degrees),
            )
