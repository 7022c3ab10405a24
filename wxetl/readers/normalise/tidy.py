"""From what a reader found to clean series: the steps that all formats share."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np
import polars as pl

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers.normalise.clock import Placed, check_days, place, seconds_of
from wxetl.readers.normalise.counters import differenced
from wxetl.readers.normalise.plausible import (
    Written,
    as_written,
    check_company,
    check_traces,
    check_unit,
    converted,
)
from wxetl.readers.normalise.tally import Tally
from wxetl.readers.shapes import (
    Column,
    Content,
    Duplicate,
    Grid,
    Readings,
    Series,
    Sheet,
    StationRecord,
    distinct_names,
    unless_minor,
)
from wxetl.series import DAY, Flag, Floats, Ints, Mask, stamp
from wxetl.variables import VARIABLES

Rows = Ints | slice
S = TypeVar("S", bound=Series)
#: The longest run of blanks that a total of unstated length is taken to cover.
_LONGEST_TOTAL = 31


@dataclass(frozen=True)
class _Piece:
    """One station's rows of one column."""

    step: int
    #: seconds, values, flags, spans, lines and drift
    arrays: tuple[np.ndarray, ...]


def tidy(content: Content, options: ReadOptions, grids: Mapping[str, Sequence[Grid]]) -> list[Readings]:
    """The file's series. `content` gains a record for each station, and notes."""
    if options.station_id and content.sheets:
        rename(
            content,
            options.station_id,
            {i for sheet in content.sheets for i in distinct_names(sheet.station_ids)},
        )
    tidier = Tidier(content, options, grids)
    for sheet in content.sheets:
        written = as_written(sheet)
        check_traces(sheet.columns, written)
        tallies, steps = tidier.add(sheet, several=len(distinct_names(sheet.station_ids)) > 1)
        tidier.judge_sheet(sheet.columns, tallies, next(reversed(steps.values()), DAY), written)
    return tidier.finish(tidier.take())


class Tidier:
    """Takes a file's sheets whole, or some of their rows at a time."""

    def __init__(self, content: Content, options: ReadOptions, grids: Mapping[str, Sequence[Grid]]) -> None:
        self._content, self._options, self._grids = content, options, grids
        self._pieces: dict[tuple[str, str, int], list[_Piece]] = defaultdict(list)
        self._doubted: dict[str, InputError] = {}

    def add(
        self, sheet: Sheet, several: bool, counted: Mask | None = None
    ) -> tuple[list[Tally], dict[str, int]]:
        """Gives each column's values in wxetl's unit, and each station's step.

        `several`: the sheet has several stations in the file, though these rows may not. `counted`: the rows
        to tally, if not all.
        """
        notes, steps = self._content.notes, dict[str, int]()
        tallies: list[list[Tally]] = [[] for _ in sheet.columns]
        for rows, placed, sizes in _placed(sheet, several, self._options, self._grids, notes):
            step, lines, cuts = placed.step, sheet.lines[rows], [0, *accumulate(sizes.values())]
            steps |= dict.fromkeys(sizes, step)
            for column, seen in zip(sheet.columns, tallies):
                own = converted(
                    column, column.values[rows], step if placed.widths is None else step * placed.widths
                )
                spans = None if column.spans is None else column.spans[rows]
                if column.counter and (step < DAY or column.counter != "day"):
                    own, spans = _counted(column, own, seconds_of(sheet.stamps)[rows], placed, cuts)
                    notes.append(f"'{column.header}' is a running total, so each step has its rise")
                elif (
                    column.variable == "precip"
                    and column.unit_from != "format"
                    and (lost := np.nansum(own[~placed.kept]))
                ):
                    notes.append(f"the rows that were left out hold {lost:.1f} mm of rain")
                seen.append(Tally.of(own if counted is None else np.where(counted[rows], own, np.nan), lines))
                arrays, keep = _arrays(column, own, spans, rows, lines, placed)
                sums = (
                    np.add.reduceat(keep, cuts[:-1], dtype=np.int64) if len(sizes) > 1 else [len(arrays[0])]
                )
                kept_before = [0, *accumulate(map(int, sums))]
                for station, (a, b), (begin, end) in zip(sizes, pairwise(cuts), pairwise(kept_before)):
                    if several and b - a >= 100:
                        self.judge_station(column, Tally.of(own[a:b], lines[a:b]), step)
                    if end > begin:
                        piece = _Piece(step, tuple(array[begin:end] for array in arrays))
                        self._pieces[station, column.variable, step].append(piece)
        return [Tally.joined(seen) for seen in tallies], steps

    def judge_station(self, column: Column, tally: Tally, step: int) -> None:
        self._judge(column, tally, step, share=0.25)

    def judge_sheet(self, columns: list[Column], tallies: list[Tally], step: int, written: Written) -> None:
        for column, tally in zip(columns, tallies):
            self._judge(column, tally, step, share=0.05)
            if column.overruled:
                self._content.notes.append(
                    f"'{column.header}' says {column.overruled}, and was read as {column.unit.name}, as --unit says"
                )
        check_company(columns, written)

    def _judge(self, column: Column, tally: Tally, step: int, share: float) -> None:
        try:
            check_unit(column, tally, step, share)
        except InputError as error:
            if not VARIABLES[column.variable].minor:
                raise
            self._doubted.setdefault(column.variable, error)

    def take(self) -> list[Readings]:
        """The series of what was added since the last time."""
        return [_merge(key[0], key[1], self._pieces.pop(key)) for key in sorted(self._pieces)]

    def finish(self, series: list[S]) -> list[S]:
        content = self._content
        series = [one for one in series if one.variable not in self._doubted]
        for name, error in self._doubted.items():
            with unless_minor(name, content.notes, insist=not series):
                raise error
        if not series and (content.sheets or not content.stations):
            raise InputError(
                "it has a header but no readings", "Check the download or the export that made it."
            )
        _describe(content, series)
        content.notes = list(dict.fromkeys(content.notes))
        return series


