"""Each format, from a small file written here after its description, and from the real samples."""

import gzip
import json
import zipfile
from datetime import datetime

import numpy as np
import polars as pl
import pytest
from support import DATA, cli, needs_data, refusal, write

import wxetl

DLY_BLOCKS = ["   12  S", "    0T S", "-9999   ", "  999 IS"] + ["-9999   "] * 27
SAMPLES = {
    "eccc": {
        "en.csv": '\ufeff"Longitude (x)","Latitude (y)","Station Name","Climate ID","Date/Time","Year","Month","Day",'
        '"Data Quality","Max Temp (°C)","Max Temp Flag","Total Snow (cm)","Total Snow Flag","Total Precip (mm)",'
        '"Total Precip Flag"\n'
        + "".join(
            f'"-70.50","46.25","LAC","70A01","2020-01-0{d}","2020","01","0{d}","",{rest}\n'
            for d, rest in enumerate(
                ['"1.5","E","","","0.0","T"', '"","M","","","0.0","C"', '"2.0","","","","9.0","A"'], 1
            )
        )
    },
    "ghcnd": {
        "x.dly": "XX000000001202001PRCP" + "".join(DLY_BLOCKS) + "\n",
        "ghcnd-stations.txt": "XX000000001  46.2500  -70.5000   12.0    LAC\n"
        "XX000000002  10.0000   10.0000 -999.9    NO DATA\n",
    },
    "ghcnd csv": {
        "2020.csv": "XX000000001,20200101,PRCP,5,,,S,\nXX000000001,20200104,MDPR,300,,,S,\n"
        "XX000000001,20200104,DAPR,3,,,S,\n"
    },
    "ecad": {
        "TN_STAID000007.txt": "EUROPEAN CLIMATE ASSESSMENT & DATASET\n\nSTAID, SOUID,    DATE,   TN, Q_TN\n"
        "    7,   100,20200101,  -15,    0\n    7,   100,20200102,-9999,    9\n    7,   101,20200103,   20,    1\n",
        "stations.txt": "EUROPEAN CLIMATE ASSESSMENT & DATASET\n\nSTAID,STANAME    ,CN,      LAT,       LON,HGHT\n\n"
        "    7,LAC, NORD  ,FR,+46:15:00,-000:30:00,  12\n",
    },
    "dwd": {
        "produkt_klima_tag_1_2_00007.txt": "STATIONS_ID;MESS_DATUM;QN_4; RSK;RSKF; VPM; TXK;eor\n"
        "  7;20200101; 9; 0.0; 6; 9.5;-999;eor\n",
        "Metadaten_Geographie_00007.txt": "Stations_id;Stationshoehe;"
        "Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n"
        " 7; 3.0; 46.2; 8.0;19000101;19991231;Alt\n 7; 12.0; 46.25; 8.5;20000101;        ;Süd\n",
        "Metadaten_Parameter_00007.txt": "Stations_ID;Von_Datum;Bis_Datum;Stationsname;eor;\n"
        "7;19000101;19991231;Alt;eor;\n",
    },
    "knmi": {
        "k.txt": "# STN      LON(east)   LAT(north)     ALT(m)  NAME\n# 7:   5.000   52.000   1.90  HET MEER\n"
        "# STN,YYYYMMDD,DDVEC,   TN,    Q,   RH\n#\n  7,20200101,    0,   -1,  864,   -1\n"
    },
    "meteofrance": {
        "Q_01.csv": "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR;TN;QTN\n"
        "1014002;LAC;46.25;5.5;12;20200101;4.6;1;1.5;2\n"
    },
    "inmet": {
        "i.CSV": "REGIAO:;S\nUF:;RS\nESTACAO:;LAGO\nCODIGO (WMO):;A007\nLATITUDE:;-30,5\n"
        "LONGITUDE:;-51,25\nALTITUDE:;12\n"
        "DATA DE FUNDACAO:;01/01/00\nData;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);RADIACAO GLOBAL (Kj/m²);\n"
        "2020/01/01;1500 UTC;,2;360;\n"
    },
    "aemet": {
        "d.json": json.dumps(
            [
                {"fecha": f"2020-01-0{n}", "indicativo": "007X", "prec": p}
                for n, p in enumerate(["Ip", "Acum", "7,5"], 1)
            ],
            indent=1,
        ),
        "inventario.json": '[{"latitud": "401500N", "longitud": "033060W", "altitud": "12", '
        '"indicativo": "007X", "nombre": "LAGO", "provincia": "X"}]',
        "envelope.json": '{"descripcion": "exito", "estado": 200}',
    },
    "bom": {
        "IDCJAC0009_007_1800_Data.csv": "Product code,Bureau of Meteorology station number,Year,Month,Day,"
        "Rainfall amount (millimetres),Period over which rainfall was measured (days),Quality\n"
        "IDCJAC0009,9007,2020,01,01,1.0,,N\nIDCJAC0009,9007,2020,01,02,,,\nIDCJAC0009,9007,2020,01,03,6.0,2,Y\n",
        "IDCJAC0009_007_1800_Note.txt": "Bureau of Meteorology station number: 9007\nStation name: LAKE\n"
        "Latitude (decimal degrees, south negative): -33.5\nLongitude (decimal degrees, east positive): 151.25\n"
        "Height of station above mean sea level (metres): 12\n",
    },
    "meteoland": {
        "p.txt": "DOY\tMinTemperature\tMaxTemperature\tRadiation\n2020-01-01\t1\tNA\t4.5\t8.64\n",
        "MP.txt": "dir\tfilename\tx\ty\nP7\t.\tp.txt\t1.5\t41.5\n",
    },
    "what": {
        "w.out": "Station Name\tLAC\nLatitude\t46.25\nLongitude\t-70.5\nElevation\t12\n"
        "Climate Identifier\t7\n\nCreated by\tx\n\n"
        "Year\tMonth\tDay\tMax Temp (deg C)\n2020\t1\t1\t1.5\n2020\t1\t2\t2.5\n",
        "w.log": "Station Name\tLAC\n\nVARIABLE\tYEAR\tMONTH\tDAY\tNBR STA.\nMax Temp (deg C)\t2020\t1\t2\t4\n",
    },
}
# The station (id, lat, lon, elevation), and each reading (day, variable, value, flag, span).
EXPECTED = {
    "eccc": (
        ("70A01", 46.25, -70.5, None),
        [
            (1, "precip", 0, "trace", None),
            (1, "tmax", 1.5, "estimated", None),
            (3, "precip", 9, "accumulated", 2),
            (3, "tmax", 2, None, None),
        ],
    ),
    "ghcnd": (
        ("XX000000001", 46.25, -70.5, 12),
        [
            (1, "precip", 1.2, None, None),
            (2, "precip", 0, "trace", None),
            (4, "precip", 99.9, "failed", None),
        ],
    ),
    "ghcnd csv": (
        ("XX000000001", None, None, None),
        [(1, "precip", 0.5, None, None), (4, "precip", 30, "accumulated", 3)],
    ),
    "ecad": (("7", 46.25, -0.5, 12), [(1, "tmin", -1.5, None, None), (3, "tmin", 2, "suspect", None)]),
    "dwd": (("7", 46.25, 8.5, 12), [(1, "ea", 0.95, None, None), (1, "precip", 0, "trace", None)]),
    "knmi": (
        ("7", 52, 5, 1.9),
        [(1, "precip", 0, "trace", None), (1, "rs", 100, None, None), (1, "tmin", -0.1, None, None)],
    ),
    "meteofrance": (
        ("01014002", 46.25, 5.5, 12),
        [(1, "precip", 4.6, None, None), (1, "tmin", 1.5, "suspect", None)],
    ),
    "inmet": (("A007", -30.5, -51.25, 12), [(1, "precip", 0.2, None, None), (1, "rs", 100, None, None)]),
    "aemet": (
        ("007X", 40.25, -(3 + 31 / 60), 12),
        [(1, "precip", 0, "trace", None), (3, "precip", 7.5, "accumulated", 2)],
    ),
    "bom": (
        ("009007", -33.5, 151.25, 12),
        [(1, "precip", 1, None, None), (3, "precip", 6, "accumulated", 2)],
    ),
    "meteoland": (("P7", 41.5, 1.5, None), [(1, "rs", 100, None, None), (1, "tmax", 4.5, None, None)]),
    "what": (("7", 46.25, -70.5, 12), [(1, "tmax", 1.5, None, None), (2, "tmax", 2.5, "filled", None)]),
}


