"""Each service's client against the stand-in."""

import json
from datetime import date, timedelta
from pathlib import Path

import polars as pl
import pytest
from services import LAT, LON, SITES, TODAY, TRUTH, between, ghcn_id, model_days
from support import DATA, needs_data, write

import wxetl
from wxetl.downloads import client, eccc
from wxetl.steps.results import IngestResult

NEAR = f"{LAT},{LON}"
SPAN = {"start": date(2019, 12, 20), "end": date(2020, 1, 10)}


def get(wh, server, source, data="daily", stations=None, **options):
    result = wh.download(source, data, stations, url=f"{server.url}/{source}", **options)
    assert not result.refused, result.refused[0]
    return result


def column(wh, name, view="daily"):
    return wh.sql(
        f"SELECT {name} FROM {view} WHERE {name} IS NOT NULL ORDER BY {'date' if view == 'daily' else 'time'}"
    )[name].to_list()


def truth(rows, name, start=SPAN["start"], end=SPAN["end"]):
    return pytest.approx([day[name] for day in between(rows, start, end)], abs=0.11)


@pytest.mark.parametrize(
    ("source", "station"), [("ghcnd", ghcn_id(2)), ("eccc", "702S002"), ("dwd", "00002")]
)
def test_a_named_station_comes_with_its_position_and_never_shrinks(wh, server, source, station):
    assert get(wh, server, source, stations=station, **SPAN).warnings == []
    assert column(wh, "tmax") == truth(TRUTH[2], "tmax")
    assert column(wh, "precip") == truth(TRUTH[2], "precip")
    assert wh.sql("SELECT lat, lon, elevation FROM stations").row(0, named=True).items() <= SITES[1].items()
    server.requests.clear()
    get(wh, server, source, stations=station, start="2019-12-01", end="2019-12-25")
    assert not [path for path, _ in server.requests if "station" in path.lower()]
    assert column(wh, "tmin") == truth(TRUTH[2], "tmin", date(2019, 12, 1))


@pytest.mark.parametrize(
    ("source", "name", "height"), [("power", "nasa-power", 900), ("open-meteo", "open-meteo", 300)]
)
def test_reanalysis_is_one_series_in_wxetls_units(wh, server, source, name, height):
    get(wh, server, source, near=(LAT, LON), elevation=300, **SPAN)
    assert wh.sql("SELECT station_id, kind, elevation FROM stations").rows() == [
        (f"{name}_48.00_8.00", "reanalysis", height)
    ]
    for variable in ("tmax", "precip", "rs", "wind_speed"):
        assert column(wh, variable) == pytest.approx(
            truth(model_days(LAT, LON, height), variable).expected, abs=0.2
        )
    assert all(910 < value < 930 for value in column(wh, "pressure"))


@pytest.mark.parametrize(
    ("source", "where", "first"),
    [
        ("eccc", {"stations": "702S001"}, "2020-02-29 23:00:00"),  # local midnight
        ("dwd", {"stations": "1"}, "2020-03-01 00:00:00"),
        ("open-meteo", {"near": NEAR}, "2020-03-01 00:00:00"),
        ("power", {"near": NEAR}, "2020-03-01 01:00:00"),  # it stamps the hour's start
    ],
)
def test_hours(wh, server, source, where, first):
    get(wh, server, source, "hourly", **where, start="2020-03-01", end="2020-03-04")
    assert wh.sql("SELECT count(tmean), min(time)::VARCHAR FROM subdaily").row(0) == (96, first)


@pytest.mark.parametrize("rain", [("mm/hour", 24), ("mm/day", 1), ("mm/hour", 6)])
def test_powers_hourly_rain_is_held_to_its_daily_total(wh, server, rain):
    server.hourly_rain = rain
    result = get(wh, server, "power", "hourly", near=NEAR, start="2020-03-01", end="2020-03-31")
    total = sum(day["precip"] for day in between(model_days(LAT, LON), date(2020, 3, 1), date(2020, 3, 31)))
    assert total > 10
    assert sum(column(wh, "precip", "subdaily")) == pytest.approx(0 if rain[1] == 6 else total, rel=0.01)
    assert any("No unit fits" in text for text in result.warnings) == (rain[1] == 6)


