"""--workers and --memory-limit. benchmarks/scale.py measures what a large network takes."""

import gc
import sys
import threading
import time
from dataclasses import dataclass

import numpy as np
import pytest
from polars.testing import assert_frame_equal
from support import cli, everything, load

from wxetl.budget import Budget
from wxetl.engine import tiles
from wxetl.engine.threads import in_threads
from wxetl.warehouse import models
from wxetl.warehouse.store import Store


@dataclass
class Unit:
    number: int
    working_bytes: int


def most_at_once(budget, size):
    lock, running, counts = threading.Lock(), set(), []

    def work(unit):
        with lock:
            running.add(unit.number)
            counts.append(len(running))
        time.sleep(0.01)
        with lock:
            running.remove(unit.number)
        return unit.number

    assert list(in_threads(work, (Unit(n, size) for n in range(20)), budget)) == list(range(20))
    return max(counts)


def test_no_more_units_run_than_there_are_workers():
    assert most_at_once(Budget(2_000_000_000, 3), 1) <= 3


def test_no_more_units_run_than_fit_and_one_that_is_too_large_runs_alone():
    budget = Budget(2_000_000_000, 8)
    assert most_at_once(budget, budget.work_bytes // 2) <= 2
    assert most_at_once(budget, 10 * budget.limit_bytes) == 1


def test_the_size_of_the_batches_changes_no_value(network, monkeypatch):
    roomy = load(network.daily, network.stations, "roomy")
    roomy.fill()
    for name, size in (
        ("values", 2000),
        ("rows", 500),
        ("stations", 2),
        ("cache_bytes", 100_000),
        ("work_bytes", 1),
    ):
        monkeypatch.setattr(Budget, name, size)
    tight = load(network.daily, network.stations, "tight")
    tight.fill()
    for view in ("daily_values", "qc_flags"):
        assert_frame_equal(
            *(one.sql(f"FROM {view} ORDER BY ALL") for one in (roomy, tight)), check_exact=True
        )
    files = [one.export(format="csv", output=f"{n}.csv").files[0] for n, one in enumerate((roomy, tight))]
    assert files[0].read_text() == files[1].read_text()
    assert everything(tight)["value"].null_count() == 0


def test_a_finished_station_leaves_no_array_behind(loaded, monkeypatch):
    targets, plan = [], tiles.tiles
    monkeypatch.setattr(tiles, "tiles", lambda given, *rest: targets.extend(given) or plan(given, *rest))
    loaded.fill()
    assert [sorted(vars(target.times)) for target in targets] == [["size", "start", "step"]] * 12


def test_no_array_waits_for_the_collector_of_cycles(loaded):
    """It goes by the number of objects, and a large network's arrays would fill the memory before it ran."""
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        loaded.fill()
        gc.collect()
        held = [
            part
            for part in gc.get_referents(*gc.garbage)
            if isinstance(part, np.ndarray) and part.size > 1000
        ]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert len(held) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
def test_what_cannot_be_cut_to_the_limit_gets_a_warning(loaded):
    query = "SELECT repeat('x', 1000) || range AS text FROM range({})"
    options = ("--memory-limit", "500MB", "--output", "text.parquet")
    assert "--memory-limit" not in cli("sql", query.format(10), *options).stderr
    assert "more than --memory-limit" in cli("sql", query.format(600_000), *options).stderr


def test_a_model_among_many_is_read_within_the_least_memory(loaded):
    rng = np.random.default_rng(0)
    fitted = {(f"N{n}", 86400): rng.integers(16, size=60_000, dtype="u1").tobytes() for n in range(1000)}
    with Store(loaded.path, Budget(2_000_000_000, 1), write=True) as store:
        store.run("fill/replace_models", fitted=models.pieces([*fitted.items(), (("none", 86400), None)]))
    with Store(loaded.path, Budget(500_000_000, 1), write=False) as store:
        assert models.of(store, ["N7", "none"], 86400) == {("N7", 86400): fitted["N7", 86400]}
