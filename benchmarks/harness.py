"""What the benchmarks share. Each prints its figures beside a peer or baseline timed in the same run."""

import compileall
import importlib.util
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl

ROOT = Path(__file__).resolve().parents[1]
#: The commits of wxetl 0.1.0 and 0.2.0.
BASELINE, LAST_RELEASE = "46959a0", "797d3ca"
SHARED = ROOT.parent / "shared"
DATA = SHARED / "data"
BENCH = SHARED / "bench"
WXETL = [sys.executable, "-m", "wxetl"]
SEEDS = tuple(map(int, os.environ.get("SEEDS", "1,2,3").split(",")))
# As after an installation, whatever PYTHONDONTWRITEBYTECODE says.
compileall.compile_dir(ROOT / "wxetl", quiet=1)


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float
    cpu_seconds: float

    def __add__(self, other: "Cost") -> "Cost":
        peak = max(self.peak_gb, other.peak_gb)
        return Cost(self.seconds + other.seconds, peak, self.cpu_seconds + other.cpu_seconds)

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s  {self.cpu_seconds:7.2f} s CPU  {self.peak_gb:5.2f} GB"


# A child's peak memory starts at its parent's, so commands are started from a small process.
# The peaks of the command's worker processes are added to its own.
_LAUNCHER = """
import contextlib, pathlib, re, resource, subprocess, sys, threading, time
began, helpers = time.perf_counter(), [0]
command = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)

def watch():
    while not time.sleep(0.2):
        with contextlib.suppress(OSError, TypeError):
            pids = pathlib.Path(f"/proc/{command.pid}/task/{command.pid}/children").read_text().split()
            texts = [pathlib.Path(f"/proc/{pid}/status").read_text() for pid in pids]
            helpers.append(sum(int(re.search(r"VmHWM:\\s*(\\d+)", text)[1]) for text in texts))

threading.Thread(target=watch, daemon=True).start()
code = command.wait()
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, used.ru_maxrss + max(helpers), used.ru_utime + used.ru_stime)
sys.exit(code)
"""


def measure(command: list[str]) -> Cost:
    done = subprocess.run([sys.executable, "-S", "-c", _LAUNCHER, *command], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(command[:8])} failed:\n{done.stderr}")
    seconds, kilobytes, cpu_seconds = done.stdout.split()
    return Cost(float(seconds), int(kilobytes) * 1024 / 1e9, float(cpu_seconds))


def wxetl(*arguments: object) -> Cost:
    return measure([*WXETL, *map(str, arguments)])


@cache
def _released(commit: str) -> tempfile.TemporaryDirectory:
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True, check=True)
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive.stdout, check=True)
    compileall.compile_dir(Path(folder.name, "wxetl"), quiet=1)
    return folder


def baseline(*arguments: object, commit: str = BASELINE) -> Cost:
    """The same command of a release, by default wxetl 0.1.0, out of this repository's history."""
    return measure(as_released([*WXETL, *map(str, arguments)], commit))


def as_released(command: list[str], commit: str = BASELINE) -> list[str]:
    return ["env", f"PYTHONPATH={_released(commit).name}", *command]


def show_ratio(label: str, ours: Cost, theirs: Cost, target: str = "") -> None:
    wall, cpu = ours.seconds / theirs.seconds, ours.cpu_seconds / theirs.cpu_seconds
    show(label, f"{ours}  {wall:.2f}x {theirs.seconds:.2f} s ({cpu:.2f}x CPU)", target)


def show(label: str, figure: object, target: str = "") -> None:
    print(f"{label:58} {figure}{'   target: ' + target if target else ''}", flush=True)


def show_mean(label, results):
    print(f"{label}, mean of seeds {SEEDS}")
    for row in results[0]:
        found = [r[row] for r in results if row in r]
        figures = (f"{key} {np.mean([r[key] for r in found if key in r]):.4g}" for key in found[0])
        print(f"  {row:30}", "  ".join(figures), flush=True)


def load_scorer():
    """The shared scorer as a module, set to run this checkout."""
    sys.dont_write_bytecode = True
    os.environ["WXETL"] = shlex.join(WXETL)
    spec = importlib.util.spec_from_file_location("score", BENCH / "score.py")
    module = sys.modules["score"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@contextmanager
def timed(label: str) -> Iterator[list[float]]:
    """Times a block in this process; the seconds are put in the list."""
    seconds: list[float] = []
    began = time.perf_counter()
    yield seconds
    seconds.append(time.perf_counter() - began)
    show(label, f"{seconds[0]:7.2f} s")


@contextmanager
def scratch() -> Iterator[None]:
    home = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(home)


def write_network(
    folder: Path, stations: int, years: int, variables=("tmax", "tmin", "precip", "wind_speed")
) -> None:
    """A generated network at one station per 324 km², one CSV file each."""
    from wxetl.synthetic import Weather

    weather = Weather(date(2025 - years, 1, 1), round(years * 365.25), seed=1)
    sites = weather.stations(stations)
    folder.mkdir()
    sites.write_csv(folder / "stations.csv")
    for n, site in enumerate(sites.iter_rows(named=True)):
        rows = weather.with_outages(weather.at(site, n), n).select("station_id", "date", *variables)
        rows.write_csv(folder / f"{site['station_id']}.csv")


def apart_from_fresh(kept, fresh):
    """Show how a warehouse's daily values differ from those of a new one."""
    old, new = (one.sql("FROM daily_values ORDER BY station_id, date, variable") for one in (kept, fresh))
    both = new.with_columns(apart=(old["value"] - new["value"]).abs(), same=old["origin"] == new["origin"])
    show("  values of another origin", f"{(~both['same']).sum():,}", "0")
    estimates = both.filter("same", origin="estimated")
    for label, rain, limit in (("temperatures, °C", False, 0.3), ("rain, mm", True, 0.7)):
        apart = estimates.filter((pl.col("variable") == "precip") == rain)["apart"]
        beyond = f"{(apart > limit).sum():,} of {apart.len():,} beyond {limit}"
        show(
            f"  estimated {label}",
            f"99 % within {apart.quantile(0.99):.3f}, at most {apart.max():.2f}; {beyond}",
        )
