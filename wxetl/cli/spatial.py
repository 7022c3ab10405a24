"""Commands that carry weather to other places and times."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wxetl.cli.app import (
    ConfigFile,
    Db,
    End,
    Memory,
    Scheduler,
    Start,
    Wait,
    Workers,
    option,
    options_of,
    pairs,
    warehouse,
)
from wxetl.cli.printing import count, say, warn
from wxetl.errors import UsageError

if TYPE_CHECKING:
    from wxetl.pipeline.results import InterpolationResult

Points = Annotated[
    Path | None, option("A table of point_id, lat, lon, elevation [, slope, aspect].", metavar="FILE")
]
Grid = Annotated[Path | None, option("Terrain as GeoTIFF, ESRI ASCII or NetCDF.", metavar="FILE")]
Crs = Annotated[str | None, option("The grid's coordinate system, if it does not say.", metavar="EPSG:N")]
Output = Annotated[
    Path | None, option("Points: .csv, .parquet or a folder. Grid: .nc, or a folder of days.", metavar="PATH")
]
Method = Annotated[str | None, option("Default: kriging.", metavar="kriging|thornton")]
Filled = Annotated[bool | None, option("Use the stations' estimates too.", "--filled")]
Qc = Annotated[bool | None, option("Run quality control first, if it is due. Default: yes.", "--qc/--no-qc")]
FMax = Annotated[
    float | None, option("thornton: bounds the growth of rain with height. Default: 0.6.", metavar="F")
]
Calibrated = Annotated[
    bool | None, option("thornton: use what 'validate --calibrate' found.", "--calibrated")
]


def _show(result: InterpolationResult, view: str | None) -> None:
    say(f"{count(result.places, 'place')}, {result.first_date} to {result.last_date}, by {result.method}.")
    if result.output:
        say(f"Wrote {result.output}.")
    if view:
        say(f'The values: wxetl sql "FROM {view}"')
    warn(result.warnings)


def interpolate(
    points: Points = None,
    grid: Grid = None,
    crs: Crs = None,
    start: Start = None,
    end: End = None,
    output: Output = None,
    method: Method = None,
    filled: Filled = None,
    qc: Qc = None,
    f_max: FMax = None,
    calibrated: Calibrated = None,
    wind: Annotated[
        str | None, option("thornton: average vectors (default) or speeds.", metavar="vector|speed")
    ] = None,
    wind_fields: Annotated[Path | None, option("A folder of WindNinja output.", metavar="DIR")] = None,
    wind_field_unit: Annotated[str | None, option("Its unit of speed.", metavar="mph|mps|kph|kts")] = None,
    db: Db = None,
    config: ConfigFile = None,
    wait: Wait = None,
    workers: Workers = None,
    memory_limit: Memory = None,
    scheduler: Scheduler = None,
) -> None:
    """Carry the stations' weather to points or to a terrain grid.

    \b
    wxetl interpolate --points plots.csv --output plots_weather.csv
    wxetl interpolate --grid dem.tif --start 2022-01-01 --end 2022-12-31 --output 2022.nc
    """
    arguments = dict(locals())
    with warehouse(arguments) as opened:
        result = opened.interpolate(**options_of(arguments))
    _show(result, None if grid else "point_daily")


def downscale(
    reference: Annotated[list[str], option("The model's past: files, folders or globs.", metavar="PATH...")],
    projection: Annotated[list[str], option("The model's future.", metavar="PATH...")],
    points: Points = None,
    grid: Grid = None,
    crs: Crs = None,
    output: Output = None,
    bbox: Annotated[str | None, option("Use only the model cells in this box.", metavar="W,S,E,N")] = None,
    unit: Annotated[
        list[str] | None, option("A variable's unit in CSV series.", metavar="VARIABLE=UNIT")
    ] = None,
    start: Annotated[str | None, option("The first day to fit on.", metavar="DATE")] = None,
    end: End = None,
    method: Method = None,
    filled: Filled = None,
    qc: Qc = None,
    db: Db = None,
    config: ConfigFile = None,
    wait: Wait = None,
    workers: Workers = None,
    memory_limit: Memory = None,
    scheduler: Scheduler = None,
) -> None:
    """Correct a climate model's projection at the stations, at points, or on a grid.

    \b
    wxetl downscale --reference historical/*.nc --projection rcp85/*.nc --points plots.csv
    """
    arguments = dict(locals())
    with warehouse(arguments) as opened:
        result = opened.downscale(**options_of(arguments, "unit"), units=pairs(unit, "--unit rs=MJ/m2"))
    _show(result, None if grid else "projection_daily")


def extract(
    grid: Annotated[
        Path, typer.Argument(help="A grid file that wxetl wrote, or a folder of days.", metavar="GRID")
    ],
    points: Annotated[Path | None, option("A table of point_id, lat, lon.", metavar="FILE")] = None,
    cell: Annotated[
        list[str] | None, option("A cell, counted from 0; can be repeated.", metavar="ROW,COL")
    ] = None,
    start: Start = None,
    end: End = None,
    output: Annotated[
        Path | None, option("A .csv or .parquet file. Default: CSV on standard output.", metavar="FILE")
    ] = None,
) -> None:
    """Take points, cells or dates back out of a grid.

    \b
    wxetl extract 2022.nc --cell 10,20 --start 2022-07-01 --end 2022-07-31
    """
    from wxetl.cli import shell

    try:
        cells = [(int(row), int(column)) for row, column in (text.split(",") for text in cell or ())]
    except ValueError:
        raise UsageError("Write --cell like 10,20: the row, then the column.") from None
    with warehouse({}) as opened:
        rows = opened.extract(grid, points=points, cells=cells, start=start, end=end)
    shell.show(rows, "parquet" if output and output.suffix == ".parquet" else "csv", output)
