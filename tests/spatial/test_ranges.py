"""Beyond what the stations or the model can show, interpolation and downscaling still give weather."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from climates import CLIMATES, Climate, as_table, weather
from numpy.testing import assert_allclose
from support import load, write

from wxetl import physics
from wxetl.config import InterpolateSettings
from wxetl.spatial import bias, kriged, showers, wind
from wxetl.spatial.downscaling import DownscalingTask, downscale
from wxetl.spatial.folds import folds
from wxetl.spatial.interpolation import InterpolationTask, interpolate
from wxetl.spatial.shapes import OUTPUTS, Network
from wxetl.spatial.stations import prepared
from wxetl.steps.places.targets import places_of
from wxetl.variables import VARIABLES

both_methods = pytest.mark.parametrize("method", ["kriging", "thornton"])
FLAT = (0, 4, -3, 9, 2)


def above(climate, *heights):
    return places_of(
        pl.DataFrame({"elevation": np.add(climate.elevation, heights), "lat": climate.lat, "lon": 5})
    )


def interpolated(made, targets, method):
    sites, days, values = made
    settings = InterpolateSettings.of(method=method)
    network = prepared(Network(places_of(sites), days, values), settings.thornton)
    network = replace(network, rain_sample=showers.rainy_sample(values["precip"]))
    models = kriged.fit(network, targets) if method == "kriging" else {}
    return interpolate(InterpolationTask(network, targets, settings, models))


def corrected(climate, observed, model, future=None):
    days, settings = 11_323 + np.arange(len(model["tmax"])), InterpolateSettings()
    return downscale(
        DownscalingTask(above(climate, 0), observed, model, days, future or model, days, settings)
    )


def assert_weather(days, lat):
    for name in set(OUTPUTS) - {"pet", "wind_dir"}:
        low, high = VARIABLES[name].possible
        assert ((days[name] >= low) & (days[name] <= high)).all(), name
    assert ((days["pet"] >= 0) & (days["pet"] < 22)).all()
    assert (days["tmax"] - days["tmin"] > 0.5).all()
    assert ((days["tmin"] <= days["tmean"]) & (days["tmean"] <= days["tmax"])).all()
    assert ((days["rhmin"] > 0) & (days["rhmin"] <= days["rhmean"]) & (days["rhmean"] <= days["rhmax"])).all()
    julian = physics.julian_day("2001-01-01") + np.arange(len(days["rs"]))[:, None]
    top = physics.potential_radiation(lat, 0, 0, physics.declination(julian), physics.solar_constant(julian))
    assert (days["rs"] <= 0.9 * top / 0.0864 + 2).all()


@both_methods
@pytest.mark.parametrize(("seed", "name"), list(enumerate(CLIMATES)))
def test_hills_and_hollows_by_a_flat_network(seed, name, method):
    """One to five stations within 12 m of height say nothing of the lapse rate, which here is the standard one."""
    climate, heights = CLIMATES[name], np.array([-300, 600, 2000])
    made = weather(climate, FLAT[: 1 + seed % 5], seed=seed)
    days, values = interpolated(made, above(climate, *heights), method), made[2]
    assert_weather(days, climate.lat)
    for variable in ("tmax", "tmin"):
        assert (
            np.abs(days[variable] - (values[variable].mean(axis=1)[:, None] - 0.0065 * heights)).max() < 3.5
        )
    assert_allclose(days["precip"].mean(axis=0), values["precip"].mean(), rtol=0.35)
    assert_allclose(days["rhmean"].mean(axis=0), climate.rh, atol=8)
    assert_allclose(days["wind_speed"].mean(axis=0), values["wind_speed"].mean(), rtol=0.1)
    if method == "kriging" and seed % 5:
        assert (days["tmax_se"][:, 2] > 4).all()  # a lapse rate may well be 2 °C a km off


@both_methods
def test_a_valleys_inversion_is_not_carried_up_the_mountain(method):
    """Nights warm by 10 °C a km between stations up to 400 m. The summit still has colder nights, and a range."""
    heights = np.array([0, 100, 200, 300, 400])
    sites, days, values = weather(Climate(), heights)
    values["tmin"] += 0.0165 * heights - 4
    found = interpolated((sites, days, values), above(Climate(), 700, 4000), method)
    assert_weather(found, 47)
    assert found["tmin"][:, 1].mean() < values["tmin"].mean() - 10


@both_methods
@pytest.mark.parametrize(
    ("name", "gauges", "shared"), [("dead_sea", 7, 0.5), ("dead_sea", 3, 0.1), ("monsoon", 7, 0.3)]
)
def test_a_place_among_showers_has_the_gauges_wet_days_and_total(method, name, gauges, shared):
    made = weather(CLIMATES[name], [0] * gauges, years=4, shared=shared)
    rain, true = interpolated(made, above(CLIMATES[name], 0), method)["precip"], made[2]["precip"]
    assert (rain >= 0.1).mean() == pytest.approx((true >= 0.1).mean(), rel=0.3)
    assert rain.mean() == pytest.approx(true.mean(), rel=0.3)


def test_a_calm_cell_of_a_wind_field_does_not_make_a_hurricane():
    """The field has 0.05 m/s at the station, which measures 5, and 10 at the target: the speed-up stops at 4."""
    station, target = (replace(above(Climate(), 0), winds=np.array([[speed * 1j]])) for speed in (0.05, 10))
    network = Network(station, np.arange(1), {"wind_speed": np.array([[5.0]]), "wind_dir": np.zeros((1, 1))})
    fields = {name: np.zeros((1, 1)) for name in network.values}
    wind.follow_fields(fields, network, target, lambda _: np.ones((1, 1)))
    assert fields["wind_speed"].item() == pytest.approx(20)


@pytest.mark.parametrize("name", CLIMATES)
def test_a_model_with_too_much_of_everything(name):
    """Its days span three times the station's, its air is warmer and so moister, and its wind and sun are stronger."""
    climate = CLIMATES[name]
    other = replace(climate, mean=climate.mean + 10, swing=3 * climate.swing, wind=3 * climate.wind, dry=-3)
    observed, model = weather(climate, years=3)[2], weather(other, years=3, seed=1)[2]
    model["rs"] = 1.5 * model["rs"] + 10
    days = corrected(climate, observed, model).fields
    assert_weather(days, climate.lat)
    assert (days["tmax"] - days["tmin"]).std() == pytest.approx(0.2 * climate.swing, rel=0.2)
    assert days["wind_speed"].min() > 0.2 * climate.wind
    for variable in ("tmax", "tmin", "wind_speed", "rs"):
        assert days[variable].mean() == pytest.approx(observed[variable].mean(), rel=0.01, abs=0.01)


