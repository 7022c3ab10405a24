"""Months without rain or sun say nothing about a factor."""

import numpy as np
import pytest
from scipy.stats import norm
from support import days, frame, in_a_row, load, values_of

from wxetl.homogenize.network import Network, homogenize
from wxetl.homogenize.scales import scale_for
from wxetl.variables import VARIABLES

SIZE, IDS = 10_957, "ABCDEF"
DAYS = days(SIZE)
MONTH = np.array([day.month for day in DAYS])
MONSOON = (MONTH >= 6) & (MONTH <= 9)
BEFORE = np.array([day.year < 2016 for day in DAYS])


def rain(wet, seed=2):
    """`wet` is each day's chance of rain."""
    rng = np.random.default_rng(seed)
    lift = 0.95 * rng.normal(size=SIZE) + 0.31 * rng.normal(size=(len(IDS), SIZE))
    return 14 * (lift - norm.isf(wet)).clip(0) ** 1.4


def radiation(lat, seed=1):
    rng, lat = np.random.default_rng(seed), np.radians(lat)
    sun = -0.409 * np.cos(2 * np.pi * (np.arange(SIZE) + 10) / 365.25)
    sunset = np.arccos(np.clip(-np.tan(lat) * np.tan(sun), -1, 1))
    top = 425 * (sunset * np.sin(lat) * np.sin(sun) + np.cos(lat) * np.cos(sun) * np.sin(sunset))
    return top * (rng.normal(0.5, 0.15, SIZE) + rng.normal(0, 0.07, (len(IDS), SIZE))).clip(0.1, 0.75)


def warehouse(variable, values, lat=45):
    sites = in_a_row(IDS, km=2)
    return load(
        frame(variable, **dict(zip(IDS, values.round(1)))), sites.with_columns(sites["lat"] + lat - 45)
    )


@pytest.mark.parametrize(
    "wet",
    [0.4 * MONSOON, 0.4 * MONSOON + 0.0005, np.full(SIZE, 0.01)],
    ids=["dry season", "nearly dry season", "desert"],
)
def test_dry_months_leave_false_breaks_rare(wet):
    scale, starts = scale_for(VARIABLES["precip"]), np.flatnonzero(np.diff(MONTH, prepend=0))
    near = [np.delete(np.arange(len(IDS)), row) for row in range(len(IDS))]
    fits = []
    for seed in range(20):
        means = np.add.reduceat(rain(wet, seed), starts, axis=1) / np.diff(starts, append=SIZE)
        values = scale.forward(means, means.mean(axis=1, keepdims=True))
        fits += homogenize(Network(values, np.arange(starts.size), near, np.zeros(len(IDS), bool)), scale)
    assert np.mean([bool(fit.cuts) for fit in fits if fit]) < 0.05


def test_a_break_in_a_monsoon_is_found_at_its_size():
    truth = rain(0.5 * MONSOON)
    values = truth.copy()
    values[0, BEFORE] *= 0.7
    wh = warehouse("precip", values)
    (found,) = wh.homogenize().breaks.to_dicts()
    assert (found["station_id"], found["date"].year) == ("A", 2016)
    assert wh.sql("SELECT station_id FROM breaks WHERE kind = 'shift'").rows() == [("A",)]
    assert found["lower"] < 100 / 0.7 - 100 < found["upper"]
    adjusted = values_of(wh, "A", "precip", "homogenized_values")["value"].to_numpy()
    assert adjusted[BEFORE].sum() == pytest.approx(truth[0, BEFORE].sum(), rel=0.05)


def test_too_few_wet_months_adjust_nothing_and_say_so():
    values = rain(0.5 * (MONTH == 7))
    values[0, BEFORE] *= 0.7
    result = warehouse("precip", values).homogenize()
    assert result.breaks.is_empty()
    assert any("Not adjusted" in warning for warning in result.warnings)


def test_estimates_in_a_monsoon_are_levelled_by_their_wet_months():
    truth, gap = rain(0.5 * MONSOON), slice(3652, 7305)
    values = truth.copy()
    values[0, gap] = np.nan
    values[1, BEFORE] *= 0.5
    wh = warehouse("precip", values)
    wh.fill()
    assert wh.homogenize().breaks["station_id"].to_list() == ["B"]
    adjusted = values_of(wh, "A", "precip", "homogenized_values")["value"].to_numpy()
    for part in (BEFORE[gap], ~BEFORE[gap]):
        assert adjusted[gap][part].sum() == pytest.approx(truth[0, gap][part].sum(), rel=0.08)


def test_a_break_in_radiation_is_one_break_despite_the_polar_night():
    values = radiation(85)
    values[0, BEFORE] *= 0.6
    wh = warehouse("rs", values, lat=85)
    assert wh.homogenize().breaks["size"].to_list() == pytest.approx([100 / 0.6 - 100], rel=0.05)
    assert wh.sql("SELECT station_id FROM breaks WHERE kind = 'shift' AND last_date IS NULL").rows() == [
        ("A",)
    ]
