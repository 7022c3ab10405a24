"""Rain, and what is like it, against the neighbours' and the station's own."""

import numpy as np

from wxetl.model.order import median, quantile, sorted_columns
from wxetl.model.windows import shifted
from wxetl.qc.findings import Subject
from wxetl.qc.lasting import by_day
from wxetl.qc.limits import record_rain
from wxetl.qc.reference import Reference
from wxetl.series import Floats, Ints, runs, step_name, zeroed
from wxetl.variables import WET_MM

#: A storm over one gauge can give less than this while all others stay dry, so it is only ever doubted.
_LOCAL_STORM_MM = 110.0
#: The scatter of a day's square root about the neighbours' in a dense network, in roots of a millimetre.
_USUAL_SCATTER = 0.6


def _mm(subject: Subject) -> float:
    """What is to this variable as a millimetre is to rain."""
    return subject.traits.wet / WET_MM


def _days(subject: Subject, reference: Reference) -> tuple[Floats, Ints]:
    """Three rows of daily totals: the readings, the estimate and the neighbours' median. And each step's day."""
    rows = np.array([subject.values, reference.expected, reference.middle])
    means, day = by_day(rows if subject.clock.daily else rows + 0 * rows.sum(axis=0), subject.clock)
    return means * subject.clock.per_day, day


def _beside(surplus: Floats) -> Floats:
    """Observers read at different hours, so the same storm may be booked a day apart."""
    some = zeroed(surplus).clip(0)
    return shifted(some, 1, 0) + shifted(some, -1, 0)


def scatter(subject: Subject) -> float:
    """How far the root of a wet day's total strays from that of the estimate."""
    assert subject.reference is not None
    (values, expected, _), _ = _days(subject, subject.reference)
    wet, usual = (expected > 3 * _mm(subject)) & (values >= 0), _USUAL_SCATTER * np.sqrt(_mm(subject))
    own = (
        1.48 * median(np.abs(np.sqrt(values[wet]) - np.sqrt(expected[wet]))) if wet.sum() >= 15 else 2 * usual
    )
    return float(np.hypot(own, usual) / np.sqrt(2))


def too_much(subject: Subject) -> None:
    if subject.traits.kind != "rain" or not (subject.values > 0).any():
        return
    if subject.reference is not None:
        _above_neighbors(subject, subject.reference)
    _above_own(subject)


def _heavy(days: Floats, mm: float) -> float:
    return quantile(days[days >= mm], 0.95) if np.count_nonzero(days >= mm) >= 20 else 10 * mm


def _above_neighbors(subject: Subject, reference: Reference) -> None:
    (values, expected, _), day = _days(subject, reference)
    mm, ratio, per_day = _mm(subject), subject.settings.rain_ratio, subject.clock.per_day
    # Where rain is as local as in the tropics, it takes more.
    room = 20 * mm * max(1, scatter(subject) ** 2 / mm / 0.75**2) ** 1.5
    bar = 0.8 * ratio * (expected + _beside(expected - values) / 2) + room
    doubted, wrong = values > bar, np.zeros(values.size, bool)
    if (
        grave := np.flatnonzero(values > max(_LOCAL_STORM_MM * mm, 3 * _heavy(values, mm)))
    ).size and per_day == 1:
        # The second wettest of the best neighbours, since the wettest may have the same fault.
        ordered = -sorted_columns(-reference.singles[:6])
        few = np.isnan(ordered[min(2, len(ordered) - 1)])
        most = np.where(few, ordered[0], ordered[min(1, len(ordered) - 1)])
        around = np.fmax(shifted(most, 1), shifted(most, -1))
        around -= zeroed(np.fmax(shifted(values, 1), shifted(values, -1)))
        nearby = np.fmax(np.maximum(most, expected), np.where(np.isnan(most), np.nan, around))
        wrong[grave] = values[grave] > 1.4 * ratio * nearby[grave] + 25 * mm

    def detail(n: int) -> str:
        total, near = values[day[n]], expected[day[n]]
        what = subject.show(n) if per_day == 1 else f"{subject.show(n)}, of {total:.0f} that day,"
        tenth = "; a tenth of it would fit" * bool(per_day == 1 and total / 25 < near < total / 4)
        return f"{what} where the neighbours imply {near:.0f} {subject.unit}{tenth}"

    steps = (doubted | wrong)[day] & (subject.values >= values[day] / min(per_day, 10) * 0.999)
    subject.judge("rain_spike", steps, wrong[day], detail, np.sqrt(values / bar)[day])


