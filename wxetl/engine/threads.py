"""Running units of work on threads, within the memory budget.

Threads gain only while NumPy has let go of the interpreter. `@` does not when its result is small, however long
the sums, so the methods take such products with `model.products.dot` or `np.dot`.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import Protocol, TypeVar

from wxetl.budget import Budget


class Work(Protocol):
    @property
    def working_bytes(self) -> int:
        """Roughly the most memory that working on it takes."""


T = TypeVar("T", bound=Work)
R = TypeVar("R")


def in_threads(work: Callable[[T], R], units: Iterable[T], budget: Budget, ahead: int = 3) -> Iterator[R]:
    """Results in the order of the units. No more are in hand at once than fit the budget, nor than `ahead` a thread."""
    from threadpoolctl import threadpool_limits

    # One BLAS thread a worker: faster for many small problems, and the sums do not depend on the cores.
    with threadpool_limits(1), ThreadPoolExecutor(budget.threads) as pool:
        pending: deque[tuple[Future[R], int]] = deque()
        try:
            for unit in units:
                size = unit.working_bytes
                while pending and (
                    len(pending) > ahead * budget.threads
                    or size + sum(held for _, held in pending) > budget.work_bytes
                ):
                    yield pending.popleft()[0].result()
                pending.append((pool.submit(copy_context().run, work, unit), size))
            while pending:
                yield pending.popleft()[0].result()
        finally:
            pool.shutdown(cancel_futures=True)
