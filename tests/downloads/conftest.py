from types import SimpleNamespace

import pytest
from services import Services

from wxetl.readers import sources
from wxetl.steps import download


@pytest.fixture
def server(monkeypatch):
    stand_in = Services()
    stand_in.pauses = []
    monkeypatch.delenv("OPEN_METEO_API_KEY", raising=False)
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=stand_in.pauses.append))
    monkeypatch.setattr(download, "today", lambda: stand_in.today)
    monkeypatch.setattr(sources, "_QUIET_S", 0)
    yield stand_in
    stand_in.close()
    assert stand_in.faults == []
