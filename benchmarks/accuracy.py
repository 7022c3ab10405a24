"""Accuracy of filling and of quality control on the real networks, by ../shared/bench/score.py.

python benchmarks/accuracy.py gaps|faults|imputer [NETWORK...]
"""

import importlib.util
import json
import os
import shlex
import subprocess
import sys
import warnings
from dataclasses import replace

import numpy as np
from harness import DATA, SHARED, WXETL

DAILY = ["quebec_south", "trentino", "knmi_daily"]
SEEDS = tuple(map(int, os.environ.get("SEEDS", "1,2,3").split(",")))
SCORE = SHARED / "bench" / "score.py"


def load_scorer():
    sys.dont_write_bytecode = True
    spec = importlib.util.spec_from_file_location("score", SCORE)
    module = sys.modules["score"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def scored(test, network, seed, options=()):
    command = [
        sys.executable,
        SCORE,
        test,
        DATA / "networks" / network,
        "--seed",
        str(seed),
        "--json",
        "--",
        *options,
    ]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"WXETL": shlex.join(WXETL)}
    )
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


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


def show_mean(label, results):
    print(f"{label}, mean of seeds {SEEDS}")
    for row in results[0]:
        figures = (f"{key} {np.mean([r[row][key] for r in results]):.4g}" for key in results[0][row])
        print(f"  {row:18}", "  ".join(figures), flush=True)


if __name__ == "__main__":
    test, networks = sys.argv[1], sys.argv[2:] or DAILY
    for network in networks:
        if test == "imputer":
            show_mean(f"{network}, IterativeImputer", [imputer(network, seed) for seed in SEEDS])
            show_mean(
                f"{network}, mlr (LAD)",
                [scored("gaps", network, seed, ["--method", "mlr"]) for seed in SEEDS],
            )
        else:
            show_mean(f"{network}, {test}", [scored(test, network, seed) for seed in SEEDS])
