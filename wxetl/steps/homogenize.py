"""wxetl homogenize"""

from collections import defaultdict
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from wxetl.config import HomogenizeSettings
from wxetl.engine.days import propagate
from wxetl.engine.freshness import made
from wxetl.engine.job import Job
from wxetl.errors import UsageError, some, suggest
from wxetl.homogenize import gaps, network
from wxetl.homogenize.references import FEWEST_MONTHS, FEWEST_NEIGHBORS
from wxetl.homogenize.scales import Scale, scale_for
from wxetl.model.changepoints import sharpest
from wxetl.series import ALL_TIME, DAY, Floats, TimeAxis
from wxetl.steps.loading.monthly import Loaded, load, monthly_table
from wxetl.steps.qc import qc_if_due
from wxetl.steps.results import HomogenizeResult
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.loading import with_times
from wxetl.warehouse.reading import SeriesReader

_TABLES = ("wx.segments", "wx.levellings", "wx.differences")
_SEGMENT = {
    "series_id": pl.Int32, "first_time": pl.Int64, "by_factor": pl.Boolean,
    **dict.fromkeys(["level", "cosine", "sine", "size", "lower", "upper"], pl.Float64), "detail": pl.String,
}  # fmt: skip
_LEVELLING = {"series_id": pl.Int32, "first_time": pl.Int64, "level": pl.Float64}


def homogenize(job: Job, stations: list[str] | None, settings: HomogenizeSettings) -> HomogenizeResult:
    catalog = Catalog(job.change.read())
    chosen = set(catalog.station_ids(stations))
    if points := sorted(chosen - catalog.stations):
        raise UsageError(f"{some(points)} is a reanalysis, which can only be a reference: give --reanalysis.")
    checked = qc_if_due(job) if job.config.fill.qc else None
    run = job.begin("homogenize")
    propagate(job)
    store, catalog = run.store, Catalog(run.store)
    store.forget(list(_TABLES), [e.series_id for e in catalog.entries.values() if e.station_id in chosen])
    counts, alone = [], defaultdict(list)
    for done, name in enumerate(names := settings.variables or list(VARIABLES)):
        job.progress("Homogenising", done, len(names))
        if not (scale := scale_for(VARIABLES[name])) or not (
            loaded := load(store, catalog, name, scale, settings)
        ):
            continue
        fits = network.homogenize(loaded.network, scale, settings.strictness)
        own = {n: fits[n] for n, entry in enumerate(loaded.entries) if entry.station_id in chosen}
        _Storing(job, catalog, loaded, scale).all(own)
        for n in (n for n, fit in own.items() if fit is None):
            alone[loaded.entries[n].station_id].append(name)
        cuts = [len(fit.cuts) for fit in own.values() if fit]
        counts += [(name, len(own), len(cuts), np.count_nonzero(cuts), sum(cuts))] if own else []
    job.progress("Homogenising", len(names), len(names))
    # What has no mean to shift, or was not asked for, is in the layer as it is.
    rest = [
        e
        for e in catalog.entries.values()
        if e.daily and e.station_id in chosen and e.variable not in {row[0] for row in counts}
    ]
    store.append("wx.segments", _segments([_unadjusted(entry.series_id) for entry in rest]))
    usual = job.config.homogenize.model_dump(mode="json")
    by_hand = {key: value for key, value in settings.model_dump(mode="json").items() if value != usual[key]}
    made.record(store, "homogenized", map(made.Made, sorted(chosen)), by_hand)
    breaks = store.frame("homogenize/breaks", station_ids=sorted(chosen))
    run.record(settings.model_dump(mode="json"), stations=len(chosen), breaks=breaks.height)
    schema = {"variable": pl.String} | dict.fromkeys(["series", "compared", "adjusted", "breaks"], pl.Int64)
    warnings = (checked.warnings if checked else []) + _warnings(catalog, chosen, settings, alone)
    return HomogenizeResult(pl.DataFrame(counts, schema, orient="row"), breaks, sorted(chosen), warnings)


def _warnings(
    catalog: Catalog, chosen: set[str], settings: HomogenizeSettings, alone: dict[str, list[str]]
) -> list[str]:
    found = [
        f"[[homogenize.breaks]] names '{name}', which is no station here. {suggest(name, catalog.stations)}"
        for name in sorted({one.station for one in settings.breaks} - catalog.stations)
    ]
    if alone:
        listed = some(
            [f"{station_id} ({', '.join(names)})" for station_id, names in sorted(alone.items())], 5
        )
        found.append(
            f"Not adjusted, for want of {FEWEST_NEIGHBORS} good neighbours over {FEWEST_MONTHS} months: {listed}."
            + " A reanalysis near by can serve, with --reanalysis." * (not settings.reanalysis)
        )
    if any(e.readings and not e.fill_run for e in catalog.entries.values() if e.station_id in chosen):
        found.append(
            "Gaps are still empty. To fill them here too, run 'wxetl fill --all', and then this again."
        )
    return found


def _unadjusted(series_id: int) -> tuple[Any, ...]:
    return series_id, ALL_TIME[0], False, 0, 0, 0, None, None, None, None


def _segments(rows: list[tuple[Any, ...]]) -> pl.DataFrame:
    return with_times(pl.DataFrame(rows, _SEGMENT, orient="row"))


