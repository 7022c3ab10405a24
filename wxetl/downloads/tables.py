"""Replies in CSV, kept as one file for a window of years, to which later days are added."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from wxetl.downloads.folder import Folder


@dataclass(frozen=True)
class Table:
    #: The lines down to the columns' names.
    head: list[str]
    #: Each line with its day.
    rows: list[tuple[date, str]]
    #: What two tables must share to be joined: the place, the columns and their units.
    layout: list[str]


@dataclass(frozen=True)
class Series:
    fetch: Callable[[date, date], Table]
    #: Reads a saved file; raises ValueError if it is no such table.
    parse: Callable[[str], Table]
    #: For how many days a value may still be revised.
    settling: int
    #: The service changes once a day.
    daily: bool = False
    #: Makes the head true of these rows.
    retitle: Callable[[list[str], date, date], list[str]] = lambda head, *_: head

    def update(self, folder: Folder, name: str, first: date, last: date) -> list[Path]:
        if asked := folder.days_due(name, first, last, self.settling, self.daily):
            whole, new = folder.widened(name, first, last), self.fetch(*asked)
            rows = new.rows
            if rows and asked != whole:
                if (old := self._saved(folder.path / name)) and old.layout == new.layout:
                    rows = [row for row in old.rows if row[0] < asked[0]] + rows
                else:
                    new = self.fetch(*whole)
                    rows = new.rows
            if rows:
                lines = [*self.retitle(new.head, rows[0][0], rows[-1][0]), *(line for _, line in rows), ""]
                folder.save(name, "\n".join(lines).encode())
            folder.note_days(name, asked, self.settling, empty=not rows)
        return folder.present(name)

    def _saved(self, path: Path) -> Table | None:
        try:
            return self.parse(path.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return None
