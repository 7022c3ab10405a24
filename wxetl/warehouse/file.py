"""One file, replaced whole: readers never wait or see half a run, and a crash changes nothing."""

import errno
import os
import shutil
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import duckdb
from filelock import FileLock, Timeout

from wxetl.budget import Budget
from wxetl.errors import BusyError, WarehouseError, WxetlWarning
from wxetl.files.cloning import clone
from wxetl.files.owner import hand_over
from wxetl.warehouse import schema
from wxetl.warehouse.store import Store, translate
from wxetl.warehouse.upkeep import compact

T = TypeVar("T")
_POLL_S = 0.1
_WINDOWS = os.name == "nt"


@dataclass(frozen=True)
class WarehouseFile:
    path: Path
    wait_s: float
    budget: Budget
    #: Brings the stored tables up to date after a migration.
    after_migration: Callable[["Change"], None] = lambda _: None

    def beside(self, suffix: str) -> Path:
        return self.path.with_name(self.path.name + suffix)

    def connect(self, path: Path, *, write: bool = False, spill: Path | None = None) -> Store:
        return Store(path, self.budget, write=write, spill=spill)

    def patiently(self, attempt: Callable[[], T]) -> T:
        deadline = time.monotonic() + self.wait_s
        while True:
            try:
                return attempt()
            except BusyError as error:
                if time.monotonic() >= deadline:
                    raise BusyError(f"{error} Gave up after {self.wait_s:g} s (--wait).") from None
                time.sleep(_POLL_S)

    def require(self) -> None:
        if not self.path.is_file():
            raise WarehouseError(
                f"There is no warehouse at {self.path}. Create it with 'wxetl ingest', or name another with --db."
            )

    def reading(self) -> Store:
        """The last finished state. A file from an earlier release is migrated first."""
        self.require()
        store = self.patiently(lambda: self.connect(self.path))
        try:
            if schema.is_current(store):
                return store
            if not schema.version(store):
                raise WarehouseError(f"{self.path} holds no wxetl data. Load some with 'wxetl ingest'.")
        except WarehouseError:
            store.close()
            raise
        store.close()
        if not os.access(self.path, os.W_OK) or not os.access(self.path.parent, os.W_OK):
            return self._migrated_copy()
        with self.writing() as change:
            change.write()
            self.after_migration(change)
        return self.patiently(lambda: self.connect(self.path))

    def _migrated_copy(self) -> Store:
        """For a reader who may not write. The copy goes when it is closed."""
        scratch = tempfile.TemporaryDirectory(prefix="wxetl-")
        try:
            copy = Path(shutil.copyfile(self.path, Path(scratch.name, self.path.name)))
        except OSError as error:
            raise WarehouseError(
                f"{self.path} is of an earlier release, and cannot be copied to be read: {error.strerror}. Run any "
                "wxetl command on it as a user who may write there."
            ) from None
        with self.connect(copy, write=True) as store:
            schema.upgrade(store)
        store = self.connect(copy)
        store.path = self.path
        store.scratch.enter_context(scratch)
        return store

    @contextmanager
    def peeking(self) -> Iterator[Store | None]:
        """As `reading`, but None where nothing has been loaded yet."""
        loaded = False
        if self.path.is_file():
            with self.patiently(lambda: self.connect(self.path)) as store:
                if schema.is_current(store):
                    yield store
                    return
                loaded = bool(schema.version(store))
        with self.reading() if loaded else nullcontext() as migrated:
            yield migrated

    @contextmanager
    def writing(self) -> Iterator["Change"]:
        """Take the turn to write. What was written replaces the file if the block ends without an error."""
        lock, change = FileLock(self.beside(".lock")), Change(self)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.patiently(lambda: self._acquire(lock))
        except OSError as error:
            raise self.cannot_write(error) from None
        try:
            change.begin()
            yield change
            change.commit()
        except duckdb.Error as error:
            raise translate(error, self.path) from error
        finally:
            change.clean_up()
            lock.release()

    def _acquire(self, lock: FileLock) -> None:
        try:
            lock.acquire(blocking=False)
            hand_over(self.beside(".lock"), self.path, mode=True)
        except Timeout:
            who = "another wxetl"
            with suppress(OSError, ValueError):
                who += f" (process {int((self.beside('.work') / 'pid').read_text())})"
            raise BusyError(f"{self.path} is being written by {who}.") from None

    def cannot_write(self, error: OSError) -> WarehouseError:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free space for a second copy of the file" if full else "Make that folder writable"
        return WarehouseError(
            f"Cannot write in {self.path.parent}: {error.strerror}. {remedy}; nothing was changed."
        )


