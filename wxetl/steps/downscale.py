"""wxetl downscale"""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from wxetl.config import InterpolateSettings, ReadOptions
from wxetl.engine.freshness import made
from wxetl.engine.job import Job
from wxetl.errors import UsageError
from wxetl.readers.gridded.climate_model import Box, ModelRun, read_run
from wxetl.series import DAY, YEAR_DAYS, Floats
from wxetl.spatial import downscaling
from wxetl.spatial.interpolation import InterpolationTask
from wxetl.spatial.shapes import OUTPUTS, Fields
from wxetl.steps.advice.support import Support
from wxetl.steps.interpolate import stored_points, unit_for
from wxetl.steps.places.derived import Derived
from wxetl.steps.places.network import (
    Donors,
    calibrated,
    known_wind_height,
    record_places,
    stale_inputs,
    wind_field_warnings,
    with_wind_height,
)
from wxetl.steps.places.screen import Screen
from wxetl.steps.places.targets import Targets, check_point_output, grid_output, write_points
from wxetl.steps.qc import qc_if_due
from wxetl.steps.results import InterpolationResult

_ENOUGH_YEARS = 15
_FAR_KM = 200
#: A corrected change in total rain is far from the model's if they differ by this share of the reference's rain.
_FAR_CHANGE = 0.15
_UNCORRECTED = (
    "The correction rests on the days that do have a value. A month without any is left empty, but its wind stays "
    "as the model has it."
)
#: A unit holds about this many place-days.
_UNIT_SIZE = 500_000


@dataclass(frozen=True)
class ModelFiles:
    reference: list[str]
    projection: list[str]
    box: Box | None
    #: For CSV series.
    options: ReadOptions


def downscale_one(unit: downscaling.DownscalingTask) -> downscaling.Corrected:
    if not len(unit.targets):  # a tile of sea
        return downscaling.Corrected({name: np.zeros((unit.days.size, 0)) for name in OUTPUTS}, {}, 2**31)
    return downscaling.downscale(unit)


def downscale(
    job: Job,
    files: ModelFiles,
    points: Path | None,
    grid: Path | None,
    output: Path | None,
    settings: InterpolateSettings,
) -> InterpolationResult:
    targets = Targets.read(points, grid, settings) if points or grid else None
    if grid is None:
        check_point_output(output)
    if settings.qc:
        qc_if_due(job)
    run = job.begin("downscale")
    settings = with_wind_height(run.store, calibrated(run.store, settings))
    source, at_stations = (
        Donors.around(run.store, settings, targets.valid if targets else None),
        targets is None,
    )
    if targets is None:
        sites = source.stations
        targets = Targets(
            sites,
            pl.DataFrame(
                {
                    "point_id": source.station_ids,
                    "lat": sites.lat,
                    "lon": sites.lon,
                    "elevation": sites.elevation,
                }
            ),
        )
    places = targets.places
    reference, projection = (
        read_run(paths, places.lat, places.lon, files.box, files.options)
        for paths in (files.reference, files.projection)
    )
    shared, days = np.intersect1d(reference.days, source.period()), projection.days
    if not shared.size:
        ends = " to ".join(str(np.datetime64(int(day), "D")) for day in reference.days[[0, -1]])
        raise UsageError(
            f"The model's reference period, {ends}, has no day in common with the stations' record."
        )
    network, models = source.load(shared), {} if at_stations else source.variograms(shared, targets.valid)
    side = max(1, int(np.sqrt(_UNIT_SIZE / (shared.size + days.size))))
    parts, support = targets.parts(side), Support(places, source.stations, shared)

    def units() -> Iterator[downscaling.DownscalingTask]:
        for part in parts:
            own = places.take(part.rows)
            observed: Fields | InterpolationTask
            if at_stations:
                observed = network.only(part.rows).values
            else:
                observed = unit_for(network, own, settings, models, True)
                support.judge(observed, part.rows)
            yield downscaling.DownscalingTask(
                own,
                observed,
                reference.at(part.rows, shared),
                shared,
                projection.at(part.rows, days),
                days,
                settings,
            )

    overlap, months = shared.size, dict[str, list[np.ndarray]]()
    screen, too_dry, derived, changes = Screen(), 0, Derived(), list[Floats]()
    with ExitStack() as stack:
        writer = targets.raster and stack.enter_context(
            grid_output(
                output,
                targets.raster,
                days,
                list(OUTPUTS),
                "corrected model output",
                side,
                known_wind_height(run.store, settings),
            )
        )
        if targets.points is not None:
            run.store.run("spatial/replace_projection", given_points=targets.points)
            record_places(run.store, "projection", targets.points, settings)
        for result, part in zip(job.map("Correcting", downscale_one, units(), len(parts)), parts):
            overlap, too_dry = min(overlap, result.overlap), too_dry + result.too_dry
            fields = screen.passed(result.fields)
            derived.count(fields)
            changes.append(result.rain_changes)
            for name, means in result.months.items():
                whole = ~np.isnan(means).any(axis=0)  # compare like with like
                months.setdefault(name, []).append(
                    np.vstack([np.where(whole, means, 0).sum(axis=2), whole.sum(axis=1)])
                )
            if writer and part.window:
                writer.write(
                    days,
                    part.window,
                    {name: targets.on_window(part, fields[name]) for name in OUTPUTS},
                )
            else:
                run.store.append("wx.projection_values", targets.as_rows(part, days, fields))
    if output and targets.points is not None:
        write_points(
            output, targets.points, stored_points(run.store, "spatial/projection_rows", targets.points, days)
        )
    run.store.run("spatial/replace_projection_months", months=_month_rows(months))
    if targets.points is not None:
        rows = (
            made.Made(i, None, int(shared[0]) * DAY, int(shared[-1]) * DAY)
            for i in targets.points["point_id"]
        )
        made.record(run.store, "projection", rows, {"filled": True} if settings.filled else {})
    warnings = (
        stale_inputs(job, settings)
        + source.warnings
        + _warnings(reference, projection, overlap, too_dry)
        + _rain_warnings(np.hstack(changes))
        + screen.warnings
        + support.warnings
        + [_UNCORRECTED] * support.out_of_reach
        + ([] if at_stations else wind_field_warnings(targets.valid, source.stations))
    )
    run.record(
        settings.model_dump(exclude_none=True)
        | {"reference": files.reference, "projection": files.projection},
        places=len(targets.valid),
        days=days.size,
        overlap_days=overlap,
    )
    first, last = (np.datetime64(int(day), "D").item() for day in days[[0, -1]])
    notes = source.notes + derived.notes
    return InterpolationResult(
        "monthly bias and quantile mapping", len(targets.valid), first, last, output, warnings, notes
    )


