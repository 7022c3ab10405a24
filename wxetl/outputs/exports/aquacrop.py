"""AquaCrop: FAO's four files a station, and the table of AquaCrop-OSPy."""

from pathlib import Path

import polars as pl

from wxetl.errors import WxetlError
from wxetl.outputs import templating
from wxetl.outputs.exports import crop_weather
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import write_lines
from wxetl.physics.asce import reference_et

_FILES = {
    "Tnx": {"tmin": "Tmin (C)", "tmax": "Tmax (C)"},
    "ETo": {"eto": "Average ETo (mm/day)"},
    "PLU": {"precip": "Total Rain (mm)"},
}
#: To the model 1901 is no particular year, and 2100 a leap year.
_FIRST_YEAR, _LAST_YEAR = 1902, 2099


def write(data: Dataset, folder: Path) -> None:
    data.need_positions("lat", "elevation")
    names, date = data.file_names(plain=True), pl.col("date").dt
    for site, days in crop_weather.each_station(data, "AquaCrop", whole_air=True):
        name, first, last = names[site["station_id"]], days["date"][0], days["date"][-1]
        if first.year < _FIRST_YEAR or last.year > _LAST_YEAR:
            raise WxetlError(
                f"AquaCrop's calendar holds from {_FIRST_YEAR} to {_LAST_YEAR}, and {data.noun} {site['station_id']} "
                f"runs from {first} to {last}. Give --start and --end within those years."
            )
        eto = reference_et(
            *(days[column].to_numpy() for column in ("tmin", "tmax", "ea", "rs", "wind_speed")),
            lat_deg=site["lat"],
            day_of_year=days["date"].dt.ordinal_day().to_numpy(),
            elevation_m=site["elevation"],
        )
        days = days.with_columns(eto=pl.Series(eto).clip(0))
        about = {"site": site, "remarks": data.remarks_on(site)}
        write_lines(folder / f"{name}.CLI", templating.lines("aquacrop_climate", name=name, **about), "\r\n")
        for suffix, columns in _FILES.items():
            head = templating.lines("aquacrop_series", first=first, headings=columns.values(), **about)
            layout = "\t".join(["%.2f"] * len(columns))
            rows = days.select(*columns).iter_rows()
            write_lines(folder / f"{name}.{suffix}", head + [layout % row for row in rows], "\r\n")
        table: dict[str, pl.Expr | str] = {
            "Day": date.day(), "Month": date.month(), "Year": date.year(), "Tmin(C)": "tmin", "Tmax(C)": "tmax",
            "Prcp(mm)": "precip", "Et0(mm)": "eto",
        }  # fmt: skip
        days.select(**table).write_csv(folder / f"{name}.txt", separator="\t", float_precision=2)
