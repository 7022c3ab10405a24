"""What an export is given."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from wxetl.config import ExportSettings
from wxetl.errors import UsageError, WxetlError, some
from wxetl.outputs.text import distinct_names
from wxetl.variables import VARIABLES


@dataclass(frozen=True)
class Dataset:
    #: station_id, name, lat, lon, elevation, region, wind_height, timezone
    stations: pl.DataFrame
    variables: list[str]
    daily: bool
    settings: ExportSettings
    #: The rows of daily_values or subdaily_values for some stations, in order. Loaded in parts to bound memory.
    parts: Callable[[], Iterator[pl.DataFrame]]
    #: The rows of a named query for one station.
    about: Callable[[str, str], pl.DataFrame]
    warnings: list[str] = field(default_factory=list)
    #: What the format makes of the data. These need no action, so a nightly run does not print them.
    notes: list[str] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)

    @property
    def clock(self) -> str:
        return "date" if self.daily else "time"

    def each_station(self) -> Iterator[tuple[dict[str, Any], pl.DataFrame]]:
        """Each station's description and its rows."""
        sites = {site["station_id"]: site for site in self.stations.iter_rows(named=True)}
        for part in self.parts():
            for rows in part.partition_by("station_id"):
                yield sites[rows["station_id"][0]], rows

    def each_calendar(
        self, *needed: str, whole_years: bool = False
    ) -> Iterator[tuple[dict[str, Any], pl.DataFrame]]:
        """Each station with a row for every day and a column for every variable.

        Stations that have none of the `needed` variables are left out, with a warning. The column `padding`
        marks the days that only complete a year.
        """
        lacking, padded = [], []
        for site, rows in self.each_station():
            if needed and rows.filter(pl.col("variable").is_in(needed))["value"].is_null().all():
                lacking.append(site["station_id"])
                continue
            first, last = rows["date"][0], rows["date"][-1]
            first, last = (
                (first.replace(month=1, day=1), last.replace(month=12, day=31))
                if whole_years
                else (first, last)
            )
            days = (
                pl.date_range(first, last, eager=True)
                .to_frame("date")
                .join(self.wide(rows), on="date", how="left", maintain_order="left")
                .with_columns(padding=~pl.col("date").is_between(rows["date"][0], rows["date"][-1]))
            )
            if days["padding"].any():
                padded.append(f"{site['station_id']} ({rows['date'][0]} to {rows['date'][-1]})")
            yield (
                site,
                days.with_columns(
                    pl.lit(None, pl.Float64).alias(name) for name in VARIABLES if name not in days.columns
                ),
            )
        if len(lacking) == self.stations.height:
            raise UsageError(
                f"The format {self.settings.format} needs {' or '.join(needed)}, and no chosen station has any."
            )
        if lacking:
            self.warnings.append(f"Left out, for lack of {' and '.join(needed)}: {', '.join(lacking)}.")
        if padded:
            self.notes.append(
                f"The format takes whole years, so these were padded with missing days: {some(padded, 3)}. To avoid "
                "that, export from a 1 January to a 31 December within the record."
            )

    def need_positions(self, *fields: str) -> None:
        lacking = self.stations.filter(pl.any_horizontal(pl.col(fields).is_null()))["station_id"].to_list()
        if lacking:
            raise WxetlError(
                f"The format {self.settings.format} needs {', '.join(fields)}, which these lack: "
                f"{', '.join(lacking[:10])}. "
                "Give them with 'wxetl ingest --stations FILE', or name the other stations."
            )

    def file_names(self, *, plain: bool = False, longest: int = 80) -> dict[str, str]:
        return distinct_names({i: i for i in self.stations["station_id"]}, plain=plain, longest=longest)

    def note_gaps(self, gaps: dict[str, int], code: str) -> None:
        """Warn that these stations' missing values were written as a code."""
        if holed := [station for station, count in gaps.items() if count]:
            self.warnings.append(
                f"{sum(gaps.values()):,} missing value(s) were written as {code}, at {some(holed)}. To avoid "
                "that, fill and export the same --start and --end."
            )

    def wide(self, rows: pl.DataFrame, extras: tuple[str, ...] = ()) -> pl.DataFrame:
        """One row per station and time, with a column for each variable, and for each of its `extras`."""
        keys = ["station_id", self.clock]
        out = rows.select(keys).unique(maintain_order=True)
        for name in self.variables:
            own = rows.filter(variable=name).select(
                *keys,
                pl.col("value").alias(name),
                *(pl.col(extra).alias(f"{name}_{extra}") for extra in extras),
            )
            out = out.join(own, on=keys, how="left", maintain_order="left")
        return out
