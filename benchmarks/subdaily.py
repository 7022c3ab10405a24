"""Sub-daily data: speed, a lone station against linear interpolation, and the comparison of Turrado et al. (2014).

python benchmarks/subdaily.py [mice] [auto] [lone] [paper]
"""

import sys
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import polars as pl
from harness import DATA, scratch, show, timed, wxetl
from statsmodels.imputation.mice import MICEData

import wxetl as library

KNMI = DATA / "networks/knmi_10min"


def mice():
    """9 stations and 57,000 steps, each with a tenth missing, in single steps and in outages."""
    rng, size = np.random.default_rng(1), 57_000
    values = 10 + 4 * rng.normal(size=size) + rng.normal(size=(9, size))
    values[
        (rng.random(values.shape) < 0.03) | np.repeat(rng.random((9, size // 100)) < 0.07, 100, axis=1)
    ] = np.nan
    time = pl.datetime_range(
        datetime(2020, 1, 1, tzinfo=UTC), datetime(2022, 1, 1, tzinfo=UTC), "10m", eager=True
    )[:size]
    rows = [
        pl.DataFrame({"station_id": f"S{n}", "time": time, "tmean": row, "lat": 42 + n / 50, "lon": -8.0})
        for n, row in enumerate(values)
    ]
    pl.concat(rows).fill_nan(None).write_parquet("rows.parquet")
    wxetl("ingest", "rows.parquet")
    show(
        "fill --method mice, 9 stations, 57,000 steps",
        wxetl("fill", "--all", "--method", "mice", "--no-qc"),
        "5 s",
    )
    with timed("statsmodels MICEData, 5 imputations of 5 iterations"):
        for _ in range(5):
            MICEData(pd.DataFrame(values.T, columns=list("abcdefghi")), k_pmm=5).update_all(5)


def auto():
    show("ingest knmi_10min", wxetl("ingest", KNMI))
    show("fill --all, with quality control", wxetl("fill", "--all"), "40 s, 2 GB")
    show(
        "baseline: fill --method mlr --regression ols",
        wxetl("fill", "--all", "--method", "mlr", "--regression", "ols"),
    )


def lone():
    """Whole-station gaps all along the record, a thirteenth at a time. Their starts go round the clock."""
    rows = pl.read_parquet(DATA / "networks/jena_10min/subdaily.parquet").sort("time")
    step = pl.int_range(pl.len())
    for length, target in ((36, "0.80"), (144, "0.50")):
        parts = []
        for turn in range(13):
            hidden = ((step // (length + 7) % 13 == turn) & (step % (length + 7) < length)) & step.is_between(
                300, rows.height - 300
            )
            rows.filter(~hidden).write_parquet("rows.parquet")
            warehouse = library.open(f"{length}_{turn}.duckdb")
            warehouse.ingest("rows.parquet", stations=DATA / "networks/jena_10min/stations.csv")
            warehouse.fill()
            got = warehouse.sql(
                "SELECT tmean AS auto_tmean, rhmean AS auto_rhmean FROM subdaily ORDER BY time"
            )
            lines = pl.when(~hidden).then(pl.col("tmean", "rhmean")).interpolate().name.prefix("linear_")
            parts.append(rows.hstack(got).with_columns(lines).filter(hidden))
        both = pl.concat(parts)
        for name in ("tmean", "rhmean"):
            ours, linear = (
                ((both[f"{how}_{name}"] - both[name]) ** 2).mean() ** 0.5 for how in ("auto", "linear")
            )
            show(
                f"jena, {length // 6} h gaps, {name}: RMSE {ours:.2f}, linear {linear:.2f}",
                f"{ours / linear:7.3f}",
                target,
            )


def paper():
    warehouse = library.open()
    warehouse.ingest(KNMI)
    warehouse.validate(
        methods=["idw", "mlr", "mice", "auto"], variables="rs", regression="ols", significance=0.05
    )
    print(
        warehouse.sql(
            """
            WITH common AS (FROM validation_values QUALIFY count(estimate) OVER (PARTITION BY station_id, time) = 4)
            SELECT method, count(*) AS n, sqrt(avg(error ** 2)) AS rmse, 100 * rmse / avg(observed) AS rmse_pct,
                avg(abs(error)) AS mae, 100 * mae / avg(observed) AS mae_pct
            FROM common GROUP BY method ORDER BY rmse DESC
            """
        )
    )


for name in sys.argv[1:] or ["mice", "auto", "lone", "paper"]:
    with scratch():
        {"mice": mice, "auto": auto, "lone": lone, "paper": paper}[name]()
