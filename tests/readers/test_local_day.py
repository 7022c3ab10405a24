"""A date is the station's own day."""

from datetime import date, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest
from support import write

import wxetl

SAMOA = {"lat": -13.8, "lon": -171.8, "elevation": 10}


def logger(first=datetime(2021, 1, 10), count=3):
    """Each hour's temperature is the day of the month in which the hour lies, by the logger's clock."""
    ends = pl.datetime_range(first, first + timedelta(count), "1h", closed="right", eager=True)
    return pl.DataFrame({"station_id": "X", "time": ends, "tmean": (ends - timedelta(minutes=1)).dt.day()})


def means(warehouse):
    return warehouse.sql("SELECT day(date), tmean FROM daily WHERE tmean IS NOT NULL ORDER BY date").rows()


@pytest.mark.parametrize(
    ("lon", "zone"),
    [
        (-171.8, "+13:00"),
        (-171.8, "Pacific/Apia"),
        (-175.2, "Pacific/Tongatapu"),
        (-157.4, "+14:00"),
        (-176.5, "Pacific/Chatham"),
        (173.2, "America/Adak"),
        (-170.7, "Pacific/Pago_Pago"),
    ],
)
def test_beside_the_date_line_the_date_is_the_zones(wh, lon, zone):
    wh.ingest(write("a.csv", logger().write_csv()), lat=0, lon=lon, timezone=zone)
    assert means(wh) == [(10, 10), (11, 11), (12, 12)]


@pytest.mark.parametrize("kind", ["text", "by station", "parquet"])
def test_so_it_is_where_the_stamps_carry_the_zone(wh, kind):
    rows, options = logger(), {}
    if kind == "by station":
        rows, options = rows.select("time", X="tmean"), {"variable": "tmean"}
    if kind == "parquet":
        rows.with_columns(pl.col("time").dt.replace_time_zone("Pacific/Apia")).write_parquet("a")
    else:
        write("a", rows.write_csv(datetime_format="%Y-%m-%dT%H:%M+13:00"))
    wh.ingest("a", **SAMOA, **options)
    assert means(wh) == [(10, 10), (11, 11), (12, 12)]


def test_a_later_file_in_utc_does_not_move_the_days(wh):
    wh.ingest(write("a.csv", logger().write_csv()), **SAMOA, timezone="+13:00")
    later = logger(datetime(2021, 1, 13), 1).with_columns(pl.col("time") - timedelta(hours=13))
    wh.ingest(write("b.csv", later.write_csv()), timezone="UTC")
    assert means(wh) == [(10, 10), (11, 11), (12, 12), (13, 13)]


def test_samoa_had_no_30_december_2011(wh):
    rows = pl.concat([logger(datetime(2011, 12, 28), 2), logger(datetime(2011, 12, 31), 2)])
    rows = rows.with_columns(pl.col("time").replace(datetime(2011, 12, 30), datetime(2011, 12, 31)))
    wh.ingest(write("a.csv", rows.write_csv()), **SAMOA, timezone="Pacific/Apia")
    assert means(wh) == [(28, 28), (29, 29), (31, 31), (1, 1)]


def test_epw_has_the_zones_dates_too(wh):
    rows = logger(datetime(2021, 1, 1), 365)
    wh.ingest(write("a.csv", rows.write_csv()), **SAMOA, timezone="+13:00")
    wh.export(format="epw", output="out")
    lines = [line.split(",") for line in Path("out/X_2021.epw").read_text().splitlines()]
    assert float(lines[0][8]) == 13
    assert [float(line[6]) for line in lines[8:]] == rows["tmean"].to_list()


EDIT = '[[qc.edits]]\nstation = "X"\nvariable = "tmean"\nstart = {0}\nend = {0}\naction = "add"\nvalue = -3\n'


def checked(station, day):
    settings = f"[stations.X]\nlat = -35\nlon = 149\n{station}\n[qc]\nonly = ['limits']\n{EDIT.format(day)}"
    warehouse = wxetl.open(config=write("wxetl.toml", settings))
    rows = logger(datetime.combine(day, datetime.min.time()) - timedelta(2), 5).with_columns(tmean=20)
    warehouse.ingest(write("a.csv", rows.write_csv()), timezone="UTC")
    return warehouse


def edited(warehouse):
    return warehouse.sql("SELECT min(time), count(*) FROM subdaily_values WHERE origin = 'corrected'").row(0)


@pytest.mark.parametrize(
    ("station", "day", "first", "hours"),
    [
        ("", date(2021, 3, 10), datetime(2021, 3, 9, 15), 24),  # 149° E is UTC+10
        ("timezone = '-03:00'", date(2021, 3, 10), datetime(2021, 3, 10, 4), 24),
        ("day_start = 9", date(2021, 3, 10), datetime(2021, 3, 10, 0), 24),
        ("timezone = 'Australia/Sydney'", date(2021, 4, 4), datetime(2021, 4, 3, 14), 25),
    ],
)
def test_an_edits_date_is_the_stations_day(station, day, first, hours):
    warehouse = checked(station, day)
    warehouse.qc()
    assert edited(warehouse) == (first, hours)
    assert warehouse.sql("SELECT date, tmean FROM daily WHERE tmean <> 20").rows() == [(day, 17)]


def test_an_edit_follows_a_change_of_the_day():
    checked("", date(2021, 3, 10)).qc()
    warehouse = checked("day_start = 9", date(2021, 3, 10))
    warehouse.fill(method="idw")
    assert edited(warehouse) == (datetime(2021, 3, 10, 0), 24)
