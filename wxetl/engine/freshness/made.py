"""How a step says what it has made, which clears the marks there."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import polars as pl

from wxetl import __version__
from wxetl.series import Neighbor
from wxetl.warehouse.loading import with_times
from wxetl.warehouse.store import Store

_NO_LIMIT_KM = 1e7
_COLUMNS = {
    "subject": pl.String, "series_id": pl.Int32, "first_time": pl.Int64, "last_time": pl.Int64, "reach_km": pl.Float64,
    "complete": pl.Boolean, "own_span": pl.Boolean, "modelled": pl.Boolean,
}  # fmt: skip


class Made(NamedTuple):
    """A row of wx.made. Times are seconds."""

    subject: str
    series_id: int | None = None
    first: int | None = None
    last: int | None = None
    reach_km: float | None = None
    #: Nothing older is left in the layer for this subject.
    complete: bool = True
    own_span: bool = False
    modelled: bool = False


def reach_km(candidates: list[Neighbor], max_km: float | None, most: int | None) -> float:
    """How far away a station can be, and still be or become one of these candidates."""
    farthest = candidates[-1].distance_km if candidates and len(candidates) == most else max_km
    return _NO_LIMIT_KM if farthest is None else farthest + 1e-3


def record(store: Store, layer: str, rows: Iterable[Made], options: Mapping[str, Any] | None = None) -> None:
    """`options` are those that a command was given by hand."""
    frame = with_times(pl.DataFrame(list(rows), _COLUMNS, orient="row"))
    if frame.height:
        text = json.dumps(options or {}, sort_keys=True, default=str)
        store.run(
            "freshness/record",
            layer=layer,
            work=frame.with_columns(options=pl.lit(text)),
            version=__version__,
        )


def whole(store: Store, layer: str, fingerprint: str = "") -> None:
    """A layer that is made as a whole is up to date, with this fingerprint of all besides values that it rests on."""
    store.run("freshness/record_whole", layer=layer, fingerprint=fingerprint)


def patched(store: Store, layer: str, series_ids: list[int]) -> None:
    """All their marked stretches have been redone with stored models."""
    if series_ids:
        store.run("freshness/patched", layer=layer, ids=series_ids)


def forget(store: Store, layer: str, *, subjects: Iterable[str] = (), series_ids: Iterable[int] = ()) -> None:
    """The layer no longer holds anything for these."""
    store.run("freshness/forget", layer=layer, subjects=list(subjects), ids=list(series_ids))


def release(store: Store, layer: str, options: Iterable[str]) -> None:
    """These settings have changed, and now outrank what was given by hand."""
    store.run("freshness/release", layer=layer, patch=json.dumps(dict.fromkeys(options)))


def start_over(store: Store) -> None:
    """Mark all that a run makes, and forget the options given by hand."""
    store.run("freshness/start_over")
