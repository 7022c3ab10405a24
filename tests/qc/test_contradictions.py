"""Temperatures across days, snow, and the three components of radiation."""

import numpy as np
import polars as pl
import pytest
from networks import network
from support import DATA, needs_data

import wxetl
from wxetl.physics.daylight import ceiling, solar_flux


def ordered(net):
    tmax, tmin = net["tmax"], net["tmin"]
    tmin[:, 1:] = np.minimum(tmin[:, 1:], tmax[:, :-1])
    tmin[:, :-1] = np.minimum(tmin[:, :-1], tmax[:, 1:])
    return net


@pytest.mark.parametrize("lag", [-1, 1])
@pytest.mark.parametrize(("excess", "doubted"), [(0.9, False), (1.2, True)])
def test_a_minimum_above_the_maximum_of_the_day_beside(lag, excess, doubted):
    net = ordered(network("tmax tmin", 1))
    day = 5 + int((net["tmax"][0] - np.roll(net["tmax"][0], -lag))[5:-5].argmax())
    net["tmin"][0, day] = net["tmax"][0, day + lag] + excess
    found = net.check()
    assert found.marked("tmin", "suspect", "consistency").nonzero()[0].tolist() == [day] * doubted
    assert found.marked("tmax", "suspect", "consistency").nonzero()[0].tolist() == [day + lag] * doubted


def test_the_neighbours_tell_which_day_is_wrong():
    net = ordered(network("tmax tmin", 6))
    day = 5 + int((net["tmax"][0] - np.roll(net["tmax"][0], -1))[5:-5].argmax())
    net["tmin"][0, day] = net["tmax"][0, day + 1] + 1.5
    found = net.check()
    assert found.marked("tmin")[day]
    assert not found.marked("tmax")[day + 1]


def test_maxima_that_are_booked_a_day_early_are_one_finding():
    net = network("tmax tmin", 1, 3650, spread=4)
    net["tmin"][:] = net["tmax"] - 5
    ordered(net)
    net["tmax"][0, 1000:2500] = np.maximum(net["tmax"][0, 1001:2501], net["tmin"][0, 1000:2500])
    found = net.check()
    (stretch,) = found.breaks("day_offset")
    assert (stretch.variable, stretch.size) == ("tmax", -1)
    assert not found.marked("tmin", rule="consistency").any()


def snowy(fall, depth, water=(0, 0, 12, 0, 0), lowest=-5):
    net = network("tmin", 1, 5)
    rows = {"snowfall": fall, "snow_depth": depth, "precip": water, "tmin": lowest + np.arange(5) / 10}
    net.values = {name: np.array([row], float) for name, row in rows.items()}
    found = net.check()
    assert not (found.rejected("snowfall") | found.rejected("snow_depth")).any()
    return {(one.variable, *one.index, one.explanation) for one in found.verdict.findings}


def test_snow_against_its_depth_precipitation_and_temperature():
    # The limits are those of Durre et al. (2010).
    fall, depth = (0, 0, 12, 0, 0), (0, 0, 12, 10, 8)
    assert snowy(fall, depth) == snowy(fall, (0, 0, 0, 14.5, 12)) == set()
    assert snowy(fall, depth, water=(0, 0, 0, 12, 0)) == snowy(fall, depth, lowest=6.8) == set()
    for found, words in (
        (snowy(fall, (0, 0, 15, 10, 8)), "snowfall and snow depth that disagree"),
        (snowy(fall, depth, lowest=7), "hail, or snow on a wrong day"),
        (snowy(fall, depth, water=(0, 0, 0, 0, 0)), "snow without its precipitation"),
        (
            snowy((0, 0, 25, 0, 0), (0, 0, 25, 20, 18), water=(0, 0, 2, 0, 0)),
            "snow without its precipitation",
        ),
    ):
        assert found == {("snowfall", 2, words), ("snow_depth", 2, words)}