def test_eccc_is_paged(wh, server, monkeypatch):
    monkeypatch.setattr(eccc, "PAGE", 4)
    get(wh, server, "eccc", stations="702S005", **SPAN)
    assert column(wh, "tmax") == truth(TRUTH[5], "tmax")
    assert [query["offset"] for query in server.asked("climate-daily")] == ["0", "4", "8", "12", "16", "20"]
    assert all(1 < pause <= 1.2 for pause in server.pauses[1:])


def test_dwds_historical_values_outrank_recent_ones_also_after_a_renewal(wh, server):
    server.provisional, span = 1.0, {"start": date(2020, 12, 30), "end": date(2021, 1, 2)}
    true = [day["tmax"] for day in between(TRUTH[1], *span.values())]
    get(wh, server, "dwd", stations="1", **span)
    assert column(wh, "tmax") == pytest.approx([true[0], true[1], true[2] + 1, true[3] + 1])
    server.checked_to = date(2021, 12, 31)
    get(wh, server, "dwd", stations="1", **span)
    assert column(wh, "tmax") == pytest.approx(true)


@pytest.fixture
def unread(monkeypatch):
    """For tests of the requests alone."""
    monkeypatch.setattr(wxetl.Warehouse, "ingest", lambda _, files: IngestResult(loaded=files))


def test_open_meteo_is_paced_by_weight_and_gives_its_terms_once(wh, server, unread):
    first = get(wh, server, "open-meteo", near=NEAR, start="2018-01-01", end="2020-01-31")
    # Ten variables for 730 days weigh 730 / 14 calls, of 600 a minute.
    assert server.pauses[1] == pytest.approx(730 / 14 / 10, abs=0.5)
    assert {query["timezone"] for query in server.asked("archive")} == {"Etc/GMT-1"}
    assert "non-commercial" in first.warnings[0]
    assert get(wh, server, "open-meteo", near=NEAR, start="2018-01-01", end="2020-02-05").warnings == []


def test_open_meteos_limits_and_key(wh, server, unread, monkeypatch):
    def refusal(status, reason):
        return status, json.dumps({"error": True, "reason": reason}).encode()

    server.script = [refusal(429, "Minutely API request limit"), refusal(429, "Daily API request limit")]
    with pytest.raises(wxetl.WxetlError, match=r"00:00 UTC.*resume"):
        get(wh, server, "open-meteo", near=NEAR, **SPAN)
    assert 61 in server.pauses
    monkeypatch.setenv("OPEN_METEO_API_KEY", "s3cret")
    server.script = [refusal(400, "The key s3cret is invalid")]
    with pytest.raises(wxetl.WxetlError, match=r"400: The key \*\*\* is invalid"):
        get(wh, server, "open-meteo", near=NEAR, **SPAN)
    assert get(wh, server, "open-meteo", near=NEAR, **SPAN).warnings == []
    assert server.requests[-1][1]["apikey"] == "s3cret"


@pytest.mark.parametrize(
    ("source", "trouble", "pause"),
    [
        *((source, (200, b"<p>Sorry"), 2) for source in ("ghcnd", "eccc", "dwd", "power", "open-meteo")),
        ("ghcnd", "cut", 2),
        ("dwd", "stall", 2),
        ("eccc", (503, b""), 2),
        ("power", (429, b"", ("Retry-After", "17")), 17),
    ],
)
def test_passing_trouble_is_retried(server, unread, monkeypatch, source, trouble, pause):
    if trouble == "stall":
        monkeypatch.setattr(client, "_TIMEOUT_S", 0.3)
    server.script, where = [trouble], {} if source in ("power", "open-meteo") else {"count": 1}
    assert get(wxetl.open(), server, source, near=NEAR, **where, **SPAN).loaded
    assert pause in server.pauses


def test_a_download_that_breaks_off_resumes(wh, server):
    server.script = [None] + ["cut"] * 6
    with pytest.raises(wxetl.WxetlError, match="run the command again to resume"):
        get(wh, server, "power", near=NEAR, **SPAN)
    server.requests.clear()
    get(wh, server, "power", near=NEAR, **SPAN)
    assert [query["start"] for query in server.asked("point")] == ["20200101"]
    assert column(wh, "tmax") == truth(model_days(LAT, LON), "tmax")


