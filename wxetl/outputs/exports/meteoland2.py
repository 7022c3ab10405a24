"""meteoland 2: one table, with a row for each station and day."""

from pathlib import Path

import polars as pl

from wxetl.files.meteoland import LAYOUT
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import for_spreadsheets
from wxetl.units import MJ_PER_WATT_DAY


def write(data: Dataset, path: Path) -> None:
    data.need_positions("lat", "lon", "elevation")
    columns = {header: name for header, (name, _) in LAYOUT.items()}
    with path.open("wb") as file:
        for n, (site, days) in enumerate(data.each_calendar()):
            table = days.with_columns((pl.col("rs") * MJ_PER_WATT_DAY).round(10)).select(
                dates="date",
                stationID=pl.lit(site["station_id"]),
                **{name: pl.lit(site[name], pl.Float64) for name in ("lon", "lat", "elevation")},
                **columns,
            )
            for_spreadsheets(table).write_csv(file, include_header=n == 0, null_value="NA")
