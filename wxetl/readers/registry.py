"""The formats, in the order in which they are tried. A reader is imported when it is first used."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from wxetl.config import ReadOptions
from wxetl.errors import UsageError, suggest
from wxetl.files import meteoland
from wxetl.readers import matching, profiles
from wxetl.readers.sources import Source

if TYPE_CHECKING:
    from wxetl.readers.document import Document
    from wxetl.readers.shapes import Content

#: Their identifiers are the user's own, so they can name a station of any source.
USERS_FORMATS = ("table", "column", "toa5", "what", "meteoland")


@dataclass(frozen=True)
class Format:
    name: str
    #: It has `recognises` and `read`; for an agency's station list, `recognises_list` and `read_list`. Without one,
    #: the format is the profile of its name.
    module: str | None = None
    list_names: tuple[str, ...] = ()
    #: For a station list: the format whose stations it describes, or "" for any.
    describes: str | None = None
    #: The format whose identifiers it shares, if not its own.
    family: str | None = None

    @property
    def lists(self) -> tuple[str, ...]:
        """Names of the station lists that are looked for beside a data file."""
        return self.list_names if self.module else tuple(profiles.built_in(self.name).lists)

    @property
    def divisible(self) -> bool:
        """Whether its reader can take a file in pieces: it asks `Whole` whatever rests on more than one row."""
        return self.module in (None, "table.pages", "agencies.cdo")

    def recognises(self, document: Document) -> bool:
        if self.module is None:
            return matching.match(profiles.built_in(self.name), document) is not None
        return self._function("recognises")(document)

    def read(self, document: Document) -> Content:
        if self.module is None:
            return import_module("wxetl.readers.table.pages").read(document, self.name)
        return self._function("read")(document)

    def _function(self, name: str) -> Any:
        return getattr(import_module(f"wxetl.readers.{self.module}"), name + "_list" * bool(self.describes))


_FORMATS = (
    Format("aemet-stations", "agencies.aemet", describes="aemet"),
    Format("aemet", "agencies.aemet", ("inventario*.json",)),
    Format("dwd-stations", "agencies.dwd", describes="dwd"),
    *map(Format, profiles.names()),
    Format("what", "agencies.what"),
    Format("ghcnd-stations", "agencies.ghcnd", describes="ghcnd"),
    Format("ghcnd", "agencies.ghcnd", ("ghcnd-stations.txt",)),
    Format("cdo", "agencies.cdo", ("ghcnd-stations.txt",), family="ghcnd"),
    Format("ecad-stations", "agencies.ecad", describes="ecad"),
    Format("ecad", "agencies.ecad", ("stations.txt",)),
    Format("bom-stations", "agencies.bom", describes="bom"),
    Format("bom", "agencies.bom", ("*_Note.txt",)),
    Format("meteoland-stations", "agencies.meteoland", describes="meteoland"),
    Format("meteoland", "agencies.meteoland", (meteoland.INDEX,)),
    Format("column", "table.bare_column"),
    Format("stations", "table.station_list", describes=""),
    Format("table", "table.pages", ("stations.csv",)),
)
# NetCDF is told by its first bytes.
FORMATS = {entry.name: entry for entry in (*_FORMATS, Format("era5", "gridded.era5"))}


def named_format(name: str) -> Format:
    if name not in FORMATS:
        raise UsageError(f"There is no input format '{name}'. {suggest(name, FORMATS)}")
    return FORMATS[name]


def format_of(source: Source, data: bytes, options: ReadOptions) -> Format:
    """By content. --format applies to data files only, so that the lists beside them are still found."""
    from wxetl.readers.document import Document
    from wxetl.readers.table.books import is_binary, pages_of
    from wxetl.readers.table.replies import is_reply

    document = Document(source, data, options)
    if data.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return FORMATS["era5"]
    document = pages_of(document)[0] if is_reply(document) else document
    plain = is_binary(document) or matching.users_match(document) is not None
    plain = plain or (options.start is not None and FORMATS["stations"].recognises(document))
    found = next(entry for entry in (_FORMATS[-2:] if plain else _FORMATS) if entry.recognises(document))
    return named_format(options.format) if options.format and found.describes is None else found
