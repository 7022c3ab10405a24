"""A connection to one warehouse file, which runs the named queries of sql/."""

from __future__ import annotations

import glob
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any, Self

import duckdb

from wxetl import resources
from wxetl.budget import Budget
from wxetl.errors import BusyError, WarehouseError, WxetlError

if TYPE_CHECKING:
    import polars as pl

#: DuckDB 1.4 clients must be able to open the file.
STORAGE_VERSION = "v1.4.0"


def literal(text: str | Path) -> str:
    """Text as an SQL string, for the few statements that take no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@cache
def _short_queries(topic: str) -> dict[str, str]:
    """A topic's short queries share one file, each under a line `-- name: ...`."""
    text = (resources.folder("sql") / f"{topic}.sql").read_text(encoding="utf-8")
    _, *parts = re.split(r"(?m)^-- name: (\w+)$", text)
    return dict(zip(parts[::2], parts[1::2]))


_PARSED: dict[str, list[duckdb.Statement]] = {}


def _statements(name: str, con: duckdb.DuckDBPyConnection) -> list[duckdb.Statement]:
    """They are parsed once, as that can take longer than running them."""
    if name not in _PARSED:
        file, (topic, short) = resources.folder("sql") / f"{name}.sql", name.split("/")
        _PARSED[name] = con.extract_statements(
            file.read_text(encoding="utf-8") if file.exists() else _short_queries(topic)[short]
        )
    return _PARSED[name]


@dataclass(frozen=True)
class Parquet:
    """Files that a query reads as one table. A column that one lacks is NULL there."""

    paths: Sequence[Path]

    def frame(self) -> pl.DataFrame:
        import polars as pl

        return pl.read_parquet(list(self.paths), glob=False, hive_partitioning=False)


