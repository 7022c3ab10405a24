"""Worker processes on this machine. A station's arrays are short, so threads would wait for the interpreter.

They are loky's, since those of multiprocessing would run the user's own script again.
"""

import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor

from wxetl.engine.pool import Pool, answer
from wxetl.errors import WxetlError

_ONE_THREAD = ("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
#: How often a worker looks whether its command is still there.
_WATCH_S = 0.2


def available() -> bool:
    """In a program that embeds Python, the executable is that program. A sandbox may allow no semaphores."""
    try:
        import multiprocessing.synchronize  # noqa: F401
    except ImportError:
        return False
    return "python" in Path(sys.executable or "").name.lower()


def _start(command_pid: int) -> None:
    def end_with_the_command() -> None:
        while os.getppid() == command_pid:
            time.sleep(_WATCH_S)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the command to answer
    if os.name == "posix":  # elsewhere, the parent is a launcher
        threading.Thread(target=end_with_the_command, daemon=True).start()


class Workers(Pool):
    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._executor = ProcessPoolExecutor(
            slots, initializer=_start, initargs=(os.getpid(),), env=dict.fromkeys(_ONE_THREAD, "1")
        )

    def submit(self, parcel: bytes) -> Any:
        try:
            return self._executor.submit(answer, parcel)
        except BrokenProcessPool:
            raise _died() from None

    def wait(self, future: Any) -> bytes:
        try:
            return future.result()
        except BrokenProcessPool:
            raise _died() from None

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)


def _died() -> WxetlError:
    return WxetlError(
        "A worker process died, and nothing was changed. The system may have ended it for lack of memory: lower "
        "--memory-limit, or use --workers 1."
    )
