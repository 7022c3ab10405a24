"""Least absolute deviations, exactly. A design has one row a predictor, one column a sample.

Only the samples near the best plane decide where it lies; the others count by their side alone (Portnoy and
Koenker, 1997). So a rough plane picks some near ones, a simplex solves for those, and the result is the optimum
if all others have stayed on their side. If not, it starts again with more.
"""

from collections.abc import Iterable

import numpy as np

from wxetl.model.products import dot
from wxetl.model.regression import independent
from wxetl.series import Floats, Ints, Mask

#: The samples that the first simplex is given for each predictor, and how many times more each further one gets.
_NEAR, _GROWTH = 20, 8
#: About so many samples give the rough plane its start and the shape of its steps.
_SKETCH = 1000
_ROUGH_STEPS, _MAX_PIVOTS = 5, 500
#: Readings are rounded, so many residuals tie at zero, and the simplex would stall among them.
#: A fixed nudge, far below any instrument's resolution, breaks the ties.
_NUDGE = 1e-7 * np.random.default_rng(0).uniform(-1, 1, 1 << 16)


def lad(design: Floats, y: Floats) -> Floats:
    """The coefficients with the least sum of absolute residuals. A predictor that adds nothing gets 0."""
    return lad_each([(design, y)])[0]


def lad_each(regressions: Iterable[tuple[Floats, Floats]]) -> list[Floats]:
    """As `lad` for each design and target. They share the steps of one simplex, which is far quicker."""
    problems = [_Problem(design, y) for design, y in regressions]
    unsolved = [one for one in problems if one.kept]
    count = _NEAR * max((len(one.kept) for one in unsolved), default=0)
    while unsolved:
        unsolved = _solve(unsolved, min(count, max(one.y.size for one in unsolved)))
        count *= _GROWTH
    return [one.coefficients for one in problems]


