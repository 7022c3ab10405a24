"""From what a reader found to clean series: the steps that all formats share."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
import polars as pl

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers.clock import Placed, place
from wxetl.readers.plausible import check_unit, converted
from wxetl.readers.shapes import Column, Content, Grid, Readings, Sheet, StationRecord
from wxetl.series import DAY, Flag, Ints, stamp

Rows = Ints | slice
#: The longest run of blanks that a total of unstated length is taken to cover.
_LONGEST_TOTAL = 31


@dataclass(frozen=True)
class _Piece:
    """One station's rows of one column."""

    step: int
    #: seconds, values, flags, spans, lines and drift
    arrays: tuple[np.ndarray, ...]


def tidy(content: Content, options: ReadOptions, grids: Mapping[str, Grid]) -> list[Readings]:
    """The file's series. `content` gains a record for each station, and notes."""
    if options.station_id:
        _rename(content, options.station_id)
    pieces: dict[tuple[str, str, int], list[_Piece]] = defaultdict(list)
    for sheet in content.sheets:
        whole = [np.full(sheet.lines.size, np.nan) for _ in sheet.columns]
        step = DAY
        for station, rows in _by_station(sheet):
            stamps = sheet.stamps if isinstance(rows, slice) else sheet.stamps.gather(rows)
            placed = place(stamps, sheet.lines[rows], sheet.step, options, grids.get(station), content.notes)
            step = placed.step
            for column, values in zip(sheet.columns, whole):
                values[rows] = converted(
                    column, column.values[rows], step if placed.widths is None else step * placed.widths
                )
                if not isinstance(rows, slice) and rows.size >= 100:
                    check_unit(column, values[rows], sheet.lines[rows], step, share=0.25)
                piece = _piece(column, values[rows], rows, sheet.lines[rows], placed)
                if piece.arrays[0].size:
                    pieces[station, column.variable, step].append(piece)
        for column, values in zip(sheet.columns, whole):
            check_unit(column, values, sheet.lines, step, share=0.05)
            if column.overruled:
                content.notes.append(
                    f"'{column.header}' says {column.overruled}, and was read as {column.unit.name}, as --unit says"
                )
    series = [_merge(station, variable, found) for (station, variable, _), found in sorted(pieces.items())]
    _describe(content, series)
    content.notes = list(dict.fromkeys(content.notes))
    return series


def _rename(content: Content, station_id: str) -> None:
    found = {
        i
        for s in content.sheets
        for i in ([s.station_ids] if isinstance(s.station_ids, str) else s.station_ids.unique())
    }
    if len(found) > 1:
        raise InputError(
            f"--station-id names one station, and the file holds {len(found)}", "Leave the option out."
        )
    content.sheets = [replace(sheet, station_ids=station_id) for sheet in content.sheets]
    content.stations = [replace(r, station_id=station_id) for r in content.stations if r.station_id in found]


def _by_station(sheet: Sheet) -> Iterator[tuple[str, Rows]]:
    ids = sheet.station_ids
    if not sheet.lines.size:
        return
    if isinstance(ids, str) or (ids == ids[0]).all():
        yield ids if isinstance(ids, str) else ids[0], slice(None)
        return
    groups = pl.DataFrame({"id": ids}).with_row_index().group_by("id", maintain_order=True).agg("index")
    for station, rows in zip(groups["id"], groups["index"]):
        yield station, rows.to_numpy()


def _piece(column: Column, values: np.ndarray, rows: Rows, lines: Ints, placed: Placed) -> _Piece:
    flags = np.zeros(values.size, np.uint8) if column.flags is None else column.flags[rows].astype(np.uint8)
    spans = np.zeros(values.size, np.int16) if column.spans is None else column.spans[rows].astype(np.int16)
    if column.variable == "precip":
        values = np.where((flags == Flag.TRACE) & np.isnan(values), 0.0, values)
        if placed.widths is not None:
            spans = np.maximum(spans, placed.widths.astype(np.int16))
        flags[(spans > 1) & (flags < Flag.ACCUMULATED)] = Flag.ACCUMULATED
    else:
        flags[(flags == Flag.TRACE) | (flags == Flag.ACCUMULATED)] = Flag.NONE
    arrays = (placed.seconds, values, flags, spans, lines, placed.drift)
    keep = placed.kept & ~np.isnan(values)
    return _Piece(placed.step, arrays if keep.all() else tuple(array[keep] for array in arrays))


def _merge(station: str, variable: str, pieces: list[_Piece]) -> Readings:
    step = pieces[0].step
    arrays = (
        pieces[0].arrays if len(pieces) == 1 else tuple(map(np.concatenate, zip(*(p.arrays for p in pieces))))
    )
    duplicates: list[tuple[int, float, int, float, int]] = []
    if not (np.diff(arrays[0]) > 0).all():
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
    totals = np.flatnonzero((flags == Flag.ACCUMULATED) | (spans > 1))
    stated, spans = spans, np.zeros(spans.size, np.int16)
    for n in totals:
        # A total covers no step that has a reading of its own.
        room = (seconds[n] - seconds[n - 1]) // step if n else max(stated[n], 1)
        spans[n] = min(stated[n], room) if stated[n] > 1 else room if room <= _LONGEST_TOTAL else 1
    return Readings(station, variable, step, seconds, values, flags, spans, lines, duplicates)


def _describe(content: Content, series: list[Readings]) -> None:
    """Give each station with readings a dated record, and note what the user should know."""
    reach: dict[str, list[int]] = defaultdict(list)
    for one in series:
        reach[one.station_id] += [*one.seconds[:1], *one.seconds[-1:], *(d[0] for d in one.duplicates)]
        if one.duplicates:
            second, value, line, other, other_line = one.duplicates[0]
            more = (
                f"; {len(one.duplicates) - 1} more in the conflicts view" if len(one.duplicates) > 1 else ""
            )
            content.notes.append(
                f"lines {line} and {other_line} give {one.variable} of {one.station_id} on {stamp(second, one.step)} "
                f"as {value:g} and {other:g}, so it counts as a gap{more}"
            )
    if not series and content.sheets:
        content.notes.append("it has a header but no readings")
    ahead = [s for s in series if s.seconds.size and s.seconds[-1] > datetime.now(UTC).timestamp() + 2 * DAY]
    if ahead:
        content.notes.append(
            f"line {ahead[0].lines[-1]} has a reading in the future, on {stamp(ahead[0].seconds[-1])}"
        )
    described = {record.station_id for record in content.stations}
    records = content.stations + [StationRecord(station) for station in reach if station not in described]
    content.stations = []
    for record in records:
        if times := reach.get(record.station_id):
            first, last = (np.datetime64(int(t) // DAY, "D").item() for t in (min(times), max(times)))
            content.stations.append(
                replace(record, first_date=record.first_date or first, last_date=record.last_date or last)
            )
