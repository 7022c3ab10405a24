"""What worker processes and a cluster have in common: calls go out, and their results come back in order."""

import pickle
import warnings
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from wxetl.variables import declared, users_own

T = TypeVar("T")
#: The calls that are sent ahead for each worker, so that one slow call leaves no worker idle.
_AHEAD = 3


def answer(parcel: bytes) -> bytes:
    """Make a call, in a worker. An error goes back through the pool, and warnings go with the result."""
    from threadpoolctl import threadpool_limits

    variables, (function, *arguments) = pickle.loads(parcel)
    threadpool_limits(1)  # as in the command, so that the sums are the same
    with declared(variables), warnings.catch_warnings(record=True) as warned:
        result = function(*arguments)
    return pickle.dumps((result, [one.message for one in warned]))


class Pool(ABC):
    #: How many calls it makes at once, and the most bytes of calls that are held for it.
    slots: int
    bytes_ahead: float = float("inf")

    @abstractmethod
    def submit(self, parcel: bytes) -> Any:
        """A future of `answer`."""

    @abstractmethod
    def wait(self, future: Any) -> bytes: ...

    @abstractmethod
    def close(self) -> None: ...

    def map(self, calls: Iterable[tuple[T, tuple[Any, ...]]]) -> Iterator[tuple[T, Any]]:
        """Each call is a label, and a function with its arguments. Each result comes with its label."""
        pending: deque[tuple[T, Any, int]] = deque()

        def oldest() -> tuple[T, Any]:
            label, future, _ = pending.popleft()
            result, warned = pickle.loads(self.wait(future))
            for warning in warned:
                warnings.warn(warning, stacklevel=1)
            return label, result

        for label, call in calls:
            # As bytes, since Dask would otherwise search every argument for its own collections.
            parcel = pickle.dumps((users_own(), call))
            pending.append((label, self.submit(parcel), len(parcel)))
            while len(pending) > _AHEAD * self.slots or sum(one[2] for one in pending) > self.bytes_ahead:
                yield oldest()
        while pending:
            yield oldest()
