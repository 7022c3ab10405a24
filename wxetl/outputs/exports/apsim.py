"""APSIM: a .met file a station."""

from pathlib import Path

import numpy as np
import polars as pl

from wxetl.outputs import templating
from wxetl.outputs.exports import crop_weather, wind
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import write_lines

_UNITS = {"radn": "MJ/m^2", "maxt": "oC", "mint": "oC", "rain": "mm", "vp": "hPa", "wind": "m/s"}
#: What each optional column holds, and what the model takes without it.
_OPTIONAL = {"vp": ("humidity", "saturation at tmin"), "wind": ("wind", "3 m/s")}


def write(data: Dataset, folder: Path) -> None:
    data.need_positions("lat", "lon")
    names, date = data.file_names(plain=True), pl.col("date").dt
    for site, days in crop_weather.each_station(data, "APSIM", whole_air=False):
        table = days.select(
            year=date.year(),
            day=date.ordinal_day(),
            radn="rs",
            maxt="tmax",
            mint="tmin",
            rain="precip",
            vp=pl.col("ea") * 10,
            wind=wind.at_height(data, site, days["wind_speed"], 2),
        )
        for name, (what, default) in _OPTIONAL.items():
            if not table[name].count():
                data.note_at(site, f"No {what} is measured, so APSIM takes {default}")
            elif table[name].has_nulls():
                data.warn_at(
                    site, f"The {what} has gaps and was left out, so APSIM takes {default}. Fill it first"
                )
        table = table.select(column for column in table if not column.has_nulls())
        months = crop_weather.monthly_warmth(data, site, days).to_numpy()
        amplitude = _amplitude(days)
        head = templating.lines(
            "apsim",
            site=site,
            tav=months.mean(),
            amp=np.ptp(months) if amplitude is None else amplitude,
            units={name: _UNITS.get(name, "") for name in table.columns},
            remarks=data.remarks_on(site),
        )
        layout = "%4d %3d" + " %6.2f" * (table.width - 2)
        write_lines(
            folder / f"{names[site['station_id']]}.met", head + [layout % row for row in table.iter_rows()]
        )


def _amplitude(days: pl.DataFrame) -> float | None:
    """Each whole year's warmest month less its coldest, averaged."""
    date = pl.col("date").dt
    return (
        days.filter(pl.len().over(date.year()) == 365 + date.is_leap_year())
        .group_by(year=date.year(), month=date.month())
        .agg(warmth=((pl.col("tmax") + pl.col("tmin")) / 2).mean())
        .group_by("year")
        .agg(pl.max("warmth") - pl.min("warmth"))
        .select(pl.col("warmth").sort().mean())
        .item()
    )