def test_a_services_complaint_is_passed_on(wh, server):
    server.script = [(422, b'{"header": "Failed", "messages": ["Please provide a correct start date."]}')]
    with pytest.raises(wxetl.WxetlError, match="422: Please provide a correct start date"):
        get(wh, server, "power", near=NEAR, **SPAN)
    assert len(server.requests) == 1


def test_a_listed_station_without_a_file_does_not_stop_the_rest(wh, server):
    result = get(wh, server, "ghcnd", stations=[ghcn_id(6), "alder bridge"], **SPAN)
    assert result.stations == [ghcn_id(1)]
    assert result.warnings == [f"GHCN-Daily has no data in that period for {ghcn_id(6)}."]


def listed(server, *stations):
    """Each is a number, its distance to the north in km, its height, its elements and its years."""
    heads = {n: f"{ghcn_id(n)} {LAT + km / 111.195:8.4f} {LON:9.4f}" for n, km, *_ in stations}
    server.fixed = {
        "stations.txt": "".join(f"{heads[n]} {z:6.1f}    N{n}\n" for n, _, z, *_ in stations).encode(),
        "inventory": "".join(
            f"{heads[n]} {element} {years}\n"
            for n, _, _, elements, years in stations
            for element in elements.split()
        ).encode(),
    }


@pytest.mark.parametrize(
    ("options", "numbers"),
    [
        ({}, [1, 2]),  # the nearest gauge, and the nearest thermometer with the years
        ({"elevation": 200}, [1, 3]),
        ({"elevation": 200, "count": 9, "max_elevation_diff": 100}, [1, 4, 3]),
        ({"variables": "wind_speed"}, [3]),
        ({"count": 9, "max_distance": 12, "min_years": 5}, [1, 2]),
        ({"start": "1975-01-01", "variables": "tmax"}, [5, 2]),  # 5 for the years that 2 lacks
    ],
)
def test_stations_are_chosen_by_distance_height_variables_and_years(wh, server, options, numbers):
    listed(
        server,
        (1, 1, 200, "PRCP", "1980 2022"),
        (5, 2, 200, "TMAX TMIN", "1970 1979"),
        (2, 5, 1500, "TMAX TMIN PRCP", "1980 2022"),
        (4, 10, 200, "TMAX TMIN", "2019 2022"),
        (3, 20, 250, "TMAX TMIN AWND", "1980 2022"),
        (7, 150, 200, "TMAX TMIN PRCP", "1900 2022"),
    )
    period = {"start": "1991-01-01", "end": "2020-12-31", "count": 1}
    chosen = get(wh, server, "ghcnd", near=NEAR, dry_run=True, **period | options).choice
    assert chosen["station_id"].to_list() == [ghcn_id(n) for n in numbers]
    assert not wh.path.exists()
    assert not server.asked(".dly")


def test_no_station_in_reach_points_to_reanalysis_and_the_list_is_kept(wh, server):
    for _ in range(2):
        (warning,) = get(wh, server, "ghcnd", near="-30,100", **SPAN).warnings
        assert "wxetl download power daily --near=-30,100" in warning
    assert len(server.requests) == 2


def test_an_identifier_that_is_no_file_name_is_left_out(wh, server):
    chosen = get(wh, server, "eccc", "stations", near=NEAR, count=9).choice
    assert sorted(chosen["station_id"]) == [f"702S00{n}" for n in range(1, 6)]


def own_stations(first=date(2021, 1, 1), last=TODAY - timedelta(1)):
    """Two in one cell of POWER, and one far off."""
    places = {"A": (LAT, LON), "B": (LAT + 0.1, LON), "C": (LAT + 2, LON)}
    rows = TRUTH[1].filter(pl.col("date").is_between(first, last)).select("date", "tmax")
    table = pl.concat(
        rows.with_columns(pl.col("tmax") + n, station_id=pl.lit(i), lat=lat, lon=lon, elevation=500)
        for n, (i, (lat, lon)) in enumerate(places.items())
    )
    return write("input/own.csv", table.write_csv())