class _Problem:
    def __init__(self, design: Floats, y: Floats) -> None:
        # Dry everywhere says nothing of the coefficients.
        if not design[:1].all() and not (informative := design.any(axis=0)).all():
            design, y = design.compress(informative, axis=1), y.compress(informative)
        # Predictors that differ in a sketch differ in the whole.
        for every in (1 + y.size // _SKETCH, 1):
            sketch = np.ascontiguousarray(design[:, ::every])
            self.kept = independent(gram := sketch @ sketch.T)
            if len(self.kept) == len(design):
                break
        self.coefficients = np.zeros(len(design))
        if len(self.kept) < len(design):
            design, sketch, gram = design[self.kept], sketch[self.kept], gram[self.kept][:, self.kept]
        self.x, self.y = design, y
        self.nudge = np.resize(_NUDGE, y.size) if y.size > _NUDGE.size else _NUDGE[: y.size]
        if self.kept:
            whitening = np.linalg.inv(np.linalg.cholesky(gram))
            unit = whitening.astype(np.float32) @ design.astype(np.float32)
            #: The root of each sample's leverage: how far a change of the plane can move its residual.
            self.reach = np.sqrt(np.einsum("ij,ij->j", unit, unit)) + 1e-10
            start = whitening @ (sketch @ y[::every]) @ whitening
            self.residuals: Floats = (y - start @ design).astype(np.float32)
            self.plane: Floats = start + _approach(unit, self.residuals, self.reach, every) @ whitening

    def split(self, count: int) -> tuple[Ints, Floats]:
        """The samples nearest to the plane, and the side of each other one."""
        sides = np.copysign(1, self.residuals, dtype=float)
        if count < sides.size:
            near = np.argpartition(np.abs(self.residuals) / self.reach, count)[:count]
        else:
            near = np.arange(sides.size)
        sides[near] = 0
        return near, sides

    def holds(self, plane: Floats, sides: Floats) -> bool:
        """Whether the samples are on these sides of the plane. If not, the next try starts there, if that is better."""
        residuals = self.y + self.nudge - plane @ self.x
        if (residuals * sides).min() >= 0:
            return True
        if np.abs(residuals).sum() < np.abs(self.residuals).sum():
            self.plane, self.residuals = plane, residuals
        return False


def _approach(unit: Floats, residuals: Floats, reach: Floats, every: int) -> Floats:
    """A change of the plane towards the optimum, which is made to `residuals` too.

    These are Newton's steps, with the lengths of Barzilai and Borwein (1988).
    """
    sketch, weights = np.ascontiguousarray(unit[:, ::every]), 1 / reach[::every]
    stepping = np.linalg.inv((sketch * weights) @ sketch.T + 1e-3 * np.eye(len(unit))).astype(np.float32)
    length = float(np.abs(residuals[::every]) @ weights) / reach.size
    step: Floats = np.zeros(len(unit), np.float32)
    change, before = np.zeros(len(unit)), 0.0
    for _ in range(_ROUGH_STEPS):
        pull = dot(unit, np.sign(residuals))
        if (used := before - float(step @ pull)) > 0:
            length *= min(before / used, 2)
        step = length * dot(stepping, pull)
        before = float(step @ pull)
        change += step
        residuals -= step @ unit
    return change


def _solve(problems: list[_Problem], count: int) -> list[_Problem]:
    """With `count` samples of each. Gives the problems for which those were too few."""
    size = max(len(one.kept) for one in problems)
    x, pulls = np.zeros((len(problems), size, count + size)), np.zeros((len(problems), size))
    # Columns to spare say nothing, except that each lacking predictor has a sample of its own there.
    targets, starts = np.ones((len(problems), count + size, 2)), np.zeros((len(problems), 1, size))
    x[:, :, count:], sides = np.eye(size), []
    for n, one in enumerate(problems):
        (near, side), own = one.split(count), len(one.kept)
        x[n, :own, : near.size], x[n, :own, count:] = one.x.take(near, axis=1), 0
        targets[n, : near.size, 0], targets[n, : near.size, 1] = one.y[near], one.nudge[near]
        pulls[n, :own], starts[n, 0, :own] = one.x @ side, one.plane
        sides.append(side)
    basis, optimal = _descend(x, targets.sum(axis=2) - (starts @ x)[:, 0], pulls)
    each, whole = np.arange(len(problems))[:, None], (basis >= 0).all(axis=1)
    planes = np.zeros((len(problems), size, 2))
    planes[whole] = np.linalg.solve(x[each, :, basis][whole], targets[each, basis][whole])
    left = []
    for one, side, plane, solved in zip(problems, sides, planes, optimal):
        one.coefficients[one.kept], nudged = plane[: len(one.kept), 0], plane[: len(one.kept)].sum(axis=1)
        if count < one.y.size and not (one.holds(nudged, side) and solved):
            left.append(one)
    return left


def _descend(x: Floats, residuals: Floats, pulls: Floats) -> tuple[Ints, Mask]:
    """For each problem, the samples that its last plane passes through, and whether that is the best.

    This is the simplex of Barrodale and Roberts (1973). Each pivot frees one of those samples and moves along that
    edge to the weighted median of the crossings. At first the plane is held by stand-ins, one for each coefficient,
    which are freed in turn. `pulls` are those of the samples that were left out.
    """
    count, size, _ = x.shape
    bases, optimal, going = np.full((count, size), -1), np.zeros(count, bool), np.arange(count)
    edges, free = np.tile(np.eye(size), (count, 1, 1)), np.ones(residuals.shape, bool)
    slight = 1e-9 * np.abs(x).max(axis=2)
    with np.errstate(divide="ignore", invalid="ignore"):
        for pivot in range(_MAX_PIVOTS):
            each = np.arange(going.size)
            slopes = (edges @ (x @ np.sign(residuals)[..., None] + pulls[..., None]))[..., 0]
            leaving = np.full(going.size, pivot) if pivot < size else np.abs(slopes).argmax(axis=1)
            slope, edge = slopes[each, leaving], edges[each, leaving]
            gain = np.abs(slope) - (pivot >= size)
            moves = (np.copysign(1, slope)[:, None, None] * edge[:, None] @ x)[:, 0]
            entering, stops = _weighted_median(np.where(free, moves / residuals, 0), moves, gain / 2)
            if pivot < size:
                stops &= np.abs(moves[each, entering]) > slight[going, pivot]
                entering = np.where(stops, entering, np.abs(moves).argmax(axis=1))
                goes_on = np.abs(moves[each, entering]) > slight[going, pivot]
            else:
                optimal[going], goes_on = gain <= 1e-9, stops & (gain > 1e-9)
            if not goes_on.all():
                if not goes_on.any():
                    break
                state = going, x, residuals, pulls, edges, free, edge, moves, leaving, entering
                going, x, residuals, pulls, edges, free, edge, moves, leaving, entering = (
                    part[goes_on] for part in state
                )
                each = each[: going.size]
            residuals = residuals - moves * (residuals[each, entering] / moves[each, entering])[:, None]
            if pivot >= size:
                free[each, bases[going, leaving]] = True
            bases[going, leaving], free[each, entering] = entering, False
            residuals *= free
            through = edges @ x[each, :, entering, None]
            edge = edge / through[each, leaving]
            edges -= through * edge[:, None]
            edges[each, leaving] = edge
    return bases, optimal


def _weighted_median(nearness: Floats, moves: Floats, weights: Floats) -> tuple[Ints, Mask]:
    """In each row, the crossing at which the moves passed add up to its weight, and whether there is one ahead.

    `nearness` is the reciprocal of the distance to each crossing.
    """
    each, order = np.arange(len(moves)), np.argsort(-nearness, axis=1)
    enough = np.abs(moves[each[:, None], order]).cumsum(axis=1) >= weights[:, None]
    found = order[each, enough.argmax(axis=1)]
    return found, enough[:, -1] & (nearness[each, found] > 0)
