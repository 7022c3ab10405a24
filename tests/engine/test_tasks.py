"""Tasks in worker processes: they change no value, and nothing that befalls one is lost."""

import os
import resource
import signal
import subprocess
import sys
import warnings
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import load

import wxetl
from wxetl.budget import Budget
from wxetl.engine import workers
from wxetl.engine.runner import Runner
from wxetl.engine.tasks import Task
from wxetl.warehouse.file import WarehouseFile

ROOMY = Budget(2_000_000_000, 2)


@dataclass
class Probe(Task):
    number: int
    mishap: str = ""
    stations = 1

    def read(self, snapshot):
        return snapshot.con.execute("SELECT count(*) FROM wx.stations").fetchall()

    def compute(self, inputs):
        if self.mishap == "error":
            raise KeyError(self.number)
        if self.mishap == "warning":
            warnings.warn("look", UserWarning, stacklevel=1)
        if self.mishap == "death":
            os._exit(9)
        if self.mishap == "full disk":
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, resource.RLIM_INFINITY))
        row = {"number": self.number, "pid": os.getpid(), "stations": inputs[0][0]}
        return {
            "rows": pl.DataFrame([row]),
            "bulk": pl.DataFrame({"x": np.random.default_rng(0).random(1000)}),
        }


def rows_of(runner, mishap=""):
    some = [Probe(n, mishap * (n == 1)) for n in range(9)]
    return pl.concat(one["rows"].frame() for one in runner.run("", some, 9, runner.place(100)))


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    monkeypatch.setattr("wxetl.engine.runner.WORTH_STARTING_S", 0)


def test_results_errors_and_warnings_come_back_and_a_mishap_changes_nothing(loaded):
    before = loaded.path.read_bytes()
    file = WarehouseFile(loaded.path, 0, ROOMY)

    def attempt():
        with file.writing() as change, closing(Runner(change, ROOMY, None, lambda *_: None)) as runner:
            change.write().con.execute("DELETE FROM wx.stations WHERE station_id = 'S01'")
            with pytest.warns(UserWarning, match="look"):
                rows = rows_of(runner, "warning")
            assert rows["number"].to_list() == list(range(9))
            assert rows["pid"][0] == os.getpid() != rows["pid"][1]
            assert set(rows["stations"]) == {5}  # they see what the command has written so far
            with pytest.raises(KeyError, match="1"):
                rows_of(runner, "error")
            with pytest.raises(wxetl.WarehouseError, match="disk is full"):
                rows_of(runner, "full disk")
            pool = runner.place(100).pool
            list(pool.map([(None, (Probe(0, "death").compute, []))]))

    with pytest.raises(wxetl.WxetlError, match="A worker process died"):
        attempt()
    assert loaded.path.read_bytes() == before
    assert not Path("weather.duckdb.work").exists()


@pytest.mark.parametrize(
    ("budget", "unit_bytes", "count"),
    [
        (Budget(500_000_000, 2), 0, 1),
        (Budget(2_000_000_000, 1), 0, 1),
        (Budget(2_000_000_000, 8), 0, 4),
        (ROOMY, 10**9, 1),
    ],
)
def test_no_worker_is_started_beyond_the_memory_or_the_cores(budget, unit_bytes, count):
    assert budget.workers(unit_bytes) == count


def test_a_worker_ends_with_a_command_that_is_killed_and_never_runs_its_script():
    # The workers hold our pipes open for as long as they live.
    Path("script.py").write_text(
        "import os; from wxetl.engine.workers import Workers\n"
        "print('once', flush=True); pool = Workers(1); list(pool.map([(None, (os.getpid,))])); os._exit(7)"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, timeout=90)
    assert (done.returncode, done.stdout) == (7, b"once\n")


def test_workers_change_no_value_in_a_folder_of_any_name(network, monkeypatch):
    submit, sent = workers.Workers.submit, []
    monkeypatch.setattr(workers.Workers, "submit", lambda *given: sent.append(1) or submit(*given))
    Path(folder := "it's [a]=*").mkdir()
    alone, shared = (load(network.daily, network.stations, name) for name in ("alone", "shared"))
    shared = wxetl.open(shared.path.rename(f"{folder}/shared.duckdb"), workers=2)
    wxetl.open(alone.path, workers=1).fill()
    assert not sent
    shared.fill()
    assert len(sent) >= 4  # the checks, the fill, the final values and the correlations
    for view in ("daily_values", "daily", "monthly", "qc_flags", "neighbors"):
        assert_frame_equal(
            *(one.sql(f"FROM {view} ORDER BY ALL") for one in (alone, shared)), check_exact=True
        )
