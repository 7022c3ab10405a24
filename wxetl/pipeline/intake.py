"""Reading files for ingest: which have changed, how each is read, and what it holds."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from wxetl.config import IngestSettings, ReadOptions
from wxetl.errors import InputError
from wxetl.readers.document import Document
from wxetl.readers.registry import FORMATS, Format, format_of
from wxetl.readers.shapes import Content, Grid, NotDataError, Readings
from wxetl.readers.sources import Source
from wxetl.readers.tidy import tidy


@dataclass(frozen=True)
class Item:
    """One file on its way in."""

    source: Source
    key: str
    options: ReadOptions
    #: The user's --stations file, which outranks what data files say.
    is_stations_file: bool = False
    sha256: str = ""
    signature: str = ""
    format: Format | None = None
    unchanged: bool = False
    error: InputError | None = None
    content: Content = field(default_factory=Content)
    series: list[Readings] = field(default_factory=list)

    @property
    def is_list(self) -> bool:
        return self.format is not None and self.format.describes is not None


def options_for(source: Source, settings: IngestSettings, given: Mapping[str, Any]) -> ReadOptions:
    """[ingest], then each [[ingest.files]] whose pattern fits, then the command's options."""
    options = ReadOptions().updated(
        **settings.model_dump(include=set(ReadOptions.model_fields), exclude_unset=True)
    )
    path = (source.path.absolute() / (source.member or "")).as_posix()
    for rule in settings.files:
        if any(
            fnmatch(path.lower(), pattern.lower())
            for pattern in (rule.pattern, "*/" + rule.pattern.removeprefix("./"))
        ):
            options = options.updated(**rule.model_dump(exclude={"pattern"}, exclude_unset=True))
    return options.updated(**given)


def _identified(item: Item, data: bytes) -> Item:
    log = item.source.with_suffix(".log") if item.source.name.lower().endswith(".out") else None
    signature = item.options.fingerprint() + (hashlib.sha256(log.read()).hexdigest()[:16] if log else "")
    return replace(
        item, sha256=hashlib.sha256(data).hexdigest(), signature=signature + "s" * item.is_stations_file
    )


def survey(item: Item, known: Mapping[str, tuple[str, str, str]]) -> Item:
    """Hash the file and, unless the warehouse has it as it is, find its format."""
    try:
        data = item.source.read()
        item = _identified(item, data)
        name, sha256, signature = known.get(item.key, ("", "", ""))
        # A list stays as it was given, whatever options come with the data beside it.
        as_before = signature == item.signature or (
            name in FORMATS and FORMATS[name].describes is not None and not item.is_stations_file
        )
        if sha256 == item.sha256 and as_before and name in FORMATS:
            return replace(item, format=FORMATS[name], unchanged=True)
        item = replace(item, is_stations_file=item.is_stations_file or signature.endswith("s"))
        found = (
            FORMATS["stations"]
            if item.is_stations_file
            else format_of(Document(item.source, data, item.options))
        )
        return replace(item, format=found)
    except InputError as error:
        return replace(item, error=error.within(str(item.source)))


def parse(item: Item, grids: Mapping[str, Grid]) -> Item:
    assert item.format is not None
    try:
        data = item.source.read()
        if _identified(item, data).sha256 != item.sha256:
            raise InputError("the file changed while it was being read", "It will load once it is complete.")
        content = item.format.read(Document(item.source, data, item.options))
        return replace(
            _identified(item, data),
            content=content,
            series=[] if item.is_list else tidy(content, item.options, grids),
        )
    except NotDataError as error:
        return replace(item, error=NotDataError(error.cause, error.remedy, error.line, str(item.source)))
    except InputError as error:
        return replace(item, error=error.within(str(item.source)))


def lists_beside(items: Iterable[Item], home: Path) -> list[Source]:
    """Station lists that lie beside these data files and are not among them."""
    items = list(items)
    seen, looked, found = {item.key for item in items}, set(), []
    for item in items:
        source = item.source
        place = (source.path, Path(source.member).parent) if source.member else source.path.parent
        for pattern in item.format.lists if item.format else ():
            if (place, pattern) not in looked:
                looked.add((place, pattern))
                for other in source.beside(pattern):
                    if other.key(home) not in seen:
                        seen.add(other.key(home))
                        found.append(other)
    return found
