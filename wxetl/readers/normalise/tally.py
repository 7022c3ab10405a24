"""A column's values without their order: all that the checks on its unit need, even of a file too large to hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from wxetl.series import Floats, Ints, Mask

#: No instrument gives so many different values. A model's output does, and is tallied to four or five digits.
_MOST_VALUES = 100_000
#: So few are not worth counting.
_FEW_VALUES = 200


@dataclass(frozen=True)
class Tally:
    values: Floats
    #: Where each is first found.
    lines: Ints
    #: How often, unless once each.
    counts: Ints | None = None

    @classmethod
    def of(cls, values: Floats, lines: Ints) -> Tally:
        known = ~np.isnan(values)
        return cls(values, lines) if known.all() else cls(values[known], lines[known])

    @classmethod
    def joined(cls, parts: Sequence[Tally]) -> Tally:
        if len(parts) == 1:
            return parts[0]
        parts = parts or [NOTHING]
        counted = any(part.counts is not None for part in parts)
        return cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.lines for part in parts]),
            np.concatenate([part._each() for part in parts]) if counted else None,
        )

    def _each(self) -> Ints:
        return np.ones(self.values.size, np.int64) if self.counts is None else self.counts

    def plus(self, other: Tally) -> Tally:
        """Both, in little memory."""
        if self.values.size + other.values.size <= _FEW_VALUES:
            return Tally.joined([self, other])
        total = self
        for start in range(0, other.values.size, 5 * _MOST_VALUES):
            total = Tally.joined([total, other.only(slice(start, start + 5 * _MOST_VALUES))])._condensed()
            if total.values.size > _MOST_VALUES:
                fractions, powers = np.frexp(total.values)
                rounded = np.ldexp((fractions * 2**14).round(), powers - 14)
                total = Tally(rounded, total.lines, total.counts)._condensed()
        return total

    def _condensed(self) -> Tally:
        rows = pl.DataFrame({"value": self.values, "line": self.lines, "count": self._each()})
        rows = rows.group_by("value").agg(pl.col("line").min(), pl.col("count").sum()).sort("value")
        return Tally(rows["value"].to_numpy(), rows["line"].to_numpy(), rows["count"].to_numpy())

    def only(self, which: Mask | slice) -> Tally:
        return Tally(
            self.values[which], self.lines[which], None if self.counts is None else self.counts[which]
        )

    def count(self, which: Mask | None = None) -> int:
        if self.counts is None:
            return self.values.size if which is None else int(np.count_nonzero(which))
        return int((self.counts if which is None else self.counts[which]).sum())

    def share(self, which: Mask) -> float:
        return self.count(which) / self.count()

    def first(self, which: Mask | None = None) -> tuple[float, int]:
        """The value that comes first in the file, and its line."""
        part = self if which is None else self.only(which)
        at = part.lines.argmin()
        return float(part.values[at]), int(part.lines[at])

    def mean(self) -> float:
        return float(np.average(self.values, weights=self.counts))

    def median(self) -> float:
        if self.counts is None or not self.values.size:
            return float(np.median(self.values))
        order, count = np.argsort(self.values), self.count()
        middle = np.searchsorted(np.cumsum(self.counts[order]), [(count - 1) // 2, count // 2], "right")
        return float(self.values[order[middle]].mean())


NOTHING = Tally(np.empty(0), np.empty(0, np.int32))
