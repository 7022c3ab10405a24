import json
import os
import re
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import cli, everything, frame, in_a_row, project, values_of, write

import wxetl
from wxetl.config import load_config
from wxetl.model import reference
from wxetl.readers import sources

COLUMNS = ("station_id", "date", "tmax", "tmin", "precip")


@pytest.fixture
def split(network):
    """The record up to 15 days before its end, and those days."""
    rows = network.daily.select(COLUMNS)
    last = rows["date"].max()
    nights = [last - timedelta(n) for n in range(14, -1, -1)]
    return rows.filter(pl.col("date") < nights[0]), nights, network.truth.select(COLUMNS)


def night_file(truth, day, absent=()):
    rows = truth.filter(pl.col("date") == day, ~pl.col("station_id").is_in(list(absent)))
    return write(f"input/{day}.csv", rows.write_csv())


def test_the_template_is_valid_as_it_stands_and_with_every_setting_switched_on():
    cli("init")
    assert load_config(Path("wxetl.toml")).ingest.paths == ["input"]
    everything_on = write("on.toml", re.sub(r"(?m)^#(?=\S)", "", Path("wxetl.toml").read_text()))
    assert load_config(everything_on).qc.edits[0].value == -0.8
    assert "left as it is" in cli("init", code=2).stderr


def test_a_run_needs_no_terminal_environment_or_working_folder(network, tmp_path):
    settings = 'log = "run.log"\n[report]\noutput = "pages"\n[[export]]\nformat = "csv"\noutput = "out.csv"\n'
    project(network.daily.select(COLUMNS), network.stations, settings, "site")
    Path("elsewhere").mkdir()
    command = ("run", "--config", tmp_path / "site/wxetl.toml")
    done = cli(*command, env={}, cwd="elsewhere")
    assert (done.stdout, done.stderr) == ("", "")
    assert not list(Path("elsewhere").iterdir())
    made = [Path("site", name) for name in ("weather.duckdb", "pages/index.html", "out.csv")]
    stamps = [path.stat().st_mtime_ns for path in made]
    again = json.loads(cli(*command, "--json", env={}).stdout)
    assert (again["status"], again["files_loaded"], again["stations_refitted"]) == ("ok", 0, 0)
    assert [path.stat().st_mtime_ns for path in made] == stamps
    assert len(Path("site/run.log").read_text().splitlines()) == 2
    made[2].unlink()
    cli(*command)
    assert made[2].exists()


def test_fifteen_nights_and_a_refit_equal_one_fresh_run(network, split):
    history, nights, truth = split
    warehouse = project(history, network.stations)
    warehouse.run()
    before = everything(warehouse)
    for n, day in enumerate(nights):
        night_file(truth, day, absent=[f"S0{n % 6 + 1}"])
        if n % 4 == 3:  # the station that was absent three nights ago reports late
            night_file(truth, nights[n - 3])
        if n % 7 == 6:
            night_file(truth.with_columns(pl.col("tmax") + 0.3), nights[n - 5], absent=["S02"])
        assert warehouse.run().fill.refitted == []
    after = everything(warehouse)
    assert after["value"].null_count() == 0
    assert after["date"].max() == nights[-1]
    assert after.filter(pl.col("date") >= nights[0], pl.col("origin") == "estimated").height >= 3 * 8
    # New readings have a say in the gaps that reach into the ten days before them, and in no others.
    reached = warehouse.sql(
        "SELECT min(first_time)::DATE FROM gaps WHERE last_time >= ?", [nights[0] - timedelta(11)]
    )
    settled = pl.col("date") < reached.item()
    kept = ["station_id", "date", "variable", "value", "origin", "lower", "upper"]
    assert_frame_equal(
        after.filter(settled).select(kept), before.filter(settled).select(kept), check_exact=True
    )

    warehouse.run(refit=True)
    fresh = wxetl.open("fresh.duckdb")
    fresh.run()
    assert_frame_equal(
        everything(warehouse).drop("run_id", strict=False),
        everything(fresh).drop("run_id", strict=False),
        check_exact=True,
    )
    flags = "FROM qc_flags ORDER BY ALL"
    assert (
        warehouse.sql(flags)
        .drop("run_id", strict=False)
        .equals(fresh.sql(flags).drop("run_id", strict=False))
    )


