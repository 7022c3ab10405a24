"""SWAT 2012: fixed columns, with the stations side by side."""

from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from wxetl.errors import WxetlError, some
from wxetl.outputs import templating
from wxetl.outputs.exports import swat_weather
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import write_lines


class Kind(NamedTuple):
    columns: list[str]
    width: int
    decimals: int
    #: The model reads records of a fixed length, and gives wrong values beyond it.
    per_file: int
    files: int


_KINDS = {
    "pcp": Kind(["precip"], 5, 1, 368, 18),
    "tmp": Kind(["tmax", "tmin"], 5, 1, 1800, 18),
    "slr": Kind(["slr"], 8, 3, 1900, 1),
    "hmd": Kind(["hmd"], 8, 3, 1900, 1),
    "wnd": Kind(["wnd"], 8, 3, 1900, 1),
}


def write(data: Dataset, folder: Path) -> None:
    data.need_positions("lat", "lon", "elevation")
    kept = ["date", "padding", *(name for kind in _KINDS.values() for name in kind.columns)]
    # The model takes a humidity of 0 or 1 for a dew point.
    inside = pl.col("hmd").clip(0.001, 0.999)
    stations = [
        (site, swat_weather.converted(data, site, days).with_columns(inside).select(kept))
        for site, days in data.each_calendar("precip", "tmax", whole_years=True)
    ]
    # The model ignores dates after the first, so no day may be absent.
    first, last = min(days["date"][0] for _, days in stations), max(days["date"][-1] for _, days in stations)
    calendar, names = pl.date_range(first, last, eager=True).to_frame("date"), data.file_names(plain=True)
    if short := [site["station_id"] for site, days in stations if days.height < calendar.height]:
        data.warnings.append(
            f"The files run from {first} to {last}, and these lack whole years of that, which SWAT will generate: "
            f"{some(short)}. To avoid that, fill and export the same --start and --end."
        )
    gaps, written = dict.fromkeys((site["station_id"] for site, _ in stations), 0), {}
    for suffix, kind in _KINDS.items():
        sites, columns = [], []
        for site, days in stations:
            if any(days[name].count() for name in kind.columns):
                values = calendar.join(days, on="date", how="left", maintain_order="left").select(
                    kind.columns
                )
                gaps[site["station_id"]] += sum(
                    days.filter(~pl.col("padding")).select(kind.columns).null_count().row(0)
                )
                sites.append(site | {"label": names[site["station_id"]]})
                columns.append(
                    _fitted(
                        values.to_numpy().round(kind.decimals), site["station_id"], calendar["date"], data
                    )
                )
        if sites:
            written[suffix] = _write_kind(folder, suffix, sites, columns, calendar["date"])
    readme = templating.lines(
        "swat2012_readme",
        written=written,
        first=first,
        last=last,
        stations=[(names[site["station_id"]], site) for site, _ in stations],
        remarks=data.gathered(warnings=False),
    )
    write_lines(folder / "README.md", readme)
    data.note_gaps(gaps, "-99.0, which SWAT replaces with generated weather")


def _write_kind(
    folder: Path, suffix: str, sites: list[dict[str, Any]], columns: list[np.ndarray], dates: pl.Series
) -> dict[str, Any]:
    """Returns what file.cio must be told."""
    kind, files = _KINDS[suffix], list[str]()
    if len(sites) > kind.per_file * kind.files:
        raise WxetlError(
            f"SWAT 2012 reads at most {kind.per_file * kind.files:,} stations from .{suffix} files, and there are "
            f"{len(sites):,}. Name fewer stations."
        )
    size = ceil(len(sites) / ceil(len(sites) / kind.per_file))
    for start in range(0, len(sites), size):
        files.append(f"{suffix}{len(files) + 1 if kind.files > 1 else ''}.{suffix}")
        own, values = sites[start : start + size], np.hstack(columns[start : start + size])
        head = templating.lines("swat2012", sites=own, width=kind.width * len(kind.columns))
        layout = "%4d%03d" + f"%{kind.width}.{kind.decimals}f" * values.shape[1]
        rows = zip(dates.dt.year(), dates.dt.ordinal_day(), values)
        write_lines(
            folder / files[-1],
            head[: 4 if kind.files > 1 else 1] + [layout % (year, day, *row) for year, day, row in rows],
        )
    numbers = {site["label"]: n for n, site in enumerate(sites, 1)}
    return {"files": files, "per_file": size, "numbers": numbers}


def _fitted(values: np.ndarray, station_id: str, dates: pl.Series, data: Dataset) -> np.ndarray:
    if (wide := np.flatnonzero(((values > 999.9) | (values < -97)).any(axis=1))).size:
        raise WxetlError(
            f"Station {station_id} has a value on {dates[int(wide[0])]} that does not fit five columns. Run 'wxetl qc'."
        )
    if values.shape[1] == 2 and (even := np.abs(values.sum(axis=1)) < 0.01).any():
        values[even, 0] += 0.1
        note = "Where tmax + tmin is 0, which SWAT takes for missing, tmax was raised by 0.1 °C."
        data.notes.extend({note} - set(data.notes))
    return np.nan_to_num(values + 0.0, nan=-99)
