"""Amounts that cover more than their step. The cure is clear, so these checks correct."""

import numpy as np

from wxetl.model.segments import stretches
from wxetl.model.wet_only import wet_only
from wxetl.model.windows import running_mean, shifted
from wxetl.qc.counters import differenced
from wxetl.qc.findings import Subject
from wxetl.qc.rain import scatter
from wxetl.qc.reference import Reference
from wxetl.series import DAY, Floats, Ints, Mask, run_lengths, runs, step_name, zeroed

#: In days: a gauge may go unread for the first out of habit, and for the second now and then.
_USUAL, _LONGEST = 6, 62
#: So many regular readings in a row are no accident of the gaps.
_HABIT = 20
_WEEKDAYS = ("Thursday", "Friday", "Saturday", "Sunday", "Monday", "Tuesday", "Wednesday")


def counter(subject: Subject) -> None:
    if (counted := differenced(subject.values, subject.clock, subject.traits)) is None:
        return
    amounts, lengths = counted.amounts, counted.lengths
    for first, last in counted.periods:
        steps, what = (
            np.arange(first, last + 1),
            f"the column is a running total from {subject.period(first, last)}",
        )
        steps = steps[~subject.accepted[steps] & ~np.isnan(subject.values[steps])]
        subject.flag(
            "counter", "rejected", steps[np.isnan(amounts[steps])], f"{what}, with no level to start from", 2
        )
        shared = (lengths[steps] > 1) & (subject.traits.kind == "rain")
        changed = steps[(np.abs(amounts[steps] - subject.values[steps]) > 1e-9) | shared]
        subject.flag("counter", "corrected", changed, f"{what}, so its increase is taken", 2)
        subject.values[changed] = amounts[changed]
        after_gap = steps[lengths[steps] > 1]
        if subject.traits.kind == "rain":
            subject.set_totals(after_gap, lengths[after_gap])
        else:
            subject.flag(
                "counter", "rejected", after_gap[amounts[after_gap] > 0], f"{what}, and has a gap here", 2
            )


def accumulated(subject: Subject) -> None:
    """A gauge that is not read at some steps, which are left blank or typed as 0, so that the next holds them all."""
    if subject.traits.kind != "rain":
        return
    _at_intervals(subject)
    _after_skipped_steps(subject)
    totals = ((last, length, amount) for last, (amount, length) in subject.totals.items())
    for begin, end in zip(*runs(wet_only(subject.values, totals))):
        detail = (
            f"only wet readings are listed from {subject.period(begin, end - 1)}, so a blank may mean none"
        )
        subject.report("wet_only", begin, end - 1, detail, 2, remedy="[fill]\ndry_blanks = true")


def _at_intervals(subject: Subject) -> None:
    """A gauge that is read at a longer step than its table has, like six-hour totals in an hourly table."""
    read, clock = np.flatnonzero(~subject.blank), subject.clock
    apart = np.zeros(clock.size, int)
    apart[read[1:]] = np.diff(read)
    if np.count_nonzero(apart > 1) < _HABIT:
        return
    apart[read[0]] = apart[read[1]]
    # The readings come at like distances, or at the same times of each day or week.
    spans, period = apart[read], 7 if clock.daily else clock.per_day
    alike = [np.abs(spans - shifted(spans, side, 0)) <= 0.2 * spans for side in (1, -1)]
    alike += [shifted(apart, side, 0)[read] == spans for side in (period, -period)]
    regular = np.logical_or.reduce(alike) & (spans > 1) & (shifted(spans, 1, 2) > 1)
    for begin, end in stretches(np.where(regular, 1.0, np.where(spans > 1, -1, -4)), _HABIT):
        # After a reading that was missed, the next is taken to cover no more than usual.
        usual = int(np.median(spans[begin:end]))
        ends, lengths = read[begin:end], np.where(regular, spans, np.minimum(spans, usual))[begin:end]
        kept = (lengths > 1) & ~np.isnan(subject.values[ends]) & ~subject.accepted[ends]
        ends, lengths = ends[kept], lengths[kept]
        if not ends.size or _samples(subject, ends, lengths):
            continue
        detail = (
            f"from {subject.period(ends[0], ends[-1])}, the gauge was read about every "
            f"{step_name(usual * clock.step)}, so this is the total since the reading before"
        )
        subject.flag("accumulated", "corrected", ends, detail, 2)
        subject.set_totals(ends, lengths)


def _samples(subject: Subject, ends: Ints, lengths: Ints) -> bool:
    """Whether the neighbours show these readings to be of their own step after all."""
    if subject.reference is None:
        return False
    near = _mean_of_best(subject.reference)
    sums, there = np.append(0, np.cumsum(zeroed(near))), ~np.isnan(near[ends])
    one, whole = near[ends][there].sum(), (sums[ends + 1] - sums[(ends + 1 - lengths).clip(0)])[there].sum()
    return bool(whole > 500 * subject.traits.wet and subject.values[ends][there].sum() < np.sqrt(one * whole))


def _mean_of_best(reference: Reference) -> Floats:
    """Within an hour, rain falls at too few of the neighbours for their median to show it."""
    singles = reference.singles[:4]
    count = (~np.isnan(singles)).sum(axis=0)
    return zeroed(singles).sum(axis=0) / np.where(count, count, np.nan)