class _Storing:
    """One variable's fits, as rows of the warehouse."""

    def __init__(self, job: Job, catalog: Catalog, loaded: Loaded, scale: Scale) -> None:
        self.store, self.loaded, self.scale = job.change.write(), loaded, scale
        self.reader = SeriesReader(self.store, catalog)
        self.dates = loaded.network.months.astype("datetime64[M]").astype("datetime64[D]")
        self.starts = np.append(self.dates, self.dates[-1] + 31).astype(np.int64) * DAY

    def all(self, fits: dict[int, network.Fitted | None]) -> None:
        entries, found = self.loaded.entries, {row: fit for row, fit in fits.items() if fit}
        segments = [_unadjusted(entries[row].series_id) for row in fits.keys() - found.keys()]
        rows = list(found)
        for start in range(0, len(rows), 64):
            batch = rows[start : start + 64]
            if not self.scale.by_factor:
                self.reader.get(
                    entries[n].series_id
                    for row in batch
                    if found[row].cuts
                    for n in (row, *_best(found[row]))
                )
            segments += [segment for row in batch for segment in self._segments(row, found[row])]
        self.store.append("wx.segments", _segments(segments))
        if found:
            self.store.append(
                "wx.differences", pl.concat(self._differences(row, fit) for row, fit in found.items())
            )
            self._level_estimates({row: fit for row, fit in found.items() if entries[row].fill_run})

    def _damping(self, row: int, fit: network.Fitted) -> float:
        return self.scale.damping(self.loaded.means[row, fit.telling], self.loaded.usual[row])

    def _shown(self, steps: Floats, row: int, fit: network.Fitted) -> Floats:
        """In the variable's unit, or in percent."""
        return 100 * np.expm1(steps / self._damping(row, fit)) if self.scale.by_factor else steps

    def _segments(self, row: int, fit: network.Fitted) -> list[tuple[Any, ...]]:
        entry, terms = self.loaded.entries[row], -fit.terms / self._damping(row, fit) + 0.0
        rows = [(entry.series_id, ALL_TIME[0], self.scale.by_factor, *terms[0], None, None, None, None)]
        unit = "%" if self.scale.by_factor else VARIABLES[entry.variable].unit
        for n, (cut, error) in enumerate(zip(fit.cuts, fit.errors())):
            jump = fit.terms[n + 1] - fit.terms[n]
            size, low, high = self._shown(jump[0] + 1.645 * error * np.array([0, -1, 1]), row, fit).round(2)
            detail = f"{entry.variable} shifts by {size:+.2f} {unit} ({low:+.2f} to {high:+.2f})"
            if abs(jump[1]) > 2 * error:
                detail += f": {jump[0] + jump[1]:+.1f} in January, and {jump[0] - jump[1]:+.1f} in July"
            known = self._known_date(row, fit, cut)
            second = (known - date(1970, 1, 1)).days * DAY if known else self._day(row, fit, cut)
            detail += ", on a known date" * bool(known) + "; the values before it are adjusted"
            rows.append(
                (entry.series_id, second, self.scale.by_factor, *terms[n + 1], size, low, high, detail)
            )
        return rows

    def _known_date(self, row: int, fit: network.Fitted, cut: int) -> date | None:
        before = np.flatnonzero(~np.isnan(fit.difference[:cut]))[-1]
        return next(
            (day for column, day in self.loaded.dates.get(row, {}).items() if before < column <= cut), None
        )

    def _day(self, row: int, fit: network.Fitted, cut: int) -> int:
        """Within a month of the cut, by the daily differences from the best neighbours."""
        if self.scale.by_factor or np.isnan(fit.difference[cut - 1]):
            return int(self.starts[cut])
        times = TimeAxis(int(self.starts[cut]) - 90 * DAY, DAY, 180)
        ids = [self.loaded.entries[n].series_id for n in (row, *_best(fit))]
        series = self.reader.get(ids)
        own, *others = (series[i].on(times) for i in ids)
        apart = own - np.mean(others, axis=0)
        parts = np.split(
            np.flatnonzero(~np.isnan(apart)), np.searchsorted(np.flatnonzero(~np.isnan(apart)), [60, 120])
        )
        if min(part.size for part in parts) < 30:
            return int(self.starts[cut])
        return int(
            times.seconds[sharpest(parts[1], apart[parts[1]], apart[parts[0]].mean(), apart[parts[2]].mean())]
        )

    def _differences(self, row: int, fit: network.Fitted) -> pl.DataFrame:
        known = ~np.isnan(fit.difference)
        return pl.DataFrame(
            {
                "series_id": self.loaded.entries[row].series_id,
                "month": self.dates[known],
                "difference": self._shown(fit.difference[known], row, fit),
                "fitted": self._shown(fit.steps[known], row, fit),
            }
        )

    def _level_estimates(self, fits: dict[int, network.Fitted]) -> None:
        loaded, rows = self.loaded, []
        entries = [loaded.entries[row] for row in fits]
        means = monthly_table(self.store, "homogenize/estimated_months", entries, loaded.network.months)
        for (row, fit), entry, own in zip(fits.items(), entries, means):
            apart = self.scale.forward(own, loaded.usual[row]) - fit.steps - fit.expected
            levels = {ALL_TIME[0]: 0.0}
            for begin, end, offset in gaps.offsets(apart, fit.telling):
                levels |= {
                    int(self.starts[begin]): -offset / self._damping(row, fit),
                    int(self.starts[end]): 0.0,
                }
            rows += [(entry.series_id, *one) for one in levels.items()]
        self.store.append("wx.levellings", with_times(pl.DataFrame(rows, _LEVELLING, orient="row")))


def _best(fit: network.Fitted) -> list[int]:
    return fit.reference.rows[np.argsort(-fit.reference.weights)[:2]].tolist()
