"""EnergyPlus: a weather file for each station and actual year."""

import calendar
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from wxetl.errors import UsageError, WxetlError
from wxetl.outputs import templating
from wxetl.outputs.exports import gaps, local_hours, wind
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.exports.local_hours import HOUR
from wxetl.outputs.text import write_lines
from wxetl.physics import air, sky
from wxetl.physics.sun import top_of_atmosphere
from wxetl.series import DAY

_USED = (
    "tmean", "tmax", "tmin", "tdew", "ea", "rhmean", "rhmax", "rhmin", "pressure", "slp", "rs", "wind_speed",
    "wind_dir", "precip", "snow_depth",
)  # fmt: skip
#: What the format allows.
_POSSIBLE = {
    "tmean": (-70, 70), "tdew": (-70, 70), "rhmean": (0, 110), "pressure": (310, 1200), "rs": (-20, 1500),
    "wind_speed": (0, 40), "precip": (0, 500),
}  # fmt: skip
_FAULTS = {f"{name} outside {a} to {b}": ~pl.col(name).is_between(a, b) for name, (a, b) in _POSSIBLE.items()}
_ROW = (
    "%d,%d,%d,%d,0,?,%.1f,%.1f,%.0f,%.0f,9999,9999,%.0f,%.0f,%.0f,%.0f,999999,999999,999999,9999,%.0f,%.1f,%.0f,%.0f,"
    "9999,99999,9,999999999,999,0.999,%.0f,99,999,%.1f,%d"
)
#: A year that lacks only some hours at its ends, as one kept in UTC does, is meant to be written.
_YEAR_DAYS = 363
#: The share of the radiation that may come well after dark: without a word, and at all.
_DARK_SHARES = (0.001, 0.02)


def write(data: Dataset, folder: Path) -> None:
    data.need_positions("lat", "lon", "elevation")
    names, written = data.file_names(plain=True), False
    for site, rows in data.each_station():
        if not {"tmean", "tmax"} & set(rows.drop_nulls("value")["variable"]):
            data.warn_at(site, "Left out, for lack of temperature")
        elif HOUR % local_hours.usual_step(rows):
            data.warn_at(site, "Left out, as the step is neither an hour nor a part of one")
        else:
            offset = local_hours.standard_offset(data, site, rows)
            if years := _years(data, site, rows, offset):
                hours = _complete(data, site, local_hours.hours(rows, offset), years, offset)
                _write_years(data, site, hours, offset, folder, names[site["station_id"]])
                written = True
    if not written:
        raise UsageError(
            " ".join(["EPW needs a calendar year of hourly temperature.", *data.gathered(warnings=True)])
        )


def _years(data: Dataset, site: dict[str, Any], rows: pl.DataFrame, offset: int) -> range:
    first, last = ((rows["time"][n] + timedelta(seconds=offset - 1)).date() for n in (0, -1))
    first, last = max(first, data.settings.start or first), min(last, data.settings.end or last)
    whole = [
        year
        for year in range(first.year, last.year + 1)
        if (min(last, date(year, 12, 31)) - max(first, date(year, 1, 1))).days + 1 >= _YEAR_DAYS
    ]
    if not whole:
        data.warn_at(
            site, f"Left out, as {first} to {last} holds no whole year. Fill one with --start and --end"
        )
        return range(0)
    if (date(whole[0], 1, 1) - first).days > 1 or (last - date(whole[-1], 12, 31)).days > 1:
        data.note_at(site, f"Cut to whole years, {whole[0]} to {whole[-1]}")
    return range(whole[0], whole[-1] + 1)


def _complete(
    data: Dataset, site: dict[str, Any], values: pl.DataFrame, years: range, offset: int
) -> pl.DataFrame:
    """Every hour of the years, with all that EnergyPlus reads from a station."""
    begins = pl.datetime_range(datetime(years[0], 1, 1), datetime(years[-1], 12, 31, 23), "1h", eager=True)
    hours, estimated = begins.to_frame("begin"), {}
    for name in _USED:
        own = hours.select("begin").join(values.filter(variable=name), "begin", "left", maintain_order="left")
        hours, estimated[name] = hours.with_columns(own["value"].alias(name)), own["estimated"]
    data.note_estimates(site, estimated)
    end = pl.col("begin").dt.offset_by(f"{HOUR - offset}s")
    hours = hours.select(end.alias("time"), pl.all(), middle=(end.dt.epoch("s") - HOUR / 2) / DAY)
    gaps.refuse_impossible(data, site["station_id"], hours, _FAULTS)
    hours = _measured(data, site, hours)
    needed = [name for name in ("tdew", "pressure", "rs", "wind_speed", "precip") if hours[name].count()]
    checked = hours.select("time", "tmean", *needed).rename({"tdew": "humidity"}, strict=False)
    if found := gaps.lacking(checked):
        # All of it, since the other stations will lack the same ends.
        first, last = hours["time"].gather([0, -1]).dt.offset_by("-1s").dt.date()
        command = gaps.fill_command(data, f"--all --start {first} --end {last}")
        raise WxetlError(
            f"EnergyPlus replaces a missing value without a word, and station {site['station_id']} lacks {found} "
            f"(UTC; its year is that of UTC{offset / HOUR:+.4g}). {command} first."
        )
    return _stand_ins(data, site, hours)


