from datetime import date

import duckdb
import numpy as np
import polars as pl
import pytest
from support import cli, days, everything, frame, load, values_of, write

import wxetl
from wxetl import synthetic
from wxetl.qc.breaks import snht
from wxetl.qc.outliers import modified_zscores

START = date(2015, 1, 1)


def spoil(rows, variable, first, count, change, stations=("S03",)):
    span = days(count, first)
    hit = pl.col("station_id").is_in(stations) & pl.col("date").is_between(span[0], span[-1])
    return rows.with_columns(pl.when(hit).then(change(pl.col(variable))).otherwise(variable).alias(variable))


def flags(wh, where="true"):
    return wh.sql(
        "SELECT station_id, time::DATE AS date, variable, rule, action, detail FROM qc_flags WHERE "
        f"{where} ORDER BY ALL"
    )


def test_sound_data_is_left_almost_alone(loaded):
    result = loaded.qc()
    assert result.rejected <= result.readings * 1e-4
    assert result.suspect <= result.readings * 1e-3
    assert result.breaks.is_empty()


@pytest.mark.parametrize(
    ("variable", "count", "change", "rule"),
    [
        ("tmax", 1, lambda x: x + 12, "neighbors"),
        ("tmin", 1, lambda x: x - 12, "neighbors"),
        ("tmin", 20, lambda x: -3.3, "stuck"),
        ("wind_speed", 12, lambda x: 2.2, "stuck"),
        ("tmax", 30, lambda x: x * 1.8 + 32, "unit"),
        ("wind_speed", 30, lambda x: x * 3.6, "unit"),
        ("precip", 1, lambda x: 520.0, "rain_spike"),
        ("rs", 1, lambda x: 500.0, "consistency"),
        ("rhmin", 1, lambda x: 1.0, "limits"),
    ],
)
def test_a_fault_is_rejected_there_and_nowhere_else(network, variable, count, change, rule):
    first = date(2016, 1, 10)
    wh = load(spoil(network.truth, variable, first, count, change), network.stations)
    wh.qc()
    found = flags(wh, "time BETWEEN '2016-01-01' AND '2016-02-28'")
    assert set(found["station_id"]) == {"S03"}
    assert set(found["variable"]) == {variable}
    assert len(set(found.filter(action="rejected")["date"]) & set(days(count, first))) >= 0.9 * count
    assert rule in set(found["rule"]) | ({"neighbors"} if "zscore" in found["rule"] else set())


def test_false_zeros_and_tenfold_rain(network):
    rows = spoil(network.truth, "precip", date(2016, 3, 1), 61, lambda x: 0.0)
    wh = load(spoil(rows, "precip", date(2017, 3, 1), 45, lambda x: x * 10), network.stations)
    wh.qc()
    assert set(flags(wh, "rule = 'false_zeros'")["date"]) >= set(days(61, date(2016, 3, 1)))
    tenfold = flags(wh, "rule = 'unit'")
    assert tenfold.height >= 5
    assert set(tenfold["date"]) <= set(days(45, date(2017, 3, 1)))


def test_the_copy_of_a_month_is_rejected_and_the_original_kept(network):
    rows = network.truth.with_columns(copy=pl.col("tmax").shift(-365).over("station_id"))
    wh = load(
        spoil(rows, "tmax", date(2016, 5, 1), 31, lambda _: pl.col("copy")).drop("copy"), network.stations
    )
    wh.qc()
    found = flags(wh, "rule = 'copied'")
    assert found["date"].to_list() == days(31, date(2016, 5, 1))
    assert "identical to 2017-05" in found["detail"][0]


@pytest.mark.parametrize("stations", [2, 3, 6])
def test_one_bad_station_does_not_get_its_neighbours_flagged(stations):
    net = synthetic.network(stations, 4, seed=8)
    rows = net.truth
    for day in days(1400, START)[::37]:
        rows = spoil(rows, "tmax", day, 1, lambda x: x + 22, ["S01"])
    wh = load(rows, net.stations)
    wh.qc()
    found = flags(wh, "variable = 'tmax'")
    assert set(found["station_id"]) == {"S01"}
    assert found["date"].n_unique() >= 36


@pytest.mark.parametrize(
    ("stations", "action"), [([f"S0{n}" for n in range(1, 7)], "suspect"), (["S03"], "rejected")]
)
def test_minus_52_is_kept_only_if_the_neighbours_confirm_it(network, stations, action):
    wh = load(spoil(network.truth, "tmin", date(2016, 1, 10), 1, lambda x: -52.0, stations), network.stations)
    wh.qc()
    assert set(flags(wh, "station_id = 'S03' AND time = '2016-01-10'").select("rule", "action").rows()) == {
        ("limits", action)
    }


