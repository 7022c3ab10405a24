"""Refusing what a model would misread."""

import polars as pl

from wxetl.errors import WxetlError, some
from wxetl.outputs.exports.dataset import Dataset
from wxetl.series import runs

_FILLS = {
    "stations": "Run 'wxetl fill {}'",
    "homogenized": "Run 'wxetl fill {}' and 'wxetl homogenize --all'",
    "points": "Run 'wxetl fill --all', and 'wxetl interpolate --filled' for the whole period",
    "projection": "Run 'wxetl fill --all', and 'wxetl downscale --filled' with model files that lack no day",
}


def stretches(where: pl.Series, times: pl.Series) -> str:
    """The first few stretches in which `where` holds."""
    begins, ends = (edge.tolist() for edge in runs(where.fill_null(False).to_numpy()))
    names = times.dt.to_string("%F" if times.dtype == pl.Date else "%F %R")
    return some(
        [names[a] if b - a == 1 else f"{names[a]} to {names[b - 1]}" for a, b in zip(begins, ends)], 5
    )


def fill_command(data: Dataset, options: str = "--all") -> str:
    return _FILLS[data.settings.source].format(options)


def lacking(rows: pl.DataFrame) -> str:
    """Which columns have gaps, and when. The first column is the time."""
    times, *columns = rows.get_columns()
    names: dict[str, list[str]] = {}
    for column in columns:
        if column.has_nulls():
            names.setdefault(stretches(column.is_null(), times), []).append(column.name)
    return "; ".join(f"{', '.join(listed)} on {when}" for when, listed in names.items())


def refuse_gaps(data: Dataset, model: str, station_id: str, days: pl.DataFrame) -> None:
    """`days` has the date, and the columns that must be complete."""
    if not (found := lacking(days)):
        return
    whole = days.select(pl.all_horizontal(pl.all().is_not_null())).to_series()
    begins, ends = runs(whole.to_numpy())
    other = ""
    if begins.size:
        longest = (ends - begins).argmax()
        first, last = days["date"][int(begins[longest])], days["date"][int(ends[longest]) - 1]
        other = f"; or export a period without gaps, such as --start {first} --end {last}"
    raise WxetlError(
        f"{model} has no safe code for a missing value, and {data.noun} {station_id} lacks {found}. "
        f"{fill_command(data)} first{other}. Of a gap that a fill has left, 'wxetl explain' tells why."
    )


def refuse_impossible(data: Dataset, station_id: str, rows: pl.DataFrame, faults: dict[str, pl.Expr]) -> None:
    """The first column of `rows` is the time."""
    for fault, test in faults.items():
        if (found := rows.select(test).to_series()).any():
            raise WxetlError(
                f"The {data.noun} {station_id} has {fault} on {stretches(found, rows.to_series())}, which the model "
                f"would take for weather. Run 'wxetl qc', or reject the values under [[qc.edits]]. "
                f"{fill_command(data)} after that."
            )
