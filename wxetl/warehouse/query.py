"""Users' own queries, on a read-only connection."""

import duckdb
import polars as pl

from wxetl.errors import WxetlError
from wxetl.warehouse.store import Store

_READ_ONLY = "wxetl sql only reads. To add a table or view of your own, open the file in a DuckDB client"


def _relation(store: Store, text: str, params: object) -> duckdb.DuckDBPyRelation | None:
    store.con.execute("SET TimeZone = 'UTC'")
    return store.con.sql(text, params=params)


def _failure(error: Exception) -> WxetlError:
    if "Out of Memory" in str(error):
        return WxetlError("The query does not fit in the memory allowed. Raise --memory-limit.")
    return WxetlError(f"{_READ_ONLY}." if "read-only mode" in str(error) else str(error).strip())


def fetch(store: Store, text: str, params: object = None) -> pl.DataFrame:
    try:
        relation = _relation(store, text, params)
        if relation is None:
            return pl.DataFrame()
        # Polars has no type for these, and takes no two columns of one name.
        awkward = ("interval", "uuid", "bit", "bignum", "time with time zone", "union", "geometry", "null")
        names: list[str] = []
        for name in relation.columns:
            names.append(name if name not in names else f"{name}_{len(names)}")
        picks = [
            f"#{n}" + ("::VARCHAR" if kind.id in awkward else "") + f" AS c{n}"
            for n, kind in enumerate(relation.types, 1)
        ]
        frame = pl.DataFrame(relation.project(", ".join(picks)))
        frame.columns = names
    except (duckdb.Error, pl.exceptions.ComputeError) as error:
        raise _failure(error) from None
    return frame
