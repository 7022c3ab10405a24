"""Tables of no known source: their layouts, their clocks, and the evidence that a guess needs."""

import shlex
import sys
from datetime import date, datetime, timedelta

import numpy as np
import pytest
import xlsxwriter
from support import cli, days, frame, in_a_row, load, options_of, refusal, write

import wxetl
from wxetl.cli.load import ingest

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def first_row(wh, text, name="a.csv", **options):
    result = wh.ingest(write(name, text), dry_run=True, **options)
    assert not result.refused
    row = result.previews[0].rows.row(0, named=True)
    return {key: str(value) if key in ("date", "time") else value for key, value in row.items()}


def daily(header, values):
    return header + "\n" + "".join(f"{day},{value}\n" for day, value in zip(days(len(values)), values))


def logged(header, times, values):
    return (
        header + "\n" + "".join(f"{time:%Y-%m-%dT%H:%M:%S}Z,{value}\n" for time, value in zip(times, values))
    )


def every(seconds, count, start=datetime(2020, 1, 1)):
    return [start + timedelta(seconds=seconds * n) for n in range(1, count + 1)]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "Date,Temperature,,Rain\n,Max,Min,\n,°F,°F,in\n2020-01-02,50,32,1\n",
            {},
            {"tmax": 10, "tmin": 0, "precip": 25.4},
        ),
        (",Temperature,,Soil\nDate,Max,Min,Temp\n2020-01-02,9,1,5\n", {}, {"tmax": 9, "tmin": 1}),
        ("Date,Temp,Temp\n,Soil,Air\n2020-01-02,9,1\n", {}, {"tmean": 1}),
        (
            "              Max    Min\nDate         Temp   Temp   Rain\n2020-01-02    9.0           0.4\n",
            {},
            {"tmax": 9, "precip": 0.4},
        ),
        ("2020-01-02;9,5;x\n", {"columns": {"1": "date", "2": "tmax"}}, {"tmax": 9.5}),
        ("Missing values: -88\ndate,tmax,tmin\n2020-01-02,-88,1\n", {}, {"tmin": 1}),
        ("date,wind direction\n2020-01-02,WSW\n2020-01-03,Calm\n", {}, {"wind_dir": 247.5}),
        ("fecha,direccion viento\n2020-01-02,NO\n2020-01-03,E\n", {}, {"wind_dir": 315}),
        ("Datum,Windrichtung\n2020-01-02,NO\n2020-01-03,W\n", {}, {"wind_dir": 45}),
        ("date,tmax\n2020-01-02T00:00+10:00,9\n2020-01-03T00:00+10:00,8\n", {}, {"tmax": 9}),
        ("date,tmax\n2020-01-01T23:00Z,9\n2020-01-02T23:00Z,8\n", {"timezone": "Europe/Rome"}, {"tmax": 9}),
        ("date,tmax\n2020-01-02 24:00,9\n2020-01-03 24:00,8\n", {}, {"tmax": 9}),
        (
            "Дата;Максимальная температура;Осадки, мм\n02.01.2020;9;1\n13.01.2020;9;1\n".encode("cp1251"),
            {},
            {"tmax": 9, "precip": 1},
        ),
        ("日期,最高气温(℃),降水量(mm)\n2020年1月2日,9,1\n".encode("gbk"), {}, {"tmax": 9, "precip": 1}),
        ("日付,最高気温(℃),降水量\n2020/1/2,9,1\n".encode("cp932"), {}, {"tmax": 9, "precip": 1}),
        ("날짜,최고기온,강수량\n2020-01-02,9,1\n".encode("cp949"), {}, {"tmax": 9, "precip": 1}),
        ("date,tmax,code\n2020-01-02,9,A\n2020-01-03,8,B\n2020-01-04,8,A\n", {}, {"tmax": 9}),
        ("id,date,tmax\n1,2020-01-02,9\n2,2020-01-03,8\n", {}, {"tmax": 9}),
        ("date,HR\n2020-01-02,19\n2020-01-03,22\n", {}, {"rhmean": 19}),
        ("date,tmax_F,rain_in\n2020-01-02,32,1\n", {}, {"tmax": 0, "precip": 25.4}),
        ("date,precip\n2020-01-02,-1\n", {"trace": "-1"}, {"precip": 0}),
    ],
)
def test_a_days_row(wh, text, options, expected):
    assert first_row(wh, text, **options) == pytest.approx(
        {"station_id": "a", "date": "2020-01-02", **expected}
    )


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("Time zone: UTC+2\ntime,tmean\n2020-01-01 03:00,1\n2020-01-01 04:00,2\n", "2020-01-01 01:00"),
        ("# timezone = Asia/Tokyo\ntime,tmean\n2020-01-01 10:00,1\n2020-01-01 11:00,2\n", "2020-01-01 01:00"),
        ("Time (GMT-03:00),tmean\n2020-01-01 03:00,1\n2020-01-01 04:00,2\n", "2020-01-01 06:00"),
        ("All times in UTC\nyear,month,day,HR,tmean\n2020,1,1,3,1\n2020,1,1,4,2\n", "2020-01-01 03:00"),
        ("date,time (UTC),tmean\n31/12/19,23.5,1\n01/01/20,0,2\n02/01/20,0.5,2\n", "2019-12-31 23:30"),
    ],
)
def test_a_steps_row(wh, text, time):
    assert first_row(wh, text) == {"station_id": "a", "time": time + ":00", "tmean": 1}


