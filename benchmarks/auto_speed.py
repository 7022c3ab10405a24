"""Quality control and the default fill of two networks, beside wxetl 0.1.0.

python benchmarks/auto_speed.py [peer]

With `peer`, also the fill of trentino alone beside scikit-learn's IterativeImputer, which takes over a minute.
"""

import sys
import warnings

import polars as pl
from harness import DATA, baseline, scratch, show, show_ratio, timed, wxetl


def check_and_fill(run, network):
    with scratch():
        run("ingest", DATA / "networks" / network)
        return run("fill", "--all")


def beside_imputer():
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer

    with scratch():
        wxetl("ingest", DATA / "networks/trentino")
        fill = wxetl("fill", "--all", "--no-qc")
        show("trentino, fill --all --no-qc", fill, "15 s, 1.5 GB")
        show("trentino, qc", wxetl("qc"), "10 s")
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


for name in ("trentino", "knmi_10min"):
    show_ratio(
        f"{name}, check and fill", check_and_fill(wxetl, name), check_and_fill(baseline, name), "0.75x"
    )
if "peer" in sys.argv[1:]:
    beside_imputer()
