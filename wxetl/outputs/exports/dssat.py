"""DSSAT: a .WTH file a station, named by a code of four characters, and a table of the codes."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from wxetl.errors import WxetlError
from wxetl.outputs import templating
from wxetl.outputs.exports import crop_weather, gaps, humidity, wind
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import for_spreadsheets, one_line, write_lines

#: A file's name has two digits for its number of years.
_MOST_YEARS = 99
_KM_A_DAY = 86.4


def codes(station_ids: Iterable[str]) -> dict[str, str]:
    wishes = {}
    for station_id in station_ids:
        text = re.sub(r"[^A-Z0-9]", "", one_line(station_id, plain=True).upper())
        # Numbers differ in their last digits, and words in their first letters.
        wishes[station_id] = (text[-4:] if text[-1:].isdigit() else text[:4]).rjust(4, "X")
    wished, found = set(wishes.values()), dict[str, str]()
    for station_id, wish in wishes.items():
        if wish in found:
            endings = (np.base_repr(n, 36) for n in count(1))
            others = (wish[: 4 - len(ending)] + ending for ending in endings)
            wish = next(other for other in others if other not in wished and other not in found)
        found[wish] = station_id
    return {station_id: code for code, station_id in found.items()}


def write(data: Dataset, folder: Path) -> None:
    data.need_positions("lat", "lon", "elevation")
    names, listed = codes(data.stations["station_id"]), []
    for site, days in crop_weather.each_station(data, "DSSAT", whole_air=False):
        code, months = names[site["station_id"]], crop_weather.monthly_warmth(data, site, days).to_numpy()
        if months.mean() < 0.1:
            data.note_at(site, "DSSAT takes a TAV of 0 or less for missing, so 0.1 was written")
        height = wind.mast(data, site, days["wind_speed"])
        table = _table(data, site, days, height is not None)
        head = templating.lines(
            "dssat",
            site=site,
            code=code,
            tav=max(months.mean(), 0.1),
            amp=np.ptp(months),
            wind_height=height or -99,
            columns=table.columns[1:],
            remarks=data.remarks_on(site),
        )
        layout = "%4d%03d" + "".join("%6.0f" if name == "WIND" else "%6.1f" for name in table.columns[1:])
        year = pl.col("date").dt.year()
        for _, part in table.group_by((year - year.min()).alias("file") // _MOST_YEARS, maintain_order=True):
            first, last = part["date"][0], part["date"][-1]
            file = f"{code}{first.year % 100:02d}{last.year - first.year + 1:02d}.WTH"
            rows = part.select(year.alias("year"), pl.col("date").dt.ordinal_day(), pl.exclude("date"))
            write_lines(folder / file, head + [layout % row for row in rows.iter_rows()])
            listed.append((code, file, site["station_id"], site["name"], first, last))
    index = pl.DataFrame(listed, ["code", "file", "station_id", "name", "first", "last"], orient="row")
    for_spreadsheets(index).write_csv(folder / "codes.csv")


def _table(data: Dataset, site: dict[str, Any], days: pl.DataFrame, windy: bool) -> pl.DataFrame:
    # The model skips the first of a value's six columns.
    if (wide := days["precip"] >= 999.95).any():
        raise WxetlError(
            f"DSSAT's columns cannot hold the rain of {data.noun} {site['station_id']} on "
            f"{gaps.stretches(wide, days['date'])}. Run 'wxetl qc', or export another period."
        )
    days = days.with_columns(pl.col("tmax", "tmin", "rs").round(1))
    if (days["tmax"] == days["tmin"]).any():
        data.note_at(site, "Where tmax equals tmin, which DSSAT can take for missing, tmax was raised by 0.1")
    if (days["rs"] < 0.1).any():
        data.note_at(site, "DSSAT takes no radiation for missing, so dark days got 0.1 MJ/m2")
    optional = {}
    if days["ea"].count():
        # Without DEWP the model would take RHUM for the day's highest.
        dew = humidity.dew_point(days["ea"])
        optional["DEWP"] = pl.lit(dew)
        if (mean := humidity.relative_humidity(days)).is_null().equals(dew.is_null()):
            optional["RHUM"] = pl.lit(mean)
    else:
        data.note_at(site, "No humidity is measured, so DSSAT takes a dew point near tmin")
    if windy:
        # It would take 0 for missing.
        optional["WIND"] = (pl.col("wind_speed") * _KM_A_DAY).clip(1)
    else:
        data.note_at(site, "No wind is measured, so DSSAT takes 1 m/s")
    table = days.select(
        "date",
        SRAD=pl.col("rs").clip(0.1),
        TMAX=pl.max_horizontal("tmax", pl.col("tmin") + 0.1),
        TMIN="tmin",
        RAIN="precip",
        **optional,
    )
    if holed := [name for name in optional if table[name].has_nulls()]:
        data.warn_at(
            site,
            f"Gaps in {', '.join(holed)} were written as -99, for which DSSAT takes a default. Fill them first",
        )
    return table.fill_null(-99)
