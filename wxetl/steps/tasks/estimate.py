"""Filling the stations of one tile."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from wxetl.config import Config, FillSettings
from wxetl.engine import correlations
from wxetl.engine.freshness.due import Patch
from wxetl.engine.freshness.made import reach_km
from wxetl.engine.neighborhoods import neighborhoods
from wxetl.engine.periods.spans import chosen_entries
from wxetl.engine.tasks import Tables, Task
from wxetl.engine.tiles import Tile
from wxetl.fill import auto
from wxetl.fill.estimates import Estimates
from wxetl.fill.limits import AUTO_CANDIDATES, limits_for
from wxetl.fill.methods import estimate
from wxetl.model import storage
from wxetl.registry import METHODS
from wxetl.series import DAY, Key, Mask, Neighborhood, Span, TimeAxis, runs
from wxetl.steps.tasks.covariates import with_days, with_guides
from wxetl.warehouse import models
from wxetl.warehouse.loading import timestamps, with_times
from wxetl.warehouse.reading import SeriesReader
from wxetl.warehouse.store import Store

#: One run can work in several windows of a series, so each numbers its fits from another multiple of this.
_FITS_A_WINDOW = 100_000
#: Times are in seconds. `covered` is where the estimates take the place of earlier ones. The state of a series is
#: fitted, patched, or unsettled if its window was not enough. `reasons` are those of the gaps that are left.
_TABLES: dict[str, dict[str, Any]] = {
    "covered": {"series_id": pl.Int32, "first_time": pl.Int64, "last_time": pl.Int64},
    "series": {
        "series_id": pl.Int32, "state": pl.String, "gaps": pl.Int64, "left": pl.Int64, "reach_km": pl.Float64,
        "modelled": pl.Boolean,
    },
    "reasons": {"series_id": pl.Int32, "reason": pl.String, "left": pl.Int64},
    "fits": {
        "series_id": pl.Int32, "fit": pl.Int32, "kind": pl.String, "neighbor_ids": pl.List(pl.String),
        "coefficients": pl.List(pl.Float64), "intercept": pl.Float64, "rmse": pl.Float64, "samples": pl.Int32,
    },
}  # fmt: skip


class _Record(NamedTuple):
    neighborhood: Neighborhood
    names: list[str]
    span: Span
    #: Where to work, if not everywhere; for auto, with the stored model to use.
    patch: Patch | None
    model: bytes | None
    #: As in `Target`.
    part: int


@dataclass(frozen=True)
class FillTile(Task):
    tile: Tile
    #: As `Candidates.with_daily` gives them.
    daily_pairs: pl.DataFrame
    spans: dict[Key, Span]
    config: Config
    settings: FillSettings
    run_id: int

    @property
    def stations(self) -> int:
        return len(self.tile.targets)

    def read(self, snapshot: Store) -> Iterator[_Record]:
        tile, settings, stored = self.tile, self.settings, {}
        if settings.method != "auto":  # that one correlates anomalies, which it has to work out itself
            tile = replace(tile, pairs=correlations.measure(snapshot, tile.catalog, tile.pairs))
        if patched := [target.key for target in tile.targets if target.patch]:
            stored = models.of(snapshot, [key[0] for key in patched], patched[0][1])
        reader = SeriesReader(snapshot, tile.catalog, window=tile.window, step_id=tile.step_id)
        for target, one in neighborhoods(tile, reader):
            if settings.method == "auto":
                one = with_days(one, tile.catalog, self.daily_pairs, reader, self.config, settings)
                one = with_guides(one, tile.catalog, reader, self.config, settings)
            names = [entry.variable for entry in chosen_entries(target.entries, settings)]
            model = stored.get(target.key) if target.patch else None
            yield _Record(one, names, self.spans[target.key], target.patch, model, target.part)

    def compute(self, inputs: Iterable[_Record]) -> Tables:
        rows: dict[str, list[Any]] = {name: [] for name in (*_TABLES, "estimates", "models")}
        for record in inputs:
            # Its time axis gathers arrays, which must go when the station is done.
            neighborhood = replace(record.neighborhood, times=replace(record.neighborhood.times))
            _fill(record._replace(neighborhood=neighborhood), self.settings, rows)
        tables = {
            name: with_times(pl.DataFrame(rows[name], columns, orient="row"))
            for name, columns in _TABLES.items()
        }
        nothing = _rows(0, TimeAxis(0, DAY, 0), Estimates.blank(np.zeros(0, bool), ""), 0, 0)
        numbered = {"estimates": pl.concat(rows["estimates"] or [nothing]), "fits": tables["fits"]}
        tables |= {
            name: frame.with_columns(run_id=pl.lit(self.run_id, pl.Int32)) for name, frame in numbered.items()
        }
        return tables | {"models": models.pieces(rows["models"])}


def margin_s(step: int) -> int:
    """How far a value speaks for the gaps around it: the longest lag of the station's own autoregression."""
    return (10 if step == DAY else 3) * DAY


