"""Gaps of some hours at a lone station, bridged as its own record bridges like stretches.

An autoregression treats all hours alike. But a clear evening promises a cold dawn, and saturated air stays
so until the sun is up. A regression on every complete stretch of the same length learns that.
"""

import numpy as np

from wxetl.model import cycles
from wxetl.series import Floats, Ints, Mask, TimeAxis, runs
from wxetl.variables import Variable

#: What tells of the sky and the air mass, besides the variable itself.
CONTEXT = ("tmean", "rhmean", "rs", "wind_speed", "pressure", "slp")
#: Gaps take the model of the nearest of these lengths, in hours.
_LENGTHS = np.array([2, 3, 4.5, 6, 9, 13, 18, 24, 32])
_MOST_SAMPLES, _BENDS, _SHARE = 6000, 120, 0.75


def suits(variable: Variable) -> bool:
    return variable.kind in ("temperature", "bounded") and not variable.fitful


def refine(
    bridged: Floats, known: Mask, cycle: Floats, others: list[Floats], wanted: Mask, times: TimeAxis
) -> Floats:
    """`bridged` is the complete anomaly, and `others` those of the station's other variables."""
    hour, out = times.per_day / 24, bridged.copy()
    begin, end = runs(~known)
    hours = (end - begin) / hour
    chosen = (
        (end - begin >= 3) & (hours >= 1.5) & (hours <= 40) & (begin > 0) & (end < times.size) & wanted[begin]
    )
    nearest = np.abs(np.log(hours[:, None] / _LENGTHS)).argmin(axis=1)
    holes = np.concatenate([[0], np.cumsum(~known)])
    for model in np.unique(nearest[chosen]):
        length, gaps = max(3, round(_LENGTHS[model] * hour)), chosen & (nearest == model)
        starts = np.arange(1, times.size - length)
        starts = starts[holes[starts + length + 1] == holes[starts - 1]]
        if starts.size < 20 * times.per_day:
            continue
        samples = starts[np.linspace(0, starts.size - 1, min(starts.size, _MOST_SAMPLES)).astype(int)]
        first, last = np.append(samples, begin[gaps]), np.append(samples + length, end[gaps])
        x = _predictors(bridged, cycle, others, first, last, times)
        along = np.arange(1, length + 1) / (length + 1)
        bulge = bridged[samples[:, None] + np.arange(length)] - _chord(
            bridged, samples, samples + length, along
        )
        train = x[:, : samples.size]
        # Stretches overlap, so the penalty grows with the samples taken from each day.
        penalty = 5 * samples.size * times.per_day / starts.size
        weights = np.linalg.solve((train @ train.T).astype(float) + penalty * np.eye(len(x)), train @ bulge)
        for a, b, shape in zip(begin[gaps], end[gaps], x[:, samples.size :].T @ weights):
            at = np.arange(1, b - a + 1) / (b - a + 1)
            guess = _chord(bridged, np.array([a]), np.array([b]), at)[0] + np.interp(
                at, [0, *along, 1], [0, *shape, 0]
            )
            out[a:b] += _SHARE * (guess - bridged[a:b])
    return out


def _chord(series: Floats, first: Ints, last: Ints, along: Floats) -> Floats:
    return series[first - 1, None] * (1 - along) + series[last, None] * along


def _predictors(
    own: Floats, cycle: Floats, others: list[Floats], first: Ints, last: Ints, times: TimeAxis
) -> Floats:
    """From outside the stretches `first` to `last` (exclusive) only."""
    hour, day = times.per_day / 24, times.per_day

    def means(series: Floats, windows: list[tuple[float, float]]) -> list[Floats]:
        """The mean before and after, over each window of hours from the edge."""
        margin, rows = 2 * day, []
        sums = np.concatenate([[0], np.cumsum(np.pad(series, margin, mode="edge"))])
        for near_h, far_h in windows:
            near = round(near_h * hour)
            far = max(near + 1, round(far_h * hour))
            rows.append((sums[margin + first - near] - sums[margin + first - far]) / (far - near))
            rows.append((sums[margin + last + far] - sums[margin + last + near]) / (far - near))
        return rows

    edges = [own[first - 1], own[last]]
    rows: list[Floats] = [
        row - edges[n % 2] for n, row in enumerate(means(own, [(0.2, 0.5), (0.5, 1.5), (1.5, 6), (6, 17)]))
    ]
    for shift in np.array([-1, 1])[:, None] * day * ((last - first) // day + 1):
        a, b = (own.take(edge + shift, mode="clip") for edge in (first - 1, last))
        for part in (0.25, 0.5, 0.75):  # how the days around bulged over the same hours
            middle = first + shift + ((last - first) * part).astype(int)
            rows.append(own.take(middle, mode="clip") - (1 - part) * a - part * b)
    rows += edges + [row for other in others for row in means(other, [(0, 0.3), (0.3, 3)])]
    levels = [edges[0] + cycle[first - 1], edges[1] + cycle[last]]
    z = np.array(rows + levels, np.float32)
    z = np.clip((z - z.mean(axis=1, keepdims=True)) / (z.std(axis=1, keepdims=True) + 1e-6), -5, 5)
    time = cycles.waves(times.days[(first + last) // 2], 3)
    # Random Fourier features (Rahimi and Recht, 2007) of the edges' levels and the hour let the fit bend.
    state, rng = np.vstack([z[-2:], 1.5 * time[:2], 0.3 * z[:2]]), np.random.default_rng(0)
    bends = 0.55 * np.cos(
        (rng.normal(size=(_BENDS, 6)) @ state + rng.uniform(0, 2 * np.pi, (_BENDS, 1))).astype(np.float32)
    )
    timed = [z[:-2] * wave * damping for wave, damping in zip(time, (0.7, 0.7, 0.4, 0.4))]
    return np.vstack([np.ones((1, first.size)), z[:-2], time, *timed, bends], dtype=np.float32)
