"""Sunshine, gusts, snow and sea-level pressure, in each agency's own units."""

import json

import pytest
from support import DATA, needs_data, write

CDO = "STATION,DATE,TMAX,PRCP,SNOW,SNWD,WSF5,TSUN\nUSW00000001,2020-01-01,30,0.2,{}\n"
GHCN = {"SNOW": 25, "SNWD": 130, "WSFG": 120, "WSF5": 110, "TSUN": 90, "ASLP": 10132}
CASES = {
    "dwd": (
        "STATIONS_ID;MESS_DATUM;FX;SDK;SHK_TAG;NSH_TAG;TXK;eor\n44;20200101;12.0;1.500;13;3;2.0;eor\n",
        {},
        {"wind_gust": 12, "sunshine": 1.5, "snow_depth": 13, "snowfall": 3},
    ),
    "knmi": (
        "# STN,YYYYMMDD,   TX,  FXX,   SQ,   PG\n  260,20200101,   20,  120,   -1,10132\n",
        {},
        {"wind_gust": 12, "sunshine": 0, "slp": 1013.2, "pressure": None},
    ),
    "knmi gauge": (
        "STN,YYYYMMDD,   RD,   SX,\n550,20200101,   20,  999,\n",
        {},
        {"precip": 2, "snow_depth": None},
    ),
    "ecad": ("STAID, SOUID,    DATE,   PP, Q_PP\n  7,   8,20200101,10132,    0\n", {}, {"slp": 1013.2}),
    "ghcnd": (
        "".join(f"USW00000001,20200101,{element},{value},,,W,\n" for element, value in GHCN.items()),
        {},
        {"snowfall": 2.5, "snow_depth": 13, "wind_gust": 12, "sunshine": 1.5, "slp": 1013.2},
    ),
    "ghcnd, Canada in km/h": (
        "CA000000001,20200101,WSFG,0,,,C,\nCA000000001,20200102,WSFG,540,,,C,\n",
        {},
        {"wind_gust": 15},
    ),
    "ghcnd, Canada in m/s": (
        "CA000000001,20200101,WSFG,300,,,C,\nCA000000001,20200102,WSFG,86,,,C,\n",
        {},
        {"wind_gust": 30},
    ),
    "cdo, us": (
        CDO.format("1.0,5.0,25,90"),
        {"unit_system": "us"},
        {"snowfall": 2.54, "snow_depth": 12.7, "wind_gust": 11.176, "sunshine": 1.5},
    ),
    "cdo, metric": (
        CDO.format("25,130,12,90"),
        {"unit_system": "metric"},
        {"snowfall": 2.5, "snow_depth": 13},
    ),
    "cdo, no unit for the wind": (
        CDO.format("1.0,5.0,25,90"),
        {"units": {"tmax": "F", "precip": "in"}},
        {"snow_depth": 12.7, "wind_gust": None},
    ),
    "meteofrance": (
        "NUM_POSTE;AAAAMMJJ;TX;FXI;PMERM;INST;NEIGETOT06;HNEIGEF\n75106001;20200101;2.0;12.0;1013.2;90;13;3\n",
        {},
        {"wind_gust": 12, "slp": 1013.2, "sunshine": 1.5, "snow_depth": 13, "snowfall": 3},
    ),
    "aemet": (
        json.dumps(
            [{"fecha": "2020-01-01", "indicativo": "1A", "tmax": "2,0", "racha": "12,0", "sol": "1,5"}]
        ),
        {},
        {"wind_gust": 12, "sunshine": 1.5},
    ),
    "eccc": (
        "Climate ID,Year,Month,Day,Data Quality,Max Temp (°C),Max Temp Flag,Total Snow (cm),Snow on Grnd (cm),"
        "Spd of Max Gust (km/h)\n70A01,2020,01,01,,2.0,,3.0,13,54\n70A01,2020,01,02,,2.0,,3.0,13,<31\n",
        {},
        {"wind_gust": 15, "snow_depth": 13, "snowfall": 3},
    ),
    "table": (
        "station_id,date,Sunshine (min),Gust (knots),Snow depth (in),MSLP\nA,2020-01-01,90,36,5,1013.2\n",
        {},
        {"sunshine": 1.5, "wind_gust": 18.52, "snow_depth": 12.7, "slp": 1013.2},
    ),
}


@pytest.mark.parametrize(("text", "options", "expected"), CASES.values(), ids=CASES)
def test_units(wh, text, options, expected):
    assert wh.ingest(write("a.txt", text), **options).refused == []
    assert wh.sql("FROM daily ORDER BY date").select(*expected).row(0, named=True) == pytest.approx(expected)


@needs_data
@pytest.mark.parametrize(
    ("file", "day", "expected"),
    [
        (
            "dwd/produkt_klima_Tageswerte_20150729_20170128_03987.txt",
            "2015-07-29",
            {"wind_gust": 17.3, "sunshine": 8.95},
        ),
        (
            "eccc/en_climate_daily_QC_7025251_2019_P1D.csv",
            "2019-01-01",
            {"snowfall": 0.2, "wind_gust": 52 / 3.6},
        ),
        (
            "eccc/fr_climat_quotidiennes_QC_7022579_2016_P1D.csv",
            "2016-01-01",
            {"snow_depth": 10, "wind_gust": None},
        ),
    ],
)
def test_the_first_row_of_real_files(wh, file, day, expected):
    wh.ingest(DATA / "formats" / file)
    assert wh.sql("FROM daily WHERE date = ?", [day]).select(*expected).row(0, named=True) == pytest.approx(
        expected
    )
