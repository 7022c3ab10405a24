"""Which profile describes a document."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from wxetl.readers.profiles import Profile, load

if TYPE_CHECKING:
    from wxetl.readers.document import Document


class Match(NamedTuple):
    profile: Profile
    #: The header's line, or without one the first row's; from 0.
    at: int
    delimiter: str


def match(profile: Profile, document: Document) -> Match | None:
    """The first of its products that the document is."""
    if profile.products and profile.header and not _locate(profile, document):
        return None
    for kind in profile.kinds:
        place = _locate(kind, document)
        if place and all(re.search(f"(?im){text}", "\n".join(document.head)) for text in kind.text):
            return Match(kind, *place)
    return None


def _locate(profile: Profile, document: Document) -> tuple[int, str] | None:
    if profile.row:
        # With no header, the rows begin the file, unless some text is known to stand above them.
        for at, line in enumerate(document.head[: 40 if profile.text else 2]):
            if re.match(profile.row, re.sub(r"[\t;, ]+", " ", line.replace('"', "").strip()) + " "):
                plain = profile.text or not set(document.worded) & set(range(at))
                return (at, next((d for d in document.delimiters if d in line), " ")) if plain else None
        return None
    patterns = [_cell_pattern(cell) for cell in profile.header]
    for at, delimiter, cells in document.splittings:
        if all(pattern.search(cells) for pattern in patterns):
            return at, delimiter
    return None


@cache
def _cell_pattern(cell: str) -> re.Pattern[str]:
    return re.compile(f"(?im)^(?:{cell})$")


def users_match(document: Document) -> Match | None:
    found = (match(load(Path(path)), document) for path in document.options.profiles)
    return next(filter(None, found), None)
