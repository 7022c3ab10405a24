"""Reanalysis: how it is read, what it is kept out of, and what it does for a lone station."""

import json
from datetime import datetime, timedelta

import netCDF4
import numpy as np
import polars as pl
import pytest
from scipy.signal import lfilter
from support import DATA, days, frame, in_a_row, load, needs_data, refusal, rmse, values_of, write

import wxetl

SIZE, GAP = 1100, slice(500, 680)
POINT = "open-meteo_45.05_5.00"


def weather(seed, size=SIZE):
    """A yearly cycle, and anomalies with a spread of 4."""
    noise = lfilter([0.6], [1, -0.8], np.random.default_rng(seed).normal(0, 4, size))
    return 12 + 9 * np.sin(np.arange(size) / 58.13) + noise


def noisy(values, spread, seed=9):
    return (values + np.random.default_rng(seed).normal(0, spread, values.size)).round(1)


def holed(values):
    values = values.copy()
    values[GAP] = np.nan
    return values


def reply(name="model.csv", times=None, **columns):
    units = {"temperature_2m_mean": "°C", "temperature_2m": "°C", "precipitation_sum": "mm"}
    header = ",".join(f"{key} ({units[key]})" for key in columns)
    size = len(next(iter(columns.values())))
    rows = "".join(
        f"{time},{','.join(map(str, row))}\n" for time, *row in zip(times or days(size), *columns.values())
    )
    return write(
        name, f"latitude,longitude,elevation,utc_offset_seconds\n45.05,5.0,300,0\n\ntime,{header}\n{rows}"
    )


def gap_of(wh, variable):
    return values_of(wh, "A", variable)[GAP]


@pytest.mark.parametrize("late", [0, 1])
def test_the_mean_temperature_tells_the_maximum_also_when_it_is_booked_a_day_late(late):
    air = weather(1)
    truth = noisy(np.roll(air, late) + 6, 1)
    wh = load(frame("tmax", A=holed(truth)), in_a_row("A"))
    wh.ingest(reply(temperature_2m_mean=noisy(weather(1, SIZE + 300) - 2, 0.1, 3)))
    assert wh.fill().stations == ["A"]
    gap = gap_of(wh, "tmax")
    assert rmse(gap["value"] - truth[GAP]) < 1.25  # the noise alone is 1, and the weather 4
    assert set(gap["basis"]) == {"reanalysis"}
    assert 0.82 < ((gap["lower"] <= truth[GAP]) & (gap["upper"] >= truth[GAP])).mean() < 0.98
    # It is no station: it does not lengthen the record, and is neither checked nor exported.
    assert values_of(wh, "A", "tmax").height == SIZE
    assert wh.sql("SELECT station_id, kind FROM stations").rows() == [("A", "station"), (POINT, "reanalysis")]
    assert wh.sql("SELECT count(*) FROM stale").item() == 0
    wh.export(format="csv", output="all.csv")
    wh.export(POINT, format="csv", output="named.csv")
    assert [set(pl.read_csv(name)["station_id"]) for name in ("all.csv", "named.csv")] == [{"A"}, {POINT}]
    assert POINT in str(wh.explain("A", days(SIZE)[600], "tmax")[0])


def test_a_lone_neighbours_other_variable_tells_too():
    air = weather(1)
    truth = noisy(air + 6, 1)
    rows = pl.concat([frame("tmax", A=holed(truth)), frame("tmean", B=noisy(air, 0.2, 2))], how="diagonal")
    wh = load(rows, in_a_row("AB"))
    wh.fill()
    gap = gap_of(wh, "tmax")
    assert (rmse(gap["value"] - truth[GAP]) < 1.25, set(gap["basis"])) == (True, {"neighbors"})


def test_hours_make_the_stations_own_day():
    """The station reads its gauge at 06:00, and books that to the day before."""
    hours = lfilter([0.2], [1, -0.98], np.random.default_rng(1).normal(0, 4, 24 * SIZE + 6)).round(1)
    truth = noisy(hours[6:].reshape(SIZE, 24).mean(axis=1), 0.2)
    times = [f"{datetime(2001, 1, 1, 1) + timedelta(hours=n):%Y-%m-%dT%H:%M}" for n in range(hours.size)]
    wh = load(frame("tmean", A=holed(truth)), in_a_row("A"))
    wh.ingest(reply(times=times, temperature_2m=hours))
    wh.fill()
    assert rmse(gap_of(wh, "tmean")["value"] - truth[GAP]) < 0.3


def test_rain_keeps_its_wet_days_and_total_and_a_missed_storm_stays():
    rng = np.random.default_rng(1)
    truth = (rng.gamma(0.7, 9, SIZE) * (rng.random(SIZE) < 0.3)).round(1)
    drizzly = (0.5 * truth * rng.lognormal(0, 0.3, SIZE) + rng.gamma(0.5, 0.6, SIZE)).round(2)
    truth[100], drizzly[99:102] = 95, 0
    wh = load(frame("precip", A=holed(truth)), in_a_row("A"))
    wh.ingest(reply(precipitation_sum=drizzly))
    wh.fill()
    got = gap_of(wh, "precip")["value"].to_numpy()
    assert (got >= 0.2).sum() == pytest.approx((truth[GAP] >= 0.2).sum(), rel=0.2)
    assert got.sum() == pytest.approx(truth[GAP].sum(), rel=0.15)
    assert wh.sql("SELECT count(*) FROM qc_flags WHERE action <> 'suspect'").item() == 0


