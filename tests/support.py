"""Helpers that the tests share."""

import ctypes
import os
import subprocess
import sys
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pyproj
import pytest

import wxetl

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
DATA = SHARED / "data"
WXETL = [sys.executable, "-m", "wxetl"]
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real data in ../shared/data is absent")


def cli(*args, code=0, **kwargs):
    done = subprocess.run([*WXETL, *map(str, args)], capture_output=True, text=True, timeout=240, **kwargs)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == code, done.stdout + done.stderr
    return done


def bound_by_permissions():
    """Root writes anywhere, unless it gives up CAP_DAC_OVERRIDE (1) with PR_CAPBSET_DROP (24)."""
    if os.geteuid() == 0:
        ctypes.CDLL(None).prctl(24, 1, 0, 0, 0)


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    os.utime(path, (time.time() - 60,) * 2)  # a run would wait to see whether a new file still grows
    return path


def load(rows, stations=None, name="weather", **options):
    """A warehouse that holds these rows."""
    rows.write_parquet(f"{name}.parquet")
    if stations is not None:
        stations.write_csv(f"{name}_sites.csv")
    warehouse = wxetl.open(f"{name}.duckdb")
    result = warehouse.ingest(
        f"{name}.parquet", stations=None if stations is None else f"{name}_sites.csv", **options
    )
    assert not result.refused, result.refused
    return warehouse


def days(count, start=date(2001, 1, 1)):
    return [start + timedelta(n) for n in range(count)]


def frame(variable, start=date(2001, 1, 1), **stations):
    """A daily table from an array for each station."""
    return pl.concat(
        pl.DataFrame(
            {"station_id": name, "date": days(len(values), start), variable: np.asarray(values, float)}
        )
        for name, values in stations.items()
    ).fill_nan(None)


def in_a_row(ids, km=10, elevation=100.0):
    """Stations along a meridian; a degree of latitude is 6371 pi / 180 = 111.195 km."""
    lats = [45 + n * km / 111.195 for n in range(len(ids))]
    return pl.DataFrame({"station_id": list(ids), "lat": lats, "lon": 5.0}).with_columns(
        elevation=pl.Series(np.broadcast_to(elevation, len(ids)).astype(float))
    )


def values_of(warehouse, station, variable, view="daily_values"):
    return warehouse.sql(f"FROM {view} WHERE station_id = ? AND variable = ? ORDER BY 2", [station, variable])


def everything(warehouse, view="daily_values"):
    return warehouse.sql(f"FROM {view} ORDER BY 1, 2, 3")


def refusal(warehouse, name, text, **options):
    """The message with which a file is refused."""
    (error,) = warehouse.ingest(write(name, text), **options).refused
    return str(error)


def rmse(errors):
    return float(np.sqrt(np.mean(np.square(np.asarray(errors, float)))))


def project(rows, stations, settings="", folder="."):
    """A folder with wxetl.toml and these rows in input/, not yet run."""
    write(f"{folder}/input/history.csv", rows.write_csv())
    write(f"{folder}/input/stations.csv", stations.write_csv())
    return wxetl.open(config=write(f"{folder}/wxetl.toml", settings + '\n[ingest]\npaths = ["input"]\n'))


def terrain(name, stations, size=8):
    """An ESRI ASCII grid in degrees over the stations, rising to the north, with its first cell empty."""
    heights = np.repeat(
        np.linspace(stations["elevation"].max(), stations["elevation"].min(), size)[:, None], size, 1
    )
    heights[0, 0] = -9999
    head = (
        f"ncols {size}\nnrows {size}\nxllcorner {stations['lon'].min()}\nyllcorner {stations['lat'].min()}\n"
        "cellsize 0.02\nNODATA_value -9999\n"
    )
    write(Path(name).with_suffix(".prj"), pyproj.CRS(4326).to_wkt("WKT1_ESRI"))
    return write(name, head + "\n".join(" ".join(f"{h:.0f}" for h in row) for row in heights) + "\n")


HOSTILE = ["<script>alert(1)</script>", "=1+1", "../x", "L'Île d'Orléans / A"]


def options_of(words):
    """The keywords of `ingest` for these flags."""
    options = {}
    for flag, value in zip(words[::2], words[1::2]):
        name = flag.removeprefix("--").replace("-", "_")
        if name in ("unit", "column"):
            options.setdefault(name + "s", {}).update([value.rsplit("=", 1)])
        elif name in ("missing", "trace"):
            options.setdefault(name, []).append(value)
        else:
            options[name] = value
    return options
