"""An estimate does not pass for a reading, in any view or file."""

from datetime import date
from pathlib import Path

import netCDF4
import numpy as np
import polars as pl
import pytest
from climates import Climate, as_table, weather
from support import load, values_of

from wxetl.fill.auto import lasting
from wxetl.series import DAY, TimeAxis

GAP, SHORT = slice(3 * 365, 5 * 365), slice(400, 402)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """S0 and S4 lack 2004 and 2005, and two days of 2002. S4 has no neighbour."""
    sites, days, values = weather(Climate(), (0,) * 5, years=8)
    values = {name: values[name].round(1) for name in ("tmax", "tmin", "precip")}
    for grid in values.values():
        grid[GAP, [0, 4]] = grid[SHORT, [0, 4]] = np.nan
    sites = sites.with_columns(lon=pl.col("lon") + 30 * (pl.col("station_id") == "S4"))
    wh = load(as_table(sites, days, values).fill_nan(None), sites, tmp_path_factory.mktemp("basis") / "w")
    wh.fill(qc=False, derive=True)
    return wh


def test_each_estimate_has_its_basis(filled):
    helped, alone = (values_of(filled, station, "tmax") for station in ("S0", "S4"))
    assert set(helped.filter(origin="estimated")["basis"]) == {"neighbors"}
    assert set(helped.filter(origin="observed").select("basis", "share_estimated").rows()) == {(None, 0)}
    assert set(alone["basis"][SHORT]) == {"own"}
    assert set(alone["basis"][GAP][20:-20]) == {"climate"}
    assert set(values_of(filled, "S4", "precip").filter(origin="estimated")["basis"]) == {"climate"}
    assert "nothing from that time" in str(filled.explain("S4", "2004-07-01", "tmax")[0])


def test_summaries_carry_it(filled):
    def row(view, where):
        found = filled.sql(
            f"SELECT basis, share_estimated, share_climate FROM {view} WHERE variable = 'precip' AND {where}"
        )
        return found.row(0)

    assert row("monthly", "station_id = 'S0' AND year = 2004 AND month = 7") == ("neighbors", 1, 0)
    assert row("monthly", "station_id = 'S4' AND year = 2002 AND month = 2") == (
        "climate",
        0.0714,
        0.0714,
    )  # 2 / 28
    assert row("yearly", "station_id = 'S4' AND year = 2003") == (None, 0, 0)
    assert row("normals", "station_id = 'S4' AND month = 7") == ("climate", 0.25, 0.25)  # 2 years of 8
    days = filled.sql(
        "SELECT basis, share_estimated FROM daily_et WHERE date = '2004-07-01' ORDER BY station_id"
    )
    # The radiation of all is modelled from their own temperatures.
    assert days.rows() == [("own", 1)] * 4 + [("climate", 1)]


def test_files_for_analysis_leave_out_long_stretches_of_climate(filled):
    def written(**options):
        result = filled.export(["S0", "S4"], format="climpact", output="out", **options)
        return result, [np.loadtxt(f"out/{station}.txt")[:, 3:] != -99.9 for station in ("S0", "S4")]

    result, (helped, alone) = written()
    assert helped.all() and alone[SHORT].all() and not alone[GAP][20:-20].any()
    assert any("--keep-climate" in warning for warning in result.warnings)
    assert written(keep_climate=True)[1][1].all()
    filled.export(["S4"], format="climatol", output="c", variables=["precip"])
    assert next(Path("c").glob("*.dat")).read_text().split()[GAP] == ["NA"] * 730


def test_files_for_models_say_how_many_and_tables_which(filled):
    result = filled.export(["S4"], format="swatplus", output="swat", variables=["precip"])
    assert any(
        note.startswith("732 value(s) at S4 are estimates from climate alone") for note in result.notes
    )
    filled.export(["S4"], format="csv", output="a.csv")
    assert (pl.read_csv("a.csv", infer_schema=False)["precip_basis"] == "climate").sum() == 732
    filled.export(["S4"], format="netcdf", output="a.nc")
    with netCDF4.Dataset("a.nc") as file:
        flags = file["precip_basis"]
        assert (flags[0] == flags.flag_meanings.split().index("climate")).sum() == 732


def test_statistics_of_extremes_and_spells_leave_out_climate(filled):
    years = filled.sql("SELECT station_id, count(DISTINCT year) FROM indices WHERE index = 'TXx' GROUP BY 1")
    assert dict(years.rows())["S0"] - dict(years.rows())["S4"] == 2
    filled.export(["S4"], format="swatplus", output="swat")
    read = filled.sql(
        "FROM daily_values WHERE station_id = 'S4' AND variable = 'tmax' AND origin = 'observed'"
    )
    spread = read.group_by(pl.col("date").dt.month()).agg(pl.std("value")).sort("date")["value"]
    np.testing.assert_allclose(np.loadtxt("swat/weather-wgn.cli", skiprows=3)[:, 2], spread, rtol=0.04)


def test_correlations_of_errors_that_last():
    # A part for each month with variance 1, among noise with variance 3: days of a month correlate by 1/4.
    rng = np.random.default_rng(0)
    errors = np.repeat(rng.normal(size=1200), 30) + rng.normal(0, 3**0.5, 36_000)
    assert lasting.correlations(errors, TimeAxis(0, DAY, errors.size)) == pytest.approx(
        [1, 0.25, 0], abs=0.03
    )


def test_monthly_intervals_allow_for_errors_that_last():
    sites, days, values = weather(Climate(), (0,) * 5, years=30, seed=2)
    rng, grid = np.random.default_rng(1), values["tmax"]
    grid[:, 0] += np.convolve(rng.normal(0, 0.3, days.size), 0.95 ** np.arange(100))[: days.size]
    truth = as_table(sites, days, {"tmax": grid}).filter(station_id="S0")
    hidden = (pl.col("station_id") == "S0") & (pl.col("date").dt.year() % 3 == 1)
    wh = load(as_table(sites, days, {"tmax": grid}).remove(hidden), sites)
    wh.fill(["S0"], qc=False, end=date(2029, 12, 31))
    means = truth.group_by(year=pl.col("date").dt.year(), month=pl.col("date").dt.month()).agg(
        pl.mean("tmax")
    )
    months = wh.sql("FROM monthly WHERE lower IS NOT NULL").join(means, on=["year", "month"])
    # Taken as independent, the errors would give an interval that holds under half of them.
    assert months.height >= 100
    assert 0.8 < months["tmax"].is_between(months["lower"], months["upper"]).mean() < 0.98
    year = wh.sql("FROM yearly WHERE lower IS NOT NULL").row(0, named=True)
    assert 1 / 12**0.5 < (year["upper"] - year["lower"]) / (months["upper"] - months["lower"]).median() < 0.8
