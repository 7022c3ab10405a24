"""Checking one station. This may run in another process or on a cluster's worker, so it touches no file."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from wxetl.engine.freshness.made import Made, reach_km
from wxetl.model import storage
from wxetl.model.reference import CANDIDATES, REACH_KM, Relation
from wxetl.qc.findings import Finding, score_of
from wxetl.qc.station import Case, Verdict, examine
from wxetl.registry import CHECKS
from wxetl.series import Key, Mask, Span, TimeAxis, runs
from wxetl.warehouse.reading import ALL_TIME

LASTING = [check.name for check in CHECKS.values() if check.lasting]
_HABITS = ("counter", "accumulated", "repeated")
_FOUND = {
    "series_id": pl.Int32,
    "time": pl.Int64,
    "rule": pl.String,
    "action": pl.String,
    "detail": pl.String,
    "value": pl.Float64,
    "turn": pl.Int32,
    "score": pl.Float64,
    "expected": pl.Float64,
    "span": pl.Int32,
    "explanation": pl.String,
    "extreme": pl.Float32,
}


@dataclass(frozen=True)
class CheckTask:
    case: Case
    #: The stretches that changed, or None for the whole record.
    spans: list[Span] | None
    #: For each variable, its row of wx.relations, and the times at which lasting faults are on record.
    relations: dict[str, bytes] = field(default_factory=dict)
    lasting: dict[str, list[int]] = field(default_factory=dict)

    @property
    def working_bytes(self) -> int:
        return self.case.neighborhood.working_bytes * 2 // 3


@dataclass(frozen=True)
class Checked:
    key: Key
    series_ids: list[int]
    #: series_id, first and last: where `found` takes the place of earlier findings.
    covered: list[tuple[int, int, int]]
    found: pl.DataFrame
    #: The series whose suspect readings become gaps.
    suspect_as_gap: list[int]
    #: Rows of the tables of these names. Only the check of a whole record gives any.
    made: list[Made] = field(default_factory=list)
    breaks: list[dict[str, Any]] = field(default_factory=list)
    factors: list[dict[str, Any]] = field(default_factory=list)
    relations: list[dict[str, Any]] = field(default_factory=list)


def no_findings() -> pl.DataFrame:
    return pl.DataFrame(schema=_FOUND)


def check_one(task: CheckTask) -> Checked:
    neighborhood, seconds = task.case.neighborhood, task.case.neighborhood.times.seconds
    stored = {name: storage.load(data, Relation) for name, data in task.relations.items()}
    verdict = examine(replace(task.case, whole=task.spans is None, relations=stored))
    key, ids = (
        (neighborhood.site.station_id, neighborhood.times.step),
        {name: s.series_id for name, s in neighborhood.series.items()},
    )
    found = _rows(verdict, ids, neighborhood.times)
    gaps = [i for name, i in ids.items() if task.case.settings[name].suspect == "gap"]
    if task.spans is not None:
        covered = [
            (series_id, int(seconds[a]), int(seconds[b - 1]))
            for name, series_id in ids.items()
            for a, b in zip(*runs(_judged_anew(task, name, verdict.findings)))
        ]
        return Checked(key, list(ids.values()), covered, found, gaps)
    made = [
        Made(
            key[0],
            i,
            neighborhood.times.start,
            neighborhood.times.last,
            reach_km(neighborhood.neighbors[name], REACH_KM, CANDIDATES),
        )
        for name, i in ids.items()
    ]
    breaks: list[dict[str, Any]] = [
        {"series_id": ids[b.variable], "kind": b.kind, "first_time": b.first, "last_time": b.last}
        | {"size": b.size and float(b.size), "unit": b.unit, "statistic": b.statistic, "detail": b.detail}
        | {"score": float(score_of(b.strength)), "remedy": b.remedy}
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
    covered = [(series_id, *ALL_TIME) for series_id in ids.values()]
    return Checked(key, list(ids.values()), covered, found, gaps, made, breaks, factors, relations)


def _rows(verdict: Verdict, ids: dict[str, int], times: TimeAxis) -> pl.DataFrame:
    rows: list[tuple[object, ...]] = []
    for turn, one in enumerate(verdict.findings):
        name, corrected = one.variable, one.action == "corrected"
        columns = (times.seconds, verdict.values[name], verdict.expected[name], verdict.extremes[name])
        words = one.explanation or (
            CHECKS[one.rule].explanation if one.rule in CHECKS else "a drifting sensor"
        )
        for n, detail, score, second, value, expected, extreme in zip(
            one.index.tolist(),
            one.details,
            one.scores.tolist(),
            *(column[one.index].tolist() for column in columns),
        ):
            new, span = (value, verdict.lengths[name].get(n)) if corrected else (None, None)
            flag = ids[name], second, one.rule, one.action, detail, new, turn, score
            rows.append((*flag, expected, span, words, extreme))
    return pl.DataFrame(rows, _FOUND, orient="row").fill_nan(None)


def _judged_anew(task: CheckTask, name: str, findings: list[Finding]) -> Mask:
    """The steps around the changes, and the whole of any lasting fault there, be it on record or found now."""
    times = task.case.neighborhood.times
    # A reading is judged against the station's usual departure over this many steps on either side.
    margin = max(15, times.per_day)
    near = times.within_any((a - margin * times.step, b + margin * times.step) for a, b in task.spans or ())
    faulty = np.isin(times.seconds, task.lasting.get(name, []))
    for one in findings:
        if one.variable == name and one.rule in LASTING:
            faulty[one.index] = True
    # Gauge faults show only on wet days, so flags up to 62 days apart are merged.
    reach = 62 * times.per_day if any(f.variable == name and f.rule in _HABITS for f in findings) else 0
    steps, judged = np.flatnonzero(faulty), near.copy()
    for fault in np.split(steps, np.flatnonzero(np.diff(steps) > max(margin, reach)) + 1):
        if fault.size and near[fault[0] : fault[-1] + 1].any():
            judged[fault[0] : fault[-1] + 1] = True
    return judged
