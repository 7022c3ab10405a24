"""Checks of the models' files that need no model, but take too long for every run."""

from pathlib import Path

import numpy as np
import pytest
from hours import hourly_site, hourly_year
from numpy.testing import assert_allclose
from support import frame, in_a_row, load

import wxetl


def lines_of(path):
    return Path(path).read_text("ascii").splitlines()


def test_swat_2012_splits_its_rain_gauges():
    ids = [f"G{n:03d}" for n in range(369)]
    rows = frame("precip", **{name: [n / 10] * 2 for n, name in enumerate(ids)})
    load(rows, in_a_row(ids, km=1)).export(format="swat2012", output="o")
    files = [lines_of(f"o/pcp{n}.pcp") for n in (1, 2)]
    assert max(len(line) for lines in files for line in lines) <= 1850
    assert_allclose(np.array(" ".join(lines[4][7:] for lines in files).split(), float), np.arange(369) / 10)
    assert "NRTOT = 369, NRGAGE = 2, NRGFIL = 185" in Path("o/README.md").read_text()


def test_dssat_files_read_back():
    rows = frame("tmax", A=[21.5] * 365).with_columns(tmin=12.3, precip=1.5, wind_speed=2.778)
    load(rows, in_a_row("A").with_columns(wind_height=10.0)).export(format="dssat", output="o")
    again = wxetl.open("again.duckdb")
    assert not again.ingest("o/XXXA0101.WTH").refused
    days = again.sql(
        "SELECT tmax, precip, wind_speed, wind_height FROM daily JOIN stations USING (station_id)"
    )
    assert days.row(0) == pytest.approx((21.5, 1.5, 2.778, 10), abs=1e-3)


def test_epw_files_read_back():
    warehouse, again = load(hourly_year(), hourly_site()), wxetl.open("again.duckdb")
    again.ingest(warehouse.export(format="epw", output="o").files[0])
    query = (
        "SELECT time, tmean, wind_speed, precip FROM subdaily "
        "WHERE time BETWEEN '2020-01-01 04:00' AND '2021-01-01 03:00' ORDER BY time"
    )
    assert again.sql(query).height == 8784
    assert again.sql(query).equals(warehouse.sql(query))
