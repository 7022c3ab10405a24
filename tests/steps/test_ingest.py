from datetime import date
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
from support import cli, days, everything, refusal, write

import wxetl

HEAD = "station_id,date,tmax\n"
WHAT = """Station Name,ST JEAN
Province,QUEBEC
Latitude,45.4
Longitude,-73.13
Elevation,38.0
Climate Identifier,007024

Year,Month,Day,Max Temp (deg C),Min Temp (deg C),Mean Temp (deg C),Total Precip (mm)
2000.0,1.0,1.0,2.0,nan,NaN,0.0
2000.0,1.0,4.0,9.0,-6.0,1.5,6.8
"""


def tmax(wh):
    return wh.sql("SELECT tmax FROM daily ORDER BY station_id, date")["tmax"].to_list()


@pytest.mark.parametrize("separator", [",", "\t"])
def test_what_file_with_days_left_out(wh, separator):
    wh.ingest(write("a.csv", WHAT.replace(",", separator)))
    assert wh.sql("SELECT station_id, name, lat, lon, elevation FROM stations").rows() == [
        ("007024", "ST JEAN", 45.4, -73.13, 38.0)
    ]
    assert wh.sql("SELECT tmax, tmin, precip FROM daily ORDER BY date").rows() == [
        (2.0, None, 0.0),
        (None, None, None),
        (None, None, None),
        (9.0, -6.0, 6.8),
    ]
    assert wh.sql("SELECT steps FROM gaps WHERE variable = 'tmin'").item() == 3


