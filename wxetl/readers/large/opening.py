"""A first look at a file of any size. Polars is imported for Parquet alone."""

import hashlib
import io
from collections.abc import Iterator
from dataclasses import dataclass

from wxetl.errors import InputError
from wxetl.readers.sources import PARQUET, WORKBOOKS, Source

#: The format of these, and of JSON, cannot be told from their first bytes alone.
_WHOLES = (PARQUET, *WORKBOOKS, b"[", b"{")
_TEXT_BYTES_A_CELL = 5


@dataclass(frozen=True)
class Opening:
    sha256: str
    #: As text, unpacked.
    size: int
    #: Enough of the file to tell its format.
    data: bytes


def opening_of(source: Source, most: int) -> Opening:
    """Little more than `most` bytes are held, if the file allows that."""
    digest, size, kept = hashlib.sha256(), 0, list[bytes]()
    for block in source.blocks():
        digest.update(block)
        if size <= most or (_is_indivisible(kept[0]) and not is_parquet(source, kept[0])):
            kept.append(block)
        size += len(block)
    data = b"".join(kept)
    if is_parquet(source, data):
        data, size = _first_rows(source) or (source.read(), size)
    return Opening(digest.hexdigest(), size, data)


def _is_indivisible(start: bytes) -> bool:
    return start[:600].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(_WHOLES)


def is_parquet(source: Source, start: bytes) -> bool:
    """One that can be read in place, being in no archive."""
    if not start.startswith(PARQUET) or source.member is not None:
        return False
    with source.path.open("rb") as file:
        return file.read(len(PARQUET)) == PARQUET


def _first_rows(source: Source) -> tuple[bytes, int] | None:
    """As a Parquet file, and the size of all the rows as text. None if it is damaged, which its reader will say."""
    import polars as pl

    try:
        table, packed = pl.scan_parquet(source.path, glob=False, hive_partitioning=False), io.BytesIO()
        (first := table.head(1000).collect()).write_parquet(packed)
        return packed.getvalue(), table.select(pl.len()).collect().item() * first.width * _TEXT_BYTES_A_CELL
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        return None


def unchanged_blocks(source: Source, sha256: str, size: int = 1 << 20) -> Iterator[bytes]:
    """The file's bytes. Raises at their end if they are not those that were first seen."""
    digest = hashlib.sha256()
    for block in source.blocks(size):
        digest.update(block)
        yield block
    if digest.hexdigest() != sha256:
        raise InputError("the file changed while it was being read", "It will load once it is complete.")
