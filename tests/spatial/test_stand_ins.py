"""What a climate model lacks takes the observed climate; that is told, as is a distorted change in rain."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import xarray
from climates import CLIMATES, as_table, weather
from numpy.testing import assert_allclose
from support import frame, in_a_row, load, terrain, write

from wxetl.config import InterpolateSettings
from wxetl.spatial.downscaling import DownscalingTask, downscale
from wxetl.steps.places.targets import places_of

BARE, OTHERS = ["tmax", "tmin", "precip"], ["rhmean", "rs", "wind_speed"]
POINT = "point_id,lat,lon,elevation\nP,23,5,300\n"


def corrected(climate, warming=0):
    """The model has other weather, is 4 °C too cold, and has only temperatures and rain."""
    sites, days, observed = weather(climate, years=3)
    other = weather(climate, years=3, seed=1)[2]
    past, future = (
        {name: other[name] + shift * (name != "precip") for name in BARE} for shift in (-4, warming - 4)
    )
    task = DownscalingTask(places_of(sites), observed, past, days, future, days, InterpolateSettings())
    return observed, downscale(task).fields


@pytest.mark.parametrize("name", CLIMATES)
def test_the_same_climate_has_the_observed_means(name):
    observed, days = corrected(CLIMATES[name])
    for variable in OTHERS:
        assert days[variable].mean() == pytest.approx(observed[variable].mean(), rel=0.02), variable
    assert ((days["rhmin"] <= days["rhmean"]) & (days["rhmean"] <= days["rhmax"])).all()
    assert days["rhmax"].max() <= 100


def test_warming_does_not_make_a_desert_humid():
    """With the same daily range, the air stays about as far from saturation."""
    observed, days = corrected(CLIMATES["sahara"], warming=4)
    assert days["rhmean"].mean() == pytest.approx(observed["rhmean"].mean(), abs=0.5)


def desert(model=BARE, observed=BARE + OTHERS, heights=(0,), **changes):
    made = weather(CLIMATES["sahara"], heights, years=2)
    rows = as_table(*made)
    rows.filter(station_id="S0").select("date", *model).write_csv("model.csv")
    kept = rows.select("station_id", "date", *observed).with_columns(**changes)
    return rows, load(kept, made[0].with_columns(wind_height=10.0))


def projected(warehouse, **options):
    return warehouse.downscale(reference="model.csv", projection="model.csv", qc=False, **options)


def methods(warehouse):
    notes = warehouse.export(format="parquet", layout="long", source="projection", output="p.parquet").notes
    return dict(pl.read_parquet("p.parquet").select("variable", "method").unique().rows()), " ".join(notes)


def test_downscale_and_the_export_name_the_stand_ins():
    rows, warehouse = desert()
    said = " ".join(projected(warehouse).notes)
    found, notes = methods(warehouse)
    assert [found[name] for name in ("tmax", "rhmin", *OTHERS)] == [
        "downscaled",
        *["from_temperature_scaled"] * 3,
        "observed_mean",
    ]
    warehouse.export(format="pcse", source="projection", output="out")
    for text in (said, notes, Path("out/S0.csv").read_text()):
        assert text.count("scaled to the observed monthly means") == 2
        assert "Wind is the observed mean" in text
        assert "No wind is measured" not in text and "All values" not in text
    days = warehouse.sql("FROM projection_daily")
    assert_allclose(days[OTHERS].mean(), rows[OTHERS].mean(), rtol=0.01)


@pytest.mark.parametrize("at_point", [False, True])
def test_what_nobody_observed_is_said_to_be_uncorrected(at_point):
    _, warehouse = desert([*BARE, "wind_speed"], BARE)
    said = " ".join(projected(warehouse, points=write("p.csv", POINT) if at_point else None).notes)
    found, notes = methods(warehouse)
    assert [found[name] for name in OTHERS] == ["from_temperature", "from_temperature", "uncorrected"]
    assert said.count("and is not corrected") == notes.count("and is not corrected") == 2


def test_a_model_that_is_corrected_to_derived_humidity_says_so():
    _, warehouse = desert([*BARE, "rhmean"], BARE)
    assert "not to readings" in " ".join(projected(warehouse, points=write("p.csv", POINT)).notes)
    assert methods(warehouse)[0]["rhmean"] == "downscaled_to_derived"


def test_a_whole_model_needs_no_note():
    _, warehouse = desert(BARE + OTHERS)
    assert not projected(warehouse).notes
    found, notes = methods(warehouse)
    assert set(found.values()) == {"downscaled"} and "All values" in notes


@pytest.mark.parametrize("model", [BARE, BARE + OTHERS])
def test_years_before_the_hygrometer_do_not_count_on_a_grid(model):
    rows, warehouse = desert(model, rhmean=pl.when(pl.col("date") >= date(2002, 1, 1)).then("rhmean"))
    grid = terrain("dem.asc", pl.DataFrame({"lat": [23], "lon": [5], "elevation": [300]}), 2)
    projected(warehouse, grid=grid, output="grid.nc")
    assert xarray.load_dataset("grid.nc").rhmean.mean() == pytest.approx(rows["rhmean"].mean(), abs=2)


@pytest.mark.parametrize(
    ("drizzle", "factor", "words"),
    [(True, 1.3, "+30% in the model is +129% once"), (True, 0.7, "-30% in the model is -100% once"),
     (True, 1, None), (False, 1.3, None)],
)  # fmt: skip
def test_a_change_in_rain_that_is_not_the_models_gets_a_warning(drizzle, factor, words):
    """The station has 4 mm on one day in four, and the drizzling model 1, 2, 2.5 and 3 mm in turn.

    So 3 mm is its threshold, and becomes 4. With 30 % less no day reaches that. With 30 % more two do, and keep the
    offset of 1 mm: (4.25 + 4.9) / 4 is 2.29.
    """
    observed = np.tile([0, 0, 0, 4.0], 7)
    model = np.tile([1, 2, 2.5, 3], 7) if drizzle else observed
    for name, rain in (("past", model), ("future", factor * model)):
        frame("precip", M=rain).drop("station_id").write_csv(f"{name}.csv")
    warehouse = load(frame("precip", A=observed), in_a_row("A"))
    warnings = warehouse.downscale(reference="past.csv", projection="future.csv", qc=False).warnings
    assert [words in text for text in warnings if "change in total rain" in text] == [True] * bool(words)
