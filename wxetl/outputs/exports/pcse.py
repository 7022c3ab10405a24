"""PCSE and WOFOST: a CSV file a station."""

from pathlib import Path

import polars as pl

from wxetl.outputs import templating
from wxetl.outputs.exports import crop_weather, gaps
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import write_lines
from wxetl.physics.sky import ANGSTROM

#: One value beyond these makes PCSE refuse the file, though real weather can be.
_RANGES = {
    "IRRAD": (0, 40_000),
    "TMIN": (-50, 60),
    "TMAX": (-50, 60),
    "VAP": (0.006, 19.93),
    "RAIN": (0, 250),
}


def write(data: Dataset, folder: Path) -> None:
    data.need_positions("lat", "lon", "elevation")
    names = data.file_names(plain=True)
    for site, days in crop_weather.each_station(data, "PCSE", whole_air=True):
        table = days.select(
            DAY=pl.col("date").dt.to_string("%Y%m%d"),
            IRRAD=pl.col("rs") * 1000,
            TMIN="tmin",
            TMAX="tmax",
            VAP="ea",
            WIND="wind_speed",
            RAIN="precip",
            SNOWDEPTH=pl.col("snow_depth").fill_null(float("nan")),
        )
        head = templating.lines(
            "pcse", site=site, angstrom=ANGSTROM, columns=table.columns, remarks=data.remarks_on(site)
        )
        rows = [
            "{},{:.0f},{:.2f},{:.2f},{:.4f},{:.2f},{:.2f},{:.1f}".format(*row) for row in table.iter_rows()
        ]
        write_lines(
            folder / f"{names[site['station_id']]}.csv", head + [row.replace("nan", "NaN") for row in rows]
        )
        for name, (low, high) in _RANGES.items():
            if (out := ~table[name].is_between(low, high)).any():
                data.warn_at(
                    site,
                    f"PCSE refuses a file with {name} outside {low:g} to {high:g}, as on "
                    f"{gaps.stretches(out, days['date'])}. If that is real, set METEO_RANGE_CHECKS = False in "
                    "PCSE's settings",
                )
