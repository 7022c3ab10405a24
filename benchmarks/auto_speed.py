"""Quality control and the default fill on trentino, beside scikit-learn's IterativeImputer."""

import warnings

import polars as pl
from harness import DATA, scratch, show, timed, wxetl
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer

with scratch():
    wxetl("ingest", DATA / "networks/trentino")
    fill = wxetl("fill", "--all", "--no-qc")
    show("fill --all --no-qc", fill, "15 s, 1.5 GB")
    show("fill --all, with quality control due", wxetl("fill", "--all"))
    show("qc", wxetl("qc"), "10 s")

warnings.simplefilter("ignore")
rows = pl.read_parquet(DATA / "networks/trentino/daily.parquet")
matrices = [
    rows.pivot("station_id", index="date", values=v).drop("date").to_numpy()
    for v in ("tmax", "tmin", "precip")
]
with timed("IterativeImputer, 10 rounds, the three variables") as seconds:
    for matrix in matrices:
        IterativeImputer(max_iter=10, random_state=0).fit_transform(matrix)
show("how many times faster the fill is", f"{seconds[0] / fill.seconds:7.1f}", "3")
