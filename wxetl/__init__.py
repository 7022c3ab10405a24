"""Load, check, gap-fill and export weather station data in one DuckDB warehouse.

The public API is `open`, the warehouse that it returns, `wxetl.physics` and the error classes.
"""

from __future__ import annotations

from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

from wxetl.errors import (
    BusyError,
    InputError,
    MissingExtraError,
    UsageError,
    WarehouseError,
    WxetlError,
    WxetlWarning,
)

if TYPE_CHECKING:
    from wxetl.api import Warehouse

__version__ = "0.3.0.dev0"
__all__ = [
    "BusyError",
    "InputError",
    "MissingExtraError",
    "UsageError",
    "Warehouse",
    "WarehouseError",
    "WxetlError",
    "WxetlWarning",
    "open",
]


def open(
    path: str | PathLike[str] | None = None, *, config: str | PathLike[str] | None = None, **options: Any
) -> Warehouse:
    """Give the warehouse at `path`; the file is created by the first ingest.

    Without a path: `WXETL_DB`, else `db` in wxetl.toml, else weather.duckdb. `options` override the
    top-level settings (`wait`, `workers`, `memory_limit`, `scheduler`). No file is held open between calls.
    """
    from wxetl.api import Warehouse

    return Warehouse(path, config=config, **options)


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `wxetl --help` does not wait for NumPy.
    if name == "physics":
        return import_module("wxetl.physics")
    if name == "Warehouse":
        return import_module("wxetl.api").Warehouse
    raise AttributeError(f"module 'wxetl' has no attribute {name!r}")
