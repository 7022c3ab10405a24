"""What `Format.read` gives for a file, without ever holding it."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from wxetl.errors import InputError
from wxetl.readers.large.cutting import Cutter
from wxetl.readers.large.spool import Spool
from wxetl.readers.large.staging import Staging
from wxetl.readers.registry import Format
from wxetl.readers.shapes import Content, StationRecord
from wxetl.readers.whole import IndivisibleError, Ledger

#: Each reading settles at least one more question, and few questions rest on another's answer.
_MOST_READINGS = 8


def read_pieces(kind: Format, cutter: Cutter, folder: Path) -> tuple[Content, Spool]:
    """The sheets of the content have no rows: those are in the spool."""
    ledger = Ledger()
    for _ in range(_MOST_READINGS):
        content, spool, failure = Content(), Spool(Staging(folder)), None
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
