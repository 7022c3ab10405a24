"""What `Format.read` and `tidy` give for a file, without ever holding it."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers.large.cutting import Cutter
from wxetl.readers.large.scratch import Scratch, SetAside
from wxetl.readers.large.spool import Spool, Spooled
from wxetl.readers.normalise.plausible import check_traces
from wxetl.readers.normalise.tally import NOTHING
from wxetl.readers.normalise.tidy import Tidier, rename
from wxetl.readers.registry import Format
from wxetl.readers.shapes import Content, Grid, Sheet, StationRecord
from wxetl.readers.whole import IndivisibleError, Ledger
from wxetl.series import DAY

#: Each reading settles at least one more question, and few questions rest on another's answer.
_MOST_READINGS = 8


def read_pieces(kind: Format, cutter: Cutter, folder: Path) -> tuple[Content, Spool]:
    """The sheets of the content have no rows: those are in the spool."""
    ledger = Ledger()
    for _ in range(_MOST_READINGS):
        content, spool, failure = Content(), Spool(Scratch(folder)), None
        records: dict[tuple[StationRecord, int], StationRecord] = {}
        for document in cutter.pieces(ledger):
            try:
                part = kind.read(document)
            except InputError as error:  # a later piece may yet settle it
                failure = failure or error.with_traceback(None)
                continue
            if not failure:
                spool.add(part.sheets)
                _gather(part, content, records)
            del part
        if ledger.settled:
            break
        ledger.again()
    else:
        raise IndivisibleError("its parts are written in different ways")
    if ledger.disputed:
        raise IndivisibleError(f"its parts disagree on {ledger.disputed}")
    if failure:
        raise failure
    content.sheets, content.stations = [own.blank for own in spool.sheets.values()], list(records.values())
    return content, spool


def _gather(part: Content, content: Content, records: dict[tuple[StationRecord, int], StationRecord]) -> None:
    content.issuer, content.roles = part.issuer or content.issuer, content.roles | part.roles
    content.unused += [name for name in part.unused if name not in content.unused]
    content.notes = list(dict.fromkeys(content.notes + part.notes))
    seen = Counter[StationRecord]()
    for record in part.stations:
        undated = replace(record, first_date=None, last_date=None)
        seen[undated] += 1
        earlier = records.get((undated, seen[undated]), record)
        records[undated, seen[undated]] = replace(
            record,
            first_date=min(filter(None, (earlier.first_date, record.first_date)), default=None),
            last_date=max(filter(None, (earlier.last_date, record.last_date)), default=None),
        )


def tidy_spooled(
    content: Content,
    spool: Spool,
    options: ReadOptions,
    grids: Mapping[str, Sequence[Grid]],
    folder: Path,
    most_bytes: int,
    too_large: Callable[[int], None],
) -> list[SetAside]:
    """`too_large` is told the memory that one series needs, where that is over `most_bytes`."""
    if options.station_id and content.sheets:
        rename(content, options.station_id, set(spool.numbers))
    sheets, groups = list(spool.sheets.values()), list(spool.groups(most_bytes))
    for own in sheets:
        check_traces(own.blank.columns, own.written)
    if (largest := max((group.working_bytes for group in groups), default=0)) > most_bytes:
        too_large(largest)
    tidier, scratch, series = Tidier(content, options, grids), Scratch(folder), list[SetAside]()
    tallies = {own: [NOTHING] * len(own.blank.columns) for own in sheets}
    steps, names = dict.fromkeys(sheets, DAY), list(spool.numbers)

    def add(own: Spooled, sheet: Sheet, chosen: list[int]) -> None:
        sheet = replace(sheet, station_ids=options.station_id or sheet.station_ids)
        added, step_of = tidier.add(sheet, several=len(own.stations) > 1)
        # As at one go, the step of the station that comes last stands for the sheet's.
        steps[own] = step_of.get(options.station_id or names[next(reversed(own.stations))], steps[own])
        if len(own.stations) == 1 and len(chosen) == len(own.blank.columns):
            tidier.judge_sheet(own.blank.columns, added, steps[own], own.written)
            del tallies[own]  # there may be thousands
        else:
            for n, tally in zip(chosen, added):
                tallies[own][n] = tallies[own][n].plus(tally)

    for group in groups:
        for own in sheets:
            if found := spool.rows(own, group):
                add(own, *found)
                del found
        series += [SetAside.of(one, scratch) for one in tidier.take()]
    for own, seen in tallies.items():
        tidier.judge_sheet(own.blank.columns, seen, steps[own], own.written)
    return tidier.finish(sorted(series, key=lambda one: (one.station_id, one.variable, one.step)))
