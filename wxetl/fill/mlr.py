"""Multiple linear regression on neighbours, as Gosselin, Martel and Rivard describe it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill.estimates import Estimates, Fit
from wxetl.fill.limits import limits_for, why_alone
from wxetl.series import Floats, Ints, Mask, Neighborhood
from wxetl.stats import components
from wxetl.stats.regression import lad, ols, significant
from wxetl.variables import VARIABLES

#: The fewest steps shared by a station and all its chosen neighbours on which a fit is made.
MIN_SAMPLES = 30


@dataclass(frozen=True)
class Group:
    """Steps that share a set of neighbours, and the steps that can train their fit."""

    chosen: list[int]
    rows: Ints
    training: Ints


def by_best_neighbors(present: Mask, index: Ints, most: int | None) -> Iterator[tuple[list[int], Ints]]:
    """Each set of best neighbours, with its positions in `index`. `present` has one row a neighbour, best first."""
    if not present.size or not index.size:
        return
    chosen = present[:, index]
    if most:
        chosen &= chosen.cumsum(axis=0) <= most
    packed = np.ascontiguousarray(np.packbits(chosen, axis=0).T)
    _, first, labels = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    for row, rows in zip(
        first, np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    ):
        yield np.flatnonzero(chosen[:, row]).tolist(), rows


def groups(present: Mask, known: Mask, index: Ints, most: int | None) -> Iterator[Group]:
    sets: dict[tuple[int, ...], list[Ints]] = {}
    for members, rows in by_best_neighbors(present, index, most):
        # Neighbours may each overlap the station and yet share too few days jointly: drop the weakest.
        while members and np.count_nonzero(known & present[members].all(axis=0)) < max(
            MIN_SAMPLES, 2 * len(members)
        ):
            members.pop()
        sets.setdefault(tuple(members), []).append(rows)
    for key, parts in sets.items():
        training = np.flatnonzero(known & present[list(key)].all(axis=0))
        yield Group(list(key), np.concatenate(parts), training)


def design(panel: Floats, chosen: list[int], steps: Ints, intercept: bool) -> Floats:
    out = np.ones((len(chosen) + intercept, steps.size))
    for row, neighbor in enumerate(chosen, intercept):
        panel[neighbor].take(steps, out=out[row], mode="clip")
    return out


def pruned(group: Group, y: Floats, panel: Floats, intercept: bool, level: float | None) -> Group:
    """Without the neighbours that are not significant, as Turrado et al. (2014) do."""
    if level is None or not group.chosen:
        return group
    kept = significant(
        design(panel, group.chosen, group.training, intercept), y[group.training], level, intercept
    )
    return replace(group, chosen=[group.chosen[n - intercept] for n in kept[intercept:]] or group.chosen)


def fill(hood: Neighborhood, variable: str, wanted: Mask, settings: FillSettings) -> Estimates:
    limits = limits_for(settings, hood.clock.daily)
    neighbors = limits.ranked(hood.neighbors.get(variable, []))
    own, panel = hood.values(variable), hood.panel(neighbors)
    out = Estimates.blank(wanted, "mlr", min(limits.max_neighbors or len(neighbors), len(neighbors)))
    solve, intercept = lad if settings.regression == "lad" else ols, VARIABLES[variable].kind != "rain"
    parts = list(zip(components.split(variable, own), components.split(variable, panel)))
    for group in groups(~np.isnan(panel), ~np.isnan(own), out.index, limits.max_neighbors):
        group, steps = pruned(group, *parts[0], intercept, settings.significance), out.index[group.rows]
        if not group.chosen:
            out.reason[group.rows[~np.isnan(panel[:, steps]).all(axis=0)]] = (
                f"the neighbours present share fewer than {MIN_SAMPLES} steps with the station"
            )
            continue
        fitted, predicted, solutions = [], [], []
        for y, x in parts:
            training = design(x, group.chosen, group.training, intercept)
            solutions.append(solve(training, y[group.training]))
            fitted.append(solutions[-1] @ training)
            predicted.append(solutions[-1] @ design(x, group.chosen, steps, intercept))
        errors = components.difference(variable, components.join(variable, fitted), own[group.training])
        out.value[group.rows] = components.join(variable, predicted)
        out.inputs[group.rows, : len(group.chosen)] = design(panel, group.chosen, steps, False).T
        # A direction has two fits; their mean shows the weight of each neighbour.
        coefficients = np.mean(solutions, axis=0).tolist()
        fit = Fit(
            settings.regression,
            [neighbors[n].station_id for n in group.chosen],
            coefficients[intercept:],
            coefficients[0] if intercept and len(parts) == 1 else None,
            float(np.sqrt(errors @ errors / errors.size)),
            errors.size,
        )
        out.add_fit(group.rows, fit)
    out.value = np.clip(out.value, *VARIABLES[variable].bounds)
    out.explain_gaps(why_alone(hood, variable, neighbors))
    return out
