"""The profiles: real files against ../shared's spot values, and a small file of each source written here."""

import csv
import shlex
from datetime import datetime

import pytest
import xlsxwriter
from support import DATA, needs_data, options_of, refusal, write

import wxetl
from wxetl.readers import profiles

FIELD = DATA / "field-files"


def table_of(name):
    return list(csv.DictReader((FIELD / name).open(encoding="utf-8"))) if FIELD.is_dir() else []


def agrees(warehouse, spot):
    daily = "T" not in spot["time"]
    near = "date = ?" if daily else "abs(epoch(time) - epoch(?::TIMESTAMP)) < ?"
    view, times = "daily_values" if daily else "subdaily_values", [datetime.fromisoformat(spot["time"])]
    if not daily:  # reports at :51 count for the next hour
        times.append(
            600 if warehouse.sql("SELECT count(DISTINCT minute(time)) FROM subdaily").item() == 1 else 1
        )
    query = f"SELECT max(coalesce(raw, value)) FROM {view} WHERE {near} AND variable = ?"
    got = warehouse.sql(query, [*times, spot["variable"]]).item()
    return got == (pytest.approx(float(spot["value"]), rel=1e-3, abs=0.051) if spot["value"] else None)


@needs_data
@pytest.mark.parametrize("row", table_of("files.csv"), ids=lambda row: row["file"])
def test_a_real_file_is_right_and_without_its_options_not_wrong(wh, row):
    path, spots = FIELD / row["file"], [s for s in table_of("expected.csv") if s["file"] == row["file"]]
    options = options_of(shlex.split(row["options"]))
    assert not wh.ingest(path, **options).refused
    assert spots
    assert [spot for spot in spots if not agrees(wh, spot)] == []
    if options:
        bare = wh.ingest(path, dry_run=True)
        if bare.refused:
            remedy = options_of(shlex.split(bare.refused[0].command)[3:-2])
            assert not wh.ingest(path, dry_run=True, **remedy).refused
        else:
            assert bare.previews[0].rows.equals(wh.ingest(path, dry_run=True, **options).previews[0].rows)


