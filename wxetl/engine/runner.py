"""Running tasks in this process, beside worker processes, or on a cluster."""

from __future__ import annotations

import shutil
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextvars import copy_context
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from math import inf
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

from wxetl.budget import Budget
from wxetl.engine.tasks import Results, Task, Written, perform, perform_elsewhere, write
from wxetl.errors import WarehouseError
from wxetl.warehouse.file import Change
from wxetl.warehouse.reading import forget_series
from wxetl.warehouse.store import Store

if TYPE_CHECKING:
    from wxetl.engine.cluster import Cluster
    from wxetl.engine.workers import Workers

#: Called with a step's name, the units done and the units in all.
Progress = Callable[[str, int, int], None]
#: The CPU seconds of work from which it pays to start worker processes, and to use those that are running.
WORTH_STARTING_S, WORTH_SHARING_S = 5.0, 1.0
#: With so many tiles for each worker, they end together even if one is slow.
_TILES_A_WORKER = 3


@dataclass(frozen=True)
class Placement:
    """Where the tasks of one step run."""

    #: None is this process.
    pool: Workers | Cluster | None
    slots: int
    #: That of each task.
    budget: Budget

    def tiles_for(self, values: int) -> int:
        count = max(-(-values // self.budget.tile_values), _TILES_A_WORKER * self.slots if self.pool else 1)
        return -(-count // self.slots) * self.slots


class Runner:
    """It keeps the worker processes, or the connection to the cluster, for one command."""

    def __init__(self, change: Change, budget: Budget, scheduler: str | None, progress: Progress) -> None:
        self.change, self.budget, self.scheduler, self.progress = change, budget, scheduler, progress
        self._workers: Workers | None = None
        self._numbers = count()
        #: The command has already changed the stored sums of pairs.
        self.pairs_updated = False

    @cached_property
    def cluster(self) -> Cluster:
        from wxetl.engine.cluster import Cluster

        assert self.scheduler
        return Cluster(self.scheduler, self.budget.work_bytes)

    def close(self) -> None:
        if self._workers:
            self._workers.close()
        if "cluster" in vars(self):
            self.cluster.close()

    def place(self, seconds: float, working_bytes: int = 0, portable: bool = True) -> Placement:
        """For work of so many CPU `seconds`, whose largest unit takes so much memory."""
        if self.scheduler and (portable or seconds >= WORTH_SHARING_S):
            return Placement(self.cluster, self.cluster.slots, Budget(self.budget.limit_bytes, 1))
        slots = self.budget.workers(working_bytes)
        if self._workers and self._workers.slots >= slots:  # their memory is needed
            self._workers.close()
            self._workers = None
        slots = self._workers.slots + 1 if self._workers else slots
        if slots > 1 and seconds >= min(WORTH_STARTING_S, WORTH_SHARING_S if self._workers else inf):
            from wxetl.engine.workers import Workers, available

            if available():
                self._workers = self._workers or Workers(slots - 1)
                return Placement(self._workers, slots, self.budget.of_worker(slots))
        return Placement(None, 1, self.budget)

    def run(self, label: str, tasks: Iterable[Task], stations: int, place: Placement) -> Iterator[Results]:
        """Run all the tasks, and then give their results in their order, as many at a time as can be stored at once."""
        written: list[Written] = []
        self.progress(label, 0, stations)
        done, folders = 0, (self.change.folder / f"task{n}" for n in self._numbers)
        for one in self._written(zip(tasks, folders), place):
            written.append(one)
            self.progress(label, done := done + one.stations, stations)
        batches, rows = defaultdict(list), 0
        for one in sorted(written, key=lambda one: int(one.folder.name.removeprefix("task"))):
            batches[rows // self.budget.values].append(one)
            rows += sum(one.rows.values())
        for batch in batches.values():
            yield Results(batch)
            for one in batch:
                shutil.rmtree(one.folder, ignore_errors=True)

    def _written(self, tasks: Iterable[tuple[Task, Path]], place: Placement) -> Iterator[Written]:
        from threadpoolctl import threadpool_limits

        store = self.change.write()
        try:
            with threadpool_limits(1):  # as in a worker, so that the sums are the same
                if place.pool is None:
                    yield from (perform(task, store, folder) for task, folder in tasks)
                else:
                    with store.shared() as path:
                        spread = _beside_workers if place.pool is self._workers else _on_cluster
                        yield from spread(tasks, place, store, path)
        finally:
            forget_series()


def _beside_workers(
    tasks: Iterable[tuple[Task, Path]], place: Placement, store: Store, path: Path
) -> Iterator[Written]:
    """This process takes tasks too, so it works while the others start. A thread waits on each of those."""
    rest, turn, ended = iter(tasks), threading.Lock(), SimpleQueue[Written | BaseException | None]()

    def take() -> tuple[Task, Path] | None:
        with turn:
            return next(rest, None)

    def feed(one: tuple[Task, Path] | None) -> None:
        assert place.pool is not None
        try:
            while one:
                for _, written in place.pool.map(
                    [(None, (perform_elsewhere, one[0], path, place.budget, one[1]))]
                ):
                    ended.put(written or WarehouseError(f"A worker process cannot write in {one[1].parent}."))
                one = take()
            ended.put(None)
        except BaseException as error:
            ended.put(error)

    # Planning the first task reads all that the plans need of the warehouse, so the threads never touch it.
    own, feeding = take(), place.slots - 1
    for _ in range(feeding):
        threading.Thread(target=copy_context().run, args=(feed, take()), daemon=True).start()
    while own or feeding:
        if own and ended.empty():
            with store.within(place.budget):
                written = perform(own[0], store, own[1])
            yield written
            own = take()
        elif (outcome := ended.get()) is None:
            feeding -= 1
        elif isinstance(outcome, BaseException):
            raise outcome
        else:
            yield outcome


def _on_cluster(
    tasks: Iterable[tuple[Task, Path]], place: Placement, store: Store, path: Path
) -> Iterator[Written]:
    assert place.pool is not None
    unseen: list[tuple[Task, Path]] = []
    rest = iter(tasks)

    def calls() -> Iterator[tuple[Any, tuple[Any, ...]]]:
        for task, folder in rest:
            yield (task, folder), (perform_elsewhere, task, path, place.budget, folder)
            if unseen:
                return

    for one, written in place.pool.map(calls()):
        if written is None:
            unseen.append(one)
        else:
            yield written

    # Without a shared folder, the inputs and the results travel through the scheduler.
    def carried() -> Iterator[tuple[Any, tuple[Any, ...]]]:
        for task, folder in chain(unseen, rest):
            if task.portable:
                yield (task, folder), (task.compute, list(task.read(store)))
            else:
                local.append(perform(task, store, folder))

    local: list[Written] = []
    for (task, folder), tables in place.pool.map(carried()):
        yield write(task, tables, folder)
    yield from local
