"""Keeping the large tables compact and in order, so that nightly runs neither bloat nor slow the file."""

from wxetl.warehouse.store import Store

_TABLES = {
    "observations": "series_id, time",
    "shadowed": "series_id, time",
    "estimates": "series_id, time",
    "derived": "series_id, time",
    "findings": "series_id, time, turn",
    "adjustments": "series_id, time",
    "trials": "series_id, scheme, method, time",
    "fits": "series_id",
    "holes": "series_id, first_time",
    "models": "station_id",
    "station_pet": "station_id, time",
    "relations": "series_id",
    "stations": "station_id",
    "made": "layer, subject",
    "basis": "layer, subject",
    "revisions": "series_id, time",
    "worked": "series_id, time",
    "days": "station_id, date",
    "month_sums": "series_id, month",
    "pair_sums": "series_id",
}
#: These have few rows, so even a few dead ones count.
_SHORT = ("models", "relations")
_DEAD_SHARE = 0.3


def compact(store: Store) -> None:
    """Rewrite each table in which many rows are dead. DuckDB reuses the blocks that this frees."""
    tables = {name for (name,) in store.rows("meta/own_tables")}
    for table, order in ((name, order) for name, order in _TABLES.items() if name in tables):
        ((live, slots),) = store.con.execute(
            f"SELECT count(*), coalesce(max(rowid) + 1, 0) FROM wx.{table}"
        ).fetchall()
        if slots - live > _DEAD_SHARE * slots + (0 if table in _SHORT else 5000):
            store.con.execute(
                f"CREATE TABLE wx.rewritten AS FROM wx.{table} ORDER BY {order}; DROP TABLE wx.{table}; "
                f"ALTER TABLE wx.rewritten RENAME TO {table}"
            )
