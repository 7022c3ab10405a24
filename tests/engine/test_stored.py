"""The views give the same whether the final values are stored or worked out. `storing` compares them at each write."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from networks import network, tables
from polars.testing import assert_frame_equal
from support import days, in_a_row, load, write

import wxetl
from wxetl.budget import Budget
from wxetl.warehouse import schema
from wxetl.warehouse.store import Store

VIEWS = [
    "daily",
    "daily_values",
    "monthly",
    "yearly",
    "normals",
    "coverage",
    "gaps",
    "neighbors",
    "daily_et",
    "indices",
]


def is_stored(warehouse):
    return warehouse.sql("FROM duckdb_tables() WHERE schema_name = 'wx' AND table_name = 'days'").height == 1


def test_the_views_are_the_same_either_way(loaded):
    loaded.qc()
    assert not is_stored(loaded)
    loaded.fill(method="idw", derive=True)
    assert is_stored(loaded)
    kept = {view: loaded.sql(f"FROM {view} ORDER BY ALL") for view in VIEWS}
    with Store(loaded.path, Budget(2_000_000_000, 1), write=True) as store:
        schema.rebuild(store)
    assert not is_stored(loaded)
    for view, rows in kept.items():
        assert rows.height
        assert_frame_equal(loaded.sql(f"FROM {view} ORDER BY ALL"), rows, rel_tol=0, abs_tol=2e-6)


def test_correlations_follow_new_days_old_revisions_and_moves(storing):
    rng, dates = np.random.default_rng(2), days(900)
    shared = rng.normal(0, 3, 900)
    values = {
        (i, name): np.where(
            rng.random(900) < 0.1, np.nan, (level + scale * (shared + rng.normal(0, 2, 900))).round(1)
        )
        for i in "ABC"
        for name, level, scale in (("pressure", 1000, 1), ("wind_dir", 360, 9))
    }
    values |= {key: one % 360 for key, one in values.items() if key[1] == "wind_dir"}
    values["C", "pressure"] = np.full(900, 1001.3)
    write("stations.csv", in_a_row("ABC").write_csv())

    def ingested(count):
        parts = [
            pl.DataFrame(
                {"date": dates, **{n: values[i, n] for n in ("pressure", "wind_dir")}}, nan_to_null=True
            )
            .head(count)
            .with_columns(station_id=pl.lit(i))
            for i in "ABC"
        ]
        wxetl.open().ingest(write("weather.csv", pl.concat(parts).write_csv()), stations="stations.csv")

    def compare(count, pairs):
        rows = (
            wxetl.open()
            .sql("SELECT station_id, neighbor_id, variable, overlap, correlation FROM neighbors")
            .rows()
        )
        assert len(rows) == 4 * pairs
        for a, b, name, overlap, r in rows:
            x, y = values[a, name][:count], values[b, name][:count]
            x, y = (one[~np.isnan(x + y)] for one in (x, y))
            assert overlap == x.size
            if name == "wind_dir":
                assert r == pytest.approx(np.cos(np.radians(x - y)).mean(), abs=1e-6)
            else:
                assert r is None if "C" in (a, b) else r == pytest.approx(np.corrcoef(x, y)[0, 1], abs=1e-6)

    ingested(400)
    wxetl.open().fill(method="idw", qc=False)
    for count in (400, 401, 900):
        ingested(count)
        compare(count, 3)
    values["A", "pressure"][30:60] += 20
    ingested(900)
    compare(900, 3)
    write("wxetl.toml", "[stations.C]\nlat = 10\n")
    wxetl.open().fill(method="idw", qc=False)
    compare(900, 1)
    assert len(storing) >= 5


def test_a_variable_declared_later_gets_its_column(loaded, storing):
    loaded.fill(method="idw", qc=False)
    write("wxetl.toml", "[variables.soil]\nunit = '°C'\nkind = 'temperature'\nlimits = [-30, 60]\n")
    day = date(2030, 1, 1)
    wxetl.open().ingest(
        write("soil.csv", f"station_id,date,soil\nS01,{day},4.5\nS01,{day + timedelta(1)},5\n")
    )
    with pytest.warns(wxetl.WxetlWarning, match="Out of date"):
        assert is_stored(wxetl.open())
        assert wxetl.open().sql("SELECT sum(soil) FROM daily").item() == 9.5


def test_a_reading_that_only_moves_in_its_file_stays_rejected(wh, storing):
    rows = [f"A,{day},{999 if n == 5 else 10 + n % 7}\n" for n, day in enumerate(days(40))]
    wh.ingest(write("a.csv", "".join(["station_id,date,tmax\n", *rows])), lat=45, lon=7)
    wh.qc()
    wh.ingest(write("a.csv", "".join(["station_id,date,tmax\n", *reversed(rows)])), lat=45, lon=7)
    assert wh.sql("SELECT max(tmax) FROM daily").item() == 16


def test_a_loggers_first_daily_reading_takes_the_place_of_its_days_in_the_correlations(storing):
    load(*tables(network("tmean", 3, 40, 3600))).fill(method="idw", qc=False)
    overlaps = (
        "SELECT overlap FROM neighbors WHERE station_id = 'S0' AND variable = 'tmean' AND step_s = 86400"
    )
    assert wxetl.open().sql(overlaps)["overlap"].min() >= 39
    wxetl.open().ingest(write("days.csv", "station_id,date,tmean\nS0,2018-01-20,1\nS0,2018-01-21,2\n"))
    assert wxetl.open().sql(overlaps)["overlap"].to_list() == [2, 2]
