"""Values that come again: one amount of rain from a stalled feed, and a copied month."""

from collections import defaultdict

import numpy as np

from wxetl.model.segments import stretches
from wxetl.model.windows import running_mean, shifted
from wxetl.qc.findings import CERTAIN, Subject
from wxetl.series import run_starts, stamp, zeroed
from wxetl.variables import WET_MM

#: Repeated amounts: the least in mm, and the wet readings among which three must lie.
_LEAST_MM, _AMONG = 2.0, 8
#: Observers have round figures, and these change with the years. So the chance of a tie is taken at these distances,
#: over so many like readings. The amount's own share leaves out so many readings around, and is of so many at least.
_TIES, _TIE_WINDOW, _OWN_WINDOW, _OWN_READINGS = (2, 3, 4, 5), 41, 21, 100
#: Whole numbers and twentieths of an inch, within this share of one, are so many times as likely as other amounts.
_TWENTIETH, _ROUNDING, _FAVORED = 1.27, 0.04, 4
#: The range of that chance, the chance in a fault, and the log likelihood ratios of the very next day and of a stretch.
_CHANCES, _IN_A_FAULT, _NEXT_DAY, _A_STRETCH = (0.003, 0.5), 0.6, 1.5, 15
#: The neighbours bear amounts out within this log ratio, on this share of the days for a round figure (True) or
#: another. They reject them with under the last share of the sum.
_BORNE_OUT, _ON_DAYS, _DRY = 0.9, {True: 0.3, False: 0.9}, 1 / 6
#: Months are compared by so many days, of which this share must have readings, with so many different values.
_MONTH_DAYS, _FULL, _DIFFERENT = 28, 0.7, 6


def repeated(subject: Subject) -> None:
    """One amount again and again, be it in a row or between dry steps."""
    traits = subject.traits
    if traits.kind != "rain":
        return
    steps = np.flatnonzero(subject.values >= _LEAST_MM * traits.wet / WET_MM)
    amounts = subject.values[steps]
    order = np.argsort(amounts, kind="stable")
    close = (amounts[order[2:]] == amounts[order[:-2]]) & (order[2:] - order[:-2] <= _AMONG)
    for amount in np.unique(amounts[order[2:][close]]):
        like = steps[(amounts > amount / 2) & (amounts < 2 * amount)]
        same = subject.values[like] == amount
        round_figure = bool(
            amount % 1 == 0 or abs(amount / _TWENTIETH - round(amount / _TWENTIETH)) < _ROUNDING
        )
        least = (_FAVORED if round_figure else 1) * subject.resolution / amount
        most = np.log(_IN_A_FAULT / np.clip(least, *_CHANCES)) + _NEXT_DAY * subject.times.daily * shifted(
            same, -1, False
        )
        if not stretches(np.where(same, most, np.log(1 - _IN_A_FAULT)), _A_STRETCH):
            continue  # even at the least chance
        others = np.where(same, np.nan, subject.values[like])
        ties = np.mean([others == shifted(others, lag, np.nan) for lag in _TIES], axis=0)
        nearby = zeroed(running_mean(np.where(same, np.nan, ties), _TIE_WINDOW))
        around = running_mean(1.0 * same, _OWN_WINDOW) * min(_OWN_WINDOW, like.size)
        own = (same.sum() - around).clip(0) / max(like.size, _OWN_READINGS)
        chance = np.maximum(np.maximum(2 * nearby, own), least).clip(*_CHANCES)
        evidence = np.where(same, np.log(_IN_A_FAULT / chance), np.log(1 - _IN_A_FAULT))
        # That the very next day has any such amount is seldom enough.
        evidence += (
            _NEXT_DAY
            * subject.times.daily
            * (same & shifted(same, -1, False) & (np.diff(like, prepend=0) == 1))
        )
        for begin, end in stretches(evidence, _A_STRETCH):
            found = like[begin:end][same[begin:end]]
            strength = float(np.sqrt(evidence[begin:end].sum() / _A_STRETCH))
            near = subject.expected[found]
            # Snow is measured by the ruler's inch or centimetre, and then the neighbours bear the amounts out.
            if (np.abs(np.log(near / amount + 1e-9)) < _BORNE_OUT).mean() > _ON_DAYS[round_figure]:
                continue
            detail = f"{amount:g} {subject.unit} comes {found.size} times from {subject.period(found[0], found[-1])}"
            # A total that was spread evenly over its days is right as a sum.
            subject.judge("repeated", found, np.sum(near) < _DRY * found.size * amount, detail, strength)


def copied(subject: Subject) -> None:
    """Months whose first days are alike in every value."""
    times, values = subject.times, subject.values
    months = times.months if times.daily else np.concatenate([times.months[:1], times.months[:-1]])
    begins = run_starts(months)
    ends, size = np.append(begins[1:], times.size), _MONTH_DAYS * times.per_day
    begins, ends = begins[ends - begins >= size], ends[ends - begins >= size]
    samples = values[begins[:, None] + np.arange(size)]
    alike, full = defaultdict(list), np.count_nonzero(samples == samples, axis=1) >= _FULL * size
    samples = np.where(np.isnan(samples), -np.inf, samples + 0.0)[full]
    for sample, begin, end in zip(
        samples.view(f"V{samples.itemsize * size}").ravel().tolist(),
        begins[full].tolist(),
        ends[full].tolist(),
    ):
        alike[sample].append((begin, end))
    for spans in (spans for spans in alike.values() if len(spans) > 1):
        if np.unique(values[spans[0][0] :][:size]).size < _DIFFERENT:
            continue
        group, misfit = [np.arange(*span) for span in spans], np.full(len(spans), np.nan)
        if subject.reference is not None:
            errors = [np.abs(values[steps] - subject.reference.expected[steps]) for steps in group]
            misfit = np.array(
                [np.nanmean(e) if np.count_nonzero(~np.isnan(e)) > size / 2 else np.nan for e in errors]
            )
        original = 0 if np.isnan(misfit).any() else int(misfit.argmin())
        for n, steps in enumerate(group):
            other = stamp(times.seconds[group[original if n != original else n - 1][-2]])[:7]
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
