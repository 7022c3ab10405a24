import os
import runpy

import pytest
from support import ROOT, load

import wxetl
from wxetl import synthetic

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
