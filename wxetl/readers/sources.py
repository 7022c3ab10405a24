"""From paths, folders and globs to files, also inside zip and gzip archives."""

import glob
import gzip
import io
import os
import time
import zipfile
import zlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any

from wxetl.errors import InputError, UsageError
from wxetl.readers import limits

_NOT_DATA = {
    ".asc", ".bak", ".css", ".doc", ".docx", ".duckdb", ".err", ".htm", ".html", ".jpeg", ".jpg", ".js", ".lock",
    ".log", ".md", ".nc", ".part", ".pdf", ".png", ".prj", ".py", ".r", ".sh", ".sql", ".svg", ".tif", ".tmp",
    ".toml", ".wal", ".xml", ".crdownload",
}  # fmt: skip
#: How such files begin.
PARQUET, WORKBOOKS = b"PAR1", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PACKED = (".gz", ".parquet", ".xlsx")
_BROKEN = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    EOFError,
    zlib.error,
    NotImplementedError,
    RuntimeError,
    ValueError,
)
_QUIET_S, _STALLED_S = 0.5, 20.0
#: FAT keeps a file's times to two seconds.
_COARSEST_CLOCK_S = 2.0
#: A folder that holds this file was written by wxetl, and is not read back unless it is named.
OUTPUT_MARK = ".wxetl-output"


@dataclass(frozen=True)
class Source:
    path: Path
    member: str | None = None
    #: Named by the user, rather than found in a folder.
    named: bool = False

    def __str__(self) -> str:
        inside = self.path.is_absolute() and self.path.is_relative_to(Path.cwd())
        shown = self.path.relative_to(Path.cwd()) if inside else self.path
        return _printable(f"{shown}/{self.member}" if self.member else str(shown))

    @property
    def name(self) -> str:
        return _printable(PurePosixPath(self.member or self.path.name).name.removesuffix(".gz"))

    @property
    def could_be_data(self) -> bool:
        # Other NetCDF files are large, and no weather stations'.
        era5 = self.name.endswith(".nc") and ("era5" in str(self).lower() or self.name.startswith("data_"))
        return self.named or era5 or PurePosixPath(self.name).suffix.lower() not in _NOT_DATA

    def key(self, home: Path) -> str:
        """The path that the warehouse knows it by; relative to `home` if inside, so a project can move."""
        path = self.path.parent.resolve() / self.path.name
        text = (path.relative_to(home) if path.is_relative_to(home) else path).as_posix()
        return _printable(f"{text}/{self.member}" if self.member else text)

    def stamp(self) -> str | None:
        """What changes when the file does. None for a file so new that a second write could share its time."""
        with suppress(OSError):
            status = self.path.stat()
            if time.time() - max(status.st_ctime, status.st_mtime) > _COARSEST_CLOCK_S:
                return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        return None

    def text_bytes(self) -> int:
        """About how large it is as plain text. 0 if it cannot be read, which `read` will report."""
        try:
            status = self.path.stat()
            size = status.st_size
            if self.member is not None:
                size = _archive(self.path, status.st_mtime_ns, size).getinfo(self.member).file_size
        except (*_BROKEN, OSError, KeyError):
            return 0
        return size * (6 if (self.member or self.path.name).lower().endswith(_PACKED) else 1)

    def read(self) -> bytes:
        return b"".join(self.blocks())

    def blocks(self, size: int = 1 << 20) -> Generator[bytes, None, None]:
        """Its bytes, unpacked."""
        try:
            with ExitStack() as opened:
                status = self.path.stat()
                stream: Any
                if self.member is None:
                    _check_size(packed := status.st_size, packed)
                    stream = opened.enter_context(self.path.open("rb"))
                else:
                    archive = _archive(self.path, status.st_mtime_ns, status.st_size)
                    entry = archive.getinfo(self.member)
                    _check_size(packed := entry.file_size, entry.compress_size)
                    stream = opened.enter_context(archive.open(entry))
                if stream.peek(2)[:2] == b"\x1f\x8b":
                    stream = opened.enter_context(gzip.open(stream))
                done = 0
                while block := stream.read(size):
                    _check_size(done := done + len(block), packed)
                    yield block
        except _BROKEN as error:
            raise InputError(
                f"the archive cannot be unpacked ({error})", "Download or pack it again."
            ) from None
        except OSError as error:
            raise InputError(
                f"cannot be read: {error.strerror}", "Check the path and its permissions."
            ) from None

    def beside(self, pattern: str) -> list["Source"]:
        """The files in the same folder, or the same folder of the archive, whose names match."""
        if self.member is None:
            found = [
                Source(path)
                for path in sorted(self.path.parent.iterdir())
                if fnmatch(path.name.lower(), pattern.lower())
            ]
            return [source for source in found if source.path.is_file()]
        folder = PurePosixPath(self.member).parent
        return [
            source
            for source in _members(self.path)
            if PurePosixPath(source.member or "").parent == folder
            and fnmatch(source.name.lower(), pattern.lower())
        ]

    def with_suffix(self, suffix: str) -> "Source | None":
        if self.member is None:
            path = self.path.with_name(Path(self.name).stem + suffix)
            return Source(path) if path.is_file() else None
        return next(iter(self.beside(glob.escape(Path(self.name).stem) + suffix)), None)


