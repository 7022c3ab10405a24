"""Whatever befalls a run, nothing is lost, and the next one succeeds."""

import contextlib
import copy
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import polars as pl
import pytest
from support import WXETL, bound_by_permissions, cli, everything, project, write

import wxetl

#: Set KILLS=50 for the full trial.
KILLS = int(os.environ.get("KILLS", "4"))
KEPT = ["station_id", "date", "variable", "value", "origin"]
OUTPUTS = (
    '[[export]]\nformat = "csv"\noutput = "out.csv"\n[[export]]\nformat = "climpact"\noutput = "climpact"\n'
)


class Site:
    """A warehouse that holds three years, with a fourth waiting in its input folder."""

    def __init__(self, network):
        rows = network.daily.select("station_id", "date", "tmax", "tmin", "precip")
        early = pl.col("date").dt.year() < rows["date"].max().year
        self.warehouse = project(rows.filter(early), network.stations, OUTPUTS, "site")
        self.warehouse.run()
        self.before = self.values()
        rows.filter(~early).write_csv("site/input/new.csv")
        shutil.copytree("site", "start")
        self.warehouse.run()
        self.after, self.files, self.export = self.values(), self.listing(), Path("site/out.csv").read_bytes()
        self.reset()

    def reset(self):
        shutil.rmtree("site")
        shutil.copytree("start", "site")

    def values(self):
        return everything(self.warehouse).select(KEPT)

    def listing(self):
        return sorted(Path("site").rglob("*"))

    def start(self, *options):
        return subprocess.Popen([*WXETL, "run", *options], cwd="site", stderr=subprocess.PIPE, text=True)

    def recovers(self):
        assert not self.warehouse.run().failures
        assert self.values().equals(self.after)
        assert Path("site/out.csv").read_bytes() == self.export
        assert self.listing() == self.files


@pytest.fixture(scope="module")
def first_site(network, tmp_path_factory):
    with contextlib.chdir(folder := tmp_path_factory.mktemp("mishaps")):
        return Site(network), folder


@pytest.fixture
def site(first_site):
    made, folder = first_site
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    own = copy.copy(made)
    own.warehouse = wxetl.open(config="site/wxetl.toml")
    return own


def test_killed_at_random_moments(site):
    began = time.monotonic()
    cli("run", cwd="site")
    lasts, rng, stopped = time.monotonic() - began, random.Random(1), 0
    for n in range(KILLS):
        site.reset()
        process = site.start()
        time.sleep(lasts * (n + rng.random()) / KILLS)
        process.send_signal(signal.SIGKILL if n % 2 else signal.SIGTERM)
        assert "Traceback" not in process.communicate(timeout=60)[1]
        stopped += process.returncode != 0
        assert site.values().equals(site.before) or site.values().equals(site.after)
        site.recovers()
    assert stopped


@pytest.mark.parametrize("share", [0.3, 1.02])
def test_a_full_disk(site, share):
    """A limit on file size fails writes as a full disk does: during the copy, or during the work."""
    size = int(site.warehouse.path.stat().st_size * share)
    done = cli(
        "run", cwd="site", code=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    )
    assert "space" in done.stderr
    assert site.values().equals(site.before)
    cli("status", "--check", cwd="site", code=1)
    site.recovers()


def test_a_read_only_folder(site):
    Path("site").chmod(0o555)
    try:
        assert "site" in cli("run", cwd="site", code=1, preexec_fn=bound_by_permissions).stderr
        assert site.values().equals(site.before)
    finally:
        Path("site").chmod(0o755)
    site.recovers()


def test_a_file_that_is_still_being_written(site):
    path = Path("site/input/new.csv")
    whole = path.read_text()
    lines = whole.splitlines(keepends=True)
    cut = next(n for n, line in enumerate(lines) if n > 200 and len(line.rstrip().rsplit(",")[-1]) > 3)
    path.write_text("".join(lines[:cut]) + lines[cut][:-4])  # ends within a number, which is itself a number
    writer = threading.Timer(2.5, path.write_text, [whole])
    writer.start()
    assert "still being written" in site.warehouse.run().warnings[0]
    writer.join()
    assert site.values().equals(site.before)
    site.recovers()


def test_two_runs_at_once(site):
    runs = [site.start(), site.start()]
    assert [(run.communicate(timeout=120)[1], run.returncode) for run in runs] == [("", 0), ("", 0)]
    assert site.warehouse.sql("SELECT count(*) FROM runs WHERE command = 'fill'").item() == 2
    site.recovers()


def test_a_shell_that_holds_the_warehouse_for_writing(site):
    script = (
        "import duckdb; con = duckdb.connect('site/weather.duckdb'); "
        "con.execute('CREATE TABLE mine AS SELECT 7 AS n'); print(flush=True); input(); con.close()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as shell:
        shell.stdout.readline()
        assert str(shell.pid) in cli("run", "--wait", "0.5", cwd="site", code=75).stderr
        shell.communicate(b"\n")
    site.recovers()
    assert site.warehouse.sql("FROM mine").item() == 7


@pytest.mark.parametrize("damage", ["cut", "overwritten", "text"])
def test_a_damaged_warehouse_is_reported_and_left_alone(site, damage):
    good = site.warehouse.path.read_bytes()
    bad = {
        "cut": good[: len(good) // 2],
        "overwritten": good[:20_000] + bytes(len(good) - 20_000),
        "text": b"a,b\n" * 9,
    }
    write(site.warehouse.path, bad[damage])
    assert "damaged" in cli("run", cwd="site", code=1).stderr
    assert site.warehouse.path.read_bytes() == bad[damage]
    with pytest.raises(wxetl.WxetlError, match="damaged"):
        site.values()
