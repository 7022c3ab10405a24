"""Check and fill a network on one Dask worker process and on two, and find the share that stays serial.

python benchmarks/cluster.py [STATIONS:YEARS | NETWORK]
"""

import os
import shutil
import sys
import time
from pathlib import Path

from distributed import Client, LocalCluster
from harness import DATA, scratch, show, show_ratio, write_network, wxetl


def load_steps():
    """A worker that is kept running has imported these already."""
    import scipy.optimize  # noqa: F401

    import wxetl.engine.final_values
    import wxetl.steps.fill  # noqa: F401


def on_workers(count):
    """The cost of the command itself, and the CPU seconds of the workers and of the scheduler."""
    shutil.copy("ingested.duckdb", "weather.duckdb")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=count, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        del os.environ["MALLOC_TRIM_THRESHOLD_"]  # Dask sets it here too, but it is meant for the workers
        client.run(load_steps)
        workers, scheduler = sum(client.run(time.process_time).values()), time.process_time()
        cost = wxetl("fill", "--all", "--scheduler", cluster.scheduler_address)
        return cost, sum(client.run(time.process_time).values()) - workers, time.process_time() - scheduler


if __name__ == "__main__":  # the workers import this file
    name = (sys.argv[1:] or ["120:50"])[0]
    with scratch():
        if ":" in name:
            write_network(Path("input"), *map(int, name.split(":")), ("tmax", "tmin", "precip"))
            wxetl("ingest", "input", "--db", "ingested.duckdb")
        else:
            folder = DATA / "networks" / name
            wxetl(
                "ingest",
                folder / "daily.parquet",
                "--stations",
                folder / "stations.csv",
                "--db",
                "ingested.duckdb",
            )
        (one, workers, scheduler), (two, _, _) = on_workers(1), on_workers(2)
        shutil.copy("ingested.duckdb", "weather.duckdb")
        local = wxetl("fill", "--all")
    show(f"{name}, one worker", one)
    show("two workers", f"{two}  {one.seconds / two.seconds:.2f} times as fast", "1.7")
    show_ratio("no cluster, beside two workers", local, two)
    total = one.cpu_seconds + workers + scheduler
    for label, seconds in (
        ("the workers", workers),
        ("the scheduler", scheduler),
        ("the command, which plans and appends", one.cpu_seconds),
    ):
        show(f"CPU of {label}", f"{seconds:7.2f} s  {100 * seconds / total:.0f} %")
    show(
        "the command's CPU, over that of a fill without a cluster",
        f"{100 * one.cpu_seconds / local.cpu_seconds:7.1f} %",
        "10 %",
    )
    # The scheduler is a process of its own, so the slower of the two sets the pace.
    show(
        "most that any number of workers can gain over one core",
        f"{total / max(one.cpu_seconds, scheduler):7.1f} times",
    )
