"""One value more often than chance allows: a stuck sensor, a stalled feed, a 0 for missing, a copied month."""

from collections import defaultdict

import numpy as np

from wxetl.model.segments import stretches
from wxetl.model.windows import running_mean, shifted
from wxetl.qc.findings import CERTAIN, Subject
from wxetl.qc.reference import Reference
from wxetl.qc.weather import relief
from wxetl.series import Floats, Ints, Mask, run_lengths, run_starts, runs, stamp, step_name, zeroed

_CALM = 0.5
#: 0 °F, as it is stored.
_ZERO_F = -17.78


def _runs_of_one_value(values: Floats) -> tuple[Ints, Ints, Ints]:
    """The steps with a value, and among them where each run begins and how long it is. It may skip two steps."""
    steps = np.flatnonzero(~np.isnan(values))
    begins = np.flatnonzero(np.append(steps[:1] >= 0, (np.diff(values[steps]) != 0) | (np.diff(steps) > 3)))
    return steps, begins, np.diff(begins, append=steps.size)


def _length(subject: Subject, count: int) -> str:
    return f"{count} days" if subject.clock.daily else f"{count} steps of {step_name(subject.clock.step)}"


def _calm(subject: Subject) -> Mask:
    return (
        subject.values < _CALM if subject.traits.quantity == "speed" else np.zeros(subject.clock.size, bool)
    )


def _at_an_end(subject: Subject, steps: Ints) -> bool:
    """Whether this run's humidity is the top or the bottom of what the sensor gives in the months around."""
    reach, value = 45 * subject.clock.per_day, subject.values[steps[0]]
    if subject.traits.quantity != "humidity" or 12 < value < 88:
        return False
    around = subject.values[max(0, steps[0] - reach) : steps[-1] + reach]
    further = around > value + 1 if value > 50 else around < value - 1
    return bool(value >= 97 or further.mean() < 0.005)


