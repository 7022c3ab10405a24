import gc
import os
import runpy

import pytest
from polars.testing import assert_frame_equal
from support import ROOT, load

import wxetl
from wxetl import synthetic
from wxetl.budget import Budget
from wxetl.engine import final_values, runner
from wxetl.warehouse import schema
from wxetl.warehouse.file import WarehouseFile
from wxetl.warehouse.store import Store, to_frame

LOOPBACK = ROOT / "tests" / "loopback"
runpy.run_path(str(LOOPBACK / "sitecustomize.py"))
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(LOOPBACK), os.environ.get("PYTHONPATH")]))
# A proxy on this machine would carry a request off it.
for _name in [name for name in os.environ if name.lower() in ("http_proxy", "https_proxy", "all_proxy")]:
    del os.environ[_name]


# With a core for each process of pytest-xdist, the libraries start no threads that would only take turns.
if (_worker := os.environ.get("PYTEST_XDIST_WORKER")) and hasattr(os, "sched_setaffinity"):
    _cores = sorted(os.sched_getaffinity(0))
    if len(_cores) <= int(os.environ["PYTEST_XDIST_WORKER_COUNT"]):
        os.sched_setaffinity(0, [_cores[int(_worker.removeprefix("gw")) % len(_cores)]])


def pytest_collection_finish():
    """As in the command: the collector would otherwise walk all the imported modules over and over."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith(("WXETL_", "AEMET_"))]:
        monkeypatch.delenv(name)


@pytest.fixture(autouse=True, scope="session")
def in_one_process():
    """The tests already use every core, so their tasks run inline. test_tasks.py runs the same ones in workers."""
    runner.WORTH_STARTING_S = float("inf")


@pytest.fixture(scope="session")
def empty_warehouse(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "weather.duckdb"
    with Store(path, Budget(2_000_000_000, 1), write=True) as store:
        schema.upgrade(store)
    return path.read_bytes()


@pytest.fixture(autouse=True)
def quick_start(request, monkeypatch):
    """Making the views takes longer than most tests, so new warehouses begin as copies, unless they are the subject."""
    if request.path.parent.name == "warehouse" or request.path.stem in ("test_promises", "test_mishaps"):
        return
    connect, empty = WarehouseFile.connect, request.getfixturevalue("empty_warehouse")

    def from_copy(self, path, **options):
        if options.get("write") and not path.exists():
            path.write_bytes(empty)
        return connect(self, path, **options)

    monkeypatch.setattr(WarehouseFile, "connect", from_copy)


@pytest.fixture
def wh():
    return wxetl.open("weather.duckdb")


@pytest.fixture(scope="session")
def network():
    return synthetic.network(stations=6, years=4, seed=3)


@pytest.fixture
def loaded(network):
    return load(network.daily, network.stations)


@pytest.fixture(autouse=bool(os.environ.get("COMPARE_STORED")))
def storing(monkeypatch):
    """Each command must leave the stored values as the views would work them out.

    Gives a list that grows with each comparison. COMPARE_STORED=1 has every test do this.
    """
    update, compared = final_values.update, []

    def checked(one):
        update(one)
        store = one.change.write()
        if ("stored",) in store.rows("meta/own_tables"):
            for name in ("worked", "days", "month_sums", "pairs"):
                kept, afresh = (
                    to_frame(store.con.sql(f"FROM wx.{one} ORDER BY ALL")) for one in (name, f"{name}_afresh")
                )
                assert_frame_equal(kept, afresh, rel_tol=0, abs_tol=2e-6)
            compared.append(store.path)
        # The mark on a reading, which both ways rely on.
        marked, adjusted = (
            store.con.execute(f"SELECT series_id, time FROM {rows} ORDER BY ALL").fetchall()
            for rows in ("wx.observations WHERE adjusted", "wx.adjustments")
        )
        assert marked == adjusted

    monkeypatch.setattr(final_values, "update", checked)
    return compared
