"""Files for crop and building models, read by each model's rules. tests/models runs the models themselves."""

import ast
import json
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hours import hourly_site, hourly_year
from numpy.testing import assert_allclose
from support import frame, in_a_row, load

import wxetl
from wxetl.outputs.exports.dssat import codes

CROP_FORMATS = ("dssat", "apsim", "aquacrop", "pcse")


def lines_of(path):
    return Path(path).read_text("ascii").splitlines()


def on(day, value, otherwise):
    return pl.when(pl.col("date") == date(2001, 1, day)).then(value).otherwise(otherwise)


@pytest.fixture(scope="module")
def uccle(tmp_path_factory):
    """FAO-56's example 18 on 6 July, the 187th row: ea 1.409 kPa, Rs 22.07 MJ/m², 2.078 m/s at 2 m, ETo 3.88 mm.

    The other stations differ from UCCLE a little. One warehouse holds them all, since making one takes time.
    """
    day = {"tmin": 12.3, "precip": 1.5, "rhmax": 84.0, "rhmin": 63.0, "wind_speed": 2.778, "sunshine": 9.25}
    changes = {
        "UCCLE": {},
        "CALM": {"wind_speed": on(31, None, 3.0)},
        "ODD": {"tmin": on(1, 25.0, 12.3), "precip": on(2, 1200.0, on(3, 300.0, 0.0))},
        "SUNNY": {"rs": 100.0},
    }
    rows = [frame("tmax", **{name: [21.5] * 365}).with_columns(**day | own) for name, own in changes.items()]
    site = {"name": "'t Ukkel; é=1", "lat": 50.8, "lon": 4.35, "elevation": 100.0, "wind_height": 10.0}
    sites = pl.DataFrame([{"station_id": name} | site for name in changes])
    return load(pl.concat(rows, how="diagonal"), sites, tmp_path_factory.mktemp("days") / "weather")


@pytest.fixture(scope="module")
def hourly(tmp_path_factory):
    """H1 is whole, SHORT ends with the year of UTC, and the clock of LATE is wrong."""
    rows = hourly_year()
    few = rows.select("station_id", "time", "tmean", "rs")
    short = few.filter(pl.col("time") <= datetime(2021, 1, 1, tzinfo=UTC)).with_columns(
        station_id=pl.lit("SHORT")
    )
    late = few.with_columns(pl.col("time").dt.offset_by("3h"), station_id=pl.lit("LATE"))
    sites = pl.concat(hourly_site(station_id=name, wind_height=2.0) for name in ("H1", "SHORT", "LATE"))
    return load(
        pl.concat([rows, short, late], how="diagonal"), sites, tmp_path_factory.mktemp("hours") / "weather"
    )


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """Temperature and rain only. COLD is at -10 °C, but for 0 °C in July of one year and August of the next."""
    warm = pl.col("date").dt.month() == pl.col("date").dt.year() - 1994
    rows = [
        frame("precip", A=[1] * 365, B=[2] * 365).with_columns(tmax=9.0, tmin=1.0),
        frame("precip", COLD=np.zeros(730)).with_columns(tmax=10.0 * warm - 8, tmin=10.0 * warm - 12),
        frame("precip", date(2000, 1, 1), LONG=np.zeros(36_890)).with_columns(tmax=20.0, tmin=10.0),
        frame("tmax", GAPPY=[1, np.nan, 3, 4], NOWHERE=[1, 2, 3, 4]),
    ]
    sites = pl.concat([in_a_row(["A", "B", "COLD", "LONG"]), in_a_row(["GAPPY"])])
    return load(pl.concat(rows, how="diagonal"), sites, tmp_path_factory.mktemp("plain") / "weather")


def table_after(path, mark, **options):
    lines = lines_of(path)
    start = next(n for n, line in enumerate(lines) if line.startswith(mark))
    return lines[: start + 1], np.genfromtxt(lines[start + 1 :], **options)


