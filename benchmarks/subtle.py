"""Subtle faults in humidity, wind, radiation and hourly data, which ../shared/bench/score.py does not plant.

python benchmarks/subtle.py [NETWORK...]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import DATA, SEEDS, load_scorer, scratch, show_mean

score = load_scorer()

#: Each is a variable, a length in days, a count, the damage, and the stretches that it suits.
FAULTS = {
    "knmi_daily": {
        "humidity, a day 20 % low": ("rhmean", 1, 200, lambda x: x - 20, None),
        "humidity, a month 10 % low": ("rhmean", 30, 20, lambda x: x - 10, None),
        "wind, a day doubled": ("wind_speed", 1, 200, lambda x: x * 2, lambda x: x.min() > 3),
        "wind, a month at 60 %": ("wind_speed", 30, 20, lambda x: x * 0.6, None),
        "radiation, a bright day halved": ("rs", 1, 200, lambda x: x / 2, lambda x: x.min() > 150),
        "radiation, a bright month at 80 %": ("rs", 30, 20, lambda x: x * 0.8, lambda x: x.mean() > 120),
    },
    "inmet_rio": {
        "an hour 6 °C warm": ("tmean", 1 / 24, 200, lambda x: x + 6, None),
        "a day 6 °C cold": ("tmean", 1, 40, lambda x: x - 6, None),
        "a month 3 °C warm": ("tmean", 30, 10, lambda x: x + 3, None),
        "humidity, a day 30 % low": ("rhmean", 1, 40, lambda x: x - 30, None),
        "pressure, a week 5 hPa high": ("pressure", 7, 20, lambda x: x + 5, None),
        "wind, a month at 30 %": ("wind_speed", 30, 10, lambda x: x * 0.3, lambda x: x.mean() > 2),
        "radiation, a month at 60 %": ("rs", 30, 10, lambda x: x * 0.6, None),
        "a day of over 30 mm missed": ("precip", 1, 40, lambda x: x * 0, lambda x: x.sum() > 30),
    },
}


def planted(net, faults, rng):
    """The damaged network, and for each fault its variable and its stretches."""
    values, free, places = {k: v.copy() for k, v in net.values.items()}, np.ones(net.shape, bool), {}
    for label, (name, days, count, damage, suits) in faults.items():
        length, found = round(days * score.DAY / net.step), []
        for _ in range(500 * count):
            first, s = rng.integers(net.shape[0] - length), rng.integers(net.shape[1])
            cells = slice(first, first + length), s
            some = values[name][cells]
            some = some[~np.isnan(some)]
            whole = some.size >= length * (0.4 if name == "rs" and not net.daily else 0.95)
            if len(found) < count and whole and free[cells].all() and (suits is None or suits(some)):
                values[name][cells], free[cells] = damage(values[name][cells]).round(1), False
                found.append(cells)
        places[label] = name, found
    return replace(net, values=values), places


for network in sys.argv[1:] or FAULTS:
    net, results = score.read_network(DATA / "networks" / network), []
    with scratch():
        before = score.flags(net, Path.cwd() / "untouched")
        untouched = {
            f"untouched {name}": {"flagged": (level > 0).mean(), "rejected": (level > 1).mean()}
            for name in dict.fromkeys(fault[0] for fault in FAULTS[network].values())
            for level in [before[name][~np.isnan(net.values[name])]]
        }
        for seed in SEEDS:
            damaged, places = planted(net, FAULTS[network], np.random.default_rng(seed))
            after, result = score.flags(damaged, Path.cwd() / str(seed)), dict(untouched)
            for label, (name, found) in places.items():
                changed = np.abs(damaged.values[name] - net.values[name]) > 0.06
                hits = [after[name][cells][changed[cells]] > 0 for cells in found]
                result[label] = {
                    "flagged": np.concatenate(hits).mean(),
                    "found": np.mean([h.any() for h in hits]),
                }
            results.append(result)
    show_mean(network, results)
