"""The fitted models of the fill, which serve the nightly runs."""

from collections import defaultdict
from collections.abc import Iterable

import polars as pl

from wxetl.series import Key
from wxetl.warehouse.store import Store

#: To read one row, DuckDB unpacks the 2,048 around it. Of whole models, those would not fit its memory.
_PIECE_BYTES = 6000
_COLUMNS = {"station_id": pl.String, "step_s": pl.Int32, "piece": pl.Int32, "model": pl.Binary}


def pieces(models: Iterable[tuple[Key, bytes | None]]) -> pl.DataFrame:
    """Rows for fill/replace_models."""
    rows = [
        (*key, start // _PIECE_BYTES, model and model[start : start + _PIECE_BYTES])
        for key, model in models
        for start in range(0, len(model) if model else 1, _PIECE_BYTES)
    ]
    return pl.DataFrame(rows, _COLUMNS, orient="row")


def of(store: Store, station_ids: list[str], step: int) -> dict[Key, bytes]:
    found: dict[str, dict[int, bytes]] = defaultdict(dict)
    for station_id, number, piece in store.rows("fill/models", station_ids=station_ids, step=step):
        found[station_id][number] = piece
    return {(i, step): b"".join(own[n] for n in range(len(own))) for i, own in found.items()}
