"""How far weather goes: on Earth, at this place, and at this station."""

from typing import NamedTuple

import numpy as np

from wxetl.model.windows import shifted
from wxetl.physics.daylight import ceiling
from wxetl.qc.findings import CERTAIN, Subject
from wxetl.qc.weather import stormy
from wxetl.series import DAY, Floats, step_name

#: By latitude, the share of the tropics' record rain that half a day or more can bring.
_RAIN_BY_LATITUDE = (30, 35, 45, 50, 60, 75), (1, 0.8, 0.58, 0.42, 0.32, 0.2)


class Beyond(NamedTuple):
    """A reading outside its row of the limits table."""

    detail: str
    value: float
    #: The steps that it covers.
    length: int
    limit: float
    too_high: bool
    #: The limit is the user's, or the published ones were asked for.
    firm: bool


def record_rain(seconds: float, lat: float | None) -> float:
    """Millimetres. The envelope of the world's records (Jennings, 1950), raised for the cyclones since then."""
    hours = seconds / 3600
    place = np.interp(abs(lat), *_RAIN_BY_LATITUDE) if lat is not None and hours >= 12 else 1
    return float(422 * hours**0.475 * (1 + hours / 250) * place)


def _world(subject: Subject, steps: int = 1) -> tuple[Floats | float, float]:
    traits, clock = subject.traits, subject.clock
    low, high = traits.possible
    if traits.declaration:
        return -np.inf, np.inf
    if traits.quantity == "depth":
        return 0, record_rain(steps * clock.step, subject.site.lat)
    if traits.quantity == "radiation" and clock.daily:
        # The darkest day lets through a hundredth of what the sun gives. Half a watt allows for rounding.
        top = ceiling(subject.site, clock)
        return 0 if top is None else np.maximum(0.005 * top - 0.5, 0), traits.limits[1]
    # Over minutes, a storm's mean wind comes near to its gusts.
    return low, steps * (100 if traits.quantity == "speed" and not clock.daily and high < 100 else high)


def impossible(subject: Subject, beyond: dict[int, Beyond]) -> None:
    """What the user's limits, or the world's records, rule out."""
    values = subject.values
    for n, one in beyond.items():
        if one.length > 1 and (one.firm or not 0 <= one.value <= _world(subject, one.length)[1]):
            values[n] = one.value  # a total over several steps is not among the values
    # A counter's reading may have been corrected since.
    firm = [
        n
        for n, one in beyond.items()
        if (one.firm and (values[n] >= one.limit if one.too_high else values[n] <= one.limit))
        or one.length > 1
    ]
    subject.flag("limits", "rejected", np.array(firm, int), lambda n: beyond[n].detail, CERTAIN)
    low, high = _world(subject)
    where = f" in {step_name(subject.clock.step)} at this latitude" * (subject.traits.quantity == "depth")
    subject.flag(
        "limits", "rejected", values > high,
        lambda n: f"{subject.show(n)} is above the {high:.0f} that weather can reach{where}", CERTAIN,
    )  # fmt: skip
    subject.flag(
        "limits",
        "rejected",
        values < low,
        lambda n: f"{subject.show(n)} is less than weather can give",
        CERTAIN,
    )
    if subject.traits.quantity == "depth" and not subject.traits.declaration:
        _record_spells(subject)


def _record_spells(subject: Subject) -> None:
    values, step = subject.values, subject.clock.step
    for size in sorted(
        {seconds // step for seconds in (1800, 3 * 3600, 12 * 3600, DAY, 3 * DAY, 10 * DAY)} - {0, 1}
    ):
        most = record_rain(size * step, subject.site.lat)
        if size <= values.size and np.nanmax(values, initial=0) * size > most:
            over = np.convolve(np.nan_to_num(values), np.ones(size), "valid") > most
            steps = (np.convolve(over, np.ones(size)) > 0) & (values > most / size / 2)
            detail = f"the rain of {step_name(size * step)} is above the {most:.0f} mm that weather can reach"
            subject.flag("limits", "rejected", steps, detail, CERTAIN)


def unusual(subject: Subject, beyond: dict[int, Beyond]) -> None:
    """Between the usual and the impossible, the station's own climate decides, unless others confirm the value."""
    traits, values = subject.traits, subject.values
    if traits.kind in ("rain", "direction") or traits.declaration or subject.settings.limits == "published":
        return
    normal, outside = subject.normal, np.zeros(values.size, bool)
    outside[list(beyond)] = True
    away, z = values - normal.middle, np.abs(normal.z(values))
    estimate = np.full(values.size, np.nan) if subject.reference is None else subject.reference.estimate
    confirmed = np.abs(values - estimate) < np.abs(away) / 2
    # Only a cyclone lowers the pressure so far, and it can take a seventh.
    below = (
        0.15 * normal.middle if traits.kind == "level" and traits.quantity == "pressure" else traits.sizes.far
    )
    leeway = 1 if subject.clock.daily or not traits.fitful else 2
    far = (z > 7) & ((away > leeway * traits.sizes.far) | (away < -below)) & ~confirmed
    if far.any():
        # Where the source has changed for good, the later part is not wrong for being the smaller.
        lasting = shifted(far, 1, False) & shifted(far, -1, False) if traits.kind == "level" else False
        wrong = ~(stormy(subject, True) & (away > -below) & traits.fitful) & ~(lasting & (away < 0))
        subject.judge(
            "limits", far, wrong,
            lambda n: f"{subject.show(n)} is {abs(away[n]):.0f} from the station's normal, further than weather goes",
            z / 4,
        )  # fmt: skip
    # The published limits are for mid latitudes. Where a station often passes them, they say nothing.
    young = np.count_nonzero(~np.isnan(values)) < 28 * subject.clock.per_day
    lone = outside & (young | (z > 3.5) | (outside.sum() < 0.001 * values.size))
    endings = ("which weather seldom is", "but the neighbours confirm it")
    strength = np.where(confirmed, 1, z / 4)
    subject.flag(
        "limits", "suspect", lone, lambda n: f"{beyond[n].detail}, {endings[int(confirmed[n])]}", strength
    )
