"""Commands that check and fill."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from wxetl.cli.app import (
    All,
    ConfigFile,
    Db,
    End,
    Memory,
    Start,
    Stations,
    Variables,
    Wait,
    Workers,
    all_or_named,
    option,
    options_of,
    warehouse,
)
from wxetl.cli.printing import count, say, table, warn

if TYPE_CHECKING:
    from wxetl.pipeline.results import FillResult

Regression = Annotated[
    str | None, option("mlr: least absolute deviations (default) or least squares.", metavar="lad|ols")
]
MaxDistance = Annotated[str | None, option("Farthest neighbour. Default: 100.", metavar="KM|off")]
MaxElevationDiff = Annotated[
    str | None, option("Largest difference in elevation. Default: 350.", metavar="M|off")
]
MinOverlap = Annotated[
    str | None, option("Least shared record. Default: 182; sub-daily, 14.", metavar="DAYS|off")
]
MinCorrelation = Annotated[str | None, option("Least correlation. Default: 0.35.", metavar="R|off")]
MaxNeighbors = Annotated[
    str | None, option("Most neighbours in an estimate. Default: 4; sub-daily, 8.", metavar="N|off")
]
Qc = Annotated[bool | None, option("Run quality control first, if it is due. Default: yes.", "--qc/--no-qc")]


def fill(
    stations: Stations = None,
    everything: All = False,
    method: Annotated[str | None, option("mlr.", metavar="NAME")] = None,
    variables: Variables = None,
    start: Start = None,
    end: End = None,
    qc: Qc = None,
    regression: Regression = None,
    max_distance: MaxDistance = None,
    max_elevation_diff: MaxElevationDiff = None,
    min_overlap: MinOverlap = None,
    min_correlation: MinCorrelation = None,
    max_neighbors: MaxNeighbors = None,
    db: Db = None,
    config: ConfigFile = None,
    wait: Wait = None,
    workers: Workers = None,
    memory_limit: Memory = None,
) -> None:
    """Estimate the missing values.

    \b
    wxetl fill --all
    wxetl fill 7024627 --method mlr --regression ols --start 2000-01-01 --end 2015-12-31
    """
    arguments = dict(locals())
    chosen = all_or_named(stations, everything, "fill")
    with warehouse(arguments) as opened:
        result = opened.fill(chosen, **options_of(arguments, "stations", "everything"))
    show_fill(result)


def show_fill(result: FillResult) -> None:
    import polars as pl

    totals = result.series.group_by("variable", maintain_order=True)
    table(totals.agg(pl.col("station_id").n_unique().alias("stations"), pl.sum("gaps", "filled", "left")))
    say(f"\nFilled {count(result.filled, 'value')} by {result.method}; {result.left:,} left empty.")
    for reason, left in result.reasons.iter_rows():
        say(f"  {left:,}: {reason}")
    warn(result.warnings)
