"""wxetl weather, against the stand-in."""

from datetime import date
from pathlib import Path

import polars as pl
import pytest
from services import CELL_M, LAT, LON, WEATHER, ghcn_id, model_days
from support import rmse, write
from typer.testing import CliRunner

import wxetl
from wxetl.cli import app

YEAR = {"start": date(2020, 1, 1), "end": date(2020, 12, 31)}
IN_YEAR = pl.col("date").dt.year() == 2020


def test_a_place_among_stations(server):
    words = f"--lat {LAT} --lon {LON} --elevation 500 --start 2020-01-01 --end 2020-12-31 --output plot.csv"
    done = CliRunner().invoke(app, ["weather", *words.split(), "--url", server.url], catch_exceptions=False)
    assert "rests on 5 stations and the reanalysis nasa-power_48.00_8.00" in done.stdout
    assert "when it is left out" in done.stdout
    wh, plot = wxetl.open(), pl.read_csv("plot.csv", try_parse_dates=True)
    # GHCN-Daily's first three are DWD's again.
    ids = wh.sql("SELECT station_id FROM stations WHERE kind = 'station'").to_series()
    assert set(ids) == {"1", "2", "3", ghcn_id(4), ghcn_id(5)}
    # The mean of many sites at the place is the field, without a site's own noise.
    sites = (
        WEATHER.at({"station_id": "", "lat": LAT, "lon": LON, "elevation": 500}, n) for n in range(10, 40)
    )
    true = (
        pl.concat(sites).filter(IN_YEAR).group_by("date", maintain_order=True).agg(pl.mean("tmax", "precip"))
    )
    assert plot["date"].to_list() == true["date"].to_list()
    assert plot.null_count().sum_horizontal().item() == 0
    # The generator gives each station 0.45 °C of noise and an offset of 0.4 °C, which make 0.6 °C together.
    assert rmse(plot["tmax"] - true["tmax"]) < 0.6
    assert plot["precip"].sum() == pytest.approx(true["precip"].sum(), rel=0.15)
    assert plot.select("tmax_origin", "tmax_basis", "rs_basis").unique().rows() == [
        ("estimated", "neighbors", "reanalysis")
    ]
    error = wh.sql("SELECT mae FROM validation WHERE station_id IS NULL AND variable = 'tmax'").item()
    assert f"{error:.2f}" in next(line for line in done.stdout.splitlines() if line.startswith("tmax"))
    assert "Deutscher Wetterdienst" in Path("plot.credits.md").read_text()
    assert not server.asked("open-meteo")
    server.requests.clear()
    again = wh.run()
    assert (again.failures, again.ingest.loaded) == ([], [])
    assert all(path.endswith("/") for path, _ in server.requests)


def test_without_stations_it_is_the_reanalysis_at_the_places_height(wh, server):
    place = {"lat": 40, "lon": 0, "elevation": CELL_M - 400, "url": server.url, **YEAR}
    for name in (
        "csv",
        "dssat",
        "aquacrop",
        "geojson",
        "what",
        "meteoland",
        "swatplus",
    ):  # the last three ask more of a station than its values
        result = wh.weather(**place, format=name, output=f"out/{name}")
        assert result.files
        assert all(path.stat().st_size for path in result.files)
    assert len(server.asked("point")) == 2  # two decades, once
    assert "No station within 50 km" in result.warnings[0]
    assert "reanalysis alone" in result.warnings[0]
    assert result.table["share_reanalysis"].min() == 1
    assert result.table["mae"].count() == 0
    model = model_days(40, 0).filter(IN_YEAR)
    assert pl.read_csv("out/csv")["tmin"].to_list() == pytest.approx(
        (model["tmin"] + 4 * 0.65).to_list(), abs=0.01
    )
    # WHAT's log is what keeps the values from passing for readings.
    back = wxetl.open("back.duckdb")
    back.ingest(next(Path("out/what").rglob("*.out")))
    assert back.sql("SELECT DISTINCT origin FROM daily_values").item() == "estimated"


def test_a_lone_station_is_extended_by_the_reanalysis(wh, server):
    first = "2019-07-01"
    whole = server.answer(f"/ghcnd/all/{ghcn_id(1)}.dly", {}).splitlines(True)
    server.fixed = {
        ".dly": b"".join(line for line in whole if line[11:17] >= b"201907"),
        "inventory": b"".join(server.answer("/ghcnd/ghcnd-inventory.txt", {}).splitlines(True)[:3]),
    }
    result = wh.weather(
        lat=LAT,
        lon=LON,
        start="2019-01-01",
        end="2021-06-30",
        sources="ghcnd",
        url=server.url,
        output="p.csv",
    )
    assert result.stations == [ghcn_id(1)]
    assert [text[:18] for text in result.warnings] == ["The place's height", "One station cannot"]
    plot = pl.read_csv("p.csv")
    assert plot["tmax"].count() == 912
    assert set(plot.filter(pl.col("date") < first)["tmax_basis"]) == {"reanalysis"}
    assert set(plot.filter(pl.col("date") >= first)["tmax_basis"]) == {"neighbors"}


def test_other_work_and_edited_settings_are_left_alone(server):
    place = {"lat": 40, "lon": 3, "url": server.url, "output": "p.csv", "reanalysis": "open-meteo", **YEAR}
    write("wxetl.toml", "[fill]\nseed = 1\n")
    with pytest.raises(wxetl.UsageError, match="--db place/weather"):
        wxetl.open().weather(**place)
    wh = wxetl.open("place/weather.duckdb")
    assert wh.weather(**place, dry_run=True).table is None
    assert not Path("place/wxetl.toml").exists()
    result = wh.weather(**place)
    assert "non-commercial" in result.warnings[0]
    assert result.elevation == 640
    edited = write(result.settings, result.settings.read_text() + "# mine\n").read_text()
    assert "left as it is" in wh.weather(**place).notes[0]
    assert result.settings.read_text() == edited


@pytest.mark.parametrize(
    ("options", "message"),
    [({"format": "swat"}, "no export format"), ({"end": "2030-01-01"}, "in the past"), ({"lat": 120}, "lat")],
)
def test_a_wrong_request_is_refused_before_any_download(wh, server, options, message):
    with pytest.raises(wxetl.UsageError, match=message):
        wh.weather(**{"lat": LAT, "lon": LON, "url": server.url, "output": "p.csv", **YEAR} | options)
    assert not server.requests