def test_a_dim_model_gets_no_sun_in_the_polar_night():
    climate = CLIMATES["high_arctic"]
    observed = weather(climate)[2]
    assert_weather(corrected(climate, observed, observed | {"rs": observed["rs"] / 10}).fields, climate.lat)


@pytest.mark.parametrize("drizzle", [0, 0.1])
def test_a_model_without_wet_days_gives_no_rain_and_says_so(drizzle):
    observed = weather(Climate())[2]
    result = corrected(Climate(), observed, observed | {"precip": np.full((365, 1), drizzle)})
    assert np.isnan(result.fields["precip"]).all()
    assert result.too_dry == 1
    assert corrected(Climate(), observed, observed).too_dry == 0


def test_drizzle_that_is_all_the_same_does_not_all_turn_wet():
    """Three days in ten are wet. The model has two showers and eight days of 0.1 mm."""
    model = np.array([0.1] * 8 + [2, 4])
    table = bias.rain_table(model, np.array([0] * 7 + [1, 5.0, 9]))
    assert_allclose(bias.map_rain(model, *table), [0] * 8 + [5, 9])


def test_a_day_that_weather_cannot_have_is_left_empty_with_a_warning():
    """5,500 m above the ice sheet, a winter's night would be under -90 °C."""
    made = weather(CLIMATES["ice_sheet"], FLAT[:2])
    warehouse = load(as_table(*made), made[0])
    points = write("points.csv", "point_id,lat,lon,elevation\nP,-78,5,8500\n")
    assert "left empty: tm" in warehouse.interpolate(points=points, qc=False).warnings[-1]
    days = warehouse.sql("FROM point_daily")
    assert days["tmin"].min() >= -90
    assert 0 < days["tmin"].null_count() == days["pet"].null_count() < 365


def test_validation_gives_what_a_warehouse_without_the_station_gives():
    """So the station is out of the variograms, the standard errors and the wet-day thresholds as well."""
    sites, days, values = weather(Climate(), (0, 300, 150, 700, 420, 60))
    rows = as_table(sites, days, {name: values[name] for name in ("tmax", "precip")})
    whole, others = load(rows, sites), pl.col("station_id") != "S3"
    whole.validate(method="kriging", qc=False)
    without = load(rows.filter(others), sites.filter(others), "without")
    sites.filter(~others).rename({"station_id": "point_id"}).write_csv("points.csv")
    without.interpolate(points="points.csv", qc=False)
    point = without.sql("FROM point_daily ORDER BY date")
    for name in ("tmax", "precip"):
        tried = whole.sql(
            "FROM validation_values WHERE station_id = 'S3' AND variable = ? ORDER BY time", [name]
        )
        assert_allclose(tried["estimate"], point[name], atol=1e-3)
        assert_allclose(tried["upper"], point[name] + 1.645 * point[f"{name}_se"], atol=1e-3)


def test_neighbours_are_not_left_out_together():
    groups = folds(places_of(pl.DataFrame({"lat": np.arange(60) / 10, "lon": 5, "elevation": 0})))
    assert sorted(np.concatenate(groups)) == list(range(60))
    assert min(np.diff(group).min() for group in groups) == 10
