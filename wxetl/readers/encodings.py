"""Which encoding a file has, where it does not say."""

import codecs
import re
from collections.abc import Iterable
from itertools import chain

from wxetl.readers.headers import recognise

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ("cp1252", "cp1251", "cp932", "cp949", "gb18030")
#: An error handler for UTF-8 that reads a stray byte as cp1252.
STRAYS = "wxetl-strays"
_SAMPLE_BYTES = 1 << 14


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAYS, _as_cp1252)


def marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def guessed(data: bytes, rest: Iterable[bytes] = ()) -> str:
    """`rest` is what follows `data`, in blocks."""
    start = data[:400]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 3 and start[1 - offset :: 2].count(0) < len(start) / 20:
            return name
    decoder, broken, sound = codecs.getincrementaldecoder("utf-8")("replace"), 0, 0
    for block in chain([data], rest, [b""]):
        if not block.isascii() or decoder.getstate()[0]:
            text = decoder.decode(block, final=not block)
            broken += (count := text.count("\ufffd"))
            sound += len(text) - len(text.encode("ascii", "ignore")) - count
    if broken <= sound:
        return "utf-8"
    # Western text has its accents among plain letters. Other scripts have whole words beyond ASCII.
    sample = data[:_SAMPLE_BYTES].rpartition(b"\n")[0] or data[:_SAMPLE_BYTES]
    if not re.search(rb"[\x80-\xff]{3}|([\x81-\x9f].){2}|\x81\x8e|\xa1[\xc9\xe6]", sample):
        return "cp1252"
    known = {name: _known_names(sample.decode(name, "replace")) for name in CODE_PAGES}
    best = [name for name in CODE_PAGES if known[name] == max(known.values())]
    if len(best) == 1:
        return best[0]
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb"[\s,;]+", sample) if not word.isascii())
    match = from_bytes(b" ".join([words] * (1 + 200 // len(words))), cp_isolation=best).best()
    return match.encoding if match else best[0]


def _known_names(text: str) -> int:
    cells = {cell.strip(' "') for cell in re.split(r"[,;\t\r\n]", text) if not cell.isascii()}
    return sum(recognise(cell).target is not None and "\ufffd" not in cell for cell in cells)