@pytest.mark.parametrize(
    "above",
    [
        "Latitude: 33.5 S\nLongitude: 70°15' W\nElevation (ft): 1000\n",
        "# lat = -33.5, lon = -70.25, altitude = 304.8 m\n",
        "Lat/Lon;-33,5;-70,25\nAltitud;304,8\nSensor height;2\n",
        "name,lat,lon,elevation\nLake,-33.5,-70.25,304.8\n\n",
    ],
)
def test_a_position_above_the_table(wh, above):
    wh.ingest(write("a.csv", above + daily("date,tmax", [1, 2])))
    assert wh.sql("SELECT lat, lon, elevation FROM stations").rows() == [(-33.5, -70.25, 304.8)]


def amount(day):
    return day.day % 3 * (day.month + day.year % 10) / 2


def calendar(year, dry="0"):
    def cell(month, day):
        try:
            return str(amount(date(year, month, day)) or dry)
        except ValueError:
            return ""

    return [[str(day), *(cell(month, day) for month in range(1, 13))] for day in range(1, 32)]


def as_text(rows):
    return "".join(",".join(row) + "\n" for row in rows)


def by_month(first):
    return [[*first(y, m), *(row[m] for row in calendar(y))] for y in (2003, 2004) for m in range(1, 13)]


DAYS = ",".join(map(str, range(1, 32)))
CALENDARS = {
    "a block a year": "".join(
        f"Rainfall (mm) {y}\nDay,{MONTHS}\n{as_text(calendar(y, '-'))}Total" + ",1999" * 12 + "\n\n"
        for y in (2003, 2004)
    ),
    "a column of years": f"Precipitation in mm\nYear,Day,{MONTHS}\n"
    + as_text([str(y) * (row[0] == "1"), *row] for y in (2003, 2004) for row in calendar(y)),
    "a row a month": f"Chuva (mm)\nAno,Mes,{DAYS}\n" + as_text(by_month(lambda y, m: [str(y), str(m)])),
    "a dated row a month": "date,element,"
    + ",".join(f"D{d}" for d in range(1, 32))
    + "\n"
    + as_text(by_month(lambda y, m: [f"{m}/1/{y}", "PRCP"])),
}


def holds_both_years(wh):
    rows = wh.sql("SELECT station_id, date, precip FROM daily ORDER BY date").rows()
    return rows == [("farm", day, amount(day)) for day in days(731, date(2003, 1, 1))]


@pytest.mark.parametrize("kind", CALENDARS)
def test_a_calendar(wh, kind):
    assert not wh.ingest(write("farm.csv", CALENDARS[kind])).refused
    assert holds_both_years(wh)


@pytest.mark.parametrize("months_across", [True, False])
def test_a_sheet_a_year(wh, months_across):
    with xlsxwriter.Workbook("farm.xlsx") as book:
        for year in (2003, 2004):
            rows = [["Rain, mm"], ["Day", *MONTHS.split(",")], *calendar(year)]
            own = (day for day in days(731, date(2003, 1, 1)) if day.year == year)
            rows = (
                rows
                if months_across
                else [["Month", "Day", "Rain"], *([d.month, d.day, amount(d)] for d in own)]
            )
            sheet = book.add_worksheet(str(year))
            for n, row in enumerate(rows):
                sheet.write_row(n, 0, row)
    assert not wh.ingest("farm.xlsx").refused
    assert holds_both_years(wh)


def test_a_calendar_of_another_year_is_found_out(wh):
    text = f"Rain\nDay,{MONTHS}\n" + as_text(calendar(2004))
    assert "does not say its year" in refusal(wh, "a.csv", text)
    assert "line 31: '6.0' stands on a day that does not exist" in refusal(
        wh, "a.csv", text, start="2003-01-01"
    )


