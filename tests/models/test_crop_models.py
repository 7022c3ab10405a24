"""DSSAT, WOFOST and AquaCrop-OSPy grow a crop on our files, and give back the weather that they used."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from running import run_model
from support import DATA, load, needs_data

from wxetl import synthetic


@pytest.fixture
def farm():
    made = synthetic.network(stations=1, years=2, seed=5, start=date(2017, 1, 1))
    site = made.stations.with_columns(name=pl.lit("'s-Grève; a=b"), elevation=200.0, wind_height=10.0)
    # Warm enough for maize, and with the days that DSSAT takes for missing.
    odd = pl.col("date") == date(2018, 4, 10)
    rows = made.truth.head(730).select(
        "station_id", "date", "precip", "rs", "rhmax", "rhmin", "wind_speed", pl.col("tmax", "tmin") + 6
    )
    zeroed = (
        pl.when(odd).then(0.0).otherwise(name).alias(name) for name in ("tmax", "tmin", "rs", "wind_speed")
    )
    return load(rows.with_columns(zeroed), site)


@pytest.fixture
def cabauw():
    folder = DATA / "networks/knmi_daily"
    rows = pl.read_parquet(folder / "daily.parquet").filter(
        pl.col("station_id").cast(pl.String) == "348", pl.col("date").dt.year().is_between(2011, 2020)
    )
    return load(
        rows, pl.read_csv(folder / "stations.csv").filter(station_id=348).with_columns(wind_height=10)
    )


def days_from(warehouse, first, count):
    return warehouse.sql(
        "SELECT d.date, tmax, tmin, precip, rs, wind_speed, e.ea, e.tdew, wind_2m, eto "
        "FROM daily d JOIN daily_et e USING (station_id, date) WHERE d.date >= ? ORDER BY 1 LIMIT ?",
        [first, count],
    )


def dssat(warehouse, name, water):
    warehouse.export(format="dssat", output="out")
    season = run_model("dssat", f"out/{name}", 2018, water)
    used = season["weather"]
    days = days_from(warehouse, date(2018, 1, 1) + timedelta(used["DOY"][0] - 1), len(used["DOY"]))
    assert days.height > 100
    expected = {
        "TMXD": days["tmax"],
        "TMND": days["tmin"],
        "PRED": days["precip"],
        "SRAD": days["rs"] * 0.0864,
    }
    for column, values in (expected | {"TDWD": days["tdew"]}).items():
        assert_allclose(used[column], values, atol=0.101, err_msg=column)
    # The model brings the wind to 2 m by a power of 0.2, and echoes km a day.
    assert_allclose(used["WDSD"], days["wind_speed"] * 86.4 * 0.2**0.2, atol=1)
    return season


def pcse(warehouse, name):
    warehouse.export(format="pcse", output="out")
    season, days = run_model("pcse", f"out/{name}", 2018), days_from(warehouse, date(2018, 1, 1), 365)
    expected = {
        "TMAX": days["tmax"], "TMIN": days["tmin"], "RAIN": days["precip"] / 10, "VAP": days["ea"] * 10,
        "WIND": days["wind_2m"],
    }  # fmt: skip
    for column, values in expected.items():
        assert_allclose(season["weather"][column], values, atol=0.008, err_msg=column)
    assert_allclose(season["weather"]["IRRAD"], days["rs"] * 86_400, atol=501)
    assert 10 * sum(season["weather"]["ET0"]) == pytest.approx(days["eto"].sum(), rel=0.03)
    return season


def aquacrop(warehouse, name):
    warehouse.export(format="aquacrop", output="out")
    season, days = run_model("aquacrop", f"out/{name}", 2018), days_from(warehouse, date(2018, 4, 15), 260)
    used = np.column_stack(list(season["weather"].values()))
    expected = days.select("tmin", "tmax", "precip", pl.col("eto").clip(0.1))
    assert_allclose(used, expected.to_numpy(), atol=0.006)
    return season


def test_dssat_on_generated_weather(farm):
    season = dssat(farm, "XS011702.WTH", water="Y")
    assert 0 < season["flowering"] < season["maturity"] and season["yield"] > 0


def test_pcse_on_generated_weather(farm):
    assert pcse(farm, "S01.csv")["yield"] > 0


def test_aquacrop_on_generated_weather(farm):
    assert aquacrop(farm, "S01.txt")["yield"] > 0


# The seasons below were first run on files that another program wrote from the same readings.
@needs_data
def test_dssat_at_cabauw(cabauw):
    season = dssat(cabauw, "X3481110.WTH", water="N")  # so that the soil does not matter
    assert (season["flowering"], season["maturity"]) == (73, 133)


@needs_data
def test_pcse_at_cabauw(cabauw):
    season = pcse(cabauw, "348.csv")
    assert season["maturity"] == "2018-08-01"
    assert season["yield"] == pytest.approx(4500, rel=0.05)
    assert 10 * sum(season["weather"]["ET0"]) == pytest.approx(829, rel=0.01)


@needs_data
def test_aquacrop_at_cabauw(cabauw):
    season = aquacrop(cabauw, "348.txt")
    assert season["harvest"] == "2018-08-14"
    assert season["yield"] == pytest.approx(7.8, abs=0.15)