def test_unchanged_file_is_skipped_without_touching_the_warehouse(wh):
    wh.ingest(write("a.csv", WHAT))
    before = wh.path.stat()
    assert wh.ingest("a.csv").unchanged == ["a.csv"]
    assert (wh.path.stat().st_ino, wh.path.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_other_options_read_the_same_bytes_again(wh):
    wh.ingest(write("a.csv", HEAD + "A,2020-01-01,50\n"))
    wh.ingest("a.csv", units={"tmax": "F"})
    assert tmax(wh) == [10.0]


def test_changed_file_replaces_its_rows_and_keeps_the_old_values(wh):
    wh.ingest(write("a.csv", HEAD + "A,2020-01-01,1\nA,2020-01-02,2\nA,2020-01-03,3\n"))
    wh.ingest(write("a.csv", HEAD + "A,2020-01-02,2\nA,2020-01-03,4\nA,2020-01-04,5\n"))
    assert tmax(wh) == [2, 4, 5]
    assert wh.sql("SELECT value, new_value, line FROM superseded ORDER BY time").rows() == [
        (1, None, 2),
        (3, 4, 4),
    ]
    assert "Superseded: 3 from a.csv, line 4" in str(wh.explain("A", "2020-01-03")[0])
    assert wh.sql("SELECT line FROM observations ORDER BY time")["line"].to_list() == [2, 3, 4]


def test_the_file_that_ends_later_wins_in_any_order():
    files = [
        write("z_old.csv", HEAD + "A,2020-01-01,1\nA,2020-01-02,2\n"),
        write("a_new.csv", HEAD + "A,2020-01-02,7\nA,2020-01-03,3\n"),
        write("b_new.csv", HEAD + "A,2020-01-01,1\nA,2020-01-03,8\n"),
    ]
    for n, batches in enumerate([*permutations(files), [files]]):
        wh = wxetl.open(f"{n}.duckdb")
        for batch in batches:
            wh.ingest(batch)
        assert tmax(wh) == [1, 7, 8]
        assert wh.sql("SELECT value, file, other_value, other_file FROM conflicts ORDER BY time").rows() == [
            (7, "a_new.csv", 2, "z_old.csv"),
            (8, "b_new.csv", 3, "a_new.csv"),
        ]


def test_an_outranked_reading_returns_when_the_winner_drops_it(wh):
    write("a.csv", HEAD + "A,2020-01-01,1\n")
    result = wh.ingest(["a.csv", write("b.csv", HEAD + "A,2020-01-01,5\nA,2020-01-02,6\n")])
    assert any("b.csv and a.csv disagree on 1" in warning for warning in result.warnings)
    wh.ingest(write("b.csv", HEAD + "A,2020-01-02,6\n"))
    assert tmax(wh) == [1, 6]
    assert wh.sql("FROM conflicts").is_empty()


def test_bad_file_is_refused_whole_and_the_others_load(wh):
    write("in/good.csv", HEAD + "A,2020-01-01,1\n")
    write("in/bad.csv", HEAD + "B,2020-01-01,1\nB,2020-01-02,1o.5\n")
    write("in/notes.txt", "Collected by the field team.\n")
    done = cli("ingest", "in", code=3)
    assert "in/bad.csv, line 3: '1o.5' in column 'tmax' is not a number" in done.stderr
    assert "1 passed over as not data; 1 refused" in done.stdout
    assert wh.sql("SELECT station_id FROM stations").item() == "A"


def test_a_file_that_turns_bad_keeps_its_earlier_rows(wh):
    wh.ingest(write("a.csv", HEAD + "A,2020-01-01,1\n"))
    assert "line 3" in refusal(wh, "a.csv", HEAD + "A,2020-01-01,9\nA,2020-02-30,1\n")
    assert tmax(wh) == [1]


def test_globs_and_paths_that_match_nothing(wh):
    write("in/x/a.csv", HEAD + "A,2020-01-01,1\n")
    write("in/y/b.txt", HEAD + "B,2020-01-01,2\n")
    assert wh.ingest("in/**/*.csv").loaded == ["in/x/a.csv"]
    with pytest.raises(wxetl.UsageError, match="No file or folder matches nope"):
        wh.ingest("nope")


def test_stations_file_can_come_later_and_adds_no_station_without_data(wh):
    assert "no coordinates" in wh.ingest(write("a.csv", HEAD + "A,2020-01-01,1\n")).warnings[0]
    assert "No position" in wh.status().notes[0]
    wh.ingest(stations=write("s.csv", "station_id,name,lat,lon,elevation\nA,Aa,1,359,3\nB,Bb,4,5,6\n"))
    assert wh.sql("SELECT station_id, name, lat, lon FROM stations").rows() == [("A", "Aa", 1, -1)]


def test_wxetl_toml_outranks_files_until_the_entry_goes():
    write("wxetl.toml", '[stations."007024"]\nelevation = 99\n')
    wxetl.open().ingest(write("a.csv", WHAT))
    assert wxetl.open().sql("SELECT lat, elevation FROM stations").row(0) == (45.4, 99)
    write("wxetl.toml", "")
    wxetl.open().ingest("a.csv")
    assert wxetl.open().sql("SELECT elevation FROM stations").item() == 38


def test_a_project_folder_can_move():
    wxetl.open("one/w.duckdb").ingest(write("one/in/a.csv", WHAT))
    Path("one").rename("two")
    assert wxetl.open("two/w.duckdb").ingest("two/in").unchanged == ["two/in/a.csv"]


def test_users_text_stays_text_in_sql(wh):
    name = "O'Brien\"; DROP TABLE x; --"
    wh.ingest(write("it's $a.csv", "date,tmax\n2020-01-01,1\n"), station_id=name)
    wh.fill(name)
    assert wh.explain(name, date(2020, 1, 1))[0].station_id == name


def test_summary_and_run_record(wh):
    summary = wh.ingest(write("a.csv", HEAD + "A,2020-01-01,1\nA,2020-01-04,2\n")).table
    assert summary["share_missing"].item() == 0.5
    command, counts, version = wh.sql("SELECT command, counts::JSON->>'readings', version FROM runs").row(0)
    assert (command, counts, version) == ("ingest", "2", wxetl.__version__)


@pytest.mark.parametrize("format", ["csv", "parquet"])
@pytest.mark.parametrize("layout", ["wide", "long"])
def test_exports_read_back_with_their_origins(loaded, network, format, layout):
    loaded.fill(method="mlr", regression="ols")
    loaded.export(format=format, layout=layout, output=f"out.{format}")
    copy = wxetl.open("copy.duckdb")
    assert not copy.ingest(f"out.{format}").unused
    columns = ["station_id", "date", "variable", "value", "origin"]
    assert everything(copy).select(columns).equals(everything(loaded).select(columns))
    assert (everything(copy)["origin"] == "estimated").any()


def test_gaps_stay_right_as_files_come_change_and_go(wh):
    rng, held = np.random.default_rng(7), {}
    for turn in range(14):
        name = f"part{rng.integers(4)}.csv"
        if turn % 5 == 4 and name in held and len(held) > 1:
            wh.remove(files=name)
            del held[name]
        else:
            held[name] = set((rng.integers(60) + rng.choice(20, 8, replace=False)).tolist())
            rows = "".join(f"A,{days(80)[n]},{n / 10}\n" for n in sorted(held[name]))
            assert wh.ingest(write(name, "station_id,date,tmax\n" + rows)).loaded
        present = sorted(set().union(*held.values()))
        expected = [(days(80)[a + 1], b - a - 1) for a, b in pairwise(present) if b - a > 1]
        assert wh.sql("SELECT first_time::DATE, steps FROM gaps ORDER BY 1").rows() == expected