def _after_skipped_steps(subject: Subject) -> None:
    values, clock = subject.values, subject.clock
    if not clock.daily and subject.reference is None:
        return
    never = _never_wet(subject) if clock.daily else np.zeros(clock.size, bool)
    skipped = subject.blank | never
    steps = np.append(0, run_lengths(skipped)[:-1])
    # A dropout of an hour or two is a logger's, and no observer's.
    fitting = (steps > clock.per_day // 12) & (steps <= _LONGEST * clock.per_day)
    after = np.flatnonzero(~skipped & ~np.isnan(values) & fitting & ~subject.accepted)
    # Where hardly a reading is 0, the blanks may be dry instead, so totals need more to speak for them.
    doubtful = wet_only(values)[after]
    evidence = _for_totals(subject, after, steps[after], skipped, doubtful) + 0.15 * never[after - 1]
    # An outage can fall within a habit, so a long gap says little against it, but must fit as a total itself.
    long = steps[after] > _USUAL * clock.per_day
    evidence = np.where(long, evidence.clip(-1), evidence)
    # Once there is such a habit, it is taken to last while nothing speaks against it.
    sure = np.array(stretches(evidence - 0.5 * doubtful, 8), int).reshape(-1, 2)
    for begin, end in stretches(evidence + 0.1, 8) if sure.size else ():
        # A habit has more instances than a few storms do. One total of 0 says that its days were dry.
        if end - begin < 6 or not ((sure[:, 0] < end) & (sure[:, 1] > begin)).any():
            continue
        ends = after[begin:end][~long[begin:end] | (evidence[begin:end] > -1)]
        ends = ends[(values[ends] > 0) | ~never[ends - 1]]
        what = f"from {subject.period(after[begin], after[end - 1])}, the gauge was not read "
        what += "on some days" if clock.daily else "at some hours"
        strength = float(np.sqrt(max(evidence[begin:end].sum(), 8) / 8))
        covered = np.concatenate([ends[:0], *(np.arange(n - steps[n], n) for n in ends)])
        never[np.concatenate([np.arange(n - steps[n], n) for n in after[begin:end]])] = False
        subject.flag(
            "accumulated", "rejected", covered, f"{what}, so this 0 is part of a later total", strength
        )

        def detail(n: int, what: str = what) -> str:
            length = f"{steps[n] + 1} days" if clock.daily else step_name((steps[n] + 1) * clock.step)
            return f"{what}, so {subject.show(n)} is the total of {length}"

        subject.flag("accumulated", "corrected", ends, detail, strength)
        subject.set_totals(ends, steps[ends] + 1)
    weekday = clock.seconds // DAY % 7
    subject.flag(
        "accumulated",
        "suspect",
        never
        if subject.reference is None
        else never & ~(subject.reference.expected < 5 * subject.traits.wet),
        lambda n: f"for months on end, no {_WEEKDAYS[weekday[n]]} is wet; the gauge may not be read then",
    )


def _never_wet(subject: Subject) -> Mask:
    """The zeros of a weekday that stays dry for longer than the station's other days allow."""
    values, found = subject.values, np.zeros(subject.values.size, bool)
    wet = np.where(np.isnan(values), np.nan, values > 0)
    # The share is of the six other weekdays, as this one has no wet day in such a stretch.
    surprise = -np.log1p(-np.minimum(zeroed(running_mean(wet, 63)) * 7 / 6, 0.7))
    for weekday in range(7):
        days = np.arange(weekday, values.size, 7)
        days = days[~np.isnan(values[days])]
        for begin, end in stretches(np.where(values[days] > 0, -4, surprise[days]), 14):
            found[days[begin:end]] = True
    return found & (values == 0) & ~subject.accepted


def _for_totals(subject: Subject, after: Ints, days: Ints, skipped: Mask, doubtful: Mask) -> Floats:
    """For each reading after some skipped `days` or steps, the log of how much likelier it is as their total."""
    values, evidence = subject.values, np.full(after.size, np.nan)
    if subject.reference is not None and after.size:
        near = subject.reference.middle if subject.clock.daily else _mean_of_best(subject.reference)
        sums, gaps = (np.append(0, np.cumsum(x)) for x in (zeroed(near), np.isnan(near)))
        whole = np.where(gaps[after + 1] > gaps[after - days], np.nan, sums[after + 1] - sums[after - days])
        # The readings in question must not vouch for their own size.
        plain = values.copy()
        plain[after] = np.nan
        gain = np.clip((np.nansum(plain + 0 * near) + 1) / (np.nansum(near + 0 * plain) + 1), 0.6, 1.6)
        pairs = ((zeroed(near) + shifted(zeroed(near), side, 0))[after] for side in (-1, 1))
        one, all_, late, early = (
            (np.sqrt(values[after]) - np.sqrt(gain * x.clip(0))) ** 2 for x in (near[after], whole, *pairs)
        )
        # Rain that is booked a day apart from the neighbours' looks like a total at the start of every wet spell.
        one = np.where(doubtful, np.minimum.reduce([one, late, early]), one)
        noise = scatter(subject) ** 2
        evidence = 2 * np.log((one + 3 * noise) / (all_ + 3 * noise))
    if not subject.clock.daily:
        return np.nan_to_num(evidence)
    # Alone, only a weekly habit tells: other gaps may come with the storms.
    weekly = np.isin(after - 7, after) | np.isin(after + 7, after)
    single = np.where(skipped, np.nan, values)
    single[after] = np.nan
    wet = running_mean(np.where(np.isnan(single), np.nan, single > 0), 121)[after].clip(0.03, 0.8)
    usual = running_mean(np.where(single > 0, single, np.nan), 365)[after]
    # Wet days come in spells, so each further day adds less than its own chance.
    any_wet = 1 - (1 - wet) ** (1 + 0.7 * days)
    more = (days + 1) * wet / any_wet
    amount = 0.7 * (np.minimum(values[after] / usual, 4) * (1 - 1 / more) - np.log(more))
    alone = np.where(values[after] > 0, np.log(any_wet / wet) + amount, 0.7 * days * np.log(1 - wet))
    return np.where(np.isnan(evidence), np.nan_to_num(alone * weekly), evidence)
