"""Sharing stations' units of work between this process and helpers.

Their arrays are short, so threads would mostly wait for the interpreter: two are hardly faster than one.
"""

import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from wxetl.budget import Budget
from wxetl.engine.threads import R, T, in_threads

if TYPE_CHECKING:
    from wxetl.engine.helper import Helper

#: Helpers are started once so much work seems to be left. They take about half of it to start.
WORTH_S = 0.8
#: The units that a helper is given ahead, so that it has work while this process loads and stores.
_AHEAD = 4


class Crew:
    """The helpers of one command."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.helpers: list[Helper] = []

    def close(self) -> None:
        while self.helpers:
            self.helpers.pop().close()

    def map(self, work: Callable[[T], R], units: Iterable[T], total: int) -> Iterator[R]:
        """Results in the order of the units."""
        rest = iter(units)
        if (first := next(rest, None)) is None:
            return
        count = self.budget.helpers(first.working_bytes)
        # In a program that embeds Python, the executable is that program.
        if count < min(self.budget.threads - 1, 2) or "python" not in Path(sys.executable or "").name.lower():
            self.close()
            yield from in_threads(work, chain([first], rest), self.budget)
        else:
            yield from self._shared(work, chain([first], rest), total, count)

    def _shared(self, work: Callable[[T], R], units: Iterable[T], total: int, count: int) -> Iterator[R]:
        from threadpoolctl import threadpool_limits

        #: Results, and the units that are with a helper.
        pending: deque[list[R] | tuple[Future[bytes], T]] = deque()

        def oldest() -> R:
            if isinstance(one := pending.popleft(), list):
                return one[0]
            reply = one[0].result()
            return pickle.loads(reply) if reply else work(one[1])

        while len(self.helpers) > count:
            self.helpers.pop().close()
        with threadpool_limits(1):  # as in a helper, so that the sums are the same
            for left, unit in zip(range(total - 1, -sys.maxsize, -1), units):
                ahead = min(_AHEAD, 1 + max(left, 0) // (count + 2))  # all should end together
                free = [one for one in self.helpers if one.ready.is_set() and len(one.waiting) < ahead]
                if free and self.budget.helpers(unit.working_bytes) >= len(self.helpers):
                    pending.append((min(free, key=lambda one: len(one.waiting)).submit(work, unit), unit))
                else:
                    began = time.perf_counter()
                    pending.append([work(unit)])
                    if not self.helpers and (time.perf_counter() - began) * left >= WORTH_S:
                        self._hire(min(count, left), work.__module__)
                while pending and (
                    isinstance(one := pending[0], list)
                    or one[0].done()
                    or len(pending) > 2 * _AHEAD * (count + 1)
                ):
                    yield oldest()
            while pending:
                yield oldest()

    def _hire(self, count: int, module: str) -> None:
        from wxetl.engine.helper import Helper

        with suppress(OSError):  # the work gets done without them
            for _ in range(count):
                self.helpers.append(Helper(module, self.budget.helper_series_bytes))
