"""A station as a weighted mean of its neighbours, plus a difference that follows the seasons.

The difference is small and regular, so a few months show most of it, and what they cannot show is taken to be
nothing. The station's own harmonics, carried into a season that it has never seen, can be off by any amount.
"""

from dataclasses import dataclass

import numpy as np

from wxetl.model import cycles
from wxetl.series import Floats, TimeAxis
from wxetl.variables import Variable

#: Penalties, in days of noise: on the gain, and on moving weight between neighbours. Showers mislead about the latter.
_GAIN, _SHARES, _RAIN_SHARES = 2000, 5, 20
#: A ratio to the neighbours starts at 1, with the weight of so many days.
RATIO_DAYS = 100


@dataclass(frozen=True)
class Plain:
    #: Of the neighbours' anomalies.
    weights: Floats
    #: The station's mean cycle, as coefficients of the shapes.
    cycle: Floats


def fit_plain(
    variable: Variable,
    own: Floats,
    weights: Floats,
    near: Floats,
    near_cycles: Floats,
    r: Floats,
    harmonics: Floats,
    times: TimeAxis,
) -> Plain:
    """`own` is the station's values, and `near` the completed anomalies of neighbours with the correlations `r`."""
    start = (1.001 - np.clip(r, 0, 1) ** 2) ** -3.0
    start /= start.sum()
    steps = np.flatnonzero(weights > 0)
    steps = steps[:: cycles.stride(steps.size, times)]
    y, harmonics, w = (
        own[steps],
        harmonics.take(steps, axis=1),
        weights[steps] * weights.sum() / weights[steps].sum(),
    )
    x = near_cycles.astype(np.float32) @ harmonics
    x += near.take(steps, axis=1)
    design = np.empty((len(harmonics) + 1 + len(x), steps.size))
    apart = design[len(harmonics) + 1 :]
    apart[:] = x
    region, rain = start @ apart, variable.kind == "rain"
    apart -= region
    usual, gain = np.average(region, weights=w), 1.0
    # Shelter and relief take a share of wind and rain, where height takes some degrees or hectopascals off.
    if rain or variable.quantity == "speed":
        before = RATIO_DAYS * times.per_day * usual + 1e-9
        gain = (w @ y + before) / (w @ region + before)
    rest = y - gain * region
    # Rain has no constant part: where all are dry, so is the station.
    centre, level = (0.0, 0.0) if rain else (usual, np.average(rest, weights=w))
    design[: len(harmonics)], design[len(harmonics)] = 0 if rain else harmonics, region - centre
    noise = np.average((rest - level) ** 2, weights=w) * times.per_day + 1e-12
    moving = noise * (_RAIN_SHARES if rain else _SHARES) / (start + 0.03)
    penalties, root = np.diag([*cycles.stiffness(times), noise * _GAIN, *moving]), np.sqrt(w)
    design *= root
    found = np.linalg.solve(np.dot(design, design.T) + penalties, np.dot(design, root * (rest - level)))
    difference, (steeper,), moved = np.split(found, [len(harmonics), len(harmonics) + 1])
    shares = start * (gain + steeper - moved.sum()) + moved
    cycle = difference + shares @ near_cycles
    cycle[0] += level - steeper * centre
    return Plain(shares, cycle)
