"""Checking one station. This runs on a thread or on a cluster's worker, and touches no file."""

from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from wxetl.pipeline.pending import Span
from wxetl.qc.reference import Relation
from wxetl.qc.station import Case, examine
from wxetl.registry import CHECKS
from wxetl.series import Neighborhood, runs
from wxetl.stats import storage
from wxetl.warehouse.reading import ALL_TIME

LASTING = [check.name for check in CHECKS.values() if check.lasting]
_FOUND = {
    "series_id": pl.Int32,
    "time": pl.Int64,
    "rule": pl.String,
    "action": pl.String,
    "detail": pl.String,
    "value": pl.Float64,
    "turn": pl.Int32,
}


@dataclass(frozen=True)
class CheckTask:
    case: Case
    #: The stretches to judge, or None for the whole record.
    spans: list[Span] | None
    #: For each variable, its row of wx.relations.
    relations: dict[str, bytes] = field(default_factory=dict)

    @property
    def working_bytes(self) -> int:
        return self.case.hood.working_bytes * 2 // 3


@dataclass(frozen=True)
class Checked:
    series_ids: list[int]
    whole: bool
    covered: list[tuple[int, int, int]]
    found: pl.DataFrame
    breaks: list[dict[str, Any]]
    factors: list[dict[str, Any]]
    relations: list[dict[str, Any]]


def check_one(task: CheckTask) -> Checked:
    hood = task.case.hood
    stored = {name: storage.load(data, Relation) for name, data in task.relations.items()}
    # For a revision far back, the relation of those years is fitted from the years around it.
    serving = {name: one for name, one in stored.items() if task.spans and task.spans[0][0] >= one.since}
    verdict = examine(replace(task.case, whole=task.spans is None, relations=serving))
    ids, seconds = {name: series.series_id for name, series in hood.series.items()}, hood.clock.seconds
    columns: dict[str, list[Any]] = {name: [] for name in _FOUND}
    for turn, one in enumerate(verdict.findings):
        size = one.index.size
        values = (
            verdict.values[one.variable][one.index].tolist() if one.action == "corrected" else [None] * size
        )
        row = (
            [ids[one.variable]] * size,
            seconds[one.index].tolist(),
            [one.rule] * size,
            [one.action] * size,
            one.details,
            values,
            [turn] * size,
        )
        for column, more in zip(columns.values(), row):
            column += more
    found = pl.DataFrame(columns, _FOUND).fill_nan(None)
    if task.spans is not None:
        return Checked(
            list(ids.values()), False, _stretches(hood, task.spans, verdict.findings), found, [], [], []
        )
    breaks: list[dict[str, Any]] = [
        {"series_id": ids[b.variable], "kind": b.kind, "first_time": b.first, "last_time": b.last}
        | {"size": float(b.size), "unit": b.unit, "statistic": b.statistic, "detail": b.detail}
        for b in verdict.breaks
    ]
    factors = [
        {"series_id": ids[w.variable], "first_time": int(seconds[f.first]), "last_time": int(seconds[f.last])}
        | {"factor": f.factor, "outcome": f.outcome, "applied": w.applied, "readings": f.values}
        | {"despiked": f.despiked, "capped": f.capped, "removed": f.removed}
        for w in verdict.factors
        for f in [w.factor]
    ]
    relations = [
        {"series_id": ids[name], "neighbor_ids": one.panel.neighbor_ids, "model": storage.dump(one)}
        for name, one in verdict.relations.items()
    ]
    covered = [(i, *ALL_TIME) for i in ids.values()]
    return Checked(list(ids.values()), True, covered, found, breaks, factors, relations)


def _stretches(hood: Neighborhood, spans: list[Span], findings: list[Any]) -> list[tuple[int, int, int]]:
    """The changed steps, the one before each, and the whole of any lasting fault that reaches into them."""
    clock, out = hood.clock, []
    changed = clock.within_any((first - clock.step, last) for first, last in spans)
    for name, series in hood.series.items():
        mask = changed.copy()
        for one in findings:
            if (
                one.variable == name
                and one.rule in LASTING
                and changed[max(one.index[0] - 15, 0) : one.index[-1] + 15].any()
            ):
                mask[one.index] = True
        out += [
            (series.series_id, int(clock.seconds[a]), int(clock.seconds[b - 1])) for a, b in zip(*runs(mask))
        ]
    return out
