"""The sheets of a file's pieces, kept on disk so that any stretch of its stations can be read back."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from wxetl.readers.large.scratch import Scratch
from wxetl.readers.normalise.plausible import Written, as_written
from wxetl.readers.normalise.tally import NOTHING
from wxetl.readers.normalise.tidy import filled_rows
from wxetl.readers.shapes import Sheet
from wxetl.series import Ints

#: The memory that a row, and each of its values, take while they are tidied.
_ROW_BYTES, _VALUE_BYTES = 50, 50
#: On disk, a column is its values, flags and spans.
_COLUMN_BYTES = 8 + 1 + 2


@dataclass(eq=False)
class Spooled:
    """One sheet of the file."""

    #: Without its rows.
    blank: Sheet
    written: Written = field(default_factory=dict)
    #: Numbers of its stations, in the order in which they appear.
    stations: dict[int, None] = field(default_factory=dict)
    #: For each piece: its rows and stations, and the places of its stations, its stamps and its columns. This is flat,
    #: as a table with a column for each station has thousands of sheets.
    pieces: array[int] = field(default_factory=lambda: array("q"))


class Group(NamedTuple):
    """What is tidied at one go: these variables of the stations from `begin` up to `end`, in order of name."""

    begin: int
    end: int
    variables: Collection[str]
    working_bytes: int


class Spool:
    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch
        self.sheets: dict[Hashable, Spooled] = {}
        self.numbers: dict[str, int] = {}
        self._rows: Counter[str] = Counter()
        self._values: dict[str, Counter[str]] = {}
        self._names = pl.Series(dtype=pl.String)
        self._ranks: Ints = np.empty(0, np.int64)

    def add(self, sheets: list[Sheet]) -> None:
        """Those of one piece."""
        seen, stamps_at = Counter[Hashable](), dict[int, int]()
        for sheet in (sheet for sheet in sheets if sheet.lines.size):
            blank = _blank(sheet)
            look = (
                blank.station_ids,
                *((c.header, c.variable, c.unit.name, c.unit_from) for c in sheet.columns),
            )
            seen[look] += 1
            own = self.sheets.setdefault((look, seen[look]), Spooled(blank))
            for key, tally in as_written(sheet).items():
                own.written[key] = own.written.get(key, NOTHING).plus(tally)
            order, sizes = self._by_station(sheet, own)
            stamps = stamps_at.get(id(sheet.stamps)) if isinstance(order, slice) else None
            if stamps is None:
                ticks = sheet.stamps.to_physical().to_numpy().astype(np.int64)
                stamps = self._scratch.put(ticks[order], sheet.lines[order].astype(np.int32))
                stamps_at |= {id(sheet.stamps): stamps} if isinstance(order, slice) else {}
            stations = self._scratch.put(
                np.array([[self.numbers[name] for name in sizes], list(sizes.values())], np.int64)
            )
            columns = self._scratch.put(filled_rows(sheet)[order])
            for column in sheet.columns:
                flags, spans = (
                    np.zeros(sheet.lines.size, kind) if given is None else given[order].astype(kind)
                    for given, kind in ((column.flags, np.uint8), (column.spans, np.int16))
                )
                self._scratch.put(column.values[order], flags, spans)
                self._values.setdefault(column.variable, Counter()).update(sizes)
            own.pieces.extend((sheet.lines.size, len(sizes), stations, stamps, columns))

    def _by_station(self, sheet: Sheet, own: Spooled) -> tuple[Ints | slice, dict[str, int]]:
        """The rows in the order of their stations' names, and how many each station has."""
        order: Ints | slice = slice(None)
        if isinstance(sheet.station_ids, str):
            names, sizes = [sheet.station_ids], {sheet.station_ids: sheet.lines.size}
        else:
            rows = pl.DataFrame({"id": sheet.station_ids}).with_row_index()
            groups = rows.group_by("id", maintain_order=True).agg("index")
            names, groups = groups["id"].to_list(), groups.sort("id")
            order, sizes = (
                groups["index"].explode().to_numpy(),
                dict(zip(groups["id"], groups["index"].list.len())),
            )
        own.stations |= dict.fromkeys(self.numbers.setdefault(name, len(self.numbers)) for name in names)
        self._rows.update(sizes)
        return order, sizes

    def groups(self, most_bytes: int) -> Iterator[Group]:
        """Once all is added. A station that is too large by itself goes a few variables at a time."""
        names = sorted(self.numbers)
        self._names = pl.Series(list(self.numbers), dtype=pl.String)
        self._ranks = np.argsort([self.numbers[name] for name in names])
        begin, held = 0, 0
        for rank, name in enumerate(names):
            values = {
                variable: counts[name] for variable, counts in sorted(self._values.items()) if counts[name]
            }
            rows = _ROW_BYTES * max(values.values(), default=self._rows[name])
            size = rows + _VALUE_BYTES * sum(values.values())
            if held and held + size > most_bytes:
                yield Group(begin, rank, self._values, held)
                begin, held = rank, 0
            if size <= most_bytes or not values:
                held += size
                continue
            each = _VALUE_BYTES * max(values.values())
            count = max((most_bytes - rows) // each, 1)
            for start in range(0, len(values), count):
                yield Group(rank, rank + 1, list(values)[start : start + count], rows + count * each)
            begin = rank + 1
        if held:
            yield Group(begin, len(names), self._values, held)

    def rows(self, own: Spooled, group: Group) -> tuple[Sheet, list[int]] | None:
        """A group's part of a sheet, with each station's rows in the file's order; and the places of its columns."""
        blank = own.blank
        chosen = [n for n, column in enumerate(blank.columns) if column.variable in group.variables]
        lone = len(own.stations) == 1
        if not chosen or (lone and not group.begin <= self._ranks[next(iter(own.stations))] < group.end):
            return None
        size, stations, stations_at, stamps_at, columns_at = np.array(own.pieces).reshape(-1, 5).T
        skipped, taken, ids = np.zeros_like(size), size.copy(), []
        for n in range(0 if lone else size.size):
            numbers, sizes = self._scratch.get([(stations_at[n], 2 * stations[n])], np.int64).reshape(2, -1)
            a, b = np.searchsorted(self._ranks[numbers], (group.begin, group.end))
            skipped[n], taken[n] = sizes[:a].sum(), sizes[a:b].sum()
            ids.append((numbers[a:b], sizes[a:b]))
        if not taken.any():
            return None

        def read(places: Ints, kind: type) -> np.ndarray:
            begins = (places + skipped * np.dtype(kind).itemsize)[taken > 0]
            return self._scratch.get(list(zip(begins.tolist(), taken[taken > 0].tolist())), kind)

        columns = []
        for n in chosen:
            at = columns_at + size * (1 + n * _COLUMN_BYTES)
            values, flags, spans = (
                read(at, np.float64),
                read(at + 8 * size, np.uint8),
                read(at + 9 * size, np.int16),
            )
            columns.append(replace(blank.columns[n], values=values, flags=flags, spans=spans))
        numbers, sizes = map(np.concatenate, zip(*ids)) if ids else (np.array(list(own.stations)), taken)
        sheet = replace(
            blank,
            station_ids=self._names[int(numbers[0])]
            if (numbers == numbers[0]).all()
            else self._names.gather(np.repeat(numbers, sizes)),
            stamps=pl.Series(read(stamps_at, np.int64))
            .cast(blank.stamps.to_physical().dtype)
            .cast(blank.stamps.dtype),
            lines=read(stamps_at + 8 * size, np.int32),
            columns=columns,
            filled=read(columns_at, np.bool_),
        )
        return sheet, chosen


def _blank(sheet: Sheet) -> Sheet:
    return replace(
        sheet,
        station_ids=sheet.station_ids if isinstance(sheet.station_ids, str) else "",
        stamps=pl.Series(dtype=sheet.stamps.dtype),
        lines=np.empty(0, np.int32),
        columns=[replace(column, values=np.empty(0), flags=None, spans=None) for column in sheet.columns],
    )
