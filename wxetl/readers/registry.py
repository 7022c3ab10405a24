"""The formats, in the order in which they are tried."""

from collections.abc import Callable
from dataclasses import dataclass

from wxetl.errors import UsageError, suggest
from wxetl.readers import bare_column, station_list, table, what
from wxetl.readers.document import Document
from wxetl.readers.grids import is_parquet, is_workbook
from wxetl.readers.shapes import Content


@dataclass(frozen=True)
class Format:
    name: str
    recognises: Callable[[Document], bool]
    read: Callable[[Document], Content]
    #: Names of the station lists that are looked for beside a data file.
    lists: tuple[str, ...] = ()
    #: For a station list: the format whose stations it describes, or "" for any.
    describes: str | None = None


_FORMATS = (
    Format("what", what.recognises, what.read),
    Format("column", bare_column.recognises, bare_column.read),
    Format("stations", station_list.recognises, station_list.read, describes=""),
    Format("table", lambda _: True, table.read, lists=("stations.csv",)),
)
FORMATS = {entry.name: entry for entry in _FORMATS}


def named_format(name: str) -> Format:
    if name not in FORMATS:
        raise UsageError(f"There is no input format '{name}'. {suggest(name, FORMATS)}")
    return FORMATS[name]


def format_of(document: Document) -> Format:
    """By content. --format applies to data files only, so that the lists beside them are still found."""
    binary = is_parquet(document) or is_workbook(document)
    binary = binary or (document.options.start is not None and station_list.recognises(document))
    found = next(entry for entry in (_FORMATS[-2:] if binary else _FORMATS) if entry.recognises(document))
    return (
        named_format(document.options.format)
        if document.options.format and found.describes is None
        else found
    )
