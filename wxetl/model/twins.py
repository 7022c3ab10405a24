"""One station under two identifiers."""

from dataclasses import replace

import numpy as np

from wxetl.model.segments import stretches
from wxetl.series import Floats, Ints, Mask, Neighborhood, Series, Span
from wxetl.variables import VARIABLES

_ALWAYS = 2**40


def copies(one: Series, other: Series) -> tuple[Span, ...]:
    """Where the two have the same readings, but for rounding. Where they never part, the span has no end."""
    step = one.times.step
    first, last = max(one.times.start, other.times.start), min(one.times.last, other.times.last)
    if first >= last or one.resampled or other.resampled:
        return ()
    a, b = (
        s.values[(first - s.times.start) // step : (last - s.times.start) // step + 1] for s in (one, other)
    )
    fine, coarse = sorted((one.resolution, other.resolution))
    slack = (coarse + fine * (coarse > 1.5 * fine)) / 2 * 1.01
    # Nearly all pairs are told apart by a sample.
    sample = _telling(one, a[::5], b[::5], slack)[1]
    if bytes([True] * 5) not in sample.tobytes():
        return ()
    steps, same, moves = _telling(one, a, b, slack)
    move = float(np.mean(moves[1:])) if steps.size > 1 else slack
    # Two stations agree by chance more often when the readings are coarse, and for hours on end.
    weight = np.clip(np.log(move / (2.5 * slack)) / 3, 0, 1) / max(1, one.times.per_day**0.5 / 2)
    return tuple(
        (
            first + step * int(steps[begin]) if begin else -_ALWAYS,
            first + step * int(steps[end - 1]) if end < steps.size else _ALWAYS,
        )
        for begin, end in stretches(weight * np.where(same, 1, -8), 22)
    )


def _telling(series: Series, a: Floats, b: Floats, slack: float) -> tuple[Ints, Mask, Floats]:
    """The steps at which agreement would mean something, whether they agree, and how far the values moved."""
    low, high = VARIABLES[series.variable].varies
    varying = np.minimum(a, b) < high
    steps = (varying & (np.maximum(a, b) >= max(low, 1e-9)) if low >= 0 else varying).nonzero()[0]
    values, moves = a[steps], np.full(steps.size, np.inf)
    moves[1:] = np.abs(values[1:] - values[:-1])
    moved = moves > slack
    return steps[moved], (np.abs(values - b[steps]) <= slack)[moved], moves[moved]


def _blanked(series: Series, spans: tuple[Span, ...]) -> Series:
    return replace(series, values=np.where(series.times.within_any(spans), np.nan, series.values))


def without_twins(neighborhood: Neighborhood) -> Neighborhood:
    """With no neighbour repeating the station itself."""
    near = {
        name: [replace(n, series=_blanked(n.series, n.twin), twin=()) if n.twin else n for n in some]
        for name, some in neighborhood.neighbors.items()
    }
    return replace(neighborhood, neighbors=near)


def twin_readings(neighborhood: Neighborhood, variable: str) -> list[tuple[str, Floats]]:
    """What the station has under its other identifiers."""
    twins = (n for n in neighborhood.neighbors.get(variable, []) if n.twin)
    return [
        (
            n.station_id,
            np.where(neighborhood.times.within_any(n.twin), n.series.on(neighborhood.times), np.nan),
        )
        for n in twins
    ]