def test_fao_56s_worked_day_in_each_format(uccle):
    notes = {kind: " ".join(uccle.export("UCCLE", format=kind, output=kind).notes) for kind in CROP_FORMATS}
    assert all("estimated from sunshine" in text for text in notes.values())

    head, rows = table_after("dssat/UCCL0101.WTH", "@  DATE", delimiter=[7] + [6] * 7)
    assert head[-1].split()[2:] == ["SRAD", "TMAX", "TMIN", "RAIN", "DEWP", "RHUM", "WIND"]
    # 1.409 kPa is saturation at 12.07 °C; the wind stays at 10 m, in km a day.
    assert_allclose(rows[186], [2001187, 22.1, 21.5, 12.3, 1.5, 12.1, 73.5, 240])
    assert head[-2].split() == ["UCCL", "50.800", "4.350", "100", "16.9", "0.0", "-99.0", "10.0"]

    head, rows = table_after("apsim/UCCLE.met", "(")
    assert head[-2:] == ["year day radn maxt mint rain vp wind", "() () (MJ/m^2) (oC) (oC) (mm) (hPa) (m/s)"]
    assert_allclose(rows[186], [2001, 187, 22.07, 21.5, 12.3, 1.5, 14.09, 2.078], atol=0.011)

    head, rows = table_after("pcse/UCCLE.csv", "DAY,", delimiter=",")
    assert_allclose(rows[186, 1:7], [22070, 12.3, 21.5, 1.409, 2.078, 1.5], rtol=2e-3)
    keys = dict(part.split("=") for line in head[1:-2] for part in line.split(";"))
    assert len(keys) == 11 and ast.literal_eval(keys["Station "].strip()) == "'t Ukkel, e 1"

    assert lines_of("aquacrop/UCCLE.CLI")[2:] == ["UCCLE.Tnx", "UCCLE.ETo", "UCCLE.PLU", "MaunaLoa.CO2"]
    for suffix, expected in {"Tnx": [12.3, 21.5], "ETo": [3.88], "PLU": [1.5]}.items():
        lines = Path(f"aquacrop/UCCLE.{suffix}").read_bytes().decode("ascii").split("\r\n")
        assert [int(line.split()[0]) for line in lines[1:5]] == [1, 1, 1, 2001]
        assert len(lines) == 8 + 365 + 1
        assert_allclose(np.array(lines[8 + 186].split(), float), expected, atol=0.011)
    rows = np.loadtxt("aquacrop/UCCLE.txt", skiprows=1)
    assert_allclose(rows[186], [6, 7, 2001, 12.3, 21.5, 1.5, 3.88], atol=0.011)


def test_what_a_station_lacks_is_derived_and_said(uccle):
    result = uccle.export("UCCLE", variables=["tmax", "tmin", "precip"], format="pcse", output="o")
    head, rows = table_after("o/UCCLE.csv", "DAY,", delimiter=",")
    # Ra is 41.09 MJ/m² that day, and saturation at tmin 1.431 kPa.
    assert_allclose(rows[186, [1, 4, 5]], [160 * 9.2**0.5 * 41.09, 1.431, 2], rtol=1e-3)
    for words in ("temperature range", "No humidity", "No wind"):
        assert words in " ".join(result.notes) and words in head[3]


def test_a_gap_is_refused_with_its_dates_until_it_is_filled(network):
    gap = pl.col("date").is_between(date(2015, 3, 2), date(2015, 3, 4)) & (pl.col("station_id") == "S01")
    rows = network.truth.filter(pl.col("date").dt.year() == 2015).select(
        "station_id", "date", "tmax", "tmin", "precip"
    )
    warehouse = load(rows.with_columns(pl.when(~gap).then("tmin")), network.stations)
    told = "S01 lacks tmin on 2015-03-02 to 2015-03-04. Run 'wxetl fill --all'.*--start 2015-03-05 --end 2015-12-31"
    for kind in CROP_FORMATS:
        with pytest.raises(wxetl.WxetlError, match=told):
            warehouse.export(format=kind, output="out")
    assert not Path("out").exists()
    warehouse.fill("S01", method="idw", qc=False)
    warehouse.export("S01", format="apsim", output="out")
    assert "! Estimated days of 365: tmin 3" in lines_of("out/S01.met")


def test_a_gap_in_the_wind_stops_only_the_models_that_need_it(uccle):
    for kind in ("pcse", "aquacrop"):
        with pytest.raises(wxetl.WxetlError, match="lacks wind_speed on 2001-01-31"):
            uccle.export("CALM", format=kind, output=kind)
    assert "wind has gaps" in uccle.export("CALM", format="apsim", output="apsim").warnings[0]
    assert table_after("apsim/CALM.met", "(")[1].shape == (365, 7)
    assert "Gaps in WIND" in uccle.export("CALM", format="dssat", output="dssat").warnings[0]
    assert table_after("dssat/CALM0101.WTH", "@  DATE")[1][29:32, -1].tolist() == [259, -99, 259]


