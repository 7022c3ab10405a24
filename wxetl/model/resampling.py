"""A series on another time axis."""

from dataclasses import replace

import numpy as np

from wxetl.model import components
from wxetl.series import Floats, Ints, Series, TimeAxis
from wxetl.variables import VARIABLES, Aggregate


def aggregated(values: Floats, bins: Ints, count: int, how: Aggregate) -> Floats:
    """For each of `count` bins, NaN if one of its values is, or it has none. `bins` never falls."""
    inside = (bins >= 0) & (bins < count)
    values, bins, out = values[inside], bins[inside], np.full(count, np.nan)
    if (starts := np.flatnonzero(np.diff(bins, prepend=-1))).size:
        reduce = {"max": np.maximum, "min": np.minimum}.get(how, np.add).reduceat
        out[bins[starts]] = reduce(values, starts) / (
            np.diff(starts, append=bins.size) if how == "mean" else 1
        )
    return out


def on_grid(series: Series, grid: TimeAxis) -> Series:
    """With the step and phase of `grid`, over its own time: aggregated if it is finer, else spread out."""
    own, traits = series.times, VARIABLES[series.variable]
    if own.step == grid.step and (own.start - grid.start) % own.step == 0:
        return series
    first = own.start - own.step + 1
    times = TimeAxis.between(first + (grid.start - first) % grid.step, own.last, grid.step)
    parts = [
        (_coarser if own.step > grid.step else _finer)(
            part, own, times, traits.aggregate, traits.kind == "sun"
        )
        for part in components.split(series.variable, series.values)
    ]
    values = components.join(series.variable, parts) * (
        grid.step / own.step if traits.aggregate == "sum" else 1
    )
    return replace(series, times=times, values=values, totals=(), resampled=True)


def _finer(values: Floats, own: TimeAxis, times: TimeAxis, how: Aggregate, _: bool) -> Floats:
    """Each step goes to the interval that holds its middle. A state needs half of them, an amount all."""
    bins = (own.seconds - own.step // 2 - times.start + times.step) // times.step
    if how in ("sum", "max", "min"):
        return aggregated(values, bins, times.size, "mean" if how == "sum" else how)
    total, present = (
        aggregated(x, bins, times.size, "mean") for x in (np.nan_to_num(values), 1.0 - np.isnan(values))
    )
    return total / np.where(present >= 0.5, present, np.nan)


def _coarser(values: Floats, own: TimeAxis, times: TimeAxis, how: Aggregate, of_interval: bool) -> Floats:
    """An amount or an extreme holds for its whole interval. A state moves in a straight line."""
    if not own.size:
        return np.zeros(times.size)
    if how in ("sum", "max", "min"):
        return values.take((times.seconds - times.step // 2 - own.start + own.step) // own.step, mode="clip")
    at, known = (times.days, own.days) if of_interval else (times.seconds, own.seconds)
    return np.interp(at, known, values, left=np.nan, right=np.nan)
