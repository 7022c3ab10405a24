"""Ingest trentino and fill it by LAD regression, beside one statsmodels QuantReg call for each model."""

import time
import warnings

import numpy as np
import statsmodels.api as sm
from harness import DATA, scratch, show, wxetl

import wxetl as library
from wxetl.stats.regression import lad

with scratch():
    show(
        "wxetl --help, best of 5", min((wxetl("--help") for _ in range(5)), key=lambda c: c.seconds), "0.3 s"
    )
    cost = wxetl("ingest", DATA / "networks/trentino") + wxetl("fill", "--all", "--method", "mlr", "--no-qc")
    show("ingest and fill --method mlr", cost, "10 s, 1 GB")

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
