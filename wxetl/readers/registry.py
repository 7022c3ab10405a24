"""The formats, in the order in which they are tried."""

from collections.abc import Callable
from dataclasses import dataclass

from wxetl.errors import UsageError, suggest
from wxetl.readers import (
    aemet,
    bare_column,
    bom,
    cdo,
    dwd,
    ecad,
    eccc,
    ghcnd,
    inmet,
    knmi,
    meteofrance,
    meteoland,
    station_list,
    table,
    toa5,
    what,
)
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
    #: The format whose identifiers it shares, if not its own.
    family: str | None = None


_FORMATS = (
    Format("aemet-stations", aemet.recognises_list, aemet.read_list, describes="aemet"),
    Format("aemet", aemet.recognises, aemet.read, lists=("inventario*.json",)),
    Format("toa5", toa5.recognises, toa5.read, lists=("stations.csv",)),
    Format("eccc", eccc.recognises, eccc.read),
    Format("what", what.recognises, what.read),
    Format("ghcnd-stations", ghcnd.recognises_list, ghcnd.read_list, describes="ghcnd"),
    Format("ghcnd", ghcnd.recognises, ghcnd.read, lists=("ghcnd-stations.txt",)),
    Format("cdo", cdo.recognises, cdo.read, lists=("ghcnd-stations.txt",), family="ghcnd"),
    Format("ecad-stations", ecad.recognises_list, ecad.read_list, describes="ecad"),
    Format("ecad", ecad.recognises, ecad.read, lists=("stations.txt",)),
    Format("dwd-stations", dwd.recognises_list, dwd.read_list, describes="dwd"),
    Format("dwd", dwd.recognises, dwd.read, lists=("Metadaten_Geographie_*.txt", "Stationsmetadaten_*.txt")),
    Format("knmi", knmi.recognises, knmi.read, lists=("stations.csv",)),
    Format("meteofrance", meteofrance.recognises, meteofrance.read),
    Format("inmet", inmet.recognises, inmet.read),
    Format("bom-stations", bom.recognises_list, bom.read_list, describes="bom"),
    Format("bom", bom.recognises, bom.read, lists=("*_Note.txt",)),
    Format("meteoland-stations", meteoland.recognises_list, meteoland.read_list, describes="meteoland"),
    Format("meteoland", meteoland.recognises, meteoland.read, lists=(meteoland.INDEX,)),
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
