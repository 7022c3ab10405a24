"""How far weather goes: on Earth, at this place, and at this station."""

from typing import NamedTuple

import numpy as np

from wxetl.model.order import quantile
from wxetl.model.windows import shifted
from wxetl.physics.daylight import ceiling
from wxetl.qc.findings import CERTAIN, Subject
from wxetl.qc.weather import stormy
from wxetl.series import DAY, HOUR, Floats, step_name, zeroed
from wxetl.variables import WET_MM

#: By latitude, the share of the tropics' record rain that half a day or more can bring.
_RAIN_BY_LATITUDE = (30, 35, 45, 50, 60, 75), (1, 0.8, 0.58, 0.42, 0.32, 0.2)
#: The world's record for h hours is a · h^b · (1 + h / c) mm. From so many hours on, it depends on the latitude.
_RECORD, _BY_LATITUDE_H = (422, 0.475, 250), 12
#: The durations over which the records are tested too.
_SPELLS_S = (HOUR // 2, 3 * HOUR, 12 * HOUR, DAY, 3 * DAY, 10 * DAY)
#: The darkest day lets through twice this share of what the sun gives. So many W/m² allow for rounding.
_DARKEST, _ROUNDING = 0.005, 0.5
#: Over minutes, a storm's mean wind comes near to its gusts: so many m/s.
_SQUALL = 100
#: Only a cyclone lowers the pressure far, and it can take this share.
_CYCLONE = 0.15
#: In the station's standard deviations: what is further than weather goes, what is unusual, and a doubt's measure.
_FAR, _UNUSUAL, _DOUBT = 7, 3.5, 4
#: A record of fewer days has no normal, and a limit that under this share of the readings pass is seldom passed.
_YOUNG_DAYS, _SELDOM = 28, 0.001
#: A station's heavy rain is this quantile of its wet steps. With fewer than so many, it is so many mm.
_HEAVY_SHARE, _WET_STEPS, _HEAVY_MM = 0.95, 20, 10
#: For a day (True) and a shorter step, rain is out of a dry sky above this share of the world's record, at so many
#: times the station's heavy rain, and with less than this share of it on the steps beside and at the neighbours.
_NEAR_RECORD, _BEYOND_HEAVY, _AROUND = (
    {True: 0.3, False: 0.2},
    {True: 25, False: 3},
    {True: 0.05, False: 0.005},
)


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
    hours, (a, b, c) = seconds / HOUR, _RECORD
    place = np.interp(abs(lat), *_RAIN_BY_LATITUDE) if lat is not None and hours >= _BY_LATITUDE_H else 1
    return float(a * hours**b * (1 + hours / c) * place)


def _world(subject: Subject, steps: int = 1) -> tuple[Floats | float, float]:
    traits, times = subject.traits, subject.times
    low, high = traits.possible
    if traits.declaration:
        return -np.inf, np.inf
    if traits.quantity == "depth":
        return 0, record_rain(steps * times.step, subject.site.lat)
    if traits.quantity == "radiation" and times.daily:
        top = None if traits.component == "direct" else ceiling(subject.site, times)
        return 0 if top is None else np.maximum(_DARKEST * top - _ROUNDING, 0), traits.limits[1]
    return low, steps * (max(high, _SQUALL) if traits.quantity == "speed" and not times.daily else high)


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
    where = f" in {step_name(subject.times.step)} at this latitude" * (subject.traits.quantity == "depth")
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
    values, step = subject.values, subject.times.step
    for size in sorted({seconds // step for seconds in _SPELLS_S} - {0, 1}):
        most = record_rain(size * step, subject.site.lat)
        if size <= values.size and np.nanmax(values, initial=0) * size > most:
            over = np.convolve(np.nan_to_num(values), np.ones(size), "valid") > most
            steps = (np.convolve(over, np.ones(size)) > 0) & (values > most / size / 2)
            detail = f"the rain of {step_name(size * step)} is above the {most:.0f} mm that weather can reach"
            subject.flag("limits", "rejected", steps, detail, CERTAIN)


def cloudbursts(subject: Subject) -> None:
    """Rain near the world's record, and far beyond the station's. A real storm has rain around it."""
    values, times, mm = subject.values, subject.times, subject.traits.wet / WET_MM
    record = record_rain(times.step, None) * mm
    if subject.traits.kind != "rain" or not (values > _NEAR_RECORD[times.daily] * record).any():
        return
    wet = values[values >= mm]
    heavy = quantile(wet, _HEAVY_SHARE) if wet.size >= _WET_STEPS else _HEAVY_MM * mm
    bar = max(_NEAR_RECORD[times.daily] * record, _BEYOND_HEAVY[times.daily] * heavy)
    beside = np.fmax.reduce([shifted(values, 1, 0), shifted(values, -1, 0), zeroed(subject.expected)])
    wrong = beside < _AROUND[times.daily] * values

    def detail(n: int) -> str:
        text = f"{subject.show(n)} in {step_name(times.step)} is far above the station's heavy rain of {heavy:.0f}"
        return text + ", with next to none around it" * bool(wrong[n])

    subject.judge("rain_spike", values > bar, wrong, detail, 1 + wrong)


def unusual(subject: Subject, beyond: dict[int, Beyond]) -> None:
    """Between the usual and the impossible, the station's own climate decides, unless others confirm the value."""
    traits, values = subject.traits, subject.values
    if traits.kind in ("rain", "direction") or traits.declaration or subject.settings.limits == "published":
        return
    normal, outside = subject.normal, np.zeros(values.size, bool)
    outside[list(beyond)] = True
    away, z = values - normal.middle, np.abs(normal.z(values))
    confirmed = np.abs(values - subject.estimate) < np.abs(away) / 2
    below = (
        _CYCLONE * normal.middle
        if traits.kind == "level" and traits.quantity == "pressure"
        else traits.sizes.far
    )
    leeway = 1 if subject.times.daily or not traits.fitful else 2
    far = (z > _FAR) & ((away > leeway * traits.sizes.far) | (away < -below)) & ~confirmed
    if far.any():
        # Where the source has changed for good, the later part is not wrong for being the smaller.
        lasting = shifted(far, 1, False) & shifted(far, -1, False) if traits.kind == "level" else False
        wrong = ~(stormy(subject, True) & (away > -below) & traits.fitful) & ~(lasting & (away < 0))
        subject.judge(
            "limits", far, wrong,
            lambda n: f"{subject.show(n)} is {abs(away[n]):.0f} from the station's normal, further than weather goes",
            z / _DOUBT,
        )  # fmt: skip
    # The published limits are for mid latitudes. Where a station often passes them, they say nothing.
    young = np.count_nonzero(~np.isnan(values)) < _YOUNG_DAYS * subject.times.per_day
    lone = outside & (young | (z > _UNUSUAL) | (outside.sum() < _SELDOM * values.size))
    endings = ("which weather seldom is", "but the neighbours confirm it")
    strength = np.where(confirmed, 1, z / _DOUBT)
    subject.flag(
        "limits", "suspect", lone, lambda n: f"{beyond[n].detail}, {endings[int(confirmed[n])]}", strength
    )
