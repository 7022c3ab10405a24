"""Each model's files are read here as the model's own reader does, column by column."""

import csv
import shlex
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
import xarray
from numpy.testing import assert_allclose
from support import DATA, HOSTILE, cli, everything, frame, in_a_row, load, needs_data

import wxetl
from wxetl.outputs.exports.registry import FORMATS


@pytest.fixture
def gappy(network):
    rows = network.daily.with_columns(tmean=((pl.col("tmax") + pl.col("tmin")) / 2).round(1))
    return load(rows.filter(pl.col("station_id") <= "S03"), network.stations.head(3))


@pytest.fixture
def filled(gappy):
    gappy.fill(variables=["tmax", "tmin", "tmean", "precip", "rs"], qc=False)
    return gappy


def days_of(warehouse, station):
    return warehouse.sql("FROM daily WHERE station_id = ? ORDER BY date", [station])


def lines_of(path):
    return Path(path).read_text().splitlines()


def absent(values, code):
    values = np.asarray(values, float)
    return np.where(values <= code, np.nan, values)


def test_swatplus(gappy, network):
    gappy.export(format="swatplus", output="swat")
    assert lines_of("swat/pcp.cli")[2:] == ["S01.pcp", "S02.pcp", "S03.pcp"]
    row = lines_of("swat/weather-sta.cli")[3].split()
    assert row[:7] == ["S02", "S02", "S02.pcp", "S02.tmp", "S02.slr", "S02.hmd", "S02.wnd"]
    days, site = days_of(gappy, "S02"), network.stations.row(1, named=True)
    expected = {
        "pcp": [days["precip"]], "tmp": [days["tmax"], days["tmin"]], "slr": [days["rs"] * 0.0864],
        "hmd": [(days["rhmax"] + days["rhmin"]) / 200], "wnd": [days["wind_speed"] * 5**0.2],
    }  # fmt: skip
    for kind, columns in expected.items():
        lines = lines_of(f"swat/S02.{kind}")
        assert_allclose(
            np.array(lines[2].split(), float), [4, 0, site["lat"], site["lon"], site["elevation"]], atol=1e-3
        )
        table = np.loadtxt(lines[3:])
        assert [date(int(y), 1, 1) + timedelta(d - 1) for y, d in table[:, :2]] == days["date"].to_list()

        assert_allclose(absent(table[:, 2:], -97), np.column_stack(columns), atol=6e-4)
    generator = lines_of("swat/weather-wgn.cli")
    assert [generator[n].split()[0] for n in (1, 15, 29)] == ["S01", "S02", "S03"]
    months = np.loadtxt(generator[17:29])
    assert months[0, 13] == pytest.approx(
        days.filter(pl.col("date").dt.month() == 1)["wind_speed"].mean() * 5**0.2, abs=1e-3
    )
    january = days.filter(pl.col("date").dt.month() == 1)
    assert months.shape == (12, 14)
    assert_allclose(months[0, [0, 4]], [january["tmax"].mean(), 31 * january["precip"].mean()], atol=1e-3)


def test_swat2012(gappy, network):
    gappy.export(format="swat2012", output="swat")
    stations = [days_of(gappy, f"S0{n}") for n in (1, 2, 3)]
    for file, names in (("pcp1.pcp", ["precip"]), ("tmp1.tmp", ["tmax", "tmin"])):
        lines, width = lines_of(f"swat/{file}"), 5 * len(names)
        heights = [int(lines[3][7 + n * width : 7 + (n + 1) * width]) for n in range(3)]
        assert_allclose(heights, network.stations["elevation"][:3], atol=0.5)
        table = np.genfromtxt(lines[4:], delimiter=[4, 3] + [5] * 3 * len(names))
        assert [date(int(y), 1, 1) + timedelta(d - 1) for y, d in table[:, :2]] == stations[0][
            "date"
        ].to_list()
        expected = np.hstack([days.select(names).to_numpy() for days in stations])
        if len(names) == 2:  # the model takes a sum of 0 for a gap
            assert not (table[:, 2::2] + table[:, 3::2] == 0).any()
            expected[:, ::2] += 0.1 * (expected[:, ::2] + expected[:, 1::2] == 0)
        assert_allclose(absent(table[:, 2:], -97), expected, atol=1e-9)


