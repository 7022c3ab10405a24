"""Which files a command names, and which of them are new. Nothing here imports a reader or Polars."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from wxetl.budget import MEMORY_PER_TEXT, Budget
from wxetl.config import IngestSettings, ReadOptions
from wxetl.engine.threads import in_threads
from wxetl.errors import InputError, UsageError
from wxetl.readers import profiles
from wxetl.readers.large.opening import opening_of
from wxetl.readers.registry import FORMATS, Format, format_of, named_format
from wxetl.readers.sources import Source, find_sources, still_growing
from wxetl.steps.results import IngestResult
from wxetl.variables import VARIABLES, users_own
from wxetl.warehouse.store import Store

Paths = Iterable[str | os.PathLike[str]]


@dataclass(frozen=True)
class Item:
    """One file on its way in."""

    source: Source
    key: str
    options: ReadOptions
    #: The user's --stations file, which outranks what data files say.
    is_stations_file: bool = False
    sha256: str = ""
    #: As text, once it has been looked at.
    size: int = 0
    #: A hash of how the file is read.
    signature: str = ""
    stamp: str | None = None
    format: Format | None = None
    unchanged: bool = False
    error: InputError | None = None

    @property
    def working_bytes(self) -> int:
        return MEMORY_PER_TEXT * (self.size or self.source.text_bytes())

    @property
    def is_list(self) -> bool:
        return self.format is not None and self.format.describes is not None


@dataclass(frozen=True)
class Known:
    """What the warehouse has on record for a path."""

    format: str
    sha256: str
    signature: str
    stamp: str | None


@dataclass
class Survey:
    #: The new and changed files. Station lists come first, as data files are checked against them.
    due: list[Item]
    #: The result so far.
    result: IngestResult
    known: Mapping[str, Known]
    #: Stations that were removed.
    barred: set[str]
    #: Unchanged files whose stamp on record is out of date.
    restamped: list[Item]


class Plan:
    """The files that a command names, each with the options for reading it."""

    def __init__(
        self,
        paths: Paths,
        stations: str | os.PathLike[str] | None,
        settings: IngestSettings,
        options: Mapping[str, Any],
        home: Path,
        unattended: bool = False,
        other_words: Sequence[str] = (),
    ) -> None:
        """If `unattended`, a glob may match nothing yet, and a file that is still growing is left for later."""
        self.unattended = unattended
        #: What a command that loads one of its files needs besides the options for reading.
        self.other_words = [*(["--stations", str(stations)] if stations else []), *other_words]
        self.given = ReadOptions().updated(**options).model_dump(exclude_unset=True)
        for name in filter(
            None, (self.given.get("format"), settings.format, *(rule.format for rule in settings.files))
        ):
            named_format(name)
        if ("lat" in self.given) != ("lon" in self.given):
            raise UsageError("Give --lat and --lon together.")
        self.paths, self.home, self._settings = [str(path) for path in paths], home, settings
        sources, self.broken = find_sources(self.paths, missing_ok=unattended)
        self.growing = still_growing(sources) if unattended else set()
        sources = [source for source in sources if source.path not in self.growing]
        self.items: list[Item] = []
        if stations is not None:
            if not Path(stations).is_file():
                raise UsageError(f"The stations file {stations} does not exist. Check --stations.")
            self.items.append(replace(self.item(Source(Path(stations), named=True)), is_stations_file=True))
        listed = {item.key for item in self.items}
        self.passed_over = [str(source) for source in sources if not source.could_be_data]
        self.items += [i for s in sources if s.could_be_data and (i := self.item(s)).key not in listed]

    def item(self, source: Source) -> Item:
        return Item(source, source.key(self.home), options_for(source, self._settings, self.given))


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


def survey(plan: Plan, store: Store | None, budget: Budget, trust_stamps: bool = False) -> Survey:
    """With `trust_stamps`, a file whose size and times are on record is not read."""
    known = {path: Known(*rest) for path, _, *rest in store.rows("ingest/files")} if store else {}
    removed = store.rows("remove/removed") if store else []
    look = partial(_looked_at, known=known, trust_stamps=trust_stamps, budget=budget)
    items = list(in_threads(look, plan.items, budget))
    beside = [look(plan.item(source)) for source in _lists_beside(items, plan.home)]
    items += [item for item in beside if item.is_list]
    # A removed file stays out until it changes, or someone names it.
    dropped = {(path, sha256) for kind, path, sha256 in removed if kind == "file"}
    items = [i for i in items if (i.key, i.sha256) not in dropped or (i.source.named and not plan.unattended)]
    result = IngestResult(
        unchanged=[str(item.source) for item in items if item.unchanged],
        passed_over=list(plan.passed_over),
        refused=plan.broken + [item.error for item in items if item.error],
        warnings=[
            f"{path} is still being written, and was left for the next run." for path in sorted(plan.growing)
        ],
    )
    return Survey(
        sorted((i for i in items if not i.unchanged and not i.error), key=_turn),
        result,
        known,
        {name for kind, name, _ in removed if kind == "station"},
        [item for item in items if item.unchanged and item.stamp != known[item.key].stamp],
    )


def _turn(item: Item) -> tuple[bool, bool, str]:
    """A grid comes last, since the stations choose its cells."""
    return not item.is_list, item.format == FORMATS["era5"], item.key


def signature_of(item: Item) -> str:
    log = item.source.with_suffix(".log") if item.source.name.lower().endswith(".out") else None
    beside = hashlib.sha256(log.read()).hexdigest()[:16] if log else ""
    # A column that was of no use may be one of a new variable.
    variables = " ".join([*VARIABLES, *(str(v.declaration) for v in users_own())])
    known = hashlib.sha256(variables.encode()).hexdigest()[:8]
    beside += "".join(
        _profile_hash(path, Path(path).exists() and Path(path).stat().st_mtime_ns)
        for path in item.options.profiles
    )
    return item.options.fingerprint("profiles") + known + beside + "s" * item.is_stations_file


@lru_cache(maxsize=32)
def _profile_hash(path: str, *_version: int) -> str:
    return profiles.load(Path(path)).fingerprint()


def _looked_at(item: Item, known: Mapping[str, Known], trust_stamps: bool, budget: Budget) -> Item:
    """The file with its hash and format, and whether the warehouse has it as it is."""
    before = known.get(item.key, Known("", "", "", None))
    earlier = FORMATS.get(before.format)
    try:
        item = replace(item, stamp=item.source.stamp(), signature=signature_of(item))
        # A list stays as it was given, whatever options come with the data beside it.
        as_before = earlier is not None and (
            before.signature == item.signature
            or (earlier.describes is not None and not item.is_stations_file)
        )
        if as_before and trust_stamps and item.stamp and item.stamp == before.stamp:
            return replace(item, sha256=before.sha256, format=earlier, unchanged=True)
        opening = opening_of(item.source, budget.file_bytes)
        item = replace(item, sha256=opening.sha256, size=opening.size)
        if as_before and item.sha256 == before.sha256:
            return replace(item, format=earlier, unchanged=True)
        if item.is_stations_file or before.signature.endswith("s"):
            return replace(item, is_stations_file=True, format=FORMATS["stations"])
        return replace(item, format=format_of(item.source, opening.data, item.options))
    except InputError as error:
        return replace(item, error=error.within(str(item.source)))


def _lists_beside(items: Iterable[Item], home: Path) -> list[Source]:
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