USCRN_HOUR = (
    "53131 20200101 0100 19991231 1800 3 -111.17 32.24 9.9 8.5 9.0 8.0 0.4 12 3"
    + " 0" * 11
    + " 55"
    + " 0" * 11
)
EPW_ROW = "2020,1,1,1,60,?9,8.5,99.9,55,99000,0,0,0,20" + ",0" * 6 + ",270,2.5" + ",0" * 11 + ",999,99"
# The file, its options, and its first time with the values then, worked out by hand.
SOURCES = {
    "agrimet": (
        "DATETIME,faln_mn,faln_mx,faln_pp\n2020-01-01,32,NO RECORD,0.1\n",
        {},
        "2020-01-01",
        {"tmin": 0, "precip": 2.54},
    ),
    "ana": (
        "EstacaoCodigo;NivelConsistencia;Data;"
        + ";".join(f"Chuva{d:02}{s}" for s in ("", "Status") for d in range(1, 32))
        + "\n1;1;01/02/2020;9,0"
        + ";" * 61
        + "\n1;2;01/02/2020;3,5"
        + ";" * 61
        + "\n",
        {},
        "2020-02-01",
        {"precip": 3.5},
    ),
    "apsim": (
        "[weather.met.weather]\nlatitude = -27.5\nyear day radn maxt mint rain code\n() () (MJ/m^2) (oC) (oC) (mm) ()\n"
        "! a remark\n2020 32 8.64 30 20 1 222\n",
        {},
        "2020-02-01",
        {"rs": 100, "tmax": 30, "tmin": 20, "precip": 1},
    ),
    "bmkg": ("Tanggal,Tn,RR,ff_x\n01-02-2020,24,8888,9\n", {}, "2020-02-01", {"tmin": 24}),
    "bom-observations": (
        'From Lake {station 009007}\n,"Date","Minimum temperature (°C)","9am Temperature (°C)"\n,2020-02-1,7.5,11\n',
        {},
        "2020-02-01",
        {"tmin": 7.5},
    ),
    "davis": (
        "\t\tTemp\tOut\tIn \t\nDate\tTime\tOut\tHum\tTemp\tRain\n1/31/20\t11:30p\t50\t80\t70\t0.01\n"
        "2/01/20\t12:00a\t---\t---\t70\t0\n",
        {"timezone": "UTC", "unit_system": "us"},
        "2020-01-31 23:30",
        {"tmean": 10, "rhmean": 80, "precip": 0.254},
    ),
    "dssat": (
        "*WEATHER : Lake\n@ INSI   LAT   LONG\n  LAKE  42.0  -93.0\n@DATE  SRAD  TMAX  TMIN  RAIN  WIND\n"
        "58032        10.0   -99   1.0  86.4\n",
        {},
        "1958-02-01",
        {"tmax": 10, "precip": 1, "wind_speed": 1},
    ),
    "dwd": (
        "STATIONS_ID;MESS_DATUM;QN;PP_10;TT_10;TM5_10;eor\n7;199901010100;3;-999;4.5;1.0;eor\n"
        "7;199901010110;3;-999;4;1;eor\n",
        {},
        "1999-01-01",
        {"tmean": 4.5},
    ),
    "eccc": (
        "Climate ID,Year,Month,Day,Time (LST),Temp (°C),Temp Flag,Wind Dir (10s deg)\n7,2020,07,01,01:00,4.5,,27\n",
        {"timezone": "America/Toronto"},
        "2020-07-01 06:00",
        {"tmean": 4.5, "wind_dir": 270},
    ),
    "ecowitt": (
        "Time,Indoor Temperature(℉),Outdoor Temperature(℉),Event Rain(in),Daily Rain(in)\n2020/1/1 0:05,70,,1,0.1\n"
        "2020/1/1 0:10,70,50,1.2,0.3\n",
        {"timezone": "UTC"},
        "2020-01-01 00:10",
        {"tmean": 10, "precip": 5.08},
    ),
    "epw": (
        "LOCATION,Lake,,X,AMY,1,42.0,-93.0,5.5,12\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31\n" + EPW_ROW + "\n",
        {},
        "2019-12-31 19:30",
        {"tmean": 8.5, "rhmean": 55, "pressure": 990, "rs": 20, "wind_dir": 270, "wind_speed": 2.5},
    ),
    "fluxnet": (
        "TIMESTAMP,TA_F,P_F,PA_F\n20200101,12.5,-9999,99\n",
        {},
        "2020-01-01",
        {"tmean": 12.5, "pressure": 990},
    ),
    "fmi": (
        "Observation station,Year,Month,Day,Time [UTC],Precipitation amount [mm],Ground minimum temperature [°C]\n"
        "Lake,2020,1,1,00:00,-1,-\nLake,2020,1,1,06:00,-,-3\n",
        {},
        "2020-01-01",
        {"precip": 0},
    ),
    "geosphere": (
        "time,station,rr,tlmax,cglo_j\n2020-01-01T00:00+00:00,7,-1,4.5,864\n",
        {},
        "2020-01-01",
        {"precip": 0, "tmax": 4.5, "rs": 100},
    ),
    "gsod": (
        "STATION,DATE,TEMP,MXSPD,MAX,PRCP,PRCP_ATTRIBUTES,FRSHTT\n01001099999,2020-01-01,50,9,9999.9,0.00,I,0\n",
        {},
        "2020-01-01",
        {"tmean": 10},
    ),
    "hobo": (
        '"Plot Title: Lake"\n"#","Date Time, GMT+05:30","Temp, °F (LGR S/N: 1)"\n1,01/02/20 06:00:00 AM,50\n'
        "2,01/02/20 06:30:00 AM,51\n",
        {},
        "2020-01-02 00:30",
        {"tmean": 10},
    ),
    "iem-asos": (
        "station,valid(UTC),tmpf,p01i,alti\nX,2020-01-01 00:00,50,T,30.1\nX,2020-01-01 01:00,M,0,30\n",
        {},
        "2020-01-01",
        {"tmean": 10, "precip": 0},
    ),
    "inmet": (
        "Codigo Estacao: A7\n\nData Medicao;Hora Medicao;VENTO, VELOCIDADE HORARIA(m/s);RADIACAO GLOBAL(Kj/m²);\n"
        "2020-01-01;1200;2,5;360;\n2020-01-01;1300;null;null;\n",
        {},
        "2020-01-01 12:00",
        {"wind_speed": 2.5, "rs": 100},
    ),
    "isd-lite": (
        "2020 01 01 00    45 -9999 10111     0     0     7    -1    60\n"
        "2020 01 01 01    45 -9999 10111     0     0     7     0 -9999\n",
        {},
        "2020-01-01",
        {"tmean": 4.5, "slp": 1011.1, "wind_speed": 0, "precip": 0},
    ),
    "jma": (
        (
            "ダウンロードした時刻\n\n,湖,湖,湖,湖\n年月日時,気温(℃),気温(℃),風速(m/s),風速(m/s)\n,,,,風向\n,,品質情報,,\n"
            ""
            "2020/1/1 10:00:00,4.5,1,2.5,北東\n2020/1/1 11:00:00,4,8,2,静穏\n"
        ).encode("cp932"),
        {},
        "2020-01-01 01:00",
        {"wind_speed": 2.5, "wind_dir": 45},
    ),
    "kma": (
        "지점,일시,최저기온(°C),일강수량(mm)\n7,2020-01-01,-4.5,\n".encode("cp949"),
        {},
        "2020-01-01",
        {"tmin": -4.5, "precip": 0},
    ),
    "knmi": (
        "# STN,YYYYMMDD,HH,FF,FH,RH,P\n7,20191231,24,90,25,-1,10111\n",
        {},
        "2020-01-01",
        {"wind_speed": 2.5, "precip": 0, "slp": 1011.1},
    ),
    "lcd": (
        "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyPrecipitation,DailyPrecipitation\n"
        "72000099999,2020-01-01T00:30:00,FM-16,99,0.05,\n72000099999,2020-01-01T00:52:00,FM-15,50s,0.1,\n"
        "72000099999,2020-01-01T01:52:00,FM-15,50,T,\n",
        {"timezone": "-05:00"},
        "2020-01-01 05:52",
        {"tmean": 10, "precip": 2.54},
    ),
    "met-eireann": (
        "date,ind,rain,ind,temp,rhum,wdsp\n01-jan-2020 01:00,2,0.0,0,4.5,80, \n01-jan-2020 02:00,0,1,0,4,80,9\n",
        {},
        "2020-01-01 01:00",
        {"precip": 0, "tmean": 4.5, "rhmean": 80},
    ),
    "meteofrance": (
        "NUM_POSTE;AAAAMMJJHH;RR1;QRR1;T;GLO\n1;2020010112;0.4;1;4.5;36\n",
        {},
        "2020-01-01 12:00",
        {"precip": 0.4, "tmean": 4.5, "rs": 100},
    ),
    "meteostat": (
        "date,tavg,prcp,wspd,pres\n2020-01-01,4.5,,9,1011\n",
        {},
        "2020-01-01",
        {"tmean": 4.5, "wind_speed": 2.5, "slp": 1011},
    ),
    "meteoswiss": (
        "station_abbr;reference_timestamp;tre005s0;tre200s0;fu3010z0\nBAS;01.02.2020 00:10;1;4.5;9\n"
        "BAS;01.02.2020 00:20;1;4;9\n",
        {},
        "2020-02-01 00:10",
        {"tmean": 4.5, "wind_speed": 2.5},
    ),
    "nasa-power": (
        "-BEGIN HEADER-\nDates: 01/01/2020 through 01/01/2020 in LST\nLocation: Latitude 10.5  Longitude 106.5\n"
        "PRECTOTCORR     Precipitation (mm/day)\n-END HEADER-\nYEAR,MO,DY,HR,PRECTOTCORR\n2020,1,1,7,48\n"
        "2020,1,1,8,-999\n",
        {},
        "2020-01-01 01:00",
        {"precip": 2},
    ),
    "open-meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n40.5,-74.5,51,-14400,America/New_York\n\n"
        "time,apparent_temperature (°C),rain (mm),precipitation (mm)\n2020-01-01T00:00,1,0.2,0.4\n"
        "2020-01-01T01:00,1,0,0\n",
        {},
        "2020-01-01 04:00",
        {"precip": 0.4},
    ),
    "rclimdex": ("2020 1 1 0.4 -99.9 4.5\n", {}, "2020-01-01", {"precip": 0.4, "tmin": 4.5}),
    "reddyproc": (
        "Year\tDoY\tHour\tRg\tTair\n-\t-\t-\tWm-2\tdegC\n2019\t365\t23.5\t-9999\t4.5\n2019\t366\t0\t0\t4\n",
        {"timezone": "+01:00"},
        "2019-12-31 22:30",
        {"tmean": 4.5},
    ),
    "silo": (
        "station,YYYY-MM-DD,daily_rain,daily_rain_source,vp,vp_source\n9007,2020-01-01,0.4,0,12,25\n",
        {},
        "2020-01-01",
        {"precip": 0.4, "ea": 1.2},
    ),
    "smhi": (
        "Stationsnamn;Klimatnummer;Mäthöjd\nSjö;7;2.0\n\nParameternamn;Beskrivning;Enhet\n"
        "Lufttemperatur;min, 1 gång per dygn;celsius\n\n"
        "Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Lufttemperatur;Kvalitet;;Tidsutsnitt:\n"
        "2019-12-31 18:00:01;2020-01-01 18:00:00;2020-01-01;-4.5;G\n",
        {},
        "2020-01-01",
        {"tmin": -4.5},
    ),
    "snotel": (
        "Date,Lake (7) Snow Water Equivalent (in),Lake (7) Precipitation Accumulation (in),Lake (7) "
        "Precipitation Increment (in)\n"
        "2020-01-01,9,20,0.1\n",
        {},
        "2020-01-01",
        {"precip": 2.54},
    ),
    "toa5": (
        '"TOA5","Lake"\n"TIMESTAMP","AirTC_Max","TdC_Avg","Rain_Tot"\n"TS","Deg C","Deg F","mm"\n"","Max","Avg","Tot"\n'
        '"2020-01-02 00:00:00",12,50,"NAN"\n',
        {},
        "2020-01-01",
        {"tmax": 12, "tdew": 10},
    ),
    "tutiempo": (
        "Date,T,TM,Tm,SLP,PP,VV,V,VM\n2020-01-01,5,9,1,-,-,8,9,30\n",
        {},
        "2020-01-01",
        {"tmean": 5, "tmax": 9, "tmin": 1, "wind_speed": 2.5},
    ),
    "uscrn": (
        USCRN_HOUR + "\n",
        {},
        "2020-01-01 01:00",
        {"tmean": 8.5, "tmax": 9, "tmin": 8, "precip": 0.4, "rs": 12, "rhmean": 55},
    ),
    "wunderground": (
        "EST,Max TemperatureF,Min TemperatureF,PrecipitationIn,WindDirDegrees\n2020-1-1,50,32,T,-1\n",
        {},
        "2020-01-01",
        {"tmax": 10, "tmin": 0, "precip": 0},
    ),
    "zentra": (
        "z6-1,Port 1,Port 1,Port 8\nRecords: 2,ATMOS 41,ATMOS 41,Barometer\n"
        "Timestamps, °F Air Temperature, RH Relative Humidity, °C Logger Temperature\n"
        "1/2/2020 0:15,50,0.8,30\n1/2/2020 0:30,50,0.8,30\n",
        {"timezone": "UTC"},
        "2020-01-02 00:15",
        {"tmean": 10, "rhmean": 80},
    ),
}