def test_help(filled):
    filled.export("S01", format="help", output="help")
    days = days_of(filled, "S01")
    layouts = {"D4": (10, 5, days["precip"]), "D7": (5, 6, days["tmean"]), "D13": (5, 6, days["rs"] * 0.0864)}
    for suffix, (first, width, expected) in layouts.items():
        lines = lines_of(f"help/S01.{suffix}")
        assert (int(lines[0][:2]), int(lines[1][:2]), len(lines)) == (3, 2, 4 + 4 * 37)
        years = np.genfromtxt(lines[4:], delimiter=[first] + [width] * 10).reshape(4, 37, 11)
        values = [year[:, 1:].ravel()[: 365 + (year[0, 0] % 4 == 0)] for year in years]
        assert_allclose(np.concatenate(values), expected, atol=0.0501)
    means = [days.filter(pl.col("date").dt.month() == month)["tmean"].mean() for month in range(1, 13)]
    assert_allclose(np.genfromtxt(lines_of("help/S01.D7")[3:4], delimiter=[6] * 12), means, atol=0.00501)


def test_help_refuses_a_gap_and_writes_nothing():
    rain = np.ones(365)
    rain[40:43] = np.nan
    load(frame("precip", A=np.ones(365), B=rain))
    error = cli("export", "--format", "help", "--output", "help", code=1).stderr
    assert "station B lacks precip on 2001-02-10 to 2001-02-12" in error
    assert not list(Path().glob("*help*"))


def test_climpact(gappy):
    gappy.export(format="climpact", output="out")
    table, days = np.loadtxt("out/S03.txt", delimiter="\t"), days_of(gappy, "S03")
    assert [date(*map(int, row)) for row in table[:, :3]] == days["date"].to_list()
    assert table.min() == -99.9
    assert_allclose(absent(table[:, 3:], -99.9), days.select("precip", "tmax", "tmin").to_numpy())


def test_climatol(gappy, network):
    gappy.export(format="climatol", output="out")
    listed = [shlex.split(line) for line in lines_of("out/tmin_2015-2018.est")]
    sites = network.stations.head(3).select("lon", "lat", "elevation", "station_id", "name").rows()
    assert [(*map(float, row[:3]), *row[3:]) for row in listed] == sites
    values = np.array(Path("out/tmin_2015-2018.dat").read_text().replace("NA", "nan").split(), float)
    assert_allclose(values.reshape(3, -1), [days_of(gappy, row[3])["tmin"].to_numpy() for row in listed])


def test_netcdf_opens_in_xarray(filled, network):
    filled.export(format="netcdf", output="out.nc")
    data, days = xarray.load_dataset("out.nc"), days_of(filled, "S02")
    assert (data.featureType, data.tmax.units, data.rs.units, data.lat.units) == (
        "timeSeries",
        "degC",
        "W m-2",
        "degrees_north",
    )
    assert {"lat", "lon", "elevation", "station_id", "time"} <= set(data.tmax.coords)
    one = data.isel(station=1)
    assert (one.station_id.item(), one.lat.item()) == ("S02", network.stations["lat"][1])
    assert_allclose(one.tmax, days["tmax"])
    assert (one.time.values == days["date"].to_numpy()).all()
    meanings = np.array(one.tmax_origin.flag_meanings.split())[one.tmax_origin.values]
    assert (meanings == "observed").sum() == network.daily.filter(station_id="S02")["tmax"].count()


@pytest.mark.parametrize(
    ("kind", "output", "layout"),
    [("csv", "o.csv", "wide"), ("csv", "o.csv", "long"), ("parquet", "o.parquet", "wide"),
    ("parquet", "o.parquet", "long"),
     ("xlsx", "o.xlsx", "wide"), ("what", "o", "wide"), ("meteoland", "o", "wide")],
)  # fmt: skip
def test_own_output_reads_back_without_taking_estimates_for_readings(filled, kind, output, layout):
    filled.export(format=kind, output=output, layout=layout)
    again = wxetl.open("again.duckdb")
    assert not again.ingest(output).refused
    values = everything(filled).drop_nulls("value")
    if kind == "what":
        values = values.filter(pl.col("variable").is_in(["tmax", "tmin", "tmean", "precip"]))
    if kind != "meteoland":  # which has no place for an origin
        values = values.filter(origin="observed")
    read = everything(again).filter(origin="observed")

    assert read.select("station_id", "date", "variable").equals(
        values.select("station_id", "date", "variable")
    )
    assert_allclose(read["value"], values["value"], atol=1e-6)


