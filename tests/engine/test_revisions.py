"""What a small change costs: work on a window of the record, and on the files that show it."""

import shutil
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import everything, project, values_of, write

import wxetl
from wxetl import synthetic
from wxetl.engine import correlations, final_values
from wxetl.model import hurdle, panels, reference
from wxetl.series import ALL_TIME, DAY
from wxetl.steps.tasks import check
from wxetl.warehouse.reading import SeriesReader

OLD = date(2016, 6, 10)
OWN = (pl.col("station_id") == "S02") & (pl.col("date") == OLD)
EXPORTS = "".join(
    f'[[export]]\nformat = "csv"\noutput = "{i}.csv"\nstations = ["{i}"]\n' for i in ("S02", "FAR")
)


@pytest.fixture(scope="module")
def ready(tmp_path_factory):
    """Five stations of 12 years, one of which lacks a reading and has a wrong one, and a station far away."""
    network, folder = synthetic.network(stations=5, years=12, seed=2), tmp_path_factory.mktemp("ready")
    rows = network.truth.select("station_id", "date", "tmax", "tmin", "precip")
    rows = rows.with_columns(
        tmax=pl.when(~OWN).then("tmax"), tmin=pl.when(OWN).then(pl.col("tmin") - 15).otherwise("tmin")
    )
    far = rows.filter(station_id="S01").with_columns(station_id=pl.lit("FAR"))
    site = network.stations.head(1).with_columns(station_id=pl.lit("FAR"), lon=pl.col("lon") + 60)
    project(pl.concat([rows, far]), pl.concat([network.stations, site]), EXPORTS, folder).run()
    return folder, network.truth.filter(OWN).row(0, named=True)


@pytest.fixture
def truth(ready):
    shutil.copytree(ready[0], ".", dirs_exist_ok=True)
    return ready[1]


def edit(variable, action, day=OLD):
    with Path("wxetl.toml").open("a") as file:
        file.write(
            f'[[qc.edits]]\nstation = "S02"\nvariable = "{variable}"\nstart = {day}\nend = {day}\naction = "{action}"\n'
        )


@pytest.mark.parametrize(
    ("change", "variable", "origin"),
    [("add", "tmax", "observed"), ("reject", "precip", "estimated"), ("accept", "tmin", "observed")],
)
def test_one_old_reading_causes_no_work_on_whole_records(
    truth, monkeypatch, storing, change, variable, origin
):
    before, spans = everything(wxetl.open()), []
    assert values_of(wxetl.open(), "S02", variable).filter(date=OLD)["origin"].item() != origin
    if change == "add":
        write("input/late.csv", f"station_id,date,tmax\nS02,{OLD},{truth['tmax']}\n")
    else:
        edit(variable, change)

    def watch(owner, name, span):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: spans.append(span(*given)) or original(*given))

    watch(SeriesReader, "get", lambda reader, _: reader._window)
    watch(final_values.FinalValues, "read", lambda task, _: task.span)
    watch(correlations, "_sums", lambda *given: given[3] if given[3:] else ALL_TIME)
    for module, name in ((reference, "fit_ridge"), (panels, "fit_plain"), (hurdle.Hurdle, "fit")):
        monkeypatch.delattr(module, name)
    result = wxetl.open().run()

    assert result.fill.refitted == []
    assert len(spans) >= 4
    assert max(last - first for first, last in spans) < 6.1 * 365 * DAY
    assert values_of(wxetl.open(), "S02", variable).filter(date=OLD)["origin"].item() == origin
    assert storing
    others = pl.col("date") != OLD
    assert_frame_equal(everything(wxetl.open()).filter(others), before.filter(others))


def test_a_revision_that_makes_a_lasting_fault_has_the_whole_record_checked(truth, monkeypatch):
    rows = pl.read_csv("input/history.csv", try_parse_dates=True)
    storm = rows.filter(pl.col("date") < date(2020, 1, 1), station_id="S02").top_k(1, by="precip")
    write(
        "input/history.csv",
        rows.update(storm.with_columns(precip=0.0), on=["station_id", "date"]).write_csv(),
    )
    fitted, examine = [], check.examine
    monkeypatch.setattr(
        check,
        "examine",
        lambda case: fitted.append((case.neighborhood.site.station_id, case.whole)) or examine(case),
    )
    wxetl.open().run()
    assert [station_id for station_id, whole in fitted if whole] == ["S02"]
    query = "SELECT rule FROM qc_flags WHERE station_id = 'S02' AND time = ? AND variable = 'precip'"
    assert wxetl.open().sql(query, [storm["date"].item()]).item() == "false_zeros"


def test_changes_far_apart_get_a_window_each_with_its_own_fits(truth, storing):
    fits, days = (
        "SELECT count(*) - count(DISTINCT (series_id, run_id, fit)) FROM wx.fits",
        (date(2015, 3, 1), date(2026, 3, 1)),
    )
    for day in days:
        edit("tmax", "reject", day)
    assert wxetl.open().run().fill.table.filter(station_id="S02", variable="tmax")["filled"].to_list() == [2]
    assert wxetl.open().sql(fits).item() == 0
    assert (
        values_of(wxetl.open(), "S02", "tmax").filter(pl.col("date").is_in(days))["origin"].to_list()
        == ["estimated"] * 2
    )


def test_only_the_files_that_show_a_change_are_written_again(truth):
    Path("wxetl.toml").write_text('[report]\noutput = "pages"\n' + Path("wxetl.toml").read_text())
    assert wxetl.open().run().report.drawn == 6
    wxetl.open().fill()  # it writes the warehouse, and gives the same values
    again = wxetl.open().run()
    assert (again.exported, again.report.drawn) == ([], 0)
    edit("precip", "reject")
    assert [path.name for path in wxetl.open().run().exported] == ["S02.csv"]
    write(
        "input/new.csv",
        "station_id,lat,lon,date,tmax\nNEW,-40,170,2016-01-01,20\nNEW,-40,170,2016-01-02,21\n",
    )
    added = wxetl.open().run()
    assert (added.exported, added.report.drawn) == ([], 1)


def test_estimates_that_come_out_as_before_leave_what_rests_on_them(truth):
    wxetl.open().homogenize()
    wxetl.open().fill()
    assert wxetl.open().status().stale.is_empty()
    wxetl.open().fill(method="idw")
    assert "homogenized" in wxetl.open().status().stale["layer"]
