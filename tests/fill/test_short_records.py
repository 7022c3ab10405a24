"""Short and seasonal records borrow from their neighbours, and say where nothing is known."""

import numpy as np
import polars as pl
import pytest
from climates import CLIMATES, as_table, weather
from support import load, rmse, values_of

from wxetl.config import FillSettings
from wxetl.fill import auto
from wxetl.series import DAY, Neighbor, Neighborhood, Series, Site, TimeAxis

DAYS = np.arange(6 * 365)
KEPT = {"summers": (DAYS % 365 > 120) & (DAYS % 365 < 270), "200 days": (DAYS > 800) & (DAYS <= 1000)}


def filled(values, own, times=None, lat=47, **others):
    """The estimates of `own`, with the columns of `values` as its neighbours."""
    ((name, grid),) = values.items()
    times = times or TimeAxis(11_323 * DAY, DAY, own.size)
    series = [
        Series(n, Site(f"S{n}", None, lat, 5), name, times, column) for n, column in enumerate([own, *grid.T])
    ]
    neighborhood = Neighborhood(
        series[0].site, times, {name: series[0]}, {name: [Neighbor(one, 10, 0) for one in series[1:]]}
    )
    return auto.fill(neighborhood, {name: np.isnan(own)}, FillSettings(**others))[name]


def covered(found, truth):
    return ((found.lower <= truth[found.index]) & (truth[found.index] <= found.upper)).mean()


@pytest.mark.parametrize("kind", KEPT)
@pytest.mark.parametrize(
    ("climate", "name"),
    [
        ("temperate", "tmax"),
        ("siberia", "tmin"),
        ("altiplano", "rs"),
        ("southern_ocean", "wind_speed"),
        ("sahara", "rhmean"),
    ],
)
def test_unseen_seasons_are_as_good_as_the_neighbours_allow(climate, name, kind):
    grid = weather(CLIMATES[climate], (0,) * 6, years=6)[2][name]
    truth = grid[:, 0] * 0.7 if name == "wind_speed" else grid[:, 0] - 3 * name.startswith("t")
    found = filled({name: grid[:, 1:]}, np.where(KEPT[kind], truth, np.nan), lat=CLIMATES[climate].lat)
    # All stations are alike, so a line through the neighbours' mean, fitted on the whole truth, is about the best.
    mean = grid[:, 1:].mean(axis=1)
    best = rmse(np.polyval(np.polyfit(mean, truth, 1), mean) - truth)
    assert rmse(found.value - truth[found.index]) < 1.15 * best
    assert 0.85 < covered(found, truth) < 0.99


def test_a_monsoon_gauge_read_in_the_dry_months_gets_its_rains():
    grid = weather(CLIMATES["monsoon"], (0,) * 6, years=6)[2]["precip"]
    found = filled({"precip": grid[:, 1:]}, np.where(KEPT["summers"], np.nan, grid[:, 0]))
    assert found.value.sum() == pytest.approx(grid[found.index, 0].sum(), rel=0.1)


def test_an_hourly_station_that_ran_for_one_summer():
    rng, hours = np.random.default_rng(0), np.arange(24 * 400)
    air = 10 - 12 * np.cos(2 * np.pi * hours / 8766) - 4 * np.cos(2 * np.pi * hours / 24)
    air += np.convolve(rng.normal(0, 0.4, hours.size), 0.99 ** np.arange(400))[: hours.size]
    grid = air[:, None] + rng.normal(0, 0.5, (hours.size, 5))
    own = np.where((hours > 24 * 150) & (hours < 24 * 240), grid[:, 0] - 2, np.nan)
    found = filled({"tmean": grid[:, 1:]}, own, TimeAxis(11_323 * DAY, 3600, hours.size))
    # Its own noise and that of the mean of four: 0.5 * sqrt(1 + 1/4).
    assert rmse(found.value - grid[found.index, 0] + 2) < 1.1 * 0.559


