"""A file that is read in pieces gives what it gives at one go. benchmarks/large_file.py measures the memory."""

import gzip
import io
import zipfile
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import days, write

import wxetl
from wxetl.budget import Budget
from wxetl.config import IngestSettings
from wxetl.readers.large import staging, stretches
from wxetl.readers.large.staging import Staged
from wxetl.readers.normalise.tally import Tally
from wxetl.steps.intake.parsing import Parser
from wxetl.steps.intake.survey import Plan, survey

BUDGET = Budget(2_000_000_000, 1)


@contextmanager
def cramped(**sizes):
    with pytest.MonkeyPatch.context() as patch:
        for name, size in ({"file_bytes": 2000, "piece_bytes": 3000, "series_bytes": 20_000} | sizes).items():
            patch.setattr(Budget, name, size)
        patch.setattr(stretches, "MARGIN_ROWS", 60)
        patch.setattr(staging, "GROUP_ROWS", 70)
        yield


def parsed(path, **options):
    (item,) = survey(Plan([path], None, IngestSettings(), options, Path.cwd()), None, BUDGET).due
    return Parser(BUDGET, Path.cwd()).parse(item, {})


def outcome(found):
    if found.error:
        return str(found.error), found.error.fix
    content = found.content
    series = [
        {name: np.asarray(value).tolist() for name, value in vars(one.load()).items() if name != "extent"}
        for one in found.series
    ]
    return series, set(content.stations), sorted(content.notes), sorted(content.unused), content.roles


def both_ways(data, name="big.csv", sizes=None, **options):
    write(name, data)
    whole = parsed(name, **options)
    with cramped(**sizes or {}):
        cut = parsed(name, **options)
    assert outcome(cut) == outcome(whole)
    assert all(isinstance(one, Staged) for one in cut.series)
    return cut


def network(stations=4, length=150):
    rng = np.random.default_rng(1)
    rows = pl.DataFrame({"station_id": [f"S{n * 7 % 11}" for n in range(stations)]})
    rows = rows.join(pl.DataFrame({"date": days(length)}), how="cross", maintain_order="left_right")
    rain = (rng.exponential(5, rows.height) * (rng.random(rows.height) < 0.3)).round(1)
    tmax = pl.Series(rng.normal(15, 5, rows.height).round(1)).scatter(list(range(3, rows.height, 17)), None)
    return rows.with_columns(tmax=tmax, precip=rain)


def table(header, row="{},9.5", count=600, **odd):
    """A row for each day, from a pattern or a function of its number. at_5="..." stands in for row 5."""
    patterns = (odd.get(f"at_{n}") or (row(n) if callable(row) else row) for n in range(count))
    rows = map(str.format, patterns, days(count))
    return "\n".join([header, *rows, ""])


def hours(count, start=datetime(2021, 10, 15)):
    return [start + timedelta(hours=n) for n in range(count)]


def parquet(rows):
    rows.write_parquet(packed := io.BytesIO(), row_group_size=100)
    return packed.getvalue()


def zipped(text):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.csv", text)
    return packed.getvalue()


ROWS = network()
BY_TIME = ROWS.sort("date", maintain_order=True)
GUISES = {
    "by station.csv": ROWS.write_csv(),
    "by time.csv": BY_TIME.write_csv(),
    "shuffled.csv": ROWS.sample(fraction=1, shuffle=True, seed=1).write_csv(),
    "long.csv": BY_TIME.unpivot(index=["station_id", "date"]).write_csv(),
    "tmax.csv": ROWS.pivot("station_id", index="date", values="tmax").write_csv(),
    "packed.csv.gz": gzip.compress(BY_TIME.write_csv().encode()),
    "packed.zip": zipped(BY_TIME.write_csv()),
    "rows.parquet": parquet(BY_TIME),
    "windows.csv": BY_TIME.write_csv(line_terminator="\r\n").encode("utf-16"),
    "mac.csv": BY_TIME.write_csv(line_terminator="\r"),
    "blanks.txt": BY_TIME.write_csv(separator=" ", null_value="NA"),
    "remarks.csv": BY_TIME.with_columns(remark=pl.lit('a "long"\nremark')).write_csv(),
    "placed.csv": BY_TIME.with_columns(lat=45 + pl.col("date").dt.quarter() / 1000, lon=7).write_csv(),
    "framed.csv": "A title\n\n" + ROWS.write_csv() + ROWS.head(0).write_csv() + "Total,,,\nPrinted today\n",
}


@pytest.mark.parametrize("name", GUISES)
def test_every_guise_gives_the_readings_that_were_written(name):
    found = both_ways(GUISES[name], name)
    tmax = {one.station_id: one.load().values.tolist() for one in found.series if one.variable == "tmax"}
    assert tmax == {i: own["tmax"].drop_nulls().to_list() for (i,), own in ROWS.group_by("station_id")}


