"""A station's neighbours for one variable: chosen, turned into anomalies, and completed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wxetl.model import components, cycles
from wxetl.model.completion import Patterns, complete, estimate_covariance
from wxetl.model.cycles import Seen
from wxetl.model.eligibility import Limits
from wxetl.model.order import nan_median, places, quantile
from wxetl.model.plain import fit_plain
from wxetl.model.products import dot
from wxetl.physics.daylight import ceiling, clear_sky, most_possible
from wxetl.series import Floats, Ints, Mask, Neighborhood, Series, Site, TimeAxis, zeroed
from wxetl.variables import VARIABLES

#: From the pairwise covariance, further rounds change the error by less than 0.1 %.
_EM_ROUNDS = 1
#: Patterns of absence are numbered by their bits, in a double.
_MOST_NEIGHBORS = 40


@dataclass(frozen=True)
class PanelModel:
    """Arrays have one entry for each component of the variable."""

    neighbor_ids: list[str]
    own_cycle: Floats
    cycles: Floats
    covariance: Floats
    #: The neighbours' weights in the plain estimate, and the seasons that they share with the station.
    plain: Floats
    seen: Seen


@dataclass(frozen=True)
class Panel:
    """A value is (cycle + anomaly) * scale."""

    model: PanelModel
    scale: Floats
    #: Each has one entry a component.
    cycle: Floats
    own: Floats
    #: The first component of the neighbours' anomalies, with their gaps.
    near: Floats
    completed: Floats
    left: list[Floats]
    #: One row a neighbour.
    present: Mask
    pattern_of_step: Ints

    @cached_property
    def helped(self) -> Mask:
        """The steps at which a neighbour has a value."""
        return np.logical_or.reduce(self.present)

    @cached_property
    def weights(self) -> Floats:
        """What an error in the anomaly costs in the variable's own unit, relative to the most."""
        return (self.scale / self.scale.max()) ** 2

    @cached_property
    def plain(self) -> Floats:
        """The station's anomalies, as a weighted mean of the neighbours'."""
        return np.array([w.astype(np.float32) @ x for w, x in zip(self.model.plain, self.completed)], float)

    @cached_property
    def middle(self) -> Floats:
        """The median of the five best neighbours' anomalies."""
        return nan_median(self.completed[0, :5], axis=0)

    def rain_weights(self, known: Mask) -> Floats:
        """Errors grow with the amount, so a few storms would otherwise decide a fit."""
        region = self.completed[0, :6].mean(axis=0)
        return 1 / np.sqrt(1 + region / max(float(region[known].mean()), 1e-3))


def scale_of(variable: str, site: Site, times: TimeAxis) -> Floats | None:
    """What follows the sun is divided by its value under a clear sky, which leaves the clouds."""
    traits = VARIABLES[variable]
    if traits.kind != "sun" or (top := ceiling(site, times)) is None:
        return None
    if (
        traits.quantity == "duration"
        and not traits.declaration
        and (hours := most_possible(traits, site, times)) is not None
    ):
        return np.where(top > 0, hours, 0) + 0.02 * times.step / 3600
    if traits.component == "direct" and (facing := most_possible(traits, site, times)) is not None:
        # Under a clear sky, the beam is 0.7^(m^0.678) of the sun's, for an air mass m (Meinel and Meinel, 1976).
        return facing * 0.7 ** ((facing / np.maximum(top, 1)).clip(1, 20) ** 0.678) + 12
    flux = 0.75 * top + 5 if times.daily else clear_sky(top) + 12
    return (
        flux if traits.quantity == "radiation" and not traits.declaration else flux * traits.limits[1] / 1400
    )


def _indices(variable: str, series: list[Series], times: TimeAxis) -> Floats:
    """Component, station, step."""
    rows = np.empty((len(series), times.size), np.float32)
    for row, one in zip(rows, series):
        one.on(times, row)
        if (scale := scale_of(variable, one.site, times)) is not None:
            row /= scale
            if not times.daily:
                row[ceiling(one.site, times) == 0] = np.nan  # the night says nothing of the clouds
    parts = components.split(variable, rows)
    return rows[None] if len(parts) == 1 else np.array(parts)


