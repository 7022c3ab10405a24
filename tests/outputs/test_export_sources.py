"""Homogenised, interpolated and downscaled weather in exports; and the height of its wind."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from places import points_file, with_points
from support import frame, in_a_row, load, project

import wxetl
from wxetl import synthetic
from wxetl.outputs.exports.registry import FORMATS


def test_points_and_projections_reach_every_format_that_suits_them():
    network = synthetic.network(stations=4, years=2, seed=3)
    warehouse = with_points(network)
    for source, view, point_id in (
        ("points", "point_daily", "field"),
        ("projection", "projection_daily", "hill"),
    ):
        stored = warehouse.sql(f"FROM {view} ORDER BY date")
        warehouse.export(format="parquet", output="a.parquet", source=source)
        table = pl.read_parquet("a.parquet")
        assert table.select("date", "tmax", "rs").equals(stored.select("date", "tmax", "rs"))
        assert table.select("station_id", "tmax_origin").unique().rows() == [(point_id, "estimated")]
        warehouse.export(point_id, format="pcse", output=source, source=source)
        lines = Path(source, f"{point_id}.csv").read_text().splitlines()
        assert f"Latitude = {network.stations['lat'].mean() + 0.01 * (point_id == 'hill'):.4f}" in lines[6]
        assert_allclose(
            np.genfromtxt(lines[9:], delimiter=",")[:, 5], stored["wind_speed"] * 0.748, atol=0.01
        )
    for kind, layout in FORMATS.items():
        if "points" in layout.sources:
            result = warehouse.export(format=kind, output=f"out.{kind}", source="points")
            assert result.warnings == [] and all(file.stat().st_size for file in result.files), kind
        else:
            with pytest.raises(wxetl.UsageError, match="only for --source stations"):
                warehouse.export(format=kind, output="out", source="points")
    with pytest.raises(wxetl.UsageError, match="Did you mean 'field'"):
        warehouse.export("feild", format="csv", output="a.csv", source="points")
    with pytest.raises(wxetl.UsageError, match="only from 2016-01-01 to 2016-12-31"):
        warehouse.export(format="csv", output="a.csv", source="points", start="2018-01-01")


def test_homogenized_values_are_exported_with_their_adjustments():
    random, count = np.random.default_rng(1), 12 * 365
    weather = 15 + random.normal(0, 4, count)
    series = {name: (weather + random.normal(0, 0.3, count)).round(1) for name in "ABCDE"}
    series["A"][: count // 2] += 2
    warehouse = load(frame("tmax", **series), in_a_row("ABCDE"))
    for source, command in {
        "homogenized": "homogenize",
        "points": "interpolate",
        "projection": "downscale",
    }.items():
        with pytest.raises(wxetl.UsageError, match=f"Run: wxetl {command}"):
            warehouse.export(format="csv", output="a.csv", source=source)
    warehouse.homogenize()
    warehouse.export("A", format="parquet", output="a.parquet", source="homogenized", layout="long")
    table = pl.read_parquet("a.parquet")
    assert (table["value"].to_numpy() - weather)[:2000].mean() == pytest.approx(0, abs=0.1)
    assert_allclose(table["value"] - table["adjustment"], series["A"], atol=1e-3)
    warehouse.export("A", format="climpact", output="out", source="homogenized")
    assert_allclose(np.loadtxt("out/A.txt")[:, 4], table["value"])


def test_an_unknown_anemometer_is_at_2_m_everywhere(network):
    rows = (
        network.truth.filter(pl.col("date") < date(2015, 3, 1))
        .with_columns(wind_speed=3.0)
        .drop("wind_dir", strict=False)
    )
    warehouse, said = load(rows, network.stations), "taken as measured at 2 m"
    assert_allclose(warehouse.sql("SELECT wind_2m FROM daily_et")["wind_2m"], 3, atol=1e-3)
    options = {"points": points_file(network), "method": "thornton", "qc": False}
    assert said in warehouse.interpolate(**options).notes[0]
    assert_allclose(warehouse.sql("FROM point_daily")["wind_speed"], 3)
    for source, name in (("stations", "S01"), ("points", "field")):
        assert said in " ".join(warehouse.export(name, format="swatplus", output="o", source=source).notes)
        assert float(Path(f"o/{name}.wnd").read_text().splitlines()[3].split()[2]) == pytest.approx(
            3 * 5**0.2, abs=1e-3
        )

    # Once a height is known the points' wind is at 10 m, on the days that are kept too.
    known = network.stations.with_columns(wind_height=pl.when(station_id="S01").then(2.0))
    warehouse = load(rows, known)
    assert warehouse.interpolate(start="2015-02-01", **options).notes[0].startswith("S02")
    with pytest.warns(wxetl.WxetlWarning, match="Out of date"):  # January was made before
        wind = warehouse.sql("FROM point_daily")["wind_speed"]
    assert_allclose(wind, 3 * np.log(10_000) / np.log(2000), atol=1e-3)


def test_run_passes_on_the_notes():
    rows = frame("precip", A=[1] * 365).with_columns(tmax=9.0, tmin=1.0)
    result = project(
        rows, in_a_row("A"), '[fill]\nqc = false\n[[export]]\nformat = "apsim"\noutput = "met"'
    ).run()
    assert "met: A: No wind is measured, so APSIM takes 3 m/s." in result.notes
    assert result.summary()["notes"] == result.notes
