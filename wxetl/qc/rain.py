"""Rain, and what is like it, against the neighbours'."""

import numpy as np

from wxetl.qc.findings import Subject
from wxetl.qc.reference import nan_median
from wxetl.series import runs, stamp
from wxetl.stats.windows import shifted
from wxetl.variables import WET_MM

#: A storm over one gauge can give less than this while all others stay dry, so it is only ever doubted.
_LOCAL_STORM_MM = 110.0


def _mm(subject: Subject) -> float:
    """What is to this variable as a millimetre is to rain."""
    return subject.traits.wet / WET_MM


def too_much(subject: Subject) -> None:
    reference, values, mm = subject.reference, subject.values, _mm(subject)
    wet = values[values >= mm]
    if subject.traits.kind != "rain" or not subject.clock.daily or not wet.size:
        return
    heavy = float(np.quantile(wet, 0.95))
    nearby = np.full(values.size, np.nan)
    if reference is not None:
        _tenfold_stretches(subject)
        # The second wettest of the best neighbours, since the wettest may have the same fault.
        ordered = -np.sort(-reference.singles[:6], axis=0)
        most = np.where(
            np.isnan(ordered[min(2, len(ordered) - 1)]), ordered[0], ordered[min(1, len(ordered) - 1)]
        )
        # Observers read at different hours, so the same storm may be booked a day apart.
        around = np.fmax(shifted(most, 1), shifted(most, -1)) - np.nan_to_num(
            np.fmax(shifted(values, 1), shifted(values, -1))
        )
        nearby = np.fmax(np.maximum(most, reference.expected), np.where(np.isnan(most), np.nan, around))
    ratio = subject.settings.rain_ratio
    doubted = (values > max(40 * mm, 1.5 * heavy)) & (values > ratio * nearby + 25 * mm)
    rejected = (
        doubted & (values > max(_LOCAL_STORM_MM * mm, 3 * heavy)) & (values > 1.4 * ratio * nearby + 25 * mm)
    )
    lone = np.isnan(nearby) & (values > max(_LOCAL_STORM_MM * mm, 6 * heavy))

    def detail(n: int) -> str:
        tenth = "; a tenth of it would fit" if values[n] / 25 < nearby[n] else ""
        return f"{subject.show(n)} where the neighbours had about {nearby[n]:.0f} {subject.unit}{tenth}"

    subject.flag("rain_spike", "suspect", doubted & ~rejected, detail)
    subject.flag(
        "rain_spike",
        "suspect",
        lone,
        lambda n: (
            f"{subject.show(n)} is far above the station's heavy rain ({heavy:.0f} {subject.unit}), "
            "and no neighbour can confirm it"
        ),
    )
    subject.flag("rain_spike", "rejected", rejected, detail)


def _tenfold_stretches(subject: Subject) -> None:
    assert subject.reference is not None
    values, expected = subject.values, subject.reference.expected
    steps = np.flatnonzero((expected >= 1.5 * _mm(subject)) & (values > 0))
    ratios = values[steps] / expected[steps]
    for begin, end in zip(*runs(ratios > 3)):
        if end - begin >= 5 and 6 < np.median(ratios[begin:end]) < 16:
            span = np.arange(steps[begin], steps[end - 1] + 1)
            period = " to ".join(stamp(subject.clock.seconds[n]) for n in span[[0, -1]])
            subject.flag(
                "unit",
                "rejected",
                span[values[span] > 0],
                f"from {period}, rain is about ten times the neighbours'",
            )


def false_zeros(subject: Subject) -> None:
    reference, values, mm = subject.reference, subject.values, _mm(subject)
    if subject.traits.kind != "rain" or reference is None:
        return
    per_day, what = subject.clock.per_day, "rain" if subject.variable == "precip" else subject.variable
    steps = np.flatnonzero(~np.isnan(values))
    dry, expected = values[steps] == 0, reference.expected[steps]
    # What most neighbours had, so that one wet neighbour proves nothing.
    # It may have been booked a day apart.
    middle = nan_median(reference.singles[:7], axis=0)
    agreed = np.minimum(
        expected, np.nan_to_num(2 * np.fmax.reduce([shifted(middle, lag) for lag in (-1, 0, 1)])[steps])
    )
    classes = np.digitize(np.nan_to_num(agreed), np.array([0.3, 1, 2, 4, 8, 16]) * mm / per_day**0.5)
    # How often the station stays dry on such days, with a prior for short records.
    prior = np.array([1, 0.6, 0.35, 0.2, 0.1, 0.05, 0.03])
    chance = (np.bincount(classes, dry, 7) + 20 * prior) / (np.bincount(classes, minlength=7) + 20)
    # A gauge that is often blocked must not become its own excuse.
    chance = (
        np.append(1, np.minimum(chance, 1.5 * prior)[1:]) if subject.clock.daily else np.append(1, chance[1:])
    )
    # Steps within a day are far from independent.
    evidence = np.concatenate([[0], np.cumsum(np.log(chance[classes]) / per_day**0.5)])
    missed = np.concatenate([[0], np.cumsum(np.nan_to_num(agreed))])
    begins, ends = runs(dry)
    odds, amounts = evidence[ends] - evidence[begins], missed[ends] - missed[begins]
    limit = np.log(subject.settings.dry_chance)
    for n in np.flatnonzero((odds < limit) & (amounts > 30 * mm) & (ends - begins >= 5 * per_day)):
        span = steps[begins[n] : ends[n]]
        detail = f"no {what} for {span.size / per_day:.0f} days, "
        detail += f"while the neighbours imply {amounts[n]:.0f} {subject.unit}"
        if odds[n] < 3 * limit and amounts[n] > 100 * mm:
            # On the days that were dry all around, 0 is most likely right even so.
            subject.flag("false_zeros", "rejected", span[agreed[begins[n] : ends[n]] >= mm / per_day], detail)
        subject.flag("false_zeros", "suspect", span, detail)
