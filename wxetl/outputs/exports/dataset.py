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
    #: For each remark, and whether it is a warning, the stations that it is about, in order.
    remarks: dict[tuple[str, bool], dict[str, None]] = field(default_factory=dict)
    #: For each station, how much of it is estimated, in words.
    estimates: dict[str, str] = field(default_factory=dict)
    #: What the format makes of the data. These need no action.
    notes: list[str] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)

    @property
    def times(self) -> str:
        return "date" if self.daily else "time"

    @property
    def noun(self) -> str:
        return "point" if self.settings.source in ("points", "projection") else "station"

    def note_at(self, site: dict[str, Any], text: str) -> None:
        self.remarks.setdefault((text, False), {})[site["station_id"]] = None

    def warn_at(self, site: dict[str, Any], text: str) -> None:
        self.remarks.setdefault((text, True), {})[site["station_id"]] = None

    def note_estimates(self, site: dict[str, Any], estimated: dict[str, pl.Series]) -> None:
        """For the header of a file that cannot mark its values."""
        counts = [f"{name} {flags.sum()}" for name, flags in estimated.items() if flags.any()]
        if counts:
            size = next(iter(estimated.values())).len()
            unit = "days" if self.daily else "hours"
            self.estimates[site["station_id"]] = f"Estimated {unit} of {size}: {', '.join(counts)}"

    def remarks_on(self, site: dict[str, Any]) -> list[str]:
        """What a reader of this station's file should know."""
        station_id, source = site["station_id"], self.settings.source
        found = [] if source == "stations" else [f"Source: {source}"]
        found += [self.estimates[station_id]] if station_id in self.estimates else []
        return found + [text for (text, _), stations in self.remarks.items() if station_id in stations]

    def gathered(self, *, warnings: bool) -> list[str]:
        """The remarks of one kind, each with its stations."""
        return [
            f"{some(list(stations))}: {text}."
            for (text, warns), stations in self.remarks.items()
            if warns == warnings
        ]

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
        marks the days that only complete a year, and `_estimated_tmax` and its like those that rest on an estimate.
        Each variable that it has also has its basis, as `tmax_basis`.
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
                .join(
                    self.wide(rows, ("share_estimated", "basis")),
                    on="date",
                    how="left",
                    maintain_order="left",
                )
                .with_columns(padding=~pl.col("date").is_between(rows["date"][0], rows["date"][-1]))
            )
            if days["padding"].any():
                padded.append(f"{site['station_id']} ({rows['date'][0]} to {rows['date'][-1]})")
            shares = {name: f"{name}_share_estimated" for name in VARIABLES}
            days = days.with_columns(
                pl.lit(None, pl.Float64).alias(name)
                for name in (*shares, *shares.values())
                if name not in days
            )
            marks = {f"_estimated_{name}": pl.col(share).fill_null(0) > 0 for name, share in shares.items()}
            yield site, days.with_columns(**marks).drop(shares.values())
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
            remedy = (
                "Run 'wxetl downscale' again, which now records them."
                if self.noun == "point"
                else "Give them with 'wxetl ingest --stations FILE', or name the other stations."
            )
            raise WxetlError(
                f"The format {self.settings.format} needs {', '.join(fields)}, which these lack: "
                f"{', '.join(lacking[:10])}. {remedy}"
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
        keys = ["station_id", self.times]
        out = rows.select(keys).unique(maintain_order=True)
        for name in self.variables:
            own = rows.filter(variable=name).select(
                *keys,
                pl.col("value").alias(name),
                *(pl.col(extra).alias(f"{name}_{extra}") for extra in extras),
            )
            out = out.join(own, on=keys, how="left", maintain_order="left")
        return out
