"""HELP 3: precipitation (D4), mean temperature (D7) and radiation (D13), in whole years without gaps."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import polars as pl

from wxetl.errors import WxetlError, some
from wxetl.outputs import templating
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.exports.gaps import refuse_gaps
from wxetl.outputs.text import write_lines
from wxetl.units import MJ_PER_WATT_DAY

# The values, the width of the year, and the layout of a value.
_FILES = {
    "D4": (pl.col("precip"), 10, "%5.1f"),
    "D7": (pl.coalesce("tmean", (pl.col("tmax") + pl.col("tmin")) / 2).alias("temperature"), 5, "%6.1f"),
    "D13": (pl.col("rs") * MJ_PER_WATT_DAY, 5, "%6.2f"),
}


def write(data: Dataset, folder: Path) -> None:
    names, lacking = data.file_names(plain=True), defaultdict(list)
    for site, everything in data.each_calendar("precip", "tmean", "tmax"):
        station, year = site["station_id"], pl.col("date").dt.year()
        days = everything.filter(pl.len().over(year) == 365 + pl.col("date").dt.is_leap_year())
        if days.is_empty():
            raise WxetlError(
                f"HELP takes whole years, and station {station} has only {everything['date'][0]} to "
                f"{everything['date'][-1]}. Fill a whole year with --start and --end."
            )
        if days.height < everything.height:
            data.notes.append(f"{station}: cut to whole years, {days['date'][0]} to {days['date'][-1]}.")
        for suffix, (expression, width, layout) in _FILES.items():
            values = days.select(expression).to_series()
            if values.count():
                _check(data, station, values, days["date"])
                months = days.select(pl.col("date").dt.month(), value=values).group_by("date").mean()
                lines = templating.lines(
                    "help", site=site, suffix=suffix, means=months.sort("date")["value"].to_list()
                )
                for (number,), part in days.select(year, value=values).group_by("date", maintain_order=True):
                    padded = np.append(part["value"].to_numpy(), np.zeros(370 - part.height))
                    lines += [
                        f"{number:{width}d}" + layout * 10 % tuple(row) for row in padded.reshape(37, 10)
                    ]
                write_lines(folder / f"{names[station]}.{suffix}", lines)
            else:
                lacking[suffix].append(station)
    for suffix, stations in lacking.items():
        remedy = " 'wxetl fill --all --derive' estimates the radiation." * (suffix == "D13")
        data.warnings.append(
            f"HELP needs a .{suffix} file, and these have no values for one: {some(stations)}.{remedy}"
        )


def _check(data: Dataset, station: str, values: pl.Series, dates: pl.Series) -> None:
    refuse_gaps(data, "HELP", station, pl.DataFrame([dates, values]))
    if (wide := values.abs() > 999).any():
        raise WxetlError(
            f"Station {station} has {values.name} on {dates.filter(wide)[0]} that HELP's columns cannot "
            "hold. Run 'wxetl qc'."
        )
