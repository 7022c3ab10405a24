"""Reading the files that are due, and turning away those that do not fit the warehouse."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from wxetl.budget import Budget
from wxetl.errors import InputError
from wxetl.pipeline.execution.job import Progress
from wxetl.pipeline.execution.threads import in_threads
from wxetl.pipeline.ingest.identity import Identities
from wxetl.pipeline.ingest.survey import Item, Survey, signature_of
from wxetl.readers.document import Document
from wxetl.readers.normalise.tidy import tidy
from wxetl.readers.shapes import Content, Grid, NotDataError, Readings
from wxetl.warehouse.store import Store


@dataclass(frozen=True)
class Parsed:
    item: Item
    content: Content = field(default_factory=Content)
    series: list[Readings] = field(default_factory=list)
    error: InputError | None = None

    @property
    def readings(self) -> int:
        return sum(one.seconds.size for one in self.series)


def accepted(
    found: Survey, store: Store | None, budget: Budget, progress: Progress, unattended: bool
) -> Iterator[Parsed]:
    """The files that can be loaded. What becomes of each is added to the survey's result."""
    identities, result, stations = Identities(store), found.result, set()
    progress("Reading", 0, len(found.due))
    parse = partial(_parse, grids=dict(identities.grids))
    for done, parsed in enumerate(in_threads(parse, found.due, budget), 1):
        item = parsed.item
        if parsed.error and "step cannot be told" in parsed.error.cause:
            parsed = _parse(item, identities.grids)  # an earlier file may have told
        try:
            if parsed.error:
                raise parsed.error
            notes = parsed.content.notes + identities.admit(item, parsed.content, parsed.series)
        except InputError as error:
            if isinstance(error, NotDataError) and not item.source.named and item.key not in found.known:
                result.passed_over.append(str(item.source))
            else:
                result.refused.append(error.within(str(item.source)))
        else:
            if left_out := sorted(found.barred & {one.station_id for one in parsed.series}):
                parsed = replace(parsed, series=[s for s in parsed.series if s.station_id not in left_out])
                if not unattended:
                    notes.append(
                        f"{', '.join(left_out)} was removed, and stays out; see 'wxetl remove --undo'"
                    )
            result.loaded.append(str(item.source))
            result.readings += parsed.readings
            result.warnings += [f"{item.source}: {note}." for note in notes]
            result.unused = list(dict.fromkeys(result.unused + parsed.content.unused))
            stations |= {one.station_id for one in parsed.series}
            yield parsed
        progress("Reading", done, len(found.due))
    result.stations = sorted(stations)


def _parse(item: Item, grids: Mapping[str, Grid]) -> Parsed:
    assert item.format is not None
    try:
        data = item.source.read()
        if hashlib.sha256(data).hexdigest() != item.sha256:
            raise InputError("the file changed while it was being read", "It will load once it is complete.")
        document = Document(item.source, data, item.options)
        content = item.format.read(document)
        series = [] if item.is_list else tidy(content, item.options, grids)
        if item.format.name in ("table", "stations"):  # an agency's code page is known
            content.notes += document.doubts(
                text for r in content.stations for text in (r.station_id, r.name)
            )
        return Parsed(replace(item, signature=signature_of(item)), content, series)
    except InputError as error:
        return Parsed(item, error=error)
