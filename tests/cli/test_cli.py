import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from support import WXETL, cli, frame, load, write

import wxetl


def test_help_imports_nothing_heavy():
    code = (
        "import sys, wxetl.cli; print({'numpy', 'polars', 'duckdb', 'pydantic', 'rich'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_demo_spares_other_folders():
    write("mine/weather.duckdb", "precious")
    assert "holds other files" in cli("demo", "mine", code=2).stderr


def test_demo_spares_another_warehouse():
    assert "exists" in cli("demo", "--db", write("mine.duckdb", "precious"), code=2).stderr
    assert Path("mine.duckdb").read_text() == "precious"


def test_init_keeps_the_warehouse_that_it_is_given():
    cli("init", "--db", 'data/"mine" é.duckdb')
    assert wxetl.open().path == Path('data/"mine" é.duckdb').resolve()


def test_the_section_for_validate_has_the_commands_name(loaded):
    write("wxetl.toml", '[validate]\nmethods = ["idw"]\n')
    assert wxetl.open(workers=1).validate("S01", qc=False).table["method"].unique().to_list() == ["idw"]
    write("wxetl.toml", '[validate]\nmethod = ["idw"]\n')
    with pytest.raises(wxetl.UsageError, match=r"validate\.method: .* Did you mean 'methods'"):
        wxetl.open()


def test_sql_formats(loaded):
    query = "SELECT 1 AS a, '=x' AS b, NULL AS c, DATE '2020-01-02' AS d, sum(2) AS e"
    assert cli("sql", query, "--format", "csv").stdout == "a,b,c,d,e\n1,'=x,,2020-01-02,2\n"
    assert json.loads(cli("sql", query, "--format", "json").stdout) == [
        {"a": 1, "b": "=x", "c": None, "d": "2020-01-02", "e": 2}
    ]
    cli("sql", "FROM stations", "--output", "s.parquet")
    assert pl.read_parquet("s.parquet").height == 6
    assert "daily_values" in cli("sql", input="SHOW TABLES").stdout


@pytest.mark.parametrize(
    "statement", ["DELETE FROM wx.observations", "CREATE TABLE x (a INT)", "DROP VIEW daily"]
)
def test_sql_is_read_only(loaded, statement):
    with pytest.raises(wxetl.WxetlError, match="only reads"):
        loaded.sql(statement)


def test_sql_prompt_survives_a_mistake(loaded):
    ours, theirs = pty.openpty()
    with subprocess.Popen([*WXETL, "sql"], stdin=theirs, stdout=-1, stderr=-1, text=True) as process:
        os.write(ours, b"SELEC;\nSELECT 6 *\n7 AS answer;\n.quit\n")
        out, err = process.communicate(timeout=60)
    assert "42" in out
    assert "syntax error" in err.lower()


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["fill"], 2, "--all"),
        (["fill", "S9"], 2, "no station 'S9'"),
        (["fill", "--all", "--variable", "tmx"], 2, "Did you mean 'tmax'"),
        (["fill", "--all", "--start", "2020-13-01"], 2, "start"),
        (["fill", "--all", "--max-distance", "far"], 2, "max_distance"),
        (["explain", "S01", "1999-01-01"], 2, "runs from 2015-01-01"),
        (["status", "--db", "absent.duckdb"], 1, "no warehouse at"),
        (["export", "--format", "csv", "--output", "weather.duckdb"], 2, "the warehouse itself"),
    ],
)
def test_mistakes_get_a_message_and_the_right_code(loaded, arguments, code, message):
    assert message in cli(*arguments, code=code).stderr


def test_which_warehouse_is_used(monkeypatch):
    assert wxetl.open().path == Path("weather.duckdb").resolve()
    write("project/wxetl.toml", 'db = "data/w.duckdb"')
    assert wxetl.open(config="project/wxetl.toml").path == Path("project/data/w.duckdb").resolve()
    monkeypatch.setenv("WXETL_DB", "env.duckdb")
    assert wxetl.open(config="project/wxetl.toml").path.name == "env.duckdb"
    assert wxetl.open("given.duckdb").path.name == "given.duckdb"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[fill]\nmax_distanse = 3",
            "line 2: fill.max_distanse: there is no such setting. Did you mean 'max_distance'",
        ),
        ("wait = -1", "line 1: wait: input should be greater than or equal to 0"),
        ("db = weather", "not valid TOML"),
    ],
)
def test_bad_settings_are_named(text, message):
    write("wxetl.toml", text)
    with pytest.raises(wxetl.UsageError, match=message):
        wxetl.open()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_saved_by_notepad(encoding):
    write("wxetl.toml", 'db = "é.duckdb"\r\n'.encode(encoding))
    assert wxetl.open().path.name == "é.duckdb"


def test_an_empty_list_is_not_all_stations_and_a_number_is_an_identifier():
    warehouse = load(frame("tmax", **{"7": [1, None, 3], "8": [1, None, 3]}))
    for method in (warehouse.qc, warehouse.fill, warehouse.validate, warehouse.report):
        with pytest.raises(wxetl.UsageError, match="list of stations is empty"):
            method([])
    assert warehouse.fill(7).stations == ["7"]