@pytest.mark.parametrize("name", ["Daily Rain (mm)", "Precip. Accum. (mm)"])
@pytest.mark.parametrize("counts", [True, False])
def test_a_name_allows_a_running_total_and_the_values_decide(wh, name, counts):
    rain = np.random.default_rng(1).choice([0, 0, 0, 0.2, 1.4], (5, 24))
    values = (rain.cumsum(axis=1) if counts else rain).ravel().round(1)
    wh.ingest(write("a.csv", logged(f"time,{name}", every(3600, 120), values)))
    assert wh.sql("SELECT precip FROM daily WHERE day(date) BETWEEN 2 AND 5 ORDER BY date")[
        "precip"
    ].to_list() == pytest.approx(rain.sum(axis=1)[1:])


@pytest.mark.parametrize("seconds", [598, 602])
def test_stamps_that_drift_keep_all_their_rain(wh, seconds):
    result = wh.ingest(write("a.csv", logged("time,precip", every(seconds, 1440), [0.2] * 1440)))
    assert "have drifted" in result.warnings[1]
    assert wh.sql("SELECT sum(value), max(step_s) FROM observations").row(0) == pytest.approx((288, 600))


def test_specials_between_the_routine_reports(wh):
    rng, routine = np.random.default_rng(1), every(3600, 200, datetime(2020, 1, 1, 0, 53))
    specials = [routine[n] + timedelta(minutes=int(rng.integers(5, 55))) for n in range(0, 199, 3)]
    times = sorted(routine + specials)
    wh.ingest(write("a.csv", logged("time,tmean", times, [1 + (time in specials) for time in times])))
    assert wh.sql("SELECT time, value FROM observations ORDER BY 1").rows() == [(time, 1) for time in routine]


def test_a_day_closed_by_0000_under_its_own_date(wh):
    rows = "".join(f"2020-01-0{day},{hour % 24:02}:00,{day}\n" for day in (1, 2, 3) for hour in range(1, 25))
    wh.ingest(write("a.csv", "date,time,precip\n" + rows), timezone="UTC")
    assert wh.sql("SELECT precip FROM daily ORDER BY date")["precip"].to_list() == [24, 48, 72]


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_the_step_changes_between_files(wh, order):
    write("a.csv", logged("time,precip", every(3600, 72), [0.6, 0] * 36))
    write("b.csv", logged("time,precip", every(600, 432, datetime(2020, 1, 4)), [0.2, 0] * 216))
    for name in order:
        assert not wh.ingest(f"{name}.csv", station_id="A", lat=50, lon=0).refused
    wh.fill(qc=False)
    assert wh.sql("SELECT precip FROM daily ORDER BY date")["precip"].to_list() == pytest.approx(
        [7.2] * 3 + [14.4] * 3
    )
    assert wh.sql("SELECT count(*), count(DISTINCT time) FROM subdaily_values").row(0) == (504, 504)
    again = logged("time,precip", every(1800, 48), [0] * 48)
    assert "one sub-daily step at a time" in refusal(wh, "c.csv", again, station_id="A")


@pytest.mark.parametrize(
    ("text", "options", "stations"),
    [
        (
            daily("date,Bethel,Nome,Long", ["1.5,2.5,3.5", "1.1,2.1,3.1"]),
            {"variable": "tmax"},
            ["Bethel", "Long", "Nome"],
        ),
        (
            "station_id,date,tmax\n1,2020-01-01,1\n#2,2020-01-01,1\n#1,2020-01-02,1\n# a, b, c\n",
            {},
            ["#2", "1"],
        ),
        ("id,date,tmax\n7,2020-01-01,1\n8,2020-01-01,1\n", {}, ["7", "8"]),
        ("station,date,tmax\nLe Mans,2020-01-01,1\nLe\u00a0Mans,2020-01-02,1\n", {}, ["Le Mans"]),
        (
            "station,date,tmax,note\nSète,2020-01-01,1,\nSète,2020-01-02,1,".encode() + b"gel\xe9e\n",
            {},
            ["Sète"],
        ),
    ],
)
def test_which_stations_a_table_has(wh, text, options, stations):
    assert wh.ingest(write("a.csv", text), dry_run=True, **options).stations == stations


