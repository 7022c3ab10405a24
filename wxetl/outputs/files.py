"""Writing files whole or not at all, and keeping users' text harmless in names and spreadsheets."""

import hashlib
import os
import re
import shutil
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from wxetl.errors import UsageError, WxetlError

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
    return "'" + text if re.match(r"[=+\-@\t\r]", text) else text


def for_spreadsheets(frame: pl.DataFrame) -> pl.DataFrame:
    """`as_text` on every text column; text that is only a signed number is left as it is."""
    text = pl.col(pl.String)
    risky = text.str.contains(r"^[=+\-@\t\r]") & ~text.str.contains(r"^-\d+(\.\d+)?$")
    return frame.with_columns(pl.when(risky).then("'" + text).otherwise(text).name.keep())


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` if the block ends well."""
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Give --output a file name.")
    with whole_folder(path.parent) as stage:
        yield stage / path.name


@contextmanager
def whole_folder(folder: Path) -> Iterator[Path]:
    """A temporary folder whose files move into `folder` once all are written."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Give --output a folder.")
    stage, made = folder / f".wxetl-{os.getpid()}.part", not folder.exists()
    try:
        _clear_leftovers(folder)
        stage.mkdir(parents=True, exist_ok=True)
        yield stage
        for file in sorted(path for path in stage.rglob("*") if path.is_file()):
            target = folder / file.relative_to(stage)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
    except OSError as error:
        raise WxetlError(
            f"Cannot write in {folder}: {error.strerror or error}. Free space, or give another --output."
        ) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if made and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _clear_leftovers(folder: Path) -> None:
    """Remove what a killed process was writing."""
    for stage in folder.glob(".wxetl-*.part") if os.name == "posix" else ():
        try:
            os.kill(int(stage.stem.removeprefix(".wxetl-")), 0)
        except ProcessLookupError:
            shutil.rmtree(stage, ignore_errors=True)
        except (PermissionError, ValueError):
            pass


def one_line(text: str, *, plain: bool = False) -> str:
    """Users' text for a title line. `plain` makes it ASCII, so that fixed columns stay in place."""
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode() if plain else text
    return re.sub(r"[\s\x00-\x1f]+", " ", text).strip()


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(line + "\n" for line in lines)
