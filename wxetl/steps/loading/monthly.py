"""One variable's network of monthly values, with what is known of its breaks."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from wxetl.config import HomogenizeSettings
from wxetl.homogenize.network import KNOWN, Network
from wxetl.homogenize.scales import Scale
from wxetl.model.changepoints import ALWAYS, NEVER
from wxetl.physics.earth import in_space
from wxetl.series import Floats, Ints, Site
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.store import Store

_CANDIDATES, _REACH_M, _DAYS = 20, 500_000, 24
#: A break that is forbidden on a date must not just move to the months beside it.
_AROUND_MONTHS = 12


@dataclass(frozen=True)
class Loaded:
    entries: list[Entry]
    network: Network
    #: The monthly means as they are, and each row's overall mean.
    means: Floats
    usual: Floats
    #: For each row, the known dates by their columns.
    dates: dict[int, dict[int, date]]


def month_of(day: date) -> int:
    """The first month that is mostly from that day on, since January 1970."""
    return (day.year - 1970) * 12 + day.month - 1 + (day.day > 15)


def monthly_table(store: Store, query: str, entries: list[Entry], months: Ints, **parameters: Any) -> Floats:
    table = np.full((len(entries), months.size), np.nan)
    rows = {entry.series_id: n for n, entry in enumerate(entries)}
    ids, size = list(rows), max(1, store.budget.values // (31 * months.size))
    for start in range(0, len(ids), size):
        found = store.frame(query, ids=ids[start : start + size], **parameters)
        columns = found["month"].to_numpy() - months[0]
        inside = (columns >= 0) & (columns < months.size)
        at = found["series_id"].replace_strict(rows, return_dtype=pl.Int64).to_numpy()
        table[at[inside], columns[inside]] = found["value"].to_numpy()[inside]
    return table


def load(
    store: Store, catalog: Catalog, variable: str, scale: Scale, settings: HomogenizeSettings
) -> Loaded | None:
    daily = [entry for entry in catalog.entries.values() if entry.daily]
    entries = [e for e in daily if e.variable == variable and e.station_id in catalog.stations]
    if not entries:
        return None
    first, last = (
        np.datetime64(t, "s").astype("datetime64[M]").astype(int)
        for t in (min(e.first for e in entries), max(e.last for e in entries))
    )
    count, months = len(entries), np.arange(first, max(last + 1, first + 12))
    if settings.reanalysis:
        # Its mean temperature stands in for an extreme that it lacks.
        names = (variable, "tmean") if variable in VARIABLES["tmean"].extremes else (variable,)
        points = (
            e
            for name in names[::-1]
            for e in daily
            if e.variable == name and e.station_id not in catalog.stations
        )
        entries += {entry.station_id: entry for entry in points}.values()
    means = monthly_table(store, "homogenize/months", entries, months, days=_DAYS)
    usual = np.nansum(means, axis=1) / np.isfinite(means).sum(axis=1).clip(1)
    rows = {entry.station_id: n for n, entry in enumerate(entries)}
    near = _nearest([catalog.sites[entry.station_id] for entry in entries[:count]])
    for n, entry in enumerate(entries[:count]):
        own = [rows[i] for i, _ in catalog.guides.get(entry.station_id, ()) if rows.get(i, 0) >= count]
        near[n] = np.append(near[n], own).astype(int)
    bars, dates = _known(store, variable, rows, months, settings)
    network = Network(
        scale.forward(means, usual[:, None]), months, near, np.arange(len(entries)) >= count, bars
    )
    return Loaded(entries, network, means, usual, dates)


def _nearest(sites: list[Site]) -> list[Ints]:
    from scipy.spatial import KDTree

    placed = np.flatnonzero([site.lat is not None and site.lon is not None for site in sites])
    near = [np.zeros(0, int) for _ in sites]
    if placed.size > 1:
        points = in_space(*(np.array([getattr(sites[n], axis) for n in placed]) for axis in ("lat", "lon")))
        _, found = KDTree(points).query(
            points, min(_CANDIDATES + 1, placed.size), distance_upper_bound=_REACH_M
        )
        for n, others in enumerate(found):
            near[placed[n]] = placed[others[(others < placed.size) & (others != n)]]
    return near


def _known(
    store: Store, variable: str, rows: dict[str, int], months: Ints, settings: HomogenizeSettings
) -> tuple[dict[int, Floats], dict[int, dict[int, date]]]:
    bars: dict[int, Floats] = defaultdict(lambda: np.ones(months.size))
    dates: dict[int, dict[int, date]] = defaultdict(dict)
    given = [
        (b.station, b.action, b.date, b.end)
        for b in settings.breaks
        if variable in (b.variables or [variable])
    ]
    moves = [(station_id, "test", day, None) for station_id, day in store.rows("homogenize/moves")]
    for action in ("test", "forbid", "force"):  # the later outranks the earlier
        for station_id, _, day, end in (one for one in moves + given if one[1] == action and one[0] in rows):
            row, column = rows[station_id], month_of(day) - months[0] if day else 0
            if action == "forbid":
                slack = _AROUND_MONTHS if day and not end else 0
                last = month_of(end) - months[0] if end else column + slack if day else months.size
                bars[row][max(column - slack, 0) : max(last + 1, 0)] = NEVER
            elif day and 0 < column < months.size:
                bars[row][column], dates[row][column] = KNOWN if action == "test" else ALWAYS, day
    return dict(bars), dict(dates)
