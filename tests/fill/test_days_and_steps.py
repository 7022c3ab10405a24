"""A station's days and its steps are one weather, and so are those of neighbours that log at another step."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from support import days, frame, in_a_row, project, rmse, values_of, write

import wxetl
from wxetl.model.resampling import on_grid
from wxetl.series import Series, Site, TimeAxis

START, COUNT = datetime(2021, 5, 1), 70
GAP = slice(40, 50)
SITES = in_a_row("ABCD").with_columns(lon=0.0)
BY_DAY = {
    "precip": ("precip", np.sum), "tmax": ("tmean", np.max), "tmin": ("tmean", np.min),
    "rhmax": ("rhmean", np.max), "wind_speed": ("wind_speed", np.mean),
}  # fmt: skip


def hourly(seed=0):
    """For each variable: station, day and hour."""
    rng, size = np.random.default_rng(seed), 24 * COUNT

    def noise(hours, own=0.25):
        white = rng.normal(size=size) + own * rng.normal(size=(4, size))
        kernel = np.exp(-np.arange(8 * hours) / hours)
        return np.array([np.convolve(row, kernel / np.linalg.norm(kernel))[:size] for row in white])

    sun = -np.cos(2 * np.pi * (np.arange(size) - 2) / 24)
    values = {
        "tmean": 15 + 3 * noise(72, 0.15) + 4 * sun * np.exp(0.3 * noise(24)),
        "rhmean": 60 + 8 * noise(24) - 12 * sun,
        "precip": 2 * np.maximum(noise(6) - 0.9, 0),
        "wind_speed": 3 * np.exp(0.4 * noise(12)),
    }
    return {name: grid.round(1).reshape(4, COUNT, 24) for name, grid in values.items()}


WEATHER = hourly()


def steps_of(station, every=1, gap=None, weather=WEATHER):
    times = [START + timedelta(hours=n + 1) for n in range(24 * COUNT)]
    columns = {}
    for name, grid in weather.items():
        own = grid["ABCD".index(station)].copy()
        own[gap or slice(0)] = np.nan
        blocks = own.reshape(-1, every)
        columns[name] = blocks.sum(axis=1) if name == "precip" else blocks[:, -1]
    rows = pl.DataFrame({"station_id": station, "time": times[every - 1 :: every], **columns})
    return rows.with_columns(pl.col("time").dt.replace_time_zone("UTC")).fill_nan(None)


def days_of(station, late=0):
    """As an observer would write them, whose day begins `late` hours after midnight."""
    columns = {
        daily: how(np.roll(WEATHER[name]["ABCD".index(station)], -late), axis=1).round(2)
        for daily, (name, how) in BY_DAY.items()
    }
    return pl.DataFrame({"station_id": station, "date": days(COUNT, START.date()), **columns})[:-1]


def filled(*tables, **options):
    wh = wxetl.open("weather.duckdb")
    files = [write(f"{n}.csv", table.write_csv()) for n, table in enumerate(tables)]
    assert not wh.ingest(files, stations=write("sites.csv", SITES.write_csv()), **options).refused
    wh.fill(qc=False)
    return wh


def hours_of(wh, name, column="value"):
    return values_of(wh, "A", name, "subdaily_values")[column].to_numpy().reshape(COUNT, -1)


@pytest.mark.parametrize(("neighbours", "late"), [("BCD", 0), ("", 0), ("BCD", 7)])
def test_estimated_hours_agree_with_the_observers_day(neighbours, late):
    wh = filled(steps_of("A", gap=GAP), days_of("A", late), *map(steps_of, neighbours))
    read = days_of("A", late)[GAP]
    got = {
        daily: how(np.roll(hours_of(wh, name), -late), axis=1)[GAP] for daily, (name, how) in BY_DAY.items()
    }
    assert got["precip"] == pytest.approx(read["precip"].to_numpy(), abs=1e-6)
    assert got["wind_speed"] == pytest.approx(read["wind_speed"].to_numpy(), abs=0.02)
    for daily in ("tmax", "tmin", "rhmax"):
        assert got[daily] == pytest.approx(read[daily].to_numpy(), abs=0.2)
    assert (got["tmax"] <= read["tmax"].to_numpy()).all() and (got["tmin"] >= read["tmin"].to_numpy()).all()
    assert set(hours_of(wh, "precip", "basis")[GAP].ravel()) == {"neighbors" if neighbours else "own"}
    # Rain falls in showers, not evenly all day.
    wet = [(grid[GAP] >= 0.1).mean() for grid in (hours_of(wh, "precip"), WEATHER["precip"][0])]
    assert wet[0] < 1.6 * wet[1]


def test_daily_readings_that_fit_no_hours_are_not_imposed():
    wh = filled(steps_of("A", gap=GAP), days_of("A").with_columns(pl.col("precip").reverse()), steps_of("B"))
    assert "daily_reading" not in hours_of(wh, "precip", "method")


def test_daily_neighbours_give_an_hourly_station_its_days():
    wh = filled(steps_of("A", gap=GAP), *map(days_of, "BCD"))
    for daily in BY_DAY:
        got, truth = values_of(wh, "A", daily)[GAP], days_of("A")[daily].to_numpy()
        assert rmse(got["value"].to_numpy() - truth[GAP]) < 0.5 * truth.std(), daily
        assert set(got.select("origin", "basis", "share_estimated").rows()) == {("derived", "neighbors", 1)}
    assert (
        wh.sql("SELECT days_estimated FROM monthly WHERE station_id = 'A' AND month = 6")["days_estimated"]
        .eq(10)
        .all()
    )


@pytest.mark.parametrize(("own", "theirs"), [(3, 1), (1, 3)])
def test_neighbours_help_at_another_step(own, theirs):
    wh = filled(steps_of("A", own, GAP), *(steps_of(station, theirs) for station in "BCD"))
    truth = steps_of("A", own)
    for name in ("tmean", "precip"):
        hidden = truth[name].to_numpy().reshape(COUNT, -1)[GAP]
        assert rmse(hours_of(wh, name)[GAP] - hidden) < 0.6 * hidden.std()


def test_resampling():
    def moved(variable, step, values, grid):
        found = on_grid(
            Series(0, Site("A"), variable, TimeAxis(step, step, len(values)), np.array(values, float)), grid
        )
        return found.on(grid).tolist()

    assert moved("precip", 1200, [1, 2, 3, 4, np.nan, 6], TimeAxis(3600, 3600, 2)) == pytest.approx(
        [6, np.nan], nan_ok=True
    )
    assert moved("tmean", 1200, [1, 2, 3, 4, np.nan, 6], TimeAxis(3600, 3600, 2)) == pytest.approx([2, 5])
    assert moved("wind_gust", 1800, [1, 7, 3, 2], TimeAxis(3600, 3600, 2)) == [7, 3]
    assert moved("wind_dir", 1800, [340, 30], TimeAxis(3600, 3600, 1)) == pytest.approx([5])
    assert moved("precip", 7200, [4, 2], TimeAxis(3600, 3600, 4)) == [2, 2, 1, 1]
    assert moved("tmean", 7200, [4, 2], TimeAxis(7200, 3600, 3)) == [4, 3, 2]


def test_a_revised_day_reaches_the_hours():
    wh = project(steps_of("A", gap=GAP), SITES, "[fill]\nqc = false\n")
    for name, station, extra in (("own", "A", 0), ("own", "A", 5)):
        write(f"input/{name}.csv", days_of(station).with_columns(
            precip=pl.col("precip") + extra * (pl.col("date") == date(2021, 6, 15))
        ).write_csv())  # fmt: skip
        wh.run()
        assert hours_of(wh, "precip")[45].sum() == pytest.approx(days_of("A")["precip"][45] + extra)


def test_extremes_from_few_readings_are_marked():
    wh = filled(steps_of("A", 6), steps_of("B"), steps_of("C", 12))
    few, many = (values_of(wh, station, "tmax") for station in "AB")
    truth = WEATHER["tmean"][0].max(axis=1)
    assert set(few["flag"]) == {"few_readings"} and set(many["flag"]) == {None}
    assert ((few["lower"].to_numpy() <= truth) & (truth <= few["upper"].to_numpy())).mean() > 0.85
    (month,) = wh.sql("FROM monthly WHERE station_id = 'A' AND variable = 'tmax' AND month = 5").to_dicts()
    assert month["value"] < truth[:31].mean() < month["upper"]
    assert values_of(wh, "C", "tmax")["value"].count() == 0


@pytest.mark.parametrize(("place", "day"), [({"lat": -33.9, "lon": 151}, 2), ({}, 1)])
def test_the_zone_of_the_stamps_does_not_move_the_day(wh, place, day):
    rows = [f"{START + timedelta(hours=n)},{12 * (n == 20)}\n" for n in range(-30, 60)]
    wh.ingest(write("a.csv", "time,precip\n" + "".join(rows)), timezone="UTC", **place)
    assert wh.sql("SELECT date FROM daily WHERE precip > 0").item() == date(2021, 5, day)


@pytest.mark.parametrize("method", ["mlr", "idw", "mice", "ar"])
def test_accumulated_rain_counts_once(wh, method):
    rain = WEATHER["precip"].reshape(4, -1, 3).sum(axis=2).round(1)
    rain[:, 100:103] = 6, 0, 12
    rain[0, 100:103] = np.nan, np.nan, 21
    rows = frame("precip", **dict(zip("ABCD", rain))).with_row_index()
    rows = rows.with_columns(days_accumulated=pl.when(index=102).then(3)).drop("index")
    wh.ingest(write("a.csv", rows.write_csv()), stations=write("sites.csv", SITES.write_csv()))
    wh.fill(method=method, qc=False)
    assert values_of(wh, "A", "precip")["value"][100:103].sum() == pytest.approx(21)
