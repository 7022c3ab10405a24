"""Breaks planted in generated networks, and what the layer makes of them."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.signal import lfilter
from support import cli, days, frame, in_a_row, load, write

import wxetl
from wxetl.homogenize.network import Network, homogenize
from wxetl.homogenize.scales import scale_for
from wxetl.model.changepoints import ALWAYS, NEVER, changepoints
from wxetl.variables import VARIABLES

SIZE, MOVE, IDS = 4383, 2000, "ABCDE"
MOVED = days(SIZE)[MOVE]
BEFORE = np.arange(SIZE) < MOVE
WINTER = np.cos(2 * np.pi * np.arange(SIZE) / 365.25)


def region(seed, spread=0.5):
    rng = np.random.default_rng(seed)
    return lfilter([0.5], [1, -0.85], rng.normal(0, 3, SIZE)) + rng.normal(0, spread, (len(IDS), SIZE))


def table(**variables):
    parts = [frame(name, **dict(zip(IDS, rows.round(2)))) for name, rows in variables.items()]
    return pl.concat(parts, how="align")


def adjusted(wh, variable, station="A"):
    return wh.sql(
        "FROM homogenized_values WHERE station_id = ? AND variable = ? ORDER BY date", [station, variable]
    )


@pytest.fixture(scope="module")
def damaged():
    rng, air = np.random.default_rng(1), region(1) - 8 * WINTER
    wet = rng.gamma(0.8, 8, SIZE) * (rng.random(SIZE) < 0.4)
    truth = {
        "tmax": air + 13, "tmin": air + 12 - rng.gamma(2, 3, SIZE), "precip": wet * rng.lognormal(0, 0.2, air.shape),
        "wind_speed": 3 * np.exp(region(2) / 10), "rhmean": (88 + 3 * region(3)).clip(0, 100),
    }  # fmt: skip
    values = {name: rows.copy() for name, rows in truth.items()}
    values["tmax"][0] += BEFORE * (1.5 + 0.8 * WINTER)
    values["precip"][0, BEFORE] *= 0.7
    values["wind_speed"][0, BEFORE] *= 1.25
    values["rhmean"][0, BEFORE] -= 6
    return truth, values


def test_each_kind_is_brought_to_its_latest_state(damaged):
    truth, values = damaged
    wh = load(table(**values), in_a_row(IDS))
    before = wh.sql("SELECT sum(tmax) FROM daily").item()
    found = wh.homogenize().breaks
    assert found.select("station_id", "variable").rows() == [
        ("A", v) for v in ("precip", "rhmean", "tmax", "wind_speed")
    ]
    sizes = dict(zip(found["variable"], found["size"]))
    assert sizes == pytest.approx(
        {"tmax": -1.5, "precip": 100 / 0.7 - 100, "wind_speed": -20, "rhmean": 6}, rel=0.15
    )
    (row,) = found.filter(variable="tmax").iter_rows(named=True)
    assert abs((row["date"] - MOVED).days) < 10
    assert row["lower"] < row["size"] < row["upper"] < row["lower"] + 0.4
    for name, allowed in (("tmax", 0.15), ("precip", 0.3), ("wind_speed", 0.05), ("rhmean", 0.6)):
        assert np.nanmean(np.abs(adjusted(wh, name)["value"].to_numpy() - truth[name][0])) < allowed, name
    assert adjusted(wh, "tmax")["adjustment"][MOVE + 20 :].abs().max() == 0
    assert adjusted(wh, "rhmean")["value"].max() == 100
    assert adjusted(wh, "precip")["value"].filter(values["precip"][0] == 0).max() == 0
    # Cooling the maximum would take it under the minimum on days of little range.
    assert (adjusted(wh, "tmax")["value"] - adjusted(wh, "tmin")["value"]).min() >= 0
    assert wh.sql("SELECT sum(tmax) FROM daily").item() == pytest.approx(before, rel=1e-3)
    told = str(wh.explain("A", days(SIZE)[100], "tmax")[0])
    assert f"{row['date']}: tmax shifts by" in told
    assert "Homogenised" in told


def test_estimates_follow_the_adjusted_series_when_a_neighbour_breaks_in_the_gap():
    truth = region(1) + 12
    values = truth.copy()
    values[0, 1300:2700] = np.nan
    values[1] += 3 * BEFORE
    wh = load(table(tmax=values), in_a_row(IDS))
    wh.fill()
    assert wh.homogenize().breaks["station_id"].to_list() == ["B"]
    gap = adjusted(wh, "tmax")[1300:2700]
    assert set(gap["origin"]) == {"estimated"}
    error = gap["value"].to_numpy() - truth[0, 1300:2700]
    assert max(abs(error[:500].mean()), abs(error[-500:].mean())) < 0.12


def test_known_forced_and_forbidden_dates_and_a_run_that_follows_them():
    values = region(4) + 12
    values[0] += 0.08 * BEFORE
    values[1] += 2 * BEFORE
    write("in/a.csv", table(tmax=values).write_csv())
    write("in/stations.csv", in_a_row(IDS).write_csv())

    def breaks(*blocks):
        listed = "".join(f"[[homogenize.breaks]]\n{block}\n" for block in blocks)
        wh = wxetl.open(
            config=write("wxetl.toml", f'[ingest]\npaths = ["in"]\n[homogenize]\nrun = true\n{listed}')
        )
        wh.run()
        assert wh.sql("FROM stale").is_empty()
        return dict(wh.sql("SELECT station_id, date FROM breaks WHERE kind = 'adjustment'").rows())

    assert set(breaks()) == {"B"}
    found = breaks(
        f'station = "A"\ndate = {MOVED}',
        f'station = "B"\ndate = {MOVED}\naction = "forbid"\nvariables = ["tmin"]',
        'station = "C"\ndate = 2004-03-09\naction = "force"',
        'station = "D"\ndate = 2004-03-09',
    )
    assert (found["A"], found["C"], set(found)) == (MOVED, date(2004, 3, 9), set("ABC"))
    assert "B" not in breaks('station = "B"\naction = "forbid"')
    wxetl.open().ingest(write("late.csv", "station_id,date,tmax\nA,2013-01-01,3\n"))
    wxetl.open().fill()
    with pytest.warns(wxetl.WxetlWarning, match="wxetl homogenize --all"):
        wxetl.open().sql("FROM trends")


def test_a_lone_station_is_left_alone_unless_a_reanalysis_is_asked_for(wh):
    values = (region(1) + 12).round(1)
    load(frame("tmax", A=values[0] + 2 * BEFORE), in_a_row("A"))
    rows = "".join(f"{day},{value}\n" for day, value in zip(days(SIZE), values[1]))
    wh.ingest(
        write(
            "m.csv",
            "latitude,longitude,elevation,utc_offset_seconds\n45.1,5.1,9,0\n\ntime,temperature_2m_mean (°C)\n"
            + rows,
        )
    )
    assert "Not adjusted, for want of 3 good neighbours" in cli("homogenize", "--all").stderr
    assert adjusted(wh, "tmax")["adjustment"].abs().max() == 0
    assert wh.homogenize(reanalysis=True).breaks["size"].to_list() == pytest.approx([-2], abs=0.15)


def test_a_network_without_breaks_is_hardly_touched():
    rng = np.random.default_rng(1)
    values = rng.normal(0, 2, 480) + lfilter([0.25], [1, -0.2], rng.normal(size=(60, 480)))
    near = [np.delete(np.arange(60), n)[max(n - 5, 0) : n + 5] for n in range(60)]
    fits = homogenize(Network(values, np.arange(480), near, np.zeros(60, bool)), scale_for(VARIABLES["tmax"]))
    assert sum(bool(fit.cuts) for fit in fits) <= 2


def test_the_detector_finds_a_platform_and_a_change_of_season_alone():
    noise, wave = np.random.default_rng(1).normal(0, 0.1, 240), np.cos(np.arange(240) * np.pi / 6)
    platform = noise + (np.arange(240) >= 100) - (np.arange(240) >= 107)
    assert changepoints(platform, 2.8) == [100, 107]
    assert changepoints(noise + wave * (np.arange(240) >= 120), 2.8, wave) == [120]
    bars = np.ones(240)
    bars[50], bars[80:130] = ALWAYS, NEVER
    assert 50 in (cuts := changepoints(platform, 2.8, bars=bars))
    assert not set(cuts) & set(range(80, 130))
