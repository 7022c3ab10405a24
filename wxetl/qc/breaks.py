"""Lasting changes: shifts against the neighbours, days booked late or early, and clocks that are off."""

import numpy as np

from wxetl.physics.daylight import ceiling
from wxetl.physics.sun import equation_of_time
from wxetl.qc.findings import Break, Subject
from wxetl.qc.reference import nan_median
from wxetl.series import DAY, Floats, Ints, runs, stamp
from wxetl.stats.windows import shifted

_MARGIN_MONTHS = 6


def find(subject: Subject) -> list[Break]:
    return [*shifts(subject), *day_offsets(subject), *clock_errors(subject)]


def snht(series: Floats) -> tuple[int, float]:
    """Where a series most likely shifts, and the statistic of Alexandersson (1986) there."""
    size = series.size
    if size < 2 * _MARGIN_MONTHS or not series.std() > 0:
        return 0, 0.0
    sums, before = np.cumsum((series - series.mean()) / series.std(ddof=1))[:-1], np.arange(1, size)
    statistic = (sums**2 / before + sums**2 / (size - before))[_MARGIN_MONTHS - 1 : size - _MARGIN_MONTHS]
    return int(statistic.argmax()) + _MARGIN_MONTHS, float(statistic.max())


def _splits(series: Floats, threshold: float, start: int = 0) -> list[tuple[int, float]]:
    at, statistic = snht(series)
    # The statistic cannot exceed the series' length, so a short one is held to a share of that.
    if statistic <= min(threshold, max(0.6 * series.size, 12)):
        return []
    return [
        *_splits(series[:at], threshold, start),
        (start + at, statistic),
        *_splits(series[at:], threshold, start + at),
    ]


def shifts(subject: Subject) -> list[Break]:
    reference, clock, rain = subject.reference, subject.clock, subject.traits.kind == "rain"
    if reference is None or (least := subject.traits.sizes.shift) is None:
        return []
    # The median, so that one neighbour's own break does not show here.
    others = nan_median(reference.singles, axis=0)
    steps = np.flatnonzero(~np.isnan(subject.values + others))
    if not steps.size:
        return []
    month = clock.months[steps] - clock.months[0]
    counts, own, theirs = (np.bincount(month, w) for w in (None, subject.values[steps], others[steps]))
    months = np.flatnonzero(
        (counts >= 15 * clock.per_day * (0.4 if subject.traits.kind == "sun" else 1))
        & ((theirs > 10) | (not rain))
    )
    series = (
        np.log((own[months] + 5) / (theirs[months] + 5)) if rain else (own - theirs)[months] / counts[months]
    )
    found = _splits(series, subject.settings.snht)
    edges, out = [0, *(at for at, _ in found), series.size], []
    for n, (at, statistic) in enumerate(found):
        before, after = series[edges[n] : at].mean(), series[at : edges[n + 2]].mean()
        size, unit = (100 * np.expm1(after - before), "%") if rain else (after - before, subject.unit)
        if abs(size) >= least:
            near = steps[(month >= months[at - 2]) & (month <= months[at + 1])]
            day = (
                steps[month == months[at]][0]
                if rain
                else _sharpen(near, (subject.values - others)[near], before, after)
            )
            detail = f"{subject.variable} shifts by {size:+.1f} {unit} against the neighbours"
            detail += (
                " (there is only one, so it may be the one that changed)"
                if len(reference.singles) == 1
                else ""
            )
            out.append(
                Break(
                    subject.variable,
                    "shift",
                    int(clock.seconds[day]),
                    None,
                    round(float(size), 2),
                    unit,
                    round(statistic, 1),
                    detail,
                )
            )
    return out


def _sharpen(steps: Ints, differences: Floats, before: float, after: float) -> int:
    """The step at which the later level starts to fit better."""
    gain = np.cumsum((differences - (before + after) / 2) * np.sign(after - before))
    return int(steps[min(int(gain.argmin()) + 1, steps.size - 1)])


def day_offsets(subject: Subject) -> list[Break]:
    """Years in which the station follows its neighbours' previous or next day better than the same day."""
    reference, clock = subject.reference, subject.clock
    if reference is None or not clock.daily or subject.traits.kind not in ("rain", "temperature"):
        return []
    own, others = subject.values, nan_median(reference.singles[:7], axis=0)
    own, others = (
        np.sqrt(np.abs(x)) if subject.traits.kind == "rain" else np.diff(x, prepend=np.nan)
        for x in (own, others)
    )
    rows = np.array([shifted(others, lag) for lag in (-1, 0, 1)])
    steps = np.flatnonzero(~np.isnan(own + rows.sum(axis=0)))
    if steps.size < 60:
        return []
    years = np.array_split(steps, max(1, steps.size // 365))
    r = np.array([[_correlation(own[year], row[year]) for row in rows] for year in years])
    found = []
    for side, lag, word in ((0, 1, "late"), (2, -1, "early")):
        for begin, end in zip(*runs((r[:, side] > r[:, 1] + 0.05) & (r[:, side] > 0.4))):
            first, last = (int(clock.seconds[n]) for n in (years[begin][0], years[end - 1][-1]))
            better, same = r[begin:end, [side, 1]].mean(axis=0)
            detail = f"{subject.variable} is booked a day {word} until about {stamp(last)}: "
            detail += f"r is {better:.2f} with that lag, {same:.2f} without"
            found.append(Break(subject.variable, "day_offset", first, last, lag, "day", None, detail))
    return found


def _correlation(a: Floats, b: Floats) -> float:
    a, b = a - a.mean(), b - b.mean()
    return float(a @ b / max(np.sqrt((a @ a) * (b @ b)), 1e-12))


def clock_errors(subject: Subject) -> list[Break]:
    """Months in which the sunniest days peak 45 minutes or more from solar noon. Hills and habits of cloud do less."""
    clock, lon = subject.clock, subject.site.lon
    if subject.variable != "rs" or clock.step > 3 * 3600 or lon is None or subject.site.lat is None:
        return []
    top = ceiling(subject.site, clock)
    assert top is not None
    solar = clock.days + lon / 360 + equation_of_time(np.floor(clock.days) + 2_440_588) / (2 * np.pi)
    day, light = (np.floor(solar) - np.floor(solar[0])).astype(int), np.nan_to_num(subject.values).clip(0)
    total, possible = np.bincount(day, light), np.bincount(day, top)
    whole = np.bincount(day, top * ~np.isnan(subject.values)) > 0.93 * possible
    sunny = np.flatnonzero(whole & (total > 0.55 * possible) & (possible > 50 * clock.per_day))
    phase = np.arctan2(
        *(np.bincount(day, light * wave(2 * np.pi * (solar % 1 - 0.5))) for wave in (np.sin, np.cos))
    )
    groups = np.array_split(sunny, max(1, sunny.size // 8)) if sunny.size >= 4 else []
    minutes = np.array([np.median(phase[group]) * 720 / np.pi for group in groups])
    found = []
    for begin, end in zip(*runs(np.abs(minutes) >= 45)):
        size = round(float(np.median(minutes[begin:end])))
        first, last = (
            int(clock.seconds[np.searchsorted(day, n)]) // DAY * DAY
            for n in (groups[begin][0], groups[end - 1][-1])
        )
        if end - begin > 1 or abs(size) >= 55 or len(groups) == 1:
            detail = f"sunshine peaks {abs(size)} min {'after' if size > 0 else 'before'} solar noon "
            detail += f"until {stamp(last)}: check --timezone, --stamps and the logger's clock"
            found.append(Break("rs", "clock", first, last, size, "min", None, detail))
    return found