def test_a_cold_wave_is_spared_by_default_doubted_alone_and_deleted_by_strict(network):
    rows = spoil(
        network.truth,
        "tmin",
        date(2016, 7, 10),
        1,
        lambda x: x - 22,
        network.stations["station_id"].to_list(),
    )
    wh, alone = load(rows, network.stations), load(rows.filter(station_id="S01"), name="alone")
    for warehouse, options, expected in (
        (wh, {}, []),
        (alone, {}, ["suspect"]),
        (wh, {"strict": True}, ["rejected"] * 6),
    ):
        warehouse.qc(**options)
        assert flags(warehouse, "time = '2016-07-10'")["action"].to_list() == expected


def test_modified_zscore_by_hand():
    # Median 3; absolute deviations 2, 1, 0, 1, 97, so the MAD is 1.
    assert modified_zscores(np.array([1.0, 2, 3, 4, 100]), np.zeros(5, int))[[0, 4]] == pytest.approx(
        [-1.349, 65.4265]
    )
    assert not modified_zscores(np.array([5.0, 5, 5, 9]), np.zeros(4, int)).any()


@pytest.mark.parametrize(
    ("variable", "valid", "invalid"),
    [
        ("tmax", [-50, 60], [-50.1, 60.1]),
        ("wind_speed", [0.1, 35], [0, 35.1]),
        ("precip", [0, 610], [-0.1, 610.1]),
        ("rs", [5, 700], [4.9, 700.1]),
        ("ea", [0, 8], [-0.1, 8.1]),
        ("rhmean", [2.1, 109.9], [2, 110]),
    ],
)
def test_the_six_limits_of_the_text(variable, valid, invalid):
    wh = load(frame(variable, A=valid + invalid), units={variable: wxetl.variables.VARIABLES[variable].unit})
    wh.qc(only="limits", limits="published")
    assert values_of(wh, "A", variable)["value"].to_list() == [*valid, None, None]
    assert values_of(wh, "A", variable)["raw"].to_list() == valid + invalid


def test_polar_night_is_no_fault():
    wh = load(
        frame("rs", A=[0] * 15, B=[0] * 15),
        pl.DataFrame({"station_id": ["A", "B"], "lat": [70, 40], "lon": 20}),
    )
    wh.qc()
    assert set(flags(wh)["station_id"]) == {"B"}


def test_limits_can_be_overridden_in_the_table_and_in_settings():
    wh = load(frame("tmax", A=[20, 30, 40], B=[20, 30, 40]))
    wh.qc()
    with duckdb.connect("weather.duckdb") as con:
        con.execute("INSERT INTO limits (station_id, variable, high) VALUES ('A', 'tmax', 25)")
    write("wxetl.toml", '[[qc.rules]]\nvariables = ["tmax"]\nhigh = 35\n')
    assert wxetl.open().fill().qc.rejected == 3
    assert flags(wh)["detail"][0] == "30 °C is above the limit of 25"


def test_checks_can_be_turned_off_for_a_station_and_variable():
    load(frame("tmax", A=[7] * 30, B=[7] * 30).with_columns(tmin=1.0))
    write("wxetl.toml", '[[qc.rules]]\nstations = ["A"]\nvariables = ["tmax"]\nskip = ["stuck"]\n')
    wxetl.open().qc()
    assert set(flags(wxetl.open()).select("station_id", "variable").rows()) == {
        ("A", "tmin"),
        ("B", "tmax"),
        ("B", "tmin"),
    }


def test_consistency_and_agency_flags(wh):
    write(
        "a.csv",
        "date,tmax,tmin,tmean,tdew,rhmax,rhmin,tmax_flag\n"
        "2020-01-01,5,8,,,,,\n2020-01-02,5,1,9,,,,\n2020-01-03,6,2,,9,,,\n2020-01-04,7,1,,,50,60,\n"
        "2020-01-05,8,2,,,,,failed\n2020-01-06,9,3,,,,,suspect\n",
    )
    wh.ingest("a.csv")
    wh.qc()
    assert [(d.day, v, a) for d, v, a in flags(wh).select("date", "variable", "action").rows()] == [
        (1, "tmax", "rejected"), (1, "tmin", "rejected"), (2, "tmean", "rejected"), (3, "tdew", "rejected"),
        (4, "rhmax", "rejected"), (4, "rhmin", "rejected"), (5, "tmax", "rejected"), (6, "tmax", "suspect"),
    ]  # fmt: skip


