import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import sync_playwright
from support import HOSTILE, load, write

from wxetl.outputs.report.series_chart import extremes


@pytest.fixture
def page():
    """A browser page that fails the test on a script error, a dialog or a request for anything but a file."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    quiet, trouble = ["--disable-background-networking", "--disable-component-update", "--disable-sync"], []
    with sync_playwright() as playwright:
        page = (
            playwright.chromium.launch(executable_path=chromium, args=quiet)
            .new_context(offline=True)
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
    warehouse.validate(method="mlr")
    before = set(Path().rglob("*"))
    index = warehouse.report(output="out").index
    assert all(path.is_relative_to("out") for path in set(Path().rglob("*")) - before)
    assert "\n'=1+1" in Path("out/index.tables/stations.csv").read_text()

    page.goto(index.resolve().as_uri())
    drawn(page)
    assert all(name in page.inner_text("body") for name in HOSTILE)
    header = page.locator("th", has_text="Elevation").first
    heights = (
        "th => [...th.closest('table').tBodies[0].rows].map(row => +row.cells[th.cellIndex].textContent)"
    )
    for descending in (False, True):
        header.click()
        assert header.evaluate(heights) == sorted(network.stations["elevation"], reverse=descending)

    page.get_by_role("link", name=HOSTILE[0]).first.click()
    page.wait_for_url("**/stations/*")
    drawn(page)
    assert HOSTILE[0] in page.inner_text("h1")
    chart = page.locator(".chart").first
    chart.scroll_into_view_if_needed()
    shown = "chart => { const [a, b] = chart._fullLayout.xaxis._rl; return b - a; }"
    whole, box = chart.evaluate(shown), chart.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + box["height"] / 2, steps=5)
    page.mouse.up()
    page.wait_for_timeout(500)
    assert chart.evaluate(shown) == pytest.approx(0.2 * whole, rel=0.1)

    page.set_viewport_size({"width": 380, "height": 800})
    page.reload()
    drawn(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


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


def test_thinning_keeps_extremes_and_gaps():
    values = np.random.default_rng(1).normal(size=100_001)
    values[[777, 100_000]], values[5000:9000] = (-9, 9), np.nan
    kept = extremes(values, 500)
    assert kept.size <= 502
    assert {777, 100_000} <= set(kept)
    assert np.isnan(values[kept]).any()
