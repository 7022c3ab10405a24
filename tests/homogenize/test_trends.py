"""The views trends and indices."""

import runpy
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats
from scipy.signal import lfilter
from support import days, frame, in_a_row, load

HERE = Path(__file__).parent


def of_years(wh, years):
    """The trends of these yearly values, a row a station, through the view's own text."""
    stations, count = years.shape
    rows = pl.DataFrame(
        {
            "n": np.repeat(range(stations), count),
            "year": np.tile(range(count), stations),
            "value": years.ravel(),
        }
    )
    rows.write_parquet("years.parquet")
    text = wh.sql("SELECT sql FROM duckdb_views() WHERE view_name = 'trends'").item().split(" AS ", 1)[1]
    given = "(SELECT n AS station_id, 't' AS variable, 'year' AS season, 'raw' AS source, "
    given += "year, value, 0 AS share_estimated FROM 'years.parquet')"
    return wh.sql(text.replace("wx.seasons", given)).sort("station_id")


@pytest.fixture
def wh():
    return load(frame("tmax", A=[1.0]))


@pytest.mark.parametrize("persistence", [0, 0.3, 0.5])
def test_about_one_in_twenty_series_without_a_trend_is_significant(wh, persistence):
    years = lfilter([1], [1, -persistence], np.random.default_rng(1).normal(size=(1500, 70)))[:, 20:]
    found = of_years(wh, years)
    assert 0.025 < (found["p_value"] < 0.05).mean() < 0.075
    assert 0.86 < ((found["lower"] < 0) & (found["upper"] > 0)).mean() < 0.95


def test_without_persistence_it_is_scipys_sen_and_kendall(wh):
    x = np.arange(40)
    y = (0.02 * x + (-1) ** x * 0.6 + np.random.default_rng(2).normal(0, 0.4, 40)).round(3)
    row = of_years(wh, y[None]).row(0, named=True)
    slope, _, low, high = stats.theilslopes(y, x, 0.9)
    assert [row[name] for name in ("slope_per_decade", "lower", "upper")] == pytest.approx(
        [10 * slope, 10 * low, 10 * high], abs=0.005
    )
    assert row["p_value"] == pytest.approx(stats.kendalltau(x, y, method="asymptotic").pvalue, rel=0.05)


def test_seasons_and_the_years_that_do_not_count():
    dates = days(5479)
    values = np.array([10 + 0.1 * (day.year - 2001) * (day.month in (6, 7, 8)) for day in dates])
    values += np.random.default_rng(1).normal(0, 1.5, values.size)
    values[[date(2005, 3, 1) <= day < date(2005, 6, 1) for day in dates]] = np.nan
    wh = load(frame("tmax", A=values), in_a_row("A"))
    wh.fill(qc=False)
    found = {row[0]: row[1:] for row in wh.sql("SELECT season, slope_per_decade, years FROM trends").rows()}
    # The spring of 2005 is from climate alone, and the first winter lacks its December.
    expected = {"year": (92 / 365, 14), "DJF": (0, 14), "MAM": (0, 14), "JJA": (1, 15), "SON": (0, 15)}
    assert found == {season: pytest.approx(pair, abs=0.2) for season, pair in expected.items()}


def test_the_indices_equal_xclims():
    made = runpy.run_path(str(HERE / "weather.py"))
    wh = load(pl.DataFrame({"station_id": "A", "date": made["DAYS"], **made["weather"]()}), in_a_row("A"))
    expected = pl.read_csv(HERE / "indices.csv")
    found = wh.sql("FROM indices").pivot("index", index="year", values="value").sort("year")
    assert set(found.columns) == set(expected.columns)
    for name in expected.columns:
        np.testing.assert_allclose(found[name], expected[name], atol=0.011, err_msg=name)


def test_the_southern_growing_season_runs_over_new_year_and_estimates_are_counted():
    dates = days(1095)
    air = np.array([15.0 if day.month >= 10 or day.month <= 3 else 0 for day in dates])
    air += np.random.default_rng(1).normal(0, 0.2, air.size)
    air[400:404] = np.nan
    wh = load(frame("tmean", A=air), in_a_row("A").with_columns(lat=-45.0))
    wh.fill(qc=False)
    # October to March has 182 days.
    assert wh.sql("SELECT year, value, share_estimated FROM indices ORDER BY 1").rows() == [
        (2001, 182, 0.011),
        (2002, 182, 0),
    ]
