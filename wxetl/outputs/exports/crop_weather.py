"""What the crop models share: every day in order, nothing impossible, and stand-ins for what is not measured."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from wxetl.errors import UsageError
from wxetl.outputs.exports import gaps, humidity, wind
from wxetl.outputs.exports.dataset import Dataset
from wxetl.physics import air, sky
from wxetl.units import MJ_PER_WATT_DAY

_NEEDED = ("tmax", "tmin", "precip")
_USED = (*_NEEDED, "rs", "wind_speed", *humidity.KINDS)
#: The ranges of daily_et, and the wettest day on record.
_POSSIBLE = {
    "tmax": (-90, 60), "tmin": (-90, 60), "tdew": (-90, 60), "ea": (0, 8), "rhmax": (0, 110), "rhmin": (0, 110),
    "rhmean": (0, 110), "wind_speed": (0, 75), "rs": (-20, 600), "precip": (0, 1825),
}  # fmt: skip
_FAULTS = {f"an impossible {name}": ~pl.col(name).is_between(*ends) for name, ends in _POSSIBLE.items()} | {
    "tmin above tmax": pl.col("tmin") > pl.col("tmax")
}
#: A month counts towards the climate with this many days.
_MONTH_DAYS = 20


def each_station(
    data: Dataset, model: str, *, whole_air: bool
) -> Iterator[tuple[dict[str, Any], pl.DataFrame]]:
    """Days with complete tmax, tmin, precip and rs, the last in MJ/m². `ea` is from any humidity.

    With `whole_air`, ea and wind_speed are complete too, and the wind is at 2 m.
    """
    found = False
    for site, days in data.each_calendar():
        if absent := [name for name in _NEEDED if not days[name].count()]:
            data.warn_at(site, f"Left out, for lack of {' and '.join(absent)}")
            continue
        found, days = True, _trimmed(data, site, days)
        gaps.refuse_impossible(data, site["station_id"], days, _FAULTS)
        data.note_estimates(site, {name: days[f"_estimated_{name}"] for name in _USED})
        days = days.with_columns(ea=humidity.vapour_pressure(days), rs=pl.col("rs").clip(0) * MJ_PER_WATT_DAY)
        if whole_air:
            days = days.with_columns(wind.at_height(data, site, days["wind_speed"], 2))
        columns = [*_NEEDED, "rs", *(("ea", "wind_speed") if whole_air else ())]
        measured = days.select("date", *(name for name in columns if days[name].count()))
        gaps.refuse_gaps(data, model, site["station_id"], measured.rename({"ea": "humidity"}, strict=False))
        if not days["rs"].count():
            days = days.with_columns(rs=_radiation(data, site, days))
        yield site, _with_air(data, site, days) if whole_air else days
    if not found:
        raise UsageError(f"{model} needs tmax, tmin and precip, and no chosen {data.noun} has all three.")


def _trimmed(data: Dataset, site: dict[str, Any], days: pl.DataFrame) -> pl.DataFrame:
    """Without the empty days at either end, such as a logger's first and last."""
    held = days.filter(pl.any_horizontal(pl.col(_NEEDED).is_not_null()))["date"]
    kept = days.filter(pl.col("date").is_between(held[0], held[-1]))
    if kept.height < days.height:
        data.note_at(site, f"Cut to the days with values, {held[0]} to {held[-1]}")
    return kept


def _radiation(data: Dataset, site: dict[str, Any], days: pl.DataFrame) -> pl.Series:
    place = {"lat_deg": site["lat"], "day_of_year": days["date"].dt.ordinal_day().to_numpy()}
    by_sun = sky.from_sunshine(days["sunshine"].to_numpy(), **place)
    by_range = sky.from_temperature_range((days["tmax"] - days["tmin"]).to_numpy(), **place)
    if days["sunshine"].count():
        data.note_at(site, "No radiation is measured, so it was estimated from sunshine (FAO-56, eq. 35)")
    if np.isnan(by_sun).any():
        data.note_at(
            site,
            "Without radiation or sunshine, radiation was estimated from the temperature range (FAO-56, eq. 50)",
        )
    return pl.Series(np.where(np.isnan(by_sun), by_range, by_sun))


def _with_air(data: Dataset, site: dict[str, Any], days: pl.DataFrame) -> pl.DataFrame:
    if not days["ea"].count():
        data.note_at(site, "No humidity is measured, so the dew point is taken to be tmin (FAO-56, eq. 48)")
        days = days.with_columns(ea=air.saturation_vapour_pressure(days["tmin"].to_numpy(), air.FAO))
    if not days["wind_speed"].count():
        data.note_at(site, f"No wind is measured, so it is taken as {wind.USUAL_WIND:g} m/s at 2 m (FAO-56)")
        days = days.with_columns(wind_speed=wind.USUAL_WIND)
    return days


def monthly_warmth(data: Dataset, site: dict[str, Any], days: pl.DataFrame) -> pl.Series:
    """The long-term mean temperature of each calendar month that the days cover."""
    months = days.group_by(pl.col("date").dt.month()).agg(
        warmth=((pl.col("tmax") + pl.col("tmin")) / 2).mean(), whole=pl.len() >= _MONTH_DAYS
    )
    if months["whole"].sum() < 12:
        data.warn_at(
            site,
            "The yearly mean and amplitude in the header drive soil temperature, but rest on part of a year. "
            "Export twelve months or more",
        )
    return (months.filter("whole") if months["whole"].any() else months).sort("date")["warmth"]
