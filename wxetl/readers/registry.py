"""The formats, in the order in which they are tried. A reader is imported when it is first used."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from wxetl.config import ReadOptions
from wxetl.errors import UsageError, suggest
from wxetl.files import meteoland
from wxetl.readers.sources import Source

if TYPE_CHECKING:
    from wxetl.readers.document import Document
    from wxetl.readers.shapes import Content


@dataclass(frozen=True)
class Format:
    name: str
    #: It has `recognises` and `read`; for an agency's station list, `recognises_list` and `read_list`.
    module: str
    #: Names of the station lists that are looked for beside a data file.
    lists: tuple[str, ...] = ()
    #: For a station list: the format whose stations it describes, or "" for any.
    describes: str | None = None
    #: The format whose identifiers it shares, if not its own.
    family: str | None = None

    def recognises(self, document: Document) -> bool:
        return self._function("recognises")(document)

    def read(self, document: Document) -> Content:
        return self._function("read")(document)

    def _function(self, name: str) -> Any:
        return getattr(import_module(f"wxetl.readers.{self.module}"), name + "_list" * bool(self.describes))


_FORMATS = (
    Format("aemet-stations", "agencies.aemet", describes="aemet"),
    Format("aemet", "agencies.aemet", lists=("inventario*.json",)),
    Format("toa5", "agencies.toa5", lists=("stations.csv",)),
    Format("eccc", "agencies.eccc"),
    Format("what", "agencies.what"),
    Format("ghcnd-stations", "agencies.ghcnd", describes="ghcnd"),
    Format("ghcnd", "agencies.ghcnd", lists=("ghcnd-stations.txt",)),
    Format("cdo", "agencies.cdo", lists=("ghcnd-stations.txt",), family="ghcnd"),
    Format("ecad-stations", "agencies.ecad", describes="ecad"),
    Format("ecad", "agencies.ecad", lists=("stations.txt",)),
    Format("dwd-stations", "agencies.dwd", describes="dwd"),
    Format("dwd", "agencies.dwd", lists=("Metadaten_Geographie_*.txt", "Stationsmetadaten_*.txt")),
    Format("knmi", "agencies.knmi", lists=("stations.csv",)),
    Format("meteofrance", "agencies.meteofrance"),
    Format("inmet", "agencies.inmet"),
    Format("bom-stations", "agencies.bom", describes="bom"),
    Format("bom", "agencies.bom", lists=("*_Note.txt",)),
    Format("meteoland-stations", "agencies.meteoland", describes="meteoland"),
    Format("meteoland", "agencies.meteoland", lists=(meteoland.INDEX,)),
    Format("column", "table.bare_column"),
    Format("stations", "table.station_list", describes=""),
    Format("table", "table.general", lists=("stations.csv",)),
)
FORMATS = {entry.name: entry for entry in _FORMATS}


def named_format(name: str) -> Format:
    if name not in FORMATS:
        raise UsageError(f"There is no input format '{name}'. {suggest(name, FORMATS)}")
    return FORMATS[name]


def format_of(source: Source, data: bytes, options: ReadOptions) -> Format:
    """By content. --format applies to data files only, so that the lists beside them are still found."""
    from wxetl.readers.document import Document
    from wxetl.readers.table.finding import is_parquet, is_workbook

    document = Document(source, data, options)
    binary = is_parquet(document) or is_workbook(document)
    binary = binary or (options.start is not None and FORMATS["stations"].recognises(document))
    found = next(entry for entry in (_FORMATS[-2:] if binary else _FORMATS) if entry.recognises(document))
    return named_format(options.format) if options.format and found.describes is None else found
