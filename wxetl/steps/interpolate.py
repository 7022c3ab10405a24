"""wxetl interpolate"""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import polars as pl

from wxetl.config import InterpolateSettings
from wxetl.engine.freshness import made
from wxetl.engine.job import Job, Run
from wxetl.series import DAY, Ints
from wxetl.spatial import interpolation, provenance
from wxetl.spatial.interpolation import InterpolationTask
from wxetl.spatial.kriging import Variogram
from wxetl.spatial.shapes import Fields, Network, Places
from wxetl.steps.advice.support import Support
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
from wxetl.steps.places.targets import Part, Targets, check_point_output, grid_output, write_points
from wxetl.steps.qc import qc_if_due
from wxetl.steps.results import InterpolationResult
from wxetl.warehouse.store import Store

#: A unit is a square of this many cells a side, for up to this many days.
TILE, _DAYS = 25, 365
_MAPPED = ("tmax", "tmin", "precip", "rs", "pet")
_MAP_SIDE = 150


def unit_for(
    network: Network, places: Places, settings: InterpolateSettings, models: dict[str, Variogram], grid: bool
) -> InterpolationTask:
    reach = 1000 * settings.thornton.initial_radius_km if settings.method == "thornton" else 0
    return InterpolationTask(
        network.around(places, interpolation.NEAREST, reach) if len(places) else network,
        places,
        settings,
        models,
        grid,
    )


def interpolate_one(unit: InterpolationTask) -> Fields:
    if not len(unit.targets):  # a tile of sea
        return {
            name: np.zeros((unit.network.days.size, 0), np.float32)
            for name in interpolation.output_names(unit.settings)
        }
    return interpolation.interpolate(unit)


def interpolate_points(unit: InterpolationTask) -> Fields:
    """Points keep what their values rest on, for exports."""
    return interpolation.interpolate(unit) | provenance.traced(
        unit.network, unit.targets, unit.settings.method
    )


def interpolate(
    job: Job, points: Path | None, grid: Path | None, output: Path | None, settings: InterpolateSettings
) -> InterpolationResult:
    targets = Targets.read(points, grid, settings)
    if targets.points is not None:
        check_point_output(output)
    if settings.qc:
        qc_if_due(job)
    run = job.begin("interpolate")
    settings = with_wind_height(run.store, calibrated(run.store, settings))
    source = Donors.around(run.store, settings, targets.valid, targets.wind_fields)
    days, parts = source.period(), targets.parts(TILE)
    models = source.variograms(days, targets.valid)
    size = (
        61 if targets.raster and output and not output.suffix else _DAYS
    )  # a file is open for each day in hand
    chunks = [days[start : start + size] for start in range(0, days.size, size)]
    support = Support(targets.places, source.stations, days)

    def units() -> Iterator[InterpolationTask]:
        for chunk in chunks:
            network, last = source.load(chunk), None
            for part in parts:
                unit = unit_for(
                    network, targets.places.take(part.rows), settings, models, targets.raster is not None
                )
                if last and np.array_equal(last.network.stations.position, unit.network.stations.position):
                    unit = replace(unit, systems=last.systems)
                support.judge(unit, part.rows)
                yield (last := unit)

    order = [(chunk, part) for chunk in chunks for part in parts]
    screen, work = Screen(), interpolate_one if targets.points is None else interpolate_points
    results = zip(map(screen.passed, job.map("Interpolating", work, units(), len(order))), order)
    if targets.points is not None:
        run.store.run(
            "spatial/replace_points", given_points=targets.points, first=int(days[0]), last=int(days[-1])
        )
        record_places(run.store, "points", targets.points, settings)
        for fields, (chunk, part) in results:
            run.store.append(
                "wx.point_values",
                targets.as_rows(part, chunk, fields).with_columns(method=pl.lit(settings.method)),
            )
        if output:
            write_points(
                output, targets.points, stored_points(run.store, "spatial/point_rows", targets.points, days)
            )
    else:
        _to_grid(run, targets, output, days, settings, results)
    first, last = (np.datetime64(int(day), "D").item() for day in days[[0, -1]])
    _record(run.store, targets, days, settings)
    warnings = stale_inputs(job, settings) + source.warnings + support.warnings
    warnings += wind_field_warnings(targets.valid, source.stations) + screen.warnings
    if (settings.start or first) < first or (settings.end or last) > last:
        warnings.append(f"The period was cut to the stations' record, {first} to {last}.")
    described = settings.model_dump(exclude_none=True) | {
        "variograms": {name: asdict(model) for name, model in models.items()}
    }
    run.record(described, places=len(targets.valid), days=days.size, stations=len(source.station_ids))
    return InterpolationResult(
        settings.method, len(targets.valid), first, last, output, warnings, source.notes
    )


def _record(store: Store, targets: Targets, days: Ints, settings: InterpolateSettings) -> None:
    first, last, options = int(days[0]), int(days[-1]), {"filled": True} if settings.filled else {}
    if targets.points is None:
        made.record(store, "grid", [made.Made("grid", None, first * DAY, last * DAY)], options)
        return
    rows = [
        made.Made(point_id, None, first * DAY, last * DAY, complete=tuple(extent) == (first, last))
        for point_id, *extent in store.rows("spatial/extents", point_ids=targets.points["point_id"].to_list())
    ]
    made.record(store, "points", rows, options)


def stored_points(store: Store, query: str, points: pl.DataFrame, days: Ints) -> Iterator[pl.DataFrame]:
    ids, size = points["point_id"].sort().to_list(), max(1, store.budget.rows // days.size)
    for start in range(0, len(ids), size):
        yield store.frame(query, point_ids=ids[start : start + size], first=int(days[0]), last=int(days[-1]))


def _to_grid(
    run: Run,
    targets: Targets,
    output: Path | None,
    days: Ints,
    settings: InterpolateSettings,
    results: Iterator[tuple[Fields, tuple[Ints, Part]]],
) -> None:
    raster = targets.raster
    assert raster is not None
    sums, counts = np.zeros((2, len(_MAPPED), len(targets.places)))
    with grid_output(
        output,
        raster,
        days,
        interpolation.output_names(settings),
        settings.method,
        TILE,
        known_wind_height(run.store, settings),
    ) as writer:
        for fields, (chunk, part) in results:
            assert part.window is not None
            writer.write(
                chunk, part.window, {name: targets.on_window(part, values) for name, values in fields.items()}
            )
            for n, name in enumerate(_MAPPED):
                known = ~np.isnan(fields[name])
                sums[n, part.rows] += fields[name].sum(axis=0, where=known, dtype=float)
                counts[n, part.rows] += known.sum(axis=0)
    stride = 1 + max(raster.x.size, raster.y.size) // _MAP_SIDE
    means = (sums / np.where(counts > 0, counts, np.nan)).reshape(-1, raster.y.size, raster.x.size)[
        :, ::stride, ::stride
    ]
    frame = {
        "x": [raster.x[::stride].tolist()],
        "y": [raster.y[::stride].tolist()],
        "unit": [raster.crs.axis_info[0].unit_name],
    }
    maps = pl.DataFrame({"variable": _MAPPED, "means": [mean.ravel().tolist() for mean in means]}).join(
        pl.DataFrame(frame), how="cross"
    )
    run.store.run(
        "spatial/replace_maps", new_maps=maps, first=int(days[0]), last=int(days[-1]), method=settings.method
    )
