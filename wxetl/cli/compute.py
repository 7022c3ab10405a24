"""Commands that check and fill."""

from __future__ import annotations

from datetime import UTC
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Annotated, Any

from wxetl.cli.options import COMPUTES, WORKS, All, Options, Stations, all_or_named, option, takes
from wxetl.cli.printing import count, say, table, warn
from wxetl.cli.session import warehouse

if TYPE_CHECKING:
    from wxetl.steps.results import FillResult, QcResult, ValidationResult


@takes(Options("QcSettings"), COMPUTES)
def qc(
    stations: Stations = None,
    edits: Annotated[
        Path | None, option("A file of [[qc.edits]], to keep in the warehouse.", metavar="FILE")
    ] = None,
    **options: Any,
) -> None:
    """Check the readings, and look for breaks and drift.

    \b
    wxetl qc
    wxetl qc davis --only limits,zscore --strict --correct rh,rs
    """
    with warehouse(options) as opened:
        result = opened.qc(stations, edits=edits, **options)
    if result.table.height:
        table(result.table)
        say()
    say(_qc_summary(result))
    if result.breaks.height:
        say(f"{count(result.breaks.height, 'lasting change')} noted, which alter no value.")
    say('Details: wxetl sql "FROM findings", "FROM qc_flags" and "FROM breaks"')
    warn(result.warnings)
    _worst(result)


def _worst(result: QcResult) -> None:
    """The top of the list, with each station once, so that one bad one does not fill it."""
    from wxetl.series import stamp

    if result.findings is None or not (result.findings["severity"] > 0).any():
        return
    rows = result.findings.filter(result.findings["severity"] > 0)
    stations = rows.unique("station_id", keep="first", maintain_order=True)
    say("\nTo look at first:")
    for n, row in enumerate((stations if stations.height >= 5 else rows).head(5).iter_rows(named=True), 1):
        first, last = (
            t and stamp(t.replace(tzinfo=UTC).timestamp(), row["step_s"])
            for t in (row["first_time"], row["last_time"])
        )
        when = f"from {first}" if last is None else first if first == last else f"{first} to {last}"
        done = f", {count(row['readings'], 'reading')} {row['action']}" if row["readings"] else ""
        if row["rejected"] and row["rejected"] < row["readings"]:
            done = f", {count(row['readings'], 'reading')} flagged and {row['rejected']:,} of them rejected"
        head = "" if row["rules"] == "position" else f" {row['variables']}, {when}{done}"
        cause = f" Likeliest: {row['explanation']}." * ((row["explanation"] or "") not in row["detail"])
        say(f"{n}. {row['station_id']}{head}: {row['detail']}.{cause}")
        if row["remedy"]:
            say(indent(f"If that is so, these lines of wxetl.toml mend it:\n{row['remedy']}", "     "))


def _qc_summary(result: QcResult) -> str:
    return (
        f"Checked {count(result.readings, 'reading')} at {count(len(result.stations), 'station')}: "
        f"{result.rejected:,} rejected, {result.suspect:,} suspect, {result.corrected:,} corrected."
    )


@takes(Options("FillSettings"), COMPUTES)
def fill(stations: Stations = None, everything: All = False, **options: Any) -> None:
    """Estimate the missing values.

    \b
    wxetl fill --all
    wxetl fill 7024627 --method mlr --regression ols --start 2000-01-01 --end 2015-12-31
    """
    chosen = all_or_named(stations, everything, "fill")
    with warehouse(options) as opened:
        result = opened.fill(chosen, **options)
    show_fill(result)


@takes(Options("HomogenizeSettings"), WORKS)
def homogenize(stations: Stations = None, everything: All = False, **options: Any) -> None:
    """Adjust daily series for their breaks, in a layer of their own.

    \b
    wxetl homogenize --all
    wxetl homogenize T0129 --variable tmin --reanalysis
    """
    chosen = all_or_named(stations, everything, "homogenize")
    with warehouse(options) as opened:
        result = opened.homogenize(chosen, **options)
    table(result.breaks if chosen and result.breaks.height else result.table, most=60)
    adjusted = result.breaks["station_id"].n_unique()
    say(
        f"\nAdjusted {adjusted:,} of {count(len(result.stations), 'station')} "
        f"for {count(result.breaks.height, 'break')}."
    )
    say('Details: wxetl sql "FROM homogenized_values", "FROM breaks" and "FROM trends"')
    warn(result.warnings)


def show_fill(result: FillResult) -> None:
    import polars as pl

    if result.qc:
        say(_qc_summary(result.qc) + "\n")
    totals = result.table.group_by("variable", maintain_order=True)
    table(totals.agg(pl.col("station_id").n_unique().alias("stations"), pl.sum("gaps", "filled", "left")))
    say(f"\nFilled {count(result.filled, 'value')} by {result.method}; {result.left:,} left empty.")
    for reason, left in result.reasons.iter_rows():
        say(f"  {left:,}: {reason}")
    warn(result.notes, "Note")
    warn(result.warnings)


@takes(
    Options("ValidateSettings"),
    Options("InterpolateSettings", "calibrated f_max"),
    Options("FillSettings", without="method derive max_gap_alone dry_blanks"),
    COMPUTES,
)
def validate(stations: Stations = None, everything: All = False, **options: Any) -> None:
    """Hide readings, and measure how well each method brings them back.

    \b
    wxetl validate --all
    wxetl validate --all --scheme loo --regression ols --start 1980-01-01 --end 2009-12-31
    """
    chosen = all_or_named(stations, everything, "validate")
    with warehouse(options) as opened:
        result = opened.validate(chosen, **options)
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