def stuck(subject: Subject) -> None:
    traits, clock = subject.traits, subject.clock
    resting = (subject.values < traits.varies[0]) | (subject.values >= traits.varies[1]) | _calm(subject)
    if traits.quantity == "duration":  # whole steps of sun
        resting |= subject.values >= 0.9 * clock.step / 3600
    if traits.kind == "direction" and "wind_speed" in subject.station:  # a vane does not turn in a calm
        resting |= _calm(subject.station["wind_speed"])
    if subject.settings.stuck_hours:
        resting &= ~_calm(subject)
    steps, begins, counts = _runs_of_one_value(np.where(resting, np.nan, subject.values))
    levels, least = subject.values[steps[begins]], 7 if clock.daily else max(12, clock.per_day // 4)
    if hours := subject.settings.stuck_hours:
        least = max(2, round(hours * 3600 / clock.step))
    usual = (np.count_nonzero(counts > 1) + 0.2) / (counts.size + 5)
    # A run must be too long for chance in ten thousand years.
    bar = np.log(36_500 * clock.per_day * 100)
    for n in np.flatnonzero(counts >= (min(least, 5) if clock.daily else least)):
        span, count, value = steps[begins[n] : begins[n] + counts[n]], int(counts[n]), levels[n]
        alike = counts[levels == value]
        chance = max((np.count_nonzero(alike > 1) - 1 + 20 * usual) / (alike.size + 19), usual, 0.01)
        # Where readings are coarse, steady weather holds one for far longer than independent steps would.
        strength = np.sqrt((count - 1) * -np.log(chance) * min(1, 1.3 - chance) ** 2 / bar)
        # A vane sticks in light air, and melting snow holds the air at 0.
        slow = traits.kind == "direction" or (traits.kind == "temperature" and abs(value) < 0.25)
        if hours and count >= least:
            strength = max(strength, 1)
        elif (
            strength < (1.2 if slow else 1)
            or (slow and count < max(10, 2 * clock.per_day))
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
    for n in np.flatnonzero(counts >= (7 if subject.clock.daily else max(12, subject.clock.per_day))):
        span = steps[begins[n] : begins[n] + counts[n]]
        moved = np.std(reference.expected[span]) / (subject.resolution + 0.5)
        if moved > 1.5 and subject.values[span[0]]:  # melting snow holds the air at 0
            detail = f"{subject.show(span[0])} for {_length(subject, span.size)} in a row, while the neighbours changed"
            subject.judge("stuck", span, moved * span.size > 30 * subject.clock.per_day, detail, moved / 1.5)


def _at_rest(subject: Subject) -> None:
    """Calm and saturation can last. They are doubted when they last long, and wrong if the neighbours are far off."""
    traits, day, reference = subject.traits, subject.clock.per_day, subject.reference
    if traits.quantity not in ("speed", "humidity") or subject.variable == "rhmax":
        return
    steps, begins, counts = _runs_of_one_value(subject.values)
    wind, values = traits.quantity == "speed", subject.values.copy()
    for n in np.flatnonzero(counts >= (max(2 * day, 4) if wind else max(5 * day, 12))):
        span = steps[begins[n] : begins[n] + counts[n]]
        value, days = values[span[0]], counts[n] / day
        if not (value < _CALM if wind else _at_an_end(subject, span)):
            continue
        usual = float(np.median(values[values >= _CALM])) if (values >= _CALM).any() else 0
        detail, near = f"{value:g} {subject.unit} for {_length(subject, span.size)} in a row", np.nan
        if reference is not None and (known := ~np.isnan(reference.middle[span])).mean() > 0.5:
            near = float(reference.middle[span][known].mean())
            detail += f", while the neighbours imply {near:.1f}"
            if abs(near - value) < (max(1, 0.4 * usual) if wind else 8):
                continue
            # A valley can lie still under a wind, and a hill in cloud above clear air.
            apart = np.median(relief(subject, 1.0)[:5]) > (traits.sizes.residual or 0)
            wrong = days >= (21 if apart else 2 if wind else 10)
        else:
            # A real calm comes and goes by degrees, and has its like in the record.
            edges = [values[max(0, span[0] - 3) : span[0]], values[span[-1] + 1 : span[-1] + 4]]
            sudden = all(np.nansum(edge) >= 0.5 * usual * np.count_nonzero(~np.isnan(edge)) for edge in edges)
            others = np.delete(counts * (values[steps[begins]] < _CALM), n).max(initial=0)
            wrong = wind and (days >= 45 or (sudden and counts[n] > 5 * others))
        subject.judge("stuck", span, wrong, detail, np.sqrt(days / (2 if wind else 5)))


def repeated(subject: Subject) -> None:
    """One amount again and again, be it in a row or between dry steps."""
    traits = subject.traits
    if traits.kind != "rain":
        return
    steps = np.flatnonzero(subject.values >= 10 * traits.wet)
    amounts = subject.values[steps]
    order = np.argsort(amounts, kind="stable")
    close = (amounts[order[2:]] == amounts[order[:-2]]) & (order[2:] - order[:-2] <= 8)
    for amount in np.unique(amounts[order[2:][close]]):
        like = steps[(amounts > amount / 2) & (amounts < 2 * amount)]
        same = subject.values[like] == amount
        # Observers have round figures, and these change with the years: so the chance is that of a tie nearby.
        others = np.where(same, np.nan, subject.values[like])
        ties = np.sum([others == shifted(others, lag, np.nan) for lag in (2, 3, 4, 5)], axis=0) / 4
        nearby = zeroed(running_mean(np.where(same, np.nan, ties), 41))
        own = (same.sum() - running_mean(1.0 * same, 21) * min(21, like.size)).clip(0) / max(like.size, 100)
        round_figure = amount % 1 == 0 or abs(amount / 1.27 - round(amount / 1.27)) < 0.04
        least = (4 if round_figure else 1) * subject.resolution / amount
        chance = np.maximum(np.maximum(2 * nearby, own), least).clip(0.003, 0.5)
        evidence = np.where(same, np.log(0.6 / chance), np.log(0.4))
        # That the very next day has any such amount is seldom enough.
        evidence += (
            1.5 * subject.clock.daily * (same & shifted(same, -1, False) & (np.diff(like, prepend=0) == 1))
        )
        for begin, end in stretches(evidence, 15):
            found = like[begin:end][same[begin:end]]
            strength = float(np.sqrt(evidence[begin:end].sum() / 15))
            near = (
                np.full(found.size, np.nan)
                if subject.reference is None
                else subject.reference.expected[found]
            )
            # Snow is measured by the ruler's inch or centimetre, and then the neighbours bear the amounts out.
            if (np.abs(np.log(near / amount + 1e-9)) < 0.9).mean() > (0.3 if round_figure else 0.9):
                continue
            detail = f"{amount:g} {subject.unit} comes {found.size} times from {subject.period(found[0], found[-1])}"
            # A total that was spread evenly over its days is right as a sum.
            subject.judge("repeated", found, np.sum(near) < found.size * amount / 6, detail, strength)


def zeros(subject: Subject) -> None:
    """0 is what gets typed for a missing value, so it is doubted sooner than any other."""
    traits, values = subject.traits, subject.values
    if traits.kind not in ("temperature", "bounded") or traits.declaration:
        return
    zero = (values == 0) | ((np.abs(values - _ZERO_F) < 0.025) & (traits.kind == "temperature"))
    known = ~np.isnan(values) & ~zero
    if not zero.any() or known.sum() < 10 or (traits.quantity == "speed" and not subject.clock.daily):
        return
    expected, spread = _from_around(subject, known)
    z = np.abs(values - expected) / spread
    if (reference := subject.reference) is not None:
        helped = ~np.isnan(reference.expected)
        sizes = np.hypot(reference.spread(values), (traits.sizes.residual or 0) / 5)
        # Where the station was near 0 before and after, it is not the 0 that parts it from the neighbours.
        z = np.where(helped, np.minimum(np.abs(values - reference.expected) / sizes, 2 * z), z)
        expected = np.where(helped, reference.expected, expected)
    # Each repeat counts for less where the station is often at 0, or its readings are coarse.
    repeat = max(0, -np.log(max(zero.mean() * 3, subject.resolution / float(np.median(spread)), 0.05)))
    repeat /= subject.clock.per_day**0.5
    for begin, end in zip(*runs(zero & (z > 1.2) | (zero & (run_lengths(zero) > 3)))):
        mean = float(z[begin:end].mean())
        evidence = mean**2 / 2 + (end - begin - 1) * repeat
        if evidence > 10 and mean > 1.2:
            detail = f"exactly 0{' °F' * bool(values[begin])} where about {expected[begin:end].mean():.1f} "
            detail += f"{subject.unit} was to be expected; it may stand for a missing value"
            wrong = evidence > 20 and mean > 3 and traits.quantity != "speed"
            subject.judge("zeros", np.arange(begin, end), wrong, detail, np.sqrt(evidence / 10))


def _from_around(subject: Subject, known: Mask) -> tuple[Floats, Floats]:
    """A straight line between the known steps, and how far weather strays from one."""
    steps, all_steps = np.flatnonzero(known), np.arange(known.size)
    values = subject.values[steps]
    move = 1.25 * float(np.abs(np.diff(values)).mean()) + subject.resolution
    after: Ints = np.cumsum(known) - known
    left, right = (np.abs(all_steps - steps.take(n, mode="clip")) for n in (after - 1, after))
    reach = np.where((after == 0) | (after == steps.size), left, left * right / (left + right).clip(1))
    spread = np.minimum(move * np.sqrt(np.maximum(reach, 0.7)), np.maximum(subject.normal.spread, move))
    return np.interp(all_steps, steps, values), spread


def copied(subject: Subject) -> None:
    """Months whose first 28 days are alike in every value."""
    clock, values = subject.clock, subject.values
    months = clock.months if clock.daily else np.concatenate([clock.months[:1], clock.months[:-1]])
    begins = run_starts(months)
    ends, size = np.append(begins[1:], clock.size), 28 * clock.per_day
    begins, ends = begins[ends - begins >= size], ends[ends - begins >= size]
    samples = values[begins[:, None] + np.arange(size)]
    alike, full = defaultdict(list), np.count_nonzero(samples == samples, axis=1) >= 0.7 * size
    samples = np.where(np.isnan(samples), -1e9, samples + 0.0)[full]
    for sample, begin, end in zip(
        samples.view(f"V{8 * size}").ravel().tolist(), begins[full].tolist(), ends[full].tolist()
    ):
        alike[sample].append((begin, end))
    for spans in (spans for spans in alike.values() if len(spans) > 1):
        if np.unique(values[spans[0][0] :][:size]).size < 6:
            continue
        group, misfit = [np.arange(*span) for span in spans], np.full(len(spans), np.nan)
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
                    CERTAIN,
                )
