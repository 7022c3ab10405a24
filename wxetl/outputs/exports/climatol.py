"""climatol: for each variable, a list of stations (.est) and their values one after another (.dat)."""

from pathlib import Path
from typing import Any

import polars as pl

from wxetl.outputs import templating
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import write_lines


def write(data: Dataset, folder: Path) -> None:
    data.need_positions("lat", "lon", "elevation")
    ends = [day for _, rows in data.each_station() for day in (rows["date"][0], rows["date"][-1])]
    first, last = min(ends).replace(month=1, day=1), max(ends).replace(month=12, day=31)
    calendar = pl.date_range(first, last, eager=True).to_frame("date")
    listed: dict[str, list[dict[str, Any]]] = {}
    for site, days in data.each_calendar():
        days = calendar.join(days, on="date", how="left", maintain_order="left")
        for name in (name for name in data.variables if days[name].count()):
            # climatol takes the text before the underscore for the variable.
            stem = f"{name.replace('_', '')}_{first.year}-{last.year}"
            listed.setdefault(stem, []).append(site)
            with (folder / f"{stem}.dat").open("ab") as file:
                days.select(name).write_csv(file, include_header=False, null_value="NA")
    for stem, sites in listed.items():
        write_lines(folder / f"{stem}.est", templating.lines("climatol_stations", sites=sites))