class _Stream:
    """Shows DuckDB only a frame's Arrow stream; given the frame itself it would ask for pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        # DuckDB rejects Arrow's null type, which Polars gives a column that is all None.
        self._frame = frame.cast({name: str for name, kind in frame.schema.items() if str(kind) == "Null"})

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)


def to_frame(relation: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    import polars as pl

    return pl.DataFrame(relation)


class Store:
    def __init__(self, path: Path, budget: Budget, *, write: bool, spill: Path | None = None) -> None:
        self.path, self.budget = path, budget
        # Attaching to a private database bypasses DuckDB's cache of open files, which would
        # go on serving a file that has since been replaced.
        self.con = duckdb.connect(
            config={
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
                "threads": budget.database_threads,
                "memory_limit": f"{budget.database_bytes}B",
            }
        )
        #: Temporary folders, which go with the connection.
        self.scratch = ExitStack()
        spill_to = spill or self.scratch.enter_context(tempfile.TemporaryDirectory(prefix="wxetl-"))
        self.con.execute(
            f"SET enable_progress_bar = false; SET temp_directory = {literal(f'{spill_to}/spill')}"
        )
        reserved = path.stem.lower() in ("main", "memory", "system", "temp", "wx")
        self.catalog = identifier("warehouse" if reserved else path.stem)
        self._attached = path
        try:
            self._attach(write)
        except duckdb.Error as error:
            self.close()
            raise translate(error, path, opening=True) from None

    def _attach(self, write: bool) -> None:
        mode = "READ_WRITE" if self._attached.exists() else f"STORAGE_VERSION '{STORAGE_VERSION}'"
        self.con.execute(
            f"ATTACH {literal(self._attached)} AS {self.catalog} (TYPE duckdb, {mode if write else 'READ_ONLY'}); "
            f"USE {self.catalog}"
        )

    @contextmanager
    def shared(self) -> Iterator[Path]:
        """Meanwhile the file is only read, so that other processes can open it too. An error leaves it so."""
        self.con.execute(f"CHECKPOINT; USE memory; DETACH {self.catalog}")
        self._attach(write=False)
        yield self._attached
        self.con.execute(f"USE memory; DETACH {self.catalog}")
        self._attach(write=True)

    @contextmanager
    def within(self, budget: Budget) -> Iterator[None]:
        """Meanwhile it takes only this share of the memory and the cores."""
        whole = self.budget
        self._keep_to(budget)
        yield
        self._keep_to(whole)

    def _keep_to(self, budget: Budget) -> None:
        self.budget = budget
        self.con.execute(
            f"SET threads = {budget.database_threads}; SET memory_limit = '{budget.database_bytes}B'"
        )

    def close(self) -> None:
        self.con.close()
        self.scratch.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _last_statement(
        self, name: str, params: dict[str, Any]
    ) -> Iterator[tuple[duckdb.Statement, dict[str, Any]]]:
        """Run all of a file but its last statement. Frames and Parquet among `params` become tables of that name."""
        frames = [
            k for k, one in params.items() if isinstance(one, Parquet) or hasattr(one, "__arrow_c_stream__")
        ]
        try:
            bound = [
                (one, {key: params[key] for key in one.named_parameters})
                for one in _statements(name, self.con)
            ]
            for key in frames:
                self._register(key, params[key])
            for statement, values in bound[:-1]:
                self.con.execute(statement, values)
            yield bound[-1]
            for key in frames:
                self._unregister(key, params[key])
        except duckdb.Error as error:
            raise translate(error, self.path) from error

    def _register(self, name: str, rows: pl.DataFrame | Parquet) -> None:
        if isinstance(rows, Parquet):
            files = ", ".join(literal(glob.escape(str(path))) for path in rows.paths)
            source = f"read_parquet([{files}], hive_partitioning = false, union_by_name = true)"
            self.con.execute(f"CREATE OR REPLACE TEMP VIEW {name} AS FROM {source}")
        else:
            self.con.register(name, _Stream(rows))

    def _unregister(self, name: str, rows: pl.DataFrame | Parquet) -> None:
        if isinstance(rows, Parquet):
            self.con.execute(f"DROP VIEW temp.{name}")
        else:
            self.con.unregister(name)

    def rows(self, query: str, /, **params: Any) -> list[tuple[Any, ...]]:
        with self._last_statement(query, params) as (statement, values):
            return self.con.execute(statement, values).fetchall()

    def run(self, query: str, /, **params: Any) -> None:
        self.rows(query, **params)

    def value(self, query: str, /, **params: Any) -> Any:
        rows = self.rows(query, **params)
        return rows[0][0] if rows else None

    def frame(self, query: str, /, **params: Any) -> pl.DataFrame:
        with self._last_statement(query, params) as (statement, values):
            return to_frame(self.con.sql(statement, params=values or None))

    def append(self, table: str, rows: pl.DataFrame | Parquet) -> None:
        """Add rows to one of wxetl's own tables, matching columns by name."""
        if rows.paths if isinstance(rows, Parquet) else rows.height:
            try:
                self._register("appended", rows)
                self.con.execute(f"INSERT INTO {table} BY NAME FROM appended")
                self._unregister("appended", rows)
            except duckdb.Error as error:
                raise translate(error, self.path) from error

    def forget(self, tables: Sequence[str], series_ids: Sequence[int]) -> None:
        """Delete what wxetl's own tables hold for these series."""
        for table in tables if series_ids else ():
            self.con.execute(
                f"DELETE FROM {table} WHERE series_id IN (SELECT unnest($ids))", {"ids": list(series_ids)}
            )


def translate(error: BaseException, path: Path, *, opening: bool = False) -> WxetlError:
    """What a failure of DuckDB means to the user."""
    text = str(error).strip()
    # Windows words its part in the user's language; "already open in" is DuckDB's own.
    if re.search(
        "Could not set lock|already open in|used by another process|file handle conflict|already attached",
        text,
    ):
        holder = re.search(r"(?:held|already open) in\s+(.+?) \(PID (\d+)\)", text)
        who = f"{PureWindowsPath(holder[1]).name} (process {holder[2]})" if holder else "another connection"
        return BusyError(f"{path} is open for writing in {who}. Close it there, or open it read-only.")
    if re.search("No space left|File too large|quota", text):
        return WarehouseError(
            f"The disk that holds {path.name} is full. Free some space; nothing was changed."
        )
    if "Permission denied" in text:
        return WarehouseError(f"{path} cannot be opened: permission denied. Check its owner and mode.")
    if isinstance(error, duckdb.OutOfMemoryException):
        return WxetlError("The work does not fit in the memory allowed. Raise --memory-limit.")
    if opening or re.search("[Cc]orrupt|checksum|Could not read", text):
        return WarehouseError(
            f"{path} is damaged, or is no DuckDB file ({text.splitlines()[0]}). It was left as it is. "
            "Restore a backup, or move it aside and ingest the source files again."
        )
    return WarehouseError(f"{path}: {text}")
