"""Commands that carry weather to other places and times."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wxetl.cli.options import COMPUTES, Options, option, takes
from wxetl.cli.printing import count, say, warn
from wxetl.cli.session import warehouse
from wxetl.errors import UsageError

if TYPE_CHECKING:
    from wxetl.steps.results import InterpolationResult

Points = Annotated[
    Path | None, option("A table of point_id, lat, lon, elevation [, slope, aspect].", metavar="FILE")
]
Grid = Annotated[Path | None, option("Terrain as GeoTIFF, ESRI ASCII or NetCDF.", metavar="FILE")]
Output = Annotated[
    Path | None, option("Points: .csv, .parquet or a folder. Grid: .nc, or a folder of days.", metavar="PATH")
]


def _show(result: InterpolationResult, view: str | None) -> None:
    say(f"{count(result.places, 'place')}, {result.first_date} to {result.last_date}, by {result.method}.")
    if result.output:
        say(f"Wrote {result.output}.")
    if view:
        say(f'The values: wxetl sql "FROM {view}"')
    warn(result.notes, "Note")
    warn(result.warnings)


@takes(Options("InterpolateSettings"), COMPUTES)
def interpolate(points: Points = None, grid: Grid = None, output: Output = None, **options: Any) -> None:
    """Carry the stations' weather to points or to a terrain grid.

    \b
    wxetl interpolate --points plots.csv --output plots_weather.csv
    wxetl interpolate --grid dem.tif --start 2022-01-01 --end 2022-12-31 --output 2022.nc
    """
    with warehouse(options) as opened:
        result = opened.interpolate(points=points, grid=grid, output=output, **options)
    _show(result, None if grid else "point_daily")


@takes(Options("ModelOptions"), Options("InterpolateSettings", "start end method filled qc crs"), COMPUTES)
def downscale(
    reference: Annotated[list[str], option("The model's past: files, folders or globs.", metavar="PATH...")],
    projection: Annotated[list[str], option("The model's future.", metavar="PATH...")],
    points: Points = None,
    grid: Grid = None,
    output: Output = None,
    **options: Any,
) -> None:
    """Correct a climate model's projection at the stations, at points, or on a grid.

    --start and --end bound the days to fit on.

    \b
    wxetl downscale --reference historical/*.nc --projection rcp85/*.nc --points plots.csv
    """
    with warehouse(options) as opened:
        result = opened.downscale(
            reference=reference, projection=projection, points=points, grid=grid, output=output, **options
        )
    _show(result, None if grid else "projection_daily")


@takes(Options("Period"))
def extract(
    grid: Annotated[
        Path, typer.Argument(help="A grid file that wxetl wrote, or a folder of days.", metavar="GRID")
    ],
    points: Annotated[Path | None, option("A table of point_id, lat, lon.", metavar="FILE")] = None,
    cell: Annotated[
        list[str] | None, option("A cell, counted from 0; can be repeated.", metavar="ROW,COL")
    ] = None,
    output: Annotated[
        Path | None, option("A .csv or .parquet file. Default: CSV on standard output.", metavar="FILE")
    ] = None,
    **options: Any,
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
    with warehouse(options) as opened:
        rows = opened.extract(grid, points=points, cells=cells, **options)
    shell.show(rows, "parquet" if output and output.suffix == ".parquet" else "csv", output)
