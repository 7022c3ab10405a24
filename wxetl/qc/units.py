"""Wrong units that show without any reference: the other kind of pressure, and a vane's sector numbers."""

import numpy as np

from wxetl.model.segments import stretches
from wxetl.physics.air import pressure_ratio
from wxetl.qc.findings import CLEAR, Subject
from wxetl.series import Floats, Ints, runs

SEA_LEVEL_HPA = 1013.25
#: The two pressures can be told apart from the first of these log ratios on, and surely from the second.
_GAPS = 0.02, 0.06
#: The most that a day adds to the log likelihood ratio of the other pressure, and what a stretch needs.
_A_DAY, _A_STRETCH = 2, 4
#: As shares of the way to the other pressure: the jump at a stretch's ends, and the most that its mean may go.
_JUMP, _OVERSHOOT = 0.55, 1.5
#: The highest number that a vane may log for a full turn, with the degrees that each unit stands for.
_TURNS = ((6.3, "radians", 57.2958), (8, "8 sectors", 45), (16, "16 sectors", 22.5), (32, "32 sectors", 11.25),
          (36, "tens of degrees", 10))  # fmt: skip
#: Sector numbers show in so many readings and days, with so many values, of which this share keeps within the turn.
_READINGS, _DAYS, _VALUES, _WITHIN = 20, 3, 4, 0.98
#: No wind keeps within so many degrees. A trade wind can keep within more: for so many days of daily readings (True)
#: or of finer ones, and beyond doubt for no more than the last. It then often blows from up to so many degrees.
_NARROW, _TRADE_DAYS, _LONGEST_TRADE, _JUST_BEYOND = 16, {True: 45, False: 10}, 60, 60


def check(subject: Subject) -> None:
    traits = subject.traits
    if traits.kind == "direction":
        _sectors(subject)
    elif traits.kind == "level" and traits.quantity == "pressure" and not traits.declaration:
        _other_pressure(subject)


def _report(subject: Subject, steps: Ints, wrong: bool, reading: str, strength: float, factor: float) -> None:
    detail = f"the values from {subject.period(steps[0], steps[-1])} fit {'only' if wrong else 'better'} "
    detail += f"if read as {reading}"
    subject.judge("unit", steps, wrong, detail, strength)
    subject.report_fault("unit", steps, detail, strength, (factor, 0))


def _other_pressure(subject: Subject) -> None:
    """Station pressure among sea-level pressures, or the reverse. Weather does not go so far so suddenly and stay."""
    if subject.site.elevation is None:
        return
    ratio, at_sea = float(pressure_ratio(subject.site.elevation)), subject.variable == "slp"
    gap, steps = abs(np.log(ratio)), np.flatnonzero(subject.values > 0)
    if gap < _GAPS[0] or not steps.size:
        return
    # How far each reading has gone from the right kind, as a share of the way to the other.
    way: Floats = np.log(subject.values[steps] / SEA_LEVEL_HPA) / np.log(ratio)
    way = way if at_sea else 1 - way
    weight = _A_DAY * min(1, gap / _GAPS[1]) ** 2 / subject.times.per_day**0.5
    for begin, end in stretches(weight * (2 * way.clip(0, 1) - 1), _A_STRETCH):
        edges = [way[a] - way[b] for a, b in ((begin, begin - 1), (end - 1, end)) if 0 <= b < steps.size]
        # A whole record of the other kind may as well have the wrong height, which `position` reports.
        if edges and min(edges) > _JUMP and way[begin:end].mean() < _OVERSHOOT:
            reading = "station pressure" if at_sea else "sea-level pressure"
            _report(subject, steps[begin:end], True, reading, CLEAR, 1 / ratio if at_sea else ratio)


def _sectors(subject: Subject) -> None:
    """No wind blows from so narrow a sector, for so long, and never from just west of north."""
    steps, times = np.flatnonzero(~np.isnan(subject.values)), subject.times
    values = subject.values[steps]
    for begin, end in zip(*runs(values <= _TURNS[-1][0])):
        some, days = values[begin:end], (end - begin) / times.per_day
        if some.size < _READINGS or days < _DAYS or np.unique(some).size < _VALUES:
            continue
        highest, whole = np.quantile(some, _WITHIN), not (some % 1).any()
        top, name, degrees = next(turn for turn in _TURNS[whole:] if highest <= turn[0])
        beyond = values[values > top]
        trades = days < _TRADE_DAYS[times.daily] or 2 * np.sum(beyond < _JUST_BEYOND) > beyond.size + 1
        if top <= _NARROW or not trades:
            first, last = begin + np.flatnonzero(some <= top)[[0, -1]]
            wrong, strength = top <= _NARROW or days > _LONGEST_TRADE, min(np.sqrt(days / _DAYS), CLEAR)
            _report(subject, steps[first : last + 1], wrong, name, strength, degrees)
