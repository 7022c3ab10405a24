"""Accuracy of filling and of quality control on the real networks, by the scorers in ../shared/bench.

python benchmarks/accuracy.py gaps|records|faults|subtle|imputer|lone [NETWORK...]
"""

import json
import os
import shlex
import subprocess
import sys
import warnings
from dataclasses import replace

import numpy as np
from harness import BENCH, DATA, SEEDS, WXETL, load_scorer, show_mean

DAILY = ["quebec_south", "trentino", "knmi_daily"]
SITES = ["berlin", "rotterdam", "seattle", "denver", "sao_paulo", "feira_de_santana"]


def scored(test, network, seed, options=()):
    script = [BENCH / f"{test}.py"] if test in ("records", "lone") else [BENCH / "score.py", test]
    folder = DATA / ("reanalysis" if test == "lone" else "networks") / network
    command = [sys.executable, *script, folder, "--seed", str(seed), "--json"]
    done = subprocess.run(
        [*command, *(["--", *options] if options else [])],
        capture_output=True,
        text=True,
        env=os.environ | {"WXETL": shlex.join(WXETL)},
    )
    if done.returncode:
        sys.exit(done.stderr)
    result = json.loads(done.stdout)
    if test == "records":
        return {f"{kind} {name}": row for kind, rows in result.items() for name, row in rows.items()}
    return result


def imputer(network, seed):
    """scikit-learn's IterativeImputer (10 rounds, a variable at a time) on the same hidden values."""
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer

    warnings.simplefilter("ignore")
    score, result = load_scorer(), {}
    net = score.read_network(DATA / "networks" / network)
    hidden = score.outages(net, np.random.default_rng(seed))
    given = replace(net, values={name: np.where(hidden, np.nan, v) for name, v in net.values.items()})
    for name in (name for name in score.SCORED if name in net.values):
        truth, values = net.values[name], given.values[name]
        floor = -np.inf if name.startswith("t") else 0
        got = IterativeImputer(
            max_iter=10, min_value=floor, keep_empty_features=True, random_state=0
        ).fit_transform(values)
        wanted = hidden & ~np.isnan(truth) & score.inside_record(values)
        classic = score.classic(given, name, wanted)
        both = wanted & ~np.isnan(classic)
        result[name] = {"vs_classic": score.rmse((got - truth)[both]) / score.rmse((classic - truth)[both])}
        if name == "precip":
            got, truth = got[wanted], truth[wanted]
            result[name] |= {
                "wet": (got >= 0.2).sum() / (truth >= 0.2).sum(),
                "total": got.sum() / truth.sum(),
            }
            result[name]["p99"] = np.quantile(got, 0.99) / np.quantile(truth, 0.99)
    return result


if __name__ == "__main__":
    test, networks = sys.argv[1], sys.argv[2:] or (SITES if sys.argv[1] == "lone" else DAILY)
    for network in networks:
        if test == "imputer":
            show_mean(f"{network}, IterativeImputer", [imputer(network, seed) for seed in SEEDS])
            show_mean(
                f"{network}, mlr (LAD)",
                [scored("gaps", network, seed, ["--method", "mlr"]) for seed in SEEDS],
            )
        else:
            show_mean(f"{network}, {test}", [scored(test, network, seed) for seed in SEEDS])
