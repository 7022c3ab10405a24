"""Climpact and RClimDex: six columns, one file a station."""

from pathlib import Path

import polars as pl

from wxetl.outputs.exports.dataset import Dataset


def write(data: Dataset, folder: Path) -> None:
    names, day, gaps = data.file_names(plain=True), pl.col("date").dt, {}
    for site, days in data.each_calendar("precip", "tmax", "tmin"):
        rows = days.select(
            Year=day.year(), Month=day.month(), Day=day.day(), PR="precip", TX="tmax", TN="tmin"
        )
        gaps[site["station_id"]] = sum(rows.null_count().row(0))
        separator = "," if data.settings.delimiter == "comma" else "\t"
        rows.write_csv(
            folder / f"{names[site['station_id']]}.txt",
            include_header=False,
            separator=separator,
            null_value="-99.9",
            float_scientific=False,
        )
    data.note_gaps(gaps, "-99.9")