class Change:
    """A turn to write. The copy is made only once something asks to write."""

    def __init__(self, file: WarehouseFile) -> None:
        self._file = file
        #: For the copy, and for all else that the command sets aside. It goes with the turn, or with the next one.
        self.folder = file.beside(".work")
        self._old: Store | None = None
        self._new: Store | None = None
        self._held = ExitStack()
        self._copied: tuple[int, int] | None = None
        self._flush: Future[None] | None = None

    @property
    def written(self) -> bool:
        return self._new is not None

    @property
    def exists(self) -> bool:
        return self._new is not None or self._old is not None

    def begin(self) -> None:
        try:
            shutil.rmtree(self.folder, ignore_errors=True)  # left by a writer that was killed
            self.folder.mkdir()
            hand_over(self.folder, self._file.path, mode=True)
            (self.folder / "pid").write_text(str(os.getpid()))
        except OSError as error:
            raise self._file.cannot_write(error) from None
        if self._file.path.exists():
            self._file.patiently(self._hold)

    def _hold(self) -> None:
        """Open the old file read-only, which keeps other DuckDB writers out."""
        file = self._file
        if file.beside(".wal").exists():
            with file.connect(file.path, write=True) as store:
                store.con.execute("CHECKPOINT")
        self._old = file.connect(file.path)
        schema.version(self._old)

    def read(self) -> Store:
        if self._new is None and self._old is not None and schema.is_current(self._old):
            return self._old
        return self.write()

    @property
    def before(self) -> Store | None:
        """The warehouse as the command found it, unless it was new or has been migrated."""
        return self._old if self._old is not None and schema.is_current(self._old) else None

    def write(self) -> Store:
        if self._new is None:
            copy = self.folder / "copy" / self._file.path.name
            try:
                copy.parent.mkdir(exist_ok=True)
                hand_over(copy.parent, self._file.path, mode=True)
                if self._old is not None:
                    self._copy(copy)
            except OSError as error:
                raise self._file.cannot_write(error) from None
            self._new = self._file.connect(copy, write=True, spill=self.folder)
            self._new.path = self._file.path
            schema.upgrade(self._new)
        return self._new

    def _copy(self, copy: Path) -> None:
        # Closing any handle on a file drops the process's POSIX locks on it, so this one stays open.
        source = self._held.enter_context(self._file.path.open("rb"))
        clone(source, copy)
        hand_over(copy, self._file.path)
        shutil.copystat(self._file.path, copy)
        self._copied = _stamp(self._file.path)
        # The disk takes the copy while the command works, so that little is left to wait for at the end.
        if not _WINDOWS:
            writer = self._held.enter_context(copy.open("r+b"))
            self._flush = self._held.enter_context(ThreadPoolExecutor(1)).submit(os.fsync, writer.fileno())

    def commit(self) -> None:
        if self._new is None:
            return
        path = self._file.path
        copy = self.folder / "copy" / path.name
        self._new.con.execute("CHECKPOINT")  # this drops what it can of the dead rows, at no cost
        compact(self._new)
        self._new.con.execute("CHECKPOINT")
        self._new.close()
        try:
            if self._flush:
                self._flush.result()
            _sync(copy)
            if self._old is None:
                # A log whose database was deleted would be replayed into the new one.
                self._file.beside(".wal").unlink(missing_ok=True)
            elif _WINDOWS:
                self._old.close()  # Windows replaces no open file
                self._held.close()
            self._file.patiently(lambda: self._swap(copy))
        except OSError as error:
            raise self._file.cannot_write(error) from None
        try:
            if not _WINDOWS:
                _sync(path.parent)
        except OSError as error:
            warnings.warn(
                f"{path} has been updated, but the disk did not confirm it ({error.strerror}). A power cut now could "
                "bring back the state before this command. Check the disk.",
                WxetlWarning,
                stacklevel=1,
            )

    def _swap(self, copy: Path) -> None:
        path = self._file.path
        if _WINDOWS and self._copied and self._copied != _stamp(path):
            raise WarehouseError(
                f"Another program wrote to {path} meanwhile. Nothing was changed; try again."
            )
        try:
            copy.replace(path)
        except OSError as error:
            # EPERM is a sticky folder's refusal, which no wait will lift.
            if error.errno == errno.EBUSY or (
                isinstance(error, PermissionError) and error.errno != errno.EPERM
            ):
                raise BusyError(
                    f"{path} is open in another program, and this system replaces no open file "
                    f"({error.strerror or error}). Close it there; nothing was changed."
                ) from None
            raise

    def clean_up(self) -> None:
        for store in (self._new, self._old):
            if store is not None:
                with suppress(duckdb.Error):
                    store.close()
        self._held.close()
        shutil.rmtree(self.folder, ignore_errors=True)


def _stamp(path: Path) -> tuple[int, int]:
    return path.stat().st_mtime_ns, path.stat().st_size


def _sync(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
