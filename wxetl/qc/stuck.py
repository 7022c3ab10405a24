"""One value for longer than chance, a calm or a cloud allows."""

import numpy as np

from wxetl.model.reference import Reference
from wxetl.qc.findings import Subject
from wxetl.qc.weather import relief
from wxetl.series import HOUR, Floats, Ints, Mask, step_name

#: A calm is under so many m/s. A step of sunshine is whole from this share on.
_CALM, _WHOLE_STEP = 0.5, 0.9
#: A run may skip so many steps.
_SKIPPED = 2
#: The days of a run that is doubted, and of one that is rejected. Finer readings need so many steps and hours.
_DOUBTED_DAYS, _STUCK_DAYS, _STUCK_STEPS, _STUCK_HOURS = 5, 7, 12, 6
#: A run must be too long for chance in so many days: ten thousand years.
_ONCE_IN = 3_650_000
#: The chance that a value repeats: its prior and that one's weight in runs, the weight of the series' chance for that
#: of one value, and its floor.
_REPEAT, _REPEAT_WEIGHT, _SERIES_WEIGHT, _LEAST_CHANCE = 0.04, 5, 20, 0.01
#: Where the chance is above this, readings are coarse, and steady weather holds one for far longer than chance would.
_COARSE = 0.3
#: A vane sticks in light air, and melting snow holds the air within so many °C of 0. These need so much more evidence,
#: and so many steps.
_MELTING, _SLOW, _SLOW_STEPS = 0.25, 1.2, 10
#: Humidity can be at a sensor's end outside this range, and is saturated from the last on. It is at the end if under
#: this share of the readings in so many days around go further.
_MIDDLING, _SATURATED, _FURTHER, _END_DAYS = (12, 88), 97, 0.005, 45
#: The neighbours change if they vary by this multiple of the resolution plus so many °C. That multiple times the days
#: of a run rejects it from the last on.
_CHANGING, _FLUTTER, _CHANGED = 1.5, 0.5, 30
#: For wind (True) and humidity at rest: the days and steps that are doubted, and the days that the neighbours reject.
_REST_DAYS, _REST_STEPS, _REJECTED_DAYS = {True: 2, False: 5}, {True: 4, False: 12}, {True: 2, False: 10}
#: The days that it takes in the mountains, and for a calm without neighbours.
_MOUNTAIN_DAYS, _LONE_DAYS = 21, 45
#: The neighbours are at rest too within this share of the usual wind, or within so many percent of humidity.
_LIGHT_WIND, _NEAR_HUMIDITY = 0.4, 8
#: A calm is sudden if so many steps on each side have half the usual wind, and without its like if it is so many times
#: as long as any other. The relief is that of so many of the best neighbours.
_EDGE, _WITHOUT_LIKE, _BEST = 3, 5, 5


def _runs_of_one_value(values: Floats) -> tuple[Ints, Ints, Ints]:
    """The steps with a value, and among them where each run begins and how long it is."""
    steps = np.flatnonzero(~np.isnan(values))
    begins = np.flatnonzero(
        np.append(steps[:1] >= 0, (np.diff(values[steps]) != 0) | (np.diff(steps) > 1 + _SKIPPED))
    )
    return steps, begins, np.diff(begins, append=steps.size)


def _length(subject: Subject, count: int) -> str:
    return f"{count} days" if subject.times.daily else f"{count} steps of {step_name(subject.times.step)}"


def _calm(subject: Subject) -> Mask:
    return (
        subject.values < _CALM if subject.traits.quantity == "speed" else np.zeros(subject.times.size, bool)
    )


def _at_an_end(subject: Subject, steps: Ints) -> bool:
    """Whether this run's humidity is the top or the bottom of what the sensor gives in the months around."""
    reach, value = _END_DAYS * subject.times.per_day, subject.values[steps[0]]
    if subject.traits.quantity != "humidity" or _MIDDLING[0] < value < _MIDDLING[1]:
        return False
    around = subject.values[max(0, steps[0] - reach) : steps[-1] + reach]
    further = around > value + 1 if value > _MIDDLING[0] else around < value - 1
    return bool(value >= _SATURATED or further.mean() < _FURTHER)


