"""Radiation and sunshine against the sun: its limits, the closure of the three components, and offsets at night."""

import numpy as np

from wxetl.model.order import median
from wxetl.physics.daylight import ceiling, most_possible, solar_flux
from wxetl.qc.explanations import Explanation
from wxetl.qc.findings import CERTAIN, CLEAR, Subject
from wxetl.series import HOUR, Floats, Mask

#: Hours of sunshine may exceed the daylight by the first, for a clock that is a little off, and the step by the second.
_CLOCK_SLACK_H, _ROUNDING_H = 0.5, 0.1
#: W/m² that twilight adds to a day. For minutes, bright clouds can multiply the sun by the second, plus the third.
_TWILIGHT, _CLOUD_FACTOR, _CLOUD_EXTRA = 5, 1.3, 60
#: QCRad (Long and Shi, 2008). An upper limit is a · S · cos(zenith)^b + c in W/m², where S is the sun's flux. Each
#: component has (a, b, c) for what is physically possible, and for what is extremely rare.
_UPPER = {
    "global": ((1.5, 1.2, 100), (1.2, 1.2, 50)),
    "diffuse": ((0.95, 1.2, 50), (0.75, 1.2, 30)),
    "direct": ((1, 0, 0), (0.95, 0.2, 10)),
}
_LOWER = -4, -2
#: The global radiation and the sum of its components may differ by the first share while the sun is within so many
#: degrees of the zenith, and by the second when it is lower. The test needs so many W/m².
_CLOSURE, _HIGH_SUN, _BRIGHT = (0.08, 0.15), 75, 50
#: The same shares for diffuse radiation above the global.
_DIFFUSE = 0.05, 0.10
#: It is night so many seconds before sunrise and after sunset. That allows for twilight, and for a clock's error.
_DUSK_S = HOUR
#: The W/m² that a thermopile's offset at night keeps within, and the fewest hours that show a greater one.
_OFFSET, _OFFSET_HOURS = 10.0, 24
_CLOSURE_FAULT = Explanation("a tracker that is off, or a dirty or shaded radiometer", "qcrad")


def above_the_sun(subject: Subject) -> None:
    """Part of the check `consistency`."""
    traits, times = subject.traits, subject.times
    if (
        traits.kind != "sun"
        or traits.declaration
        or (top := most_possible(traits, subject.site, times)) is None
    ):
        return
    if traits.quantity == "duration":
        most = np.minimum(top + _CLOCK_SLACK_H, times.step / HOUR + _ROUNDING_H)
        words = "longer than the sun was up: {:.1f} h"
    else:
        most = top + _TWILIGHT if times.daily else _CLOUD_FACTOR * top + _CLOUD_EXTRA
        words = "more than the sun can give: {:.0f} at the top of the atmosphere"
    subject.flag(
        "consistency", "rejected", subject.values > most,
        lambda n: f"{subject.show(n)} is {words.format(top[n])}", CERTAIN,
    )  # fmt: skip


def _cosine(subject: Subject) -> Floats | None:
    """Of the sun's zenith angle, as the mean of each step. None unless QCRad applies to the series."""
    top = (
        ceiling(subject.site, subject.times)
        if subject.traits.component and subject.times.step <= HOUR
        else None
    )
    return None if top is None else top / solar_flux(subject.times)


def limits(subject: Subject) -> None:
    if (cosine := _cosine(subject)) is None:
        return
    for level, words in enumerate(("physically possible", "usual")):
        a, b, c = _UPPER[str(subject.traits.component)][level]
        most, least = a * solar_flux(subject.times) * cosine**b + c, _LOWER[level]

        def detail(n: int, most: Floats = most, least: int = least, words: str = words) -> str:
            return (
                f"{subject.show(n)} is outside the {least} to {most[n]:.0f} that are {words} under this sun"
            )

        # What is a little below 0 is an offset, and says no more than that it was dark.
        outside = (subject.values > most) | ((subject.values < least) & (cosine > 0))
        subject.judge("qcrad", outside, (subject.values > most) & (level == 0), detail, 1 if level else CLEAR)


def closure(subject: Subject) -> None:
    """Global = direct · cos(zenith) + diffuse. Any of the three may be the wrong one, so all are doubted."""
    if (cosine := _cosine(subject)) is None:
        return
    parts = {str(other.traits.component): other.values for other in subject.station.values()}
    whole, diffuse, direct = (parts.get(name, np.nan * cosine) for name in _UPPER)
    low, total = cosine < np.cos(np.radians(_HIGH_SUN)), direct * cosine + diffuse
    off = np.abs(whole / np.where(total > _BRIGHT, total, np.nan) - 1) / np.where(low, *_CLOSURE[::-1])
    subject.flag(
        _CLOSURE_FAULT, "suspect", off > 1,
        lambda n: f"the global radiation is {whole[n]:.0f} W/m², but its components add up to {total[n]:.0f}", off,
    )  # fmt: skip
    off = (diffuse / np.where(whole > _BRIGHT, whole, np.nan) - 1) / np.where(low, *_DIFFUSE[::-1])
    subject.flag(
        _CLOSURE_FAULT, "suspect", (off > 1) & (subject.traits.component != "direct"),
        lambda n: f"the diffuse radiation of {diffuse[n]:.0f} W/m² is above the global of {whole[n]:.0f}", off,
    )  # fmt: skip


def night_offset(subject: Subject) -> None:
    """A thermopile cools against the night sky, and reads a little below 0. The true value is known."""
    if (cosine := _cosine(subject)) is None:
        return
    reach, values = -(-_DUSK_S // subject.times.step), subject.values
    dark: Mask = np.convolve(cosine > 0, np.ones(2 * reach + 1))[reach:-reach] == 0
    night = np.flatnonzero(dark & ~np.isnan(values))
    if (
        night.size * subject.times.step >= _OFFSET_HOURS * HOUR
        and abs(offset := median(values[night])) > _OFFSET
    ):
        detail = f"it reads {offset:+.0f} W/m² at night, and is likely off by as much by day"
        steps = np.flatnonzero(~np.isnan(values))
        subject.report_fault(
            "drift", steps, detail, abs(offset) / _OFFSET, (1, -round(offset)), offset, subject.unit
        )
    subject.flag(
        "night_offset", "suspect", dark & (values > _OFFSET), lambda n: f"{subject.show(n)} at night"
    )
    below = np.flatnonzero((cosine == 0) & (values < 0) & ~subject.accepted)
    subject.flag(
        "night_offset", "corrected", below, "the sun is down, so a reading below 0 is set to 0", CLEAR
    )
    values[below] = 0
