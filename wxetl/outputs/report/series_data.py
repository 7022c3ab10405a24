"""Every step of one series, as a script that the page loads when it is wanted. A plain folder can serve that."""

import base64
import json
from pathlib import Path
from typing import Any

import polars as pl

#: The page draws by these numbers.
_ORIGINS = {"missing": 0, "observed": 1, "derived": 2, "corrected": 3, "estimated": 4}
_FROM_CLIMATE = 5
_ACTIONS = {"suspect": 0, "rejected": 1, "corrected": 2}


def file_name(variable: str, step: int) -> str:
    return f"{variable}_{step}.js"


def _packed(column: pl.Series, kind: str) -> str:
    return base64.b64encode(column.to_numpy().astype("<" + kind).tobytes()).decode()


def _worded(text: pl.Series) -> dict[str, Any]:
    """Each distinct text once."""
    words = text.unique(maintain_order=True)
    return {"words": words.to_list(), "says": _packed(text.cast(pl.Enum(words)).to_physical(), "u4")}


def write(path: Path, step: int, rows: pl.DataFrame, flags: pl.DataFrame) -> None:
    """`rows` has every step in order."""
    # A day made mostly of estimated steps is an estimate. That the night is dark is none.
    estimated = (pl.col("share_estimated") >= 0.5) & (pl.col("method") != "thornton_running")
    origin = pl.when(pl.col("method") == "night").then(pl.lit("derived")).otherwise("origin")
    rows = rows.with_row_index().with_columns(
        code=pl.when(estimated & (pl.col("basis") == "climate"))
        .then(_FROM_CLIMATE)
        .when(estimated)
        .then(_ORIGINS["estimated"])
        .otherwise(origin.replace_strict(_ORIGINS))
    )
    estimates = rows.filter(pl.col("code") >= _ORIGINS["estimated"])
    method = pl.when(origin="derived").then(pl.lit("its steps")).otherwise("method")
    how = pl.concat_str(
        pl.format("by {}", method), pl.format("basis: {}", "basis"), separator=", ", ignore_nulls=True
    )
    marked = (
        flags.sort(pl.col("action") == "suspect", maintain_order=True)
        .unique("time", keep="first")
        .join(rows.select("time", "index", "raw"), on="time")
        .sort("index")
    )
    data = {
        "start": rows["time"].dt.epoch("ms")[0],
        "step": 1000 * step,
        "value": _packed(rows["value"], "f4"),
        "origin": _packed(rows["code"], "u1"),
        "estimates": {
            "at": _packed(estimates["index"], "u4"),
            **{name: _packed(estimates[name], "f4") for name in ("lower", "upper")},
            **_worded(estimates.select(how).to_series()),
        },
        "flags": {
            "at": _packed(marked["index"], "u4"),
            "action": _packed(marked["action"].replace_strict(_ACTIONS, return_dtype=pl.UInt8), "u1"),
            **{name: _packed(marked[name], "f4") for name in ("raw", "expected")},
            **_worded(marked.select(pl.format("{}: {}", "rule", "detail").fill_null("")).to_series()),
        },
    }
    path.write_text(f"document.currentScript.series = {json.dumps(data)};\n", "ascii")