def test_far_beyond_the_fitted_range_it_falls_back_and_widens():
    grid = weather(CLIMATES["equator"], (0,) * 5, years=3)[2]["tmax"]
    grid[700:710] -= 30
    own = grid[:, 0].copy()
    own[600:800] = np.nan
    found = filled({"tmax": grid[:, 1:]}, own)
    cold, width = (found.index >= 700) & (found.index < 710), found.upper - found.lower
    assert set(found.method[cold]) == {"plain"}
    assert (found.method[~cold] == "auto").mean() > 0.95
    # A tenth of the 23 °C beyond the range is more than the usual error.
    assert width[cold].min() > 1.25 * np.median(width)
    assert np.abs(found.value - grid[found.index, 0])[cold].max() < 4


@pytest.mark.parametrize("name", ["tmax", "precip", "rs"])
def test_alone_a_season_never_seen_stays_empty(name):
    truth = weather(CLIMATES["monsoon"], years=6)[2][name][:, 0]
    own = np.where(KEPT["summers"] & ((DAYS < 520) | (DAYS > 560)), truth, np.nan)
    found = filled({name: np.zeros((own.size, 0))}, own, lat=25)
    winter, summer = found.index % 365 < 100, KEPT["summers"][found.index]
    assert np.isnan(found.value[winter]).all()
    assert all("this time of year" in reason for reason in found.reason[winter])
    assert not np.isnan(found.value[summer]).any()


def hours_of_a_valley(read, neighbours):
    """Its nights are colder than its days suggest, by its usual error. Gives the estimates and the truth."""
    rng, hours = np.random.default_rng(0), np.arange(24 * 365)
    air = 15 - 5 * np.cos(2 * np.pi * (hours - 3) / 24)
    air += np.convolve(rng.normal(0, 0.4, hours.size), 0.99 ** np.arange(400))[: hours.size]
    grid = air[:, None] + rng.normal(0, 0.7, (hours.size, 5))
    truth = grid[:, 0] - 0.8 * ((hours + 3) % 24 < 9) * bool(neighbours)
    own = np.where(np.isin(hours % 24, read), truth, np.nan)
    return filled(
        {"tmean": grid[:, 1 : 1 + neighbours]}, own, TimeAxis(11_323 * DAY, 3600, hours.size)
    ), truth


def test_alone_the_hours_never_read_stay_empty():
    found, _ = hours_of_a_valley(range(8, 19), 0)
    assert np.isnan(found.value).all()
    assert all("this time of day" in reason for reason in found.reason)


def test_with_neighbours_the_hours_never_read_get_wider_intervals():
    # The usual interval would hold 74 % of the cold hours, and so 79 % of all.
    assert covered(*hours_of_a_valley(range(8, 19), 4)) > 0.87


@pytest.mark.parametrize("read", [range(0, 24, 3), range(3, 24, 6), (7, 14, 21)])
def test_alone_a_few_readings_a_day_beat_a_straight_line(read):
    found, truth = hours_of_a_valley(read, 0)
    known = np.setdiff1d(np.arange(truth.size), found.index)
    line = np.interp(found.index, known, truth[known])
    assert rmse(found.value - truth[found.index]) < 1.05 * rmse(line - truth[found.index])
    assert covered(found, truth) > 0.85


def test_the_checks_let_a_new_stations_first_winter_stand(wh):
    sites, days, values = weather(CLIMATES["siberia"], (0, 0, 0, 0, 0), years=3)
    values = {name: values[name].round(1) for name in ("tmax", "tmin")}
    for grid in values.values():
        # In a frost hollow, winter is 4 °C colder than the summer's difference suggests.
        grid[:, 0] -= 2 + 2 * np.cos(2 * np.pi * np.arange(days.size) / 365)
        grid[: 365 + 150, 0] = grid[2 * 365 + 45 :, 0] = np.nan
    wh = load(as_table(sites, days, values).fill_nan(None), sites)
    wh.qc()
    assert wh.sql("FROM qc_flags WHERE station_id = 'S0' AND rule <> 'limits'").is_empty()
    assert values_of(wh, "S0", "tmax").filter(pl.col("raw").is_not_null())["origin"].eq("observed").all()
