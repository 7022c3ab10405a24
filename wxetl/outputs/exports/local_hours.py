"""Sub-daily values as the hours of local standard time."""

from datetime import timedelta
from typing import Any

import polars as pl

from wxetl.config import parse_zone
from wxetl.outputs.exports.dataset import Dataset
from wxetl.series import DAY

HOUR = 3600
#: These are for the hour that has passed. All others are the reading at its end.
_OVER_THE_HOUR = {"precip": pl.sum("value"), "rs": pl.mean("value"), "wind_speed": pl.mean("value")}


def usual_step(rows: pl.DataFrame) -> int:
    """Seconds."""
    return int(rows["time"].unique().sort().dt.epoch("s").diff().median() or DAY)  # type: ignore[arg-type]


def standard_offset(data: Dataset, site: dict[str, Any], rows: pl.DataFrame) -> int:
    """Seconds ahead of UTC, without summer time, and such that the steps end on whole hours."""
    if site["timezone"]:
        zone, last = parse_zone(site["timezone"]), rows["time"][-1]
        # Summer time is the one that is ahead, whatever the zone calls it.
        offsets = (zone.utcoffset(last - timedelta(days)) or timedelta() for days in range(0, 365, 30))
        offset = int(min(offsets).total_seconds())
    else:
        offset = round(site["lon"] / 15) * HOUR
        data.note_at(
            site, f"No timezone is set, so the hours are those of the longitude, UTC{offset / HOUR:+g}"
        )
    phases = (rows["time"].dt.epoch("s") + offset) % usual_step(rows)
    if phase := int(phases.mode().sort()[0]):
        offset -= phase if phase <= HOUR / 2 else phase - HOUR
        data.note_at(
            site, f"The readings do not fall on local hours, so the file's zone is UTC{offset / HOUR:+.4g}"
        )
    return offset


def hours(rows: pl.DataFrame, offset: int) -> pl.DataFrame:
    """One row per variable and hour, with the hour's local `begin`. An hour that lacks a step has no value."""
    second = pl.col("time").dt.epoch("s")
    steps = (
        rows.sort("variable", "time", "value", nulls_last=True)
        .unique(["variable", "time"], keep="first", maintain_order=True)
        .with_columns(
            begin=pl.from_epoch((second + offset - 1) // HOUR * HOUR, "s").dt.cast_time_unit("us"),
            length=pl.min_horizontal(second.diff(), -second.diff(-1)).over("variable"),
        )
        .drop_nulls("value")
    )
    parts = [
        own.group_by("variable", "begin").agg(
            value=pl.when(pl.sum("length") >= HOUR).then(_OVER_THE_HOUR.get(name, pl.last("value"))),
            estimated=(pl.col("share_estimated") > 0).any(),
        )
        for (name,), own in steps.group_by("variable")
    ]
    return pl.concat(parts)
