"""Sensor drift: always looked for, and corrected where that is asked for."""

from dataclasses import dataclass, replace

import numpy as np

from wxetl.physics import air, asce
from wxetl.physics.longwave import simple_clear_sky
from wxetl.qc.corrections import Factor, correct_humidity, correct_radiation
from wxetl.qc.findings import Break, Subject
from wxetl.series import Floats, Ints, Mask, TimeAxis, run_lengths, runs, stamp
from wxetl.units import MJ_PER_WATT_DAY

#: Part of a year may have had no saturated night, so a year needs so many days. A period of radiation needs the second.
_YEAR_DAYS, _PERIOD_DAYS = 240, 30
#: Drift builds up: once humidity is off by the first share, the years off by the second that led there belong to it.
_DRIFTED, _DRIFTING = 0.02, 0.003
#: A factor of radiation, and the periods in a row that it must last: for a low sensor, and for a high one. A dull
#: season never reaches the clear-sky value, so a low one must stay low for a whole year.
_LOW, _HIGH = (1.06, 6), (0.93, 3)


@dataclass(frozen=True)
class Worked:
    """A period's factor, and whether it was applied."""

    variable: str
    factor: Factor
    applied: bool


def _stretches(asked: Mask, known: Mask) -> list[tuple[Ints, bool]]:
    """The record cut where the request starts and stops, each part from its first reading on."""
    parts = []
    for applied in (True, False):
        for begin, end in zip(*runs(asked == applied)):
            if (steps := begin + np.flatnonzero(known[begin:end])).size:
                parts.append((np.arange(steps[0], steps[-1] + 1), applied))
    return sorted(parts, key=lambda part: part[0][0])


def _apply(
    subject: Subject, rule: str, steps: Ints, new: Floats, factors: list[Factor], why_removed: str
) -> None:
    old = subject.values[steps]
    for one in factors:
        own = slice(one.first, one.last + 1)
        period = " to ".join(stamp(subject.times.seconds[steps[n]]) for n in (one.first, one.last))
        factor = "none" if one.factor is None else f"{one.factor:.3f}"
        subject.flag(
            rule, "rejected", steps[own][np.isnan(new[own])], f"{why_removed} ({period}, factor {factor})"
        )
        changed = np.abs(new[own] - old[own]) > 1e-9
        how = (
            f"scaled by {factor}, up to its physical ceiling"
            if one.outcome == "scaled"
            else "a spike, set to the clear-sky value"
        )
        subject.flag(rule, "corrected", steps[own][changed], f"{how} ({period})")
        subject.values[steps[own][changed]] = np.round(new[own][changed], 4)


def _placed(variable: str, factors: list[Factor], steps: Ints, applied: bool) -> list[Worked]:
    return [
        Worked(variable, replace(f, first=int(steps[f.first]), last=int(steps[f.last])), applied)
        for f in factors
    ]


def humidity(subjects: dict[str, Subject], asked: Mask) -> tuple[list[Worked], list[Break]]:
    if "rhmax" not in subjects:
        return [], []
    rhmax, rhmin, worked = subjects["rhmax"], subjects.get("rhmin"), []
    for steps, applied in _stretches(asked, ~np.isnan(rhmax.values)):
        low = np.full(steps.size, np.nan) if rhmin is None else rhmin.values[steps]
        *new, factors = correct_humidity(rhmax.values[steps], low, rhmax.times.months[steps] // 12)
        worked += _placed("rhmax", factors, steps, applied)
        for subject, values in zip((rhmax, rhmin), new):
            if applied and subject is not None:
                _apply(subject, "rh_correction", steps, values, factors, "rhmax is below rhmin")
    years = [one for one in worked if one.factor.values >= _YEAR_DAYS]
    off = np.abs(np.array([one.factor.factor for one in years], float) - 1)
    drifting = np.zeros(off.size, bool)
    for begin, end in zip(*runs(off > _DRIFTING)):
        drifting[begin:end] = off[begin:end].max() > _DRIFTED
    return worked, _report(years, drifting, rhmax.times, "the year's wettest readings are off 100 %", "rh")


def clear_sky(subjects: dict[str, Subject]) -> Floats | None:
    """W/m², with the station's humidity as corrected so far."""
    site, times = subjects["rs"].site, subjects["rs"].times
    if site.lat is None or site.elevation is None:
        return None
    dates = times.seconds.astype("datetime64[s]").astype("datetime64[D]")
    day = (dates - dates.astype("datetime64[Y]")).astype(int) + 1
    tmin, tmax, ea, tdew, rhmax, rhmin, rhmean = (
        subjects[name].values if name in subjects else np.nan
        for name in ("tmin", "tmax", "ea", "tdew", "rhmax", "rhmin", "rhmean")
    )
    vapour = air.vapour_pressure(tmin, tmax, ea_kpa=ea, tdew_c=tdew, rhmax=rhmax, rhmin=rhmin, rhmean=rhmean)
    full = asce.clear_sky_radiation(site.lat, day, site.elevation, np.maximum(vapour, 0))
    simple = simple_clear_sky(asce.extraterrestrial_radiation(site.lat, day), site.elevation)
    return np.where(np.isnan(full), simple, full) / MJ_PER_WATT_DAY


def radiation(subjects: dict[str, Subject], asked: Mask) -> tuple[list[Worked], list[Break]]:
    if "rs" not in subjects or (clear := clear_sky(subjects)) is None:
        return [], []
    rs, worked = subjects["rs"], []
    for steps, applied in _stretches(asked, ~np.isnan(rs.values)):
        new, factors = correct_radiation(rs.values[steps], clear[steps])
        worked += _placed("rs", factors, steps, applied)
        if applied:
            _apply(
                rs,
                "rs_correction",
                steps,
                new,
                factors,
                "the period has under six readings, or a factor outside 0.5 to 1.5",
            )
    periods = [one for one in worked if one.factor.values >= _PERIOD_DAYS and one.factor.factor]
    ratios = np.array([one.factor.factor for one in periods], float)
    sides = (run_lengths(ratios > _LOW[0]) >= _LOW[1], run_lengths(ratios < _HIGH[0]) >= _HIGH[1])
    return worked, [
        b
        for side in sides
        for b in _report(periods, side, rs.times, "the clearest days are off the clear-sky value", "rs")
    ]


def _report(periods: list[Worked], drifting: Mask, times: TimeAxis, symptom: str, option: str) -> list[Break]:
    found = []
    for begin, end in zip(*runs(drifting)):
        part = periods[begin:end]
        size = max((100 / (one.factor.factor or 1) - 100 for one in part), key=abs)
        first, last = int(times.seconds[part[0].factor.first]), int(times.seconds[part[-1].factor.last])
        remedy = (
            "it is corrected" if all(one.applied for one in part) else f"--correct {option} would mend it"
        )
        detail = f"{symptom} by up to {size:+.0f} % until {stamp(last)}; {remedy}"
        found.append(Break(part[0].variable, "drift", first, last, round(size, 1), "%", None, detail))
    return found