def test_without_a_place_the_warehouses_stations_give_place_and_period(wh, server):
    (note,) = wh.ingest(own_stations(date(2019, 2, 1), date(2019, 3, 31))).notes
    assert "km of C," in note
    assert "wxetl download power daily" in note
    assert wh.fill("C", qc=False).notes == [note]
    assert get(wh, server, "power").notes == []
    assert [(q["latitude"], q["start"], q["end"]) for q in server.asked("point")] == [
        ("48.0000", "20190201", "20190331"),
        ("50.0000", "20190201", "20190331"),
    ]
    assert wh.fill("C", qc=False).notes == []
    get(wh, server, "ghcnd", near="A", count=1)
    assert wh.sql("SELECT min(time)::DATE, max(time)::DATE FROM observations WHERE station_id LIKE 'G%'").row(
        0
    ) == (
        date(2019, 2, 1),
        date(2019, 3, 31),
    )


def test_a_run_fetches_only_new_and_revisable_days(server):
    own_stations()
    downloads = [("power", 'stations = ["A"]'), ("eccc", 'stations = ["702S001"]\nstart = 2021-01-01')]
    settings = '[ingest]\npaths = ["input"]\n[fill]\nqc = false\nmethod = "idw"\n' + "".join(
        f'[[download]]\nsource = "{source}"\ndata = "daily"\nurl = "{server.url}/{source}"\n{keys}\n'
        for source, keys in downloads
    )
    wh, server.provisional = wxetl.open(config=write("wxetl.toml", settings)), 2.0
    server.today = date(2022, 1, 5)
    first = wh.run()
    assert (first.failures, first.ingest.stations) == (
        [],
        ["702S001", "A", "B", "C", "nasa-power_48.00_8.00"],
    )
    server.requests.clear()
    server.today, server.provisional = date(2022, 1, 8), 0.0
    assert wh.run().failures == []
    # 125 and 30 days before 5 January are 2 September and 6 December.
    assert [(q["start"], q["end"]) for q in server.asked("point")] == [("20210903", "20220106")]
    assert [q["datetime"] for q in server.asked("climate-")] == ["2021-12-07/2022-01-09"]
    for station, rows, last in (("nasa%", model_days(LAT, LON), 5), ("702%", TRUTH[1], 7)):
        values = wh.sql(
            "SELECT raw FROM daily_values WHERE station_id LIKE ? AND variable = 'tmax' AND raw NOTNULL ORDER BY date",
            [station],
        )
        assert values["raw"].to_list() == truth(rows, "tmax", date(2021, 1, 1), date(2022, 1, last))
    server.requests.clear()
    assert not wh.run().ingest.loaded
    assert not server.asked("point")


@pytest.mark.parametrize(
    ("words", "options", "message"),
    [
        (("ghcnd", "hourly"), {"near": NEAR}, "Choose from: stations, daily"),
        (("ghcnd", "daily"), {}, "--near LAT,LON"),
        (("ghcnd", "daily", "XX1"), {}, "lists no station 'XX1'"),
        (("ghcnd", "daily"), {"near": "120,40"}, "latitude first"),
        (("ghcnd", "daily"), {"near": "Nowhere"}, "no station 'Nowhere'"),
        (("ghcnd", "daily"), {"near": NEAR, "variables": "rs"}, "lists no daily rs"),
        (("ghcnd", "daily", "1"), {"count": 2}, "--count needs --near"),
        (("dwd", "hourly", "1"), {}, "--start"),
        (("power", "daily"), {}, "Ingest your files first"),
        (("power", "daily"), {"near": NEAR}, "--start"),
        (("power", "daily"), {"near": NEAR, "start": "1960-01-01", "end": "1970-01-01"}, "from 1981-01-01"),
    ],
)
def test_a_wrong_request_names_its_remedy(wh, server, words, options, message):
    with pytest.raises(wxetl.UsageError, match=message):
        get(wh, server, *words, **options)


