"""The README's recipes, typed as they stand there, on generated files."""

import re
import shlex
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from support import ROOT, write
from typer.testing import CliRunner

from wxetl import synthetic
from wxetl.cli import app

SECTION = (ROOT / "README.md").read_text().split("## Recipes")[1].split("\n## ")[0]
LOGGER, SERVICE, TRENDS = re.findall(r"(?s)```sh\n(.*?)```", SECTION)


def follow(recipe):
    for line in recipe.splitlines():
        done = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
        assert done.exit_code == 0, done.output


def test_a_lone_logger_to_dssat():
    rng = np.random.default_rng(0)
    truth = synthetic.network(stations=1, years=2.05, seed=5, start=date(2015, 1, 1)).truth
    lines = [
        '"TOA5","FARM","CR300","1","1","CPU:a.CR3","1","Hour"',
        '"TIMESTAMP","RECORD","AirTC_Avg","Rain_mm_Tot"',
    ]
    lines += ['"TS","RN","Deg C","mm"', '"","","Avg","Tot"']
    power = ["-BEGIN HEADER-", "NASA/POWER Source Native Resolution Daily Data"]
    power += [
        "Dates (month/day/year): 01/01/2015 through 01/18/2017 in LST",
        "Location: latitude  46.0   longitude 8.0",
    ]
    power += ["T2M_MAX  MERRA-2 Temperature Maximum (C)", "T2M_MIN  MERRA-2 Temperature Minimum (C)"]
    power += ["PRECTOTCORR  MERRA-2 Precipitation Corrected (mm/day)", "-END HEADER-"]
    power += ["YEAR,MO,DY,T2M_MAX,T2M_MIN,PRECTOTCORR"]
    for day, high, low, rain in truth.select("date", "tmax", "tmin", "precip").rows():
        power.append(
            f"{day:%Y,%m,%d},{high - 2 + rng.normal(0, 0.5):.2f},{low - 1 + rng.normal(0, 0.5):.2f},{0.8 * rain:.2f}"
        )
        for hour in range(1, 25) if (day.year, day.month) != (2016, 4) else ():
            air = (high + low) / 2 - (high - low) / 2 * np.cos(np.pi * (hour - 3) / 12) + rng.normal(0, 0.1)
            stamp = datetime(day.year, day.month, day.day) + timedelta(hours=hour)
            lines.append(f'"{stamp}",{len(lines)},{air:.2f},{rain * (hour == 1 + day.day % 23):.1f}')
    write("logger.dat", "\n".join(lines) + "\n")
    write("power.csv", "\n".join(power) + "\n")
    follow(LOGGER)
    (file,) = Path("dssat").glob("*.WTH")
    table = file.read_text().split("@  DATE" if "@  DATE" in file.read_text() else "@DATE")[1].splitlines()
    tmax = np.array([float(line.split()[1 + table[0].split().index("TMAX")]) for line in table[1:]])
    error = tmax - truth.filter(pl.col("date").dt.year() == 2016)["tmax"].to_numpy()
    april = slice(91, 121)
    assert np.abs(np.delete(error, april)).mean() < 0.3
    # The climate alone would be some 3 °C off.
    assert np.abs(error[april]).mean() < 1.2


def test_a_national_services_files_to_swat(network):
    ids = {i: f"SZE0000000{n}" for n, i in enumerate(network.stations["station_id"])}
    sites = network.stations.select("station_id", "lat", "lon", "elevation", "name").rows()
    write(
        "ghcnd/ghcnd-stations.txt",
        "".join(f"{ids[i]} {y:8.4f} {x:9.4f} {z:6.1f}    {name}\n" for i, y, x, z, name in sites),
    )
    for (station,), rows in network.daily.group_by("station_id"):
        months = {}
        for day, *values in rows.select("date", "tmax", "tmin", "precip").rows():
            for element, value in zip(("TMAX", "TMIN", "PRCP"), values):
                cells = months.setdefault(f"{ids[station]}{day:%Y%m}{element}", ["-9999   "] * 31)
                cells[day.day - 1] = "-9999   " if value is None else f"{round(10 * value):5}  E"
        write(
            f"ghcnd/{ids[station]}.dly",
            "".join(head + "".join(cells) + "\n" for head, cells in months.items()),
        )
    follow(SERVICE)
    assert len(Path("swat/weather-sta.cli").read_text().splitlines()) == 2 + len(ids)
    rain = np.loadtxt(f"swat/{ids['S01']}.pcp", skiprows=3)[:, 2]
    assert rain.min() == 0
    assert rain.sum() == pytest.approx(network.truth.filter(station_id="S01")["precip"].sum(), rel=0.05)


def test_a_network_to_homogenised_trends():
    network = synthetic.network(stations=5, years=12, seed=2)
    network.stations.write_csv("stations.csv")
    moved = (pl.col("station_id") == "S02") & (pl.col("date").dt.year() >= 2021)
    network.daily.select("station_id", "date", (pl.col("tmax") + 1.5 * moved).round(1)).write_csv("daily.csv")
    follow(TRENDS)
    slopes = dict(
        pl.read_csv("trends.csv").filter(station_id="S02").select("source", "slope_per_decade").rows()
    )
    # A step of 1.5 °C halfway through 12 years tilts a line by 1.5 * 1.5 / 12 a year.
    assert slopes["raw"] - slopes["homogenized"] == pytest.approx(1.9, abs=0.5)
