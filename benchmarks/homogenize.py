"""Homogenisation: the shared scorer's breaks, and harder ones.

python benchmarks/homogenize.py [breaks|drift|together|none|size]...
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import BENCH, DATA, SEEDS, load_scorer, scratch, show, show_mean, write_network, wxetl

score = load_scorer()
sys.path.insert(0, str(BENCH))
import breaks  # noqa: E402


def damaged(bench, kind, rng):
    """drift: a third of the stations drift by a break's size or two over 10 to 30 years.
    together: half of them shift the same way within two years."""
    values, untouched, day = {}, {}, np.arange(bench.truth.shape[0])
    for name, truth in bench.truth.values.items():
        stations = rng.permutation(np.flatnonzero(np.isfinite(truth).any(0)))
        touched, untouched[name] = np.split(stations, [len(stations) // (3 if kind == "drift" else 2)])
        bias, size = np.zeros(truth.shape), breaks.SIZE[name]
        for s in touched:
            if kind == "drift":
                length = 365 * rng.integers(10, 30)
                end = rng.integers(length, day.size - 730)
                bias[:, s] = (
                    np.clip((end - day) / length, 0, 1) * size * rng.uniform(1, 2) * rng.choice([-1, 1])
                )
            else:
                bias[: day.size // 2 + rng.integers(730), s] = size * rng.normal(1, 0.25)
        values[name] = breaks.shifted(name, truth, bias).round(1)
    return breaks.Benchmark(bench.truth, replace(bench.truth, values=values), untouched)


def touched(bench):
    db, _ = score.run_wxetl(bench.truth, Path.cwd(), ["homogenize", "--all"])
    query = "SELECT variable, avg(moved::INT) FROM (SELECT variable, max(abs(adjustment)) > 0 AS moved "
    query += "FROM homogenized_values GROUP BY station_id, variable) GROUP BY ALL"
    return {name: {"touched": share} for name, share in score.query(db, query).rows()}


def size():
    for stations in (100, 1000):
        with scratch():
            write_network(Path("in"), stations, 30, ("tmax", "tmin", "precip"))
            Path("wxetl.toml").write_text("[fill]\nqc = false\n")
            wxetl("ingest", "in")
            show(f"homogenize, {stations} stations of 30 years", wxetl("homogenize", "--all"))


for kind in sys.argv[1:] or ["breaks", "drift", "together", "none", "size"]:
    if kind == "size":
        size()
        continue
    results = []
    for network in ("trentino", "quebec_south"):
        for seed in SEEDS:
            bench = breaks.make_benchmark(score.read_network(DATA / "networks" / network), seed)
            bench = (
                damaged(bench, kind, np.random.default_rng(seed)) if kind in ("drift", "together") else bench
            )
            with scratch():
                results.append(touched(bench) if kind == "none" else breaks.score_breaks(bench, Path.cwd()))
    show_mean(f"{kind}, both networks", results)
