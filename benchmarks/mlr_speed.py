"""Ingest two networks and fill them by LAD regression, beside wxetl 0.1.0.

python benchmarks/mlr_speed.py [peer]

With `peer`, also trentino's fits alone beside one statsmodels QuantReg call for each.
"""

import sys
import time
import warnings

import numpy as np
from harness import DATA, baseline, scratch, show, show_ratio, wxetl

import wxetl as library
from wxetl.model.lad import lad


def ingest_and_fill(run, network):
    return run("ingest", DATA / "networks" / network) + run("fill", "--all", "--method", "mlr", "--no-qc")


def beside_quantreg():
    import statsmodels.api as sm

    ingest_and_fill(wxetl, "trentino")
    warehouse = library.open()
    readings = warehouse.sql("SELECT station_id, time, variable, value FROM observations")
    wide = {
        name: rows.pivot("station_id", index="time", values="value")
        for (name,), rows in readings.group_by("variable")
    }
    models = warehouse.sql(
        "SELECT station_id, variable, neighbor_ids FROM wx.fits JOIN wx.series USING (series_id)"
    )
    ours = theirs = excess = 0.0
    warnings.simplefilter("ignore")
    for station, variable, neighbors in models.iter_rows():
        y, *x = wide[variable].select(station, *neighbors).drop_nulls().to_numpy().T
        design = np.array(x if variable == "precip" else [np.ones(y.size), *x])
        began = time.perf_counter()
        objective = np.abs(y - lad(design, y) @ design).sum()
        middle = time.perf_counter()
        reference = np.abs(sm.QuantReg(y, design.T).fit(q=0.5).resid).sum()
        ours, theirs = ours + middle - began, theirs + time.perf_counter() - middle
        excess = max(excess, objective / reference - 1)
    show(f"the {models.height} fits alone, wxetl", f"{ours:7.2f} s")
    show(f"the {models.height} fits alone, QuantReg", f"{theirs:7.2f} s")
    show("largest excess of our objective over QuantReg's", f"{100 * excess:.6f} %", "0.01 %")


show("wxetl --help, best of 5", min((wxetl("--help") for _ in range(5)), key=lambda c: c.seconds), "0.3 s")
for name, target in (("trentino", "0.6x"), ("quebec_south", "0.25x")):
    costs = []
    for run in (wxetl, baseline):
        with scratch():
            costs.append(ingest_and_fill(run, name))
    show_ratio(f"{name}, ingest and fill --method mlr", *costs, target)
if "peer" in sys.argv[1:]:
    with scratch():
        beside_quantreg()
