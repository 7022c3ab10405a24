"""Amounts that cover more than their step. The cure is clear, so these checks correct."""

import numpy as np

from wxetl.model.order import median, quantile
from wxetl.model.persistence import by_day
from wxetl.model.predictive import SD_PER_MAD, bounded_exp
from wxetl.model.segments import stretches
from wxetl.model.wet_only import wet_only
from wxetl.model.windows import running_mean, shifted
from wxetl.qc.explanations import REJECT_ODDS
from wxetl.qc.findings import CLEAR, Subject
from wxetl.series import DAY, Floats, Ints, Mask, run_lengths, runs, step_name, zeroed
from wxetl.variables import WET_MM

#: In days: a gauge may go unread for the first out of habit, and for the second now and then.
_USUAL, _LONGEST = 6, 62
#: A gap of up to this share of a day is a logger's dropout, and no observer's.
_DROPOUT = 1 / 12
#: So many regular readings in a row are no accident of the gaps. Their distances are alike within the share, and one
#: reading right after another counts against them as so many.
_REGULAR, _ALIKE, _AGAINST = 20, 0.2, 4
#: The mm at the neighbours that it takes to show such readings to be of one step each.
_SAMPLED_MM = 100
#: The best neighbours whose mean stands for them within a day, when rain falls at too few for a median to show it.
_BEST = 4
#: A habit takes this log likelihood ratio, and so many instances: more than a few storms have.
_HABIT, _INSTANCES = 8, 6
#: Added to an instance's ratio: after a weekday that is never wet, where blanks may be dry, and once a habit has begun.
_AFTER_DRY_DAY, _IF_WET_ONLY, _LASTING = 0.15, -0.5, 0.1
#: A weekday is never wet from this log likelihood ratio on, to which a wet one adds the second. The other days' share
#: of wet ones is taken over so many days, and counts up to the last.
_NEVER_WET, _ONE_WET, _WET_DAYS, _WETTEST = 14, -4, 63, 0.7
#: The scatter of a wet day's square root about the neighbours', in a dense network; and the mm and days that show it.
_SCATTER, _SCATTER_MM, _SCATTER_DAYS = 0.6, 3, 15
#: The degrees of freedom of that scatter, and the range of a gauge's catch over its neighbours'.
_DOF, _CATCH = 3, (0.6, 1.6)
#: Without neighbours: the days that give the chance of rain and the usual amount, and the range of that chance.
_CHANCE_DAYS, _AMOUNT_DAYS, _CHANCES = 121, 365, (0.03, 0.8)
#: Wet days come in spells, so each further day counts as this share of one. An amount counts up to so many usual ones.
_DEPENDENCE, _LARGEST = 0.7, 4
#: A 0 stands if less than so many mm of the total belong to it. A 0 on a weekday that is never wet is doubted then.
_SHARE_MM = 1.0
#: Readings above this quantile of the wet ones are the station's storms.
_STORMS = 0.99
#: The log odds that are tried for the share of totals in a habit.
_LOG_ODDS = np.linspace(-8, 8, 33)
_WEEKDAYS = ("Thursday", "Friday", "Saturday", "Sunday", "Monday", "Tuesday", "Wednesday")


def accumulated(subject: Subject) -> None:
    """A gauge that is not read at some steps, which are left blank or typed as 0, so that the next holds them all."""
    if subject.traits.kind != "rain":
        return
    near = _at_the_neighbors(subject)
    _at_intervals(subject, near)
    if subject.times.daily or subject.reference is not None:
        _after_skipped_steps(
            subject, subject.reference.middle if subject.reference and subject.times.daily else near
        )
    totals = ((last, length, amount) for last, (amount, length) in subject.totals.items())
    for begin, end in zip(*runs(wet_only(subject.values, totals))):
        detail = (
            f"only wet readings are listed from {subject.period(begin, end - 1)}, so a blank may mean none"
        )
        subject.report("wet_only", begin, end - 1, detail, CLEAR, remedy="[fill]\ndry_blanks = true")


def _at_the_neighbors(subject: Subject) -> Floats:
    if subject.reference is None:
        return subject.expected
    singles = subject.reference.singles[:_BEST]
    count = (~np.isnan(singles)).sum(axis=0)
    return zeroed(singles).sum(axis=0) / np.where(count, count, np.nan)


def _sums(values: Floats, ends: Ints, lengths: Ints) -> Floats:
    """Of so many steps up to each of `ends`, with 0 for what is missing."""
    sums = np.append(0, np.cumsum(zeroed(values), dtype=float))
    return sums[ends + 1] - sums[(ends + 1 - lengths).clip(0)]


