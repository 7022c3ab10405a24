"""Every step of one series, as a script that the page loads when it is wanted. A plain folder can serve that."""

import base64
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from wxetl.series import TimeAxis

#: The page draws by these numbers.
_ORIGINS = {"missing": 0, "observed": 1, "derived": 2, "corrected": 3, "estimated": 4}
_FROM_CLIMATE = 5
_ACTIONS = {"suspect": 0, "rejected": 1, "corrected": 2}
_Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Batch:
    """Several series' rows, in any order. Each frame has series_id and second."""

    #: With value: the readings that stand as they are.
    plain: pl.DataFrame
    #: All the other steps, with the columns of the values views.
    others: pl.DataFrame
    #: One row per flagged reading: action, raw, expected and text.
    flags: pl.DataFrame


def file_name(variable: str, step: int) -> str:
    return f"{variable}_{step}.js"


def write(batch: Batch, files: dict[int, tuple[Path, TimeAxis]]) -> None:
    """`files` has each series' path and all its steps."""
    # A day made mostly of estimated steps is an estimate. That the night is dark is none.
    estimated = (pl.col("share_estimated") >= 0.5) & (pl.col("method") != "thornton_running")
    origin = pl.when(pl.col("method") == "night").then(pl.lit("derived")).otherwise("origin")
    others = batch.others.with_columns(
        code=pl.when(estimated & (pl.col("basis") == "climate"))
        .then(_FROM_CLIMATE)
        .when(estimated)
        .then(_ORIGINS["estimated"])
        .otherwise(origin.replace_strict(_ORIGINS))
    )
    method = pl.when(origin="derived").then(pl.lit("its steps")).otherwise("method")
    how = pl.concat_str(
        pl.format("by {}", method), pl.format("basis: {}", "basis"), separator=", ", ignore_nulls=True
    )
    estimates = others.filter(pl.col("code") >= _ORIGINS["estimated"]).select(
        "series_id", "second", "lower", "upper", text=how
    )
    flags = batch.flags.with_columns(pl.col("action").replace_strict(_ACTIONS, return_dtype=pl.UInt8))
    ids = sorted(files)
    frames = (batch.plain, others.select("series_id", "second", "value", "code"))
    parts = [_by_series(frame, ids) for frame in frames]
    words = pl.concat([estimates["text"], flags["text"]]).unique().sort()
    says = pl.col("text").cast(pl.Enum(words)).to_physical()
    parts += [
        _by_series(frame.sort("series_id", "second").with_columns(says), ids) for frame in (estimates, flags)
    ]
    texts = words.to_numpy()
    for series_id, read, rest, guessed, flagged in zip(ids, *parts):
        path, times = files[series_id]
        value, code = np.full(times.size, np.nan, "<f4"), np.full(times.size, _ORIGINS["observed"], "u1")
        value[_places(read, times)], at = read["value"], _places(rest, times)
        value[at], code[at] = rest["value"], rest["code"]
        data = {
            "start": 1000 * times.start,
            "step": 1000 * times.step,
            "estimates": _listed(guessed, times, texts, lower="f4", upper="f4"),
            "flags": _listed(flagged, times, texts, action="u1", raw="f4", expected="f4"),
        }
        # The two long texts need no escaping, and json would search them for it.
        head = f"document.currentScript.series = {json.dumps(data)[:-1]}".encode()
        path.write_bytes(
            b'%s, "value": "%s", "origin": "%s"};\n' % (head, *map(base64.b64encode, (value.data, code.data)))
        )


def _by_series(frame: pl.DataFrame, ids: list[int]) -> list[_Columns]:
    columns = {column.name: column.to_numpy() for column in frame.iter_columns()}
    # The rows come in long stretches of one series, which a stable sort is quick to join.
    order = np.argsort(columns["series_id"], kind="stable")
    ends = np.searchsorted(columns.pop("series_id")[order], ids, "right")
    return [{name: column[rows] for name, column in columns.items()} for rows in np.split(order, ends[:-1])]


def _places(rows: _Columns, times: TimeAxis) -> np.ndarray:
    return (rows["second"] - times.start) // times.step


def _packed(values: Any, kind: str) -> str:
    return base64.b64encode(np.asarray(values, "<" + kind).tobytes()).decode()


def _listed(rows: _Columns, times: TimeAxis, texts: np.ndarray, **kinds: str) -> dict[str, Any]:
    """With each distinct text once."""
    used, says = np.unique(rows["text"], return_inverse=True)
    columns = {name: _packed(rows[name], kind) for name, kind in kinds.items()}
    return {
        "at": _packed(_places(rows, times), "u4"),
        **columns,
        "words": texts[used].tolist(),
        "says": _packed(says, "u4"),
    }