def _measured(data: Dataset, site: dict[str, Any], hours: pl.DataFrame) -> pl.DataFrame:
    """Each quantity from whatever the station measures of it."""
    hours = hours.with_columns(
        tmean=pl.coalesce("tmean", (pl.col("tmax") + pl.col("tmin")) / 2),
        rhmean=pl.coalesce("rhmean", (pl.col("rhmax") + pl.col("rhmin")) / 2).clip(0, 100),
        top=top_of_atmosphere(site["lat"], site["lon"], hours["middle"].to_numpy(), HOUR),
        wind_speed=wind.at_height(data, site, hours["wind_speed"], 10),
    )
    saturated = air.saturation_vapour_pressure(hours["tmean"].to_numpy())
    vapour = hours["ea"].fill_null(hours["rhmean"].clip(1) / 100 * pl.Series(saturated))
    dew = pl.Series(air.dew_point(vapour.to_numpy())).fill_nan(None)
    hours = hours.with_columns(tdew=pl.col("tdew").fill_null(dew))
    if hours["rs"].count():
        hours = hours.with_columns(pl.coalesce("rs", pl.when(top=0).then(0.0)).clip(0))
    if not hours["pressure"].count() and hours["slp"].count():
        data.note_at(site, "Pressure was brought from sea level to the station by the standard atmosphere")
        hours = hours.with_columns(pressure=pl.col("slp") * float(air.pressure_ratio(site["elevation"])))
    return hours


def _stand_ins(data: Dataset, site: dict[str, Any], hours: pl.DataFrame) -> pl.DataFrame:
    day = pl.col("begin").dt.date()
    if not hours["tdew"].count():
        data.warn_at(
            site, "No humidity is measured, so the dew point is taken to be the day's lowest temperature"
        )
        hours = hours.with_columns(tdew=pl.min("tmean").over(day))
    if not hours["pressure"].count():
        data.note_at(site, "No pressure is measured, so it is that of the standard atmosphere")
        hours = hours.with_columns(pressure=10 * float(air.air_pressure(site["elevation"])))
    if not hours["rs"].count():
        data.warn_at(site, "No radiation is measured, so it was estimated from each day's temperature range")
        spread = hours.select((pl.max("tmean") - pl.min("tmean")).over(day)).to_series().to_numpy()
        hours = hours.with_columns(rs=pl.col("top") * pl.Series(sky.clearness_from_range(spread)))
    if not hours["wind_speed"].count():
        data.warn_at(site, f"No wind is measured, so it is taken as {wind.USUAL_WIND:g} m/s at 2 m")
        hours = hours.with_columns(wind_speed=wind.USUAL_WIND * wind.factor(2, 10))
    direction = pl.when(wind_speed=0).then(0.0).otherwise("wind_dir")
    if not hours["wind_dir"].count():
        data.warn_at(site, "No wind direction is measured, so the wind is always from the north")
    elif hours.select(direction).to_series().has_nulls():
        data.note_at(site, "An hour without a wind direction has the last one known")
    if not hours["precip"].count():
        data.note_at(site, "No rain is measured, so it is marked as missing")
    hours = hours.with_columns(
        pl.col("wind_dir").forward_fill().backward_fill().fill_null(0),
        tdew=pl.min_horizontal("tdew", "tmean"),
    )
    derived = air.relative_humidity(hours["tmean"].to_numpy(), hours["tdew"].to_numpy())
    return hours.with_columns(pl.col("rhmean").fill_null(pl.Series(derived)), wind_dir=direction)


def _check_clock(data: Dataset, site: dict[str, Any], light: np.ndarray, cos_zenith: np.ndarray) -> None:
    # The 10 W/m² are for a pyranometer's offset.
    dark = light[(cos_zenith < np.sin(np.radians(-7.5))) & (light > 10)].sum() / max(light.sum(), 1)
    text = (
        f"{dark:.1%} of the radiation comes after dark, so the clock or the position is wrong. "
        "Check the --timezone given to ingest"
    )
    if dark > _DARK_SHARES[1]:
        raise WxetlError(f"At station {site['station_id']}, {text}.")
    if dark > _DARK_SHARES[0]:
        data.warn_at(site, text)


def _write_years(
    data: Dataset, site: dict[str, Any], hours: pl.DataFrame, offset: int, folder: Path, name: str
) -> None:
    light, (cos_zenith, top) = (
        hours["rs"].to_numpy(),
        sky.sun_at(site["lat"], site["lon"], hours["middle"].to_numpy()),
    )
    _check_clock(data, site, light, cos_zenith)
    direct, diffuse = sky.direct_and_diffuse(light, cos_zenith, top)
    cover, begin = sky.cloud_cover(light, cos_zenith, top), pl.col("begin").dt
    data.note_at(site, "Direct and diffuse radiation (Erbs), sky cover and infrared are estimates")
    table = hours.select(
        year=begin.year(),
        month=begin.month(),
        day=begin.day(),
        hour=begin.hour() + 1,
        temperature="tmean",
        dew_point="tdew",
        humidity="rhmean",
        pressure=pl.col("pressure") * 100,
        infrared=sky.infrared(hours["tmean"].to_numpy(), hours["tdew"].to_numpy(), cover),
        light="rs",
        direct=direct,
        diffuse=diffuse,
        direction="wind_dir",
        speed="wind_speed",
        cover=cover,
        opaque_cover=cover,
        snow=pl.col("snow_depth").fill_null(999),
        rain=pl.col("precip").fill_null(999),
        rain_hours=pl.when(pl.col("precip").is_null()).then(99).otherwise(1),
    )
    for (year,), rows in table.group_by("year"):
        head = templating.lines(
            "epw",
            site=site,
            name=name,
            year=year,
            zone=offset / HOUR,
            leap=calendar.isleap(year),
            weekday=date(year, 1, 1).weekday(),
            remarks=data.remarks_on(site),
        )
        write_lines(folder / f"{name}_{year}.epw", head + [_ROW % row for row in rows.iter_rows()])
