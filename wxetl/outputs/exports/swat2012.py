"""SWAT 2012: fixed columns, with the stations side by side."""

from pathlib import Path

import numpy as np
import polars as pl

from wxetl.errors import WxetlError, some
from wxetl.outputs import templating
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import write_lines

_FILES = {"pcp1.pcp": ["precip"], "tmp1.tmp": ["tmax", "tmin"]}


def write(data: Dataset, folder: Path) -> None:
    data.need_positions("lat", "lon", "elevation")
    stations = [
        (site, days.select("date", "precip", "tmax", "tmin", "padding"))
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
    gaps = dict.fromkeys((site["station_id"] for site, _ in stations), 0)
    for file, variables in _FILES.items():
        sites, columns, width = [], [], 5 * len(variables)
        for site, days in stations:
            values = (
                calendar.join(days, on="date", how="left", maintain_order="left")
                .select(variables)
                .to_numpy()
                .round(1)
            )
            if not np.isnan(values).all():
                gaps[site["station_id"]] += sum(
                    days.filter(~pl.col("padding")).select(variables).null_count().row(0)
                )
                sites.append(site)
                columns.append(_fitted(values, site["station_id"], calendar["date"], data))
        if sites:
            head = templating.lines(
                "swat2012", names=[names[site["station_id"]] for site in sites], sites=sites, width=width
            )
            layout = "%4d%03d" + "%5.1f" * len(sites) * len(variables)
            rows = zip(calendar["date"].dt.year(), calendar["date"].dt.ordinal_day(), np.hstack(columns))
            write_lines(folder / file, head + [layout % (year, day, *row) for year, day, row in rows])
    data.note_gaps(gaps, "-99.0, which SWAT replaces with generated weather")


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
