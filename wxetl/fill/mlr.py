"""Multiple linear regression on neighbours, as Gosselin, Martel and Rivard describe it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wxetl.config import FillSettings
from wxetl.fill.estimates import Estimates, Fit
from wxetl.fill.limits import limits_for, why_alone
from wxetl.model import components
from wxetl.model.lad import lad_each
from wxetl.model.order import places
from wxetl.model.regression import ols, significant
from wxetl.series import Floats, Ints, Mask, Neighborhood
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
    chosen = present.take(index, axis=1)
    if most:
        chosen &= places(chosen) <= most
    packed = np.ascontiguousarray(np.packbits(chosen, axis=0).T)
    _, first, labels = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    for row, rows in zip(
        first, np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    ):
        yield np.flatnonzero(chosen[:, row]).tolist(), rows


def groups(present: Mask, known: Mask, index: Ints, most: int | None) -> Iterator[Group]:
    sets: dict[tuple[int, ...], tuple[NDArray[np.uint8], list[Ints]]] = {}
    for members, rows in by_best_neighbors(present, index, most):
        # Neighbours may each overlap the station and yet share too few days jointly: drop the weakest.
        shared = known
        for count, member in enumerate(members, 1):
            if np.count_nonzero(fewer := shared & present[member]) < max(MIN_SAMPLES, 2 * count):
                del members[count - 1 :]
                break
            shared = fewer
        sets.setdefault(tuple(members), (np.packbits(shared), []))[1].append(rows)
    for key, (packed, parts) in sets.items():
        yield Group(list(key), np.concatenate(parts), np.unpackbits(packed).view(bool).nonzero()[0])


def design(panel: Floats, chosen: list[int], steps: Ints, intercept: bool) -> Floats:
    out = np.empty((len(chosen) + intercept, steps.size))
    out[:intercept] = 1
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


def _batches(some: Iterable[Group], most: int) -> Iterator[list[Group]]:
    """Groups to fit together, with about `most` values in their designs."""
    batch, size = [], 0
    for group in some:
        batch.append(group)
        size += (len(group.chosen) + 5) * group.training.size
        if size >= most:
            yield batch
            batch, size = [], 0
    yield batch


def fill(neighborhood: Neighborhood, variable: str, wanted: Mask, settings: FillSettings) -> Estimates:
    limits = limits_for(settings, neighborhood.times.daily)
    neighbors = limits.ranked(neighborhood.neighbors.get(variable, []))
    own, panel = neighborhood.values(variable), neighborhood.panel(neighbors)
    out = Estimates.blank(wanted, "mlr", min(limits.max_neighbors or len(neighbors), len(neighbors)))
    present, intercept = ~np.isnan(panel), VARIABLES[variable].kind != "rain"
    parts = list(zip(components.split(variable, own), components.split(variable, panel)))

    def usable() -> Iterator[Group]:
        for group in groups(present, ~np.isnan(own), out.index, limits.max_neighbors):
            if group.chosen:
                yield pruned(group, *parts[0], intercept, settings.significance)
            else:
                out.reason[group.rows[present[:, out.index[group.rows]].any(axis=0)]] = (
                    f"the neighbours present share fewer than {MIN_SAMPLES} steps with the station"
                )

    # A batch takes about the memory that auto would, which is what a unit of work is allowed.
    for batch in _batches(
        usable(), (2 * len(panel) + 24 * len(neighborhood.series)) * own.size // len(parts)
    ):
        regressions = [
            (design(x, group.chosen, group.training, intercept), y[group.training])
            for group in batch
            for y, x in parts
        ]
        found = lad_each(regressions) if settings.regression == "lad" else [ols(*one) for one in regressions]
        for n, group in enumerate(batch):
            at, steps = slice(n * len(parts), (n + 1) * len(parts)), out.index[group.rows]
            fitted = [solution @ training for solution, (training, _) in zip(found[at], regressions[at])]
            predicted = [b @ design(x, group.chosen, steps, intercept) for b, (_, x) in zip(found[at], parts)]
            errors = components.difference(variable, components.join(variable, fitted), own[group.training])
            out.value[group.rows] = components.join(variable, predicted)
            out.inputs[group.rows, : len(group.chosen)] = panel[group.chosen, steps[:, None]]
            # A direction has two fits; their mean shows the weight of each neighbour.
            coefficients = ((found[at][0] + found[at][-1]) / 2).tolist()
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
    out.explain_gaps(why_alone(neighborhood, variable, neighbors))
    return out
