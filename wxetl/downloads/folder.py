"""A download's folder, with a record of what it holds, so that nothing is fetched twice."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from wxetl.files.staging import whole_file

Span = tuple[date, date]
_DAY = timedelta(1)
_LIST_DAYS = 30
#: "No data" may be a passing fault. By hand it is always asked again, and by a nightly run after so many days.
_EMPTY_DAYS = 7


def windows(first: date, last: date, years: int) -> Iterator[tuple[int, date, date]]:
    """Each one's first year, and its part of the span. They are fixed in the calendar, so a later run finds them."""
    for year in range(first.year // years * years, last.year + 1, years) if first <= last else ():
        yield year, max(first, date(year, 1, 1)), min(last, date(year + years - 1, 12, 31))


class Folder:
    def __init__(self, path: Path, source: str, today: date, unattended: bool) -> None:
        self.path, self.today, self._source, self._unattended = path, today, source, unattended
        self._file = path / f".{source}-progress.json"
        try:
            self._record: dict[str, Any] = dict(json.loads(self._file.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            self._record = {}

    def save(self, name: str, content: bytes) -> Path:
        """A file that would not change is left alone, so that a run need not read it again."""
        path = self.path / name
        if not (path.is_file() and path.read_bytes() == content):
            with whole_file(path) as temporary:
                temporary.write_bytes(content)
        return path

    def present(self, *names: str) -> list[Path]:
        return [self.path / name for name in names if (self.path / name).is_file()]

    def recall(self, key: str) -> Any:
        return self._record.get(key)

    def remember(self, key: str, value: object) -> None:
        self._record[key] = value
        self.save(self._file.name, json.dumps(self._record, indent=1).encode())

    def listing(self, name: str, fetch: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        """A list of stations, kept for a month."""
        name = f".{self._source}-{name}.parquet"
        if (self.recall(name) or "") > str(self.today - _LIST_DAYS * _DAY):
            with suppress(OSError, pl.exceptions.PolarsError):
                return pl.read_parquet((self.path / name).read_bytes())
        frame = fetch()
        with whole_file(self.path / name) as temporary:
            frame.write_parquet(temporary)
        self.remember(name, str(self.today))
        return frame

    def widened(self, name: str, first: date, last: date) -> Span:
        """With the days that were asked for before. A file is replaced whole, so it must not shrink."""
        had = self.recall(name) or {"first": str(first), "last": str(last)}
        return min(first, date.fromisoformat(had["first"])), max(last, date.fromisoformat(had["last"]))

    def _rests(self, had: dict[str, Any]) -> bool:
        return self._unattended and had.get("asked", "") > str(self.today - _EMPTY_DAYS * _DAY)

    def days_due(self, name: str, first: date, last: date, settling: int, daily: bool = False) -> Span | None:
        """The days that a file lacks, or that were fetched within `settling` days and may have been revised.

        With `daily`, the service changes once a day.
        """
        had, whole = self.recall(name), self.widened(name, first, last)
        if not had or str(first) < had["first"]:
            return whole
        if (
            had["empty"]
            and str(last) <= had["last"]
            and (self.today - last).days > settling
            and self._rests(had)
        ):
            return None
        if not self.present(name):
            return whole
        fresh = daily and had.get("asked") == str(self.today) and not had["empty"]
        if str(last) <= had["last" if fresh else "settled"]:
            return None
        return date.fromisoformat(had["settled"]) + _DAY, whole[1]

    def note_days(self, name: str, asked: Span, settling: int, empty: bool) -> None:
        """An empty answer settles nothing."""
        first, last = self.widened(name, *asked)
        settled = asked[0] - _DAY if empty else max(asked[0] - _DAY, min(last, self.today - settling * _DAY))
        entry = {"first": first, "last": last, "settled": settled, "asked": self.today}
        self.remember(name, {key: str(day) for key, day in entry.items()} | {"empty": empty})

    def file_due(self, name: str, first: date, last: date, version: str) -> Span | None:
        """For a service that gives a whole record: the days to keep of it, unless this version is held."""
        had, whole = self.recall(name), self.widened(name, first, last)
        same = had and (had["first"], had["last"], had["version"]) == (*map(str, whole), version)
        return None if same and (self._rests(had) if had["empty"] else self.present(name)) else whole

    def note_file(self, name: str, kept: Span, version: str, empty: bool) -> None:
        entry = {"first": kept[0], "last": kept[1], "asked": self.today, "version": version}
        self.remember(name, {key: str(value) for key, value in entry.items()} | {"empty": empty})
