from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from scipy.signal import lfilter
from support import everything, in_a_row, load, refusal, rmse, values_of, write

import wxetl
from wxetl.physics.sun import top_of_atmosphere

SUB = "subdaily_values"


def stamps(wh):
    return [
        (t.strftime("%d %H:%M"), v)
        for t, v in wh.sql("SELECT time, raw FROM subdaily_values WHERE raw IS NOT NULL ORDER BY 1").rows()
    ]


def logger(*rows, header="time,tmean"):
    return write("a.csv", "\n".join([header, *rows]) + "\n")


def hours(start, count, step=60):
    return [start + timedelta(minutes=step * n) for n in range(count)]


@pytest.mark.parametrize(
    ("suffix", "options", "first"),
    [
        ("Z", {}, "01 10:00"),
        ("+02:00", {"timezone": "Asia/Tokyo"}, "01 08:00"),
        ("", {"timezone": "-03:00"}, "01 13:00"),
        ("", {"timezone": "Europe/Madrid"}, "01 08:00"),
        ("", {"timezone": "Asia/Kolkata"}, "01 04:30"),
        ("", {"timezone": "UTC", "stamps": "start"}, "01 11:00"),
    ],
)
def test_stamps_are_stored_in_utc_as_the_end(wh, suffix, options, first):
    wh.ingest(logger(f"2020-07-01T10:00{suffix},1", f"2020-07-01T11:00{suffix},2"), **options)
    assert stamps(wh)[0] == (first, 1)


def test_a_stamp_without_a_zone_names_the_option(wh):
    assert "line 2: the time 2020-07-01 10:00 has no zone. Give it with --timezone" in refusal(
        wh, "a.csv", "time,tmean\n2020-07-01 10:00,1\n2020-07-01 11:00,2\n"
    )


def test_clock_jitter(wh):
    times = ["09:00,4", "10:00,4.5", "10:59,5.0", "11:01,5.0", "12:00,6"]
    result = wh.ingest(
        logger(*(f"2020-07-01 {t}" for t in times)), timezone="UTC", station_id="A", lat=1, lon=1
    )
    assert stamps(wh) == [("01 09:00", 4), ("01 10:00", 4.5), ("01 11:00", 5), ("01 12:00", 6)]
    assert not result.warnings


def test_the_hour_that_comes_twice_and_the_one_that_never_does(wh):
    autumn = ["2022-11-06 00:00,1", "2022-11-06 01:00,2", "2022-11-06 01:00,3", "2022-11-06 02:00,4"]
    spring = ["2023-03-12 01:00,5", "2023-03-12 02:00,6", "2023-03-12 03:00,7"]
    result = wh.ingest(logger(*autumn, *spring), timezone="America/New_York")
    assert stamps(wh) == [
        ("06 04:00", 1),
        ("06 05:00", 2),
        ("06 06:00", 3),
        ("06 07:00", 4),
        ("12 06:00", 5),
        ("12 07:00", 7),
    ]
    assert any("line 7: 2023-03-12 02:00 does not exist in America/New_York" in w for w in result.warnings)


def test_a_day_without_midnight_has_23_hours(wh):
    local = [t for t in hours(datetime(2018, 8, 11, 1), 72) if t != datetime(2018, 8, 12)]
    wh.ingest(logger(*(f"{t},1" for t in local), header="time,precip"), timezone="America/Santiago")
    assert wh.sql("SELECT day(date), value, origin FROM daily_values ORDER BY 1").rows() == [
        (11, 24, "derived"), (12, 23, "derived"), (13, 24, "derived"),
    ]  # fmt: skip


def one_day(**columns):
    return pl.DataFrame(
        {
            "station_id": "A",
            "time": hours(datetime(2020, 6, 1, 1, tzinfo=UTC), len(next(iter(columns.values())))),
            **columns,
        }
    )


