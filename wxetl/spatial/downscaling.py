"""The unit of work of downscaling: some places, with the series of their model cells."""

from dataclasses import dataclass

import numpy as np

from wxetl.config import InterpolateSettings
from wxetl.physics import air
from wxetl.series import Floats, Ints
from wxetl.spatial import bias, energy, interpolation
from wxetl.spatial.shapes import OUTPUTS, Fields, Places, window_mean
from wxetl.spatial.stations import first_known
from wxetl.units import MJ_PER_WATT_DAY

#: The variables whose monthly means are kept, to show what the correction did.
SHOWN = ("tmax", "tmin", "tmean", "precip", "rhmean", "rs", "wind_speed")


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
        days = max(self.days.size, self.reference_days.size)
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


def downscale(unit: DownscalingTask) -> Corrected:
    places, then, now = unit.targets, _months(unit.reference_days), _months(unit.days)
    observed = (
        interpolation.interpolate(unit.observed)
        if isinstance(unit.observed, interpolation.InterpolationTask)
        else unit.observed
    )
    fields = bias.correct(
        observed,
        unit.reference,
        then,
        unit.projection,
        now,
        bias.at_pressure(air.air_pressure(places.elevation)),
    )
    light = energy.sunlight(places, unit.days, tabulate=True)
    # As in interpolation, what is not known comes from the temperatures.
    cold = air.saturation_vapour_pressure(fields["tmin"])
    fields["ea"] = first_known(air.saturation_vapour_pressure(fields["tmean"]) * fields["rhmean"] / 100, cold)
    for name, t in (("rhmean", "tmean"), ("rhmin", "tmax"), ("rhmax", "tmin")):
        fields[name] = first_known(fields[name], air.relative_humidity(fields[t], fields["tmin"]))
    fields["usual_range"] = window_mean(
        fields["tmax"] - fields["tmin"], unit.settings.thornton.range_window_days
    )
    # A month's bias knows nothing of the days on which the sun hardly rises. The clearest air takes a tenth.
    ceiling = 0.9 * np.maximum(light.potential, light.level) / MJ_PER_WATT_DAY
    fields["rs"] = first_known(np.minimum(fields["rs"], ceiling), energy.radiation(fields, places, light))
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
        {name: fields[name] for name in OUTPUTS},
        {
            name: np.array([means(*source, name) for source in sources])
            for name in SHOWN
            if name in unit.projection
        },
        int(np.max(shared, axis=0).min()) if shared else 0,
        _too_dry(observed["precip"], unit.reference["precip"], then)
        if "precip" in observed.keys() & unit.reference.keys()
        else 0,
    )