def test_each_profile_has_a_sample():
    assert sorted(SOURCES) == profiles.names()


@pytest.mark.parametrize("name", SOURCES)
def test_a_source_is_recognised_and_read(wh, name):
    text, options, time, expected = SOURCES[name]
    result = wh.ingest(write("a.txt", text), dry_run=True, **options)
    assert not result.refused
    (preview,) = result.previews
    _, first, *values = preview.rows.row(0)
    assert (preview.format, datetime.fromisoformat(str(first))) == (name, datetime.fromisoformat(time))
    assert {k: v for k, v in zip(preview.rows.columns[2:], values) if v is not None} == pytest.approx(
        expected
    )


def test_a_source_is_known_in_a_workbook_too(wh):
    with xlsxwriter.Workbook("export.xlsx") as book:
        sheet = book.add_worksheet()
        for n, row in enumerate([["date", "tavg", "prcp", "wspd"], ["2020-01-01", 4.5, 0, 36]]):
            sheet.write_row(n, 0, row)
    wh.ingest("export.xlsx")
    assert wh.sql("SELECT station_id, wind_speed FROM daily").row(0) == ("export", 10)


def test_what_the_publisher_filled_is_an_estimate_and_stays(wh):
    rows = "".join(f"9007,2020-01-{d:02},{20 + d % 3},{25 * (d == 9)}\n" for d in range(1, 29))
    wh.ingest(write("a.csv", "station,YYYY-MM-DD,max_temp,max_temp_source\n" + rows))
    wh.fill()
    query = "SELECT day(date), value, raw, origin, method FROM daily_values WHERE origin <> 'observed'"
    assert wh.sql(query).rows() == [(9, 20, 20, "estimated", "publisher")]
    assert wh.sql("SELECT rain_day_ends FROM stations").item() is None