def rename(content: Content, station_id: str, found: set[str]) -> None:
    """`found` are the stations that have rows."""
    if len(found) > 1:
        raise InputError(
            f"--station-id names one station, and the file holds {len(found)}", "Leave the option out."
        )
    content.sheets = [replace(sheet, station_ids=station_id) for sheet in content.sheets]
    content.stations = [replace(r, station_id=station_id) for r in content.stations if r.station_id in found]


def filled_rows(sheet: Sheet) -> Mask:
    filled = np.zeros(sheet.lines.size, bool)
    for column in sheet.columns:
        filled |= ~np.isnan(column.values)
    return filled


def _placed(
    sheet: Sheet, several: bool, options: ReadOptions, grids: Mapping[str, Sequence[Grid]], notes: list[str]
) -> Iterator[tuple[Rows, Placed, dict[str, int]]]:
    """Rows that share a grid, station after station; where they fall; and how many each station has."""
    ids, lines = sheet.station_ids, sheet.lines
    if not lines.size:
        return
    filled = filled_rows(sheet)
    if isinstance(ids, str) or not several:
        station = ids if isinstance(ids, str) else ids[0]
        placed = place(sheet.stamps, lines, sheet, options, grids.get(station, ()), filled, notes)
        yield slice(None), placed, {station: lines.size}
        return
    groups = pl.DataFrame({"id": ids}).with_row_index().group_by("id", maintain_order=True).agg("index")
    order, sizes = groups["index"].explode().to_numpy(), dict(zip(groups["id"], groups["index"].list.len()))
    stamps, lines = sheet.stamps.gather(order), lines[order]
    stretches = [slice(a, b) for a, b in pairwise([0, *accumulate(sizes.values())])]
    if stamps.dtype != pl.Date:
        for (station, size), own in zip(sizes.items(), stretches):
            placed = place(
                stamps[own], lines[own], sheet, options, grids.get(station, ()), filled[order[own]], notes
            )
            yield order[own], placed, {station: size}
        return
    # Dates need no grid found, so a night's file of thousands of stations is placed at one go.
    placed = place(stamps, lines, replace(sheet, step=sheet.step or DAY), options, (), filled, notes)
    for own in stretches if sheet.step is None else ():
        check_days(placed.seconds[own], lines[own], options)
    yield order, placed, sizes


