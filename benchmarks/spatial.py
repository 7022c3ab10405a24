"""The rate on the 100 x 100 terrain grid, and leave-one-station-out errors with Thornton's method as the baseline.

python benchmarks/spatial.py [speed]
"""

import subprocess
import sys

from harness import DATA, as_released, baseline, measure, scratch, show, show_ratio, wxetl

import wxetl as library

FOLDER = DATA / "meteoland"
GRID = ("--grid", FOLDER / "topography/elevation.asc", "--crs", "EPSG:32631", "--output", "grid.nc")
SHOWN = ("tmin", "tmax", "precip", "rhmean")
NETWORKS = {
    "network_2000_2003": ("2001-01-01", "2001-12-31", 365),
    "network_2022_04": ("2022-04-01", "2022-04-30", 30),
}
IMPORTS = "import duckdb, netCDF4, numpy, polars, pydantic, pyproj, rasterio, typer"
#: Prints the seconds and CPU seconds of a call in a process that has made one before.
AGAIN = """
import sys, time, wxetl
for _ in range(2):
    began = time.perf_counter(), time.process_time()
    wxetl.open(sys.argv[1]).interpolate(grid=sys.argv[2], crs="EPSG:32631", output="grid.nc")
print(time.perf_counter() - began[0], time.process_time() - began[1])
"""

with scratch():
    costs, calls = [], []
    for run, name, wrap in ((wxetl, "new.duckdb", list), (baseline, "old.duckdb", as_released)):
        april = FOLDER / "network_2022_04"
        run("ingest", april / "daily.csv", "--stations", april / "stations.csv", "--db", name)
        run("qc", "--db", name)
        costs.append(
            min((run("interpolate", *GRID, "--db", name) for _ in range(3)), key=lambda c: c.seconds)
        )
        printed = subprocess.check_output(wrap([sys.executable, "-c", AGAIN, name, GRID[1]]), text=True)
        calls.append([float(word) for word in printed.split()])
    show_ratio("a grid for 30 days, beside 0.1.0", *costs, "0.25x")
    show_ratio("  importing its libraries alone", measure([sys.executable, "-c", IMPORTS]), costs[1])
    (seconds, cpu), (old_seconds, old_cpu) = calls
    ratios = f"{seconds / old_seconds:.2f}x {old_seconds:.2f} s ({cpu / old_cpu:.2f}x CPU)"
    show("  a further call in one process", f"{seconds:7.2f} s  {cpu:7.2f} s CPU  {ratios}")

for network, (start, end, days) in {} if sys.argv[1:] == ["speed"] else NETWORKS.items():
    with scratch():
        warehouse = library.open()
        warehouse.ingest(FOLDER / network / "daily.csv", stations=FOLDER / network / "stations.csv")
        for method in ("thornton", "kriging"):
            warehouse.validate(method=method)
            rows = warehouse.sql("FROM validation WHERE station_id IS NULL AND method = ?", [method])
            scores = {row["variable"]: row for row in rows.iter_rows(named=True)}
            for label, column in (("MAE", "mae"), ("in the 90 % interval", "share_in_interval")):
                if scores["tmin"][column] is not None:
                    show(
                        f"{network}, {method}, {label}",
                        "  ".join(f"{v} {scores[v][column]:.3f}" for v in SHOWN),
                    )
            rain = scores["precip"]
            show(
                f"{network}, {method}, rain",
                f"wet days {rain['wet_ratio']:.2f}  total {rain['total_ratio']:.2f}",
            )
            cost = wxetl("interpolate", *GRID, "--method", method, "--start", start, "--end", end)
            rate = f"{cost}  {10_000 * days / cost.seconds:,.0f} point-days/s"
            show(f"{network}, {method}, grid for {days} days", rate, "600,000, 2 GB" * (days == 365))
