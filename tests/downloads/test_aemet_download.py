"""The client against a stand-in on loopback, which replays replies and the service's known errors."""

import json
import re
import sys
import threading
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import DATA, cli, needs_data, write

import wxetl
from wxetl.downloads.client import check_address
from wxetl.steps import download

KEY = "s3cret.key.value"
INVENTORY = [
    {
        "latitud": "401500N",
        "longitud": "033000W",
        "altitud": "12",
        "indicativo": "007X",
        "nombre": "PEÑÓN",
        "provincia": "X",
    }
]


class Service(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests, self.script, self.fixed, self.longest = [], [], {}, 183
        self.hours = 24
        threading.Thread(target=self.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()

    def data(self, path):
        if fixed := next((body for part, body in self.fixed.items() if part in path), None):
            return fixed
        if "inventario" in path:
            return INVENTORY
        if "observacion" in path:
            return [
                {
                    "idema": "007X",
                    "fint": f"2024-05-{2 + h // 24:02}T{h % 24:02}:00:00+0000",
                    "ta": float(h),
                    "prec": 0.5,
                    "lat": 40.25,
                    "lon": -3.5,
                }
                for h in range(1, self.hours + 1)
            ]
        first, last = self.span(path)
        return [
            {"fecha": str(first + timedelta(n)), "indicativo": "007X", "tmax": "12,5"}
            for n in range((last - first).days + 1)
        ]

    @staticmethod
    def span(path):
        return [date.fromisoformat(day) for day in re.findall(r"(\d{4}-\d\d-\d\d)T", path)]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        service = self.server
        service.requests.append((self.path, self.headers.get("api_key")))
        span = service.span(self.path)
        if service.script and (scripted := service.script.pop(0)):
            status, body, *headers = scripted
        elif self.path.startswith("/sh"):
            status, body, headers = 200, service.data(self.path), []
        elif span and (span[1] - span[0]).days >= (15 if "todas" in self.path else service.longest):
            status, body, headers = (
                200,
                {"estado": 404, "descripcion": "El rango de fechas no puede ser superior a 6 meses"},
                [],
            )
        else:
            status, body, headers = 200, {"estado": 200, "datos": f"{service.url}/sh{self.path}"}, []
        if status:
            self.send_response(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(
                body
                if isinstance(body, bytes)
                else json.dumps(body, ensure_ascii=False).encode("iso-8859-15")
            )

    def log_message(self, *_):
        pass


@pytest.fixture
def service(monkeypatch):
    server = Service()
    server.pauses = []
    monkeypatch.setenv("AEMET_API_KEY", KEY)
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=server.pauses.append))
    yield server
    server.shutdown()
    server.server_close()


def year(wh, service, stations="007X", **options):
    return wh.download(
        "aemet",
        "daily",
        stations,
        **{"start": "2020-01-01", "end": "2020-12-31", "url": service.url} | options,
    )


@pytest.mark.parametrize(("stations", "longest"), [("007X", 183), ("007X", 50), (None, 183)])
def test_history_is_split_saved_and_ingested_at_the_services_pace(wh, service, stations, longest):
    service.longest = longest
    assert year(wh, service, stations).readings == 366
    assert wh.sql("SELECT name, lat FROM stations").row(0) == ("PEÑÓN", 40.25)
    assert all(1 < pause <= 1.5 for pause in service.pauses[1:3])
    assert all(
        key == (None if path.startswith("/sh") else KEY) and KEY not in path for path, key in service.requests
    )


@pytest.mark.parametrize(
    ("trouble", "pause"),
    [
        ((429, {"estado": 429}), 61), ((200, {"estado": 429, "descripcion": "Espere"}), 61),
        ((500, b"<html>429 Too Many</html>"), 61),
        ((503, b"down"), 2), ((None, b""), 2), ((200, b'{"estado": 2'), 2), ((200, b""), 2),
    ],
)  # fmt: skip
@pytest.mark.parametrize("step", [0, 1])
def test_passing_trouble_is_retried(wh, service, trouble, pause, step):
    service.script = [None] * step + [trouble]
    assert wh.download("aemet", "stations", url=service.url).loaded
    assert pause in service.pauses


def test_no_data_is_no_error(wh, service):
    service.script = [(200, {"estado": 404, "descripcion": "No hay datos que satisfagan esos criterios"})]
    assert "no data" in wh.download("aemet", "latest", url=service.url).warnings[0]


def test_an_interrupted_download_resumes(wh, service):
    service.script = [None] * 4 + [(503, b"")] * 6
    with pytest.raises(wxetl.WxetlError, match="run the command again to resume"):
        year(wh, service)
    fetched, service.requests = {path for path, _ in service.requests[:4]}, []
    assert year(wh, service).readings == 366
    assert not fetched & {path for path, _ in service.requests}
    service.requests = []
    assert not year(wh, service).loaded
    assert not service.requests


def test_a_refused_key_is_not_retried_and_never_shown_or_stored(wh, service):
    service.script = [(200, {"estado": 401, "descripcion": f"API key {KEY} invalido"})]
    done = cli("download", "aemet", "stations", "--url", service.url, code=1)
    assert "refuses the key" in done.stderr
    assert KEY not in done.stdout + done.stderr
    assert len(service.requests) == 1
    service.fixed = {"inventario": [INVENTORY[0] | {"nombre": KEY}]}
    year(wh, service)
    assert not [path for path in Path().rglob("*") if path.is_file() and KEY.encode() in path.read_bytes()]
    assert wh.sql("SELECT name FROM stations").item() == "***"


def test_no_other_server_is_contacted(wh, service):
    other = Service()
    for reply in (
        (200, {"estado": 200, "datos": f"{other.url}/sh/inventario"}),
        (302, b"", ("Location", other.url)),
    ):
        service.script = [reply]
        with pytest.raises(wxetl.WxetlError):
            wh.download("aemet", "stations", url=service.url)
    other.shutdown()
    other.server_close()
    assert not other.requests
    with pytest.raises(wxetl.UsageError, match="only sent to AEMET"):
        check_address("AEMET", "https://service.invalid/opendata", "https://other.invalid")


def test_a_missing_key_is_named(wh, service, monkeypatch):
    monkeypatch.delenv("AEMET_API_KEY")
    with pytest.raises(wxetl.UsageError, match="AEMET_API_KEY"):
        year(wh, service)


def test_latest_hours_as_a_day_until_the_official_value_comes(wh, service):
    wh.download("aemet", "latest", "007X", as_day=True, url=service.url)
    assert wh.sql("SELECT count(*) FROM subdaily").item() == 24
    assert wh.sql("SELECT date, tmax, tmin, tmean, precip FROM daily").rows() == [
        (date(2024, 5, 2), 24, 1, 12.5, 12)
    ]
    year(wh, service, start="2024-05-02", end="2024-05-02")
    assert wh.sql("SELECT value, origin FROM daily_values WHERE variable = 'tmax'").row(0) == (
        12.5,
        "observed",
    )


def test_half_a_day_is_no_day(wh, service):
    service.hours = 12
    (warning,) = wh.download("aemet", "latest", "007X", as_day=True, url=service.url).warnings
    assert "make no day" in warning
    assert wh.sql("SELECT count(*) FROM subdaily").item() == 12
    assert wh.sql("SELECT count(tmax) + count(tmean) + count(precip) FROM daily").item() == 0


def test_no_data_is_not_believed_for_good(wh, service, monkeypatch):
    nothing, days = (200, {"estado": 404, "descripcion": "No hay datos"}), {"end": "2020-01-10"}
    service.script = [None, None, nothing]
    assert year(wh, service, **days).readings == 0
    settings = f'[[download]]\ndata = "daily"\nstations = "007X"\nurl = "{service.url}"\n'
    nightly = wxetl.open(config=write("nightly.toml", settings + "start = 2020-01-01\nend = 2020-01-10"))
    service.requests = []
    nightly.run()
    assert not service.requests
    later, service.script = download.today() + timedelta(7), [nothing]
    monkeypatch.setattr(download, "today", lambda: later)
    nightly.run()
    assert len(service.requests) == 1
    assert year(wh, service, **days).readings == 10


def test_only_days_that_may_change_are_asked_again(wh, service, monkeypatch):
    for day in (date(2020, 3, 1), date(2020, 3, 3)):
        monkeypatch.setattr(download, "today", lambda day=day: day)
        service.requests = []
        year(wh, service, start="2020-02-10")
    assert service.span(service.requests[0][0]) == [date(2020, 2, 21), date(2020, 3, 3)]
    assert wh.sql("SELECT count(tmax) FROM daily").item() == 23


def test_stations_are_chosen_by_place(wh, service):
    assert year(wh, service, None, near="40.3,-3.5", dry_run=True).choice["station_id"].to_list() == ["007X"]
    assert year(wh, service, None, near="40.3,-3.5").readings == 366
    assert all("estacion/007X" in path for path, _ in service.requests if "diarios" in path)


@needs_data
def test_replaying_the_real_samples(wh, service):
    names = {"inventario": "inventario", "diarios": "diarios_0016A", "observacion": "observacion_3195"}
    service.fixed = {part: (DATA / f"formats/aemet/{name}.json").read_bytes() for part, name in names.items()}
    year(wh, service, "0016A", end="2020-01-31")
    wh.download("aemet", "latest", "3195", url=service.url)
    assert wh.sql("SELECT tmin FROM daily WHERE station_id = '0016A' AND date = '2020-01-01'").item() == -1.2
    assert wh.sql("SELECT pressure FROM subdaily WHERE time = '2021-01-08 14:00'").item() == 929.9


def test_the_suite_refuses_other_addresses():
    """The event is only announced; nothing is looked up."""
    with pytest.raises(SystemExit, match="tried to reach"):
        sys.audit("socket.getaddrinfo", "service.invalid", 443, 0, 0, 0)
