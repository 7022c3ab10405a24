"""A doubt shows wherever the reading does, and the findings are few and in order."""

import html
import json
import re
from datetime import date

import numpy as np
import polars as pl
import pytest
from networks import START, network, tables
from support import cli, load, values_of, write

import wxetl

EDIT = '[[qc.edits]]\nstation = "S0"\nvariable = "tmax"\nstart = {0}\nend = {0}\naction = "{1}"\n'


@pytest.mark.usefixtures("storing")
def test_quality_in_the_views_and_exports_and_suspect_readings_as_gaps():
    net = network("tmax", 5, 730)
    truth = net["tmax"][0].copy()
    net["tmax"][0, [100, 200, 300]] += 6, 16, 16
    write(
        "wxetl.toml", EDIT.format("2018-10-28", "accept") + EDIT.format("2019-02-05", "add") + "value = 1\n"
    )
    wh = load(*tables(net))

    def verdicts():
        rows = values_of(wxetl.open(), "S0", "tmax").with_row_index().drop_nulls("quality")
        return rows.select("index", "quality", "origin").rows()

    wh.fill()
    kept = [(100, "suspect", "observed"), (200, "rejected", "estimated"), (300, "accepted", "observed"),
            (400, "corrected", "corrected")]  # fmt: skip
    assert verdicts() == kept
    for layout, value, column in (("wide", "tmax", "tmax_quality"), ("long", "value", "quality")):
        wh.export(["S0"], format="csv", output=f"{layout}.csv", layout=layout)
        table = pl.read_csv(f"{layout}.csv", infer_schema_length=None)
        assert table.columns[-1] == column
        assert table[column].drop_nulls().to_list() == [quality for _, quality, _ in kept]
        again = wxetl.open(f"{layout}.duckdb")
        assert "quality" not in str(again.ingest(f"{layout}.csv"))
        assert values_of(again, "S0", "tmax")["value"].to_list() == table[value].to_list()

    wh.qc(suspect="gap")
    wh.fill()
    assert verdicts() == [(100, "suspect", "estimated"), *kept[1:]]
    assert values_of(wh, "S0", "tmax")["value"][100] == pytest.approx(truth[100], abs=2.5)
    wh.qc(suspect="keep")
    wh.fill()
    assert verdicts() == kept


def test_a_doubt_alone_makes_no_estimate_stale(storing):
    net = network("tmax", 5, 730)
    net["tmax"][0, 100] += 6
    net["tmax"][0, 300:310] = np.nan
    wh = load(*tables(net))
    wh.fill()
    wh.qc(suspect_residual=20)
    assert wh.status().stale.is_empty()
    assert wh.sql("SELECT count(quality) FROM daily_values").item() == 0
    assert storing


def test_a_day_made_of_a_suspect_hour_is_suspect():
    net = network("tmean", 4, 40, 3600)
    net["tmean"][0, 20 * 24 + 13] += 6
    wh = load(*tables(net))
    wh.fill()
    doubted = "SELECT DISTINCT {} FROM {} WHERE quality = 'suspect'"
    assert wh.sql(doubted.format("time::DATE", "subdaily_values")).item() == date(2018, 1, 21)
    assert wh.sql(doubted.format("date", "daily_values")).item() == date(2018, 1, 21)
    wh.qc(skip="neighbors")
    assert wh.sql(doubted.format("date", "daily_values")).is_empty()


def test_findings_are_grouped_by_cause_and_ranked_by_effect():
    net = network("tmax tmin precip", 6, 1826)
    tmax, tmin = net["tmax"], net["tmin"]
    tmin[:, 1:] = np.minimum(tmin[:, 1:], tmax[:, :-1])
    tmin[:, :-1] = np.minimum(tmin[:, :-1], tmax[:, 1:])
    tmax[0, [400, 470]] += 6  # two slips in the cold half of one year, and a third in the other variable
    tmin[0, 620] -= 6
    tmax[0, 730 + tmax[0, 730:1095].argmax()] += 6  # the same slip sets a year's record
    net["precip"][:, 1300] = 120, 10, 14, 9, 12, 11
    tmax[0, 1500:1520] = -573
    rows, sites = tables(net)
    wh = load(
        rows.with_columns(
            tmin_flag=pl.when(pl.col("station_id") == "S0", pl.col("date").dt.day() == 3).then(
                pl.lit("failed")
            )
        ),
        sites,
        units={"tmax": "C"},
    )
    said = cli("qc", "S0").stdout
    found = wh.sql("FROM findings WHERE station_id = 'S0' AND explanation NOT LIKE '%written down'")
    first, second, *minor, agency = found.select("variables", "readings", "explanation").rows()
    assert {first, second} == {("precip", 1, "a slipped decimal point"), ("tmax", 1, "a wrong reading")}
    assert set(minor) == {("tmax, tmin", 3, "a wrong reading"), ("tmax", 20, "a value beyond weather")}
    assert agency == ("tmin", 60, "the source's own flag")
    assert found["severity"][-1] == 0
    assert ". S0 precip, 2021-07-24, 1 reading suspect" in said
    assert "Likeliest: a slipped decimal point." in said
    assert "source" not in said.partition("To look at first")[2]
    # The report's buttons touch the three slips, and none of the months between them.
    page = wh.report(["S0"]).index.with_name("stations").joinpath("S0.html").read_text()
    (slips,) = re.findall(r'data-of="tmax, tmin" data-stretches="([^"]*)"', page)
    days = [("tmax", 400), ("tmax", 470), ("tmin", 620)]
    assert json.loads(html.unescape(slips)) == [[name, *[START + n * 86400] * 2] for name, n in days]


def test_a_variable_that_was_declared_before_it_was_built_in_stays_the_users():
    write("a.csv", "date,dni,dhi\n2020-01-01,5.5,1.5\n2020-01-02,6.5,1.2\n2020-01-03,13,1.1\n")
    table = '[variables.{}]\nunit = "kWh"\nkind = "bounded"\nlimits = [0, 12]\n'
    write("wxetl.toml", table.format("dni") + table.format("diffuse") + 'aliases = ["dhi"]\n')
    wxetl.open().ingest("a.csv")
    wxetl.open().qc()
    assert wxetl.open().sql("SELECT dni, diffuse FROM daily ORDER BY date").rows() == [
        (5.5, 1.5), (6.5, 1.2), (None, 1.1),
    ]  # fmt: skip
