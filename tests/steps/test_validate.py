import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from support import cli, frame, in_a_row, load, rmse

import wxetl
from wxetl.fill.leave_one_out import held_out
from wxetl.model.lad import lad


def test_no_hidden_value_leaks_into_a_fit(network):
    query = "SELECT time, variable, method, estimate, lower, upper, observed FROM validation_values ORDER BY 1, 2, 3"
    one = load(network.daily, network.stations, "one")
    one.validate("S01", qc=False)
    before = one.sql(query)
    hidden = (pl.col("station_id") == "S01") & pl.col("date").is_in(before["time"].dt.date().implode())
    spoiled = network.daily.with_columns(
        pl.when(hidden).then(pl.col(name) * 0.5 + 1).otherwise(name).alias(name)
        for name in network.daily.columns[2:]
    )
    two = load(spoiled, network.stations, "two")
    two.validate("S01", qc=False)
    after = two.sql(query)
    assert before.height > 1000
    assert not before["observed"].equals(after["observed"])
    assert before.drop("observed").equals(after.drop("observed"))


def test_table_agrees_with_its_values_and_nothing_gets_filled(loaded):
    printed = cli("validate", "--all", "--variable", "precip", "--variable", "tmax").stdout
    assert "wet_ratio" in printed
    rows = loaded.sql(
        "FROM validation_values WHERE variable = 'precip' AND method = 'auto' AND gap_steps = 5"
    )
    got, want = rows["estimate"].to_numpy(), rows["observed"].to_numpy()
    row = loaded.sql(
        "SELECT rmse, mae, me, r, wet_ratio, total_ratio, p99_ratio FROM validation "
        "WHERE variable = 'precip' AND method = 'auto' AND gap_steps = 5 AND station_id IS NULL"
    ).row(0)
    assert row == pytest.approx(
        (
            rmse(got - want), np.abs(got - want).mean(), (got - want).mean(), np.corrcoef(got, want)[0, 1],
            (got >= 0.2).sum() / (want >= 0.2).sum(), got.sum() / want.sum(),
            np.quantile(got, 0.99) / np.quantile(want, 0.99),
        )
    )  # fmt: skip
    assert loaded.sql("SELECT sum(estimated) FROM coverage").item() == 0
    count = loaded.sql("SELECT count(*) FROM validation").item()
    loaded.validate(variables=["precip", "tmax"])
    assert loaded.sql("SELECT count(*) FROM validation").item() == count


def test_least_squares_leave_one_out_equals_statsmodels_press_residuals():
    rng = np.random.default_rng(0)
    a, b, c = 6 * rng.normal(size=300) + rng.normal(size=(3, 300))
    wh = load(frame("tmax", A=a, B=b, C=c), in_a_row("ABC"))
    row = wh.validate("A", scheme="loo", regression="ols", qc=False).table.filter(station_id="A")
    press = sm.OLS(a, sm.add_constant(np.c_[b, c])).fit().get_influence().resid_press
    assert row.select("rmse", "mae", "me").row(0) == pytest.approx(
        (rmse(press), np.abs(press).mean(), -press.mean()), abs=1e-4
    )


@pytest.mark.parametrize("size", [60, 700, 1500])
@pytest.mark.parametrize("rain", [False, True])
def test_fast_lad_leave_one_out_against_brute_force(size, rain):
    rng = np.random.default_rng(size)
    rows = 2 * rng.normal(size=size) + rng.normal(size=(4, size))
    rows = np.round(np.maximum(rows, 0) ** 1.5 if rain else rows, 1)
    x, y = rows[1:] if rain else np.vstack([np.ones(size), rows[1:]]), rows[0]
    brute = np.array([lad(np.delete(x, n, axis=1), np.delete(y, n)) @ x[:, n] for n in range(size)])
    fast = held_out(x, y, np.arange(size), "lad")
    assert np.abs(fast - y).mean() == pytest.approx(np.abs(brute - y).mean(), rel=0.01)
    assert rmse(fast - brute) < 0.04 * rmse(brute - y)


def test_leave_one_out_is_for_mlr(loaded):
    with pytest.raises(wxetl.UsageError, match="--scheme blocks"):
        loaded.validate(scheme="loo", methods="auto")
