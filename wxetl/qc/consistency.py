"""Values that cannot all be true together."""

import numpy as np

from wxetl.physics.daylight import ceiling
from wxetl.qc.findings import Subject
from wxetl.qc.outliers import standardised

#: The first may not exceed the second by more than this. Means and extremes often cover different hours.
_ORDER = (
    ("tmin", "tmax", 0.0), ("tmin", "tmean", 1.0), ("tmean", "tmax", 1.0), ("tdew", "tmax", 0.5),
    ("rhmin", "rhmax", 0.0), ("rhmin", "rhmean", 2.0), ("rhmean", "rhmax", 2.0),
)  # fmt: skip


def order(subjects: dict[str, Subject]) -> None:
    for lower, upper, slack in _ORDER:
        if lower in subjects and upper in subjects:
            _pair(subjects[lower], subjects[upper], slack)


def _pair(low: Subject, high: Subject, slack: float) -> None:
    excess = low.values - high.values
    crossed = np.flatnonzero(excess > 1e-6)
    details = {
        n: f"{low.variable} {low.show(n)} is above {high.variable} {high.show(n)}" for n in crossed.tolist()
    }
    # Where the neighbours show one of the two to be far more out of line, the other is spared.
    too_high, too_low = standardised(low)[crossed], -standardised(high)[crossed]
    for subject, own, other in ((low, too_high, too_low), (high, too_low, too_high)):
        if subject.settings.runs("consistency"):
            spared = (other > 3) & (other > 2 * own)
            if slack and subject.variable in ("tmin", "tmax", "rhmin", "rhmax"):
                spared |= ~((own > 3) & (own > other))  # a mean or dew point is the weaker witness
            grave = excess[crossed] > slack
            subject.flag("consistency", "suspect", crossed[~spared & ~grave], details.__getitem__)
            subject.flag("consistency", "rejected", crossed[~spared & grave], details.__getitem__)


def sunlight(subject: Subject) -> None:
    top = ceiling(subject.site, subject.clock) if subject.variable == "rs" else None
    if top is not None:
        # Twilight gives a little without any sun. For minutes, bright clouds can add to the direct beam.
        most = top + 5 if subject.clock.daily else 1.3 * top + 60
        subject.flag(
            "consistency", "rejected", subject.values > most,
            lambda n: f"{subject.show(n)} is more than the sun can give: {top[n]:.0f} at the top of the atmosphere",
        )  # fmt: skip


def midrange(subjects: dict[str, Subject], before: dict[str, np.ndarray]) -> None:
    """A mean that was computed from a rejected extreme goes with it."""
    if {"tmax", "tmin", "tmean"} <= subjects.keys() and subjects["tmean"].settings.runs("consistency"):
        apart = np.abs(before["tmean"] - (before["tmax"] + before["tmin"]) / 2)
        computed = apart < 0.11
        if computed.sum() > 0.9 * np.count_nonzero(~np.isnan(apart)):
            lost = np.isnan(subjects["tmax"].values + subjects["tmin"].values)
            subjects["tmean"].flag(
                "consistency",
                "rejected",
                computed & lost,
                "it is the mean of tmax and tmin, one of which was rejected",
            )