def test_days_from_hours_and_a_reported_value_comes_first():
    rows = one_day(
        tmean=np.arange(24.0), precip=[0.5] * 24, wind_speed=[3.0, 1] * 12, wind_dir=[0.0, 90] * 12
    )
    wh = load(rows)
    day = wh.sql("SELECT tmax, tmin, tmean, precip, wind_speed, wind_dir FROM daily").row(0)
    assert day == pytest.approx((23, 0, 11.5, 12, 2, np.degrees(np.arctan2(1, 3))), abs=1e-4)
    wh.ingest(write("d.csv", "station_id,date,tmax\nA,2020-06-01,23.7\n"))
    assert wh.sql("SELECT value, origin FROM daily_values WHERE variable = 'tmax'").row(0) == (
        23.7,
        "observed",
    )


def test_day_boundary_and_completeness_are_settable():
    wh = load(one_day(precip=[1.0] * 9 + [2.0] * 14 + [None] + [2.0] * 9 + [5.0] * 24))
    assert wh.sql("SELECT date, precip FROM daily").rows() == [(date(2020, 6, 2), 18 + 75)]
    write("wxetl.toml", "[days]\nstart = 9\nmin_share_total = 0.95\n")
    wxetl.open().qc(only="limits")
    assert wh.sql("SELECT day(date), precip FROM daily ORDER BY 1").rows() == [(1, 46), (2, 120)]


def test_steps_can_differ_between_stations_but_not_at_one_time(wh):
    for name, step, count in (("A", 10, 150), ("B", 60, 30)):
        write(
            f"in/{name}.csv",
            "time,tmean\n"
            + "".join(
                f"{t}Z,{n * step / 60}\n" for n, t in enumerate(hours(datetime(2020, 1, 1), count, step))
            ),
        )
    assert wh.ingest("in").table["step_s"].to_list() == [600, 3600]
    assert wh.fill().left == 0
    (error,) = wh.ingest("in/B.csv", station_id="A").refused
    assert "at a step of 1 h here, and of 10 min in in/A.csv" in str(error)
    assert not wh.ingest(write("new.csv", "station_id,time,tmean\nB,2020-01-02T06:00Z,1\n")).refused


def test_quality_codes_of_the_paper(wh):
    rows = [
        f"{t}Z,{20 + n / 10},{code}"
        for n, (t, code) in enumerate(zip(hours(datetime(2020, 1, 1), 7, 10), "1023459"))
    ]
    wh.ingest(logger(*rows, header="time,tmean,q"), columns={"q": "quality"})
    wh.qc()
    assert values_of(wh, "a", "tmean", SUB)["value"].to_list() == [20] + [None] * 6


def test_a_bare_column(wh):
    wh.ingest(
        write("t.txt", "20,5\n9999\n\n21,5\n"),
        variable="tmean",
        start="2011-01-01T00:10",
        step="10min",
        timezone="-03:00",
    )
    assert stamps(wh) == [("01 03:10", 20.5), ("01 03:40", 21.5)]


def test_rain_is_never_interpolated_in_time():
    wh = load(one_day(precip=[0.0] * 200 + [12.5] + [None] * 24 + [1.0] + [0.0] * 200))
    wh.fill()
    gap = values_of(wh, "A", "precip", SUB).filter(origin="estimated")
    assert set(gap["method"]) == {"climatology_draw"}
    assert (gap["value"] == 0).sum() >= 22


@pytest.fixture(scope="module")
def hourly():
    """Four stations for 120 days: a daily cycle that clouds damp, and weather that they share."""
    rng, size = np.random.default_rng(4), 120 * 24
    sites, time = in_a_row("ABCD"), hours(datetime(2021, 4, 1, 1, tzinfo=UTC), size)
    middle = np.array([t.timestamp() for t in time]) / 86400 - 1 / 48

    def noise(memory):
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=size))

    cloud, warmth, wind, frames = noise(0.95), noise(0.99), noise(0.9), []
    for name, lat in zip("ABCD", sites["lat"]):
        clear = 1 / (1 + np.exp(cloud + 0.4 * noise(0.6)))
        values = {
            "tmean": 15 + 3 * warmth + 0.5 * noise(0.8) - 5 * np.cos(2 * np.pi * (middle - 0.1)),
            "rs": top_of_atmosphere(lat, 5, middle, 3600) * (0.15 + 0.6 * clear),
            "wind_speed": np.maximum(2.5 + 2 * wind + 0.6 * noise(0.5), 0),
        }
        frames.append(
            pl.DataFrame({"station_id": name, "time": time} | {k: v.round(1) for k, v in values.items()})
        )
    return pl.concat(frames), sites


