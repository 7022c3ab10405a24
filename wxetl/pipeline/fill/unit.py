"""Filling one station. This runs on a thread or on a cluster's worker, and touches no file."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from wxetl.config import FillSettings
from wxetl.fill import auto
from wxetl.fill.estimates import Estimates
from wxetl.fill.methods import estimate
from wxetl.pipeline.pending import Span
from wxetl.pipeline.spans import model_fingerprint
from wxetl.series import Clock, Neighborhood
from wxetl.stats import storage
from wxetl.warehouse.loading import timestamps

_FITS = {
    "series_id": pl.Int32, "fit": pl.Int32, "kind": pl.String, "neighbor_ids": pl.List(pl.String),
    "coefficients": pl.List(pl.Float64), "intercept": pl.Float64, "rmse": pl.Float64, "samples": pl.Int32,
}  # fmt: skip


@dataclass(frozen=True)
class FillTask:
    hood: Neighborhood
    names: list[str]
    spans: list[Span]
    settings: FillSettings
    #: A stored model of auto, to use instead of fitting one.
    model: bytes | None = None
    whole: bool = True

    @property
    def working_bytes(self) -> int:
        return self.hood.working_bytes


@dataclass(frozen=True)
class Filled:
    #: series_id, first and last.
    covered: list[tuple[int, int, int]]
    estimates: pl.DataFrame
    fits: pl.DataFrame
    #: station_id, variable, gaps, filled and left.
    counts: list[tuple[str, str, int, int, int]]
    reasons: Counter[str]
    #: A row of wx.models, after a fit.
    model: tuple[str, int, str, int, bytes | None] | None


def fill_one(task: FillTask) -> Filled:
    hood, settings, station_id = task.hood, task.settings, task.hood.site.station_id
    inside = hood.clock.within_any(task.spans)
    wanted, model = {name: np.isnan(hood.values(name)) & inside for name in task.names}, None
    if settings.method == "auto":
        found, fitted = auto.fill_with(
            storage.load(task.model, auto.Model) if task.model else None, hood, wanted, settings
        )
        model = storage.dump(fitted) if task.whole else None
    else:
        for name, mask in wanted.items():  # only auto shares a total out; here it stays as it was read
            mask &= ~np.isin(hood.clock.seconds, [total[0] for total in hood.series[name].totals])
        found = estimate(hood, wanted, settings)
    ids = {name: hood.series[name].series_id for name in task.names}
    left = {name: np.isnan(one.value) for name, one in found.items()}
    near = {name: [(n.station_id, n.distance_km) for n in found] for name, found in hood.neighbors.items()}
    fits = [
        {"series_id": ids[name], "fit": n, **vars(fit)}
        for name, one in found.items()
        for n, fit in enumerate(one.fits)
    ]
    return Filled(
        [(series_id, *span) for series_id in ids.values() for span in task.spans],
        pl.concat([_rows(ids[name], hood.clock, one) for name, one in found.items()]),
        pl.DataFrame(fits, _FITS),  # type: ignore[arg-type]
        [
            (station_id, name, empty.size, int((~empty).sum()), int(empty.sum()))
            for name, empty in left.items()
        ],
        Counter(reason for name, empty in left.items() for reason in found[name].reason[empty]),
        (station_id, hood.clock.step, model_fingerprint(settings, hood.site, near), task.spans[0][1], model)
        if task.whole
        else None,
    )


def _rows(series_id: int, clock: Clock, found: Estimates) -> pl.DataFrame:
    inputs = pl.repeat(None, found.index.size, dtype=pl.List(pl.Float64), eager=True)
    if found.inputs.size:
        inputs = pl.Series(np.round(found.inputs, 4)).arr.to_list().list.filter(pl.element().is_not_nan())
    return pl.DataFrame(
        {
            "series_id": np.full(found.index.size, series_id, np.int32),
            "time": timestamps(clock.seconds[found.index]),
            **{
                name: pl.Series(getattr(found, name), nan_to_null=True)
                for name in ("value", "lower", "upper")
            },
            "method": pl.Series(
                np.where(np.isnan(found.value), np.array(None), found.method).tolist(), dtype=pl.String
            ),
            "reason": pl.Series(found.reason.tolist(), dtype=pl.String),
            "fit": found.fit.astype(np.int32),
            "inputs": inputs,
        }
    )