def test_sub_daily_stations_keep_their_own_steps_clocks_and_counters():
    rows = [
        f"{station},{time:%Y-%m-%d %H:%M},{n % 13}.5,{min(n, 500) // 40 * 0.2:.1f}"
        for n, time in enumerate(hours(700))
        for station in ("B", "A")[: 1 + (n % 3 == 0)]
    ]
    found = both_ways("\n".join(["station_id,time,tmean,rain accumulated", *rows]), timezone="Europe/Rome")
    assert {(one.station_id, one.step) for one in found.series} == {("A", 10_800), ("B", 3600)}
    assert found.series[2].load().values.sum() == pytest.approx(2.4)


def logged(times, station=""):
    return [f"{station}{time:%Y-%m-%d %H:%M},{n % 13}.5,{n % 7 // 6 * 0.4}" for n, time in enumerate(times)]


@pytest.mark.parametrize("order", ["forward", "shuffled", "among others"])
def test_one_long_station_is_cut_in_time_and_keeps_one_grid(order):
    rows = logged(time for n, time in enumerate(hours(900)) if n % 97 != 50)
    rows.append("2021-10-16 03:00,30,0")
    header, zone = "time,tmean,precip", "Europe/Rome"
    if order == "shuffled":
        rows, zone = list(np.random.default_rng(1).permutation(rows)), "+01:00"
    elif order == "among others":
        header, rows = "station_id," + header, logged(hours(30), "A,") + ["B," + row for row in rows]
    # With so little room, a station that could not be cut would give a warning, and so an error.
    found = both_ways("\n".join([header, *rows]), sizes={"data_bytes": 1}, timezone=zone)
    assert found.series[-1].extent.size == 900 - 9 - 1


def test_a_step_that_changes_late_is_the_step_of_the_early_stretches_too():
    write("big.csv", "\n".join(["time,tmean,precip", *logged(hours(1500)[::3] + hours(1700)[1500:])]))
    whole = parsed("big.csv", timezone="UTC")
    with cramped(data_bytes=1):
        cut = parsed("big.csv", timezone="UTC")
    assert outcome(cut)[:2] == outcome(whole)[:2]
    assert cut.series[0].step == 3600 and set(cut.series[0].load().spans[1:500]) == {3}
    assert any(
        note.startswith("from 2021-10-15 to") and "the step is 3 h" in note for note in cut.content.notes
    )


LATE = {
    "date order": (
        "station_id,date,tmax\n"
        + "".join(f"S{n},01/{day:02}/2001,{n}.5\n" for day in (2, 4, 6, 13) for n in range(40))
        + "".join(f"S{n},02/01/2001,{n}.5\n" for n in range(40))
    ).replace(".5", ".50000000000"),
    "decimal mark": table("date;tmax", "{};1,013", at_590="{};9,5"),
    "thousands": table("date;tmax;pressure", "{};9,5;998", at_9="2001-01-10;9;998,5", at_590="{};9;1.013"),
    "minor column": table("date,tmax,snow_depth", "{},9.5,1", at_300="{},9,x", at_590="{},9,y"),
    "compass": table("date,tmax,wind_dir", "{},9.5,SO", at_590="{},9,E"),
    "station as a float": table("station_id,date,tmax", "12.0,{},9.5", at_590="12.5,{},9"),
    "comment": table("station_id,date,tmax", "A,{},9.5", at_5="#B,2001-01-06,3", at_590="B,{},9"),
    "code page": table("station_id,date,tmax", "A,{},9.5", at_590="Évora,{},9").encode("cp1252"),
    "duplicate": table("date,tmax", at_590="2001-01-03,4", at_591="2001-01-04,9.5"),
    "a hot spell": table("date,tmax", lambda n: "{},90.5" if n >= 1175 else "{},9.5", 1200),
}


@pytest.mark.parametrize("case", LATE)
def test_what_a_late_row_tells_holds_for_the_early_ones(case):
    assert not both_ways(LATE[case]).error


