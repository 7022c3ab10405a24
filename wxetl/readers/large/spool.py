"""The sheets of a file's pieces, kept as Parquet so that any stretch of its stations can be read back."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from wxetl.readers.large.staging import Staging, scan
from wxetl.readers.normalise.plausible import Written, as_written
from wxetl.readers.normalise.tally import NOTHING
from wxetl.readers.shapes import Sheet
from wxetl.series import DAY

#: The memory that a row, and each of its values, take while they are tidied.
_ROW_BYTES, _VALUE_BYTES = 50, 50
_TICKS_A_SECOND = 1_000_000


@dataclass(eq=False)
class Spooled:
    """One sheet of the file."""

    number: int
    #: Without its rows.
    blank: Sheet
    written: Written = field(default_factory=dict)
    #: Its stations, in the order in which they appear.
    stations: dict[str, None] = field(default_factory=dict)


class Group(NamedTuple):
    """What is tidied together: the stations from one name to another."""

    first_name: str
    last_name: str
    working_bytes: int


class Spool:
    """A piece has one file for all its sheets of one width, in order of station, so a group reads few row groups."""

    def __init__(self, staging: Staging) -> None:
        self._staging = staging
        self.sheets: dict[Hashable, Spooled] = {}
        #: For each station, the memory that tidying it takes.
        self.stations: Counter[str] = Counter()
        self._files: dict[int, list[Path]] = defaultdict(list)

    def add(self, sheets: list[Sheet]) -> None:
        """Those of one piece."""
        seen, by_width = Counter[Hashable](), defaultdict(list)
        for sheet in (sheet for sheet in sheets if sheet.lines.size):
            look = (
                sheet.station_ids if isinstance(sheet.station_ids, str) else "",
                *((c.header, c.variable, c.unit.name, c.unit_from) for c in sheet.columns),
            )
            seen[look] += 1
            if (own := self.sheets.get((look, seen[look]))) is None:
                own = self.sheets[look, seen[look]] = Spooled(len(self.sheets), _blank(sheet))
            for key, tally in as_written(sheet).items():
                own.written[key] = own.written.get(key, NOTHING).plus(tally)
            sizes = (
                [(sheet.station_ids, sheet.lines.size)]
                if isinstance(sheet.station_ids, str)
                else _counts(sheet.station_ids)
            )
            own.stations |= dict.fromkeys(name for name, _ in sizes)
            self.stations.update(
                {name: size * (_ROW_BYTES + _VALUE_BYTES * len(sheet.columns)) for name, size in sizes}
            )
            by_width[len(sheet.columns)].append((own.number, sheet))
        for width, numbered in by_width.items():
            self._files[width].append(
                self._staging.put(_table(numbered).sort("station", maintain_order=True))
            )

    def groups(self, most_bytes: int) -> Iterator[Group]:
        """Once all is added. A station that is too large by itself is a group of its own."""
        group = None
        for name, size in sorted(self.stations.items()):
            if group and group.working_bytes + size > most_bytes:
                yield group
                group = None
            group = (
                Group(group.first_name, name, group.working_bytes + size)
                if group
                else Group(name, name, size)
            )
        yield from [group] if group else []

    def _scan(self, width: int, group: Group) -> pl.LazyFrame:
        return scan(self._files[width]).filter(
            pl.col("station").is_between(pl.lit(group.first_name), pl.lit(group.last_name))
        )

    def all_rows(self, group: Group) -> Iterator[tuple[Spooled, Sheet]]:
        """A group's part of each sheet, with each station's rows in the file's order."""
        parts: dict[tuple[int, ...], pl.DataFrame] = {}
        for width in self._files:
            parts |= self._scan(width, group).collect().partition_by("sheet", as_dict=True)
        for own in self.sheets.values():
            if (own.number,) in parts:
                yield own, _sheet(own.blank, parts.pop((own.number,)))

    def rows_a_day(self, own: Spooled, group: Group) -> Counter[int]:
        """For a group of one station, whose stamps are times."""
        rows = self._scan(len(own.blank.columns), group).filter(sheet=own.number)
        return Counter(dict(rows.group_by(pl.col("stamp") // (_TICKS_A_SECOND * DAY)).len().collect().rows()))

    def rows(self, own: Spooled, group: Group, during: tuple[int, int]) -> Sheet | None:
        """The same for one sheet, from one second up to another."""
        begin, end = (_TICKS_A_SECOND * second for second in during)
        within = pl.col("stamp").is_between(begin, end, closed="left")
        rows = self._scan(len(own.blank.columns), group).filter(within, sheet=own.number).collect()
        return _sheet(own.blank, rows) if rows.height else None


def _counts(station_ids: pl.Series) -> list[tuple[str, int]]:
    return station_ids.to_frame("id").group_by("id", maintain_order=True).len().rows()


def _table(numbered: list[tuple[int, Sheet]]) -> pl.DataFrame:
    """Sheets of one width, one below the other."""
    numbers, sheets = zip(*numbered)
    sizes, ids = [sheet.lines.size for sheet in sheets], [sheet.station_ids for sheet in sheets]
    if all(isinstance(one, str) for one in ids):  # a table with a column for each station has thousands
        stations = pl.Series(ids).gather(np.repeat(np.arange(len(ids)), sizes))
    else:
        stations = pl.concat(
            pl.repeat(one, n, eager=True) if isinstance(one, str) else one for one, n in zip(ids, sizes)
        )
    table = {
        "sheet": np.repeat(np.array(numbers, np.int32), sizes),
        "stamp": np.concatenate([sheet.stamps.to_physical().to_numpy() for sheet in sheets], dtype=np.int64),
        "line": np.concatenate([sheet.lines for sheet in sheets], dtype=np.int32),
    }
    for n, columns in enumerate(zip(*(sheet.columns for sheet in sheets))):
        for name, kind in (("values", np.float64), ("flags", np.uint8), ("spans", np.int16)):
            arrays = (
                np.zeros(size, kind) if getattr(c, name) is None else getattr(c, name)
                for c, size in zip(columns, sizes)
            )
            table[f"{name}{n}"] = np.concatenate(list(arrays), dtype=kind, casting="unsafe")
    return pl.DataFrame(table).with_columns(station=stations)


def _sheet(blank: Sheet, rows: pl.DataFrame) -> Sheet:
    def array(name: str) -> np.ndarray:
        return rows[name].to_numpy(writable=True)

    ids = rows["station"]
    return replace(
        blank,
        station_ids=ids[0] if (ids == ids[0]).all() else ids,
        stamps=rows["stamp"].cast(blank.stamps.to_physical().dtype).cast(blank.stamps.dtype),
        lines=array("line"),
        columns=[
            replace(column, values=array(f"values{n}"), flags=array(f"flags{n}"), spans=array(f"spans{n}"))
            for n, column in enumerate(blank.columns)
        ],
    )


def _blank(sheet: Sheet) -> Sheet:
    return replace(
        sheet,
        station_ids=sheet.station_ids if isinstance(sheet.station_ids, str) else "",
        stamps=pl.Series(dtype=sheet.stamps.dtype),
        lines=np.empty(0, np.int32),
        columns=[replace(column, values=np.empty(0), flags=None, spans=None) for column in sheet.columns],
    )
