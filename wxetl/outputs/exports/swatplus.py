"""SWAT+: a file for each station and variable, their lists, and the stations' weather generator."""

from pathlib import Path

import numpy as np
import polars as pl

from wxetl.outputs import templating
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import write_lines
from wxetl.physics.asce import extraterrestrial_radiation
from wxetl.physics.earth import distance_km
from wxetl.units import MJ_PER_WATT_DAY
from wxetl.variables import WET_MM

_HUMIDITY = pl.coalesce("rhmean", (pl.col("rhmax") + pl.col("rhmin")) / 2).clip(0, 100) / 100
_FILES = {
    "pcp": [pl.col("precip")],
    "tmp": [pl.col("tmax"), pl.col("tmin")],
    "slr": [pl.col("rs") * MJ_PER_WATT_DAY],
    "hmd": [_HUMIDITY],
    "wnd": [pl.col("wind_speed")],
}


def write(data: Dataset, folder: Path) -> None:
    data.need_positions("lat", "lon", "elevation")
    names, sites, generators, gaps = data.file_names(plain=True, longest=24), {}, {}, {}
    written: dict[str, list[str]] = {kind: [] for kind in _FILES}
    # The model's year only advances on its last day, so every day of every year is written.
    for site, days in data.each_calendar("precip", "tmax", whole_years=True):
        name, years = names[site["station_id"]], days["date"].dt.year()
        sites[name], gaps[site["station_id"]] = site, 0
        for kind, columns in _FILES.items():
            values = days.select(columns)
            if values.to_series().count():
                written[kind].append(f"{name}.{kind}")
                gaps[site["station_id"]] += sum(values.filter(~days["padding"]).null_count().row(0))
                head = templating.lines(
                    "swatplus_series", file=f"{name}.{kind}", years=years.n_unique(), site=site
                )
                rows = zip(years, days["date"].dt.ordinal_day(), values.fill_null(-99).iter_rows())
                write_lines(
                    folder / f"{name}.{kind}",
                    head + [f"{y:4d} {d:4d}" + "".join(f" {v:10.3f}" for v in row) for y, d, row in rows],
                )
        if (statistics := _generator(days, site["lat"])) is not None:
            generators[name] = (site, years.n_unique(), statistics)
    for kind, files in written.items():
        if files:
            write_lines(folder / f"{kind}.cli", templating.lines("swatplus_list", kind=kind, files=files))
    stations = []
    for name, site in sorted(sites.items()):
        nearest = min(
            sorted(generators),
            key=lambda g: float(distance_km(site["lat"], site["lon"], sites[g]["lat"], sites[g]["lon"])),
            default="null",
        )
        files = [f"{name}.{kind}" if f"{name}.{kind}" in written[kind] else "sim" for kind in _FILES]
        stations.append([name, name if name in generators else nearest, *files])
    write_lines(folder / "weather-sta.cli", templating.lines("swatplus_stations", stations=stations))
    if generators:
        write_lines(
            folder / "weather-wgn.cli", templating.lines("swatplus_generators", generators=generators)
        )
    else:
        data.warnings.append(
            "weather-wgn.cli was not written: no station has temperature and rain in all twelve months."
        )
    if generated := [kind for kind, files in written.items() if len(files) < len(sites)]:
        data.notes.append(
            f"Where a station has no file for {', '.join(generated)}, SWAT+ is told to generate it."
        )
    data.note_gaps(gaps, "-99, which SWAT+ replaces with generated weather")


def _generator(days: pl.DataFrame, lat: float) -> pl.DataFrame | None:
    """The 14 monthly statistics. docs/export.md says what stands in for those that are not measured."""
    top = extraterrestrial_radiation(lat, days["date"].dt.ordinal_day().to_numpy())
    rain, wet, was_wet = pl.col("precip"), pl.col("precip") >= WET_MM, pl.col("was_wet")
    length = pl.col("date").dt.days_in_month().mean()
    guessed_sun = 0.16 * (pl.col("tmax") - pl.col("tmin")).clip(0).sqrt() * pl.col("top")
    months = (
        days.with_columns(was_wet=wet.shift(1), top=np.asarray(top))
        .group_by(month=pl.col("date").dt.month())
        .agg(
            tmp_max_ave=pl.col("tmax").mean(),
            tmp_min_ave=pl.col("tmin").mean(),
            tmp_max_sd=pl.col("tmax").std(),
            tmp_min_sd=pl.col("tmin").std(),
            pcp_ave=rain.mean() * length,
            pcp_sd=rain.filter(wet).std().fill_null(0),
            pcp_skew=rain.filter(wet).skew(bias=False).fill_nan(0).fill_null(0),
            wet_dry=wet.filter(~was_wet).mean().fill_null(0),
            wet_wet=wet.filter(was_wet).mean().fill_null(0),
            pcp_days=wet.mean() * length,
            pcp_hhr=rain.max() / 3,
            slr_ave=pl.coalesce(pl.col("rs") * MJ_PER_WATT_DAY, guessed_sun).mean(),
            dew_ave=pl.coalesce("tdew", "tmin").mean(),
            wnd_ave=pl.col("wind_speed").mean().fill_null(2),
        )
        .sort("month")
        .drop("month")
    )
    return None if any(months.null_count().row(0)) else months
