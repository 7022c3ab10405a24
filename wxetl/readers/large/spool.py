"""The sheets of a file's pieces, kept on disk so that any stretch of its stations can be read back."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from wxetl.readers.large.scratch import Scratch
from wxetl.readers.normalise.plausible import Written, as_written
from wxetl.readers.normalise.tally import NOTHING
from wxetl.readers.shapes import Sheet
from wxetl.series import DAY, Ints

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
    """What is tidied together: the stations from `begin` up to `end`, in order of name."""

    begin: int
    end: int
    first_name: str
    working_bytes: int


class _Part(NamedTuple):
    """A group's rows in one piece of a sheet."""

    #: Of the piece.
    size: int
    stamps_at: int
    columns_at: int
    #: Of its rows, those before the group's, and the group's.
    skipped: int
    taken: int
    #: The group's stations there, and their rows.
    numbers: Ints
    sizes: Ints


class Spool:
    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch
        self.sheets: dict[Hashable, Spooled] = {}
        self.numbers: dict[str, int] = {}
        self._working_bytes: Counter[str] = Counter()
        #: The first and last second of a station's rows in a piece, by the place of its stamps.
        self._reaches: dict[int, tuple[int, int]] = {}
        self._names = pl.Series(dtype=pl.String)
        self._ranks: Ints = np.empty(0, np.int64)

    def add(self, sheets: list[Sheet]) -> None:
        """Those of one piece."""
        seen, stamps_at = Counter[Hashable](), dict[int, int]()
        for sheet in (sheet for sheet in sheets if sheet.lines.size):
            look = (
                sheet.station_ids if isinstance(sheet.station_ids, str) else "",
                *((c.header, c.variable, c.unit.name, c.unit_from) for c in sheet.columns),
            )
            seen[look] += 1
            if (own := self.sheets.get((look, seen[look]))) is None:
                own = self.sheets[look, seen[look]] = Spooled(_blank(sheet))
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
            arrays = []
            for column in sheet.columns:
                arrays.append(column.values[order])
                for given, kind in ((column.flags, np.uint8), (column.spans, np.int16)):
                    arrays.append(
                        np.zeros(sheet.lines.size, kind) if given is None else given[order].astype(kind)
                    )
            columns = self._scratch.put(*arrays)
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
        each = _ROW_BYTES + _VALUE_BYTES * len(sheet.columns)
        self._working_bytes.update({name: size * each for name, size in sizes.items()})
        return order, sizes

    def groups(self, most_bytes: int) -> Iterator[Group]:
        """Once all is added. A station that is too large by itself is a group of its own."""
        names = sorted(self.numbers)
        self._names = pl.Series(list(self.numbers), dtype=pl.String)
        self._ranks = np.argsort([self.numbers[name] for name in names])
        begin, held = 0, 0
        for rank, name in enumerate(names):
            if held and held + self._working_bytes[name] > most_bytes:
                yield Group(begin, rank, names[begin], held)
                begin, held = rank, 0
            held += self._working_bytes[name]
        if held:
            yield Group(begin, len(names), names[begin], held)

    def _parts(self, own: Spooled, group: Group) -> Iterator[_Part]:
        lone = np.array(list(own.stations)) if len(own.stations) == 1 else None
        if lone is not None and not group.begin <= self._ranks[lone[0]] < group.end:
            return
        for size, stations, stations_at, stamps_at, columns_at in np.reshape(own.pieces, (-1, 5)).tolist():
            if lone is not None:
                yield _Part(size, stamps_at, columns_at, 0, size, lone, np.array([size]))
                continue
            numbers, sizes = self._scratch.get([(stations_at, 2 * stations)], np.int64).reshape(2, -1)
            a, b = np.searchsorted(self._ranks[numbers], (group.begin, group.end))
            if b > a:
                skipped, taken = int(sizes[:a].sum()), int(sizes[a:b].sum())
                yield _Part(size, stamps_at, columns_at, skipped, taken, numbers[a:b], sizes[a:b])

    def has_rows(self, own: Spooled, group: Group) -> bool:
        return any(True for _ in self._parts(own, group))

    def _seconds(self, part: _Part) -> Ints:
        return self._scratch.get([(part.stamps_at + 8 * part.skipped, part.taken)], np.int64) // 1_000_000

    def rows_a_day(self, own: Spooled, group: Group) -> Counter[int]:
        """For a group of one station, whose stamps are times."""
        found = Counter[int]()
        for part in self._parts(own, group):
            seconds = self._seconds(part)
            self._reaches[part.stamps_at] = int(seconds.min()), int(seconds.max())
            days, counts = np.unique(seconds // DAY, return_counts=True)
            found.update(dict(zip(days.tolist(), counts.tolist())))
        return found

    def rows(self, own: Spooled, group: Group, during: tuple[int, int] | None = None) -> Sheet | None:
        """A group's part of a sheet, with each station's rows in the file's order. `during` follows `rows_a_day`."""
        blank, parts, masks = own.blank, [], []
        for part in self._parts(own, group):
            if during is None:
                parts.append(part)
            elif (reach := self._reaches[part.stamps_at])[0] < during[1] and reach[1] >= during[0]:
                seconds = self._seconds(part)
                if (mask := (seconds >= during[0]) & (seconds < during[1])).any():
                    parts.append(part)
                    masks.append(mask)
        if not parts:
            return None

        def read(kind: type, bytes_before: int, of_stamps: bool = False) -> np.ndarray:
            """`bytes_before` are those that each row has in the arrays before this one."""
            width = np.dtype(kind).itemsize
            places = [
                (
                    (p.stamps_at if of_stamps else p.columns_at) + p.size * bytes_before + p.skipped * width,
                    p.taken,
                )
                for p in parts
            ]
            if not masks:
                return self._scratch.get(places, kind)
            return np.concatenate([self._scratch.get([at], kind)[mask] for at, mask in zip(places, masks)])

        columns = []
        for n, column in enumerate(blank.columns):
            at = n * _COLUMN_BYTES
            columns.append(
                replace(
                    column,
                    values=read(np.float64, at),
                    flags=read(np.uint8, at + 8),
                    spans=read(np.int16, at + 9),
                )
            )
        numbers = np.concatenate([part.numbers for part in parts])
        ids: pl.Series | str = self._names[int(numbers[0])]
        if (numbers != numbers[0]).any():
            ids = self._names.gather(np.repeat(numbers, np.concatenate([part.sizes for part in parts])))
        ticks = pl.Series(read(np.int64, 0, of_stamps=True)).cast(blank.stamps.to_physical().dtype)
        lines = read(np.int32, 8, of_stamps=True)
        return replace(
            blank, station_ids=ids, stamps=ticks.cast(blank.stamps.dtype), lines=lines, columns=columns
        )


def _blank(sheet: Sheet) -> Sheet:
    return replace(
        sheet,
        station_ids=sheet.station_ids if isinstance(sheet.station_ids, str) else "",
        stamps=pl.Series(dtype=sheet.stamps.dtype),
        lines=np.empty(0, np.int32),
        columns=[replace(column, values=np.empty(0), flags=None, spans=None) for column in sheet.columns],
    )
