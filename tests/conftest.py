import os
import runpy

import pytest
from polars.testing import assert_frame_equal
from support import ROOT, load

import wxetl
from wxetl import synthetic
from wxetl.warehouse import stored
from wxetl.warehouse.store import to_frame

LOOPBACK = ROOT / "tests" / "loopback"
runpy.run_path(str(LOOPBACK / "sitecustomize.py"))
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(LOOPBACK), os.environ.get("PYTHONPATH")]))
# A proxy on this machine would carry a request off it.
for _name in [name for name in os.environ if name.lower() in ("http_proxy", "https_proxy", "all_proxy")]:
    del os.environ[_name]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith(("WXETL_", "AEMET_"))]:
        monkeypatch.delenv(name)


@pytest.fixture
def wh():
    return wxetl.open("weather.duckdb")


@pytest.fixture(scope="session")
def network():
    return synthetic.network(stations=6, years=4, seed=3)


@pytest.fixture
def loaded(network):
    return load(network.daily, network.stations)


@pytest.fixture(autouse=bool(os.environ.get("STORE_ALWAYS")))
def storing(monkeypatch):
    """Small warehouses store their values too, and each command must leave them as the views would work them out.

    Gives a list that grows with each comparison. STORE_ALWAYS=1 has every test do this.
    """
    update, compared = stored.update, []

    def checked(store):
        update(store)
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

    monkeypatch.setattr(stored, "LEAST_READINGS", 0)
    monkeypatch.setattr(stored, "update", checked)
    return compared
