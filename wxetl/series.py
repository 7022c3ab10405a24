"""The in-memory shapes that the numerical steps share. Missing is NaN here, and NULL in the warehouse."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

#: A record: a station's series of one step.
Key = tuple[str, int]
#: A first and a last time, in seconds.
Span = tuple[int, int]

HOUR, DAY = 3600, 86_400
YEAR_DAYS = 365.2425
ALL_TIME = (-2 * 10**10, 2 * 10**10)


class Flag(IntEnum):
    """What the source said about a reading. The numbers are stored, and named by wx.flag_name."""

    NONE = 0
    TRACE = 1
    ESTIMATED = 2
    ACCUMULATED = 3
    SUSPECT = 4
    FAILED = 5
    # These three come from the output of wxetl or WHAT, read back in.
    CORRECTED = 6
    DERIVED = 7
    FILLED = 8
    #: Filled, interpolated or modelled by the publisher. It is an estimate, and wxetl makes no other.
    MODELLED = 9


@dataclass(frozen=True)
class Site:
    station_id: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    elevation: float | None = None
    wind_height: float | None = None
    timezone: str | None = None
    #: The zone in which its files were read.
    stamp_zone: str | None = None
    #: Or reanalysis.
    kind: str = "station"


@dataclass(frozen=True)
class TimeAxis:
    """Evenly spaced times, in seconds since 1970 UTC: a day's midnight, or a shorter interval's end."""

    start: int
    step: int
    size: int

    @classmethod
    def between(cls, first: int, last: int, step: int) -> "TimeAxis":
        return cls(first, step, max(0, (last - first) // step + 1))

    @property
    def daily(self) -> bool:
        return self.step == DAY

    @property
    def per_day(self) -> int:
        return DAY // self.step

    @property
    def last(self) -> int:
        return self.start + (self.size - 1) * self.step

    @cached_property
    def seconds(self) -> Ints:
        return self.start + self.step * np.arange(self.size, dtype=np.int64)

    @cached_property
    def days(self) -> Floats:
        """The middle of each interval, in days since 1970."""
        return (self.seconds + (DAY / 2 if self.daily else -self.step / 2)) / DAY

    @cached_property
    def months(self) -> Ints:
        """Months since January 1970."""
        first, last = np.array([self.start, self.last], "datetime64[s]").astype("datetime64[M]")
        months = np.arange(first, last + 1)
        begins = np.searchsorted(self.seconds, months.astype("datetime64[s]").astype(np.int64))
        return np.repeat(months.astype(np.int64), np.diff(begins, append=self.size))

    @cached_property
    def calendar_months(self) -> Ints:
        """0 for January."""
        return self.months % 12

    def within(self, first: int, last: int) -> Mask:
        return (self.seconds >= first) & (self.seconds <= last)

    def within_any(self, spans: Iterable[tuple[Any, ...]]) -> Mask:
        """Each span is its first and last time; None leaves that end open."""
        mask = np.zeros(self.size, bool)
        for first, last in spans:
            mask |= self.within(self.start if first is None else first, self.last if last is None else last)
        return mask


@dataclass(frozen=True)
class Series:
    """One variable at one station."""

    series_id: int
    site: Site
    variable: str
    times: TimeAxis
    values: Floats
    #: Readings that cover several steps, as (time, steps, amount). They are NaN in `values`.
    totals: tuple[tuple[int, int, float], ...] = ()
    #: It was measured at another step.
    resampled: bool = False

    @cached_property
    def resolution(self) -> float:
        return resolution_of(self.values)

    @cached_property
    def _made(self) -> dict[object, "Series | None"]:
        return {}

    def derived(self, make: "Callable[[Series], Series]") -> "Series":
        """What `make` gives, remembered because a series is a neighbour to many."""
        if make not in self._made:
            self._made[make] = None if (made := make(self)) is self else made
        return self._made[make] or self

    def on(self, times: TimeAxis, out: Floats | None = None) -> Floats:
        """The values on another stretch of the same grid, written to `out` if that is given."""
        out = np.empty(times.size) if out is None else out
        shift = (self.times.start - times.start) // times.step
        begin, end = max(shift, 0), max(min(shift + self.times.size, times.size), shift, 0)
        out[:begin] = out[end:] = np.nan
        if end > begin:
            out[begin:end] = self.values[begin - shift : end - shift]
        return out


@dataclass(frozen=True)
class Neighbor:
    series: Series
    distance_km: float
    elevation_diff_m: float | None
    overlap: int = 0
    correlation: float | None = None
    #: Where it is the station itself, under another identifier.
    twin: tuple[Span, ...] = ()

    @property
    def station_id(self) -> str:
        return self.series.site.station_id


@dataclass(frozen=True)
class Neighborhood:
    """One station's series on one time axis, with their neighbours. It needs nothing else."""

    site: Site
    times: TimeAxis
    series: dict[str, Series]
    neighbors: dict[str, list[Neighbor]] = field(default_factory=dict)
    #: For a sub-daily record, what is known by the day, if anything.
    days: "Days | None" = None
    guides: "Guides | None" = None

    def values(self, variable: str) -> Floats:
        return self.series[variable].on(self.times)

    def panel(self, neighbors: list[Neighbor]) -> Floats:
        """The neighbours' values, one row each."""
        rows = np.empty((len(neighbors), self.times.size))
        for row, neighbor in zip(rows, neighbors):
            neighbor.series.on(self.times, row)
        return rows


