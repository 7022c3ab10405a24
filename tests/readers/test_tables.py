"""Any table, in any dialect, and the faults that users of similar tools report."""

import gzip
import zipfile
from datetime import date, datetime

import numpy as np
import pytest
import xlsxwriter
from support import days, refusal, write

from wxetl.readers import limits


def column(wh, variable):
    return wh.sql("SELECT value FROM daily_values WHERE variable = ? ORDER BY station_id, date", [variable])[
        "value"
    ].to_list()


def table(header, *rows):
    return "\n".join([header, *(f"{day},{row}" for day, row in zip(days(len(rows)), rows))]) + "\n"


NAMES = [("date", "tmax", "precip"), ("DATE", "Max Temp", "Rainfall"), ("Fecha", "Temperatura máxima", "Precipitación"),
         ("Datum", "Temperatur Max", "Niederschlag"), ("Date", "Température maximale", "Pluie"),
         ("Data", "TX", "Chuva")]  # fmt: skip
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%Y%m%d",
    "%d-%b-%Y",
    "%Y/%m/%d",
    "%Y-%m-%d 00:00:00",
    "%B %d, %Y",
    "ymd",
    "doy",
    "serial",
]


def in_dialect(rng, dates, tmax, precip):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    separator, layout, names = pick(",", ";", "\t", " "), pick(*DATES), list(pick(*NAMES))
    mark, code = (
        pick(".", ","),
        pick("NA", "-9999", "NaN", "--", "-99.9", *([""] if separator != " " else [])),
    )
    heat_unit, heat = pick(("°C", tmax), ("°F", tmax * 1.8 + 32), ("K", tmax + 273.15), ("0.1 °C", tmax * 10))
    rain_unit, rain = pick(("mm", precip), ("in", precip / 25.4), ("0.1 mm", precip * 10))
    clock = {
        "ymd": (["Year", "Month", "Day"], lambda d: [d.year, d.month, d.day]),
        "doy": (["year", "doy"], lambda d: [d.year, d.timetuple().tm_yday]),
        "serial": (names[:1], lambda d: [(d - date(1899, 12, 30)).days]),
    }.get(layout, (names[:1], lambda d: [d.strftime(layout)]))
    if pick(True, False):
        rows = [["station", *clock[0], f"{names[1]} ({heat_unit})", f"{names[2]} [{rain_unit}]"]]
    else:
        rows = [["station", *clock[0], *names[1:]], ["-"] * (1 + len(clock[0])) + [heat_unit, rain_unit]]
    for day, *values in zip(dates, heat, rain):
        rows.append(
            ["007", *clock[1](day), *(code if np.isnan(v) else f"{v:.7f}".replace(".", mark) for v in values)]
        )
    everything = pick(False, False, True)
    lines = [
        separator.join(f'"{c}"' if everything or separator in str(c) else str(c) for c in row) for row in rows
    ]
    lines.insert(rng.integers(3, len(lines)), "")
    lines = pick([], ["Weather at the farm", ""]) + lines + pick([], ["", "Source: the field team"])
    return (
        pick("\n", "\r\n", "\r")
        .join(lines)
        .encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_known_series_reads_back_from_random_dialects(wh, seed):
    rng = np.random.default_rng(seed)
    dates, tmax, precip = (
        days(40, date(2019, 12, 20)),
        rng.normal(10, 9, 40).round(1),
        rng.gamma(0.5, 6, 40).round(1),
    )
    tmax[7] = precip[9] = np.nan
    for n in range(80):
        write(f"in/{n:02}.csv", in_dialect(rng, dates, tmax, precip))
    result = wh.ingest("in")
    assert (result.refused, len(result.loaded), result.readings) == ([], 80, 80 * 78)
    assert wh.sql("SELECT count(*) FROM conflicts WHERE abs(value - other_value) > 1e-5").item() == 0
    rows = wh.sql("SELECT station_id, date, tmax, precip FROM daily ORDER BY date")
    assert (set(rows["station_id"]), rows["date"].to_list()) == ({"007"}, dates)
    np.testing.assert_allclose(rows.select("tmax", "precip").to_numpy().T, [tmax, precip], atol=1e-5)


def test_garbled_tables_are_refused_or_load_whole(wh):
    rng = np.random.default_rng(0)
    for n in range(400):
        data = bytearray(in_dialect(rng, days(20), np.arange(20.0), np.ones(20)))
        data[rng.integers(len(data))] = rng.choice(list(b'\x00\xff\n",;:-.x9 \t'))
        write(f"in/{n}.csv", bytes(data[: rng.integers(len(data))] if n % 3 == 0 else data))
    result = wh.ingest("in")
    assert 50 < len(result.refused) < 400
    assert set(wh.sql("SELECT path FROM files")["path"]) == set(result.loaded)


@pytest.mark.parametrize(
    ("header", "cell", "variable", "expected"),
    [
        ("prcp", "2", "precip", 2), ("Precip (in)", "2", "precip", 50.8), ("RR", "2", "precip", 2),
        ("Pluie", "2", "precip", 2),
        ("rain_mm", "2", "precip", 2), ("wind (km/h)", "36", "wind_speed", 10),
        ("Wind speed [knots]", "36", "wind_speed", 18.52),
        ("wind_mph", "10", "wind_speed", 4.4704), ("Wind run (km)", "86.4", "wind_speed", 1),
        ("rs (MJ/m²)", "8.64", "rs", 100),
        ("Solar radiation (MJ m-2 d-1)", "8.64", "rs", 100), ("solar (langleys)", "864", "rs", 418.68),
        ("ea (mbar)", "12", "ea", 1.2),
        ("Luftdruck (kPa)", "99.5", "pressure", 995), ("Humidité relative %", "55", "rhmean", 55),
        ("Tmin °F", "-40", "tmin", -40),
        ("tmax", "−3.5", "tmax", -3.5), ("tmax", "50 °F", "tmax", 10), ("pressure", '"1,013.5"', "pressure", 1013.5),
    ],
)  # fmt: skip
def test_names_and_units(wh, header, cell, variable, expected):
    result = wh.ingest(write("a.csv", table(f"date,{header},Cloud cover", f"{cell},1")))
    assert column(wh, variable) == [pytest.approx(expected)]
    assert result.unused == ["Cloud cover"]


def test_long_and_wide_by_station(wh):
    write("in/long.csv", "site,date,element,value,unit\nA,2001-01-01,TMAX,50,F\nA,2001-01-01,snow,1,cm\n")
    write("in/tmax.csv", table("date,B,C", "11,12"))
    assert wh.ingest("in").unused == ["snow"]
    assert "give --variable" in refusal(wh, "other.csv", table("date,D,E", "13,14"))
    wh.ingest("other.csv", variable="tmax")
    assert column(wh, "tmax") == [10, 11, 12, 13, 14]


def test_excel_with_titles_notes_and_a_sheet_for_each_station(wh):
    with xlsxwriter.Workbook("a.xlsx", {"default_date_format": "dd/mm/yyyy"}) as book:
        book.add_worksheet("Read me").write(0, 0, "Collected by hand")
        for name, value in (("North", 0.1), ("South", "x")):
            sheet = book.add_worksheet(name)
            for n, row in enumerate(
                [
                    ["Farm weather"],
                    [],
                    ["Date", "Rain (mm)"],
                    [date(2020, 2, 1), value],
                    [date(2020, 2, 2), "T"],
                    ["Total", 0.1],
                ],
                1,
            ):
                sheet.write_row(n, 1, row)
    assert "line 5: in sheet 'South', 'x' in column 'Rain (mm)'" in str(wh.ingest("a.xlsx").refused[0])
    wh.ingest("a.xlsx", missing="x")
    assert wh.sql("SELECT station_id, day(time), value FROM observations ORDER BY ALL").rows() == [
        ("North", 1, 0.1),
        ("North", 2, 0),
        ("South", 2, 0),
    ]


def test_one_date_twice(wh):
    result = wh.ingest(
        write(
            "a.csv",
            "station_id,date,tmax,lat,lon\n"
            + "".join(f"A,2020-01-0{r},1,1\n" for r in ("1,5", "1,5", "2,3", "3,1", "2,7")),
        )
    )
    assert column(wh, "tmax") == [5, None, 1]
    assert result.warnings == [
        "a.csv: lines 4 and 6 give tmax of A on 2020-01-02 as 3 and 7, so it counts as a gap."
    ]
    assert wh.sql("SELECT line, other_line, outcome FROM conflicts").row(0) == (4, 6, "gap")


def test_traces(wh):
    wh.ingest(write("a.csv", table("date,precip", "0", "tr", "T", "Ip", "1.2")))
    assert wh.sql("SELECT value, flag FROM daily_values ORDER BY date").rows() == [
        (0, None),
        *[(0, "trace")] * 3,
        (1.2, None),
    ]


def test_codes_are_masked_before_units_are_converted(wh):
    wh.ingest(
        write(
            "a.csv",
            table("date,precip (in),tmin (0.1 C),pressure", "1,-99,999.9", "99.99,-9999,9999", "0,1,1000"),
        )
    )
    assert [column(wh, name) for name in ("precip", "tmin", "pressure")] == [
        [25.4, None, 0],
        [-9.9, None, 0.1],
        [999.9, None, 1000],
    ]


def test_a_decimal_after_30000_whole_numbers(wh):
    wh.ingest(write("a.csv", table("date,precip", *["0"] * 30_000, "0.4").replace("\n20", "\n19")))
    assert column(wh, "precip")[-1] == 0.4


@pytest.mark.parametrize(
    ("cells", "second"),
    [
        (["01/02/2020", "02/02/2020", "03/02/2020"], (2, 2)),
        (["01/02/2020", "01/03/2020", "01/04/2020"], (1, 3)),
    ],
)
def test_the_sequence_settles_day_and_month(wh, cells, second):
    wh.ingest(write("a.csv", "date,tmax\n" + "".join(f"{cell},1\n" for cell in cells)))
    assert wh.sql("SELECT time FROM observations ORDER BY 1")["time"][1] == datetime(2020, *second)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,tmax\n01/02/2020,1\n05/07/2020,1\n", "line 2: '01/02/2020' could be day-first or month-first"),
        ("date,tmax\n1/2/20,1\n", "--date-format"),
        (table("date,tmax,tmin", "103,-55"), "--unit tmax=F"),
        (table("date,tmax", *["40", "55", "95"] * 30), "line 4: 30 of 90 values of 'tmax' cannot be in C"),
        (table("date,rhmean", "0.5", "0.6", "0.9"), "--unit rhmean=fraction"),
        (table("date,rs", *["12", "25"] * 70), "--unit rs=MJ/m2"),
        (table("date,tmax (furlongs)", "1"), "no known unit of tmax"),
        (table("date,wind run", "100"), "does not say its unit"),
        (table("date,rain,prcp", "1,2"), "both look like precip"),
        ("date;pressure\n2020-01-01;1,013\n", "decimal mark or a thousands mark"),
        (table("date,tmax", "1", "2") + "9019-01-03,3\n", "line 4: the date 9019-01-03 is outside the years"),
        (
            "date,tmax\n2019-01-01,1\n1919-01-02,1\n2019-01-03,1\n",
            "line 3: the date 1919-01-02 is years away",
        ),
        (table("date,tmax,tmin", "1,2", "3"), "line 3: the row has 2 cells where 3"),
        (table("date,tmax", "1", "2,5"), "line 3: the row has 3 cells where 2"),
        (table("date,tmax", "1") + "2001-01-0x,4\n", "line 3: '2001-01-0x' is not a date"),
        (table("date,tmax,note", '1,"open', "2,", "3,"), "line 2: a quote is opened and not closed"),
        ("date,tmax\n" + "".join(f"2020-{m:02}-01,1\n" for m in range(1, 13)), "a month apart"),
        ("", "the file is empty"),
        (b"PAR1 cut off", "Parquet file is damaged"),
        (gzip.compress(b"date,tmax\n" * 99, mtime=0)[:30], "cannot be unpacked"),
    ],
)
def test_what_is_unclear_or_broken_is_refused_with_its_cause(wh, text, message):
    assert message in refusal(wh, "a.csv", text)
    assert not wh.path.exists()


