"""How far real weather can part a station from its neighbours, beyond what its record has shown so far."""

from collections.abc import Sequence

import numpy as np

from wxetl.model.order import sorted_columns
from wxetl.model.predictive import log_scaled_t
from wxetl.model.windows import shifted
from wxetl.qc.findings import Subject
from wxetl.series import Floats, Ints, Mask, run_lengths

#: The degrees of freedom of a residual in local weather.
_DOF = 8
#: Local weather's standard deviation grows by one large error over so much height (an inversion, a cloud's base),
#: and over so much distance (a front; towards the eye of a cyclone).
_METRES, _KM, _STORM_KM = 320.0, 65.0, 8.0
#: Air can be any amount warmer aloft, but colder than it usually is by only this share of that.
_COLDER_ALOFT = 0.15
#: Local weather's standard deviation is at most so many large errors. So it is where there is no neighbour.
_WIDEST = 3.0
#: How much likelier local weather is than a fault, if the step beside or another variable departs in the same way.
#: If it does not depart at all, it is so much less likely. In the same way means by this share of the residual.
_BY_STEP, _BY_VARIABLE, _SAME_WAY = 3.0, 10.0, 0.6
#: Standard deviations of pressure or wind that only a storm brings, and the days in which it passes.
_STORM, _STORM_DAYS = 4.0, 3


def _storm_borne(subject: Subject) -> bool:
    traits = subject.traits
    return traits.quantity == "speed" or (traits.kind == "level" and traits.quantity == "pressure")


def _violent(subject: Subject, values: Floats) -> Mask:
    return subject.normal.z(values) * (1 if subject.traits.quantity == "speed" else -1) > _STORM


def stormy(subject: Subject, own_too: bool = False) -> Mask:
    """The steps of a storm, as the neighbours or the station's other variables show it.

    With `own_too`, the steps on both sides in this series count as well.
    """
    found = np.zeros(subject.values.size, bool)
    for other in filter(_storm_borne, subject.station.values()):
        if other.reference is not None:
            near = _violent(other, other.reference.singles).sum(axis=0) > 0
            found |= near | shifted(near, 1, False) | shifted(near, -1, False)
        if other.traits.quantity != subject.traits.quantity or own_too:
            own = _violent(other, other.values)
            # A logger's glitch spoils all variables at once, so the step itself proves nothing.
            beside = shifted(own, 1, False) & shifted(own, -1, False)
            found |= beside & (run_lengths(own | beside) <= _STORM_DAYS * subject.times.per_day)
    return found


def relief(subject: Subject, sign: Floats | float) -> Floats:
    """One row a neighbour: what the difference in height adds to local weather on this side, in large errors."""
    assert subject.reference is not None
    traits = subject.traits
    above = -np.array([n.elevation_diff_m or 0 for n in subject.reference.neighbors], float)[:, None] * sign
    if traits.kind == "level" and traits.quantity == "pressure":
        return 0 * above
    share = np.where(above > 0, 1, _COLDER_ALOFT) if traits.cf_name == "air_temperature" else 1
    return np.abs(above) / _METRES * share


def log_local_weather(
    subject: Subject, steps: Ints, residuals: Floats, spreads: Floats, days: float = 0
) -> Floats:
    """The log density of these residuals in local weather that lasts so many `days`. `spreads` are the ordinary ones.

    Its spread is set by the second closest neighbour that reports, in distance and height.
    """
    reference, widths = subject.reference, np.full(steps.size, _WIDEST)
    if reference is not None:
        sign, km = np.sign(residuals), np.array([n.distance_km for n in reference.neighbors])[:, None]
        storm = _storm_borne(subject) & (sign == (1 if subject.traits.quantity == "speed" else -1))
        storm &= days <= _STORM_DAYS
        apart = np.hypot(relief(subject, sign), km / np.where(storm, _STORM_KM, _KM))
        closest = sorted_columns(np.where(np.isnan(reference.voters[:, steps]), np.nan, apart))
        widths = np.fmin(np.fmax.reduce(closest[:2]), _WIDEST)
        if storm.any():
            widths[storm & stormy(subject)[steps]] = np.inf
    # In a storm, any size is as likely as another.
    widths = np.where(np.isinf(widths), np.abs(residuals), widths * subject.traits.large)
    return log_scaled_t(residuals, np.hypot(spreads, widths), _DOF)


def log_support(residuals: Floats, beside: Sequence[Floats], variables: Sequence[Floats]) -> Floats:
    """The log Bayes factor for local weather, from the residuals of the steps `beside` and of other `variables`."""
    support = np.zeros(residuals.size)
    for others, factor in ((beside, _BY_STEP), (variables, _BY_VARIABLE)):
        if others:
            share = np.fmax.reduce(np.array(others) * np.sign(residuals)) / (np.abs(residuals) + 1e-9)
            support += np.nan_to_num(2 * np.clip(share / _SAME_WAY, 0, 1) - 1) * np.log(factor)
    return support


def siblings(subject: Subject, same_quantity: bool = False) -> list[Subject]:
    """The station's other series that are measured apart from this one. A mean may be made of its extremes."""
    return [
        other
        for other in subject.station.values()
        if other is not subject
        and other.traits.kind not in ("rain", "direction")
        and subject.variable not in other.traits.extremes
        and other.variable not in subject.traits.extremes
        and (other.traits.quantity == subject.traits.quantity or not same_quantity)
    ]
