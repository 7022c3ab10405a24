"""meteoland's point files and their index, as R writes tables: the first column has no name."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import polars as pl

from wxetl.files.meteoland import INDEX, LAYOUT
from wxetl.outputs import templating
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import write_lines
from wxetl.units import MJ_PER_WATT_DAY


def write_point(days: pl.DataFrame, path: Path) -> None:
    columns = {
        header: pl.col(name) if name in days.columns else pl.lit(None)
        for header, (name, _) in (LAYOUT | {"PET": ("pet", "mm")}).items()
    }
    columns["Radiation"] = (columns["Radiation"].cast(pl.Float64) * MJ_PER_WATT_DAY).round(10)
    rows = days.select("date", DOY=pl.col("date").dt.ordinal_day(), **columns)
    path.write_text(
        "\t".join(rows.columns[1:])
        + "\n"
        + rows.write_csv(include_header=False, separator="\t", null_value="NA"),
        newline="\n",
    )


def write_index(folder: Path, points: Iterable[tuple[str, str, dict[str, Any]]]) -> None:
    """Each point is its identifier, its file, and its description."""
    write_lines(folder / INDEX, templating.lines("meteoland_index", points=points))


def file_name(name: str) -> str:
    return f"{name}_.txt" if f"{name}.txt".lower() == INDEX.lower() else f"{name}.txt"


def write(data: Dataset, folder: Path) -> None:
    names, points = data.file_names(plain=True), []
    for site, days in data.each_calendar():
        points.append((site["station_id"], file_name(names[site["station_id"]]), site))
        write_point(
            days.join(
                data.about("export/pet", site["station_id"]), on="date", how="left", maintain_order="left"
            ),
            folder / points[-1][1],
        )
    write_index(folder, points)
