"""Expected values are worked out from the steps in the manual of agweather-qaqc."""

import numpy as np
import polars as pl
import pytest
import refet
from support import DATA, frame, load, needs_data, values_of, write

import wxetl
from wxetl import physics, synthetic
from wxetl.qc.corrections import correct_humidity, correct_radiation

NAN = np.nan
IMPERIAL = dict.fromkeys(["tmax", "tmin", "tmean", "tdew"], "F") | {
    "precip": "in",
    "rs": "langleys",
    "wind_speed": "mph",
}


def period(*values, rest=100.0):
    """60 days under a clear-sky value of 200."""
    out, (factor,) = correct_radiation(
        np.array([*values, *[rest] * (60 - len(values))], float), np.full(60, 200.0)
    )
    return out, factor


def test_a_ratio_near_one_changes_nothing():
    out, factor = period(*[196] * 6)  # 200 / 196 = 1.02
    assert (out[0], out[-1], factor.outcome) == (196, 100, "unchanged")


def test_a_low_sensor_is_scaled_and_capped_at_clear_sky():
    out, factor = period(170, 160, 160, 160, 160, 150)  # mean 160, so 1.25; 170 would give 212.5
    assert (list(out[:2]), out[5], out[-1], factor.capped) == ([200, 200], 187.5, 125, 1)


def test_one_or_two_spikes_become_1_05_of_clear_sky_before_the_ratio():
    out, factor = period(600, 500, 135, 135, 135, 135)  # (2 x 210 + 4 x 135) / 6 = 160
    assert (factor.factor, factor.despiked, list(out[:3])) == (1.25, 2, [200, 200, 168.75])


def test_a_spike_in_a_sound_period_ends_at_clear_sky():
    out, factor = period(600, *[198] * 5)  # (210 + 5 x 198) / 6 = 200
    assert (factor.outcome, list(out[:2])) == ("unchanged", [200, 198])


def test_three_above_clear_sky_are_no_spikes():
    out, factor = period(*[250] * 6)
    assert (factor.despiked, factor.factor, out[0], out[-1]) == (0, 0.8, 200, 80)
    assert period(*[203] * 6)[0][0] == 203  # 0.985: real, so not corrected, so not capped


@pytest.mark.parametrize(
    ("values", "rest", "outcome"),
    [([190] * 5, NAN, "too_few"), ([], 130, "out_of_range"), ([], 410, "out_of_range")],
)
def test_hopeless_periods_are_thrown_out(values, rest, outcome):
    out, factor = period(*values, rest=rest)  # 200 / 130 = 1.54 and 200 / 410 = 0.49
    assert np.isnan(out).all()
    assert (factor.outcome, factor.removed) == (outcome, len(values) or 60)


def test_each_60_days_has_its_own_factor_and_polar_night_none():
    out, factors = correct_radiation(np.repeat([160.0, 0, 250], 60), np.repeat([200.0, 0, 200], 60))
    assert [f.factor for f in factors] == [1.25, 0.8]
    assert not out[60:120].any()


def test_humidity_by_year():
    rhmax = np.array([90, 80, 70] + [60.0] * 362 + [50, 40, NAN])
    rhmin = np.array([30, 40, 75] + [20.0] * 362 + [25, 10, 10])
    high, low, factors = correct_humidity(rhmax, rhmin, np.repeat([0, 1], [365, 3]))
    # A full year has its three largest, mean 80; a short one only its largest, 50.
    assert [f.factor for f in factors] == [1.25, 2]
    np.testing.assert_equal(high[[0, 1, 2, 3, 365]], [100, 100, NAN, 75, 100])
    np.testing.assert_equal(low[[0, 2, 367]], [37.5, NAN, 20])


@pytest.fixture
def drifting():
    net = synthetic.network(1, 4)
    late = pl.col("date").dt.year() >= 2017
    return load(
        net.truth.with_columns(
            pl.when(late).then(pl.col(n) * 0.8).otherwise(n).alias(n) for n in ("rhmax", "rhmin", "rs")
        ),
        net.stations,
    )


