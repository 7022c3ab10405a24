"""A process that takes units of work off this one, and what runs in it.

It is started by this module's name, since multiprocessing would run the user's own script again. A series is a
neighbour in many units, so the helper keeps the latest ones, and they are sent once.
"""

import io
import os
import pickle
import subprocess
import sys
import warnings
from collections import OrderedDict, deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import fields
from importlib import import_module
from queue import SimpleQueue
from threading import Event, Thread
from typing import IO, Any

from wxetl.series import Series, TimeAxis
from wxetl.variables import declared, users_own

_START = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as helper; helper.serve(sys.argv[1])"
_ONE_THREAD = ("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
#: In the helper: the series that it keeps, by their id() in the sender.
_kept: dict[int, Series] = {}


class Helper:
    def __init__(self, module: str, kept_bytes: int) -> None:
        """It is `ready` once it has imported `module`."""
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, module, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | dict.fromkeys(_ONE_THREAD, "1"),
        )
        self.ready = Event()
        self.waiting: deque[Future[bytes]] = deque()
        self._gone, self._room = False, kept_bytes
        self._sent: OrderedDict[int, Series] = OrderedDict()
        self._parcels: SimpleQueue[bytes] = SimpleQueue()
        self._threads = [Thread(target=one, daemon=True) for one in (self._feed, self._listen)]
        for thread in self._threads:
            thread.start()

    def submit(self, work: Callable[[Any], Any], unit: object) -> Future[bytes]:
        """The result, pickled; or nothing, if the work failed or warned, or the helper died."""
        dropped = []
        while self._room < 0:
            key, series = self._sent.popitem(last=False)
            self._room += series.values.nbytes
            dropped.append(key)
        pickle.dump(dropped, parcel := io.BytesIO())  # ahead of the unit, which may bring one back
        pickler = pickle.Pickler(parcel, pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = {Series: self._series, TimeAxis: _bare}
        pickler.dump((work, unit, users_own()))
        reply: Future[bytes] = Future()
        self.waiting.append(reply)
        self._parcels.put(parcel.getvalue())
        if self._gone:
            self._give_up()
        return reply

    def close(self) -> None:
        self._process.kill()
        self._parcels.put(b"")
        for thread in self._threads:
            thread.join()
        self._process.wait()

    def _series(self, series: Series) -> tuple[Any, ...]:
        if (key := id(series)) in self._sent:
            self._sent.move_to_end(key)
            return _recall, (key,)
        self._sent[key] = series
        self._room -= series.values.nbytes
        return _keep, (key, *_bare(series)[1])

    def _feed(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while parcel := self._parcels.get():
                _send(pipe, parcel)

    def _listen(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError), self._process.stdout as pipe:
            # A start-up script of the site may have printed something.
            if pipe.read(len(_START)) == _START.encode():
                self.ready.set()
                while True:
                    reply = _receive(pipe)
                    self.waiting.popleft().set_result(reply)
        self.ready.clear()
        self._gone = True
        self._give_up()

    def _give_up(self) -> None:
        with suppress(IndexError):
            while True:
                self.waiting.popleft().set_result(b"")


def _bare(one: Series | TimeAxis) -> tuple[type, tuple[Any, ...]]:
    """Without the arrays that it has cached."""
    return type(one), tuple(getattr(one, field.name) for field in fields(one))


def _keep(key: int, *parts: Any) -> Series:
    _kept[key] = Series(*parts)
    return _kept[key]


def _recall(key: int) -> Series:
    return _kept[key]


def _send(pipe: IO[bytes], data: bytes) -> None:
    pipe.write(len(data).to_bytes(8))
    pipe.write(data)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(head := pipe.read(8))
    if len(head) < 8 or len(data := pipe.read(size)) < size:
        raise EOFError
    return data


def serve(module: str) -> None:
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    parcels: SimpleQueue[bytes] = SimpleQueue()

    def take() -> None:
        with suppress(EOFError):
            while True:
                parcels.put(_receive(sys.stdin.buffer))
        os._exit(0)  # the sender has ended, or was killed

    Thread(target=take, daemon=True).start()
    import_module(module)
    replies.write(_START.encode())
    replies.flush()
    while True:
        _send(replies, _answer(parcels.get()))


def _answer(parcel: bytes) -> bytes:
    stream = io.BytesIO(parcel)
    for key in pickle.load(stream):
        del _kept[key]
    work, unit, variables = pickle.load(stream)
    # The sender does the unit again, and so meets the error or the warning itself.
    with suppress(Exception), declared(variables), warnings.catch_warnings(record=True) as warned:
        result = pickle.dumps(work(unit), pickle.HIGHEST_PROTOCOL)
        return b"" if warned else result
    return b""