def fit_panel(neighborhood: Neighborhood, variable: str, harmonics: Floats, limits: Limits) -> Panel:
    times, most = neighborhood.times, min(limits.max_neighbors or _MOST_NEIGHBORS, _MOST_NEIGHBORS)
    rise = limits.max_elevation_diff
    near = [
        n
        for n in neighborhood.neighbors.get(variable, [])
        if rise is None or abs(n.elevation_diff_m or 0) <= rise
    ]
    rows = _indices(variable, [neighborhood.series[variable], *(n.series for n in near)], times)
    scale = scale_of(variable, neighborhood.site, times)
    weights = None if scale is None else ((scale / scale.max()) ** 2).astype(np.float32)
    if VARIABLES[variable].kind == "rain":
        fitted = np.zeros((1, rows.shape[1], len(harmonics)))  # dry stays 0, which says more than an anomaly
    else:
        closeness = 1 / (10 + np.array([0, *(n.distance_km or 0 for n in near)]))
        fitted = np.array([cycles.take_out(part, closeness, harmonics, times, weights) for part in rows])
    known = ~np.isnan(rows[0])
    overlap, r = _agreement(
        np.sqrt(np.abs(rows)) if VARIABLES[variable].kind == "rain" else rows, known, weights
    )
    # A young station takes what overlap there is. Radiation overlaps in daylight only.
    least = max(
        15,
        min((limits.min_overlap or 0) * times.per_day * (1 if weights is None else 0.4), known[0].sum() / 2),
    )
    ranked = np.argsort(-r.round(5), kind="stable")
    ranked = ranked[
        (overlap[ranked] >= least)
        & (r[ranked] >= (-1 if limits.min_correlation is None else limits.min_correlation))
    ]
    if ranked.size > most:
        present = known[ranked + 1, ::5]
        # Gaps matter most, and so does the present, since new gaps will come there.
        need = np.where(known[0, ::5], 1, 3).astype(np.float32)
        need[-365 * times.per_day // 5 :] += 3
        # A neighbour earns its place by how often it is among the best of those present.
        worth = (0.75 ** np.arange(ranked.size + 1, dtype=np.float32)).take(places(present))
        service = dot(present * worth, need)
        ranked = ranked[np.sort(np.argsort(-service, kind="stable")[:most])]
    chosen = np.concatenate([[0], ranked + 1])
    rows, fitted = rows.take(chosen, axis=1), fitted[:, chosen]
    covariance = np.zeros((len(rows), 0, 0))
    if ranked.size:
        # Low sun makes the index wild, so those steps count for little here too.
        root = None if weights is None else np.sqrt(weights / weights[known[1:].any(axis=0)].mean())
        parts = rows[:, 1:] if root is None else rows[:, 1:] * root
        covariance = np.array([estimate_covariance(part, _EM_ROUNDS) for part in parts])
    shared = (known[0] & known[ranked + 1].any(axis=0)) * (1.0 if weights is None else weights)
    seen = Seen.of(shared * np.count_nonzero(shared) / max(float(shared.sum()), 1e-9), harmonics, times)
    ids, nothing = [near[n].station_id for n in ranked], np.zeros((len(rows), ranked.size))
    panel = _build(
        PanelModel(ids, fitted[:, 0], fitted[:, 1:], covariance, nothing, seen),
        rows,
        neighborhood,
        variable,
        harmonics,
    )
    return _with_plain(panel, variable, r[ranked], harmonics, times) if ranked.size else panel


def _with_plain(panel: Panel, variable: str, r: Floats, harmonics: Floats, times: TimeAxis) -> Panel:
    """With the plain estimate fitted, and the station's cycle taken from it."""
    traits, model, values = VARIABLES[variable], panel.model, panel.own + panel.cycle
    known, helped = ~np.isnan(values[0]), panel.helped
    weights = known * panel.weights / panel.weights[known & helped].mean()
    if traits.kind == "rain":
        weights *= helped * panel.rain_weights(known)
    else:
        # A step without neighbours still tells of the cycle, under all of the weather's noise.
        weights *= np.where(helped, 1, 1.001 - min(r.max(), 1) ** 2)
    # A spike that quality control was not asked to remove must not bend the fit.
    reach = (
        np.inf
        if traits.kind == "rain"
        else 8 * quantile(np.abs(panel.own.compress(known, axis=1)), 0.7) + 1e-6
    )
    fits = [
        fit_plain(traits, own, weights, near, near_cycles, r, harmonics, times)
        for own, near, near_cycles in zip(
            panel.own.clip(-reach, reach) + panel.cycle, panel.completed, model.cycles
        )
    ]
    model = replace(
        model, own_cycle=np.array([f.cycle for f in fits]), plain=np.array([f.weights for f in fits])
    )
    cycle = model.own_cycle @ harmonics
    return replace(panel, model=model, cycle=cycle, own=values - cycle)


def _agreement(rows: Floats, known: Mask, weights: Floats | None) -> tuple[Floats, Floats]:
    """Each neighbour's overlap and correlation with the first row."""
    present = known.astype(np.float32)
    shared = present[0] * (1 if weights is None else weights)
    total, r = np.maximum(dot(present[1:], shared), 1e-9), np.zeros(len(present) - 1)
    for part in zeroed(rows, known):
        y, x, wy = part[0], part[1:], part[0] * shared
        mean_x, mean_xy = (dot(x, by) / total for by in (shared, wy))
        mean_y, mean_yy = (dot(present[1:], by) / total for by in (wy, y * wy))
        x *= x
        spreads = (dot(x, shared) / total - mean_x**2) * (mean_yy - mean_y**2)
        r += np.where(spreads > 1e-12, (mean_xy - mean_x * mean_y) / np.sqrt(np.maximum(spreads, 1e-12)), -2)
    return dot(present[1:], present[0]), r / len(rows)


def stored_panel(model: PanelModel, neighborhood: Neighborhood, variable: str, harmonics: Floats) -> Panel:
    """As `fit_panel` gives it, for a stored model."""
    series = {n.station_id: n.series for n in neighborhood.neighbors.get(variable, [])}
    rows = _indices(
        variable,
        [neighborhood.series[variable], *(series[i] for i in model.neighbor_ids)],
        neighborhood.times,
    )
    rows = (
        rows - np.concatenate([model.own_cycle[:, None], model.cycles], axis=1).astype(np.float32) @ harmonics
    )
    return _build(model, rows, neighborhood, variable, harmonics)


def _temper(rows: Floats, covariance: Floats, scale: Floats | None) -> None:
    """Pull a neighbour most of the way back where it strays far from what the others imply."""
    if scale is None:
        precision = np.linalg.inv(covariance + np.diag(1e-3 * np.diag(covariance) + 1e-12)).astype(np.float32)
        own = np.diag(precision)[:, None]
        stray, allowed = (precision / own) @ rows, 2.5 / np.sqrt(own)
        stray -= np.minimum(np.maximum(stray, -allowed), allowed)
        stray *= 0.7
        rows -= stray


def _build(
    model: PanelModel, rows: Floats, neighborhood: Neighborhood, variable: str, harmonics: Floats
) -> Panel:
    present = ~np.isnan(rows[0, 1:])
    completed, left, pattern_of_step = np.empty_like(rows[:, 1:]), [], np.zeros(neighborhood.times.size, int)
    scale = scale_of(variable, neighborhood.site, neighborhood.times)
    if model.neighbor_ids:
        patterns = Patterns.of(~present)
        pattern_of_step = patterns.of_step
        for part, gappy, covariance in zip(completed, rows[:, 1:], model.covariance):
            part[:], remaining = complete(gappy, covariance, patterns)
            left.append(remaining)
            if VARIABLES[variable].kind != "rain" and len(part) > 3:
                _temper(part, covariance, scale)
        if VARIABLES[variable].kind == "rain":
            np.maximum(completed, 0, out=completed)
    scale = np.ones(neighborhood.times.size) if scale is None else scale
    return Panel(
        model,
        scale,
        model.own_cycle @ harmonics,
        rows[:, 0].astype(float),
        rows[0, 1:],
        completed,
        left,
        present,
        pattern_of_step,
    )
