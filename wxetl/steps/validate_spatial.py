"""wxetl validate --scheme stations: each station is interpolated from the others."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from wxetl.config import FillSettings, InterpolateSettings, ValidateSettings
from wxetl.engine.job import Job
from wxetl.errors import UsageError
from wxetl.series import DAY, Ints
from wxetl.spatial import kriged
from wxetl.spatial.calibration import calibrate
from wxetl.spatial.folds import folds
from wxetl.spatial.interpolation import NEAREST, InterpolationTask
from wxetl.spatial.kriging import Variogram
from wxetl.spatial.shapes import OUTPUTS, Network
from wxetl.steps.interpolate import interpolate_one, unit_for
from wxetl.steps.places.network import Donors, calibrated, with_wind_height
from wxetl.steps.places.targets import Part, compact_parts
from wxetl.steps.qc import qc_if_due
from wxetl.steps.results import ValidationResult
from wxetl.steps.validate import store_trials
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.loading import timestamps

_Z90 = 1.645
_FLATTERED = "thornton's N and alpha were calibrated on these stations, so these errors flatter it."


@dataclass(frozen=True)
class _Trial:
    """Some stations, and how they are interpolated from the others."""

    settings: InterpolateSettings
    part: Part
    #: For kriging: the stations that remain, and the variograms fitted on those alone.
    others: Ints | None = None
    models: dict[str, Variogram] | None = None

    def unit(self, network: Network) -> InterpolationTask:
        places = network.stations.take(self.part.rows)
        if self.others is None:
            return _leaving_out(unit_for(network, places, self.settings, {}, False))
        return unit_for(network.only(self.others), places, self.settings, self.models or {}, False)


def validate_spatial(
    job: Job,
    stations: list[str] | None,
    settings: ValidateSettings,
    fill: FillSettings,
    spatial: InterpolateSettings,
) -> ValidationResult:
    names = list(dict.fromkeys(settings.methods or ["kriging", "thornton"]))
    if not set(names) <= {"kriging", "thornton"} or settings.scheme not in (None, "stations"):
        raise UsageError(
            "kriging and thornton are validated by --scheme stations, and the fill methods by blocks or loo."
        )
    if fill.qc:
        qc_if_due(job)
    run = job.begin("validate")
    # Estimates are no readings to score against.
    spatial = with_wind_height(run.store, calibrated(run.store, spatial)).model_copy(
        update={"start": fill.start, "end": fill.end, "filled": False}
    )
    source, chosen = Donors.around(run.store, spatial, None), set(Catalog(run.store).station_ids(stations))
    days, kernels = source.period(), None
    rows = np.flatnonzero([i in chosen for i in source.station_ids])
    if len(source.station_ids) < 2 or not rows.size:
        raise UsageError(
            "Leaving a station out needs at least two with daily values, a position and an elevation."
        )
    if settings.calibrate:
        middle = days[max(0, days.size // 2 - 730) :][:1461]
        found = calibrate(
            source.load(middle).around(source.stations.take(rows[rows.size // 2 :][:1]), NEAREST), spatial
        )
        kernels = pl.DataFrame(
            found,
            {"kernel": pl.String} | dict.fromkeys(["n", "alpha", "mae_before", "mae"], pl.Float64),
            orient="row",
        )
        run.store.run("spatial/replace_kernels", new_kernels=kernels)
        spatial = calibrated(run.store, spatial.model_copy(update={"calibrated": bool(found)}))
    trials = [
        trial
        for name in names
        for trial in _trials(source, days, rows, spatial.model_copy(update={"method": name}))
    ]
    series = {
        (e.station_id, e.variable): e.series_id
        for e in source.entries
        if e.station_id in chosen and e.variable in (fill.variables or OUTPUTS)
    }
    chunks = [days[n : n + 365] for n in range(0, days.size, 365)]

    def frames() -> Iterator[pl.DataFrame]:
        for chunk in chunks:
            network, truth = source.load(chunk), source.read(int(chunk[0]), int(chunk[-1]))
            units = (trial.unit(network) for trial in trials)
            for fields, trial in zip(job.map("Validating", interpolate_one, units, len(trials)), trials):
                part = trial.part
                fields["wind_speed"] = fields["wind_speed"] / source.wind_factors[part.rows]
                for name in truth.values.keys() & fields.keys():
                    ids = np.array(
                        [series.get((source.station_ids[row], name), -1) for row in part.rows], np.int32
                    )
                    observed = truth.values[name][:, part.rows]
                    day, place = np.nonzero(~np.isnan(observed) & (ids >= 0))
                    estimate = fields[name][day, place]
                    half = _Z90 * fields[f"{name}_se"][day, place] if f"{name}_se" in fields else np.nan
                    columns = {
                        "observed": observed[day, place],
                        "estimate": estimate,
                        "lower": estimate - half,
                        "upper": estimate + half,
                    }
                    frame = pl.DataFrame(
                        {"series_id": ids[place], "time": timestamps(chunk[day] * DAY), **columns}
                    )
                    yield frame.fill_nan(None).with_columns(method=pl.lit(trial.settings.method))

    result = store_trials(run, list(series.values()), "stations", list(names), frames())
    result.calibration, result.warnings = kernels, result.warnings + source.warnings
    if spatial.calibrated and "thornton" in names:
        result.warnings.append(_FLATTERED)
    run.record(
        spatial.model_dump(exclude_none=True) | {"methods": names, "scheme": "stations"},
        stations=rows.size,
        values=result.values,
    )
    return result


def _trials(source: Donors, days: Ints, rows: Ints, settings: InterpolateSettings) -> Iterator[_Trial]:
    stations = source.stations
    if settings.method == "thornton":
        yield from (_Trial(settings, part) for part in compact_parts(stations, rows, NEAREST))
        return
    # Kriging chooses its parameters by these very errors, so a station has to be out of that choice too.
    year = source.fitting_year(days)
    for fold in folds(stations.take(rows)):
        others = np.setdiff1d(np.arange(len(stations)), rows[fold])
        models = kriged.fit(year.only(others), stations.take(rows))
        yield from (
            _Trial(settings, part, others, models) for part in compact_parts(stations, rows[fold], NEAREST)
        )


def _leaving_out(unit: InterpolationTask) -> InterpolationTask:
    """Stations can share a position, so each target is matched to a station that no other has taken."""
    stations, own = unit.network.stations, []
    for position, elevation in zip(unit.targets.position, unit.targets.elevation):
        same = np.flatnonzero((stations.position == position).all(axis=1) & (stations.elevation == elevation))
        own.append(next(n for n in same if n not in own))
    return replace(unit, own=np.array(own))
