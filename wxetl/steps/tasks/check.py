"""Checking the stations of one tile."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from wxetl.config import QcSettings
from wxetl.engine.freshness.due import Patch
from wxetl.engine.freshness.made import reach_km
from wxetl.engine.neighborhoods import neighborhoods
from wxetl.engine.periods.spans import day_bounds
from wxetl.engine.tasks import Tables, Task
from wxetl.engine.tiles import Tile
from wxetl.model import storage
from wxetl.model.reference import CANDIDATES, REACH_KM
from wxetl.qc.findings import Finding, score_of
from wxetl.qc.limits import Beyond
from wxetl.qc.station import Case, SeriesModel, Verdict, examine
from wxetl.registry import CHECKS
from wxetl.series import ALL_TIME, Key, Mask, Span, TimeAxis, runs
from wxetl.steps.tasks.rules import published_limits, skipped_rules
from wxetl.warehouse.loading import with_times
from wxetl.warehouse.reading import SeriesReader
from wxetl.warehouse.store import Store

_LASTING = [check.name for check in CHECKS.values() if check.lasting]
#: Gauge faults show only on wet days, so their flags up to so many days apart are merged.
_HABITS, _HABIT_DAYS = ("counter", "accumulated", "repeated"), 62
#: A reading is judged against the station's usual departure over so many steps on either side, or over a day.
_MARGIN = 15
_PERIOD = {"series_id": pl.Int32, "first_time": pl.Int64, "last_time": pl.Int64}
#: Times are in seconds. `covered` is where `found` takes the place of earlier findings. The state of a series is
#: fitted, patched, or unsettled if its window was not enough. Only a fit gives rows of the last three tables.
TABLES: dict[str, dict[str, Any]] = {
    "found": {
        "series_id": pl.Int32, "time": pl.Int64, "rule": pl.String, "action": pl.String, "detail": pl.String,
        "value": pl.Float64, "turn": pl.Int32, "score": pl.Float64, "expected": pl.Float64, "span": pl.Int32,
        "explanation": pl.String, "extreme": pl.Float32,
    },
    "covered": _PERIOD,
    "series": _PERIOD | {"state": pl.String, "reach_km": pl.Float64, "suspect_as_gap": pl.Boolean},
    "breaks": _PERIOD | {
        "kind": pl.String, "size": pl.Float64, "unit": pl.String, "statistic": pl.Float64, "detail": pl.String,
        "score": pl.Float64, "remedy": pl.String,
    },
    "factors": _PERIOD | {
        "factor": pl.Float64, "outcome": pl.String, "applied": pl.Boolean, "readings": pl.Int64, "despiked": pl.Int64,
        "capped": pl.Int64, "removed": pl.Int64,
    },
    "relations": {"series_id": pl.Int32, "neighbor_ids": pl.List(pl.String), "model": pl.Binary},
}  # fmt: skip
_Rows = dict[str, list[tuple[Any, ...]]]


class _Record(NamedTuple):
    case: Case
    patch: Patch | None
    #: For each variable: its stored model, and the times and actions of the lasting faults on record.
    models: dict[str, bytes]
    lasting: dict[str, set[tuple[int, str]]]


@dataclass(frozen=True)
class CheckTile(Task):
    tile: Tile
    #: These and the rows of `rules.edit_table` are for the stations around too, whose edited values are compared.
    settings: dict[Key, QcSettings]
    edits: pl.DataFrame

    @property
    def stations(self) -> int:
        return len(self.tile.targets)

    def read(self, snapshot: Store) -> Iterator[pl.DataFrame | _Record]:
        """First the findings of people and agencies, and then each record."""
        tile, entries = self.tile, self.tile.entries
        snapshot.run(
            "qc/prepare", manual=with_times(self.edits), rules=skipped_rules(tile.catalog, self.settings)
        )
        among = {
            "ids": [entry.series_id for entry in entries],
            "first": tile.window[0],
            "last": tile.window[1],
        }
        yield snapshot.frame("qc/given", **among)
        beyond, lasting, models = defaultdict(list), defaultdict(set), {}
        for series_id, second, *row in snapshot.rows(
            "qc/limits", **among, published=published_limits(entries, self.settings)
        ):
            beyond[series_id].append((second, Beyond(*row)))
        if any(target.patch for target in tile.targets):
            models = dict(snapshot.rows("qc/relations", **among))
            for series_id, second, action in snapshot.rows("qc/lasting", **among, rules=_LASTING):
                lasting[series_id].add((second, action))
        accepted = defaultdict(list)
        for series_id, first, last in self.edits.filter(verdict="accept").select(*_PERIOD).rows():
            accepted[series_id].append((first, last))
        reader = SeriesReader(snapshot, tile.catalog, "qc/values", tile.window, "qc/totals", tile.step_id)
        for target, neighborhood in neighborhoods(tile, reader):
            times, settings, station_id = neighborhood.times, self.settings[target.key], target.key[0]
            ids = {entry.variable: entry.series_id for entry in target.entries}
            case = Case(
                neighborhood,
                {name: settings.checks_for(station_id, name) for name in ids},
                {
                    name: {
                        (at - times.start) // times.step: one
                        for at, one in beyond[i]
                        if times.start <= at <= times.last
                    }
                    for name, i in ids.items()
                },
                {name: times.within_any(accepted[i]) for name, i in ids.items() if i in accepted},
                {
                    option: times.within_any(
                        day_bounds(p.start, p.end, target.entries[0])
                        for p in settings.periods_for(station_id, option)
                    )
                    for option in ("rh", "rs")
                },
                whole=target.patch is None,
            )
            stored = {name: models[i] for name, i in ids.items() if target.patch and i in models}
            yield _Record(case, target.patch, stored, {name: lasting[i] for name, i in ids.items()})

    def compute(self, inputs: Iterable[Any]) -> Tables:
        rows: _Rows = {name: [] for name in TABLES}
        given = next(records := iter(inputs))
        for record in records:
            _check(record, rows)
        tables = {name: table_of(name, own) for name, own in rows.items()}
        return tables | {"found": pl.concat([tables["found"], given], how="vertical_relaxed")}


def table_of(name: str, rows: list[tuple[Any, ...]]) -> pl.DataFrame:
    return with_times(pl.DataFrame(rows, TABLES[name], orient="row").fill_nan(None))


def _check(record: _Record, rows: _Rows) -> None:
    case, patch = record.case, record.patch
    # Its time axis gathers arrays, which must go when the station is done.
    times = replace(case.neighborhood.times)
    models = {name: storage.load(data, SeriesModel) for name, data in record.models.items()}
    verdict = examine(replace(case, neighborhood=replace(case.neighborhood, times=times), models=models))
    ids = {name: series.series_id for name, series in case.neighborhood.series.items()}
    state = (
        "fitted" if patch is None else "patched" if _agrees(record, verdict.findings, times) else "unsettled"
    )
    for name, series_id in ids.items():
        reach = reach_km(case.neighborhood.neighbors[name], REACH_KM, CANDIDATES)
        rows["series"].append(
            (series_id, times.start, times.last, state, reach, case.settings[name].suspect == "gap")
        )
    if state == "unsettled":
        return
    rows["found"] += _found(verdict, ids, times)
    if patch is None:
        _add_fit(verdict, ids, times, rows)
        return
    for name, series_id in ids.items():
        begins, ends = runs(_judged_anew(record, name, verdict.findings, patch.stretches, times))
        rows["covered"] += [(series_id, *map(int, times.seconds[[a, b - 1]])) for a, b in zip(begins, ends)]


def _add_fit(verdict: Verdict, ids: dict[str, int], times: TimeAxis, rows: _Rows) -> None:
    rows["covered"] += [(series_id, *ALL_TIME) for series_id in ids.values()]
    for b in verdict.breaks:
        size, score = b.size and float(b.size), float(score_of(b.strength))
        rows["breaks"].append(
            (ids[b.variable], b.first, b.last, b.kind, size, b.unit, b.statistic, b.detail, score, b.remedy)
        )
    for one in verdict.factors:
        f, period = one.factor, times.seconds[[one.factor.first, one.factor.last]].tolist()
        counts = f.values, f.despiked, f.capped, f.removed
        rows["factors"].append((ids[one.variable], *period, f.factor, f.outcome, one.applied, *counts))
    for name, model in verdict.models.items():
        rows["relations"].append(
            (ids[name], model.relation and model.relation.panel.neighbor_ids, storage.dump(model))
        )


def _found(verdict: Verdict, ids: dict[str, int], times: TimeAxis) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = []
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
    return rows


def _lasting(findings: list[Finding], name: str, times: TimeAxis) -> set[tuple[int, str]]:
    own = (one for one in findings if one.variable == name and one.rule in _LASTING)
    return {(second, one.action) for one in own for second in times.seconds[one.index].tolist()}


def _agrees(record: _Record, findings: list[Finding], times: TimeAxis) -> bool:
    """Whether the window has the lasting faults around its old stretches that the whole record had."""
    assert record.patch is not None
    old = [span for span in record.patch.stretches if span[0] <= record.patch.old_to]
    for name, before in record.lasting.items() if old else ():
        if differing := [second for second, _ in before ^ _lasting(findings, name, times)]:
            judged = _judged_anew(record, name, findings, old, times)
            if np.isin(times.seconds[judged], differing).any():
                return False
    return True


def _judged_anew(
    record: _Record, name: str, findings: list[Finding], spans: list[Span], times: TimeAxis
) -> Mask:
    """The steps around the changes, and the whole of any lasting fault there, be it on record or found now."""
    margin = max(_MARGIN, times.per_day)
    near = times.within_any((a - margin * times.step, b + margin * times.step) for a, b in spans)
    if not (faults := record.lasting[name] | _lasting(findings, name, times)):
        return near
    steps, judged = np.flatnonzero(np.isin(times.seconds, [second for second, _ in faults])), near.copy()
    reach = _HABIT_DAYS * times.per_day * any(f.variable == name and f.rule in _HABITS for f in findings)
    for fault in np.split(steps, np.flatnonzero(np.diff(steps) > max(margin, reach)) + 1):
        if fault.size and near[fault[0] : fault[-1] + 1].any():
            judged[fault[0] : fault[-1] + 1] = True
    return judged