def test_credits_go_into_the_report_and_the_exports(wh, server):
    get(wh, server, "dwd", stations="1", **SPAN)
    get(wh, server, "open-meteo", near=NEAR, **SPAN)
    outputs = {
        "csv": "a.csv",
        "parquet": "a.parquet",
        "xlsx": "a.xlsx",
        "netcdf": "a.nc",
        "climpact": "folder",
    }
    for format, output in outputs.items():
        wh.export(format=format, output=output)
    texts = [
        Path(name).read_bytes().decode("latin-1") for name in ("a.credits.md", "folder/CREDITS.md", "a.nc")
    ]
    texts += [
        pl.read_parquet_metadata("a.parquet")["credits"],
        pl.read_excel("a.xlsx", sheet_name="credits").write_csv(),
    ]
    for text in (*texts, wh.report().index.read_text()):
        assert "Deutscher Wetterdienst" in text
        assert "https://open-meteo.com" in text
        assert "NASA" not in text
    again = wxetl.open("again.duckdb").ingest("a.xlsx")
    assert (again.readings, again.warnings) == (3 * 22, [])


@needs_data
def test_replaying_the_saved_replies(wh, server):
    def saved(name):
        return (DATA / "replies" / name).read_bytes()

    server.fixed = {
        "ghcnd-stations": saved("ghcnd/ghcnd-stations.txt"),
        "inventory": b"USW00023062  39.7633 -104.8694 TMAX 1948 2022\n",
        ".dly": saved("ghcnd/USW00023062.dly"),
        "climate-daily": saved("eccc/climate-daily.csv"),
        "climate-hourly": saved("eccc/climate-hourly.csv"),
        "Beschreibung": saved("dwd/KL_Tageswerte_Beschreibung_Stationen.txt")
        + b"03987 18930101 20220101 81 52.3813 13.0622 Potsdam   B\n",
        "_akt.zip": saved("dwd/tageswerte_KL_03987_akt.zip"),
        "recent/": saved("dwd/index.html").replace(b"stundenwerte_FF_00011", b"tageswerte_KL_03987"),
        "archive": (DATA / "reanalysis/berlin/reanalysis/open-meteo-52.55N13.41E38m.csv").read_bytes(),
        "daily/point": saved("power/daily_sb_utc.csv"),
    }
    assert get(wh, server, "ghcnd", near="39.76,-104.87").stations == ["USW00023062"]
    assert get(wh, server, "dwd", "stations", "474").choice.select("name", "elevation").row(0) == (
        "Warthausen-Birkenhard",
        599,
    )
    get(wh, server, "dwd", stations="Potsdam")
    get(wh, server, "eccc", stations="702S001", start="2019-01-01", end="2019-01-02")
    server.fixed["climate-stations"] = server.answer(
        "/eccc/collections/climate-stations/items", {"limit": 9, "offset": 0, "sortby": "x"}
    ).replace(b"2018", b"1990")
    get(wh, server, "eccc", "hourly", "702S002", start="1994-02-01", end="1994-02-01")
    assert wh.sql("SELECT tmean FROM subdaily WHERE time = '1994-02-01 08:00'").item() == -8.3
    lines = server.fixed["archive"].splitlines(True)
    server.fixed["archive"] = b"".join(lines[:7])
    get(wh, server, "open-meteo", near="52.55,13.41", start="2014-10-28", end="2014-10-30")
    get(wh, server, "power", near="-89.5,-179.5", start="1983-01-01", end="1983-01-01")
    tmax = "SELECT tmax FROM daily WHERE station_id = ? AND date = ?::DATE"
    assert wh.sql(tmax, ["3987", "2015-08-03"]).item() == 32.3
    assert wh.sql(tmax, ["7024745", "2019-01-02"]).item() == -9.1
    assert wh.sql(tmax, ["open-meteo_52.55_13.41", "2014-10-29"]).item() == pytest.approx(
        (50.2 - 32) / 1.8, abs=0.01
    )
    assert wh.sql(tmax, ["nasa-power_-89.50_-179.50", "1983-01-01"]).item() == -22.7
    server.script = [(400, saved("open-meteo/error_400.json"))]
    with pytest.raises(wxetl.WxetlError, match="Cannot initialize TemperatureUnit"):
        get(wh, server, "open-meteo", near=NEAR, **SPAN)