@pytest.mark.parametrize("together", [True, False])
def test_a_gauge_does_not_merge_with_the_station_of_its_number(wh, together):
    files = [
        write("a.txt", "# STN,YYYYMMDD,TX,RH\n260,20200101,45,10\n"),
        write("b.txt", "STN,YYYYMMDD,RD,SX\n260,20200101,70,\n"),
    ]
    warnings = [w for paths in ([files] if together else files) for w in wh.ingest(paths).warnings]
    assert any("this one is called 260_knmi-rain" in warning for warning in warnings)
    wh.ingest(write("b.txt", "STN,YYYYMMDD,RD,SX\n260,20200101,80,\n"))
    query = "SELECT station_id, precip, rain_day_ends FROM daily JOIN stations USING (station_id) ORDER BY 1"
    assert wh.sql(query).rows() == [("260", 1, "24:00 UTC"), ("260_knmi-rain", 8, "08:00 UTC")]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "# STN,YYYYMMDD,HH,FH,FF\n7,20200101,1,10,25\n",
            {"columns": {"FF": "wind_speed"}},
            {"wind_speed": 2.5},
        ),
        (
            "# STN,YYYYMMDD,TN,T10N,TX\n7,20200101,10,-25,5\n",
            {"columns": {"T10N": "tmin", "TX": "ignore"}, "units": {"tmin": "0.1C"}},
            {"tmin": -2.5},
        ),
        (
            '[{"fecha": "2020-01-01", "indicativo": "7", "tmax": "4,5", "tmin": "1,0"}]',
            {"columns": {"tmin": "ignore"}},
            {"tmax": 4.5},
        ),
        (
            "station,date,prcp,tobs\nUSW00000001,2020-01-01,0.1,50\n",
            {"columns": {"tobs": "tmean"}, "unit_system": "us"},
            {"precip": 2.54, "tmean": 10},
        ),
    ],
)
def test_column_works_on_an_agencys_file(wh, text, options, expected):
    rows = wh.ingest(write("a.txt", text), dry_run=True, **options).previews[0].rows
    assert dict(zip(rows.columns[2:], rows.row(0)[2:])) == pytest.approx(expected)