def stuck(subject: Subject) -> None:
    traits, times = subject.traits, subject.times
    resting = (subject.values < traits.varies[0]) | (subject.values >= traits.varies[1]) | _calm(subject)
    if traits.quantity == "duration":  # whole steps of sun
        resting |= subject.values >= _WHOLE_STEP * times.step / HOUR
    if traits.kind == "direction" and "wind_speed" in subject.station:  # a vane does not turn in a calm
        resting |= _calm(subject.station["wind_speed"])
    if subject.settings.stuck_hours:
        resting &= ~_calm(subject)
    steps, begins, counts = _runs_of_one_value(np.where(resting, np.nan, subject.values))
    levels = subject.values[steps[begins]]
    least = _STUCK_DAYS if times.daily else max(_STUCK_STEPS, _STUCK_HOURS * HOUR // times.step)
    if hours := subject.settings.stuck_hours:
        least = max(2, round(hours * HOUR / times.step))
    usual = (np.count_nonzero(counts > 1) + _REPEAT * _REPEAT_WEIGHT) / (counts.size + _REPEAT_WEIGHT)
    bar = np.log(_ONCE_IN * times.per_day)
    for n in np.flatnonzero(counts >= (min(least, _DOUBTED_DAYS) if times.daily else least)):
        span, count, value = steps[begins[n] : begins[n] + counts[n]], int(counts[n]), levels[n]
        alike = counts[levels == value]
        chance = max(
            (np.count_nonzero(alike > 1) - 1 + _SERIES_WEIGHT * usual) / (alike.size - 1 + _SERIES_WEIGHT),
            usual,
            _LEAST_CHANCE,
        )
        strength = np.sqrt((count - 1) * -np.log(chance) * min(1, 1 + _COARSE - chance) ** 2 / bar)
        slow = traits.kind == "direction" or (traits.kind == "temperature" and abs(value) < _MELTING)
        if hours and count >= least:
            strength = max(strength, 1)
        elif (
            strength < (_SLOW if slow else 1)
            or (slow and count < max(_SLOW_STEPS, 2 * times.per_day))
            or _at_an_end(subject, span)
        ):
            continue
        detail = f"{value:g} {subject.unit} for {_length(subject, count)} in a row"
        subject.judge("stuck", span, count >= least, detail, strength)


def still(subject: Subject) -> None:
    """The runs that chance, a calm or a cloud could have made."""
    if subject.reference is not None and subject.traits.kind == "temperature":
        _while_others_move(subject, subject.reference)
    _at_rest(subject)


def _while_others_move(subject: Subject, reference: Reference) -> None:
    steps, begins, counts = _runs_of_one_value(subject.values)
    for n in np.flatnonzero(
        counts >= (_STUCK_DAYS if subject.times.daily else max(_STUCK_STEPS, subject.times.per_day))
    ):
        span = steps[begins[n] : begins[n] + counts[n]]
        moved = np.std(reference.expected[span]) / (subject.resolution + _FLUTTER)
        if moved > _CHANGING and subject.values[span[0]]:  # melting snow holds the air at 0
            detail = f"{subject.show(span[0])} for {_length(subject, span.size)} in a row, while the neighbours changed"
            subject.judge(
                "stuck", span, moved * span.size > _CHANGED * subject.times.per_day, detail, moved / _CHANGING
            )


def _at_rest(subject: Subject) -> None:
    """Calm and saturation can last. They are doubted when they last long, and wrong if the neighbours are far off."""
    traits, day, reference = subject.traits, subject.times.per_day, subject.reference
    if traits.quantity not in ("speed", "humidity") or subject.variable == "rhmax":
        return
    steps, begins, counts = _runs_of_one_value(subject.values)
    wind, values = traits.quantity == "speed", subject.values.copy()
    for n in np.flatnonzero(counts >= max(_REST_DAYS[wind] * day, _REST_STEPS[wind])):
        span = steps[begins[n] : begins[n] + counts[n]]
        value, days = values[span[0]], counts[n] / day
        if not (value < _CALM if wind else _at_an_end(subject, span)):
            continue
        usual = float(np.median(values[values >= _CALM])) if (values >= _CALM).any() else 0
        detail, near = f"{value:g} {subject.unit} for {_length(subject, span.size)} in a row", np.nan
        if reference is not None and (known := ~np.isnan(reference.middle[span])).mean() > 0.5:
            near = float(reference.middle[span][known].mean())
            detail += f", while the neighbours imply {near:.1f}"
            if abs(near - value) < (max(1, _LIGHT_WIND * usual) if wind else _NEAR_HUMIDITY):
                continue
            # A valley can lie still under a wind, and a hill in cloud above clear air.
            apart = 2 * np.median(relief(subject, 1.0)[:_BEST]) > 1
            wrong = days >= (_MOUNTAIN_DAYS if apart else _REJECTED_DAYS[wind])
        else:
            # A real calm comes and goes by degrees, and has its like in the record.
            edges = [values[max(0, span[0] - _EDGE) : span[0]], values[span[-1] + 1 : span[-1] + 1 + _EDGE]]
            sudden = all(np.nansum(edge) >= usual / 2 * np.count_nonzero(~np.isnan(edge)) for edge in edges)
            others = np.delete(counts * (values[steps[begins]] < _CALM), n).max(initial=0)
            wrong = wind and (days >= _LONE_DAYS or (sudden and counts[n] > _WITHOUT_LIKE * others))
        subject.judge("stuck", span, wrong, detail, np.sqrt(days / _REST_DAYS[wind]))