def readings(wh):
    return wh.sql("SELECT day(time), variable, value, flag, span FROM observations ORDER BY ALL").rows()


@pytest.mark.parametrize("packing", ["file", "zip", "gzip"])
@pytest.mark.parametrize("name", SAMPLES)
def test_format_is_recognised_with_its_list_and_flags(wh, name, packing):
    files = {
        file: text.replace("\n", "\r\n").encode("latin-1" if name in ("dwd", "inmet") else "utf-8")
        for file, text in SAMPLES[name].items()
    }
    first = next(iter(files))
    if packing == "zip":
        with zipfile.ZipFile("in.zip", "w") as archive:
            for file, data in files.items():
                archive.writestr(f"folder/{file}", data)
    else:
        for file, data in files.items():
            write(file + ".gz", gzip.compress(data)) if packing == "gzip" and file == first else write(
                file, data
            )
    result = wh.ingest({"file": first, "zip": "in.zip", "gzip": first + ".gz"}[packing])
    assert not result.refused
    assert wh.sql("SELECT station_id, lat, lon, elevation FROM stations").rows() == [
        pytest.approx(EXPECTED[name][0])
    ]
    assert readings(wh) == EXPECTED[name][1]


def test_a_unit_option_does_not_touch_an_agencys_units(wh):
    wh.ingest(write("Q.csv", SAMPLES["meteofrance"]["Q_01.csv"]), units={"tmin": "F"})
    assert readings(wh) == EXPECTED["meteofrance"][1]