def _printable(text: str) -> str:
    """A file name that is not valid Unicode cannot be stored or shown as it is."""
    return os.fsencode(text).decode("utf-8", "backslashreplace")


def _check_size(unpacked: int, packed: int) -> None:
    if unpacked > limits.MAX_BYTES:
        raise InputError(
            f"is over the limit of {limits.MAX_BYTES // 10**9} GB", "Split it, by station or by year."
        )
    if unpacked > max(50_000_000, packed * limits.MAX_PACKING_RATIO):
        raise InputError(
            f"unpacks to over {limits.MAX_PACKING_RATIO} times its size, which weather data does not",
            "If it is sound, unpack it first.",
        )


def check_packed(data: bytes) -> None:
    """Apply the size limits to a workbook, which is a zip archive too."""
    if zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(entry.file_size for entry in archive.infolist()), len(data))


@lru_cache(maxsize=2)
def _archive(path: Path, *_version: int) -> zipfile.ZipFile:
    """Kept open, as listing a large archive again for each member would take quadratic time."""
    return zipfile.ZipFile(path)


def _members(path: Path) -> list[Source]:
    try:
        names = _archive(path, path.stat().st_mtime_ns, path.stat().st_size).namelist()
    except (*_BROKEN, OSError) as error:
        raise InputError(f"the archive cannot be opened ({error})", "Download or pack it again.") from None
    if len(names) > limits.MAX_ARCHIVE_MEMBERS:
        raise InputError(f"holds over {limits.MAX_ARCHIVE_MEMBERS:,} files", "Split the archive.")
    return [
        Source(path, name)
        for name in sorted(set(names))
        if not name.endswith("/") and not any(_hidden(part) for part in name.split("/"))
    ]


def _hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) and name not in (".", "..")


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if not _hidden(name)
            and not name.endswith(".work")
            and not Path(parent, name, OUTPUT_MARK).exists()
        )
        yield from (Path(parent, name) for name in sorted(files) if not _hidden(name))


def still_growing(sources: Iterable[Source]) -> set[Path]:
    """The files that were written a moment ago, and are written again a moment later."""

    def changed_at(path: Path) -> float:
        return path.stat().st_mtime if path.exists() else 0

    def patience(path: Path) -> float:
        """A table that stops within a line has probably stalled, and its last number may be cut short."""
        with suppress(OSError), path.open("rb") as file:
            file.seek(-1, os.SEEK_END)
            if path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat") and file.read() not in b"\r\n":
                return _STALLED_S
        return _QUIET_S

    now = time.time()
    fresh = {
        path: when for path in {s.path for s in sources} if 0 <= now - (when := changed_at(path)) < _STALLED_S
    }
    ends = {path: when + patience(path) for path, when in fresh.items()}
    while any(time.time() < end and changed_at(path) == fresh[path] for path, end in ends.items()):
        time.sleep(0.05)
    return {path for path, when in fresh.items() if changed_at(path) != when}


def find_sources(
    patterns: Iterable[str | os.PathLike[str]], missing_ok: bool = False
) -> tuple[list[Source], list[InputError]]:
    """Each file once, and the archives that could not be opened."""
    files: dict[Path, Source] = {}
    for pattern in patterns:
        given = Path(pattern).expanduser()
        literal = given.exists()
        matches = [given] if literal else [Path(p) for p in sorted(glob.glob(str(given), recursive=True))]  # noqa: PTH207
        if not matches and not (missing_ok and glob.has_magic(str(given))):
            raise UsageError(f"No file or folder matches {pattern}. Check the path.")
        for match in matches:
            for path in _walk(match) if match.is_dir() else [match]:
                source = files.setdefault(path.parent.resolve() / path.name, Source(path))
                if literal and path == given:
                    files[path.parent.resolve() / path.name] = replace(source, named=True)
    sources, broken = [], []
    for source in files.values():
        try:
            if source.path.exists() and not source.path.is_file():
                raise InputError("is no ordinary file", "Save the data to a file first.")
            sources += _members(source.path) if source.path.suffix.lower() == ".zip" else [source]
        except InputError as error:
            broken.append(error.within(str(source)))
    return sources, broken
