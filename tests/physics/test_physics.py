"""Against the reference tables: their `_right` columns, and meteoland 0.5.9's where it is comparable."""

import re

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from support import DATA, needs_data

from wxetl import physics


class Table:
    def __init__(self, name):
        self.rows = pl.read_csv(DATA / f"meteoland/reference/{name}.csv", infer_schema_length=None)

    def __getattr__(self, name):
        return self.rows[name].to_numpy()

    @property
    def slant(self):
        return self.lat, self.slope, self.aspect, self.decl_rad

    def check(self, name, values, meteoland=None, right=1e-6, where=True):
        assert_allclose(values, getattr(self, f"{name}_right"), rtol=1e-6, atol=right, err_msg=name)
        if meteoland is not None:
            rows = np.broadcast_to(
                (self.comparable == 1 if "comparable" in self.rows else True) & where, values.shape
            )
            assert rows.any()
            assert_allclose(
                values[rows], getattr(self, f"{name}_v059")[rows], rtol=1e-8, atol=meteoland, err_msg=name
            )


@needs_data
def test_the_sun():
    t = Table("solar")
    day = physics.julian_day(t.rows["date"].to_list())
    t.check("jd", day, 0, right=0)
    t.check("decl_rad", physics.declination(day), 0.007)
    t.check("i0", physics.solar_constant(day), 0.025)


@needs_data
def test_day_length_and_potential_radiation():
    t = Table("daylength")
    hours = physics.day_length(*t.slant)
    t.check("daylength_h", hours, 1e-6, where=hours > 0)
    for name, angle in zip(("sunrise_rad", "sunset_rad"), physics.sunrise_sunset(*t.slant)):
        t.check(name, angle, 1e-6, where=hours > 0)
    t = Table("potential_radiation")
    potential = physics.potential_radiation(*t.slant, t.i0)
    t.check("rpot", potential, 0.55)
    t.check("rpot", potential, 0.01, where=(t.slope == 0) & (t.polar_day == 0))


@needs_data
def test_incident_and_net_radiation():
    t = Table("incident_radiation")
    weather = {"range_c": t.dtr, "usual_range_c": t.dtr_month, "ea_kpa": t.vp, "precip_mm": t.precip}
    t.check(
        "rs", physics.incident_radiation(*t.slant, t.i0, elevation_m=t.elevation, **weather), 0.15, right=0.02
    )
    t = Table("net_radiation")
    potential = physics.potential_radiation(*t.slant, t.i0)
    weather = {"tmin_c": t.tmin, "tmax_c": t.tmax, "ea_kpa": t.vp, "elevation_m": t.elevation}
    t.check("rnl", physics.longwave_radiation(t.rs, potential, **weather), 0.25)
    t.check("rn", physics.net_radiation(t.rs, potential, albedo=t.albedo, **weather), 0.25)


@needs_data
def test_the_diurnal_split():
    t = Table("diurnal")
    found = physics.diurnal_radiation(
        *t.slant, t.i0, rs_mj=t.rs, hour_angle_rad=t.hour_angle_rad, clear=t.clear == 1
    )
    names = ("sun_elev_rad", "rpot", "rg", "sw_direct", "sw_diffuse", "par_direct", "par_diffuse")
    for name, values in zip(names, vars(found).values(), strict=True):
        t.check(name, values, 0.005)


@needs_data
def test_penman():
    for name in ("penman_wind", "penman_nowind"):
        t = Table(name)
        day = physics.julian_day(t.rows["date"].to_list())
        sun = (physics.declination(day), physics.solar_constant(day))
        weather, potential = (
            (t.tmin, t.tmax, t.rhmin, t.rhmax, t.rs),
            physics.potential_radiation(t.lat, t.slope, t.aspect, *sun),
        )
        if name == "penman_nowind":
            pet = physics.penman_without_wind(*weather, potential_mj=potential)
        else:
            site = {
                "elevation_m": t.elevation,
                "wind_height_m": t.wind_height,
                "roughness_m": t.z0,
                "albedo": t.albedo,
            }
            both = [
                physics.penman(*weather, t.wind_speed, potential_mj=potential, wind_function=year, **site)
                for year in (1948, 1956)
            ]
            pet = np.where(t.windfun == 1948, *both)
        t.check("pet", pet, 0.1)
    t = Table("penman_monteith")
    weather = (t.tmin, t.tmax, t.rhmin, t.rhmax, t.rn, t.wind_speed)
    t.check(
        "pet", physics.penman_monteith(*weather, canopy_resistance_sm=t.rc, elevation_m=t.elevation), 0.005
    )