FAULTS = {
    "line 592: 'x' in column 'tmax'": table("date,tmax", at_590="{},x"),
    "line 302: 'x' in column 'tmax' is not a number (and 1 more)": table(
        "date,tmax", at_300="{},x", at_590="{},y"
    ),
    "line 592: the row has 3 cells": table("date,tmax", at_590="{},9,5"),
    "line 592: '2002-02-30' is not a date": table("date,tmax", at_590="2002-02-30,9"),
    "line 302: 'Total' is not a date": table("date,tmax", at_300="Total,"),
    "line 592: holds binary bytes": table("date,tmax", at_590="{},\0"),
    "line 502: 100 of 600 values": table("date,tmax", lambda n: "{},90.5" if n >= 500 else "{},9.5"),
    "line 2: 'precip' is -1 on 3 rows": table("date,precip", lambda n: "{},0.5" if n % 250 else "{},-1"),
    "line 2: 'tmax' is mostly below": table(
        "date,tmax,tmin", lambda n: "{},9.5,12" if n < 350 else "{},9.5,2"
    ),
    "line 2: 'tmax' has whole numbers around 50": table(
        "date,tmax", lambda n: "{},50" if n < 350 else "{},30"
    ),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named_by_its_line_and_counted_over_the_file(message):
    assert str(both_ways(FAULTS[message]).error).startswith(message)


def test_a_tally_in_parts_has_the_figures_of_its_values():
    values = np.random.default_rng(2).integers(0, 30, 1000).astype(float)
    parts = [Tally(values[n : n + 300], np.arange(1000)[n : n + 300]) for n in range(0, 1000, 300)]
    total = parts[0].plus(parts[1]).plus(parts[2]).plus(parts[3])
    assert (total.count(), total.median(), total.mean()) == (1000, np.median(values), values.mean())
    assert total.first(total.values > 28) == (29, np.argmax(values > 28))


def test_a_file_that_cannot_be_cut_says_so_and_loads(wh):
    months = [
        f"A,{year},{month}," + ",".join(["1.5"] * 28) for year in (2001, 2002) for month in range(1, 13)
    ]
    write("tmax.csv", "\n".join(["station_id,year,month," + ",".join(map(str, range(1, 29))), *months]))
    with cramped(data_bytes=1000), pytest.warns(wxetl.WxetlWarning, match="as it has a row for each month"):
        assert wh.ingest("tmax.csv").readings == 24 * 28


def test_the_warehouse_is_the_same_through_a_load_a_revision_and_a_refusal():
    revised = BY_TIME.filter(pl.col("station_id") != "S3", pl.col("date").dt.day() != 5).with_columns(
        pl.col("tmax") + (pl.col("date").dt.day() == 9)
    )
    write("other.csv", ROWS.filter(pl.int_range(pl.len()) % 6 < 2).with_columns(precip=1.0).write_csv())
    versions = [
        BY_TIME.write_csv() + "S0,2001-01-01,3,0\n",
        revised.write_csv(),
        ROWS.write_csv() + "S0,x,1,1\n",
    ]
    roomy, tight = wxetl.open("roomy.duckdb"), wxetl.open("tight.duckdb")
    for text in versions:
        write("big.csv", text)
        preview, result = roomy.ingest("big.csv", dry_run=True), roomy.ingest(["big.csv", "other.csv"])
        with cramped(values=140):
            shown, loaded = tight.ingest("big.csv", dry_run=True), tight.ingest(["big.csv", "other.csv"])
        assert (repr(shown.previews), shown.starter) == (repr(preview.previews), preview.starter)
        assert (loaded.readings, str(loaded.refused)) == (result.readings, str(result.refused))
        for view in ("daily_values", "conflicts", "gaps", "stations", "wx.observations", "wx.superseded"):
            assert_frame_equal(*(one.sql(f"FROM {view} ORDER BY ALL") for one in (roomy, tight)))
    assert loaded.refused[0].line == 602
    assert tight.sql("SELECT count(precip) FROM daily WHERE station_id = 'S3'").item() == 50


def test_a_long_sub_daily_record_has_its_days_made_in_parts(wh):
    times = hours(24 * 9, datetime(2021, 1, 1, 1))
    write("big.csv", "\n".join(["time,tmean", *(f"{time},{n // 24}.5" for n, time in enumerate(times))]))
    with cramped(values=24 * 4):
        wh.ingest("big.csv", timezone="UTC")
    assert wh.sql("SELECT tmean FROM daily ORDER BY date")["tmean"].to_list() == [n + 0.5 for n in range(9)]


def test_offsets_from_across_the_date_line_are_those_of_the_whole_file():
    rows = [
        f"{station},{datetime(2021, 4, 1) + timedelta(hours=n):%Y-%m-%dT%H:%M}{offsets[n >= 100]},9.5,{lon}\n"
        for station, lon, offsets in (("A", -171.8, ("+14:00", "+13:00")), ("B", 173.2, ("-09:00", "-10:00")))
        for n in range(200)
    ]
    found = both_ways("station_id,time,tmean,lon\n" + "".join(rows)).content.stations
    assert {(r.station_id, r.stamp_zone) for r in found} == {("A", "+13:00"), ("B", "-10:00")}