def test_among_good_neighbours_it_does_no_harm():
    air = weather(1)
    truth = noisy(air, 0.3)
    others = {name: noisy(air, 0.3, n) for n, name in enumerate("BCD")}
    wh = load(frame("tmean", A=holed(truth), **others), in_a_row("ABCD"))
    wh.fill()
    before = rmse(gap_of(wh, "tmean")["value"] - truth[GAP])
    wh.ingest(reply(temperature_2m_mean=noisy(air, 2, 7)))
    wh.fill()
    gap = gap_of(wh, "tmean")
    assert rmse(gap["value"] - truth[GAP]) < 1.02 * before
    assert set(gap["basis"]) == {"neighbors"}


def test_a_run_follows_a_reanalysis_that_comes_grows_and_goes():
    air = weather(1)
    write("in/a.csv", frame("tmax", A=holed(noisy(air + 6, 1))).write_csv())
    write("in/stations.csv", in_a_row("A").write_csv())
    wh = wxetl.open(config=write("wxetl.toml", '[ingest]\npaths = ["in"]\n'))

    def days_by_reanalysis():
        wh.run()
        assert wh.sql("SELECT count(*) FROM stale").item() == 0
        return (gap_of(wh, "tmax")["basis"] == "reanalysis").sum()

    assert days_by_reanalysis() == 0
    reply("in/model.csv", temperature_2m_mean=noisy(air, 0.1)[:600])
    assert days_by_reanalysis() == 100
    reply("in/model.csv", temperature_2m_mean=noisy(air, 0.1))
    assert days_by_reanalysis() == 180
    wh.remove(POINT)
    assert days_by_reanalysis() == 0


def test_json_replies(wh):
    open_meteo = {
        "latitude": -15.8, "longitude": -47.9, "utc_offset_seconds": -10800, "elevation": 1134.0,
        "hourly_units": {"time": "iso8601", "wind_speed_10m": "km/h"},
        "hourly": {"time": ["2020-01-01T00:00", "2020-01-01T01:00"], "wind_speed_10m": [9.0, None]},
    }  # fmt: skip
    power = {
        "geometry": {"coordinates": [-46.5, -23.48, 699.4]},
        "properties": {"parameter": {"PS": {"2020010100": 93.3, "2020010101": -999}}},
        "header": {"fill_value": -999, "time_standard": "UTC"}, "parameters": {"PS": {"units": "kPa"}},
    }  # fmt: skip
    assert not wh.ingest(
        [write("a.json", json.dumps(open_meteo)), write("b.json", json.dumps(power))]
    ).refused
    query = (
        "SELECT station_id, elevation, hour(time), value FROM observations NATURAL JOIN stations ORDER BY 1"
    )
    assert wh.sql(query).rows() == [
        ("nasa-power_-23.48_-46.50", 699.4, 1, 933),
        ("open-meteo_-15.80_-47.90", 1134, 3, 2.5),
    ]
    assert "cut off" in refusal(wh, "c.json", json.dumps(power)[:-30])


@pytest.mark.parametrize("land", [False, True])
def test_era5_gives_the_cell_nearest_to_each_station(land):
    rain = np.tile([0, 0.001, 0.002, 0], 12)
    with netCDF4.Dataset("era5.nc", "w") as file:
        axes = {"valid_time": 3600 * np.arange(1, 49), "latitude": [45.25, 45.0], "longitude": [4.75, 5.0]}
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file["valid_time"].units = "seconds since 2001-01-01"
        cell = np.array([[0, 0], [0, 1]])
        sums = rain.reshape(2, 24).cumsum(axis=1).ravel() if land else rain
        for name, values in {"t2m": 283.15, "u10": -3, "v10": 0, "tp": sums}.items():
            file.createVariable(name, "f8", tuple(axes))[:] = (
                np.broadcast_to(values, 48)[:, None, None] * cell
            )
    assert "holds a grid" in str(wxetl.open().ingest("era5.nc").refused[0])
    wh = load(frame("tmax", A=[1, 2]), in_a_row("A"))
    wh.ingest("era5.nc")
    rows = wh.sql("SELECT station_id, tmean, wind_speed, wind_dir, precip FROM subdaily ORDER BY time")
    assert rows.drop("precip").unique().rows() == [("era5_45.00_5.00", 10, 3, 90)]
    assert rows["precip"].to_list() == pytest.approx(rain * 1000)


@needs_data
@pytest.mark.parametrize("site", ["berlin", "seattle", "sao_paulo", "feira_de_santana"])
def test_real_downloads_read_as_expected(wh, site):
    folder = DATA / "reanalysis" / site
    wh.ingest(folder / "reanalysis")
    expected = pl.read_parquet(folder / "reanalysis.parquet").drop("station_id", "wind_speed", strict=False)
    clock = "date" if "date" in expected.columns else "time"
    got = wh.sql(f"FROM {'daily' if clock == 'date' else 'subdaily'} ORDER BY {clock}")
    assert (
        wh.sql("SELECT kind FROM stations WHERE lat IS NOT NULL AND lon IS NOT NULL").item() == "reanalysis"
    )
    assert got[clock].dt.epoch("s").equals(expected[clock].dt.epoch("s"))
    for name in expected.drop(clock).columns:
        np.testing.assert_allclose(got[name].to_numpy(), expected[name].to_numpy(), atol=0.06, err_msg=name)