def test_what_writes_the_files_of_the_papers_table(filled, network):
    filled.validate(
        "S01", method="mlr", scheme="loo", variables=["tmax", "tmin", "tmean", "precip"], qc=False
    )
    filled.export("S01", format="what", output="what", delimiter="comma")
    name = f"{network.stations['name'][0]} (S01)"
    figures = [
        *(f"{kind} Temp (deg C)" for kind in ("Max", "Min", "Mean")),
        "Total Precip (mm)",
        "precip_PDF",
        "weather_normals",
    ]
    expected = {f"{name}_2015-2018.{kind}" for kind in ("out", "log", "err")} | {
        f"{figure}.pdf" for figure in figures
    }
    assert {path.name for path in Path("what", name).iterdir()} == expected
    assert lines_of(f"what/{name}/{name}_2015-2018.out")[5] == "Climate Identifier,S01"
    assert len(lines_of("what/weather_datasets_summary.log")) == 2


@needs_data
def test_thornthwaite_agrees_with_gwhat(wh):
    (theirs,) = (DATA / "what/expected").glob("IBERVILLE*.out")
    Path("in.csv").write_bytes(theirs.read_bytes())
    wh.ingest("in.csv")
    wh.export(format="what", output="what", etp=True, delimiter="comma")
    (ours,) = Path("what").rglob("*.out")
    tables = [
        np.genfromtxt([line for line in lines_of(path) if line[:2] == "20"], delimiter=",")
        for path in (ours, theirs)
    ]
    assert_allclose(tables[0][:, :7], tables[1][:, :7])
    assert np.nanmax(np.abs(tables[0][:, 7] - tables[1][:, 7])) < 0.1  # GWHAT writes one decimal


@pytest.mark.parametrize("kind", [name for name in FORMATS if not FORMATS[name].hourly])
def test_hostile_names_stay_text_and_inside_the_folder(kind):
    rows = frame("tmax", **{name: np.arange(365) % 9 + 10 for name in HOSTILE}).with_columns(
        tmin=1.0, precip=2.0
    )
    warehouse = load(rows, in_a_row(HOSTILE).with_columns(name="station_id"))
    before = set(Path().rglob("*"))
    output = Path(
        "deep/out" + {"csv": ".csv", "xlsx": ".xlsx", "parquet": ".parquet", "netcdf": ".nc"}.get(kind, "")
    )
    warehouse.export(format=kind, output=output)
    made = set(Path().rglob("*")) - before - {Path("deep")}
    assert made
    assert all(path.is_relative_to(output) for path in made)
    if kind == "xlsx":
        cells = [cell for sheet in openpyxl.load_workbook(output) for row in sheet for cell in row]
        assert set(HOSTILE) <= {cell.value for cell in cells}
        assert "f" not in {cell.data_type for cell in cells}
    if kind == "csv":
        assert not any(row[0].startswith("=") for row in csv.reader(lines_of(output)))
    if kind in ("csv", "xlsx", "parquet", "what", "meteoland"):
        again = wxetl.open("again.duckdb")
        again.ingest(output)
        assert set(again.sql("FROM stations")["station_id"]) == set(HOSTILE)


@pytest.mark.parametrize("kind", ["swatplus", "swat2012"])
def test_days_that_only_complete_a_year_are_noted_and_are_no_gaps(filled, kind):
    year = filled.sql("SELECT min(year(date)) + 1 FROM daily").item()
    period = {"start": f"{year}-06-01", "end": f"{year + 1}-06-30"}
    result = filled.export("S01", format=kind, output="part", variables=["tmax", "tmin", "precip"], **period)
    assert result.warnings == []
    assert f"padded with missing days: S01 ({year}-06-01 to {year + 1}-06-30)" in " ".join(result.notes)
    whole = filled.export("S01", format=kind, output="whole", start=f"{year}-01-01", end=f"{year}-12-31")
    assert "padded" not in " ".join(whole.notes)


def test_a_period_beyond_the_values_is_noted():
    warehouse = load(frame("tmax", A=[1, 2, 3]))
    assert warehouse.export(format="csv", output="a.csv", start="2001-01-01", end="2001-01-03").notes == []
    (note,) = warehouse.export(format="csv", output="a.csv", start="1990-01-01").notes
    assert "from 2001-01-01 to 2001-01-03 only" in note


def test_help_says_which_file_it_could_not_write():
    warehouse = load(frame("precip", A=[1] * 365).with_columns(tmean=5.0))
    (warning,) = warehouse.export(format="help", output="help").warnings
    assert ".D13" in warning and "--derive" in warning


def test_an_option_of_another_format_is_refused(gappy):
    with pytest.raises(wxetl.UsageError, match="csv has no --etp; that is for what"):
        gappy.export(format="csv", output="a.csv", etp=True)
