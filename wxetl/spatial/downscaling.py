"""The unit of work of downscaling: some places, with the series of their model cells."""

from dataclasses import dataclass, field

import numpy as np

from wxetl.config import InterpolateSettings
from wxetl.physics import air
from wxetl.series import Floats, Ints
from wxetl.spatial import bias, energy, interpolation, provenance, stand_ins
from wxetl.spatial.shapes import OUTPUTS, Fields, Places, window_mean
from wxetl.units import MJ_PER_WATT_DAY

#: The variables whose monthly means are kept, to show what the correction did.
SHOWN = ("tmax", "tmin", "tmean", "precip", "rhmean", "rs", "wind_speed")
_MADE_FROM = ("rhmean_from", "rs_from", "wind_speed_from")


@dataclass(frozen=True)
class DownscalingTask:
    targets: Places
    #: On the reference days: the places' own weather, or how to interpolate it.
    observed: Fields | interpolation.InterpolationTask
    reference: Fields
    reference_days: Ints
    projection: Fields
    days: Ints
    settings: InterpolateSettings

    @property
    def working_bytes(self) -> int:
        days = self.days.size + self.reference_days.size
        return interpolation.BYTES_A_PLACE_DAY * len(self.targets) * days


@dataclass(frozen=True)
class Corrected:
    fields: Fields
    #: For each variable: the observed, reference, projected and corrected means, by month and place.
    months: Fields
    #: The fewest days on which a place's weather and the model's overlap.
    overlap: int
    #: At how many places the model has too few wet days to be corrected in full.
    too_dry: int = 0
    #: The change in total rain at each place, as a share: a row for the model's own, and one for the corrected.
    rain_changes: Floats = field(default_factory=lambda: np.zeros((2, 0)))


def _months(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12


def _too_dry(observed: Floats, model: Floats, months: Ints) -> int:
    """The places at which the model cannot supply a tenth of the wet days, or has none in a month with rain."""
    # A drizzle that never stops and never varies marks no day as wet.
    floor = np.fmin.reduce(model)
    both = 0 * (observed + model)
    seen, modelled = (bias.monthly_mean(wet + both, months) for wet in (observed > 0, model > floor))
    lacking = np.nansum(np.maximum(seen - modelled, 0), axis=0)
    return int(
        (
            (lacking > 0.1 * np.nansum(seen, axis=0))
            | ((modelled == 0) & (seen >= bias.ALL_BUT_DRY)).any(axis=0)
        ).sum()
    )


def _rain_changes(model: Floats, corrected: Floats, then: Ints, now: Ints) -> Floats:
    """Both series are the reference days and then the projected ones. Like months are compared."""
    means = np.array(
        [
            [bias.monthly_mean(rain[: then.size], then), bias.monthly_mean(rain[then.size :], now)]
            for rain in (model, corrected)
        ]
    )
    days = np.bincount(now, minlength=12)[:, None] * ~np.isnan(means).any(axis=(0, 1))
    before, after = (np.nan_to_num(means) * days).sum(axis=2).swapaxes(0, 1)
    return after / np.where(before > 0, before, np.nan) - 1


def _observed(unit: DownscalingTask, months: Ints) -> tuple[Fields, Fields]:
    """The weather to correct to; and the same without what interpolation derived from the temperatures."""
    if not isinstance(task := unit.observed, interpolation.InterpolationTask):
        return task, task
    observed = interpolation.interpolate(task)
    measured = dict(observed)
    for name, codes in provenance.made_from(task.network, task.targets, task.settings.method).items():
        derived = codes == provenance.TEMPERATURE
        measured[name] = np.where(derived, np.nan, observed[name])
        # Derived days would dilute the climate of a month that has measured ones.
        needless = derived & ~np.isnan(bias.monthly_mean(measured[name], months))[months]
        for layer in ("rhmean", "rhmin", "rhmax") if name == "rhmean" else (name,):
            observed[layer] = np.where(needless, np.nan, observed[layer])
    return observed, measured


def _both_periods(unit: DownscalingTask) -> Fields:
    periods = ((unit.reference, unit.reference_days), (unit.projection, unit.days))
    return {
        name: np.vstack(
            [run.get(name, np.full((days.size, len(unit.targets)), np.nan)) for run, days in periods]
        )
        for name in unit.reference.keys() | unit.projection.keys()
    }


def downscale(unit: DownscalingTask) -> Corrected:
    places, then, now = unit.targets, _months(unit.reference_days), _months(unit.days)
    observed, measured = _observed(unit, then)
    # The reference days are corrected too: stand-ins and the change in rain are measured against them.
    model, months = _both_periods(unit), np.concatenate([then, now])
    both = bias.correct(
        observed, unit.reference, then, model, months, bias.at_pressure(air.air_pressure(places.elevation))
    )
    light = energy.sunlight(places, unit.days, tabulate=True)

    def radiation(weather: Fields) -> Floats:
        spans = np.split(weather["tmax"] - weather["tmin"], [then.size])
        usual = np.vstack([window_mean(span, unit.settings.thornton.range_window_days) for span in spans])
        sun = energy.sunlight(places, np.concatenate([unit.reference_days, unit.days]), tabulate=True)
        return energy.radiation(weather | {"usual_range": usual}, places, sun)

    both = stand_ins.complete(both, months, measured, radiation)
    fields = {name: values[then.size :].copy() for name, values in both.items()}
    # A month's bias knows nothing of the days on which the sun hardly rises. The clearest air takes a tenth.
    fields["rs"] = np.minimum(fields["rs"], 0.9 * np.maximum(light.potential, light.level) / MJ_PER_WATT_DAY)
    fields["pet"] = energy.evapotranspiration(fields, places, light, unit.settings)
    fields["wind_dir"] = unit.projection.get("wind_dir", np.full_like(fields["pet"], np.nan))

    def means(source: Fields, months: Ints, name: str) -> Floats:
        return (
            bias.monthly_mean(source[name], months) if name in source else np.full((12, len(places)), np.nan)
        )

    sources = ((observed, then), (unit.reference, then), (unit.projection, now), (fields, now))
    shared = [
        np.count_nonzero(~np.isnan(observed[name] + values), axis=0)
        for name, values in unit.reference.items()
        if name in observed
    ]
    return Corrected(
        {name: fields[name] for name in (*OUTPUTS, *_MADE_FROM)},
        {
            name: np.array([means(*source, name) for source in sources])
            for name in SHOWN
            if name in unit.projection
        },
        int(np.max(shared, axis=0).min()) if shared else 0,
        _too_dry(observed["precip"], unit.reference["precip"], then)
        if "precip" in observed.keys() & unit.reference.keys()
        else 0,
        _rain_changes(model.get("precip", both["precip"]), both["precip"], then, now),
    )
