"""Values that cannot all be true together."""

import numpy as np

from wxetl.model.segments import stretches
from wxetl.model.windows import shifted
from wxetl.physics.air import saturation_vapour_pressure
from wxetl.qc.explanations import Explanation
from wxetl.qc.findings import CERTAIN, CLEAR, Subject

#: In fog, a dew point can be so many °C above the air, by the two sensors' errors.
_FOG = 0.5
#: Vapour pressure is doubted so far above saturation, and rejected from the second share on.
_SUPERSATURATED = 0.1, 0.25
#: A reading is out of line with the neighbours from so many spreads on, and clears the other of a pair at so many
#: times that one's.
_OUT_OF_LINE, _CLEARS = 3, 2
#: The °C by which a minimum may exceed the maximum of the day beside it (Durre et al., 2010).
_NEXT_DAY = 1.0
#: The share of days on which it does: by a slip, and where the two are booked for different hours. That takes a log
#: likelihood ratio of the third.
_SLIP, _HABIT, _HABIT_EVIDENCE = 0.0005, 0.008, 10
#: A mean is the midrange if it is within so many °C of it, on this share of the days.
_MIDRANGE, _MOSTLY = 0.11, 0.9
_ANOTHER_DAY = Explanation("a maximum or minimum that belongs to another day", "consistency")


def order(low: Subject) -> None:
    for name, slack in low.traits.at_most.items():
        if name in low.station and slack is not None:
            _pair(low, low.station[name], slack)
    for high in low.station.values():  # its own checks may be off
        slack = high.traits.at_most.get(low.variable)
        if slack is not None and not high.settings.runs("consistency"):
            _pair(high, low, slack)
    if low.variable == "ea" and (air := low.station.get("tmax", low.station.get("tmean"))):
        excess = low.values / saturation_vapour_pressure(air.values) - 1
        low.judge(
            "consistency", (excess > _SUPERSATURATED[0]) & (low.values * excess > 2 * low.resolution),
            excess > _SUPERSATURATED[1], lambda n: f"ea {low.show(n)} is more than air of {air.show(n)} can hold",
            1 + excess / _SUPERSATURATED[1],
        )  # fmt: skip
    if low.variable == "tmin" and "tmax" in low.station and low.times.daily:
        for lag, which in ((-1, "the day before"), (1, "the next day")):
            _across_days(low, low.station["tmax"], lag, which)


def _cleared(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Where the neighbours show the other reading of a pair to be far more out of line."""
    return (other > _OUT_OF_LINE) & (other > _CLEARS * own)


def _pair(low: Subject, high: Subject, slack: float) -> None:
    excess = low.values - high.values
    noise = _FOG if (low.variable, high.variable) == ("tdew", "tmean") else 1e-6
    if not (crossed := np.flatnonzero(excess > noise)).size:
        return
    details = {
        n: f"{low.variable} {low.show(n)} is above {high.variable} {high.show(n)}" for n in crossed.tolist()
    }
    too_high, too_low = low.z[crossed], -high.z[crossed]
    for subject, own, other in ((low, too_high, too_low), (high, too_low, too_high)):
        if subject.settings.runs("consistency"):
            spared = _cleared(own, other)
            if slack and not subject.traits.gives_way:
                spared |= ~((own > _OUT_OF_LINE) & (own > other))
            grave = excess[crossed] > slack
            subject.flag("consistency", "suspect", crossed[~spared & ~grave], details.__getitem__)
            subject.flag("consistency", "rejected", crossed[~spared & grave], details.__getitem__, CERTAIN)


def _across_days(low: Subject, high: Subject, lag: int, which: str) -> None:
    """Two days share the moment between them, so one's minimum cannot exceed the other's maximum.

    Each reading may be right for the hours that it covers, so neither is rejected.
    """
    excess = low.values - shifted(high.values, lag, np.nan)
    if not (crossed := np.flatnonzero(excess > _NEXT_DAY)).size:
        return
    known = np.flatnonzero(~np.isnan(excess))
    evidence = np.where(excess[known] > _NEXT_DAY, np.log(_HABIT / _SLIP), _SLIP - _HABIT)
    for begin, end in stretches(evidence, _HABIT_EVIDENCE):
        first, last, count = known[begin], known[end - 1], np.count_nonzero(evidence[begin:end] > 0)
        detail = (
            f"from {low.period(first, last)}, tmin is above {which}'s tmax on {count} days, so the two are "
        )
        detail += "booked for different hours"
        if high.settings.runs("consistency") and not high.accepted[first : last + 1].all():
            high.report("day_offset", first, last, detail, CLEAR, -lag, "day")
        crossed = crossed[(crossed < first) | (crossed > last)]
    # What the neighbours have too is the way in which the whole network books its days.
    crossed = crossed[~(low.expected[crossed] > high.expected[crossed + lag])]
    details = {
        n: f"tmin {low.show(n)} is above {which}'s tmax of {high.show(n + lag)}" for n in crossed.tolist()
    }
    too_high, too_low, strength = low.z[crossed], -high.z[crossed + lag], 1 + excess / low.traits.large
    low.flag(_ANOTHER_DAY, "suspect", crossed[~_cleared(too_high, too_low)], details.__getitem__, strength)
    if high.settings.runs("consistency"):
        other = "the next day" if lag < 0 else "the day before"
        high.flag(
            _ANOTHER_DAY, "suspect", crossed[~_cleared(too_low, too_high)] + lag,
            lambda n: f"tmax {high.show(n)} is below {other}'s tmin of {low.show(n - lag)}", shifted(strength, -lag),
        )  # fmt: skip


def midrange(subjects: dict[str, Subject], before: dict[str, np.ndarray]) -> None:
    """A mean that was computed from a rejected extreme goes with it."""
    if {"tmax", "tmin", "tmean"} <= subjects.keys() and subjects["tmean"].settings.runs("consistency"):
        apart = np.abs(before["tmean"] - (before["tmax"] + before["tmin"]) / 2)
        computed = apart < _MIDRANGE
        if computed.sum() > _MOSTLY * np.count_nonzero(~np.isnan(apart)):
            lost = computed & np.isnan(subjects["tmax"].values + subjects["tmin"].values)
            detail = "it is the mean of tmax and tmin, one of which was rejected"
            subjects["tmean"].flag("consistency", "rejected", lost, detail)
