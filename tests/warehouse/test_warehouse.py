import random
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest
from support import WXETL, cli, everything, frame, load, write

import wxetl
from wxetl import resources
from wxetl.warehouse import schema

FILL = ["fill", "--all", "--method", "mlr", "--no-qc"]


@contextmanager
def holder(mode, statement="SELECT 1"):
    """Another process with the warehouse open."""
    code = f"import duckdb; c = duckdb.connect('weather.duckdb', read_only={mode == 'r'})"
    code += f"; c.execute({statement!r}).fetchall()"
    with subprocess.Popen(
        [sys.executable, "-uc", code + "; print(); input()"], stdin=-1, stdout=-1
    ) as process:
        process.stdout.readline()
        try:
            yield process
        finally:
            process.kill()


def estimates(wh):
    return wh.sql("SELECT count(*) FROM daily_values WHERE origin = 'estimated'").item()


def test_fill_succeeds_under_an_open_reader(loaded):
    with holder("r"):
        cli(*FILL)
    assert estimates(loaded) > 0


def test_a_reader_in_the_same_process_does_not_hide_the_new_state(loaded):
    with duckdb.connect("weather.duckdb", read_only=True):
        loaded.fill(method="mlr")
        assert estimates(loaded) > 0


def test_during_a_fill_readers_see_the_last_finished_state_and_writers_are_kept_out(loaded):
    seen = []

    def midway(label, done, total):
        if label == "Filling" and done == total:
            seen.append(cli("sql", "SELECT count(*) FROM runs", "--format", "csv").stdout.split()[1])
            seen.append(cli(*FILL, "--wait", 0, code=75).stderr)
            attempt = [sys.executable, "-c", "import duckdb; duckdb.connect('weather.duckdb')"]
            seen.append(subprocess.run(attempt, capture_output=True, text=True).stderr)

    loaded.progress = midway
    loaded.fill(method="mlr", qc=False)
    assert seen[0] == "1"
    assert "being written by another wxetl (process" in seen[1]
    assert "Could not set lock" in seen[2]


def test_two_writers_take_turns(wh):
    files = [write(f"{n}.csv", f"station_id,date,tmax\nS{n},2020-01-01,{n}\n") for n in range(3)]
    writers = [subprocess.Popen([*WXETL, "ingest", file], stdout=-3, stderr=-3) for file in files]
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    assert wh.sql("SELECT count(*) FROM stations").item() == 3


def test_a_shell_open_for_writing_gives_75_and_is_named(loaded):
    with holder("w") as process:
        assert f"process {process.pid}" in cli(*FILL, "--wait", 0.2, code=75).stderr
    cli(*FILL)


def test_a_leftover_log_is_replayed_and_users_objects_come_along(loaded):
    with holder(
        "w", "CREATE TABLE mine AS SELECT 42 AS x; CREATE VIEW hot AS FROM weather.daily WHERE tmax > 25"
    ):
        pass
    assert Path("weather.duckdb.wal").exists()
    loaded.fill(method="mlr")
    assert loaded.sql("FROM mine").item() == 42
    assert loaded.sql("SELECT min(tmax) FROM hot").item() > 25


def test_after_a_kill_the_warehouse_is_all_old_or_all_new(loaded):
    old = everything(loaded)
    shutil.copy("weather.duckdb", "old.bak")
    began = time.monotonic()
    cli(*FILL)
    duration, new = time.monotonic() - began, everything(loaded)
    rng = random.Random(1)
    for _ in range(8):
        shutil.copy("old.bak", "weather.duckdb")
        with subprocess.Popen([*WXETL, *FILL], stdout=-3) as process:
            time.sleep(rng.uniform(0.3, 1.05) * duration)
            process.kill()
        assert everything(loaded).equals(old) or everything(loaded).equals(new)
    cli(*FILL)
    assert everything(loaded).equals(new)
    assert not Path("weather.duckdb.work").exists()