def test_a_refit_forgets_what_was_asked_for_by_hand(network):
    warehouse = project(network.daily.select(COLUMNS), network.stations)
    warehouse.run()
    fresh = everything(warehouse)
    warehouse.qc(strict=True, zscore=2)
    warehouse.fill(derive=True)
    assert "rs" in everything(warehouse)["variable"]
    warehouse.run(refit=True)
    assert_frame_equal(everything(warehouse), fresh, check_exact=True)


def test_a_stored_model_serves_a_new_day_until_the_late_reading_comes(network, split):
    history, nights, truth = split
    warehouse = project(history, network.stations)
    warehouse.run()
    night_file(truth, nights[0], absent=["S03"])
    assert warehouse.run().fill.refitted == []
    true = truth.filter(station_id="S03", date=nights[0])["tmax"].item()
    last = values_of(warehouse, "S03", "tmax").row(-1, named=True)
    assert (last["date"], last["origin"]) == (nights[0], "estimated")
    assert last["value"] == pytest.approx(true, abs=2.5)
    night_file(truth, nights[0])
    warehouse.run()
    last = values_of(warehouse, "S03", "tmax").row(-1, named=True)
    assert (last["value"], last["origin"], last["lower"]) == (true, "observed", None)


def test_a_fault_in_the_new_day_is_rejected_and_filled_without_a_new_fit(network, split, monkeypatch):
    history, nights, truth = split
    warehouse = project(history, network.stations)
    warehouse.run()
    monkeypatch.delattr(reference, "fit_ridge")
    wrong = pl.when(pl.col("station_id") == "S02").then(pl.col("tmax") + 15).otherwise("tmax")
    night_file(truth.with_columns(tmax=wrong), nights[0])
    warehouse.run()
    assert values_of(warehouse, "S02", "tmax")["origin"][-1] == "estimated"


def test_a_fault_in_a_revision_far_back_is_rejected(network, split):
    history, _, truth = split
    warehouse = project(history, network.stations)
    warehouse.run()
    day = history["date"].min() + timedelta(200)
    wrong = truth.filter(station_id="S02", date=day).with_columns(pl.col("tmax") + 15)
    write("input/history.csv", pl.concat([history.remove(station_id="S02", date=day), wrong]).write_csv())
    assert warehouse.run().fill.refitted == []
    found = values_of(warehouse, "S02", "tmax").filter(date=day)
    assert found.select("raw", "origin").row(0) == (pytest.approx(wrong["tmax"].item()), "estimated")


