"""A table's stamps, from whichever columns hold them, and the zone that they are in."""

import re
from datetime import datetime, timedelta

import polars as pl

from wxetl.config import parse_zone
from wxetl.errors import InputError
from wxetl.readers.headers import ZONE
from wxetl.readers.profiles import SOLAR
from wxetl.readers.shapes import distinct_names
from wxetl.readers.table.dates import add_time_of_day, dates_from_columns, parse_stamps
from wxetl.readers.table.layout import Layout
from wxetl.readers.table.stated import Stated, offset_name, usable_zone

#: A time that ends in an offset of +12 hours or more, or of -9 or less.
_FAR_OFFSET = r"(?i):\d\d(?:[.,]\d+)?\s*(?:[ap]m\s*)?(?:utc|gmt)?((?:\+1[2-4]|-0?9|-1[0-2])(?::?\d\d)?)$"


def stamps_of(layout: Layout) -> pl.Series:
    cells, at, profile = layout.cells, layout.at, layout.profile
    time, date_format = at.get("time", at.get("hour")), layout.options.date_format or profile.date_format
    if "date" in at:
        stamps = parse_stamps(cells, at["date"], date_format, profile.date_order, time is not None)
    elif "year" in at and "month" in at and "day" in at:
        stamps = dates_from_columns(cells, at["year"], at["month"], at["day"])
    elif "year" in at and ("day_of_year" in at or "day" in at):
        stamps = dates_from_columns(
            cells, at["year"], None, at.get("day_of_year", at.get("day", 0)), time is not None
        )
    elif "time" in at:
        stamps, time = parse_stamps(cells, at["time"], date_format, profile.date_order), None
    else:
        raise InputError(
            "the table has a year but no day",
            "wxetl reads daily or finer data; if a column holds the day, name it with --column NAME=day.",
            cells.header_line,
        )
    if (
        time is not None
        and cells.lines.size
        and (
            stamps.dtype == pl.Date
            or cells.whole.all("midnights", (stamps.dt.truncate("1d") == stamps).all())
        )
    ):
        dated = cells.whole.all("dated times", cells.text(time).str.contains(r"^(19|20)\d\d-\d\d-\d\d").all())
        stamps = (
            parse_stamps(cells, time) if dated else add_time_of_day(cells, stamps, time, at.get("minute"))
        )
    if profile.utc_since and stamps.dtype == pl.Datetime("us"):
        since, hours = profile.utc_since
        stamps = (stamps - timedelta(hours=hours)).zip_with(stamps < datetime.fromisoformat(since), stamps)
    return stamps


def far_zones(layout: Layout, stamps: pl.Series, ids: pl.Series | str) -> dict[str, str]:
    """The zone of each station whose stamps carry one that may lie across the date line."""
    if stamps.dtype != pl.Datetime("us", "UTC"):
        return {}
    cells, zones = layout.cells, list[pl.Series]()
    for index in (layout.at[role] for role in ("date", "time", "hour") if role in layout.at):
        if name := getattr(cells.columns[index].dtype, "time_zone", None):
            far = re.search(_FAR_OFFSET, datetime(2020, 1, 1, tzinfo=parse_zone(name)).isoformat())
            return dict.fromkeys(distinct_names(ids), name) if far else {}
        zones.append(cells.text(index).str.extract(_FAR_OFFSET).rename(str(index)))
    found = pl.DataFrame(zones).select(id=pl.lit(ids), zone=pl.coalesce(pl.all())).drop_nulls().unique()
    standard = cells.whole.union("far zones", found.rows(), _standard)
    return {i: standard[i] for i in distinct_names(ids) if i in standard}


def _standard(offsets: set[tuple[str, str]]) -> dict[str, str]:
    """Summer time is the one that is ahead."""
    usable = [(station_id, zone) for station_id, zone in offsets if usable_zone(zone)]
    return dict(sorted(usable, key=lambda pair: (parse_zone(pair[1]).utcoffset(None), pair), reverse=True))


def zone_of(layout: Layout, said: Stated, lon: float | None) -> str | None:
    """What the header or the source says holds. What stands above a table of unknown source gives way to the user."""
    profile, given = layout.profile, layout.options.timezone
    for role in ("time", "hour", "date"):
        if (index := layout.at.get(role)) is not None:
            text = f"{layout.names[index]} {layout.headings[index].unit_text or ''}".lower()
            if (found := re.search(rf"(?<![a-z]){ZONE}(?![a-z]|\W*\d)", text)) and (
                zone := usable_zone(found[0].upper())
            ):
                return zone
    if profile.timezone == SOLAR and not said.zone:
        return given if lon is None else offset_name(round(lon / 15))
    if profile.title and (zone := said.zone or profile.timezone):
        return zone
    if given and profile.standard_time:
        year = datetime.now().year
        offsets = (datetime(year, month, 1, tzinfo=parse_zone(given)).utcoffset() for month in (1, 7))
        return offset_name(min(offset or timedelta() for offset in offsets) / timedelta(hours=1))
    return given or said.zone
