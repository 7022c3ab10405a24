"""What the steps of one writing command share."""

import json
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Protocol, TypeVar

from wxetl import __version__
from wxetl.budget import Budget
from wxetl.config import Config
from wxetl.warehouse.file import Change
from wxetl.warehouse.store import Store


class Unit(Protocol):
    @property
    def working_bytes(self) -> int:
        """Roughly the most memory that working on it takes."""


T = TypeVar("T", bound=Unit)
R = TypeVar("R")
#: Called with a step's name, the units done and the units in all.
Progress = Callable[[str, int, int], None]


def in_threads(work: Callable[[T], R], units: Iterable[T], budget: Budget) -> Iterator[R]:
    """Results in the order of the units. No more are in hand at once than fit the budget."""
    from threadpoolctl import threadpool_limits

    # One BLAS thread a worker: faster for many small problems, and the sums do not depend on the cores.
    with threadpool_limits(1), ThreadPoolExecutor(budget.threads) as pool:
        pending: deque[tuple[Future[R], int]] = deque()
        try:
            for unit in units:
                size = unit.working_bytes
                while pending and (
                    len(pending) > 3 * budget.threads
                    or size + sum(held for _, held in pending) > budget.work_bytes
                ):
                    yield pending.popleft()[0].result()
                pending.append((pool.submit(work, unit), size))
            while pending:
                yield pending.popleft()[0].result()
        finally:
            pool.shutdown(cancel_futures=True)


@dataclass
class Run:
    """A row of the runs table in the making."""

    store: Store
    command: str
    began: float
    run_id: int = field(init=False)

    def __post_init__(self) -> None:
        self.run_id = self.store.value("meta/next_run_id")

    def record(self, settings: dict[str, Any], **counts: int) -> None:
        self.store.run(
            "meta/add_run",
            run_id=self.run_id,
            command=self.command,
            settings=json.dumps(settings, default=str, ensure_ascii=False),
            version=__version__,
            counts=json.dumps(counts),
            started_at=datetime.fromtimestamp(int(self.began), UTC).replace(tzinfo=None),
            seconds=round(time.time() - self.began, 2),
        )


@dataclass
class Job:
    change: Change
    config: Config
    #: The warehouse's folder.
    home: Path
    progress: Progress
    #: Carries what wxetl.toml says of stations into the warehouse. Without that file, they stay as they are.
    settle_stations: Callable[[], None] = lambda: None

    @property
    def stored(self) -> Store | None:
        """The warehouse as it stands; None before its first ingest."""
        return self.change.read() if self.change.exists else None

    def begin(self, command: str) -> Run:
        began = time.time()
        return Run(self.change.write(), command, began)

    def map(self, label: str, work: Callable[[T], R], units: Iterable[T], total: int) -> Iterator[R]:
        self.progress(label, 0, total)
        if self.config.scheduler:
            from wxetl.pipeline.cluster import on_cluster

            results = on_cluster(work, units, self.config.scheduler, self.config.budget.work_bytes)
        else:
            results = in_threads(work, units, self.config.budget)
        for done, result in enumerate(results, 1):
            yield result
            self.progress(label, done, total)
