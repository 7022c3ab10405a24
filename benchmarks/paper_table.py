"""Leave-one-out by least squares for 1980-2009, for the stations that quebec_south shares with Gosselin's Table 2."""

import polars as pl
from harness import DATA, scratch

import wxetl

SHARED_STATIONS = (
    "BONSECOURS|BROME$|FARNHAM|FLEURY|GRANBY|IBERVILLE|MARIEVILLE|PHILIPSBURG|PIERREVILLE|SABREVOIS|SOREL"
)
SHARED_STATIONS += "|AMABLE|ST.BERNARD|GUILLAUME|HYACINTHE|NAZAIRE|MADELEINE|SUTTON|VERCHERES"

with scratch():
    warehouse = wxetl.open()
    warehouse.ingest(DATA / "networks/quebec_south")
    sites = warehouse.sql("SELECT station_id, name FROM stations").filter(
        pl.col("name").str.contains(SHARED_STATIONS)
    )
    options = {"scheme": "loo", "regression": "ols", "start": "1980-01-01", "end": "2009-12-31", "qc": False}
    table = warehouse.validate(sites["station_id"].to_list(), **options).table.join(sites, on="station_id")
    with pl.Config(tbl_rows=40, tbl_cols=12, float_precision=2, tbl_width_chars=160):
        print(table.pivot("variable", index="name", values=["rmse", "mae"]).sort("name"))
