"""Sending units of work to Dask distributed. A unit carries its data, so workers need no warehouse."""

import ctypes
import logging
import pickle
import platform
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from wxetl import __version__
from wxetl.errors import MissingExtraError, WxetlError
from wxetl.variables import declared, users_own

T = TypeVar("T")
R = TypeVar("R")
CONNECT_S, NO_WORKER_S = 10.0, 60.0


@cache
def _keep_freed_memory() -> None:
    """Dask has glibc hand back each freed array at once, which doubles a unit's time. These are glibc's own limits."""
    if platform.libc_ver()[0] == "glibc":
        mallopt, trim_threshold, mmap_threshold = ctypes.CDLL(None).mallopt, -1, -3
        mallopt(trim_threshold, 64 << 20)
        mallopt(mmap_threshold, 32 << 20)


def _remotely(version: str, parcel: bytes) -> bytes:
    if version != __version__:
        raise WxetlError(f"A worker has wxetl {__version__}, not {version}. Install the same version on all.")
    _keep_freed_memory()
    work, unit, variables = pickle.loads(parcel)
    threadpool_limits(1)  # as on local threads, so that the sums are the same
    with declared(variables):
        return pickle.dumps(work(unit))


def on_cluster(work: Callable[[T], R], units: Iterable[T], address: str, bytes_ahead: int) -> Iterator[R]:
    """Results in the order of the units. The scheduler keeps each unit, and hands it on if its worker dies.

    `bytes_ahead` is the most that is sent ahead of the results, which bounds the memory here and there.
    """
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError("cluster", "--scheduler") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        raise WxetlError(
            f"No Dask scheduler answers at {address}. Start one with 'dask scheduler', or leave out --scheduler."
        ) from None
    with client:
        pending: deque[tuple[Any, int]] = deque()
        room = 2 * max(1, sum(client.nthreads().values()))  # type: ignore[no-untyped-call]
        for unit in units:
            # As bytes, since Dask would otherwise search every field of the unit for its own collections.
            parcel = pickle.dumps((work, unit, users_own()))
            pending.append((client.submit(_remotely, __version__, parcel, pure=False), len(parcel)))
            while len(pending) > room or sum(size for _, size in pending) > bytes_ahead:
                yield _result(client, pending.popleft()[0], address)
        while pending:
            yield _result(client, pending.popleft()[0], address)


def _result(client: Any, future: Any, address: str) -> Any:
    from distributed import KilledWorker

    manned = time.monotonic()
    try:
        while True:
            try:
                return pickle.loads(future.result(timeout=2))
            except TimeoutError:
                if client.nthreads():
                    manned = time.monotonic()
                elif time.monotonic() - manned > NO_WORKER_S:
                    raise WxetlError(
                        f"The scheduler at {address} has no worker. Start some: dask worker {address}"
                    ) from None
    except ModuleNotFoundError as error:
        raise WxetlError(f"A worker lacks {error.name}. Install wxetl on every worker.") from None
    except (KilledWorker, CancelledError, OSError, AttributeError) as error:
        raise WxetlError(
            f"The cluster at {address} failed ({type(error).__name__}), and nothing was changed. See its logs."
        ) from error