def test_what_a_model_would_misread(uccle):
    with pytest.raises(wxetl.WxetlError, match="tmin above tmax on 2001-01-01"):
        uccle.export("ODD", format="apsim", output="o")
    with pytest.raises(wxetl.WxetlError, match=r"cannot hold the rain .* on 2001-01-02"):
        uccle.export("ODD", format="dssat", output="o", start="2001-01-02")
    (warning,) = uccle.export("ODD", format="pcse", output="o", start="2001-01-03").warnings
    assert "RAIN outside 0 to 250, as on 2001-01-03" in warning
    assert "part of a year" in uccle.export("ODD", format="dssat", output="o", start="2001-06-01").warnings[0]


def test_the_two_amplitudes_and_a_cold_site(plain):
    plain.export("COLD", format="apsim", output="o")
    assert {"tav = -9.17 (oC)", "amp = 10.00 (oC)"} <= set(lines_of("o/COLD.met"))
    assert "TAV" in " ".join(plain.export("COLD", format="dssat", output="o").notes)
    assert table_after("o/COLD0102.WTH", "@  DATE")[0][-2].split()[4:6] == ["0.1", "5.0"]


def test_long_records_keep_to_the_models_calendars(plain):
    files = plain.export("LONG", format="dssat", output="o").files
    assert [file.name for file in files] == ["LONG0099.WTH", "LONG9902.WTH", "codes.csv"]
    with pytest.raises(wxetl.WxetlError, match="1902 to 2099"):
        plain.export("LONG", format="aquacrop", output="o")


def test_dssat_codes_are_distinct():
    found = codes(
        ["field a", "field b", "FIE1", "USC00123456", "北", "南", *(f"{n}-0001" for n in range(50))]
    )
    assert len(set(found.values())) == 56 and {len(code) for code in found.values()} == {4}
    assert [found[name] for name in ("field a", "FIE1", "USC00123456")] == ["FIEL", "FIE1", "3456"]


def epw_rows(path):
    return np.genfromtxt(lines_of(path)[8:], delimiter=",")


def test_epw_is_a_year_of_local_standard_time(hourly):
    rows = hourly_year()
    (path,) = hourly.export("H1", format="epw", output="o", start="2020-01-01", end="2020-12-31").files
    lines, table = lines_of(path), epw_rows(path)
    assert lines[0].split(",")[1::7] == ["Sao Joao Sul", "-3.00"]
    assert ",Yes," in lines[4] and lines[7].endswith("Wednesday,1/1/2020,12/31/2020")
    assert table.shape == (8784, 35)
    assert table[[0, -1], :4].tolist() == [[2020, 1, 1, 1], [2020, 12, 31, 24]]
    hours = rows.filter(pl.col("time") >= datetime(2020, 1, 1, 4, tzinfo=UTC)).head(8784)
    assert_allclose(table[:, [6, 8, 33]], hours.select("tmean", "rhmean", "precip").to_numpy())
    assert_allclose(table[:, 9], hours["pressure"] * 100)
    assert_allclose(table[:, 21], hours["wind_speed"] / 0.748, atol=0.055)
    assert (table[:, 15] <= table[:, 13]).all() and table[:, 14].max() > 700


def test_epw_from_half_hours_with_summer_time_and_few_sensors():
    rows = hourly_year(2017, minutes=30).select("station_id", "time", "tmean", "precip")
    result = load(rows, hourly_site(timezone="America/Sao_Paulo")).export(format="epw", output="o")
    table = epw_rows(result.files[0])
    halves = rows.filter(pl.col("time") > datetime(2017, 1, 1, 3, tzinfo=UTC)).head(2 * 8760)
    assert_allclose(table[:, 6], halves["tmean"][1::2])
    assert_allclose(table[:, 33], halves["precip"].to_numpy().reshape(-1, 2).sum(axis=1), atol=1e-9)
    assert table[0, 9] == pytest.approx(101_325 * (1 - 2.25577e-5 * 600) ** 5.2559, abs=10)
    assert table[table[:, 3] == 1, 13].max() == 0 < table[table[:, 3] == 12, 13].min()
    assert all(
        f"No {what} is measured" in " ".join(result.warnings) for what in ("humidity", "radiation", "wind")
    )


