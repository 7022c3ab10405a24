"""The final values as tables, so that a query need not work them out.

From a warehouse's first fill on, four inner views give way to tables of their names, and each command redoes the part
that it has changed. Before that, the fill would soon replace all that an ingest had stored. The public views are the
same either way.
"""

from wxetl.warehouse.store import Store


def is_stored(store: Store) -> bool:
    return ("stored",) in store.rows("meta/own_tables")


def drop(store: Store) -> None:
    """Before the views are made anew."""
    if is_stored(store):
        store.run("stored/drop")