def test_years_without_snowfall_are_doubted_only_on_the_days_of_snow():
    net = network("tmean precip snowfall", 5, 2922, mean=3)
    net["snowfall"][:] = np.where(net["tmean"] < -1, net["precip"], 0)
    truth = net["snowfall"][0].copy()
    net["snowfall"][0, 700:1500] = 0
    marked = net.check().marked("snowfall")
    assert marked[700:1500][truth[700:1500] > 5].mean() > 0.8
    assert (truth[marked] > 0).mean() > 0.85


def sunny(step=600, lat=46.0, days=4):
    net = network("tmean", 1, days, step, lat=lat)
    flux = solar_flux(net.times)
    cosine = ceiling(net.sites[0], net.times) / flux
    clouds = np.random.default_rng(0).uniform(0.8, 1, cosine.size)
    direct, diffuse = 0.8 * flux * cosine**0.4 * clouds, 130 * cosine**0.5 / clouds
    net.values = {"rs": (direct * cosine + diffuse)[None], "dni": direct[None], "dhi": diffuse[None]}
    return net, cosine, flux


@pytest.mark.parametrize("lat", [46, 0, -70])
@pytest.mark.parametrize("step", [60, 600, 3600])
def test_a_tracker_that_is_off_breaks_the_closure(step, lat):
    net, cosine, _ = sunny(step, lat)
    assert not net.check().verdict.findings
    span = np.zeros(cosine.size, bool)
    span[net.days(1, 1)] = True
    net["dni"][0, span] *= 0.6
    found = net.check()
    for name in net.values:
        assert found.marked(name, "suspect", "qcrad")[span & (cosine > 0.2)].all()
        assert not found.marked(name)[~span].any()


@pytest.mark.parametrize(
    ("name", "rare", "impossible"),
    # Long and Shi (2008), for a sun's flux s and the cosine m of its zenith angle.
    [("dni", lambda s, m: 0.95 * s * m**0.2 + 10, lambda s, m: s),
     ("dhi", lambda s, m: 0.75 * s * m**1.2 + 30, lambda s, m: 0.95 * s * m**1.2 + 50)],
)  # fmt: skip
def test_the_limits_of_qcrad(name, rare, impossible):
    net, cosine, flux = sunny()
    net.values, noons = {name: net[name]}, cosine[:144].argmax() + 144 * np.arange(3)
    net[name][0, noons] = [
        f(flux[n], cosine[n]) + d for n, f, d in zip(noons, (rare, rare, impossible), (-1, 1, 1))
    ]
    found = net.check()
    assert found.marked(name).nonzero()[0].tolist() == noons[1:].tolist()
    assert found.rejected(name).nonzero()[0].tolist() == [noons[2]]


def test_offsets_at_night():
    net, cosine, _ = sunny()
    net["rs"][0, cosine == 0], net["dhi"][0] = -3, net["dhi"][0] + 18 + np.arange(cosine.size) % 3 / 10
    found = net.check()
    assert (found.verdict.values["rs"][cosine == 0] == 0).all()
    assert (found.marked("rs", "corrected") == (cosine == 0)).all()
    (drift,) = found.breaks("drift")
    assert (drift.variable, drift.remedy.endswith("value = -18")) == ("dhi", True)


@needs_data
def test_the_flags_of_pvanalytics_on_a_real_station(wh):
    wh.ingest(DATA / "solar" / "rmis.csv", stations=DATA / "solar" / "stations.csv")
    wh.fill()
    theirs = set(pl.read_csv(DATA / "solar" / "expected_flags.csv")["time"])
    ours = wh.sql("SELECT strftime(time, '%Y-%m-%dT%H:%M:%SZ') FROM qc_flags WHERE action <> 'corrected'")
    ours = set(ours.to_series())
    assert len(ours & theirs) >= 0.9 * len(theirs)
    assert len(ours - theirs) <= 40
    # The night's offsets need no decision, and are one finding for each variable.
    assert wh.sql("SELECT severity FROM findings WHERE action = 'corrected'").to_series().to_list() == [0] * 3
    estimates = "FROM subdaily_values WHERE origin = 'estimated' AND variable = 'dni'"
    assert 700 < wh.sql(f"SELECT max(value) {estimates}").item() < 1410
    assert wxetl.open().status().stale.is_empty()
