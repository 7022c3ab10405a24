"""Leave-one-station-out errors and the rate on the 100 x 100 terrain grid, with Thornton's method as the baseline."""

from harness import DATA, scratch, show, wxetl

import wxetl as library

FOLDER = DATA / "meteoland"
GRID = ("--grid", FOLDER / "topography/elevation.asc", "--crs", "EPSG:32631", "--output", "grid.nc")
SHOWN = ("tmin", "tmax", "precip", "rhmean")
NETWORKS = {
    "network_2000_2003": ("2001-01-01", "2001-12-31", 365),
    "network_2022_04": ("2022-04-01", "2022-04-30", 30),
}

for network, (start, end, days) in NETWORKS.items():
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
