"""What a release offered and wrote still works. tests/release.py records each in tests/released."""

import json
import lzma
from datetime import timedelta

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from release import RELEASED, public_names
from support import values_of, write

import wxetl

each_release = pytest.mark.parametrize("release", sorted(path.name for path in RELEASED.iterdir()))
TABLES = "SELECT table_name FROM information_schema.tables WHERE table_schema = 'main'"


def unpack(release):
    return write("weather.duckdb", lzma.decompress((RELEASED / release / "weather.duckdb.xz").read_bytes()))


def layout(path):
    with duckdb.connect(path, read_only=True) as plain:
        return plain.sql(
            "SELECT table_name, column_name, data_type FROM duckdb_columns() JOIN duckdb_tables() "
            "USING (table_oid, table_name) ORDER BY ALL"
        ).fetchall()


def test_this_version_is_on_record():
    assert (RELEASED / wxetl.__version__).is_dir()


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
        assert_frame_equal(now, old, check_row_order=False)


@each_release
def test_its_warehouse_takes_a_new_day_and_has_the_tables_of_a_new_one(release):
    unpack(release)
    day = wxetl.open().sql("SELECT max(date) FROM daily").item() + timedelta(1)
    write("input/night.csv", f"station_id,date,tmax\nS01,{day},4\nS02,{day},5\nS03,{day},3\n")
    write("wxetl.toml", '[ingest]\npaths = ["input"]\n')
    assert wxetl.open().run().failures == []
    assert values_of(wxetl.open(), "S04", "tmax").select("date", "origin").row(-1) == (day, "estimated")
    wxetl.open("new.duckdb").ingest()
    assert layout("weather.duckdb") == layout("new.duckdb")