def _at_intervals(subject: Subject, near: Floats) -> None:
    """A gauge that is read at a longer step than its table has, like six-hour totals in an hourly table."""
    read, times = np.flatnonzero(~subject.blank), subject.times
    apart = np.zeros(times.size, int)
    apart[read[1:]] = np.diff(read)
    if np.count_nonzero(apart > 1) < _REGULAR:
        return
    apart[read[0]] = apart[read[1]]
    # The readings come at like distances, or at the same times of each day or week.
    spans, period = apart[read], 7 if times.daily else times.per_day
    alike = [np.abs(spans - shifted(spans, side, 0)) <= _ALIKE * spans for side in (1, -1)]
    alike += [shifted(apart, side, 0)[read] == spans for side in (period, -period)]
    regular = np.logical_or.reduce(alike) & (spans > 1) & (shifted(spans, 1, 2) > 1)
    for begin, end in stretches(np.where(regular, 1.0, np.where(spans > 1, -1, -_AGAINST)), _REGULAR):
        # After a reading that was missed, the next is taken to cover no more than usual.
        usual = int(np.median(spans[begin:end]))
        ends, lengths = read[begin:end], np.where(regular, spans, np.minimum(spans, usual))[begin:end]
        kept = (lengths > 1) & ~np.isnan(subject.values[ends]) & ~subject.accepted[ends]
        ends, lengths = ends[kept], lengths[kept]
        there = ~np.isnan(near[ends])
        own, one, whole = (
            x[there].sum() for x in (subject.values[ends], near[ends], _sums(near, ends, lengths))
        )
        if ends.size and not (
            whole > _SAMPLED_MM * subject.traits.wet / WET_MM and own < np.sqrt(one * whole)
        ):
            detail = (
                f"from {subject.period(ends[0], ends[-1])}, the gauge was read about every "
                f"{step_name(usual * times.step)}, so this is the total since the reading before"
            )
            subject.flag("accumulated", "corrected", ends, detail, CLEAR)
            subject.set_totals(ends, lengths)


def _after_skipped_steps(subject: Subject, near: Floats) -> None:
    values, times, least = subject.values, subject.times, _SHARE_MM * subject.traits.wet / WET_MM
    never = _never_wet(subject) if times.daily else np.zeros(times.size, bool)
    skipped = subject.blank | never
    steps = np.append(0, run_lengths(skipped)[:-1])
    fitting = (steps > _DROPOUT * times.per_day) & (steps <= _LONGEST * times.per_day)
    after = np.flatnonzero(~skipped & ~np.isnan(values) & fitting & ~subject.accepted)
    # Where hardly a reading is 0, the blanks may be dry instead, so totals need more to speak for them.
    doubtful, long = wet_only(values)[after], steps[after] > _USUAL * times.per_day
    evidence = (
        _for_totals(subject, near, after, steps[after], skipped, doubtful) + _AFTER_DRY_DAY * never[after - 1]
    )
    # An outage can fall within a habit, so a long gap says little against it, but must fit as a total itself.
    evidence = np.where(long, evidence.clip(-1), evidence)
    sure = np.array(stretches(evidence + _IF_WET_ONLY * doubtful, _HABIT), int).reshape(-1, 2)
    for begin, end in stretches(evidence + _LASTING, _HABIT) if sure.size else ():
        if end - begin < _INSTANCES or not ((sure[:, 0] < end) & (sure[:, 1] > begin)).any():
            continue
        ends, ratios = after[begin:end], evidence[begin:end]
        what = f"from {subject.period(ends[0], ends[-1])}, the gauge was not read "
        what += "on some days" if times.daily else "at some hours"
        earlier, whole = _sums(near, ends - 1, steps[ends]), _sums(near, ends, steps[ends] + 1)
        # A typed 0 stands where the neighbours show that next to none of the total fell then.
        zeros_stand = (
            never[ends - 1] & (values[ends] * earlier < least * (whole + 1e-9)) & ~np.isnan(near[ends])
        )
        zeros_stand |= never[ends - 1] & (values[ends] == 0)
        totals = (~long[begin:end] | (ratios > -1)) & ~zeros_stand
        never[np.concatenate([np.arange(n - steps[n], n) for n in ends])] = False
        # Sharing a storm out takes an extreme from the record, so the storm itself must show that it is a total.
        storm = values[ends] > (quantile(wet, _STORMS) if (wet := values[values > 0]).size else 0)
        storm &= ratios + _log_odds_of_habit(ratios) < np.log(REJECT_ODDS)
        _share_out(
            subject, ends[totals], steps + 1, storm[totals], what, np.sqrt(max(ratios.sum() / _HABIT, 1))
        )
    weekday = times.seconds // DAY % 7
    subject.flag(
        "accumulated", "suspect", never & ~(subject.expected < least),
        lambda n: f"for months on end, no {_WEEKDAYS[weekday[n]]} is wet; the gauge may not be read then",
    )  # fmt: skip


def _log_odds_of_habit(log_ratios: Floats) -> float:
    """That a reading after a gap is a total: the posterior mean of their share among these, from a uniform prior."""
    shares = 1 / (1 + np.exp(_LOG_ODDS))[:, None]
    logs = np.log1p(shares * (bounded_exp(log_ratios) - 1)).sum(axis=1) + np.log(shares * (1 - shares))[:, 0]
    weights = np.exp(logs - logs.max())
    return float(np.log((weights @ shares) / (weights @ (1 - shares)))[0])


