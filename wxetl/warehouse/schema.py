"""Numbered migrations, and the views, which are rebuilt whenever their text changes."""

import hashlib
import re
from functools import cache
from pathlib import Path

import duckdb

from wxetl import resources
from wxetl.errors import WarehouseError
from wxetl.variables import VARIABLES
from wxetl.warehouse.store import Store, identifier, literal, translate

_SHARED_COMMENTS = {
    "station_id": "The station's identifier, as text",
    "variable": "The variable's name: see the variables view",
    "date": "The station's own date",
    "step_s": "Seconds between values; 86400 for daily data",
    "run_id": "The run that wrote the row: see runs",
} | {v.name: f"{v.label}, {v.unit}" for v in VARIABLES.values()}


def migrations() -> list[Path]:
    return sorted((resources.folder("sql") / "migrations").glob("*.sql"))


@cache
def _views() -> list[str]:
    """In the order of their names, which is the order in which they depend on each other."""
    files = sorted((resources.folder("sql") / "views").glob("*.sql"))
    columns = ",\n".join(f"any_value(value) FILTER (variable = '{v}') AS {v}" for v in VARIABLES)
    return [file.read_text(encoding="utf-8").replace("{variables}", columns) for file in files]


def _views_hash() -> str:
    return hashlib.sha256("".join([*_views(), *_SHARED_COMMENTS.values()]).encode()).hexdigest()


def _state(store: Store) -> tuple[int, str]:
    try:
        found = store.con.execute("SELECT schema_version, views_hash FROM wx.meta").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        return 0, ""
    except duckdb.Error as error:
        raise translate(error, store.path, opening=True) from None
    version, views = found[0] if found else (0, "")
    if version > len(migrations()):
        raise WarehouseError(
            f"{store.path} has schema version {version}, and this wxetl knows up to {len(migrations())}. "
            "Upgrade wxetl; the file was not changed."
        )
    return version, views


def version(store: Store) -> int:
    """0 for a DuckDB file that wxetl has not written to."""
    return _state(store)[0]


def is_current(store: Store) -> bool:
    return _state(store) == (len(migrations()), _views_hash())


def upgrade(store: Store) -> None:
    if is_current(store):
        return
    con, reached = store.con, version(store)
    owned = (
        {name for (name,) in con.execute("SELECT unnest(views) FROM wx.meta").fetchall()}
        if reached
        else set()
    )
    taken = {name for (name,) in store.rows("meta/object_names")} - owned
    try:
        con.begin()
        pending = [file.read_text(encoding="utf-8") for file in migrations()[reached:]]
        # A user's table or view keeps its name, should a later release want the same one.
        texts = [text for text in _views() if not (reached and taken & set(_created(text)))]
        for text in pending + texts:
            if taken & set(_created(text)):
                raise WarehouseError(
                    f"{store.path.name} already has a table or view named {_created(text)[0]}, which wxetl "
                    "needs. Rename it, or give another --db."
                )
            _create(store, text)
        con.execute("DELETE FROM wx.variables; DELETE FROM wx.meta")
        con.executemany(
            "INSERT INTO wx.variables VALUES (?, ?, ?, ?, ?, ?)",
            [(n, v.name, v.label, v.unit, v.cf_name, v.aggregate) for n, v in enumerate(VARIABLES.values())],
        )
        names = [name for text in texts for name in _created(text)]
        con.execute("INSERT INTO wx.meta VALUES (?, ?, ?)", [len(migrations()), _views_hash(), names])
        con.commit()
    except duckdb.Error as error:
        raise translate(error, store.path) from error


def _created(text: str) -> list[str]:
    """The public tables and views that a file creates."""
    return re.findall(r"^CREATE (?:OR REPLACE )?(?:VIEW|TABLE) (\w+)\s", text, re.MULTILINE)


def _create(store: Store, text: str) -> None:
    """Run a file, and turn its `-- column: text` lines into comments on the columns."""
    store.con.execute(text)
    comments = _SHARED_COMMENTS | dict(re.findall(r"^-- (\w+): (.+)$", text, re.MULTILINE))
    for name in _created(text):
        for column, *_ in store.con.execute(f"DESCRIBE FROM {name}").fetchall():
            store.con.execute(f"COMMENT ON COLUMN {name}.{identifier(column)} IS {literal(comments[column])}")
