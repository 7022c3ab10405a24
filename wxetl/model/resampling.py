"""A series on another clock."""

from dataclasses import replace

import numpy as np

from wxetl.model import components
from wxetl.series import Clock, Floats, Ints, Series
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


def on_grid(series: Series, grid: Clock) -> Series:
    """With the step and phase of `grid`, over its own time: aggregated if it is finer, else spread out."""
    own, traits = series.clock, VARIABLES[series.variable]
    if own.step == grid.step and (own.start - grid.start) % own.step == 0:
        return series
    first = own.start - own.step + 1
    clock = Clock.between(first + (grid.start - first) % grid.step, own.last, grid.step)
    parts = [
        (_coarser if own.step > grid.step else _finer)(
            part, own, clock, traits.aggregate, traits.kind == "sun"
        )
        for part in components.split(series.variable, series.values)
    ]
    values = components.join(series.variable, parts) * (
        grid.step / own.step if traits.aggregate == "sum" else 1
    )
    return replace(series, clock=clock, values=values, totals=(), resampled=True)


def _finer(values: Floats, own: Clock, clock: Clock, how: Aggregate, _: bool) -> Floats:
    """Each step goes to the interval that holds its middle. A state needs half of them, an amount all."""
    bins = (own.seconds - own.step // 2 - clock.start + clock.step) // clock.step
    if how in ("sum", "max", "min"):
        return aggregated(values, bins, clock.size, "mean" if how == "sum" else how)
    total, present = (
        aggregated(x, bins, clock.size, "mean") for x in (np.nan_to_num(values), 1.0 - np.isnan(values))
    )
    return total / np.where(present >= 0.5, present, np.nan)


def _coarser(values: Floats, own: Clock, clock: Clock, how: Aggregate, of_interval: bool) -> Floats:
    """An amount or an extreme holds for its whole interval. A state moves in a straight line."""
    if not own.size:
        return np.zeros(clock.size)
    if how in ("sum", "max", "min"):
        return values.take((clock.seconds - clock.step // 2 - own.start + own.step) // own.step, mode="clip")
    at, times = (clock.days, own.days) if of_interval else (clock.seconds, own.seconds)
    return np.interp(at, times, values, left=np.nan, right=np.nan)
