"""wxetl fill"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import polars as pl

from wxetl.config import FillSettings
from wxetl.engine.days import settle
from wxetl.engine.freshness import due, made
from wxetl.engine.freshness.due import Work
from wxetl.engine.freshness.graph import SCHEDULING
from wxetl.engine.job import Job, Run
from wxetl.engine.neighborhoods import Target, neighborhoods, record_times, times_around
from wxetl.engine.periods.spans import chosen_entries, fill_spans
from wxetl.errors import UsageError
from wxetl.fill.ar import RAIN_REASON
from wxetl.fill.limits import limits_for
from wxetl.series import DAY, Key
from wxetl.steps.advice.alone import alone_notes
from wxetl.steps.qc import qc_if_due
from wxetl.steps.results import FillResult
from wxetl.steps.tasks.covariates import DailyCompany, find_neighbors, with_guides
from wxetl.steps.tasks.estimate import Filled, FillTask, fill_one, margin_s
from wxetl.warehouse import models
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.loading import with_times
from wxetl.warehouse.reading import ALL_TIME, SeriesReader
from wxetl.warehouse.store import Store

_FLUSH_STATIONS = 200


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
            settle(job, only_values=True)
    run.store.run("fill/drop_unused_fits")
    result = tally.result(settings.method)
    result.refitted = sorted({key[0] for key, patch in done.items() if patch is None})
    settle(job, only_values=True)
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
            pl.DataFrame(self.reasons.most_common(), {"reason": pl.String, "left": pl.Int64}, orient="row"),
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

    def entries(self, key: Key) -> list[Entry]:
        return chosen_entries(self.records[key], self.settings)

    def do(self, work: Work) -> None:
        patches = {key: patch for key, patch in work.items() if patch}
        gappy = self._with_gaps(patches)
        # The published methods keep no model, so they are fitted on the whole record even for one day.
        brief = {key: patches[key] for key in gappy} if self.settings.method == "auto" else {}
        unsettled = self._estimate(brief, whole_clock=False)
        rest = {
            key: patch for key, patch in work.items() if patch is None or (key in gappy and key not in brief)
        }
        self._estimate(rest | {key: patches[key] for key in unsettled}, whole_clock=True)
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
        found = self.store.rows(
            "fill/open_stretches", touched=with_times(frame), first=frame["first_time"].min()
        )
        open_ids = {series_id for (series_id,) in found}
        return [key for key in patches if any(entry.series_id in open_ids for entry in self.entries(key))]

    def _estimate(self, work: Mapping[Key, due.Patch | None], whole_clock: bool) -> list[Key]:
        """Gives the records for which the years around their stretches were not enough."""
        pending: list[Filled] = []
        unsettled = []
        tasks = self._tasks(work, whole_clock)
        for one in self.job.map("Filling", fill_one, tasks, len(work), stations=True) if work else ():
            if not isinstance(one, Filled):
                unsettled.append(one)
                continue
            pending.append(one)
            if (
                len(pending) >= _FLUSH_STATIONS
                or sum(p.estimates.height for p in pending) > self.store.budget.rows // 2
            ):
                self._store(pending)
                pending = []
        self._store(pending)
        return unsettled

    def _tasks(self, work: Mapping[Key, due.Patch | None], whole_clock: bool) -> Iterator[FillTask]:
        whole = {key: record_times(self.records[key], *self.spans[key]) for key in work}
        targets = [
            Target(
                self.records[key],
                times_around(whole[key], patch.stretches) if patch and not whole_clock else whole[key],
            )
            for key, patch in work.items()
        ]
        stored: dict[Key, bytes] = {}

        def find(entries: list[Entry]) -> pl.DataFrame:
            step = entries[0].step
            if ids := sorted({e.station_id for e in entries if work[e.station_id, step]}):
                stored.update(models.of(self.store, ids, step))
            return find_neighbors(self.store, reader, entries, self.settings)

        reader = SeriesReader(
            self.store, self.catalog, window=(min(t.times.start for t in targets) - 2 * DAY, ALL_TIME[1])
        )
        company = DailyCompany(self.store, self.catalog, reader, self.job.config, self.settings)
        for neighborhood in map(company.added, neighborhoods(targets, self.catalog, reader, find)):
            if self.settings.method == "auto":
                neighborhood = with_guides(neighborhood, self.catalog, reader, self.job.config, self.settings)
            key = (neighborhood.site.station_id, neighborhood.times.step)
            names, cut = [entry.variable for entry in self.entries(key)], neighborhood.times != whole[key]
            yield FillTask(
                neighborhood, names, self.spans[key], self.settings, work[key], stored.pop(key, None), cut
            )

    def _store(self, results: list[Filled]) -> None:
        if not results:
            return
        store, run_id = self.store, self.run.run_id
        columns = dict.fromkeys(["series_id", "first_time", "last_time"], pl.Int64)
        covered = pl.DataFrame([row for one in results for row in one.covered], columns, orient="row")
        store.run("fill/replace", covered=with_times(covered), run_id=run_id)
        for table, name in (("wx.estimates", "estimates"), ("wx.fits", "fits")):
            store.append(
                table, pl.concat([getattr(one, name) for one in results]).with_columns(run_id=run_id)
            )
        for one in results:
            self.tally.counts += one.counts
            self.tally.reasons.update(one.reasons)
        if fitted := [one for one in results if one.made]:
            models.replace(store, ((one.key, one.model) for one in fitted))
            made.record(
                store,
                "filled",
                (self._placed(one.key, row) for one in fitted for row in one.made),
                self._by_hand(),
            )

    def _placed(self, key: Key, row: made.Made) -> made.Made:
        """With what only the warehouse knows: whether older estimates are left outside the span."""
        entry, (first, last) = self.catalog.entries[row.series_id or 0], self.spans[key]
        extent = (first, last)
        if entry.filled_from is not None and entry.filled_to is not None:
            extent = (min(first, entry.filled_from), max(last, entry.filled_to))
        return row._replace(complete=extent == (first, last), own_span=extent != self.usual_spans.get(key))

    def _by_hand(self) -> dict[str, Any]:
        usual, given = (
            one.model_dump(exclude=set(SCHEDULING)) for one in (self.job.config.fill, self.settings)
        )
        return {key: value for key, value in given.items() if value != usual[key]}
