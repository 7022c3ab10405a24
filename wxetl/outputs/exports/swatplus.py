"""SWAT+: a file for each station and variable, their lists, and the stations' weather generator."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from wxetl.errors import WxetlError
from wxetl.outputs import templating
from wxetl.outputs.exports import humidity, swat_weather, wind
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.exports.swatplus_project import SwatProject
from wxetl.outputs.text import write_lines
from wxetl.physics.asce import extraterrestrial_radiation
from wxetl.physics.earth import distance_km
from wxetl.variables import WET_MM

_FILES = {"pcp": ["precip"], "tmp": ["tmax", "tmin"], "slr": ["slr"], "hmd": ["hmd"], "wnd": ["wnd"]}


def write(data: Dataset, folder: Path) -> None:
    data.need_positions("lat", "lon", "elevation")
    names, sites, generators, gaps = data.file_names(plain=True, longest=24), {}, {}, {}
    project = SwatProject(Path(data.settings.project)) if data.settings.project else None
    spans: dict[str, tuple[date, date]] = {}
    written: dict[str, list[str]] = {kind: [] for kind in _FILES}
    # The model's year only advances on its last day, so every day of every year is written.
    for site, days in data.each_calendar("precip", "tmax", whole_years=True):
        name, years = names[site["station_id"]], days["date"].dt.year()
        sites[name], gaps[site["station_id"]] = site, 0
        days, real = swat_weather.converted(data, site, days), days.filter(~pl.col("padding"))["date"]
        spans[name] = (real[0], real[-1])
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
        # Normals have no spread, and draws no spells. They count only where there is nothing else, as in a projection.
        weather = days.with_columns(
            pl.when(pl.col(f"{one}_basis").ne_missing("climate")).then(one)
            for one in ("tmax", "tmin", "precip")
            if f"{one}_basis" in days
        )
        tries = (_generator(one, site["lat"]) for one in (weather, days))
        if (statistics := next((one for one in tries if one is not None), None)) is not None:
            generators[name] = (site, years.n_unique(), statistics)
    for kind, files in written.items():
        if files:
            write_lines(folder / f"{kind}.cli", templating.lines("swatplus_list", kind=kind, files=files))
    lists = [f"{kind}.cli" if files else "null" for kind, files in written.items()]
    climate = ["weather-sta.cli", "weather-wgn.cli", "null", *lists, "null"]
    first, last = max(span[0] for span in spans.values()), min(span[1] for span in spans.values())
    stations, inherited = [], {}
    if project:
        whole = {name: site for name, site in sites.items() if name in generators}
        if not whole:
            raise WxetlError(
                f"--project needs a {data.noun} with temperature and rain in all twelve months, for the weather "
                "generator. Export a longer period."
            )
        project.write_master(folder, climate)
        inherited = project.write_connections(data, folder, whole)
        project.check_period(data, first, last)
    for name, site in sorted(sites.items()):
        nearest = min(
            sorted(generators),
            key=lambda g: float(distance_km(site["lat"], site["lon"], sites[g]["lat"], sites[g]["lon"])),
            default="null",
        )
        files = [f"{name}.{kind}" if f"{name}.{kind}" in written[kind] else "sim" for kind in _FILES]
        stations.append(
            [name, name if name in generators else nearest, *files, *inherited.get(name, ["null"] * 2)]
        )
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
    readme = templating.lines(
        "swatplus_readme",
        sites=sites,
        first=first,
        last=last,
        climate=climate,
        fitted=project and project.changed,
        remarks=data.gathered(warnings=False),
    )
    write_lines(folder / "README.md", readme)
    data.note_gaps(gaps, "-99, which SWAT+ replaces with generated weather")


def _generator(days: pl.DataFrame, lat: float) -> pl.DataFrame | None:
    """The 14 monthly statistics. docs/export.md says what stands in for those that are not measured."""
    top = extraterrestrial_radiation(lat, days["date"].dt.ordinal_day().to_numpy())
    rain, wet, was_wet = pl.col("precip"), pl.col("precip") >= WET_MM, pl.col("was_wet")
    length = pl.col("date").dt.days_in_month().mean()
    guessed_sun = 0.16 * (pl.col("tmax") - pl.col("tmin")).clip(0).sqrt() * pl.col("top")
    months = (
        days.with_columns(
            was_wet=wet.shift(1), top=np.asarray(top), dew=humidity.dew_point(humidity.vapour_pressure(days))
        )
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
            slr_ave=pl.coalesce("slr", guessed_sun).mean(),
            dew_ave=pl.col("dew").mean().fill_null(pl.col("tmin").mean()),
            wnd_ave=pl.col("wnd").mean().fill_null(wind.USUAL_WIND * wind.factor(2, 10, "swat")),
        )
        .sort("month")
        .drop("month")
    )
    return None if any(months.null_count().row(0)) else months
