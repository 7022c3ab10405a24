"""Helper processes: they change no value, and nothing that befalls them is lost."""

import os
import subprocess
import sys
import warnings
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pytest
from polars.testing import assert_frame_equal
from support import load

import wxetl
from wxetl.budget import Budget
from wxetl.engine import crew, helper
from wxetl.series import DAY, Series, Site, TimeAxis

ROOMY = Budget(2_000_000_000, 2)


@dataclass
class Unit:
    number: int
    #: Of the process that made it.
    pid: int
    mishap: str = ""
    series: tuple = ()
    working_bytes: int = 1


def work(unit):
    if unit.mishap == "error":
        raise KeyError(unit.number)
    if unit.mishap == "warning":
        warnings.warn("look", UserWarning, stacklevel=1)
    if unit.mishap == "death" and os.getpid() != unit.pid:
        os._exit(9)
    return unit.number, os.getpid(), [one.values.sum() for one in unit.series]


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    """Helpers are started after the first unit, and are ready for the second. Gives the units that they got."""
    hire, submit, sent = crew.Crew._hire, helper.Helper.submit, []

    def hire_and_wait(self, *given):
        hire(self, *given)
        assert all(one.ready.wait(60) for one in self.helpers)

    monkeypatch.setattr(crew, "WORTH_S", 0)
    monkeypatch.setattr(crew.Crew, "_hire", hire_and_wait)
    monkeypatch.setattr(
        helper.Helper, "submit", lambda self, f, unit: sent.append(unit) or submit(self, f, unit)
    )
    return sent


def units(mishap=""):
    return [Unit(n, os.getpid(), mishap * (n == 1)) for n in range(12)]


def done(some, budget=ROOMY):
    with closing(crew.Crew(budget)) as team:
        return list(team.map(work, some, len(some)))


def test_results_come_in_order_from_both_processes():
    numbers, pids, _ = zip(*done(units()))
    assert numbers == tuple(range(12))
    assert pids[0] == os.getpid() != pids[1]


def test_the_units_of_a_helper_that_dies_are_done_here():
    assert done(units("death")) == [(n, os.getpid(), []) for n in range(12)]


def test_a_helpers_error_or_warning_is_met_here(eager):
    with pytest.raises(KeyError, match="1"):
        done(units("error"))
    assert eager[0].mishap == "error"
    with pytest.warns(UserWarning, match="look"):
        done(units("warning"))


def test_series_that_a_helper_has_dropped_are_sent_again(monkeypatch):
    monkeypatch.setattr(Budget, "helper_series_bytes", 100)  # one of them
    series = [Series(n, Site("A"), "tmax", TimeAxis(0, DAY, 10), np.full(10, float(n))) for n in range(4)]
    picks = np.random.default_rng(0).integers(4, size=(40, 3)).tolist()

    def one_by_one(team):
        for n, pick in enumerate(picks):
            yield Unit(n, os.getpid(), series=tuple(series[i] for i in pick))
            for reply in list(team.helpers[0].waiting):
                reply.result()

    with closing(crew.Crew(ROOMY)) as team:
        _, pids, sums = zip(*team.map(work, one_by_one(team), 40))
    assert list(sums) == [[10 * i for i in pick] for pick in picks]
    assert os.getpid() not in pids[1:]


@pytest.mark.parametrize("budget", [Budget(500_000_000, 2), Budget(2_000_000_000, 1)])
def test_no_helper_is_started_beyond_the_memory_or_the_workers(budget):
    assert {pid for _, pid, _ in done(units(), budget)} == {os.getpid()}


def test_a_helper_ends_with_a_sender_that_is_killed():
    script = (
        "import os; from wxetl.engine.helper import Helper; import subprocess\n"
        "subprocess.DEVNULL = None\n"  # so the helper holds our pipe of errors open for as long as it lives
        "assert Helper('json', 0).ready.wait(60); os._exit(7)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=90).returncode == 7


def test_helpers_change_no_value(network, eager):
    alone, helped = (load(network.daily, network.stations, name) for name in ("alone", "helped"))
    wxetl.open(alone.path, workers=1).fill()
    assert not eager
    wxetl.open(helped.path, workers=2).fill()
    assert {type(unit).__name__ for unit in eager} == {"CheckTask", "FillTask"}
    for view in ("daily_values", "qc_flags"):
        assert_frame_equal(
            *(one.sql(f"FROM {view} ORDER BY ALL") for one in (alone, helped)), check_exact=True
        )
