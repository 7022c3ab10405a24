"""A file's tables: each sheet is read by the profile that knows it, or else as a plain table or a calendar."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wxetl.errors import InputError
from wxetl.readers import matching, profiles
from wxetl.readers.document import Document
from wxetl.readers.headers import heading
from wxetl.readers.matching import Match
from wxetl.readers.profiles import Profile
from wxetl.readers.shapes import Content, NotDataError
from wxetl.readers.table import station_list
from wxetl.readers.table.books import is_binary, pages_of
from wxetl.readers.table.calendars import UNNAMED, YEAR, months_across, row_a_month
from wxetl.readers.table.finding import PLAIN, plain_table, profiled_table
from wxetl.readers.table.general import read_table
from wxetl.readers.table.stacked import Table, with_year


def recognises(document: Document) -> bool:
    """This is the last format to be tried, so it takes whatever is left."""
    return True


def read(document: Document, source: str | None = None) -> Content:
    """`source` names the built-in profile that the file has, if that is known."""
    content, pages = Content(), pages_of(document)
    tables: list[tuple[Document, Table, Profile]] = []
    lacks = []
    for page in pages:
        try:
            tables += _tables(page, source, is_binary(document), content)
        except InputError as error:
            if page.sheet is None or not (
                isinstance(error, NotDataError) or error.cause.startswith("no header")
            ):
                raise _in_sheet(error, page, len(pages)) from None
            lacks.append(error)
    if not tables:
        raise min(lacks, key=lambda error: isinstance(error, NotDataError))
    count = len({page.sheet for page, _, _ in tables})
    for page, table, profile in tables:
        try:
            if profile is PLAIN and station_list.is_list(table.cells.header, page.options):
                content.stations += station_list.records(table.cells, page.options)
                continue
            table = row_a_month(page, _of_its_year(page, table, count), content.notes)
            for n, part in enumerate([profile.with_(part) for part in profile.parts] or [profile]):
                for own in _by_station(_rows_for(table, part)):
                    if own.cells.lines.size or not own.cells.whole.ledger:  # an empty piece has no say
                        own = replace(own, cells=own.cells.within(n, own.name))
                        read_table(own, part, page.source.name, content)
        except InputError as error:
            if count == 1 or not isinstance(error, NotDataError):
                raise _in_sheet(error, page, count) from None
            content.notes.append(f"sheet '{page.sheet}' was passed over: {error.cause}")
    return content


def _in_sheet(error: InputError, page: Document, sheets: int) -> InputError:
    if sheets == 1:
        return error
    return InputError(f"in sheet '{page.sheet}', {error.cause}", error.remedy, error.line, fix=error.fix)


def _tables(
    page: Document, source: str | None, unseen: bool, content: Content
) -> list[tuple[Document, Table, Profile]]:
    """`unseen`: the built-in profiles have not been tried on it yet."""
    found: Match | None = None if source else matching.users_match(page)
    if page.options.profiles and not found:
        content.notes.append("no profile of yours recognises it, so it was read without")
    content.issuer = found.profile.issuer if found else content.issuer
    for name in (
        [source] if source else profiles.names() if unseen and not found and not page.options.format else []
    ):
        if found := matching.match(profiles.built_in(name), page):
            content.issuer = found.profile.issuer or name
            break
    if source and not found:
        raise InputError(
            f"it lacks the header of the format {source}", "The file may be cut off; or leave out --format."
        )
    if not found:
        return [(page, table, PLAIN) for table in months_across(page, content.notes) or [plain_table(page)]]
    if found.profile.no_data:
        raise NotDataError(found.profile.no_data, "Ingest the file of readings that came with it.")
    return [(page, profiled_table(page, found), found.profile)]


def _of_its_year(page: Document, table: Table, sheets: int) -> Table:
    """A sheet called 2019 or Sheet1 names no station. The former may be all that gives the year."""
    stem = Path(page.source.name).stem
    if page.sheet and YEAR.fullmatch(year := page.sheet.strip()):
        roles = {heading(name, page.options).target: n for n, name in enumerate(table.names)}
        clock = next((roles[role] for role in ("year", "date", "time") if role in roles), None)
        if clock is None and roles.keys() & {"month", "day_of_year"}:
            return replace(with_year(table, int(year)), name=stem)
        if (
            clock is not None
            and table.cells.text(clock).str.contains(year).sum() > table.cells.lines.size / 2
        ):
            return replace(table, name=stem) if table.name == page.sheet else table
    if table.name == page.sheet and sheets == 1 and UNNAMED.fullmatch(table.name):
        return replace(table, name=stem)
    return table


def _rows_for(table: Table, profile: Profile) -> Table:
    cells = table.cells
    for name, pattern in profile.rows.items():
        if (index := cells.find(name)) is not None:
            text = cells.text(index).fill_null("")
            cells = cells.keep(
                text.is_in([cell for cell in text.unique() if re.fullmatch(pattern, cell)]).to_numpy()
            )
    if profile.ragged and cells.widths is not None:
        cells = replace(cells, widths=np.full_like(cells.widths, len(cells.header)))
    return replace(table, cells=cells)


def _by_station(table: Table) -> list[Table]:
    """A table for each station that a line of the header names. Columns without one belong to all."""
    parts = []
    for station in dict.fromkeys(filter(None, table.stations)):
        own = [n for n, name in enumerate(table.stations) if name in ("", station)]
        cells = table.cells.rectangular()
        cells = replace(
            cells, header=[cells.header[n] for n in own], columns=[cells.columns[n] for n in own], widths=None
        )
        names, units = [table.names[n] for n in own], [table.units[n] for n in own]
        parts.append(Table(station, cells, names, units, table.above, [station]))
    return parts or [table]
