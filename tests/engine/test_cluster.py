"""A real scheduler and two worker processes, on loopback."""

import os
import signal
import socket
from contextlib import contextmanager
from pathlib import Path

import pytest
import xarray
from distributed import Client, LocalCluster
from support import cli, everything, load, terrain

import wxetl
from wxetl.engine import cluster, runner
from wxetl.steps.tasks import check
from wxetl.warehouse.store import Store


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "memory_limit": None,
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        Client(local, set_as_default=False) as one,
    ):
        yield one


def test_the_values_equal_a_local_run_also_when_a_worker_dies(client, network):
    local, _ = load(network.daily, network.stations), load(network.daily, network.stations, "remote")
    remote = wxetl.open("remote.duckdb", scheduler=client.scheduler.address)
    pids = list(client.run(os.getpid).values())
    assert os.getpid() not in pids

    killed = []

    def kill_one(step, done, _):
        if step == "Filling" and done and not killed:
            killed.append(pids[0])
            os.kill(pids[0], signal.SIGKILL)

    remote.progress = kill_one
    grid = terrain("dem.asc", network.stations)
    for warehouse in (local, remote):
        warehouse.fill()
        warehouse.validate(method="idw", variables="tmax")
        warehouse.interpolate(
            grid=grid, output=f"{warehouse.path.stem}.nc", start="2018-06-01", end="2018-06-20"
        )
    assert pids[0] not in client.run(os.getpid).values()
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 6
    assert everything(remote).equals(everything(local))
    scores = "SELECT station_id, rmse FROM validation ORDER BY ALL"
    assert remote.sql(scores).equals(local.sql(scores))
    assert xarray.load_dataset("remote.nc").equals(xarray.load_dataset("weather.nc"))


def test_workers_without_the_folder_get_their_data_through_the_scheduler(client, network, monkeypatch):
    local, _ = load(network.daily, network.stations), load(network.daily, network.stations, "remote")
    shared, carried, write = Store.shared, [], runner.write

    @contextmanager
    def elsewhere(store):
        with shared(store) as path:
            yield path.with_name("on another machine")

    local.fill()
    monkeypatch.setattr(Store, "shared", elsewhere)
    monkeypatch.setattr(runner, "WORTH_SHARING_S", 0)
    monkeypatch.setattr(
        runner, "write", lambda task, *rest: carried.append(type(task).__name__) or write(task, *rest)
    )
    monkeypatch.delattr(check, "examine")  # the checks themselves still run on the workers
    remote = wxetl.open("remote.duckdb", scheduler=client.scheduler.address)
    remote.fill()
    assert set(carried) == {"CheckTile", "FillTile"}
    assert everything(remote).equals(everything(local))


def test_an_unreachable_scheduler_is_a_clear_error(loaded, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.5)
    before = Path("weather.duckdb").read_bytes()
    with socket.socket() as held:  # bound, so that the port is ours, but not listening
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(wxetl.WxetlError, match=f"No Dask scheduler answers at {address}"):
            wxetl.open(scheduler=address).fill()
    assert Path("weather.duckdb").read_bytes() == before
    assert "--scheduler" in cli("fill", "--help").stdout