def _fill(record: _Record, settings: FillSettings, rows: dict[str, list[Any]]) -> None:
    neighborhood, times = record.neighborhood, record.neighborhood.times
    ids = {name: neighborhood.series[name].series_id for name in record.names}
    redone = {name: _to_redo(record, name) for name in record.names}
    wanted = {name: np.isnan(neighborhood.values(name)) & mask for name, mask in redone.items()}
    if (outcome := _estimates(record, wanted, settings)) is None:
        rows["series"] += [(series_id, "unsettled", 0, 0, None, False) for series_id in ids.values()]
        return
    (found, model), first_fit = outcome, _FITS_A_WINDOW * record.part
    farthest, most = limits_for(settings, times.daily).max_distance, AUTO_CANDIDATES if model else None
    for name, one in found.items():
        series_id, left = ids[name], np.isnan(one.value)
        reach = (
            reach_km(neighborhood.neighbors[name], farthest, most)
            if METHODS[settings.method].uses_neighbors
            else None
        )
        state, modelled = (
            "patched" if record.patch else "fitted",
            model is not None and name in model.regressions,
        )
        rows["series"].append((series_id, state, left.size, int(left.sum()), reach, modelled))
        rows["reasons"] += [(series_id, *pair) for pair in Counter(one.reason[left]).items()]
        rows["covered"] += [
            (series_id, *times.seconds[[a, b - 1]].tolist()) for a, b in zip(*runs(redone[name]))
        ]
        rows["fits"] += [(series_id, n, *vars(fit).values()) for n, fit in enumerate(one.fits, first_fit)]
        if left.size:
            rows["estimates"].append(_rows(series_id, times, one, 2 if model else 4, first_fit))
    if not record.patch:
        rows["models"].append(((neighborhood.site.station_id, times.step), model and storage.dump(model)))


def _estimates(
    record: _Record, wanted: dict[str, Mask], settings: FillSettings
) -> tuple[dict[str, Estimates], auto.Model | None] | None:
    """None if the window is too short: a gap runs off it, or an estimate rests on all of the station's record."""
    neighborhood, times = record.neighborhood, record.neighborhood.times
    if record.part and any(mask[0] or (mask[-1] and times.last < record.span[1]) for mask in wanted.values()):
        return None
    if settings.method != "auto":
        return estimate(neighborhood, wanted, settings), None
    stored = storage.load(record.model, auto.Model) if record.model else None
    # A stored model is applied only to the variables that have a gap there. Days made from steps tie them all together.
    idle = [name for name, mask in wanted.items() if stored and not neighborhood.days and not mask.any()]
    found, model = auto.fill_with(
        stored, neighborhood, {n: mask for n, mask in wanted.items() if n not in idle}, settings
    )
    found |= {name: Estimates.blank(wanted[name], "auto") for name in idle}
    if record.part and any(np.isin(one.method, auto.FROM_OWN_RECORD).any() for one in found.values()):
        return None
    return found, model


def _to_redo(record: _Record, name: str) -> Mask:
    """The span or, for a patch: the steps near a change, and the whole of each gap that a change has a say in."""
    times, patch = record.neighborhood.times, record.patch
    if patch is None:
        return times.within(*record.span)
    margin = margin_s(times.step)
    near = times.within_any((first - margin, last + margin) for first, last in patch.stretches)
    own, redo = times.within_any(patch.own.get(name, ())), near.copy()
    for begin, end in zip(*runs(np.isnan(record.neighborhood.values(name)))):
        # The readings at its ends are carried across it.
        if (begin > 0 and near[begin - 1]) or (end < times.size and near[end]) or own[begin:end].any():
            redo[begin:end] = True
    # A total is shared out whole, or its parts would no longer add up.
    for second, steps, _ in record.neighborhood.series[name].totals:
        if (shared := times.within(second - (steps - 1) * times.step, second))[near].any():
            redo |= shared
    if days := record.neighborhood.days:  # and so is a day
        day = days.of(times)
        redo = np.isin(day, day[redo])
    return redo & times.within(*record.span)


def _rows(series_id: int, times: TimeAxis, found: Estimates, decimals: int, first_fit: int) -> pl.DataFrame:
    """Each digit of the `decimals` of its inputs, and of its errors, takes room in the file."""
    if found.inputs.size:
        rounded = np.round(found.inputs, decimals) + 0.0  # DuckDB cannot pack a negative zero
        inputs = pl.Series(rounded).arr.to_list().list.filter(pl.element().is_not_nan())
    else:
        inputs = pl.Series(dtype=pl.List(pl.Float64)).clear(found.index.size)
    estimated, errors = ~np.isnan(found.value), found.errors.round(3).astype(np.float32)
    if times.daily:
        errors[:, 1] = np.nan  # it serves only to sum a day's steps
    return pl.DataFrame(
        {
            "series_id": np.full(found.index.size, series_id, np.int32),
            "time": timestamps(times.seconds[found.index]),
            **{
                name: pl.Series(getattr(found, name), nan_to_null=True)
                for name in ("value", "lower", "upper")
            },
            "method": pl.Series(np.where(estimated, found.method, np.array(None)).tolist(), dtype=pl.String),
            "basis": pl.Series(np.where(estimated, found.basis, np.array(None)).tolist(), dtype=pl.String),
            **{
                name: pl.Series(column, nan_to_null=True)
                for name, column in zip(("sd", "sd_day", "sd_month", "sd_year"), errors.T)
            },
            "reason": pl.Series(found.reason.tolist(), dtype=pl.String),
            "fit": np.where(found.fit < 0, found.fit, found.fit + first_fit).astype(np.int32),
            "inputs": inputs,
        }
    )
