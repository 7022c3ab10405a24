import os

import pytest
from support import load

import wxetl
from wxetl import synthetic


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