def _counted(
    column: Column, values: Floats, written: Ints, placed: Placed, cuts: list[int]
) -> tuple[Floats, Ints]:
    parts = [
        differenced(
            values[a:b],
            written[a:b],
            Placed(placed.step, placed.seconds[a:b], placed.kept[a:b], placed.drift[a:b]),
            column.counter == "day",
        )
        for a, b in pairwise(cuts)
    ]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _arrays(
    column: Column, values: np.ndarray, covered: Ints | None, rows: Rows, lines: Ints, placed: Placed
) -> tuple[tuple[np.ndarray, ...], Mask]:
    """The arrays of a piece, and which rows they keep."""
    flags = np.zeros(values.size, np.uint8) if column.flags is None else column.flags[rows].astype(np.uint8)
    spans = np.zeros(values.size, np.int16) if covered is None else covered.astype(np.int16)
    variable = VARIABLES[column.variable]
    if variable.aggregate == "sum":
        values = np.where((flags == Flag.TRACE.value) & np.isnan(values), 0.0, values)
        if placed.crowded is not None and not column.counter:
            shared = np.flatnonzero(placed.crowded & ~np.isnan(values))
            slots = np.unique(placed.seconds[shared], return_inverse=True)[1]
            values[shared] = np.bincount(slots, values[shared])[slots]
        if placed.widths is not None:
            spans = np.maximum(spans, placed.widths.astype(np.int16))
        flags[(spans > 1) & (flags < Flag.ACCUMULATED.value)] = Flag.ACCUMULATED
    elif column.flags is not None:
        flags[((flags == Flag.TRACE) & (variable.quantity != "snow")) | (flags == Flag.ACCUMULATED)] = (
            Flag.NONE
        )
    arrays = (placed.seconds, values, flags, spans, lines, placed.drift)
    keep = placed.kept & ~np.isnan(values)
    return arrays if keep.all() else tuple(array[keep] for array in arrays), keep


def _merge(station: str, variable: str, pieces: list[_Piece]) -> Readings:
    step = pieces[0].step
    arrays = (
        pieces[0].arrays if len(pieces) == 1 else tuple(map(np.concatenate, zip(*(p.arrays for p in pieces))))
    )
    duplicates: list[Duplicate] = []
    if arrays[0].size > 1 and not (arrays[0][1:] > arrays[0][:-1]).all():
        order = np.lexsort((arrays[4], arrays[5], arrays[0]))
        seconds, values, _, _, lines, drift = arrays = tuple(array[order] for array in arrays)
        first = np.diff(seconds, prepend=seconds[0] - 1) > 0
        leader = np.flatnonzero(first)[np.cumsum(first) - 1]
        # Of two stamps that share a step, the nearer one stands; equally near, they must agree.
        clash = np.flatnonzero((np.abs(values - values[leader]) > 1e-9) & (drift == drift[leader]))
        duplicates = [
            (
                int(seconds[n]),
                float(values[leader[n]]),
                int(lines[leader[n]]),
                float(values[n]),
                int(lines[n]),
            )
            for n in clash
        ]
        first[leader[clash]] = False
        arrays = tuple(array[first] for array in arrays)
    seconds, values, flags, spans, lines, _ = arrays
    totals = np.flatnonzero((flags == Flag.ACCUMULATED.value) | (spans > 1))
    stated, spans = spans, np.zeros(spans.size, np.int16)
    for n in totals:
        # A total covers no step that has a reading of its own.
        room = (seconds[n] - seconds[n - 1]) // step if n else max(stated[n], 1)
        spans[n] = min(stated[n], room) if stated[n] > 1 else room if room <= _LONGEST_TOTAL else 1
    return Readings(station, variable, step, seconds, values, flags, spans, lines, duplicates)


def _describe(content: Content, series: Sequence[Series]) -> None:
    """Give each station with readings a dated record, and note what the user should know."""
    reach: dict[str, list[int]] = defaultdict(list)
    for one in series:
        reach[one.station_id] += [one.extent.first, one.extent.last] if one.extent.size else []
        if one.extent.duplicates:
            duplicates = one.duplicates
            reach[one.station_id] += [duplicates[0][0], duplicates[-1][0]]
            second, value, line, other, other_line = duplicates[0]
            more = f"; {len(duplicates) - 1} more in the conflicts view" if len(duplicates) > 1 else ""
            content.notes.append(
                f"lines {line} and {other_line} give {one.variable} of {one.station_id} on {stamp(second, one.step)} "
                f"as {value:g} and {other:g}, so it counts as a gap{more}"
            )
    horizon = int(datetime.now(UTC).timestamp()) + 2 * DAY
    if ahead := next((s.load(s.extent.last) for s in series if s.extent.last > horizon), None):
        content.notes.append(
            f"line {ahead.lines[-1]} has a reading in the future, on {stamp(ahead.extent.last)}"
        )
    described = {record.station_id for record in content.stations}
    records = content.stations + [StationRecord(station) for station in reach if station not in described]
    content.stations = []
    for record in records:
        if times := reach.get(record.station_id):
            first, last = (date(1970, 1, 1) + timedelta(int(t) // DAY) for t in (min(times), max(times)))
            content.stations.append(
                replace(record, first_date=record.first_date or first, last_date=record.last_date or last)
            )
