"""Queries on a filled warehouse, beside the same on plain tables with the same rows.

python benchmarks/sql_speed.py [WAREHOUSE ...]    By default trentino, filled and then homogenised.
"""

import sys
import time
from pathlib import Path

import duckdb
from harness import DATA, baseline, scratch, show, wxetl

QUERIES = (
    (
        "daily, one station and year",
        "FROM daily WHERE station_id = '{station}' AND year(date) = {year}",
        "2x",
    ),
    ("daily, one date", "FROM daily WHERE date = '{year}-06-01'", "3x"),
    (
        "daily, yearly means",
        "SELECT station_id, year(date), avg(tmax), avg(tmin) FROM daily GROUP BY ALL",
        "3x",
    ),
    ("daily_values, count by origin", "SELECT origin, count(*) FROM daily_values GROUP BY origin", "2x"),
)


def best(con, query, times, clock=time.process_time):
    spent = []
    for _ in range(times):
        began = clock()
        con.execute(query).fetchall()
        spent.append(clock() - began)
    return min(spent)


def beside_tables(path):
    with duckdb.connect("plain.duckdb") as plain:
        plain.execute(f"ATTACH '{path}' AS w (READ_ONLY)")
        plain.execute("USE w")
        plain.execute("CREATE TABLE plain.daily AS FROM daily ORDER BY station_id, date")
        plain.execute(
            "CREATE TABLE plain.daily_values AS FROM daily_values ORDER BY station_id, variable, date"
        )
    ours, plain = (
        duckdb.connect(one, read_only=True, config={"threads": 1}) for one in (path, "plain.duckdb")
    )
    ((station, year),) = ours.execute("SELECT mode(station_id), year(max(date)) - 1 FROM daily").fetchall()
    for label, query, target in QUERIES:
        a, b = (best(con, query.format(station=station, year=year), 15) for con in (ours, plain))
        show(label, f"{1000 * a:7.1f} ms CPU  {a / b:.1f}x a table", target)
    ours.close()


def each_view(path):
    """Every column of every row is worked out, and none is sent."""
    with duckdb.connect(path, read_only=True) as con:
        ((views, station),) = con.execute(
            "SELECT views, (SELECT min(station_id) FROM stations) FROM wx.meta"
        ).fetchall()
        for view in views:
            query = f"SELECT max(COLUMNS(*)) FROM {view}"
            text = f"{best(con, query, 2, time.perf_counter):7.3f} s"
            if "station_id" in con.sql(query.replace("max(COLUMNS(*))", "*")).columns:
                one = best(con, f"{query} WHERE station_id = '{station}'", 5, time.perf_counter)
                text += f"   one station {1000 * one:6.1f} ms"
            show(f"  {view}", text)


if __name__ == "__main__":
    for given in sys.argv[1:]:
        each_view(given)
    if not sys.argv[1:]:
        with scratch():
            for run, name in ((baseline, "old.duckdb"), (wxetl, "weather.duckdb")):
                run("ingest", DATA / "networks/trentino", "--db", name)
                run("fill", "--all", "--db", name)
            old, new = (Path(name).stat().st_size / 1e6 for name in ("old.duckdb", "weather.duckdb"))
            show("the file", f"{new:.1f} MB  {new / old:.2f}x 0.1.0's", "1.5x")
            beside_tables("weather.duckdb")
            wxetl("homogenize", "--all")
            show("each view, unfiltered", "", "1 s")
            each_view("weather.duckdb")