def test_a_failed_step_changes_nothing(loaded):
    def fail(label, done, total):
        if done == total:
            raise RuntimeError("midway")

    before, loaded.progress = loaded.path.read_bytes(), fail
    with pytest.raises(RuntimeError):
        loaded.fill(method="mlr")
    assert loaded.path.read_bytes() == before


def test_storage_is_that_of_duckdb_1_4_and_every_column_has_a_comment(loaded):
    with duckdb.connect("weather.duckdb", read_only=True) as con:
        tags = con.sql("SELECT tags FROM duckdb_databases() WHERE database_name = 'weather'").fetchall()
        assert tags[0][0]["storage_version"] == "v1.4.0+"
        columns = con.sql(
            "SELECT table_name, comment FROM duckdb_columns() WHERE database_name = 'weather' AND schema_name = 'main'"
        ).fetchall()
        assert len(columns) > 100
        assert all(comment for _, comment in columns)
        for view in {name for name, _ in columns}:
            con.sql(f"FROM {view}").fetchall()


def test_a_newer_schema_is_refused(loaded):
    with duckdb.connect("weather.duckdb") as con:
        con.execute("UPDATE wx.meta SET schema_version = 99")
    for step in (loaded.status, loaded.fill):
        with pytest.raises(wxetl.WarehouseError, match=r"schema version 99.*Upgrade wxetl"):
            step()


def test_an_older_schema_is_migrated_on_first_use(loaded, monkeypatch):
    before = everything(loaded)
    later = write("002_later.sql", "ALTER TABLE wx.series ADD COLUMN later INTEGER DEFAULT 7;")
    known = sorted((resources.folder("sql") / "migrations").glob("*.sql"))
    monkeypatch.setattr(schema, "migrations", lambda: [*known, later])
    assert loaded.sql("SELECT DISTINCT later FROM wx.series").item() == 7
    assert everything(loaded).equals(before)


def test_a_file_that_is_no_warehouse_is_reported_and_left_alone():
    write("weather.duckdb", "my notes")
    assert (
        "damaged, or is no DuckDB file"
        in cli("ingest", write("a.csv", "date,tmax\n2020-01-01,1\n"), code=1).stderr
    )
    assert Path("weather.duckdb").read_text() == "my notes"


def test_a_users_table_is_never_replaced_by_a_view(wh):
    with duckdb.connect("weather.duckdb") as con:
        con.execute("CREATE TABLE daily AS SELECT 1")
    with pytest.raises(wxetl.WarehouseError, match="already has a table or view named daily"):
        wh.ingest(write("a.csv", "date,tmax\n2020-01-01,1\n"))


def test_summaries_never_take_missing_rain_for_none():
    rain = [1.0] * 365 + [float("nan")] * 365 + [2.0] * 31
    wh = load(frame("precip", A=rain))
    assert wh.sql("SELECT value FROM yearly ORDER BY year")["value"].to_list() == [365, None, None]
    assert wh.sql("SELECT value, years FROM normals WHERE month = 1").row(0) == ((31 + 62) / 2, 2)


@pytest.mark.parametrize(("lost", "value"), [(5, 3.0), (6, None)])
def test_monthly_means_show_their_days_and_rule(lost, value):
    wh = load(frame("tmax", A=[3] + [float("nan")] * lost + [3] * (30 - lost)))
    assert wh.sql("SELECT value, days_used, rule FROM monthly").row(0) == (
        value,
        31 - lost,
        "at most 5 days missing",
    )


def test_stored_sql_avoids_if_which_duckdb_1_4_cannot_read_back(loaded):
    stored = loaded.sql(
        "SELECT sql FROM duckdb_views() WHERE NOT internal "
        "UNION ALL SELECT macro_definition FROM duckdb_functions() WHERE schema_name = 'wx'"
    )["sql"]
    assert stored.str.contains("CASE").any()
    assert not stored.str.contains(r'(?i)\bif"?\(').any()
