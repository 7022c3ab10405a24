"""What a release offered and wrote still works. tests/release.py records each in tests/released."""

import json
import lzma
from datetime import timedelta
from pathlib import Path

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from release import RELEASED, public_names
from support import bound_by_permissions, cli, values_of, write

import wxetl

each_release = pytest.mark.parametrize("release", sorted(path.name for path in RELEASED.iterdir()))
SERIES = pl.concat_str("station_id", "variable", separator=" ")
TABLES = "SELECT table_name FROM information_schema.tables WHERE table_schema = 'main'"


def unpack(release):
    return write("weather.duckdb", lzma.decompress((RELEASED / release / "weather.duckdb.xz").read_bytes()))


def layout(path):
    with duckdb.connect(path, read_only=True) as plain:
        return plain.sql(
            "SELECT table_name, column_name, data_type FROM duckdb_columns() JOIN duckdb_tables() "
            "USING (table_oid, table_name) ORDER BY ALL"
        ).fetchall()


def test_a_release_is_on_record_and_a_version_in_the_making_is_not():
    assert (RELEASED / wxetl.__version__.partition(".dev")[0]).is_dir() == (".dev" not in wxetl.__version__)


@each_release
def test_no_public_name_has_gone(release):
    assert set(json.loads((RELEASED / release / "names.json").read_text())) - public_names() == set()


@each_release
def test_its_warehouse_shows_what_it_showed(release):
    with duckdb.connect(unpack(release), read_only=True) as plain:
        before = {name: pl.DataFrame(plain.sql(f"FROM {name}")) for (name,) in plain.sql(TABLES).fetchall()}
    assert set(before["daily_values"]["origin"]) >= {"observed", "estimated", "derived"}
    for name, old in before.items():
        now = wxetl.open().sql(f"FROM {name}").select(old.columns)
        if name in ("variables", "limits"):  # a later release may know more variables
            now = now.filter(pl.col("variable").is_in(before["variables"]["variable"].to_list()))
        if "days_estimated" in old.columns:  # 0.1.0 took a day derived from estimates for a measured one
            derived = before["daily_values"].filter(origin="derived").select(SERIES).to_series().unique()
            assert now["days_estimated"].sum() >= old["days_estimated"].sum()
            kept = pl.col("days_estimated") * ~SERIES.is_in(derived.to_list())
            now, old = now.with_columns(kept), old.with_columns(kept)
        if name == "findings":  # 0.2.0 ranked them by their errors, and not by their effect
            now, old = now.drop("severity"), old.drop("severity")
        assert_frame_equal(now, old, check_row_order=False)


@each_release
def test_its_warehouse_takes_a_new_day_and_has_the_tables_of_a_new_one(release):
    unpack(release)
    day = wxetl.open().sql("SELECT max(date) FROM daily").item() + timedelta(1)
    write("input/night.csv", f"station_id,date,tmax\nS01,{day},4\nS02,{day},5\nS03,{day},3\n")
    write("wxetl.toml", '[ingest]\npaths = ["input"]\n')
    assert wxetl.open().run().failures == []
    assert values_of(wxetl.open(), "S04", "tmax").select("date", "origin").row(-1) == (day, "estimated")
    for name in ("weather.duckdb", "new.duckdb"):
        wxetl.open(name).run(refit=True)
    assert layout("weather.duckdb") == layout("new.duckdb")


def as_if_0_1_had_run(statements, *values):
    with duckdb.connect(unpack("0.1.0")) as plain:
        plain.execute(statements, values)


def test_the_edits_that_0_1_applied_stay_in_force():
    edit = {
        "station": "S02",
        "variable": "tmax",
        "start": "2015-03-01",
        "end": "2015-03-03",
        "action": "reject",
    }
    patch = json.dumps({"edits": [edit], "rules": [{"stations": ["S02"], "zscore": 3.5, "low": -40}]})
    as_if_0_1_had_run(
        "UPDATE wx.runs SET settings = json_merge_patch(settings, ?) WHERE command = 'qc'", patch
    )
    for _ in range(2):  # from the record of runs, then as stored
        wxetl.open().qc()
        assert wxetl.open().sql("SELECT count(*) FROM qc_flags WHERE rule = 'manual'").item() == 3


def test_days_that_0_1_made_with_unknown_settings_are_not_made_anew_with_others():
    as_if_0_1_had_run("UPDATE wx.state SET value = 'of other settings' WHERE key = 'days'")
    with pytest.raises(wxetl.UsageError, match="--config"):
        wxetl.open().fill()
    assert wxetl.open(config=write("wxetl.toml", "[days]\nstart = 9\n")).fill().filled


def test_what_0_1_left_out_of_date_is_known_to_be():
    as_if_0_1_had_run(
        "INSERT INTO wx.runs (run_id, command) VALUES (99, 'ingest');"
        "INSERT INTO wx.changes VALUES (1, '2015-05-01', '2015-05-01', 99)"
    )
    assert "S02" in wxetl.open().status().stale.filter(layer="filled")["station_id"]
    wxetl.open().fill()
    assert "filled" not in wxetl.open().status().stale["layer"]


def test_a_table_of_the_users_named_stale_is_kept():
    as_if_0_1_had_run("CREATE TABLE stale AS SELECT 7 AS mine")
    wxetl.open().fill()
    assert wxetl.open().sql("FROM stale").item() == 7
    assert wxetl.open().status().stale.is_empty()


@each_release
def test_its_warehouse_can_be_read_by_someone_who_may_not_write(release):
    before = unpack(release).read_bytes()
    Path().chmod(0o555)
    try:
        assert "S04" in cli("sql", "FROM stations", preexec_fn=bound_by_permissions).stdout
    finally:
        Path().chmod(0o755)
    assert Path("weather.duckdb").read_bytes() == before
