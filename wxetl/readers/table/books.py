"""Workbooks, Parquet files and JSON replies, as documents that the readers of text can take."""

import codecs
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import polars as pl

from wxetl.errors import InputError
from wxetl.readers.document import Document
from wxetl.readers.shapes import NotDataError
from wxetl.readers.sources import PARQUET, WORKBOOKS, check_packed
from wxetl.readers.table.replies import is_reply, tables_of


def is_binary(document: Document) -> bool:
    return document.data.startswith((PARQUET, *WORKBOOKS))


def pages_of(document: Document) -> list[Document]:
    """A document for each sheet. A text file is its own page."""
    if is_reply(document):
        texts = (codecs.BOM_UTF8 + text.encode() for text in tables_of(document))
        return [Document(document.source, text, document.options) for text in texts]
    if document.data.startswith(PARQUET):
        return [_parquet(document)]
    return _sheets(document) if is_binary(document) else [document]


@contextmanager
def damaged_parquet() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(
            f"the Parquet file is damaged or cut off ({cause})", "Write or copy it again."
        ) from None


def _parquet(document: Document) -> Document:
    with damaged_parquet():
        frame = pl.read_parquet(io.BytesIO(document.data)) if document.frame is None else document.frame
    header = "\t".join(" ".join(name.split()) for name in frame.columns) + "\n"
    return replace(document, data=codecs.BOM_UTF8 + header.encode(), frame=frame)


def _sheets(document: Document) -> list[Document]:
    import fastexcel

    options = document.options
    try:
        check_packed(document.data)
        book = fastexcel.read_excel(document.data)
        if options.sheet and options.sheet not in book.sheet_names:
            raise InputError(
                f"there is no sheet '{options.sheet}'", f"Choose from: {', '.join(book.sheet_names)}."
            )
        frames = {
            name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in ([options.sheet] if options.sheet else book.sheet_names)
        }
    except (fastexcel.FastExcelError, zipfile.BadZipFile) as error:
        kind = InputError if re.search(r"\.(xls.?|ods|zip)$", document.source.name.lower()) else NotDataError
        raise kind(
            f"this is no readable workbook ({str(error).splitlines()[0]})",
            "Save it again as .xlsx or CSV; unpack an archive that is inside another.",
        ) from None
    pages = []
    for name, frame in frames.items():
        if frame.width:
            cells = frame.select(pl.all().str.replace_all(r"[\t\r\n]+", " "))
            text = cells.write_csv(include_header=False, separator="\t")
            pages.append(Document(document.source, codecs.BOM_UTF8 + text.encode(), options, name))
    if not pages:
        raise NotDataError("the workbook is empty", "Check the export that made it.")
    return pages
