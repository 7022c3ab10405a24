"""Values that cannot all be true together."""

import numpy as np

from wxetl.physics.air import saturation_vapour_pressure
from wxetl.physics.daylight import most_possible
from wxetl.qc.findings import CERTAIN, Subject
from wxetl.qc.outliers import standardised


def order(subjects: dict[str, Subject]) -> None:
    for low in subjects.values():
        for name, slack in low.traits.at_most.items():
            if name in subjects and slack is not None:
                _pair(low, subjects[name], slack)
    air = subjects.get("tmax", subjects.get("tmean"))
    if (vapour := subjects.get("ea")) and air and vapour.settings.runs("consistency"):
        excess = vapour.values / saturation_vapour_pressure(air.values) - 1
        vapour.judge(
            "consistency", (excess > 0.1) & (vapour.values * excess > 2 * vapour.resolution), excess > 0.25,
            lambda n: f"ea {vapour.show(n)} is more than air of {air.show(n)} can hold", 1 + 4 * excess,
        )  # fmt: skip


def _pair(low: Subject, high: Subject, slack: float) -> None:
    excess = low.values - high.values
    # In fog, two sensors that should agree differ by their errors.
    crossed = np.flatnonzero(excess > (0.5 if (low.variable, high.variable) == ("tdew", "tmean") else 1e-6))
    details = {
        n: f"{low.variable} {low.show(n)} is above {high.variable} {high.show(n)}" for n in crossed.tolist()
    }
    # Where the neighbours show one of the two to be far more out of line, the other is spared.
    too_high, too_low = standardised(low)[crossed], -standardised(high)[crossed]
    for subject, own, other in ((low, too_high, too_low), (high, too_low, too_high)):
        if subject.settings.runs("consistency"):
            spared = (other > 3) & (other > 2 * own)
            if slack and not subject.traits.gives_way:
                spared |= ~((own > 3) & (own > other))
            grave = excess[crossed] > slack
            subject.flag("consistency", "suspect", crossed[~spared & ~grave], details.__getitem__)
            subject.flag("consistency", "rejected", crossed[~spared & grave], details.__getitem__, CERTAIN)


def sunlight(subject: Subject) -> None:
    traits, clock = subject.traits, subject.clock
    top = (
        most_possible(traits, subject.site, clock)
        if traits.kind == "sun" and not traits.declaration
        else None
    )
    if top is not None and traits.quantity == "duration":
        # Half an hour allows for a clock that is a little off, and a tenth for rounding.
        subject.flag(
            "consistency", "rejected", subject.values > np.minimum(top + 0.5, clock.step / 3600 + 0.1),
            lambda n: f"{subject.show(n)} is longer than the sun was up: {top[n]:.1f} h", CERTAIN,
        )  # fmt: skip
    elif top is not None and traits.quantity == "radiation":
        # Twilight gives a little without any sun. For minutes, bright clouds can add to the direct beam.
        most = top + 5 if subject.clock.daily else 1.3 * top + 60
        subject.flag(
            "consistency", "rejected", subject.values > most,
            lambda n: f"{subject.show(n)} is more than the sun can give: {top[n]:.0f} at the top of the atmosphere",
            CERTAIN,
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
