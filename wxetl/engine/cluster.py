"""The workers of a Dask scheduler. It keeps each call, and hands it on if its worker dies."""

import ctypes
import logging
import platform
import time
import warnings
from concurrent.futures import CancelledError
from functools import cache
from typing import Any

from wxetl import __version__
from wxetl.engine.pool import Pool, answer
from wxetl.errors import MissingExtraError, WxetlError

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
    return answer(parcel)


class Cluster(Pool):
    def __init__(self, address: str, bytes_ahead: int) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise MissingExtraError("cluster", "--scheduler") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            self._client: Any = Client(address, timeout=CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError):
            raise WxetlError(
                f"No Dask scheduler answers at {address}. Start one with 'dask scheduler', or leave out --scheduler."
            ) from None
        self._address, self.bytes_ahead = address, bytes_ahead
        self.slots = max(1, sum(self._client.nthreads().values()))  # type: ignore[no-untyped-call]

    def submit(self, parcel: bytes) -> Any:
        return self._client.submit(_remotely, __version__, parcel, pure=False)

    def wait(self, future: Any) -> bytes:
        from distributed import KilledWorker

        manned, address = time.monotonic(), self._address
        try:
            while True:
                try:
                    return future.result(timeout=2)
                except TimeoutError:
                    if self._client.nthreads():
                        manned = time.monotonic()
                    elif time.monotonic() - manned > NO_WORKER_S:
                        raise WxetlError(
                            f"The scheduler at {address} has no worker. Start some: dask worker {address}"
                        ) from None
        except ModuleNotFoundError as error:
            raise WxetlError(
                f"A worker lacks {error.name}. Install the same wxetl on every worker."
            ) from None
        except (KilledWorker, CancelledError, OSError, AttributeError) as error:
            raise WxetlError(
                f"The cluster at {address} failed ({type(error).__name__}), and nothing was changed. See its logs."
            ) from error

    def close(self) -> None:
        self._client.close()