def _month_rows(months: dict[str, list[np.ndarray]]) -> pl.DataFrame:
    totals = {name: np.sum(parts, axis=0) for name, parts in months.items()}
    rows = [
        (name, m + 1, *(total[:4, m] / total[4, m]))
        for name, total in totals.items()
        for m in range(12)
        if total[4, m]
    ]
    schema = {"variable": pl.String, "month": pl.Int32} | dict.fromkeys(
        ["observed", "reference", "projected", "corrected"], pl.Float64
    )
    return pl.DataFrame(rows, schema, orient="row")


def _rain_warnings(changes: Floats) -> list[str]:
    apart = np.nan_to_num(np.abs(changes[1] - changes[0]))
    if not (count := np.count_nonzero(apart > _FAR_CHANGE)):
        return []
    own, corrected = changes[:, apart.argmax()]
    where = f" at {count:,} of {apart.size:,} places; at the worst" if apart.size > 1 else ""
    return [
        f"Quantile mapping alters the model's change in total rain{where}: {own:+.0%} in the model is "
        f"{corrected:+.0%} once corrected. This happens where the model's rain is unlike the observed, as with "
        "drizzle in a dry climate. Do not take the corrected change for the model's, and compare other models."
    ]


def _warnings(reference: ModelRun, projection: ModelRun, overlap: int, too_dry: int) -> list[str]:
    warnings = []
    if overlap < _ENOUGH_YEARS * YEAR_DAYS - 1:
        warnings.append(
            f"Model and observations overlap for as little as {overlap / YEAR_DAYS:.1f} years. Under "
            f"{_ENOUGH_YEARS}, the "
            "correction largely reflects the weather of those years; a month with no overlap is left empty."
        )
    if too_dry:
        warnings.append(
            f"At {too_dry:,} of the places the model has fewer wet days than were observed, and cannot be given more. "
            "The corrected rain is too little there, and is left empty in a month in which the model has none."
        )
    if lacking := {p.variable for p in projection.pieces} - {p.variable for p in reference.pieces}:
        warnings.append(
            f"The reference files lack {', '.join(sorted(lacking))}, which could not be corrected."
        )
    if (farthest := max(piece.farthest_km for piece in reference.pieces + projection.pieces)) > _FAR_KM:
        warnings.append(
            f"A place is {farthest:.0f} km from its nearest model cell. Check that the model covers the area."
        )
    return warnings