def test_a_column_that_the_source_counts_in_tenths_is_not_mapped_without_its_unit(wh):
    assert "--unit tmin=" in refusal(
        wh, "a.txt", "# STN,YYYYMMDD,T10N\n7,20200101,5\n", columns={"T10N": "tmin"}
    )


def test_the_profile_of_a_dry_run_reads_the_next_file():
    text = "Quan;Pluja;Bateria\n2020-01-0{};0,5;12\n"
    starter = (
        wxetl.open()
        .ingest(write("a.csv", text.format(1)), dry_run=True, columns={"Quan": "date", "Pluja": "precip"})
        .starter
    )
    write("own/gauge.toml", starter.replace("precip mm", "precip in"))
    write("own/in/b.csv", text.format(2))
    wh = wxetl.open(config=write("own/wxetl.toml", '[ingest]\npaths = ["in"]\nprofiles = ["gauge.toml"]\n'))
    assert wh.ingest().unused == []
    assert wh.sql("SELECT precip FROM daily").item() == 12.7
    write("own/gauge.toml", starter + "\n")
    wh.ingest()
    assert wh.sql("SELECT precip FROM daily").item() == 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('heder = ["a"]', "Did you mean 'header'"),
        ('header = ["a("]', "no regular expression"),
        ('header = ["a"]\n[columns]\na = "rain"', "cannot be 'rain'"),
        ('header = ["a"]\n[columns]\na = "precip F"', "no unit of precip"),
        ('title = "x"', "no way to recognise"),
        ("header = [", "not valid TOML"),
    ],
)
def test_a_wrong_profile_is_named(wh, text, message):
    with pytest.raises(wxetl.UsageError, match=message):
        wh.ingest(write("a.csv", "date,tmax\n2020-01-01,1\n"), profiles=[str(write("p.toml", text))])
