"""Series of which the checks rejected so much that the cause is likelier a setting than the weather."""

from collections.abc import Collection

from wxetl.errors import some
from wxetl.warehouse.store import Store

_SHARE, _FEWEST = 0.2, 30


def wholesale_rejections(store: Store, series_ids: Collection[int] | None = None) -> list[str]:
    """A message on those among these series, or among all; none if there are none."""
    found = [
        f"{variable} of {station_id} ({share:.0%}, mostly by {rule})"
        for series_id, station_id, variable, share, rule in store.rows(
            "qc/wholesale", share=_SHARE, fewest=_FEWEST
        )
        if series_ids is None or series_id in series_ids
    ]
    remedy = "Check the units and columns with 'wxetl ingest --dry-run', and see the qc_flags view."
    return [f"Much of the record was rejected: {some(found, 4)}. {remedy}"] if found else []
