"""wxetl validate --scheme stations: each station is interpolated from the others."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from wxetl.config import FillSettings, InterpolateSettings, ValidateSettings
from wxetl.errors import UsageError
from wxetl.pipeline.execution.job import Job
from wxetl.pipeline.qc.step import qc_if_due
from wxetl.pipeline.results import ValidationResult
from wxetl.pipeline.spatial.interpolate import interpolate_one, unit_for
from wxetl.pipeline.spatial.network import Donors, calibrated
from wxetl.pipeline.spatial.targets import compact_parts
from wxetl.pipeline.validate.step import store_trials
from wxetl.series import DAY
from wxetl.spatial.calibration import calibrate
from wxetl.spatial.interpolation import NEAREST, InterpolationTask
from wxetl.spatial.shapes import OUTPUTS
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.loading import timestamps

_Z90 = 1.645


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
    spatial = calibrated(run.store, spatial).model_copy(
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
    methods = [spatial.model_copy(update={"method": name}) for name in names]
    models = replace(source, settings=spatial.model_copy(update={"method": min(names)})).variograms(
        days, source.stations.take(rows)
    )
    series = {
        (e.station_id, e.variable): e.series_id
        for e in source.entries
        if e.station_id in chosen and e.variable in (fill.variables or OUTPUTS)
    }
    parts, chunks = (
        list(compact_parts(source.stations, rows, NEAREST)),
        [days[n : n + 365] for n in range(0, days.size, 365)],
    )

    def frames() -> Iterator[pl.DataFrame]:
        for chunk in chunks:
            network, truth = source.load(chunk), source.read(int(chunk[0]), int(chunk[-1]))
            order = [(method, part) for method in methods for part in parts]
            units = (
                _leaving_out(unit_for(network, source.stations.take(part.rows), method, models, False))
                for method, part in order
            )
            for fields, (method, part) in zip(
                job.map("Validating", interpolate_one, units, len(order)), order
            ):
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
                    yield frame.fill_nan(None).with_columns(method=pl.lit(method.method))

    result = store_trials(run, list(series.values()), "stations", list(names), frames())
    result.calibration, result.warnings = kernels, result.warnings + source.warnings
    run.record(
        spatial.model_dump(exclude_none=True) | {"methods": names, "scheme": "stations"},
        stations=rows.size,
        values=result.values,
    )
    return result


def _leaving_out(unit: InterpolationTask) -> InterpolationTask:
    """Stations can share a position, so each target is matched to a station that no other has taken."""
    stations, own = unit.network.stations, []
    for position, elevation in zip(unit.targets.position, unit.targets.elevation):
        same = np.flatnonzero((stations.position == position).all(axis=1) & (stations.elevation == elevation))
        own.append(next(n for n in same if n not in own))
    return replace(unit, own=np.array(own))
