"""A sub-daily station's days, estimated from the daily neighbours where those know best."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wxetl.fill.estimates import Estimates
from wxetl.model.resampling import aggregated
from wxetl.series import Days, Floats, Mask, Neighbor, Neighborhood, Series
from wxetl.variables import VARIABLES

#: It gives the estimates, and for each variable the neighbours that were used, best first.
Filler = Callable[[Neighborhood, dict[str, Mask]], tuple[dict[str, Estimates], dict[str, list[str]]]]


def by_day(neighborhood: Neighborhood, days: Days, values: Floats, daily: str, shift: int = 0) -> Floats:
    """The daily variable that these steps give on their complete days."""
    times, count, bins = neighborhood.times, days.neighborhood.times.size, days.of(neighborhood.times, shift)
    whole = aggregated(np.ones(times.size), bins, count, "sum") >= np.diff(days.starts) // times.step
    return np.where(whole, aggregated(values, bins, count, VARIABLES[daily].aggregate), np.nan)


def sources(neighborhood: Neighborhood) -> dict[str, str]:
    """For each daily variable, the sub-daily one that gives it. A logged extreme is better than that of the means."""
    names = [name for name in neighborhood.series if VARIABLES[name].kind != "direction"]
    return {extreme: name for name in names for extreme in VARIABLES[name].extremes} | {
        name: name for name in names
    }


def estimate_days(
    neighborhood: Neighborhood,
    days: Days,
    found: dict[str, Estimates],
    reported: dict[str, Floats],
    fill: Filler,
) -> dict[str, Estimates]:
    """For the days that lack most of their steps. `reported` are daily readings over the same hours."""
    times, bins, wanted, lonely = days.neighborhood.times, days.of(neighborhood.times), {}, {}
    for daily, name in sources(neighborhood).items():
        if name in found and days.neighborhood.neighbors.get(daily):
            gap, alone = np.zeros((2, neighborhood.times.size))
            gap[found[name].index] = found[name].method != "night"
            alone[found[name].index] = (found[name].basis != "neighbors") | np.isnan(found[name].value)
            lit = (
                np.ones(neighborhood.times.size)
                if VARIABLES[name].kind != "sun"
                else (neighborhood.values(name) > 0) + gap
            )
            steps, gaps, alones = (np.bincount(bins, w, times.size) for w in (lit, gap, alone * gap))
            wanted[daily] = (
                (gaps > 0) & (gaps >= steps / 2) & np.isnan(reported.get(daily, 0 * steps + np.nan))
            )
            lonely[daily] = alones > gaps / 2
    if not any(mask.any() for mask in wanted.values()):
        return {}
    daily_hood = _daily_hood(neighborhood, days, reported)
    estimates, used = fill(daily_hood, wanted)
    for daily, one in estimates.items():
        near = {n.station_id: n for n in daily_hood.neighbors[daily]}
        ranked = [near[station_id] for station_id in used[daily]]
        read, present = (
            np.array([not n.series.resampled for n in ranked], bool),
            ~np.isnan(daily_hood.panel(ranked)),
        )
        # A better neighbour that has the steps has told all already.
        better = read[present.argmax(axis=0)] if ranked else False
        helpful = present[read].any(axis=0) & (lonely[daily] | better)
        helpful[one.index] &= (one.basis == "neighbors") & ~np.isnan(one.value)
        estimates[daily] = one.only(helpful)
    return estimates


def _daily_hood(neighborhood: Neighborhood, days: Days, reported: dict[str, Floats]) -> Neighborhood:
    """The station's days, and all its neighbours': as they were read, or from their steps."""
    times, series, neighbors = days.neighborhood.times, {}, {}

    def days_of(one: Series, daily: str) -> Series:
        values = by_day(neighborhood, days, one.on(neighborhood.times), daily)
        return replace(one, variable=daily, times=times, values=values, totals=(), resampled=True)

    for daily, name in sources(neighborhood).items():
        own = days_of(neighborhood.series[name], daily)
        series[daily] = replace(
            own, values=np.where(np.isnan(own.values), reported.get(daily, np.nan), own.values)
        )
        read: list[Neighbor] = days.neighborhood.neighbors.get(daily, [])
        logged = [
            n
            for n in neighborhood.neighbors.get(name, [])
            if n.station_id not in {m.station_id for m in read}
        ]
        neighbors[daily] = read + [replace(n, series=days_of(n.series, daily)) for n in logged]
    return Neighborhood(neighborhood.site, times, series, neighbors)