def test_fill_checks_first_when_due_and_keeps_rejections_out_of_fits(network):
    wh = load(spoil(network.truth, "tmax", date(2016, 1, 10), 1, lambda x: 55.0), network.stations)
    assert wh.fill(method="mlr", qc=False).filled == 0
    assert wh.fill(method="mlr").qc is not None
    first = everything(wh)
    (it,) = wh.explain("S03", "2016-01-10", "tmax")
    assert (it.origin, it.raw, it.fit["samples"]) == ("estimated", 55, 1460)
    assert "Rejected by" in str(it)
    assert (
        wh.sql("SELECT max(overlap) FROM neighbors WHERE station_id = 'S03' AND variable = 'tmax'").item()
        == 1460
    )
    assert wh.fill(method="mlr").qc is None
    before = flags(wh)
    wh.qc()
    assert flags(wh).equals(before)
    assert everything(wh).equals(first)


def test_manual_edits_outlast_an_ingest_and_can_be_undone():
    edit = '[[qc.edits]]\nstation = "a"\nvariable = "tmax"\nstart = 2020-01-0{}\nend = 2020-01-0{}\naction = "{}"\n{}\n'
    rows = "date,tmax\n2020-01-01,10\n2020-01-02,11\n2020-01-03,12\n2020-01-04,65\n"
    edits = [
        (1, 2, "add", "value = 1"),
        (2, 2, "multiply", 'value = 2\nnote = "gain"'),
        (3, 3, "reject", ""),
        (4, 4, "accept", ""),
    ]
    write("wxetl.toml", "".join(edit.format(*one) for one in edits))
    for text in (rows, rows.replace(",11\n", ",11.0\n") + "2020-01-05,9\n"):
        wxetl.open().ingest(write("a.csv", text), units={"tmax": "C"})
        wxetl.open().fill(method="mlr")
        assert values_of(wxetl.open(), "a", "tmax").select("value", "origin").rows()[:4] == [
            (11, "corrected"), (24, "corrected"), (None, "missing"), (65, "observed"),
        ]  # fmt: skip
    assert flags(wxetl.open())["detail"][1] == "add 1; multiply 2: gain"
    write("wxetl.toml", "")
    wxetl.open().fill(method="mlr")
    assert values_of(wxetl.open(), "a", "tmax")["value"].to_list() == [10, 11, 12, None, 9]


def test_an_edit_for_an_unknown_station_is_pointed_out(loaded):
    write("wxetl.toml", '[[qc.edits]]\nstation = "S1"\nvariable = "tmax"\naction = "reject"\n')
    assert "names a station 'S1' that is not in the warehouse" in cli("qc", "S02").stderr


def test_a_shift_is_dated_sized_and_blamed_on_the_right_station(network):
    wh = load(spoil(network.truth, "tmin", date(2017, 3, 20), 999, lambda x: x + 1.5), network.stations)
    (found,) = wh.qc().breaks.to_dicts()
    assert (found["station_id"], found["variable"], found["kind"]) == ("S03", "tmin", "shift")
    assert abs((found["date"] - date(2017, 3, 20)).days) <= 7
    assert found["size"] == pytest.approx(1.5, abs=0.2)
    assert wh.sql("SELECT sum(corrected) FROM coverage").item() == 0


def test_snht_by_hand():
    # Ten 0s and ten 1s: z = ±0.5 / sqrt(5 / 19), so T = 20 z² = 19.
    assert snht(np.repeat([0.0, 1.0], 10)) == (10, pytest.approx(19))


def test_a_day_offset_is_reported_and_used(network):
    rows = spoil(network.truth, "precip", START, 9999, lambda x: x.shift(1))
    wh = load(spoil(rows, "precip", date(2016, 3, 1), 90, lambda x: None), network.stations)
    found = wh.fill().qc.breaks
    assert found.select("station_id", "variable", "kind", "size").rows() == [
        ("S03", "precip", "day_offset", 1)
    ]
    ours = (
        values_of(wh, "S03", "precip")
        .with_columns(truth=rows.filter(station_id="S03")["precip"])
        .filter(origin="estimated")
    )
    assert ours.select(pl.corr("value", "truth")).item() > 0.8


def test_a_record_that_is_mostly_rejected_gets_a_warning_and_a_note():
    sound = 10 + np.random.default_rng(1).normal(size=200).round(1)
    wh = load(frame("tmax", A=sound, B=np.where(np.arange(200) < 50, sound + 70, sound)), units={"tmax": "C"})
    (warning,) = wh.qc(only="limits").warnings
    assert "rejected: tmax of B (25%, mostly by limits)." in warning
    assert warning in wh.status().notes
