"""Filling over long absences: a sub-daily station that ran for one season, and the intervals of months and years.

python benchmarks/periods.py season|summaries [NETWORK...]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from harness import DATA, SEEDS, load_scorer, scratch, show_mean

score = load_scorer()


def last_days(net, days):
    kept = slice(-days * score.DAY // net.step, None)
    return replace(net, seconds=net.seconds[kept], values={k: v[kept] for k, v in net.values.items()})


def filled_without(net, hidden):
    given = replace(net, values={k: np.where(hidden, np.nan, v) for k, v in net.values.items()})
    first, last = (
        str(np.datetime64(int(second), "s").astype("datetime64[D]")) for second in net.seconds[[0, -1]]
    )
    return given, score.run_wxetl(given, Path.cwd(), ["fill", "--all", "--start", first, "--end", last])[0]


def season(net, rng):
    """Over two years, a third of the stations keep 100 days."""
    net, length = last_days(net, 730), 100 * score.DAY // net.step
    full = np.flatnonzero(np.isnan(net.values["tmean"]).mean(0) < 0.1)
    hidden = np.zeros(net.shape, bool)
    for s in rng.choice(full, max(1, len(full) // 3), replace=False):
        first = rng.integers(net.shape[0] - length)
        hidden[:first, s] = hidden[first + length :, s] = True
    given, db = filled_without(net, hidden)
    result = {}
    for name in (name for name in score.SCORED if name in net.values):
        rows = score.query(
            db,
            "SELECT station_id, epoch(time) AS second, value, lower, upper "
            f"FROM subdaily_values WHERE variable = '{name}'",
        )
        value, lower, upper = (net.matrix(rows, column) for column in rows.columns[2:])
        truth = net.values[name]
        wanted = hidden & ~np.isnan(truth + value) & (score.daylight(net) | (name != "rs"))
        classic = score.classic(given, name, wanted)
        both = wanted & ~np.isnan(classic)
        if both.any():
            result[name] = {
                "vs_classic": score.rmse((value - truth)[both]) / score.rmse((classic - truth)[both]),
                "in_interval": ((lower <= truth) & (truth <= upper))[wanted].mean(),
            }
            if name == "precip":
                result[name]["total"] = value[wanted].sum() / truth[wanted].sum()
    return result


def summaries(net, rng):
    """Over 20 years, each station loses one calendar year and twelve other months."""
    net = last_days(net, 7305)
    months = (net.seconds // score.DAY).astype("datetime64[D]").astype("datetime64[M]").astype(int)
    hidden = np.zeros(net.shape, bool)
    for s in range(net.shape[1]):
        hidden[:, s] = np.isin(months, rng.choice(months, 12)) | (months // 12 == rng.choice(months) // 12)
    _, db = filled_without(net, hidden)
    ids, result = net.stations["station_id"].to_list(), {}
    for view, period, number in (
        ("monthly", months, "year * 12 + month - 1"),
        ("yearly", months // 12, "year"),
    ):
        rows = score.query(
            db,
            f"SELECT station_id, variable, {number} - {1970 * (12 if view == 'monthly' else 1)}, lower, upper "
            f"FROM {view} WHERE share_estimated = 1 AND value IS NOT NULL",
        )
        for (name,), some in rows.filter(pl.col("variable").is_in(score.SCORED)).group_by("variable"):
            truths = [
                (np.sum if name == "precip" else np.mean)(net.values[name][period == n, ids.index(station)])
                for station, _, n, *_ in some.iter_rows()
            ]
            some = some.with_columns(truth=pl.Series(truths)).drop_nans("truth")
            inside = some.select(pl.col("truth").is_between("lower", "upper").fill_null(False).mean()).item()
            result[f"{view} {name}"] = {"in_interval": inside, "count": some.height}
    return dict(sorted(result.items()))


if __name__ == "__main__":
    trial = {"season": season, "summaries": summaries}[sys.argv[1]]
    usual = ["inmet_rio"] if trial is season else ["quebec_south", "trentino", "knmi_daily"]
    for network in sys.argv[2:] or usual:
        net, results = score.read_network(DATA / "networks" / network), []
        for seed in SEEDS:
            with scratch():
                results.append(trial(net, np.random.default_rng(seed)))
        show_mean(f"{network}, {sys.argv[1]}", results)
