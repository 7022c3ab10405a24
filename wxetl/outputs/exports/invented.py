"""Values that rest on nothing from their time, in files that have no place to say so."""

from dataclasses import dataclass, field

import polars as pl

from wxetl.errors import some

#: More days in a row than this are too many for a count of extremes, or a test for breaks.
_LONGEST_DAYS = 5


@dataclass
class Invented:
    #: The file is for analysis, so long stretches of them are left out. A model needs them.
    drop: bool
    #: For each station, how many were written and how many left out.
    counts: dict[str, tuple[int, int]] = field(default_factory=dict)

    def screened(self, rows: pl.DataFrame) -> pl.DataFrame:
        """`rows` are the values of whole stations, in order."""
        series = ("station_id", "variable")
        rows = rows.with_columns(invented=(pl.col("share_climate") >= 0.5).fill_null(False))
        rows = rows.with_columns(stretch=pl.col("invented").rle_id().over(series))
        rows = rows.with_columns(
            dropped=pl.col("invented") & (pl.len().over(*series, "stretch") > _LONGEST_DAYS) & self.drop
        )
        counted = rows.group_by("station_id").agg(
            (pl.col("invented") & ~pl.col("dropped")).sum(), pl.sum("dropped")
        )
        self.counts |= {station_id: (kept, dropped) for station_id, kept, dropped in counted.iter_rows()}
        return rows.with_columns(value=pl.when(~pl.col("dropped")).then("value")).drop(
            "invented", "stretch", "dropped"
        )

    def _told(self, which: int, text: str) -> list[str]:
        found = {
            station_id: counts[which] for station_id, counts in sorted(self.counts.items()) if counts[which]
        }
        return [text.format(f"{sum(found.values()):,}", some(list(found)))] if found else []

    @property
    def notes(self) -> list[str]:
        return self._told(
            0,
            "{} value(s) at {} are estimates from climate alone, and say nothing of their day. "
            "This format cannot mark them.",
        )

    @property
    def warnings(self) -> list[str]:
        return self._told(
            1,
            f"{{}} estimate(s) at {{}} were left out, as they rest on climate alone for over {_LONGEST_DAYS} days in a "
            "row. To write them, add --keep-climate.",
        )