@pytest.mark.parametrize(
    ("text", "cause", "fix"),
    [
        (daily("date,precip", [0, 0.01, 0.37, 0, 1.22, 0.08] * 5), "has hundredths", "--unit precip=in"),
        (daily("date,rain", [0, 3, 254, 0, 41, 18] * 9), "whole numbers", "--unit precip=0.1mm"),
        (daily("date,tmin", [35, 41, 38, 44] * 5), "whole numbers around", "--unit tmin=F"),
        (daily("date,wind", [8.5, 14.1, 22.3] * 10), "averages 15", "--unit wind_speed=km/h"),
        (daily("date,tmax (F),rain", ["50,0.5"]), "while 'tmax (F)' is in F", "--unit precip=in"),
        (daily("date,gust (km/h),wind", ["30,5"]), "is in km/h", "--unit wind_speed=km/h"),
        (daily("date,RH", [0, 0, 12, 0, 3] * 4), "0 too often", "--column RH=precip"),
        (daily("date,rain", [0, -1, 2.5] * 4), "may mean a trace", "--trace -1"),
        (daily("date,TA_F,P_F", ["12.5,0"]), "does not say its unit", "--unit tmean=C"),
        (daily("date,pressure", [29.9, 30.1]), "cannot be in hPa", "--unit pressure=inHg"),
        ("date,tmax\n2020-01-01T23:00Z,9\n2020-01-02T23:00Z,8\n", "local midnight", "--timezone +01:00"),
        ("date,tmax\n30.01.65,1\n31.01.65,1\n01.02.65,1\n", "four digits", "--date-format %d.%m.%y"),
    ],
)
def test_evidence_against_a_guess_stops_the_file_and_the_remedy_loads_it(wh, text, cause, fix):
    (error,) = wh.ingest(write("a.csv", text), dry_run=True).refused
    assert cause in error.cause
    assert error.command == f"wxetl ingest a.csv {fix} --db weather.duckdb"
    assert wh.ingest("a.csv", dry_run=True, **options_of(shlex.split(fix))).loaded


def test_six_bare_columns_in_another_order_are_not_rclimdex(wh):
    rows = "".join(f"2020 1 {day} {20 + day % 5}.5 {10 + day % 3}.5 {day % 2}\n" for day in range(1, 29))
    assert "may not be rain" in refusal(wh, "a.txt", rows)


def test_the_neighbours_speak_against_an_assumed_unit():
    wind = np.random.default_rng(1).gamma(6, 0.3, 200).round(1)
    wh = load(frame("wind_speed", A=wind), in_a_row("A"))
    message = refusal(wh, "b.csv", daily("date,wind", (wind * 3.4).round(1)), lat=45.1, lon=5)
    assert "nearby" in message
    assert "--unit wind_speed=km/h" in message
    assert wh.ingest(write("c.csv", daily("date,wind", (wind * 1.6).round(1))), lat=45.1, lon=5).loaded


def test_a_mistyped_year_does_not_stretch_the_record(wh):
    text = daily("date,tmax", [1] * 90)
    assert "2003-02-01 is years away" in refusal(wh, "a.csv", text.replace("2001-02-01", "2003-02-01"))
    assert "1901-01-01 is years away" in refusal(wh, "a.csv", text.replace("2001-01-01", "1901-01-01"))


MUDDLED = "Quan,Temp,Rain,Rain gauge 2\n" + "".join(
    f"2020-01-01 0{h}:00,7{h}.5,{'x' if h else 0},0\n" for h in range(4)
)


def test_one_refusal_says_everything_and_its_command_works():
    said = cli("ingest", write("my file.csv", MUDDLED.replace("Quan", "time")), code=3).stderr
    for part in ("'x' in column 'Rain'", "has no zone", "cannot be in C"):
        assert part in said
    done = cli(*shlex.split(said.splitlines()[-1])[1:])
    assert "'Rain gauge 2' looks like rain" in done.stderr
    assert "Loaded 5 readings" in done.stdout


def test_what_was_assumed_is_printed():
    assert "assumed: tmax in °C" in cli("ingest", write("a.csv", daily("date,tmax,tmin (C)", ["2,1"]))).stderr


def test_a_terminal_is_asked_and_the_answers_are_kept(monkeypatch, capsys):
    replies = iter(["y", "+01:00", "F", "y", "*.csv"])
    monkeypatch.setattr("typer.confirm", lambda *_, **__: next(replies) == "y")
    monkeypatch.setattr("typer.prompt", lambda *_, **__: next(replies))
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True, raising=False)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True, raising=False)
    text = "station,time,temp\nA,2020-01-0{0} 01:00,68\nA,2020-01-0{0} 02:00,77\n"
    ingest([str(write("a.csv", text.format(1)))])
    assert not wxetl.open().ingest(write("b.csv", text.format(2))).refused
    assert (
        wxetl.open().sql("SELECT hour(time), value FROM observations ORDER BY time").rows()
        == [(0, 20), (1, 25)] * 2
    )
