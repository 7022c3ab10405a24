"""What the steps of one writing command share."""

import json
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from wxetl import __version__
from wxetl.config import Config
from wxetl.engine.runner import Progress, Runner
from wxetl.engine.settings.project import Project
from wxetl.engine.threads import Work, in_threads
from wxetl.warehouse.file import Change
from wxetl.warehouse.store import Store

T = TypeVar("T", bound=Work)
R = TypeVar("R")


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
    project: Project
    #: The warehouse's folder.
    home: Path
    progress: Progress
    runner: Runner

    @property
    def config(self) -> Config:
        return self.project.config

    @property
    def stored(self) -> Store | None:
        """The warehouse as it stands; None before its first ingest."""
        return self.change.read() if self.change.exists else None

    def begin(self, command: str) -> Run:
        began = time.time()
        return Run(self.change.write(), command, began)

    def map(self, label: str, work: Callable[[T], R], units: Iterable[T], total: int) -> Iterator[R]:
        """For units that carry their data, such as a grid's. Their arrays are long, which suits threads."""
        self.progress(label, 0, total)
        if self.config.scheduler:
            results: Iterator[R] = (
                one for _, one in self.runner.cluster.map((None, (work, u)) for u in units)
            )
        else:
            results = in_threads(work, units, self.config.budget)
        for done, result in enumerate(results, 1):
            yield result
            self.progress(label, done, total)
