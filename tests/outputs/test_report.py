import shutil
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import sync_playwright
from support import HOSTILE, in_a_row, load, write


@pytest.fixture
def page():
    """A browser page that fails the test on a script error, a dialog or a request for anything but a file."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    quiet, trouble = ["--disable-background-networking", "--disable-component-update", "--disable-sync"], []
    with sync_playwright() as playwright:
        page = (
            playwright.chromium.launch(executable_path=chromium, args=quiet)
            .new_context(offline=True, timezone_id="America/Lima")
            .new_page()
        )
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on(
            "request",
            lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or trouble.append(sent.url),
        )
        yield page
    assert not trouble


def drawn(page):
    page.wait_for_selector("body[data-drawn]", timeout=120_000)


def test_in_a_browser(page, network):
    named = pl.col("station_id").replace(dict(zip(["S01", "S02", "S03", "S04"], HOSTILE)))
    rows = network.daily.select(named, "date", "tmax", "tmin", "precip")
    warehouse = load(rows, network.stations.with_columns(named, name=named))
    warehouse.fill()
    warehouse.homogenize()
    warehouse.validate(method="mlr")
    before = set(Path().rglob("*"))
    index = warehouse.report(output="out").index
    assert all(path.is_relative_to("out") for path in set(Path().rglob("*")) - before)
    assert "\n'=1+1" in Path("out/index.tables/stations.csv").read_text()

    page.goto(index.resolve().as_uri())
    page.get_by_role("link", name="Network", exact=True).click()
    page.wait_for_selector("#section-network .main-svg")
    assert all(name in page.inner_text("body") for name in HOSTILE)
    header = page.locator("th", has_text="Elevation").first
    heights = (
        "th => [...th.closest('table').tBodies[0].rows].map(row => +row.cells[th.cellIndex].textContent)"
    )
    for descending in (False, True):
        header.click()
        assert header.evaluate(heights) == sorted(network.stations["elevation"], reverse=descending)

    page.locator("#table-stations").get_by_role("link", name=HOSTILE[0]).first.click()
    page.wait_for_url("**/stations/*")
    drawn(page)
    assert HOSTILE[0] in page.inner_text("h1")
    for section in ("Normals", "Trends", "Validation"):
        page.locator("nav").get_by_role("link", name=section).click()
        page.wait_for_selector(f"#section-{section.lower()} .main-svg")
    page.set_viewport_size({"width": 380, "height": 800})
    page.reload()
    drawn(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def trace(page, name):
    return page.evaluate(
        "name => document.getElementById('viewer').data.find(one => one.name.startsWith(name))", name
    )


def drag(page, begin, end):
    box = page.locator("#viewer .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + begin * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + end * box["width"], box["y"] + box["height"] / 2, steps=4)
    page.mouse.up()


def saved(page):
    page.locator("#edits summary").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save edits.toml").click()
    download.value.save_as("edits.toml")
    return "edits.toml"


@pytest.mark.parametrize("hours", [24, 1])
def test_from_a_finding_to_an_edit_to_a_changed_value(page, hours):
    rng, size, spike = np.random.default_rng(1), 4000, 2500
    times = [datetime(2001, 1, 1) + timedelta(hours=hours * n) for n in range(size)]
    values = (
        10 + np.convolve(rng.normal(0, 0.6, size + 29), np.ones(30), "valid") + rng.normal(0, 0.3, (4, size))
    ).round(1)
    values[0, spike] += 25
    clock = {"date": [time.date() for time in times]} if hours == 24 else {"time": times}
    rows = pl.concat(
        pl.DataFrame({"station_id": name, **clock, "tmean": own}) for name, own in zip("ABCD", values)
    )
    wh = load(rows, in_a_row("ABCD"), timezone="UTC")
    view, column = ("daily_values", "date") if hours == 24 else ("subdaily_values", "time")
    wh.fill()

    def origins():
        return wh.sql(f"SELECT origin FROM {view} WHERE station_id = 'A' ORDER BY {column}")[
            "origin"
        ].to_numpy()

    assert np.flatnonzero(origins() != "observed").tolist() == [spike]
    page.goto(wh.report().index.resolve().as_uri())
    page.locator(".episodes a").first.click()
    page.wait_for_url("**/A.html#series/**")
    drawn(page)
    # The steps around it are all there, with what was read and expected, and a neighbour.
    assert trace(page, "rejected")["y"] == pytest.approx([values[0, spike]])
    assert trace(page, "expected")["y"] == pytest.approx([values[1:, spike].mean()], abs=1)
    near = trace(page, "B,")
    assert set(np.diff(near["x"])) == {hours * 3_600_000}
    assert near["y"][len(near["y"]) // 2] == pytest.approx(values[1, spike])
    page.locator(".episodes").get_by_role("button", name="Accept").first.click()
    wh.qc(edits=saved(page))
    wh.fill()
    assert set(origins()) == {"observed"}

    # In the next report, a range is dragged. The earlier edit must stay in force.
    wh.report()
    page.goto("about:blank")
    page.goto(Path("report/stations/A.html").resolve().as_uri())
    drawn(page)
    assert page.locator("#edits").is_hidden()
    whole = trace(page, "observed")["y"]
    assert (len(whole) < size, max(whole), min(whole)) == (
        True,
        pytest.approx(values[0].max()),
        pytest.approx(values[0].min()),
    )
    drag(page, 0.1, 0.3)
    page.wait_for_selector("#thinned", state="hidden")
    page.get_by_label("mark").check()
    page.wait_for_function("document.getElementById('viewer').layout.dragmode === 'select'")
    drag(page, 0.5, 0.55)
    page.locator("#marked").get_by_role("button", name="Reject").click()
    wh.qc(edits=saved(page))
    wh.fill()
    rejected = np.flatnonzero(origins() != "observed")
    assert (rejected[0], rejected[-1]) == pytest.approx((800, 840), abs=6)


def test_a_step_that_has_not_been_run_names_its_command(loaded):
    loaded.report("S01")
    assert all(
        f"wxetl {step}" in Path("report/stations/S01.html").read_text() for step in ("qc", "fill", "validate")
    )


def test_the_methods_paragraph_has_the_settings_that_were_used(loaded):
    loaded.fill(method="mlr", regression="ols", max_distance=77, variables="tmax", qc=False)
    methods = loaded.report("S01").index.read_text().split("Methods</h2>")[1]
    assert "77 km" in methods
    assert "least squares" in methods


def test_only_changed_pages_are_drawn_again(loaded):
    assert loaded.report().drawn == 6
    assert loaded.report().drawn == 0
    loaded.ingest(write("late.csv", "station_id,date,tmax\nS02,2019-01-01,3.5\n"))
    assert loaded.report().drawn == 1
