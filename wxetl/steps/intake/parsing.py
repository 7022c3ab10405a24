"""From one file to its series: at one go if it fits in memory, and else in pieces."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from wxetl.budget import Budget
from wxetl.errors import InputError, WxetlWarning
from wxetl.readers.document import Document
from wxetl.readers.large.cutting import Cutter
from wxetl.readers.large.opening import unchanged_blocks
from wxetl.readers.large.reading import read_pieces
from wxetl.readers.large.spool import Spool
from wxetl.readers.large.staging import Staging
from wxetl.readers.large.tidying import SpoolTidier
from wxetl.readers.normalise.tidy import tidy
from wxetl.readers.shapes import Content, Grid, Series
from wxetl.readers.table.stated import offset_name
from wxetl.readers.whole import IndivisibleError
from wxetl.steps.intake.survey import Item, signature_of


@dataclass(frozen=True)
class Parsed:
    item: Item
    content: Content = field(default_factory=Content)
    series: Sequence[Series] = ()
    error: InputError | None = None

    @property
    def readings(self) -> int:
        return sum(one.extent.size for one in self.series)


@dataclass(frozen=True)
class Parser:
    budget: Budget
    #: Where a large file is set aside.
    folder: Path

    def parse(
        self, item: Item, grids: Mapping[str, list[Grid]], places: Sequence[tuple[float, float]] = ()
    ) -> Parsed:
        assert item.format is not None
        content = Content()
        series: Sequence[Series]
        try:
            document, content, spool = self._read(item, places)
            if spool:
                tidier = SpoolTidier(content, spool, item.options, grids, Staging(self.folder))
                series = tidier.tidy(self.budget.series_bytes, partial(self._warn, item))
            else:
                series = [] if item.is_list else tidy(content, item.options, grids)
            if item.format.name in ("table", "stations"):  # an agency's code page is known
                content.notes += document.doubts(
                    text for r in content.stations for text in (r.station_id, r.name)
                )
            return Parsed(replace(item, signature=signature_of(item)), content, series)
        except InputError as error:
            lon = next((r.lon for r in content.stations if r.lon is not None), item.options.lon)
            if error.fix.get("timezone") == "UTC" and lon is not None:
                error.fix["timezone"] = offset_name(round(((lon + 180) % 360 - 180) / 15))
            # Its traceback would keep the file's rows in memory.
            return Parsed(item, error=error.with_traceback(None))

    def _read(
        self, item: Item, places: Sequence[tuple[float, float]]
    ) -> tuple[Document, Content, Spool | None]:
        assert item.format is not None
        if item.size > self.budget.file_bytes:
            try:
                if not item.format.divisible:
                    raise IndivisibleError(f"the format {item.format.name} is read at one go")
                cutter = Cutter(item.source, item.sha256, item.options, item.size, self.budget.piece_bytes)
                return cutter.document, *read_pieces(item.format, cutter, self.folder)
            except IndivisibleError as reason:
                self._warn(item, item.working_bytes, str(reason))
        data = b"".join(unchanged_blocks(item.source, item.sha256))
        document = Document(item.source, data, item.options, places=places)
        return document, item.format.read(document), None

    def _warn(self, item: Item, size: int, reason: str) -> None:
        """At once, as the system may end the process before it has a result."""
        if size > self.budget.data_bytes:
            warnings.warn(
                f"{item.source} cannot be read within --memory-limit, as {reason}. It will take about "
                f"{size / 1e6:,.0f} MB; to avoid that, split it by year.",
                WxetlWarning,
                stacklevel=1,
            )