def test_limits(wh):
    assert "longer than the limit" in refusal(
        wh, "a.csv", table("date,tmax", "1" * (limits.MAX_LINE_BYTES + 1))
    )
    assert "over 20,000 columns" in refusal(
        wh, "b.csv", table("date,tmax" + ",x" * limits.MAX_COLUMNS, "1" + ",1" * limits.MAX_COLUMNS)
    )
    with zipfile.ZipFile("c.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("c.csv", b"0" * 60_000_000)
    assert "unpacks to over 900 times" in str(wh.ingest("c.zip").refused[0])


PLACED = "station_id,date,tmax,lat,lon\nA,{},1,{},5\n"


def test_a_station_that_moved_keeps_both_positions(wh):
    wh.ingest(write("a.csv", PLACED.format("2000-01-01", 45)))
    assert "moved 2.2 km" in wh.ingest(write("b.csv", PLACED.format("2010-01-01", 45.02))).warnings[0]
    assert wh.sql("SELECT lat, year(first_date) FROM station_positions ORDER BY 1").rows() == [
        (45, 2000),
        (45.02, 2010),
    ]
    assert wh.sql("SELECT lat FROM stations").item() == 45.02


def test_one_id_80_km_apart_is_refused(wh):
    wh.ingest(write("a.csv", PLACED.format("2000-01-01", 45)))
    assert "80 km apart, so these are two stations" in refusal(
        wh, "b.csv", PLACED.format("2010-01-01", 45.72)
    )
    assert not wh.ingest("b.csv", station_id="A2").refused


def test_a_header_without_rows_and_ids_that_look_like_numbers(wh):
    write("in/a.csv", "station_id,date,tmax\n")
    write("in/b.csv", "station_id,date,tmax\n0016A,2020-01-01,1\n000123,2020-01-01,2\n")
    assert "in/a.csv: it has a header but no readings." in str(wh.ingest("in").refused[0])
    assert wh.fill().stations == ["000123", "0016A"]


def test_a_file_of_many_stations_keeps_each_value_with_its_station_and_line(wh):
    text = "station_id,date,tmax,precip\nB,2020-01-02,1,\nA,2020-01-02,-999,2\nC,2020-01-02,,\nB,2020-01-01,3,4\n"
    assert wh.ingest(write("night.csv", text)).stations == ["A", "B"]
    assert wh.sql(
        "SELECT station_id, day(time), variable, value, line FROM observations ORDER BY ALL"
    ).rows() == [
        ("A", 2, "precip", 2, 3),
        ("B", 1, "precip", 4, 5),
        ("B", 1, "tmax", 3, 5),
        ("B", 2, "tmax", 1, 2),
    ]


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ([f"2020-0{month}-01" for month in range(1, 8)], "a month apart"),
        (["2020-01-01", "2002-01-02", "2020-01-03"], "line 5: the date 2002-01-02 is years away"),
    ],
)
def test_each_stations_dates_are_judged_apart_from_the_others(wh, dates, message):
    rows = [f"A,2002-01-{n + 1:02},1\nB,{date},1\n" for n, date in enumerate(dates)]
    assert message in refusal(wh, "both.csv", "station_id,date,tmax\n" + "".join(rows))


def test_a_cell_that_begins_like_a_loggers_header_makes_no_logger_file(wh):
    assert wh.ingest(write("a.csv", "station_id,date,tmax\ntoa5/lake,2020-01-01,1\n")).stations == [
        "toa5/lake"
    ]


def test_a_name_that_rests_on_a_guessed_code_page_gets_a_warning(wh):
    path = write("a.csv", "station_id,date,tmax\nОмск,2020-01-01,1\n".encode("cp1251"))
    assert "read as cp1251, which gives 'Омск'" in wh.ingest(path, dry_run=True).warnings[0]
    settled = wh.ingest(path, dry_run=True, encoding="cp1251")
    assert (settled.stations, settled.warnings) == (["Омск"], [])
