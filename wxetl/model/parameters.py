"""What a check learns from a whole record, kept so that a window of the record can be judged in the same way."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

import numpy as np

from wxetl.series import Floats

T = TypeVar("T")


@dataclass(frozen=True)
class Parameters:
    values: dict[str, Floats] = field(default_factory=dict)
    #: They come from an earlier fit. One that it had no need of is still fitted on the window.
    stored: bool = False

    def of(self, name: str, fit: Callable[[], Any]) -> Floats:
        if not (self.stored and name in self.values):
            self.values[name] = np.asarray(fit())
        return self.values[name]

    def model(self, kind: type[T], fit: Callable[[], T]) -> T:
        """The same for a dataclass of arrays."""
        names = [part.name for part in fields(kind)]  # type: ignore[arg-type]
        if not (self.stored and names[0] in self.values):
            self.values.update(vars(fit()))
        return kind(*(self.values[name] for name in names))