def test_drift_is_reported_always_and_corrected_on_request(drifting):
    result = drifting.qc()
    assert result.corrected == 0
    assert {(v, d.year) for v, d in result.breaks.select("variable", "date").rows()} >= {("rhmax", 2017)}
    assert "rs" in result.breaks["variable"]
    drifting.qc(correct="rh,rs")
    drifting.fill()
    factors = drifting.sql(
        "SELECT factor FROM corrections WHERE variable = 'rhmax' AND applied ORDER BY first_date"
    )
    assert factors["factor"].to_list() == [1, 1, 1.25, 1.25]
    last = values_of(drifting, "S01", "rhmin").row(-1, named=True)
    assert (last["origin"], last["method"], last["value"]) == (
        "corrected",
        "rh_correction",
        pytest.approx(last["raw"] * 1.25),
    )


def test_corrections_by_station_and_period(drifting):
    write("wxetl.toml", '[[qc.corrections]]\nstations = ["S01"]\ncorrect = ["rh"]\nstart = 2018-01-01\n')
    wxetl.open().qc()
    assert (
        drifting.sql("SELECT DISTINCT year(date) FROM daily_values WHERE origin = 'corrected'").item() == 2018
    )


@pytest.mark.parametrize("lat", [-35, 5, 46, 60])
def test_reference_et_in_python_and_sql_against_refet(lat):
    net = synthetic.network(1, 2, lat=lat)
    wh = load(net.truth, net.stations, wind_height=10)
    lat, z = net.stations.select("lat", "elevation").row(0)
    d = {name: net.truth[name].to_numpy() for name in net.truth.columns[2:]}
    day, rs = net.truth["date"].dt.ordinal_day().to_numpy(), d["rs"] * 0.0864
    ea = (
        refet.calcs.sat_vapor_pressure(d["tmin"]) * d["rhmax"]
        + refet.calcs.sat_vapor_pressure(d["tmax"]) * d["rhmin"]
    ) / 200
    inputs = {
        "tmin": d["tmin"],
        "tmax": d["tmax"],
        "ea": ea,
        "rs": rs,
        "uz": d["wind_speed"],
        "zw": 10,
        "elev": z,
        "lat": lat,
        "doy": day,
    }
    witness, view = refet.Daily(**inputs, method="asce"), wh.sql("FROM daily_et ORDER BY date")
    assert physics.vapour_pressure(d["tmin"], d["tmax"], rhmax=d["rhmax"], rhmin=d["rhmin"]) == pytest.approx(
        ea
    )
    for surface, name in (("short", "eto"), ("tall", "etr")):
        wind = physics.wind_at_2m(d["wind_speed"], 10)
        ours = physics.reference_et(
            d["tmin"], d["tmax"], ea, rs, wind, lat_deg=lat, day_of_year=day, elevation_m=z, surface=surface
        )
        assert ours == pytest.approx(getattr(witness, name)(), abs=0.002)
        assert view[name].to_numpy() == pytest.approx(ours, abs=1e-9)
    clear = physics.clear_sky_radiation(lat, day, z, ea)
    assert clear == pytest.approx(refet.Daily(**inputs, method="asce", rso_type="full").rso, abs=0.005)
    assert view["rso"].to_numpy() == pytest.approx(clear / 0.0864)
    assert view["hargreaves"].to_numpy() == pytest.approx(physics.hargreaves(d["tmin"], d["tmax"], lat, day))
    mean, month = (d["tmin"] + d["tmax"]) / 2, net.truth["date"].dt.month().to_numpy()
    normals = [mean[month == m].mean() for m in range(1, 13)]
    assert view["thornthwaite"].to_numpy() == pytest.approx(physics.thornthwaite(mean, normals, lat, day))


def test_worked_examples():
    # FAO-56: example 8 (20 °S on 3 September), example 3 (24.5 °C) and example 5 (18 to 25 °C, 82 and 54 %).
    assert physics.extraterrestrial_radiation(-20, 246) == pytest.approx(32.2, abs=0.05)
    assert physics.saturation_vapour_pressure(24.5) == pytest.approx(3.075, abs=0.001)
    assert physics.vapour_pressure(18, 25, rhmax=82, rhmin=54) == pytest.approx(1.70, abs=0.005)
    # 0.0023 x (20 + 17.8) x sqrt(16) x 0.408 x 32.2
    assert physics.hargreaves(12, 28, -20, 246) == pytest.approx(4.569, abs=0.01)
    # Twelve months at 5 °C: I = 12, a = 0.6974; at the equator 16 x (50 / 12)^a x 12 / 360.
    assert physics.thornthwaite(5, [5] * 12, 0, 80) == pytest.approx(1.4429, abs=0.001)


