"""Lasting shifts against the neighbours, or for a lone station against its own past."""

import numpy as np

from wxetl.model.changepoints import changepoints, sharpest
from wxetl.qc.findings import Subject
from wxetl.series import Floats

#: The months that a shift needs on either side, and the price of a cut as `changepoints` takes it.
_MARGIN_MONTHS, _PRICE = 6, 2.0
#: A long record has about so many trial cuts, up to that margin apart. The best ones are then refined.
_TRIALS = 150
#: The statistic cannot exceed the series' length, so a short one is held to this share of that, but to the second.
_OF_LENGTH, _LEAST_STATISTIC = 0.6, 12
#: Without neighbours, it takes a step of so many smallest shifts, which no run of odd seasons could make.
_ALONE = 10
#: The days that a month needs, and the share of their steps that has daylight.
_DAYS, _DAYLIGHT = 15, 0.4
#: The mm that the neighbours must have in a month, and those that are added to both totals to steady their ratio.
_LEAST_MM, _PADDING_MM = 10, 5


def snht(series: Floats) -> tuple[int, float]:
    """Where a series most likely shifts, and the statistic of Alexandersson (1986) there."""
    size = series.size
    if size < 2 * _MARGIN_MONTHS or not series.std() > 0:
        return 0, 0.0
    sums, before = np.cumsum((series - series.mean()) / series.std(ddof=1))[:-1], np.arange(1, size)
    statistic = (sums**2 / before + sums**2 / (size - before))[_MARGIN_MONTHS - 1 : size - _MARGIN_MONTHS]
    return int(statistic.argmax()) + _MARGIN_MONTHS, float(statistic.max())


def _splits(series: Floats, threshold: float) -> list[tuple[int, float]]:
    """The cuts that homogenisation's detector finds, and that SNHT bears out between the cuts beside them."""
    stride = int(np.clip(series.size // _TRIALS, _MARGIN_MONTHS // 2, _MARGIN_MONTHS))
    cuts = changepoints(series, _PRICE, stride=stride) if series.size >= 2 * _MARGIN_MONTHS else []
    while cuts:
        parts = [series[a:b] for a, b in zip([0, *cuts], [*cuts[1:], series.size])]
        statistics = [snht(part)[1] for part in parts]
        shares = [
            found / min(threshold, max(_OF_LENGTH * part.size, _LEAST_STATISTIC))
            for found, part in zip(statistics, parts)
        ]
        if min(shares) > 1:
            return list(zip(cuts, statistics))
        del cuts[int(np.argmin(shares))]
    return []


def shifts(subject: Subject) -> None:
    reference, times, rain = subject.reference, subject.times, subject.traits.kind == "rain"
    if (least := subject.traits.sizes.shift) is None or (reference is None and rain):
        return
    # The neighbours' median, so that one's own break does not show here.
    others, least = (subject.climate, _ALONE * least) if reference is None else (reference.middle, least)
    steps = np.flatnonzero(~np.isnan(subject.values + others))
    if not steps.size:
        return
    month = times.months[steps] - times.months[0]
    counts, own, theirs = (np.bincount(month, w) for w in (None, subject.values[steps], others[steps]))
    months = np.flatnonzero(
        (counts >= _DAYS * times.per_day * (_DAYLIGHT if subject.traits.kind == "sun" else 1))
        & ((theirs > _LEAST_MM) | (not rain))
    )
    series = (
        np.log((own[months] + _PADDING_MM) / (theirs[months] + _PADDING_MM))
        if rain
        else (own - theirs)[months] / counts[months]
    )
    found = _splits(series, subject.settings.snht)
    edges = [0, *(at for at, _ in found), series.size]
    for n, (at, statistic) in enumerate(found):
        before, after = series[edges[n] : at].mean(), series[at : edges[n + 2]].mean()
        size, unit = (100 * np.expm1(after - before), "%") if rain else (after - before, subject.unit)
        if abs(size) >= least:
            near = steps[(month >= months[at - 2]) & (month <= months[at + 1])]
            day = (
                steps[month == months[at]][0]
                if rain
                else sharpest(near, (subject.values - others)[near], before, after)
            )
            detail = f"{subject.variable} shifts by {size:+.1f} {unit}"
            if reference is not None:
                detail += " against the neighbours"
                detail += " (there is only one, so it may be the one that changed)" * (
                    len(reference.singles) == 1
                )
            strength = max(1, min(np.sqrt(statistic / subject.settings.snht), abs(size) / least))
            subject.report(
                "shift", day, None, detail, strength, round(float(size), 2), unit, round(statistic, 1)
            )