def _share_out(subject: Subject, ends: Ints, lengths: Ints, storm: Mask, what: str, strength: float) -> None:
    def detail(n: int, verb: str = "is") -> str:
        length = f"{lengths[n]} days" if subject.times.daily else step_name(lengths[n] * subject.times.step)
        return f"{what}, so {subject.show(n)} {verb} the total of {length}"

    subject.flag("accumulated", "suspect", ends[storm], lambda n: detail(n, "may be"), strength)
    ends = ends[~storm]
    covered = np.concatenate([ends[:0], *(np.arange(n - lengths[n] + 1, n) for n in ends)])
    subject.flag("accumulated", "rejected", covered, f"{what}, so this 0 is part of a later total", strength)
    subject.flag("accumulated", "corrected", ends, detail, strength)
    subject.set_totals(ends, lengths[ends])


def _never_wet(subject: Subject) -> Mask:
    """The zeros of a weekday that stays dry for longer than the station's other days allow."""
    values, found = subject.values, np.zeros(subject.values.size, bool)
    wet = np.where(np.isnan(values), np.nan, values > 0)
    # The share is of the six other weekdays, as this one has no wet day in such a stretch.
    surprise = -np.log1p(-np.minimum(zeroed(running_mean(wet, _WET_DAYS)) * 7 / 6, _WETTEST))
    for weekday in range(7):
        days = np.arange(weekday, values.size, 7)
        days = days[~np.isnan(values[days])]
        for begin, end in stretches(np.where(values[days] > 0, _ONE_WET, surprise[days]), _NEVER_WET):
            found[days[begin:end]] = True
    return found & (values == 0) & ~subject.accepted


def _variance(subject: Subject) -> float:
    """Of the root of a wet day's total about that of the estimate: the mean of the station's own and the usual."""
    pair, mm = np.array([subject.values, subject.expected]), subject.traits.wet / WET_MM
    values, expected = by_day(pair + 0 * pair.sum(axis=0), subject.times)[0] * subject.times.per_day
    wet, usual = (expected > _SCATTER_MM * mm) & (values >= 0), _SCATTER * np.sqrt(mm)
    errors = np.abs(np.sqrt(values[wet]) - np.sqrt(expected[wet]))
    return ((SD_PER_MAD * median(errors) if errors.size >= _SCATTER_DAYS else 2 * usual) ** 2 + usual**2) / 2


def _for_totals(
    subject: Subject, near: Floats, after: Ints, days: Ints, skipped: Mask, doubtful: Mask
) -> Floats:
    """For each reading after some skipped `days` or steps, the log of how much likelier it is as their total."""
    values, evidence = subject.values, np.full(after.size, np.nan)
    if not after.size:
        return evidence
    # The readings in question must not vouch for their own size.
    single = values.copy()
    single[after] = np.nan
    if subject.reference is not None:
        whole = np.where(
            _sums(1.0 * np.isnan(near), after, days + 1) > 0, np.nan, _sums(near, after, days + 1)
        )
        catch = np.clip((np.nansum(single + 0 * near) + 1) / (np.nansum(near + 0 * single) + 1), *_CATCH)
        pairs = ((zeroed(near) + shifted(zeroed(near), side, 0))[after] for side in (-1, 1))
        one, all_, late, early = (
            (np.sqrt(values[after]) - np.sqrt(catch * x.clip(0))) ** 2 for x in (near[after], whole, *pairs)
        )
        # Rain that is booked a day apart from the neighbours' looks like a total at the start of every wet spell.
        one, noise = np.where(doubtful, np.minimum.reduce([one, late, early]), one), _DOF * _variance(subject)
        evidence = (_DOF + 1) / 2 * np.log((one + noise) / (all_ + noise))
    if not subject.times.daily:
        return np.nan_to_num(evidence)
    # Alone, only a weekly habit tells: other gaps may come with the storms.
    weekly, single[skipped] = np.isin(after - 7, after) | np.isin(after + 7, after), np.nan
    wet = running_mean(np.where(np.isnan(single), np.nan, single > 0), _CHANCE_DAYS)[after].clip(*_CHANCES)
    usual = running_mean(np.where(single > 0, single, np.nan), _AMOUNT_DAYS)[after]
    any_wet = 1 - (1 - wet) ** (1 + _DEPENDENCE * days)
    more = (days + 1) * wet / any_wet
    amount = _DEPENDENCE * (np.minimum(values[after] / usual, _LARGEST) * (1 - 1 / more) - np.log(more))
    alone = np.where(values[after] > 0, np.log(any_wet / wet) + amount, _DEPENDENCE * days * np.log(1 - wet))
    return np.where(np.isnan(evidence), np.nan_to_num(alone * weekly), evidence)
