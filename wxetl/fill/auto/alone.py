"""Estimates from a station's own persistence, for the steps at which no neighbour has a value."""

import numpy as np

from wxetl.fill.auto.intervals import Widths, calibrate, ignorant
from wxetl.fill.auto.with_neighbors import error_of
from wxetl.model.autoregression import bridge, burg_with_gaps
from wxetl.model.order import median
from wxetl.model.panels import Panel
from wxetl.series import Floats, Mask, TimeAxis, run_lengths, zeroed
from wxetl.variables import VARIABLES


def _order(variable: str, times: TimeAxis) -> int:
    """Where one day's cycle resembles the last, a sub-daily model looks two days back."""
    if times.daily:
        return 10
    return min(2 * times.per_day + 6, 54 if VARIABLES[variable].fitful else 300)


def _coefficients(variable: str, anomalies: Floats, times: TimeAxis) -> Floats:
    missing = np.isnan(anomalies)
    steps = np.arange(anomalies.size)
    # Single dropouts, or readings at every third step, would leave no window as long as the model.
    usual = min(median(np.diff(steps[~missing]).astype(float)) - 1, times.per_day / 2)
    mended = np.interp(steps, steps[~missing], anomalies[~missing])
    mended[run_lengths(missing) > max(1, times.per_day // 24, usual)] = np.nan
    return burg_with_gaps(mended, min(_order(variable, times), int((~missing).sum()) // 20))


def estimate(
    variable: str, panel: Panel, best: Floats, harmonics: Floats, times: TimeAxis
) -> tuple[Floats, Widths]:
    """Anomalies and widths at every step. `best` is the station's anomalies, readings and estimates alike."""
    known = ~np.isnan(panel.own[0])
    # The night has no clear-sky index. The days are joined end to end.
    days = (
        panel.weights > panel.weights.min()
        if VARIABLES[variable].kind == "sun" and not times.daily
        else np.ones(times.size, bool)
    )
    days |= not days.any()
    ignorance = VARIABLES[variable].sizes.ignorance
    if known.sum() < 10:
        return zeroed(best), ignorant(ignorance, times)
    models = [_coefficients(variable, part[days], times) for part in panel.own]

    def bridged(anomalies: Floats) -> Floats:
        out = np.zeros_like(anomalies)
        out[:, days] = [bridge(part[days], model) for part, model in zip(anomalies, models)]
        return out

    def errors_with(hidden: Mask) -> Floats:
        return error_of(variable, panel, panel.own - bridged(np.where(hidden, np.nan, panel.own)))

    variance_predictors = harmonics[:3] if times.daily else np.vstack([harmonics[:3], harmonics[5:9]])
    widths = calibrate(error_of(variable, panel, panel.own), errors_with, variance_predictors, times).widths(
        variance_predictors, known
    )
    # The mean cycle is only a guess in a season that the station has never measured.
    month = times.calendar_months
    seen = np.flatnonzero(np.bincount(month[known], minlength=12))
    unseen = np.abs((np.arange(12)[:, None] - seen + 6) % 12 - 6).min(axis=1)[month]
    return bridged(best), widths._replace(
        half=np.hypot(widths.half, ignorance * np.clip(unseen - 1, 0, 3) / 2)
    )
