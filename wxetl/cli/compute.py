"""Commands that check and fill."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from wxetl.cli.app import (
    All,
    ConfigFile,
    Db,
    End,
    Memory,
    Scheduler,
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
from wxetl.cli.spatial import Calibrated, FMax, Qc

if TYPE_CHECKING:
    from wxetl.pipeline.results import FillResult, QcResult, ValidationResult

Regression = Annotated[
    str | None, option("mlr: least absolute deviations (default) or least squares.", metavar="lad|ols")
]
MaxDistance = Annotated[str | None, option("Farthest neighbour. Default: 100; auto, 300.", metavar="KM|off")]
MaxElevationDiff = Annotated[
    str | None, option("Largest difference in elevation. Default: 350; auto, off.", metavar="M|off")
]
MinOverlap = Annotated[
    str | None, option("Least shared record. Default: 182; sub-daily, 14.", metavar="DAYS|off")
]
MinCorrelation = Annotated[
    str | None, option("Least correlation. Default: 0.35; auto, 0.1.", metavar="R|off")
]
MaxNeighbors = Annotated[
    str | None,
    option("Most neighbours in an estimate. Default: 4; sub-daily, 8; auto, 20 and 12.", metavar="N|off"),
]
MaxGapAlone = Annotated[
    str | None, option("auto: longest gap to fill without neighbours. Default: off.", metavar="DAYS|off")
]
Seed = Annotated[int | None, option("For random draws. Default: 0.", metavar="N")]
Significance = Annotated[
    float | None, option("mlr: drop neighbours with a p-value above this, such as 0.05.", metavar="P")
]
Power = Annotated[float | None, option("idw: the power of the distance. Default: 2.", metavar="P")]
Iterations = Annotated[int | None, option("mice: rounds of chained equations. Default: 5.", metavar="N")]
Imputations = Annotated[int | None, option("mice: how many are averaged. Default: 5.", metavar="N")]
Order = Annotated[int | None, option("ar: the order. Default: chosen on hidden values.", metavar="N")]
Tolerance = Annotated[
    float | None, option("ar: stop when no value changes by more. Default: 0.001.", metavar="X")
]
MaxIterations = Annotated[int | None, option("ar: stop after this many. Default: 500.", metavar="N")]


def qc(
    stations: Stations = None,
    correct: Annotated[str | None, option("Apply these drift corrections.", metavar="rh,rs")] = None,
    only: Annotated[list[str] | None, option("Run only these checks.", metavar="CHECK,...")] = None,
    skip: Annotated[list[str] | None, option("Leave out these checks.", metavar="CHECK,...")] = None,
    strict: Annotated[
        bool | None, option("Reject every z-score outlier, whatever the neighbours say.", "--strict")
    ] = None,
    zscore: Annotated[float | None, option("The z-score threshold. Default: 3.5.", metavar="Z")] = None,
    db: Db = None,
    config: ConfigFile = None,
    wait: Wait = None,
    workers: Workers = None,
    memory_limit: Memory = None,
    scheduler: Scheduler = None,
) -> None:
    """Check the readings, and look for breaks and drift.

    The checks: limits, agency, consistency, zscore, neighbors, stuck, copied, unit, rain_spike,
    false_zeros, spike, step, breaks.

    \b
    wxetl qc
    wxetl qc davis --only limits,zscore --strict --correct rh,rs
    """
    arguments = dict(locals())
    with warehouse(arguments) as opened:
        result = opened.qc(stations, **options_of(arguments, "stations"))
    if result.table.height:
        table(result.table)
        say()
    say(_qc_summary(result))
    if result.breaks.height:
        say(f"\n{count(result.breaks.height, 'lasting change')}, which alter no value:")
        table(result.breaks.select("station_id", "date", "detail"), most=12)
    say('\nDetails: wxetl sql "FROM qc_flags", and "FROM breaks"')
    warn(result.warnings)


def _qc_summary(result: QcResult) -> str:
    return (
        f"Checked {count(result.readings, 'reading')} at {count(len(result.stations), 'station')}: "
        f"{result.rejected:,} rejected, {result.suspect:,} suspect, {result.corrected:,} corrected."
    )


def fill(
    stations: Stations = None,
    everything: All = False,
    method: Annotated[str | None, option("auto (default), mlr, idw, mice or ar.", metavar="NAME")] = None,
    derive: Annotated[
        bool | None, option("Also derive radiation where none is measured, and Penman.", "--derive")
    ] = None,
    max_gap_alone: MaxGapAlone = None,
    seed: Seed = None,
    variables: Variables = None,
    start: Start = None,
    end: End = None,
    qc: Qc = None,
    regression: Regression = None,
    significance: Significance = None,
    power: Power = None,
    iterations: Iterations = None,
    imputations: Imputations = None,
    order: Order = None,
    tolerance: Tolerance = None,
    max_iterations: MaxIterations = None,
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
    scheduler: Scheduler = None,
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

    if result.qc:
        say(_qc_summary(result.qc) + "\n")
    totals = result.table.group_by("variable", maintain_order=True)
    table(totals.agg(pl.col("station_id").n_unique().alias("stations"), pl.sum("gaps", "filled", "left")))
    say(f"\nFilled {count(result.filled, 'value')} by {result.method}; {result.left:,} left empty.")
    for reason, left in result.reasons.iter_rows():
        say(f"  {left:,}: {reason}")
    warn(result.warnings)


def validate(
    stations: Stations = None,
    everything: All = False,
    methods: Annotated[
        list[str] | None,
        option(
            "A fill method, kriging or thornton; can be repeated. Default: auto and mlr.",
            "--method",
            metavar="NAME",
        ),
    ] = None,
    scheme: Annotated[
        str | None,
        option("Hide blocks (default), single readings, or whole stations.", metavar="blocks|loo|stations"),
    ] = None,
    calibrate: Annotated[bool | None, option("Search for Thornton's N and alpha.", "--calibrate")] = None,
    calibrated: Calibrated = None,
    f_max: FMax = None,
    gap_lengths: Annotated[
        list[int] | None, option("A length of block; can be repeated.", "--gap-length", metavar="STEPS")
    ] = None,
    variables: Variables = None,
    start: Start = None,
    end: End = None,
    qc: Qc = None,
    seed: Seed = None,
    regression: Regression = None,
    significance: Significance = None,
    power: Power = None,
    iterations: Iterations = None,
    imputations: Imputations = None,
    order: Order = None,
    tolerance: Tolerance = None,
    max_iterations: MaxIterations = None,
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
    scheduler: Scheduler = None,
) -> None:
    """Hide readings, and measure how well each method brings them back.

    \b
    wxetl validate --all
    wxetl validate --all --scheme loo --regression ols --start 1980-01-01 --end 2009-12-31
    """
    arguments = dict(locals())
    chosen = all_or_named(stations, everything, "validate")
    with warehouse(arguments) as opened:
        result = opened.validate(chosen, **options_of(arguments, "stations", "everything"))
    _show_validation(result)


def _show_validation(result: ValidationResult) -> None:
    import polars as pl

    rows, pooled = result.table, pl.col("station_id").is_null()
    step = ["step_s"] if rows["step_s"].n_unique() > 1 else []
    errors = ["n", "share_filled", "rmse", "mae", "me"]
    if result.scheme == "loo":
        table(
            rows.select(pl.col("station_id").fill_null("all"), "variable", *step, *errors, "r"),
            decimals=3,
            most=300,
        )
    else:
        gap = [pl.col("gap_steps").cast(pl.String).fill_null("all")] if result.scheme == "blocks" else []
        table(rows.filter(pooled).select("variable", *step, *gap, "method", *errors, "share_in_interval"))
    rain = rows.filter(pooled, pl.col("gap_steps").is_null(), pl.col("variable") == "precip")
    if rain.height:
        say("\nRain, estimated over observed:")
        table(rain.select(*step, "method", "wet_ratio", "total_ratio", "p99_ratio"))
    if result.calibration is not None:
        say("\nThornton's kernels, for 'interpolate --method thornton --calibrated':")
        table(result.calibration, decimals=3)
    if result.tolerances is not None:
        say("\nThe longest gap at which 9 blocks in 10 stay within the tolerance of Guzmán et al.:")
        table(result.tolerances)
    say('\nEach station\'s figures: wxetl sql "FROM validation"')
    warn(result.warnings)