def weather(lat, shift=0):
    season = -np.cos(2 * np.pi * (np.arange(365) + shift) / 365)
    rs = 0.55 * physics.extraterrestrial_radiation(lat, np.arange(1, 366)) / 0.0864
    rows = frame("tmax", A=20 + 10 * season).with_columns(tmin=pl.col("tmax") - 9, wind_speed=2.0, rs=rs)
    return load(rows, name=f"at{lat}", station_id="A", lat=lat, lon=0, elevation=50).sql(
        "FROM daily_et ORDER BY date"
    )


def test_polar_night_and_the_southern_hemisphere():
    polar = weather(70)
    assert polar.select("ra", "thornthwaite").row(3) == (0, 0)
    assert polar["eto"].is_finite().all(ignore_nulls=False)
    for name in ("eto", "hargreaves", "thornthwaite"):
        north, south = weather(35)[name].to_numpy(), np.roll(weather(-35, 182)[name].to_numpy(), 182)
        assert south == pytest.approx(north, rel=0.08)  # the sun is 7 % stronger in January than in July


def test_daily_et_says_which_inputs_were_estimated(loaded):
    loaded.fill()
    used = "variable IN ('tmax', 'tmin', 'rs', 'wind_speed', 'rhmax', 'rhmin')"
    expected = loaded.sql(
        f"SELECT bool_or(origin = 'estimated') FROM daily_values WHERE {used} GROUP BY station_id, date "
        "ORDER BY station_id, date"
    )
    assert (
        loaded.sql("SELECT estimated_inputs FROM daily_et ORDER BY station_id, date").rows()
        == expected.rows()
    )


@needs_data
def test_davis_matches_agweather_qaqc(wh):
    site = {
        "station_id": "davis",
        "lat": 38.535794,
        "lon": -121.776385,
        "elevation": 18.288,
        "wind_height": 2,
    }
    wh.ingest(
        DATA / "agweather/davis.csv", units=IMPERIAL | {"ea": "mbar"}, columns={"uz": "wind_speed"}, **site
    )
    expected = pl.read_csv(
        DATA / "agweather/davis_expected.csv", try_parse_dates=True, infer_schema_length=None
    )
    wh.qc(only="limits,zscore", limits="published", strict=True)
    for name in ("tmax", "tmin"):
        found = wh.sql(
            "SELECT time::DATE FROM qc_flags WHERE rule = 'zscore' AND variable = ? ORDER BY 1", [name]
        )
        assert (
            found.to_series().to_list() == expected.filter(pl.col(f"{name}_outlier") == 1)["date"].to_list()
        )
    wh.qc(only="limits", limits="published", correct="rh")
    ours = wh.sql("SELECT rhmax, rhmin FROM daily ORDER BY date").to_numpy()
    np.testing.assert_allclose(
        ours, expected.select("rhmax_corrected", "rhmin_corrected").to_numpy(), atol=0.01
    )

    inputs = load(expected.select("date", "tmax", "tmin", "ea", "wind_speed", "rs"), name="inputs", **site)
    both = expected.join(inputs.sql("FROM daily_et WHERE ea_source = 'ea'"), on="date")
    for name, tolerance in (("rso", 0.1), ("eto", 0.01), ("etr", 0.01)):
        errors = (both[name] - both[f"{name}_right"]).drop_nulls()
        assert len(errors) == expected[name].count() > 8900
        assert errors.abs().max() < tolerance


@needs_data
def test_reno_humidity_drift(wh):
    site = {
        "station_id": "reno",
        "lat": 39.503056,
        "lon": -119.737778,
        "elevation": 1338.072,
        "wind_height": 3,
    }
    wh.ingest(DATA / "agweather/reno.csv", units=IMPERIAL, columns={"wind_run": "wind_speed"}, **site)
    drift = wh.qc().breaks.filter(kind="drift", variable="rhmax")
    assert any(first.year <= 2015 <= last.year for first, last in drift.select("date", "last_date").rows())
    wettest = "SELECT max(rhmax) FROM daily WHERE year(date) = 2017"
    assert wh.sql(wettest).item() == 97  # the highest that the file has for that year
    wh.qc(correct="rh")
    assert wh.sql(wettest).item() == 100
