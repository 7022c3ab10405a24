"""EnergyPlus runs a year on our file, and pvlib reads it."""

from datetime import datetime

import numpy as np
import pandas as pd
import polars as pl
import pvlib
import pytest
from hours import hourly_site, hourly_year
from numpy.testing import assert_allclose
from running import run_model
from support import DATA, load, needs_data


def local_year(warehouse, year):
    """At UTC-3."""
    ends = [datetime(year, 1, 1, 4), datetime(year + 1, 1, 1, 3)]
    return warehouse.sql("FROM subdaily WHERE time BETWEEN ? AND ? ORDER BY time", ends)


def check_run(warehouse, path, year):
    used, hours = run_model("energyplus", path, year)["weather"], local_year(warehouse, year)
    assert_allclose(used["temperature"], hours["tmean"], atol=0.051)
    assert_allclose(used["pressure"], hours["pressure"] * 100, atol=0.51)
    assert_allclose(used["wind"], hours["wind_speed"], atol=0.051)
    return used, hours


def test_energyplus_runs_a_leap_year():
    warehouse = load(hourly_year(), hourly_site())
    (path,) = warehouse.export(format="epw", output="out").files
    used, hours = check_run(warehouse, path, 2020)
    assert len(used["temperature"]) == 8784
    theirs = pvlib.atmosphere.tdew_from_rh(hours["tmean"].to_numpy(), hours["rhmean"].to_numpy())
    assert_allclose(used["dew_point"], theirs, atol=0.15)
    table, _ = pvlib.iotools.read_epw(path)
    assert np.mean(used["direct"]) == pytest.approx(table["dni"].mean(), rel=0.02)
    assert np.mean(used["diffuse"]) == pytest.approx(table["dhi"].mean(), rel=0.02)

    # Left to itself, EnergyPlus gets the same infrared from the dew point and the sky cover.
    lines = path.read_text().splitlines()
    rows = [line.split(",") for line in lines[8:]]
    path.write_text("\n".join(lines[:8] + [",".join([*row[:12], "9999", *row[13:]]) for row in rows]) + "\n")
    assert_allclose(run_model("energyplus", path, 2020)["weather"]["infrared"], used["infrared"], atol=8)


def test_pvlib_reads_it_back_and_splits_the_radiation_alike():
    warehouse = load(hourly_year(), hourly_site())
    (path,) = warehouse.export(format="epw", output="out").files
    (table, site), hours = pvlib.iotools.read_epw(path), local_year(warehouse, 2020)
    assert [site[key] for key in ("latitude", "longitude", "TZ", "altitude")] == [-23, -45, -3, 600]
    ends = (table.index + pd.Timedelta("1h")).tz_convert("UTC").tz_localize(None)
    assert ends.to_pydatetime().tolist() == hours["time"].dt.replace_time_zone(None).to_list()
    same = {"ghi": "rs", "relative_humidity": "rhmean", "wind_direction": "wind_dir"}
    for theirs, ours in same.items():
        assert_allclose(table[theirs], hours[ours], atol=0.501)
    assert_allclose(table["liquid_precipitation_depth"], hours["precip"], atol=0.01)
    middle = table.index + pd.Timedelta("30min")
    zenith = pvlib.solarposition.get_solarposition(middle, -23, -45)["zenith"].to_numpy()
    split, up = (
        pvlib.irradiance.erbs(hours["rs"].to_numpy(), zenith, middle.day_of_year.to_numpy()),
        zenith < 85,
    )
    # pvlib takes 1366 W/m² for the solar constant, and wxetl 1361.
    assert_allclose(table["dhi"][up], split["dhi"][up], atol=7)
    assert_allclose(table["dni"][up], split["dni"][up], atol=15)


@needs_data
def test_energyplus_at_xerem():
    folder = DATA / "networks/inmet_rio"
    rows = pl.read_parquet(folder / "subdaily.parquet").filter(
        pl.col("time").dt.year() >= 2022,
        pl.col("time").dt.date() <= datetime(2023, 1, 2).date(),
        station_id="A603",
    )
    site = pl.read_csv(folder / "stations.csv").filter(station_id="A603").with_columns(wind_height=10)
    warehouse = load(rows, site)
    warehouse.fill(qc=False, end="2023-01-01")
    (path,) = warehouse.export(format="epw", output="out").files
    used, _ = check_run(warehouse, path, 2022)
    # As on a file that another program wrote from the same readings.
    assert np.mean(used["temperature"]) == pytest.approx(22.63, abs=0.02)
    assert [np.mean(used[name]) for name in ("direct", "diffuse", "infrared")] == pytest.approx(
        [133, 82, 389], abs=3
    )
    assert pvlib.iotools.read_epw(path)[0]["ghi"].sum() / 1000 == pytest.approx(1532, abs=2)