@dataclass(frozen=True)
class Days:
    """The daily readings of a sub-daily station and of its neighbours."""

    #: Its series are the station's own readings, and can be none.
    neighborhood: Neighborhood
    #: When each local day of that time axis begins, and when the last ends.
    starts: Ints

    def of(self, times: TimeAxis, shift: int = 0) -> Ints:
        """The day of each step, if the days begin `shift` seconds later."""
        return np.searchsorted(self.starts + shift, times.seconds) - 1


@dataclass(frozen=True)
class Guides:
    """All the series, at their own steps, of the reanalyses near a station, and of its few neighbours."""

    series: list[Neighbor]
    #: The station's local days over its time axis, and when each begins and the last ends.
    days: TimeAxis
    starts: Ints


def working_bytes(steps: int, variables: int, candidates: int) -> int:
    """The memory that a neighbourhood takes in auto, as measured: one variable's candidates, and a panel for each."""
    return steps * (35 * (candidates + 1) + 270 * variables)


def merged(spans: Iterable[Span]) -> list[Span]:
    """In order, with those that overlap joined."""
    found: list[Span] = []
    for first, last in sorted(spans):
        if found and first <= found[-1][1]:
            found[-1] = found[-1][0], max(last, found[-1][1])
        else:
            found.append((first, last))
    return found


def resolution_of(values: Floats) -> float:
    """The usual distance between neighbouring values, among those that most readings have."""
    sample = values[:: 1 + values.size // 4000]
    levels, counts = np.unique(sample[~np.isnan(sample)].round(4), return_counts=True)
    if levels.size < 2:
        return 0.1
    gaps, weights = np.diff(levels), np.minimum(counts[1:], counts[:-1])
    order = np.argsort(gaps, kind="stable")
    return float(gaps[order[np.searchsorted(np.cumsum(weights[order]), 0.4 * weights.sum())]].round(4))


def zeroed(values: Floats, known: Mask | None = None) -> Floats:
    """With 0 for NaN, or wherever a value is not `known`."""
    found = values.copy(order="K")
    np.copyto(found, 0, where=np.isnan(values) if known is None else ~known)
    return found


def run_starts(labels: NDArray[Any]) -> Ints:
    """Where each stretch of one label begins."""
    fresh = np.ones(labels.size, bool)
    fresh[1:] = labels[1:] != labels[:-1]
    return fresh.nonzero()[0]


def runs(mask: Mask) -> tuple[Ints, Ints]:
    """Where each stretch of True begins, and where it ends (exclusive)."""
    padded = np.zeros(mask.size + 2, bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def run_lengths(mask: Mask) -> Ints:
    """For each True, the length of its stretch; 0 elsewhere."""
    begin, end = runs(mask)
    out = np.zeros(mask.size, np.int64)
    out[mask] = np.repeat(end - begin, end - begin)
    return out


def stamp(second: int, step: int = DAY) -> str:
    """A time as people read it: the date alone for daily data."""
    text = str(np.datetime64(int(second), "s"))
    return text[:10] if step == DAY else text[: 16 if second % 60 == 0 else 19].replace("T", " ")


def step_name(step: int) -> str:
    for size, name in ((DAY, "day"), (3600, "h"), (60, "min")):
        if step % size == 0:
            return f"{step // size} {name}"
    return f"{step} s"
