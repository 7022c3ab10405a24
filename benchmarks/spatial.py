"""Leave-one-station-out errors and the rate on the 100 x 100 terrain grid, with Thornton's method as the baseline."""

import polars as pl
from harness import DATA, scratch, show, wxetl

import wxetl as library

FOLDER = DATA / "meteoland"
GRID = ("--grid", FOLDER / "topography/elevation.asc", "--crs", "EPSG:32631", "--output", "grid.nc")
NETWORKS = {
    "network_2000_2003": ("2001-01-01", "2001-12-31", 365),
    "network_2022_04": ("2022-04-01", "2022-04-30", 30),
}

for network, (start, end, days) in NETWORKS.items():
    with scratch():
        warehouse = library.open()
        warehouse.ingest(FOLDER / network / "daily.csv", stations=FOLDER / network / "stations.csv")
        for method in ("thornton", "kriging"):
            scores = warehouse.validate(method=method).table.group_by("variable")
            mae = dict(scores.agg((pl.col("mae") * pl.col("n")).sum() / pl.sum("n")).rows())
            show(
                f"{network}, {method}, MAE",
                "  ".join(f"{v} {mae[v]:.3f}" for v in ("tmin", "tmax", "precip", "rhmean")),
            )
            cost = wxetl("interpolate", *GRID, "--method", method, "--start", start, "--end", end)
            rate = f"{cost}  {10_000 * days / cost.seconds:,.0f} point-days/s"
            show(f"{network}, {method}, grid for {days} days", rate, "600,000, 2 GB" * (days == 365))