def test_a_list_does_not_place_another_agencys_station_of_that_number(wh):
    write("stations.txt", SAMPLES["ecad"]["stations.txt"])
    wh.ingest(["stations.txt", write("k.txt", "# STN,YYYYMMDD, TN\n 7,20200101, 5\n")])
    assert wh.sql("SELECT lat FROM stations").item() is None


def test_climate_data_online_needs_its_units(wh):
    text = (
        '"STATION","NAME","DATE","PRCP","PRCP_ATTRIBUTES","TMAX"\n'
        '"USW00000001","A, AK US","2020-01-01","0.00","T,,W","50"\n'
    )
    assert "--unit-system us" in refusal(wh, "a.csv", text)
    wh.ingest("a.csv", unit_system="us")
    assert readings(wh) == [(1, "precip", 0, "trace", None), (1, "tmax", 10, None, None)]


def test_a_loggers_own_names_need_a_mapping_which_settings_can_keep():
    text = '"TOA5","Mast","CR1000"\n"TIMESTAMP","RECORD","T2","PTemp"\n"TS","RN","Deg F","Deg C"\n"","","Avg","Smp"\n'
    text += '"2020-01-01 01:00:00",1,50,3\n"2020-01-01 02:00:00",1,"NAN",3\n"2020-01-01 03:00:00",0,-7999,3\n'
    assert "(T2 (Deg F), PTemp (Deg C)) is a known variable" in refusal(wxetl.open(), "logs/a.dat", text)
    write(
        "wxetl.toml",
        '[[ingest.files]]\npattern = "logs/*.dat"\ntimezone = "UTC"\ncolumns = { T2 = "tmean" }\n',
    )
    assert wxetl.open().ingest("logs").unused == ["PTemp"]
    assert readings(wxetl.open()) == [(1, "tmean", 10, None, None)]


def test_dry_run_shows_and_stores_nothing(wh):
    shown = cli("ingest", write("en.csv", SAMPLES["eccc"]["en.csv"]), "--dry-run").stdout
    for part in (
        "eccc",
        "70A01",
        "2020-01-01 to 2020-01-03",
        "Max Temp (°C) -> tmax, in C",
        "Total Snow (cm) -> snowfall, in cm",
        "1.50",
    ):
        assert part in shown
    assert not wh.path.exists()


@pytest.mark.parametrize("name", SAMPLES)
def test_truncated_and_garbled_files_never_crash(name):
    rng, wh = np.random.default_rng(1), wxetl.open()
    for file, text in SAMPLES[name].items():
        data = text.encode()
        for n in range(60):
            broken = bytearray(data[: rng.integers(len(data))] if n % 2 else data)
            for at in rng.integers(len(data), size=0 if n % 2 else 3):
                broken[at] = rng.choice(list(b'\x00\xff\n",;:-.x9 \t'))
            write(f"{file}{n}/{file}", bytes(broken))
    result = wh.ingest([f"{file}{n}/{file}" for file in SAMPLES[name] for n in range(60)], dry_run=True)
    assert result.refused
    assert all(error.file and error.cause and error.remedy for error in result.refused)


FORMATS = DATA / "formats"
OPTIONS = {
    "sitka": {"unit_system": "us"},
    "Seattle": {"units": {"tmax": "0.1C", "precip": "tenths", "wind_speed": "0.1 m/s"}},
    "Tlk": {
        "timezone": "UTC",
        "columns": {"AirTC_Avg": "tmean", "WS_ms_S_WVT": "wind_speed", "SWUpper_Avg": "rs"},
    },
    "MAT06": {"timezone": "UTC", "columns": {"Air_3M_Avg": "tmean", "RH": "rhmean"}},
}


@needs_data
def test_every_station_row_of_the_expected_table():
    expected = pl.read_csv(FORMATS / "expected.csv", infer_schema=False).filter(
        ~pl.col("file").str.contains("^(netcdf|windninja)")
    )
    for n, ((file,), rows) in enumerate(expected.group_by("file")):
        wh = wxetl.open(f"{n}.duckdb")
        assert not wh.ingest(
            FORMATS / file, **next((o for key, o in OPTIONS.items() if key in file), {})
        ).refused
        for _, station, time, variable, value in rows.iter_rows():
            query = "SELECT max(value) FROM observations WHERE station_id = ? AND time = ? AND variable = ?"
            got = wh.sql(query, [station, datetime.fromisoformat(time.rstrip("Z")), variable]).item()
            assert got == (None if value is None else pytest.approx(float(value), abs=0.006)), (
                file,
                time,
                variable,
            )


@needs_data
def test_whole_folders_of_real_files(wh):
    folders = [FORMATS / name for name in ("aemet", "dwd", "ecad", "eccc", "inmet", "knmi", "meteofrance")]
    assert not wh.ingest([*folders, DATA / "what/older", DATA / "meteoland/point_files"]).refused
    assert wh.sql("SELECT name, lat, elevation FROM stations WHERE station_id = '691'").row(0) == (
        "Bremen",
        53.0451,
        4.04,
    )
    # The summary of its log gives 677 filled maxima.
    assert (
        wh.sql("SELECT estimated FROM coverage WHERE station_id = '7023270' AND variable = 'tmax'").item()
        == 677
    )
