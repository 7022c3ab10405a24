"""A fitted model as bytes: JSON, then its arrays. Unlike a pickle, reading it runs no code."""

import json
import zlib
from dataclasses import is_dataclass
from functools import cache
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np

T = TypeVar("T")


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


@cache
def _parts(kind: Any) -> dict[str, Any]:
    """The dataclasses that can stand within this type, by name. Loading makes no other."""
    own = {kind.__name__: kind} if isinstance(kind, type) and is_dataclass(kind) else {}
    inner = get_type_hints(kind).values() if own else [a for a in get_args(kind) if not isinstance(a, list)]
    return own | {name: part for one in inner for name, part in _parts(one).items()}


def load(data: bytes, whole: type[T]) -> T:
    kinds = _parts(whole)  # type: ignore[arg-type]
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
