"""Numbered migrations, and the views, which are rebuilt whenever their text changes."""

import hashlib
import re
from functools import cache
from pathlib import Path

import duckdb

from wxetl import resources
from wxetl.config import VariableSettings
from wxetl.errors import WarehouseError
from wxetl.variables import BUILT_IN, DECLARABLE, Variable
from wxetl.warehouse import stored
from wxetl.warehouse.store import Store, identifier, literal, translate

_SHARED_COMMENTS = {
    "station_id": "The station's identifier, as text",
    "variable": "The variable's name: see the variables view",
    "date": "The station's own date",
    "step_s": "Seconds between values; 86400 for daily data",
    "run_id": "The run that wrote the row: see runs",
}


def migrations() -> list[Path]:
    return sorted((resources.folder("sql") / "migrations").glob("*.sql"))


@cache
def _view_files() -> list[str]:
    """In the order of their names, which is the order in which they depend on each other."""
    return [
        file.read_text(encoding="utf-8") for file in sorted((resources.folder("sql") / "views").glob("*.sql"))
    ]


def _views(variables: list[Variable]) -> list[str]:
    columns = ",\n".join(
        f"any_value(value) FILTER (variable = {literal(v.name)}) AS {identifier(v.name)}" for v in variables
    )
    return [text.replace("{variables}", columns) for text in _view_files()]


def _views_hash() -> str:
    parts = [*_view_files(), *_SHARED_COMMENTS.values(), *(repr(_row(0, v)) for v in BUILT_IN.values())]
    return hashlib.sha256("".join(parts).encode()).hexdigest()


def _row(position: int, v: Variable) -> tuple[object, ...]:
    return position, v.name, v.label, v.unit, v.cf_name, v.aggregate, v.kind, v.wet, v.declaration, v.large


def declared_variables(store: Store) -> list[Variable]:
    rows = store.rows("meta/declarations")
    return [
        VariableSettings.model_validate_json(text).variable(name)
        for name, text in rows
        if name not in BUILT_IN.keys() - DECLARABLE
    ]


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
    if not is_current(store):
        rebuild(store)


def rebuild(store: Store, declared: list[Variable] | None = None) -> None:
    """Migrate, and make the views anew: with these variables of the user's, else with those on record."""
    con, reached = store.con, version(store)
    owned = (
        {name for (name,) in con.execute("SELECT unnest(views) FROM wx.meta").fetchall()}
        if reached
        else set()
    )
    taken = {name for (name,) in store.rows("meta/object_names")} - owned

    def create(texts: list[str], comments: dict[str, str]) -> None:
        for text in texts:
            if taken & set(_created(text)):
                raise WarehouseError(
                    f"{store.path.name} already has a table or view named {_created(text)[0]}, which wxetl "
                    "needs. Rename it, or give another --db."
                )
            _create(store, text, _SHARED_COMMENTS | comments)

    try:
        con.begin()
        stored.drop(store)
        create([file.read_text(encoding="utf-8") for file in migrations()[reached:]], {})
        own = declared_variables(store) if declared is None else declared
        variables = list((BUILT_IN | {variable.name: variable for variable in own}).values())
        _set_variables(store, variables)
        # A user's table or view keeps its name, should a later release want the same one.
        texts = [text for text in _views(variables) if not (reached and taken & set(_created(text)))]
        create(texts, {v.name: f"{v.label}, {v.unit}" for v in variables})
        names = [name for text in texts for name in _created(text)]
        con.execute("DELETE FROM wx.meta")
        con.execute("INSERT INTO wx.meta VALUES (?, ?, ?)", [len(migrations()), _views_hash(), names])
        con.commit()
    except duckdb.Error as error:
        raise translate(error, store.path) from error


def _set_variables(store: Store, variables: list[Variable]) -> None:
    """A new or declared variable gets its default limits. The others' stay as the user may have edited them."""
    con = store.con
    settled = {name for (name,) in store.rows("meta/release_limits")}
    for v in (v for v in variables if v.name not in settled or v.declaration):
        limits = zip(("low", "high", "step_low", "step_high"), (*v.limits, *(v.step_limits or (None, None))))
        store.run("meta/add_limits", variable=v.name, **dict(limits))
    con.execute("DELETE FROM wx.variables")
    rows = [_row(position, v) for position, v in enumerate(variables)]
    con.executemany("INSERT INTO wx.variables VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)


def _created(text: str) -> list[str]:
    """The public tables and views that a file creates."""
    return re.findall(r"^CREATE (?:OR REPLACE )?(?:VIEW|TABLE) (\w+)\s", text, re.MULTILINE)


def _create(store: Store, text: str, shared: dict[str, str]) -> None:
    """Run a file, and turn its `-- column: text` lines into comments on the columns."""
    store.con.execute(text)
    comments = shared | dict(re.findall(r"^-- (\w+): (.+)$", text, re.MULTILINE))
    for name in _created(text):
        for column, *_ in store.con.execute(f"DESCRIBE FROM {name}").fetchall():
            store.con.execute(f"COMMENT ON COLUMN {name}.{identifier(column)} IS {literal(comments[column])}")
