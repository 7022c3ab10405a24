"""A real scheduler and two worker processes, on loopback."""

import os
import signal
import socket
from pathlib import Path

import pytest
import xarray
from distributed import Client, LocalCluster
from support import cli, everything, load, terrain

import wxetl
from wxetl.engine import cluster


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

    def kill_one(step, done, _):
        if (step, done) == ("Filling", 1):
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