def test_calm_and_night_pass_and_faults_do_not(hourly):
    rows, sites = hourly
    faults = rows["tmean"].clone().scatter(500, 45.0).scatter(range(900, 930), 12.3)
    wh = load(rows.with_columns(faults, rows["rs"].clone().scatter(23, 400.0)), sites)
    assert wh.qc().breaks.is_empty()
    assert wh.sql("SELECT station_id, rule, count(*) FROM qc_flags GROUP BY ALL ORDER BY ALL").rows() == [
        ("A", "consistency", 1), ("A", "spike", 1), ("A", "stuck", 30),
    ]  # fmt: skip


def test_a_clock_that_is_off_is_reported(hourly):
    rows, sites = hourly
    wh = load(rows.filter(station_id="A").with_columns(pl.col("time") + timedelta(hours=2)), sites)
    (size,) = wh.qc(only="breaks").breaks.filter(kind="clock")["size"]
    assert size == pytest.approx(120, abs=10)


def test_every_method_fills_radiation_by_day_and_zero_by_night(hourly):
    rows, sites = hourly
    out = (pl.col("station_id") == "A") & (pl.int_range(pl.len()) % 300).is_between(100, 123)
    wh, errors = load(rows.filter(~out), sites), {}
    for method in ("idw", "mlr", "mice", "auto"):
        assert wh.fill("A", method=method, variables="rs").left == 0
        got = (
            values_of(wh, "A", "rs", SUB)
            .filter(origin="estimated")
            .with_columns(truth=rows.filter(out)["rs"])
        )
        assert got.filter(method="night").select(pl.max("value", "truth")).row(0) == (0, 0)
        errors[method] = rmse(got["value"] - got["truth"])
    assert max(errors.values()) < 0.2 * rows["rs"].std()
    assert errors["auto"] < errors["mlr"]
    assert wh.explain("A", "2021-04-05T11:30", "rs")[0].time == "2021-04-05 12:00 UTC"
    assert "estimated" in wh.explain("A", "2021-04-05", "rs")[0].method


def test_when_the_whole_network_is_out_the_daily_cycle_is_kept(hourly):
    rows, sites = hourly
    out = (pl.int_range(pl.len()).over("station_id") % 130).is_between(60, 77)
    wh = load(rows.filter(~out), sites)
    wh.fill()
    got = (
        everything(wh, SUB)
        .filter(variable="tmean", origin="estimated")
        .with_columns(truth=rows.filter(out)["tmean"])
    )
    linear = rows.with_columns(pl.when(~out).then("tmean").interpolate().over("station_id")).filter(out)[
        "tmean"
    ]
    assert set(got["method"]) == {"persistence"}
    assert rmse(got["value"] - got["truth"]) < 0.4 * rmse(linear - got["truth"])
    assert 0.84 < got["truth"].is_between(got["lower"], got["upper"]).mean() < 0.96


def test_validate_and_export(hourly):
    wh = load(*hourly)
    result = wh.validate("A", methods=["auto", "ar"], variables="tmean", gap_lengths=[1, 24])
    assert set(result.table["gap_steps"]) == {1, 24, None}
    assert result.tolerances["tolerance"].to_list() == [0.5, 0.5]
    wh.export(format="csv", output="out.csv")
    copy = wxetl.open("copy.duckdb")
    copy.ingest("out.csv")
    assert everything(copy, SUB).equals(everything(wh, SUB))