@needs_data
def test_humidity():
    t = Table("humidity")
    saturated, pressure = physics.saturation_vapour_pressure(t.t), physics.air_pressure(t.elevation)
    dew = physics.dew_point(saturated * t.rh / 100)
    t.check("es", saturated, 1e-6)
    t.check("tdew", dew, 1e-6, where=dew < 40)
    t.check("pressure", pressure, 0.08)
    t.check("q", physics.specific_humidity(t.t, t.rh, pressure))
    t.check("rh_from_q", physics.humidity_from_specific(t.t, t.q_right, pressure))
    t.check("lambda", physics.latent_heat(t.t), 1e-6)
    t.check("gamma", physics.psychrometric_constant(t.t, pressure), 6e-5)
    t.check("slope_svp", physics.saturation_slope(t.t), 1e-6)
    t.check("air_density", physics.air_density(t.t, pressure), 0.0011)


def test_slopes_agree_with_following_the_sun_minute_by_minute():
    rng = np.random.default_rng(5)
    cases = rng.uniform([-89, 0, 0, -0.409], [89, 90, 360, 0.409], (60, 4))
    # Polar day, polar night, and steep slopes that face their pole.
    cases[:5] = [
        [80, 0, 0, 0.4],
        [80, 30, 180, -0.4],
        [-80, 40, 10, -0.4],
        [40, 60, 315, 0.409],
        [-35, 80, 180, -0.3],
    ]
    (lat, slope, aspect), decl = np.radians(cases[:, :3]).T[:, :, None], cases[:, 3:]
    hour = (np.arange(14_400) + 0.5) * 2 * np.pi / 14_400
    east = -np.cos(decl) * np.sin(hour)
    north = np.cos(lat) * np.sin(decl) - np.sin(lat) * np.cos(decl) * np.cos(hour)
    up = np.sin(lat) * np.sin(decl) + np.cos(lat) * np.cos(decl) * np.cos(hour)
    facing = np.sin(slope) * (east * np.sin(aspect) + north * np.cos(aspect)) + np.cos(slope) * up
    light = np.where(up > 0, facing, 0).clip(0)
    assert_allclose(physics.day_length(*cases.T), 24 * (light > 0).mean(axis=1), atol=0.005)
    assert_allclose(
        physics.potential_radiation(*cases.T, 1.361), 1.361 * 86.4 * light.mean(axis=1), atol=0.01
    )
    assert physics.day_length(*cases.T)[:2] == pytest.approx([24, 0])


def test_the_diurnal_split_adds_up_to_the_day():
    hours = (np.arange(1440) + 0.5) * 2 * np.pi / 1440 - np.pi
    found = physics.diurnal_radiation(42, 0, 0, 0.3, 1.361, rs_mj=20, hour_angle_rad=hours)
    assert found.total.mean() * 86.4 == pytest.approx(20, rel=1e-3)
    assert_allclose(found.direct + found.diffuse, found.total, atol=1e-12)


def test_worked_examples_of_fao_56():
    """Allen et al. (1998), examples 3, 8, 9 and 11."""
    assert physics.saturation_vapour_pressure(24.5) == pytest.approx(3.075, abs=0.002)
    assert physics.potential_radiation(-20, 0, 0, 0.120, 1.3667 * 0.985) == pytest.approx(32.2, abs=0.1)
    assert physics.day_length(-20, 0, 0, 0.120) == pytest.approx(11.7, abs=0.05)
    weather = {"tmin_c": 19.1, "tmax_c": 25.1, "ea_kpa": 2.1, "elevation_m": 0}
    assert physics.longwave_radiation(14.5, 25.1, **weather) == pytest.approx(3.5, abs=0.05)


@pytest.mark.parametrize("name", physics.__all__)
def test_each_function_gives_its_unit_and_source(name):
    text = " ".join(getattr(physics, name).__doc__.split())
    assert re.search(r"\b(19|20)\d\d\b", text)
    assert re.search(r"kPa|°C|kW/m²|MJ/|mm a day|radians|kg/|m/s|[Pp]ercent|Hours|in days", text)
