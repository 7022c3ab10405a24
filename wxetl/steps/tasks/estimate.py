"""Filling one station. This may run in another process or on a cluster's worker, so it touches no file."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from wxetl.config import FillSettings
from wxetl.engine.freshness.due import Patch
from wxetl.engine.freshness.made import Made, reach_km
from wxetl.fill import auto
from wxetl.fill.estimates import Estimates
from wxetl.fill.limits import AUTO_CANDIDATES, limits_for
from wxetl.fill.methods import estimate
from wxetl.model import storage
from wxetl.registry import METHODS
from wxetl.series import DAY, Key, Mask, Neighborhood, Span, TimeAxis, runs
from wxetl.warehouse.loading import timestamps

_FITS = {
    "series_id": pl.Int32, "fit": pl.Int32, "kind": pl.String, "neighbor_ids": pl.List(pl.String),
    "coefficients": pl.List(pl.Float64), "intercept": pl.Float64, "rmse": pl.Float64, "samples": pl.Int32,
}  # fmt: skip


@dataclass(frozen=True)
class FillTask:
    neighborhood: Neighborhood
    names: list[str]
    span: Span
    settings: FillSettings
    #: Where to work, if not everywhere; for auto, with the stored model to use.
    patch: Patch | None = None
    model: bytes | None = None
    #: The time axis holds only a part of the record.
    cut: bool = False

    @property
    def working_bytes(self) -> int:
        return self.neighborhood.working_bytes


@dataclass(frozen=True)
class Filled:
    key: Key
    #: series_id, first and last: where `estimates` take the place of earlier ones.
    covered: list[tuple[int, int, int]]
    estimates: pl.DataFrame
    fits: pl.DataFrame
    #: station_id, variable, gaps, filled and left.
    counts: list[tuple[str, str, int, int, int]]
    reasons: Counter[str]
    #: After a fit of the whole record.
    made: list[Made]
    model: bytes | None


def margin_s(step: int) -> int:
    """How far a value speaks for the gaps around it: the longest lag of the station's own autoregression."""
    return (10 if step == DAY else 3) * DAY


def fill_one(task: FillTask) -> Filled | Key:
    """Gives just the record's key if a cut time axis will not do."""
    neighborhood, settings, seconds = task.neighborhood, task.settings, task.neighborhood.times.seconds
    key, ids = (
        (neighborhood.site.station_id, neighborhood.times.step),
        {n: neighborhood.series[n].series_id for n in task.names},
    )
    redone = {name: _to_redo(task, name) for name in task.names}
    wanted = {name: np.isnan(neighborhood.values(name)) & mask for name, mask in redone.items()}
    if task.cut and any(
        mask[0] or (mask[-1] and neighborhood.times.last < task.span[1]) for mask in wanted.values()
    ):
        return key  # a gap runs off the time axis
    model = None
    if settings.method == "auto":
        found, model = auto.fill_with(
            storage.load(task.model, auto.Model) if task.model else None, neighborhood, wanted, settings
        )
        if task.cut and any(np.isin(one.method, auto.FROM_OWN_RECORD).any() for one in found.values()):
            return key
    else:
        found = estimate(neighborhood, wanted, settings)
    empty = {name: np.isnan(one.value) for name, one in found.items()}
    fits = [
        {"series_id": ids[name], "fit": n, **vars(fit)}
        for name, one in found.items()
        for n, fit in enumerate(one.fits)
    ]
    return Filled(
        key,
        [
            (ids[n], int(seconds[a]), int(seconds[b - 1]))
            for n, mask in redone.items()
            for a, b in zip(*runs(mask))
        ],
        pl.concat(
            [_rows(ids[name], neighborhood.times, one, 2 if model else 4) for name, one in found.items()]
        ),
        pl.DataFrame(fits, _FITS),  # type: ignore[arg-type]
        [(key[0], name, left.size, int((~left).sum()), int(left.sum())) for name, left in empty.items()],
        Counter(reason for name, left in empty.items() for reason in found[name].reason[left]),
        [] if task.patch else [_made(task, name, model) for name in task.names],
        storage.dump(model) if model and not task.patch else None,
    )


def _to_redo(task: FillTask, name: str) -> Mask:
    """The span or, for a patch: the steps near a change, and the whole of each gap that a change has a say in."""
    times, patch = task.neighborhood.times, task.patch
    if patch is None:
        return times.within(*task.span)
    margin = margin_s(times.step)
    near = times.within_any((first - margin, last + margin) for first, last in patch.stretches)
    own, redo = times.within_any(patch.own.get(name, ())), near.copy()
    for begin, end in zip(*runs(np.isnan(task.neighborhood.values(name)))):
        # The readings at its ends are carried across it.
        if (begin > 0 and near[begin - 1]) or (end < times.size and near[end]) or own[begin:end].any():
            redo[begin:end] = True
    # A total is shared out whole, or its parts would no longer add up.
    for second, steps, _ in task.neighborhood.series[name].totals:
        if (shared := times.within(second - (steps - 1) * times.step, second))[near].any():
            redo |= shared
    if days := task.neighborhood.days:  # and so is a day
        day = days.of(times)
        redo = np.isin(day, day[redo])
    return redo & times.within(*task.span)


def _made(task: FillTask, name: str, model: auto.Model | None) -> Made:
    neighborhood, method = task.neighborhood, task.settings.method
    farthest, most = (
        limits_for(task.settings, neighborhood.times.daily).max_distance,
        AUTO_CANDIDATES if model else None,
    )
    return Made(
        neighborhood.site.station_id,
        neighborhood.series[name].series_id,
        *task.span,
        reach_km(neighborhood.neighbors[name], farthest, most) if METHODS[method].uses_neighbors else None,
        modelled=model is not None and name in model.regressions,
    )


def _rows(series_id: int, times: TimeAxis, found: Estimates, decimals: int) -> pl.DataFrame:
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
            "fit": found.fit.astype(np.int32),
            "inputs": inputs,
        }
    )