def _above_own(subject: Subject) -> None:
    """Near to the world's record, or far beyond the station's. A real one has rain before it, after it or near it."""
    values, mm, clock = subject.values, _mm(subject), subject.clock
    near = np.full(values.size, np.nan) if subject.reference is None else subject.reference.expected
    heavy, record = _heavy(values, mm), record_rain(clock.step, None) * mm
    bar = max(_LOCAL_STORM_MM * mm, 6 * heavy) if clock.daily else max(0.2 * record, 3 * heavy)
    if not (
        doubted := (values > min(bar, 0.3 * record))
        & (np.isnan(near) | (not clock.daily) | (values > 0.3 * record))
    ).any():
        return
    beside = np.fmax.reduce([shifted(values, 1, 0), shifted(values, -1, 0), near, np.zeros(values.size)])
    wrong = beside < values / 200
    if clock.daily:
        wrong = (beside < values / 20) & (values > max(0.3 * record, 25 * heavy))
    subject.judge(
        "rain_spike",
        doubted,
        wrong,
        lambda n: (
            f"{subject.show(n)} in {step_name(clock.step)} is far above the station's heavy rain of {heavy:.0f}"
            + (
                ", with next to none around it"
                if wrong[n]
                else ", and no neighbour can confirm it" * bool(np.isnan(near[n]))
            )
        ),
        np.where(near > values / 4, 1, np.sqrt(values / bar)),
    )


def false_zeros(subject: Subject) -> None:
    if subject.traits.kind == "rain" and subject.reference is not None:
        _dry_spells(subject, subject.reference)
        _missed_storms(subject, subject.reference)


def _missed_storms(subject: Subject, reference: Reference) -> None:
    (values, expected, middle), day = _days(subject, reference)
    # What most neighbours had, less what the station has too much on the days beside it.
    due = np.minimum(expected, 2 * middle) - _beside(values - expected) / 2
    z = np.sqrt(due.clip(0)) / scatter(subject) / 3.9
    missed = (values < np.maximum(subject.traits.wet, due / 100)) & (z > 1)
    # Of a day's steps, those in which the rain should have fallen.
    steps = missed[day] & (reference.expected >= expected[day] / subject.clock.per_day * 0.999)
    subject.flag(
        "false_zeros", "suspect", steps,
        lambda n: f"a dry day, while the neighbours imply {expected[day[n]]:.0f} {subject.unit}", z[day],
    )  # fmt: skip


def _dry_spells(subject: Subject, reference: Reference) -> None:
    values, mm = subject.values, _mm(subject)
    per_day, what = subject.clock.per_day, "rain" if subject.variable == "precip" else subject.variable
    steps = np.flatnonzero(~np.isnan(values))
    dry, expected = values[steps] == 0, reference.expected[steps]
    # What most neighbours had, so that one wet neighbour proves nothing.
    # It may have been booked a day apart.
    middle = reference.middle
    agreed = np.minimum(
        expected, zeroed(2 * np.fmax.reduce([shifted(middle, lag) for lag in (-1, 0, 1)])[steps])
    )
    classes = np.digitize(zeroed(agreed), np.array([0.3, 1, 2, 4, 8, 16]) * mm / per_day**0.5)
    # How often the station stays dry on such days, with a prior for short records.
    prior = np.array([1, 0.6, 0.35, 0.2, 0.1, 0.05, 0.03])
    chance = (np.bincount(classes, dry, 7) + 20 * prior) / (np.bincount(classes, minlength=7) + 20)
    # A gauge that is often blocked must not become its own excuse.
    chance = (
        np.append(1, np.minimum(chance, 1.5 * prior)[1:]) if subject.clock.daily else np.append(1, chance[1:])
    )
    # Steps within a day are far from independent.
    evidence = np.concatenate([[0], np.cumsum(np.log(chance[classes]) / per_day**0.5)])
    missed = np.concatenate([[0], np.cumsum(zeroed(agreed))])
    begins, ends = runs(dry)
    odds, amounts = evidence[ends] - evidence[begins], missed[ends] - missed[begins]
    limit = np.log(subject.settings.dry_chance)
    for n in np.flatnonzero((odds < limit) & (amounts > 30 * mm) & (ends - begins >= 5 * per_day)):
        span = steps[begins[n] : ends[n]]
        detail = f"no {what} for {span.size / per_day:.0f} days, "
        detail += f"while the neighbours imply {amounts[n]:.0f} {subject.unit}"
        strength = np.sqrt(odds[n] / limit)
        if odds[n] < 3 * limit and amounts[n] > 100 * mm:
            # On the days that were dry all around, 0 is most likely right even so.
            subject.flag(
                "false_zeros", "rejected", span[agreed[begins[n] : ends[n]] >= mm / per_day], detail, strength
            )
        subject.flag("false_zeros", "suspect", span, detail, strength)