def test_epw_refuses_a_gap_a_wrong_clock_and_days(hourly, uccle):
    told = "lacks tmean on 2021-01-01 01:00 to 2021-01-01 03:00.*wxetl fill --all --start 2020-01-01 --end 2021-01-01"
    with pytest.raises(wxetl.WxetlError, match=told):
        hourly.export("SHORT", format="epw", output="o")
    with pytest.raises(wxetl.UsageError, match="holds no whole year"):
        hourly.export("H1", format="epw", output="o", end="2020-06-30")
    with pytest.raises(wxetl.WxetlError, match="after dark"):
        hourly.export("LATE", format="epw", output="o")
    with pytest.raises(wxetl.UsageError, match="cannot be made from days"):
        uccle.export(format="epw", output="o")


def test_geojson_has_positions_and_coverage(plain):
    (warning,) = plain.export(
        ["GAPPY", "NOWHERE"], variables=["tmax"], format="geojson", output="s.geojson"
    ).warnings
    placed, unplaced = json.loads(Path("s.geojson").read_text())["features"]
    assert placed["geometry"] == {"type": "Point", "coordinates": [5, 45]}
    expected = {
        "station_id": "GAPPY",
        "first": "2001-01-01",
        "last": "2001-01-04",
        "tmax_observed": 0.75,
        "missing": 0.25,
    }
    assert expected.items() <= placed["properties"].items()
    assert unplaced["geometry"] is None and warning.startswith("NOWHERE: No position")


def test_meteoland_2_gets_one_table(uccle):
    uccle.export("SUNNY", format="meteoland2", output="m.csv")
    row = pl.read_csv("m.csv", null_values="NA").row(1, named=True)
    expected = {
        "dates": "2001-01-02",
        "stationID": "SUNNY",
        "elevation": 100,
        "MinTemperature": 12.3,
        "Radiation": 8.64,
    }
    assert expected.items() <= row.items() and row["WindDirection"] is None


def test_swat_gets_wind_at_10_m_and_a_measured_dew_point(uccle):
    uccle.export("SUNNY", format="swatplus", output="o")
    assert_allclose(np.loadtxt(lines_of("o/weather-wgn.cli")[3:])[6, 12:], [12.07, 2.778], atol=0.005)
    uccle.export("SUNNY", format="swat2012", output="o")
    for name, value in {"slr.slr": "   8.640", "hmd.hmd": "   0.735", "wnd.wnd": "   2.778"}.items():
        assert lines_of(f"o/{name}")[1] == f"2001001{value}"


def test_swatplus_fits_a_project_and_leaves_it_alone(plain):
    project = {
        "file.cio": "title\nsimulation time.sim null\nclimate old.cli old-wgn.cli pet.cli null t.cli s.cli null null "
        "atmo.cli\nconnect hru.con null\nhru hru-data.hru\npcp_path ../rain/\n",
        "hru.con": "título\r\nid name gis_id area lat lon elev hru wst cst\r\n1 h1 1 9 45.01 5 90 1 w1 0\r\n"
        "2 h2 2 9 45.08 5 90 2 w2 0\r\n",
        "old.cli": "title\nheadings\nw1 g p t s h w null null\nw2 g p t s h w w2.pet dep\n",
        "time.sim": "title\nday_start yrc_start day_end yrc_end step\n0 2001 0 2002 0\n",
    }
    Path("TxtInOut").mkdir()
    for name, text in project.items():
        Path("TxtInOut", name).write_bytes(text.encode("latin-1"))
    (warning,) = plain.export(["A", "B"], format="swatplus", output="o", project="TxtInOut").warnings
    assert "time.sim runs from 2001-01-01 to 2002-12-31" in warning
    assert Path("o/hru.con").read_bytes().decode("latin-1") == project["hru.con"].replace("w1", "A ").replace(
        "w2", "B "
    )
    master = [" ".join(line.split()) for line in lines_of("o/file.cio")]
    assert (
        master[2] == "climate weather-sta.cli weather-wgn.cli pet.cli pcp.cli tmp.cli null null null atmo.cli"
    )
    assert master[4:] == ["hru hru-data.hru", "pcp_path null"]
    assert [line.split()[7:] for line in lines_of("o/weather-sta.cli")[2:]] == [
        ["null", "null"],
        ["w2.pet", "dep"],
    ]
    assert {path.name: path.read_bytes().decode("latin-1") for path in Path("TxtInOut").iterdir()} == project
    for wrong, told in ({"output": "TxtInOut"}, "project itself"), ({"project": "o2"}, "holds file.cio"):
        with pytest.raises(wxetl.UsageError, match=told):
            plain.export(["A", "B"], format="swatplus", **{"output": "o", "project": "TxtInOut"} | wrong)
