"""A fitted model as bytes: JSON, then its arrays. Unlike a pickle, reading it runs no code."""

import json
import zlib
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np

from wxetl.fill.auto.intervals import Intervals
from wxetl.fill.auto.panels import PanelModel
from wxetl.fill.auto.rain import RainShape
from wxetl.fill.auto.ridge import Ridge
from wxetl.fill.auto.with_neighbors import Regression
from wxetl.fill.smoother import Smoother

T = TypeVar("T")
_PARTS = (PanelModel, Regression, Ridge, Smoother, Intervals, RainShape)


def dump(model: object) -> bytes:
    arrays = bytearray()

    def encode(part: Any) -> Any:
        if is_dataclass(part):
            return {"@": type(part).__name__, **vars(part)}
        if isinstance(part, np.ndarray):
            start = len(arrays)
            arrays.extend(part.tobytes())
            return {"@": "array", "type": part.dtype.str, "shape": part.shape, "start": start}
        return part.item()

    return zlib.compress(json.dumps(model, default=encode).encode() + b"\n" + arrays, 1)


def load(data: bytes, whole: type[T]) -> T:
    kinds: dict[str, Any] = {kind.__name__: kind for kind in (whole, *_PARTS)}
    text, _, arrays = zlib.decompress(data).partition(b"\n")

    def decode(part: dict[str, Any]) -> Any:
        kind = part.pop("@", None)
        if kind == "array":
            return (
                np.frombuffer(arrays, part["type"], int(np.prod(part["shape"])), part["start"])
                .reshape(part["shape"])
                .copy()
            )
        return kinds[kind](**part) if kind else part

    return json.loads(text, object_hook=decode)
