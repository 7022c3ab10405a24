"""Keeping users' text harmless in file names, title lines and spreadsheets."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

import polars as pl

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def safe_name(text: str, *, plain: bool = False, longest: int = 80) -> str:
    """One part of a path, on any system. `plain` keeps it to ASCII without blanks, for Fortran readers."""
    if plain:
        text = re.sub(
            r"[^A-Za-z0-9_-]+", "_", unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        )
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", text).encode()[:longest].decode(errors="ignore").strip(" .")
    name = re.sub(r"^[-=+@]", "_", name)
    return "_" + name if not name or _DEVICES.fullmatch(name) else name


def distinct_names(texts: Mapping[str, str], *, plain: bool = False, longest: int = 80) -> dict[str, str]:
    """A safe name for each key. Those that would collide, even in letter case, get a hash of their key."""
    names = {key: safe_name(text, plain=plain, longest=longest) for key, text in texts.items()}
    uses = Counter(name.lower() for name in names.values())
    return {
        key: name
        if uses[name.lower()] == 1
        else f"{name[: longest - 7]}_{hashlib.sha256(key.encode()).hexdigest()[:6]}"
        for key, name in names.items()
    }


def as_text(text: str) -> str:
    """With an apostrophe in front if a spreadsheet would run it as a formula."""
    return "'" + text if text.startswith(_FORMULA_SIGNS) else text


def as_cell(text: str) -> str:
    """`as_text`, but text that is only a signed number is left as it is."""
    return text if text[:1] == "-" and re.fullmatch(r"-\d+(\.\d+)?", text) else as_text(text)


def for_spreadsheets(frame: pl.DataFrame) -> pl.DataFrame:
    """`as_cell` on every text column."""
    text = pl.col(pl.String)
    risky = text.str.contains(r"^[=+\-@\t\r]") & ~text.str.contains(r"^-\d+(\.\d+)?$")
    return frame.with_columns(pl.when(risky).then("'" + text).otherwise(text).name.keep())


def one_line(text: str, *, plain: bool = False) -> str:
    """Users' text for a title line. `plain` makes it ASCII, so that fixed columns stay in place."""
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode() if plain else text
    return re.sub(r"[\s\x00-\x1f]+", " ", text).strip()


def write_lines(path: Path, lines: Iterable[str], newline: str = "\n") -> None:
    with path.open("w", encoding="utf-8", newline=newline) as file:
        file.writelines(line + "\n" for line in lines)
