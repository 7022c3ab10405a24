"""A large file as documents that each have its header and some of its rows."""

import codecs
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain, islice

import numpy as np
import polars as pl

from wxetl.config import ReadOptions
from wxetl.readers import limits
from wxetl.readers.document import Document, Piece, plain_text
from wxetl.readers.large.opening import is_parquet, unchanged_blocks
from wxetl.readers.sources import PARQUET, Source
from wxetl.readers.table.books import damaged_parquet, is_binary
from wxetl.readers.table.replies import is_reply
from wxetl.readers.whole import IndivisibleError, Ledger, Whole

_BLOCK_BYTES = 1 << 20


class Cutter:
    def __init__(
        self, source: Source, sha256: str, options: ReadOptions, size: int, piece_bytes: int
    ) -> None:
        """`size` is that of the file as text."""
        self._sha256, self._size, self._piece_bytes = sha256, size, piece_bytes
        with closing(source.blocks(_BLOCK_BYTES)) as blocks:
            start = next(blocks, b"")
        #: The file's first bytes, which know its encoding.
        self.document = Document(source, start, options, rest=islice(source.blocks(_BLOCK_BYTES), 1, None))
        self._parquet = is_parquet(source, start)
        if not self._parquet and (is_binary(self.document) or is_reply(self.document)):
            raise IndivisibleError("only text, and Parquet outside an archive, can be cut")

    def pieces(self, ledger: Ledger) -> Iterator[Document]:
        return self._rows(ledger) if self._parquet else self._lines(ledger)

    def _rows(self, ledger: Ledger) -> Iterator[Document]:
        source, options = self.document.source, self.document.options
        with damaged_parquet():
            table = pl.scan_parquet(source.path, glob=False, hive_partitioning=False)
            rows = table.select(pl.len()).collect().item()
        count = max(self._piece_bytes * rows // self._size, 1)
        for start in range(0, rows, count):
            with damaged_parquet():
                frame = table.slice(start, count).collect()
            piece = Piece(start + 1, whole=Whole(ledger, ends=start + count >= rows))
            yield Document(source, PARQUET, options, frame=frame, piece=piece)
        for _ in unchanged_blocks(source, self._sha256):
            pass

    def _lines(self, ledger: Ledger) -> Iterator[Document]:
        with closing(self._texts(2 * limits.MAX_LINE_BYTES)) as texts:
            opening = codecs.BOM_UTF8 + next(texts)[1]
        for line, text, ends in self._texts(self._piece_bytes):
            piece = Piece(line, text, Whole(ledger, ends))
            yield Document(self.document.source, opening, self.document.options, piece=piece)

    def _texts(self, size: int) -> Generator[tuple[int, bytes, bool], None, None]:
        """About `size` bytes of whole rows each, with their first line, and whether they are the last."""
        document, line, held = self.document, 1, bytearray()
        decoder = codecs.getincrementaldecoder(document.encoding)(document.decoding_errors)
        blocks = unchanged_blocks(document.source, self._sha256, min(_BLOCK_BYTES, size))
        for block in chain(blocks, [b""]):
            if document.encoding != "utf-8" or not block.isascii() or decoder.getstate()[0]:
                try:
                    block = decoder.decode(block, final=not block).encode()
                except UnicodeError as error:
                    above = held.count(b"\n") + block[: getattr(error, "start", 0)].count(b"\n")
                    raise document.undecodable(line + above) from None
            held += block
            # Some is held back, so that the last piece has rows above its footer.
            if len(held) > size + size // 4 and (cut := _row_end(held, size)):
                text = plain_text(bytes(held[:cut]), line)
                del held[:cut]
                yield line, text, False
                line += text.count(b"\n")
        yield line, plain_text(bytes(held), line), True


def _row_end(text: bytearray, size: int) -> int:
    """The place after the last row that ends within `size` bytes, or else after the first; 0 if there is none yet."""
    mark = b"\n" if b"\n" in text else b"\r"
    end = text.rfind(mark, 0, size) + 1 or text.find(mark, 0, -2) + 1
    if not end and len(text) > limits.MAX_LINE_BYTES:
        return len(text)  # to be refused as too long a line
    if text.count(b'"', 0, end) % 2:  # a cell may have several lines
        raw = np.frombuffer(bytes(text[:end]), np.uint8)
        ends, quotes = np.flatnonzero(raw == ord(mark)), np.flatnonzero(raw == ord('"'))
        closed = ends[np.searchsorted(quotes, ends) % 2 == 0]
        # Far back, it is rather a lone quote, such as the mark for inches.
        if closed.size and closed[-1] > end // 2:
            return int(closed[-1]) + 1
    return end
