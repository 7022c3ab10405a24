"""Where real weather parts a station from its neighbours, or one step from the next. There nothing is rejected."""

import numpy as np

from wxetl.model.windows import shifted
from wxetl.qc.findings import Subject
from wxetl.series import Floats, Ints, Mask, run_lengths

#: A large residual can build up over so much height (an inversion, a cloud's base), and so much distance (a front).
_METRES, _KM = 160.0, 12.0
#: The same, towards the eye of a cyclone.
_STORM_KM = 4.0
#: Standard deviations of pressure or wind that only a storm brings.
_STORM = 4.0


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
            found |= beside & (run_lengths(own | beside) <= 3 * subject.clock.per_day)
    return found


def relief(subject: Subject, sign: Floats | float) -> Floats:
    """For each neighbour, a row: how far the difference in height can take the station from it, to this side."""
    assert subject.reference is not None
    traits = subject.traits
    above = -np.array([n.elevation_diff_m or 0 for n in subject.reference.neighbors], float)[:, None] * sign
    if traits.kind == "level" and traits.quantity == "pressure":
        return 0 * above
    # Air can be any amount warmer aloft, but hardly colder than it usually is. It can be far drier or moister.
    share = np.where(above > 0, 1, 0.15) if traits.cf_name == "air_temperature" else 1
    return np.abs(above) / _METRES * share * (traits.sizes.residual or 0)


def explained(subject: Subject, steps: Ints) -> Mask:
    """For each of these steps, whether weather could have set it so far from the neighbours.

    The lie of the land must allow it, and something else at the station must bear it out.
    """
    reference, values, traits = subject.reference, subject.values, subject.traits
    if reference is None or not steps.size:
        return np.zeros(steps.size, bool)
    large, residual = traits.sizes.residual or 0, values - reference.expected
    sign, size = np.sign(residual[steps]), np.abs(residual[steps])
    lasts = np.fmax(*(shifted(residual, lag, 0)[steps] * sign for lag in (-1, 1))) / size
    beside = [
        (other.values - other.reference.expected)[steps] * sign
        for other in siblings(subject)
        if other.reference is not None and other.traits.quantity == traits.quantity
    ]
    shared = np.fmax.reduce([np.full(steps.size, np.nan), *beside])
    borne_out = (lasts > 0.4) | (shared > 0.4 * size) | np.isnan(shared)
    # A front moves the day's other extreme too. A hollow can be cold for some nights without that.
    alone = np.isnan(shared) | (sign < 0) | (traits.kind != "temperature")
    front = (shared > 0.5 * size) | ((lasts > 0.5) & alone)
    km = np.array([n.distance_km for n in reference.neighbors])[:, None]
    if _storm_borne(subject):
        passing = run_lengths(np.abs(residual) > large)[steps] <= 3 * subject.clock.per_day
        across = km / _STORM_KM * (passing & (sign == (1 if traits.quantity == "speed" else -1)))
    else:
        across = km / _KM * (np.abs(subject.normal.z(values))[steps] < 6)
    allowed = relief(subject, sign) * borne_out + large * across * front
    left = (values[steps] - reference.singles[:, steps]) * sign - allowed
    left[(~np.isnan(left)).cumsum(axis=0) > 5] = np.nan
    # Two witnesses who are near enough, or the only one there is, show it to be wrong.
    against = ((left > large) | (~np.isnan(left) & (allowed < large / 2))).sum(axis=0)
    storm = stormy(subject)[steps] & _storm_borne(subject)
    return storm | (against < np.minimum(2, (~np.isnan(left)).sum(axis=0)))


def siblings(subject: Subject) -> list[Subject]:
    """The station's other series that are measured apart from this one. A mean may be made of its extremes."""
    return [
        other
        for other in subject.station.values()
        if other is not subject
        and other.traits.kind not in ("rain", "direction")
        and subject.variable not in other.traits.extremes
        and other.variable not in subject.traits.extremes
    ]
