"""In any climate, a formula gives what weather can do, or nothing and the reason."""

import re

import numpy as np
import polars as pl
import pytest
from climates import CLIMATES, as_table, weather
from numpy.testing import assert_allclose
from support import ROOT, frame, load

from wxetl import physics
from wxetl.variables import VARIABLES

DAY = np.arange(1, 366)
MONTH = (np.datetime64("2001-01-01") + DAY - 1).astype("datetime64[M]").astype(int) % 12
TOO_COLD = {"high_arctic", "tundra", "ice_sheet"}


def between(low, values, high):
    return bool(np.all((values >= low) & (values <= high)))


def thornthwaite(mean, lat):
    return physics.thornthwaite(mean, [mean[month == MONTH].mean() for month in range(12)], lat, DAY)


@pytest.mark.parametrize("name", CLIMATES)
def test_the_formulas(name):
    climate = CLIMATES[name]
    _, days, values = weather(climate)
    tmax, tmin, rain, rh, wind, rs = (grid[:, 0] for grid in values.values())
    lat, z, rs, mean = climate.lat, climate.elevation, rs * 0.0864, (tmax + tmin) / 2
    sun = physics.declination(days + 2_440_588), physics.solar_constant(days + 2_440_588)
    ea, top = physics.vapour_pressure(tmin, tmax, rhmean=rh), physics.potential_radiation(lat, 0, 0, *sun)
    assert between(-95, physics.dew_point(ea), mean + 0.01)
    assert between(0, physics.specific_humidity(mean, rh, physics.air_pressure(z)), 0.04)
    assert between(
        0, physics.clear_sky_radiation(lat, DAY, z, ea), physics.extraterrestrial_radiation(lat, DAY)
    )
    air = {"range_c": tmax - tmin, "usual_range_c": climate.swing, "ea_kpa": ea, "precip_mm": rain}
    for slope, aspect in ((0, 0), (45, 0), (45, 180), (90, 90)):
        most = physics.potential_radiation(lat, slope, aspect, *sun)
        assert between(0, physics.incident_radiation(lat, slope, aspect, *sun, elevation_m=z, **air), most)
        flux = physics.diurnal_radiation(lat, slope, aspect, *sun, rs_mj=rs, hour_angle_rad=0).total
        assert not (flux > 1.41).any()  # kW/m² above the atmosphere in January
    net = physics.net_radiation(rs, top, tmin_c=tmin, tmax_c=tmax, ea_kpa=ea, elevation_m=z)
    assert between(-12, net, rs)
    both = (tmin, tmax, rh, rh)
    for pet in (
        physics.penman(*both, rs, wind, potential_mj=top, elevation_m=z),
        physics.penman_without_wind(*both, rs, potential_mj=top),
        physics.hargreaves(tmin, tmax, lat, DAY),
    ):
        assert between(0, pet, 20)
    for pet in (  # these two go below 0 when dew or rime forms
        physics.reference_et(tmin, tmax, ea, rs, wind, lat_deg=lat, day_of_year=DAY, elevation_m=z),
        physics.penman_monteith(*both, net, wind, canopy_resistance_sm=70, elevation_m=z),
    ):
        assert between(-1, pet, 25)  # the most is on a day of 45 °C, 9 % and 9 m/s
    pet = thornthwaite(mean, lat)
    assert np.isnan(pet).all() if name in TOO_COLD else between(0, pet, 9)


def test_thornthwaite_on_hot_days():
    """Willmott et al. (1985): -415.85 + 32.24 T - 0.43 T² is 164.35 mm a month at 30 °C, and peaks at 188.46."""
    found = physics.thornthwaite(np.array([30, 37.5, 44]), [28] * 12, 0, 80)
    assert_allclose(found * 30, [164.35, 188.46, 188.46], atol=0.01)


def test_the_view_agrees_and_gives_the_reason():
    made = {name: weather(climate) for name, climate in CLIMATES.items()}
    named = {name: sites.with_columns(station_id=pl.lit(name)) for name, (sites, _, _) in made.items()}
    rows = pl.concat(as_table(named[name], days, values) for name, (_, days, values) in made.items())
    view = load(rows, pl.concat(named.values())).sql("FROM daily_et ORDER BY date")
    for (name,), days in view.group_by("station_id"):
        mean = (made[name][2]["tmax"] + made[name][2]["tmin"])[:, 0] / 2
        assert_allclose(days["thornthwaite"], thornthwaite(mean, named[name]["lat"][0]), atol=0.01)
        assert set(days["reason"]) == {"too cold a climate for thornthwaite" if name in TOO_COLD else None}
    assert between(-1, view.select("eto", "etr", "hargreaves").to_numpy(), 35)
    assert between(0, view["rso"].to_numpy(), view["ra"].to_numpy())


def test_unchecked_nonsense_gives_no_evapotranspiration():
    columns = {
        name: np.full(365, value) for name, value in (("tmin", 5.0), ("wind_speed", 2.0), ("rs", 60.0))
    }
    tmax = np.full(365, 15.0)
    tmax[:2], columns["wind_speed"][2], columns["rs"][3] = (150, 2), 300, 600
    rows = frame("tmax", A=tmax, B=np.full(365, 15.0)).with_columns(
        **{name: np.tile(values, 2) for name, values in columns.items()}
    )
    sites = pl.DataFrame(
        {"station_id": ["A", "B"], "lat": 45.0, "lon": 5.0, "elevation": 0.0, "wind_height": [2.0, 0.05]}
    )
    warehouse = load(rows, sites)
    warehouse.fill("B", derive=True, qc=False)
    view = warehouse.sql("FROM daily_et ORDER BY station_id, date")
    assert view["reason"].gather([0, 1, 2, 3, 4, 369]).to_list() == [
        "impossible tmax; no tmax or no tmin",
        "tmin is above tmax",
        "impossible wind_speed; no wind_speed",
        "rs is above ra",
        None,
        "wind_height is under 0.5 m",
    ]
    assert (view["eto"].is_null() == view["reason"].is_not_null()).all()
    assert 0 < view["penman"][369] < 3
    assert np.isnan(physics.wind_at_2m(2, 0.05))


def test_the_view_knows_what_the_registry_calls_possible():
    listed = re.findall(
        r"wx.possible\((\w+), (-?\d+), (\d+)\)", (ROOT / "sql/views/60_daily_air.sql").read_text()
    )
    assert len(listed) == 10
    assert all(VARIABLES[name].possible == (int(low), int(high)) for name, low, high in listed)
