"""Reading the files that are due, and turning away those that do not fit the warehouse."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from wxetl.budget import Budget
from wxetl.engine.runner import Progress
from wxetl.engine.threads import in_threads
from wxetl.errors import InputError
from wxetl.readers.shapes import Content, Grid, NotDataError
from wxetl.series import DAY
from wxetl.steps.intake.identity import Identities
from wxetl.steps.intake.nearby import check_nearby
from wxetl.steps.intake.parsing import Parsed, Parser
from wxetl.steps.intake.questions import whole_refusal
from wxetl.steps.intake.starter import starter_profile
from wxetl.steps.intake.survey import Item, Plan, Survey
from wxetl.steps.results import IngestResult
from wxetl.variables import VARIABLES
from wxetl.warehouse.store import Store

#: So many files a thread are read ahead, so that reading goes on while a batch is stored.
_AHEAD = 32


def accepted(
    plan: Plan,
    found: Survey,
    store: Store | None,
    budget: Budget,
    progress: Progress,
    folder: Path,
    dry_run: bool = False,
) -> Iterator[Parsed]:
    """The files that can be loaded. What becomes of each goes into the survey's result. Large ones wait in `folder`."""
    identities, result, stations = Identities(store), found.result, set()

    parser = Parser(budget, folder)

    def retried(item: Item) -> Parsed:
        parsed = _checked(parser.parse(item, identities.grids, identities.places), identities, store)
        if dry_run:
            _offer_starter(parsed, result)
        return parsed

    progress("Reading", 0, len(found.due))
    parse = partial(
        parser.parse, grids={station_id: list(grids) for station_id, grids in identities.grids.items()}
    )
    for done, parsed in enumerate(in_threads(parse, found.due, budget, _AHEAD), 1):
        item = parsed.item
        if _rests_on_earlier(parsed, identities.grids):
            parsed = parser.parse(item, identities.grids, identities.places)
        try:
            parsed = _checked(parsed, identities, store)
        except InputError as error:
            if isinstance(error, NotDataError) and not item.source.named and item.key not in found.known:
                result.passed_over.append(str(item.source))
            else:
                whole = whole_refusal(error, item, retried, plan.given, plan.other_words)
                result.refused.append(whole.within(str(item.source)))
        else:
            identities.admit(item, parsed.content, parsed.series)
            notes = parsed.content.notes
            if left_out := sorted(found.barred & {one.station_id for one in parsed.series}):
                parsed = replace(parsed, series=[s for s in parsed.series if s.station_id not in left_out])
                if not plan.unattended:
                    notes.append(
                        f"{', '.join(left_out)} was removed, and stays out; see 'wxetl remove --undo'"
                    )
            result.loaded.append(str(item.source))
            result.readings += parsed.readings
            result.warnings += [f"{item.source}: {note}." for note in notes]
            result.unused = list(dict.fromkeys(result.unused + parsed.content.unused))
            result.assumed |= {name: VARIABLES[name].unit for name in _assumed(parsed.content)}
            stations |= {one.station_id for one in parsed.series}
            if dry_run:
                _offer_starter(parsed, result)
            yield parsed
        progress("Reading", done, len(found.due))
    result.stations = sorted(stations)


def _rests_on_earlier(parsed: Parsed, grids: Mapping[str, list[Grid]]) -> bool:
    """Whether a file that was read alongside it may have told its step, set its grid, or placed a station."""
    if parsed.error:
        return "step cannot be told" in parsed.error.cause or "holds a grid" in parsed.error.cause
    timed = (one for one in parsed.series if one.step < DAY and one.extent.size)
    return any(
        (one.extent.first - dict(grids.get(one.station_id, ())).get(one.step, one.extent.first)) % one.step
        for one in timed
    )


def _assumed(content: Content) -> list[str]:
    columns = (
        column for sheet in content.sheets for column in sheet.columns if column.unit_from == "assumed"
    )
    return [
        column.variable
        for column in columns
        if VARIABLES[column.variable].quantity not in ("humidity", "angle")
    ]


def _offer_starter(parsed: Parsed, result: IngestResult) -> None:
    if (
        not result.starter
        and parsed.item.format
        and parsed.item.format.name == "table"
        and not parsed.item.options.profiles
    ):
        result.starter = starter_profile(parsed.item.source.name, parsed.content, parsed.item.options)


def _checked(parsed: Parsed, identities: Identities, store: Store | None) -> Parsed:
    """Against the warehouse and the files before it. Raises what is wrong with it."""
    if parsed.error:
        raise parsed.error
    item, content = parsed.item, parsed.content
    if not item.is_list and (names := identities.others_numbers(item, content)):
        content.stations = [
            replace(r, station_id=names.get(r.station_id, r.station_id)) for r in content.stations
        ]
        parsed = replace(
            parsed,
            series=[s.renamed(names.get(s.station_id, s.station_id)) for s in parsed.series],
        )
        content.notes += [
            f"{old} is another source's station too, so this one is called {new}"
            for old, new in names.items()
        ]
    content.notes += identities.check(item, content, parsed.series)
    assumed, records = _assumed(content) if store else [], {r.station_id: r for r in content.stations}
    for one in (s for s in parsed.series if s.variable in assumed and identities.is_new(s.station_id)):
        if store and (place := identities.position(item, records[one.station_id])):
            check_nearby(store, one, *place)
    return parsed
