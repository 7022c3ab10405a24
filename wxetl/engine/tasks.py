"""A task reads a snapshot of the warehouse, and writes its results as Parquet. The command only plans, and appends."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from wxetl.budget import Budget
from wxetl.errors import WarehouseError
from wxetl.files.owner import hand_over
from wxetl.warehouse.store import Parquet, Store

if TYPE_CHECKING:
    import polars as pl


#: A task's results, by the name of their table.
Tables = dict[str, "pl.DataFrame"]


class Task(ABC):
    #: Whether most of its work is in `compute`, so that a worker that cannot see the snapshot is of use.
    portable = True

    @property
    @abstractmethod
    def stations(self) -> int:
        """How many it has, for the progress bar."""

    @abstractmethod
    def read(self, snapshot: Store) -> Iterable[Any]:
        """All that `compute` needs of the warehouse."""

    @abstractmethod
    def compute(self, inputs: Iterable[Any]) -> Tables:
        """This touches no file."""


class Written(NamedTuple):
    """A task's folder, the rows of each table in it, and its stations."""

    folder: Path
    rows: dict[str, int]
    stations: int


def write(task: Task, tables: Tables, folder: Path) -> Written:
    import polars as pl

    try:
        folder.mkdir(exist_ok=True)
        hand_over(folder, folder.parent, mode=True)  # a worker may be another user than the one who clears it
        for name, frame in tables.items():
            frame.write_parquet(folder / f"{name}.parquet", compression="lz4", statistics=False)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise WarehouseError(
            f"Cannot write results in {folder.parent}: {getattr(error, 'strerror', None) or error}. If the disk is "
            "full, free some space; nothing was changed."
        ) from None
    return Written(folder, {name: frame.height for name, frame in tables.items()}, task.stations)


def perform(task: Task, snapshot: Store, folder: Path) -> Written:
    return write(task, task.compute(task.read(snapshot)), folder)


def perform_elsewhere(task: Task, snapshot: Path, budget: Budget, folder: Path) -> Written | None:
    """None if this machine does not have the command's folder."""
    if not os.access(snapshot, os.R_OK) or not os.access(folder.parent, os.W_OK):
        return None
    with Store(snapshot, budget, write=False) as store:
        return perform(task, store, folder)


@dataclass(frozen=True)
class Results:
    """Of some tasks, to be stored together."""

    written: list[Written]

    def rows(self, table: str) -> int:
        return sum(one.rows[table] for one in self.written)

    def __getitem__(self, table: str) -> Parquet:
        """With no rows at all, it is one empty file, which gives a query the columns."""
        some = [one for one in self.written if one.rows[table]] or self.written[:1]
        return Parquet([one.folder / f"{table}.parquet" for one in some])
