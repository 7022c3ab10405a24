"""wxetl fill"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import polars as pl

from wxetl.config import FillSettings
from wxetl.engine import correlations, tiles
from wxetl.engine.days import propagate
from wxetl.engine.freshness import due, made
from wxetl.engine.freshness.due import Work
from wxetl.engine.freshness.graph import SCHEDULING
from wxetl.engine.freshness.invalidation import follow_changes
from wxetl.engine.job import Job, Run
from wxetl.engine.periods.spans import chosen_entries, fill_spans
from wxetl.engine.tasks import Results
from wxetl.errors import UsageError
from wxetl.fill.ar import RAIN_REASON
from wxetl.fill.limits import AUTO_CANDIDATES, limits_for
from wxetl.registry import METHODS
from wxetl.series import DAY, Key
from wxetl.steps.advice.alone import alone_notes
from wxetl.steps.qc import qc_if_due
from wxetl.steps.results import FillResult
from wxetl.steps.tasks.covariates import Candidates
from wxetl.steps.tasks.estimate import FillTile, margin_s
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.loading import with_times
from wxetl.warehouse.store import Store


def fill(job: Job, stations: list[str] | None, settings: FillSettings) -> FillResult:
    catalog = Catalog(job.change.read())
    spans = fill_spans(catalog, catalog.station_ids(stations), settings)
    if not spans:
        raise UsageError(
            "There is nothing to fill: no chosen station has readings of those variables, or the period lies "
            "outside its record. See 'wxetl status'; to fill beyond a record, give both --start and --end."
        )
    if settings.method == "ar" and settings.variables == ["precip"]:
        raise UsageError(f"--method ar refuses rain: {RAIN_REASON}. Use --method auto.")
    checked = qc_if_due(job) if settings.qc else None
    run, records = job.begin("fill"), catalog.records()
    if not (settings.start or settings.end):
        # Estimates outside the span stay, unless they are out of date: then nothing would ever renew them.
        stale = due.marked(run.store, "filled")
        unfill(
            run.store,
            [
                e.series_id
                for key in spans
                for e in chosen_entries(records[key], settings)
                if e.series_id in stale
            ],
        )
    result = fill_records(job, run, lambda _: dict.fromkeys(spans), {key[0] for key in spans}, settings)
    result.qc, result.warnings = checked, (checked.warnings if checked else []) + result.warnings
    result.refitted, result.notes = [], alone_notes(catalog, {key[0] for key in spans})
    return result


def unfill(store: Store, series_ids: list[int]) -> None:
    if series_ids:
        store.run("fill/clear", ids=series_ids)
        made.forget(store, "filled", series_ids=series_ids)


def fill_records(
    job: Job, run: Run, plan: Callable[[bool], Work], station_ids: set[str], settings: FillSettings
) -> FillResult:
    """`plan` gives the work for daily records or the others. Radiation is derived at `station_ids`, if that is due."""
    tally, done = Tally(), Work()
    # Days made from sub-daily values are neighbours of daily stations, so they have to be final first.
    for daily in (False, True):
        if work := {key: patch for key, patch in plan(daily).items() if (key[1] == DAY) == daily}:
            _Filling(job, run, settings, tally).do(work)
            done |= work
            propagate(job, only_values=True)
    run.store.run("fill/drop_unused_fits")
    result = tally.result(settings.method)
    result.refitted = sorted({key[0] for key, patch in done.items() if patch is None})
    propagate(job, only_values=True)
    derivation = due.derivations(run.store, station_ids, settings.derive)
    by_hand = settings.derive and not job.config.fill.derive
    if any(derivation) or by_hand:
        from wxetl.steps.derive import derive_energy

        result.warnings += derive_energy(
            job, run, sorted(station_ids) if by_hand else derivation.redo, derivation.drop, by_hand
        )
    filled_ids = sorted({key[0] for key in done})
    described = settings.model_dump(exclude_none=True) | {
        "limits": {
            "daily" if step == DAY else "subdaily": asdict(limits_for(settings, step == DAY))
            for _, step in done
        },
        "stations": filled_ids if len(filled_ids) <= 20 else len(filled_ids),
    }
    fitted = sum(patch is None for patch in done.values())
    run.record(described, fitted=fitted, updated=len(done) - fitted, filled=result.filled, left=result.left)
    return result


@dataclass
class Tally:
    #: station_id, variable, gaps, filled and left.
    counts: list[tuple[str, str, int, int, int]] = field(default_factory=list)
    reasons: Counter[str] = field(default_factory=Counter)

    def result(self, method: str) -> FillResult:
        schema = dict.fromkeys(["station_id", "variable"], pl.String) | dict.fromkeys(
            ["gaps", "filled", "left"], pl.Int64
        )
        return FillResult(
            method,
            pl.DataFrame(self.counts, schema, orient="row").sort("station_id", maintain_order=True),
            pl.DataFrame(
                sorted(self.reasons.items(), key=lambda one: (-one[1], one[0])),
                {"reason": pl.String, "left": pl.Int64},
                orient="row",
            ),
        )


class _Filling:
    """Loading, estimating and storing the records of one pass."""

    def __init__(self, job: Job, run: Run, settings: FillSettings, tally: Tally) -> None:
        self.job, self.run, self.store, self.settings, self.tally = job, run, run.store, settings, tally
        self.catalog = Catalog(run.store)
        self.records, self.spans = (
            self.catalog.records(),
            fill_spans(self.catalog, self.catalog.sites, settings),
        )
        self.usual_spans = fill_spans(self.catalog, None, job.config.fill)
        self.candidates = Candidates(self.catalog, settings)

    def entries(self, key: Key) -> list[Entry]:
        return chosen_entries(self.records[key], self.settings)

    def do(self, work: Work) -> None:
        patches = {key: patch for key, patch in work.items() if patch}
        gappy = self._with_gaps(patches)
        if self.settings.method != "auto" and METHODS[self.settings.method].uses_neighbors:
            daily = next(iter(work))[1] == DAY
            self.store.run("neighbors/set_limits", daily=daily, **asdict(limits_for(self.settings, daily)))
            follow_changes(self.store)
            correlations.update(self.job.runner)
        # The published methods keep no model, so they are fitted on the whole record even for one day.
        brief = {key: patches[key] for key in gappy} if self.settings.method == "auto" else {}
        unsettled = self._estimate(brief, in_windows=True)
        rest = {
            key: patch for key, patch in work.items() if patch is None or (key in gappy and key not in brief)
        }
        self._estimate(rest | {key: patches[key] for key in unsettled}, in_windows=False)
        if reached := [
            (entry.series_id, self.spans[key][1]) for key in patches for entry in self.entries(key)
        ]:
            frame = pl.DataFrame(reached, dict.fromkeys(["series_id", "last_time"], pl.Int64), orient="row")
            self.store.run("fill/extend", reached=with_times(frame))
            made.patched(self.store, "filled", [series_id for series_id, _ in reached])

    def _with_gaps(self, patches: Mapping[Key, due.Patch]) -> list[Key]:
        """The records that lack a value in or near one of their stretches."""
        rows = []
        for key, patch in patches.items():
            (first, last), margin = self.spans[key], margin_s(key[1])
            near = {(max(a - margin, first), min(b + margin, last)) for a, b in patch.stretches}
            rows += [(entry.series_id, a, b) for entry in self.entries(key) for a, b in near if a <= b]
        if not rows:
            return []
        frame = pl.DataFrame(
            rows, dict.fromkeys(["series_id", "first_time", "last_time"], pl.Int64), orient="row"
        )
        period = {"first": frame["first_time"].min(), "last": frame["last_time"].max()}
        found = self.store.rows("fill/open_stretches", touched=with_times(frame), **period)
        open_ids = {series_id for (series_id,) in found}
        return [key for key in patches if any(entry.series_id in open_ids for entry in self.entries(key))]

    def _estimate(self, work: Mapping[Key, due.Patch | None], in_windows: bool) -> list[Key]:
        """Gives the records for which the years around their stretches were not enough."""
        targets = []
        for key, patch in work.items():
            whole = tiles.Target(
                self.records[key], tiles.record_times(self.records[key], *self.spans[key]), patch
            )
            targets += tiles.windows(whole.entries, whole.times, patch) if patch and in_windows else [whole]
        if not targets:
            return []
        place = self.job.runner.place(*tiles.cost(targets, min(AUTO_CANDIDATES, len(self.catalog.sites))))
        tasks = (
            FillTile(
                *self.candidates.with_daily(tile),
                {target.key: self.spans[target.key] for target in tile.targets},
                self.job.config,
                self.settings,
                self.run.run_id,
            )
            for tile in tiles.tiles(targets, self.catalog, self.candidates, place.tiles_for)
        )
        stored = [
            self._store(results) for results in self.job.runner.run("Filling", tasks, len(targets), place)
        ]
        series, reasons = (pl.concat(frames) for frames in zip(*stored))
        unsettled = series.filter(state="unsettled")["series_id"].to_list()
        counted = ~pl.col("series_id").is_in(unsettled)
        totals = series.filter(counted).group_by("series_id", maintain_order=True).agg(pl.sum("gaps", "left"))
        for series_id, gaps, left in totals.rows():
            entry = self.catalog.entries[series_id]
            self.tally.counts.append((entry.station_id, entry.variable, gaps, gaps - left, left))
        for _, reason, left in reasons.filter(counted).rows():
            self.tally.reasons[reason] += left
        return list(dict.fromkeys(self.catalog.entries[series_id].key for series_id in unsettled))

    def _store(self, results: Results) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Gives their tables of series and of reasons."""
        store, series = self.store, results["series"].frame()
        store.run(
            "fill/replace", covered=results["covered"], estimates=results["estimates"], run_id=self.run.run_id
        )
        if results.rows("fits"):
            store.append("wx.fits", results["fits"])
        if fitted := series.filter(state="fitted").select("series_id", "reach_km", "modelled").rows():
            store.run("fill/replace_models", fitted=results["models"])
            made.record(store, "filled", (self._made(*row) for row in fitted), self._by_hand())
        return series, results["reasons"].frame()

    def _made(self, series_id: int, reach_km: float | None, modelled: bool) -> made.Made:
        """It is complete unless older estimates are left outside the span."""
        entry = self.catalog.entries[series_id]
        first, last = self.spans[entry.key]
        extent = (first, last)
        if entry.filled_from is not None and entry.filled_to is not None:
            extent = (min(first, entry.filled_from), max(last, entry.filled_to))
        complete, own_span = extent == (first, last), extent != self.usual_spans.get(entry.key)
        return made.Made(entry.station_id, series_id, first, last, reach_km, complete, own_span, modelled)

    def _by_hand(self) -> dict[str, Any]:
        usual, given = (
            one.model_dump(exclude=set(SCHEDULING)) for one in (self.job.config.fill, self.settings)
        )
        return {key: value for key, value in given.items() if value != usual[key]}