def test_a_run_reads_only_files_that_were_written_to(monkeypatch):
    monkeypatch.setattr(sources, "_COARSEST_CLOCK_S", 0)
    read, original = [], sources.Source.blocks
    monkeypatch.setattr(
        sources.Source, "blocks", lambda source, *size: read.append(source.name) or original(source, *size)
    )
    warehouse = project(frame("tmax", A=[1, 2, 3]), in_a_row("A"), "[fill]\nqc = false")
    warehouse.run()

    def names_read(**options):
        read.clear()
        warehouse.run(**options)
        return set(read)

    assert names_read() == set()
    assert names_read(refit=True) == {"history.csv", "stations.csv"}
    # A copy that keeps the size and the time of modification, as rsync -t can.
    path = Path("input/history.csv")
    before = path.stat()
    path.write_text(path.read_text().replace("3.0", "4.0"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    os.utime("input/stations.csv", (0, 0))
    assert names_read() == {"history.csv", "stations.csv"}
    assert values_of(warehouse, "A", "tmax")["value"].to_list() == [1, 2, 4]
    assert names_read() == set()


def test_a_night_with_nothing_new_imports_nothing_heavy():
    project(frame("tmax", A=[1, 2, 3]), in_a_row("A")).run()
    code = "import sys, wxetl; wxetl.open().run(); print({'polars', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_changed_settings_and_a_grown_record_refit(network, split):
    history, nights, truth = split
    project(history, network.stations, "[fill]\nrefit_days = 3\n").run()
    refitted = []
    for day in nights[:3]:
        night_file(truth, day)
        refitted.append(len(wxetl.open().run().fill.refitted))
    assert refitted == [0, 0, 6]
    write("wxetl.toml", '[ingest]\npaths = ["input"]\n[fill]\nmethod = "mlr"\n')
    warehouse = wxetl.open()
    warehouse.run()
    assert (
        warehouse.sql("SELECT DISTINCT method FROM daily_values WHERE origin = 'estimated'").item() == "mlr"
    )
    night_file(truth, nights[3], absent=["S01"])
    warehouse.run()
    assert values_of(warehouse, "S01", "tmax").select("date", "method").row(-1) == (nights[3], "mlr")


def test_the_check_fails_after_a_failed_run_and_for_a_silent_station(network, split):
    history, nights, truth = split
    warehouse = project(history, network.stations)
    warehouse.run()
    bad = write("input/bad.csv", "station_id,date,tmax\nS01,2024-13-45,3\n")
    assert "bad.csv" in cli("run", code=3).stderr
    assert "last run failed" in cli("status", "--check", code=1).stdout
    bad.unlink()
    for day in nights[:10]:
        night_file(truth, day, absent=["S04"])
    assert any("S04 is silent" in warning for warning in warehouse.run().warnings)
    assert "S04" in cli("status", "--check", code=1).stdout
    night_file(truth, nights[10])
    warehouse.run()
    cli("status", "--check")


@pytest.mark.filterwarnings("ignore::wxetl.WxetlWarning")
def test_a_removed_station_leaves_what_a_warehouse_without_it_has(network):
    rows = network.daily.select(COLUMNS)
    warehouse = project(rows, network.stations)
    warehouse.run()
    cli("remove", "S02")
    for view in ("stations", "daily_values", "qc_flags", "neighbors"):
        assert warehouse.sql(f"FROM {view} WHERE station_id = 'S02'").is_empty(), view
    assert "S02 was removed" in cli("explain", "S02", "2016-01-01", code=2).stderr
    assert any("kept out of ingests: S02" in note for note in warehouse.status().notes)
    warehouse.run()
    others = pl.col("station_id") != "S02"
    without = project(rows.filter(others), network.stations.filter(others), folder="without")
    without.run()
    kept = ["station_id", "date", "variable", "value", "origin"]
    assert_frame_equal(everything(warehouse).select(kept), everything(without).select(kept))
    cli("remove", "S02", "--undo")
    warehouse.run()
    assert values_of(warehouse, "S02", "tmax")["value"].null_count() == 0


def test_a_removed_file_gives_back_what_it_had_overruled_and_stays_out(network):
    warehouse = project(network.daily.select(COLUMNS), network.stations)
    warehouse.run()
    original = values_of(warehouse, "S01", "tmin").filter(origin="observed").row(-1, named=True)
    later = original["date"] + timedelta(400)
    write(
        "input/wrong.csv",
        f"station_id,date,tmin\nS01,{original['date']},{original['value'] - 1:.1f}\nS01,{later},1\n",
    )
    warehouse.run()
    assert everything(warehouse)["date"].max() == later
    assert warehouse.remove(files="input/wrong.csv").files == ["input/wrong.csv"]
    warehouse.run()
    assert (
        values_of(warehouse, "S01", "tmin").filter(date=original["date"])["value"].item() == original["value"]
    )
    assert everything(warehouse)["date"].max() == network.daily["date"].max()
    assert "input/history.csv" in cli("remove", "--file", "input/histori.csv", code=2).stderr


def test_refitting_again_and_again_does_not_grow_the_file(network):
    warehouse = project(
        network.daily.select(COLUMNS[:3]), network.stations, '[fill]\nmethod = "idw"\nqc = false\n'
    )
    sizes = []
    for _ in range(16):
        warehouse.run(refit=True)
        sizes.append(warehouse.path.stat().st_size)
    assert max(sizes[8:]) <= 1.25 * max(sizes[:8])
