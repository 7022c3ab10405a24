"""Completing a group of stations among themselves, as a Gaussian vector with values missing."""

from dataclasses import dataclass

import numpy as np

from wxetl.model.products import dot
from wxetl.series import Floats, Ints, Mask, zeroed

_RIDGE = 1e-3
#: The most steps that are completed by one product of matrices.
_BUNDLE = 32


@dataclass(frozen=True)
class Patterns:
    """The distinct sets of absent stations, and which one each step has."""

    absent: Mask
    of_step: Ints
    counts: Ints
    #: The steps at which a station is absent, in rows of one pattern each. A row is filled up with repeats.
    bundles: Ints

    @classmethod
    def of(cls, absent: Mask) -> "Patterns":
        begins = np.append(0, np.flatnonzero((absent[:, 1:] != absent[:, :-1]).any(axis=0)) + 1)
        begins = begins[: absent.shape[1]]
        keys = (2.0 ** np.arange(len(absent))) @ absent[:, begins]
        keys, first, of_run = np.unique(keys, return_index=True, return_inverse=True)
        of_step = np.repeat(of_run, np.diff(begins, append=absent.shape[1]))
        counts = np.bincount(of_step)
        ends, wanted = np.cumsum(counts), counts * (keys > 0)
        width = min(1 + int(wanted.sum()) // (2 * keys.size + 1), _BUNDLE)
        rows = -(-wanted // width)
        pattern = np.repeat(np.arange(keys.size), rows)
        starts = (ends - counts - width * (np.cumsum(rows) - rows))[pattern] + width * np.arange(pattern.size)
        slots = np.minimum(starts[:, None] + np.arange(width), ends[pattern, None] - 1)
        order = np.argsort(
            of_step.astype(np.min_scalar_type(keys.size)), kind="stable"
        )  # short keys get a radix sort
        return cls(absent[:, begins[first]].T, of_step, counts, order[slots])


def pairwise_covariance(rows: Floats) -> Floats:
    """From the steps that each pair shares, made positive definite."""
    known, values = (~np.isnan(rows)).astype(np.float32), zeroed(rows)
    shared, squares = (dot(x, known.T).astype(float) for x in (known, values * values))
    spread = np.sqrt(np.diag(squares) / np.maximum(np.diag(shared), 1)) + 1e-6
    r = dot(values, values.T) / np.maximum(np.sqrt(squares * squares.T), 1e-12)
    seldom = shared < 60
    if seldom.any():
        # A pair that never ran together is as alike as its best common acquaintance suggests.
        linked = np.where(seldom, 0, r) - np.eye(len(r))
        r = np.where(seldom, (linked[:, :, None] * linked[None]).max(axis=1) ** 0.75, r)
    np.fill_diagonal(r, 1)
    values, vectors = np.linalg.eigh(r)
    floor = max(-values[0], 0.3 * np.median(values), _RIDGE)
    return (vectors * np.maximum(values, floor)) @ vectors.T * np.outer(spread, spread)


def complete(rows: Floats, covariance: Floats, patterns: Patterns) -> tuple[Floats, Floats]:
    """Each absent value's expectation given the others, and for each pattern the covariance that is left."""
    precision = np.linalg.inv(covariance + np.diag(_RIDGE * np.diag(covariance) + 1e-12))
    left = np.zeros((len(patterns.absent), *covariance.shape), np.float32)
    sizes = patterns.absent.sum(axis=1)
    for size in np.unique(sizes[sizes > 0]):
        group = np.flatnonzero(sizes == size)
        members = np.nonzero(patterns.absent[group])[1].reshape(-1, size)
        block = (members[:, :, None], members[:, None, :])
        left[group[:, None, None], *block] = np.linalg.inv(precision[block])
    # A step's values times its pattern's matrix are those values, with the expectations in place of the zeros.
    gains = np.eye(len(rows), dtype=np.float32) - precision.astype(np.float32) @ left
    steps, bundles = np.ascontiguousarray(zeroed(rows).T), patterns.bundles
    whole_step = np.dtype((np.void, steps.itemsize * len(rows)))
    for part in np.array_split(bundles, 1 + len(bundles) // 2000):  # bounds the matrices held at once
        found = steps.take(part, axis=0) @ gains.take(patterns.of_step[part[:, 0]], axis=0)
        steps.view(whole_step).put(part, found.view(whole_step))
    return steps.T, left


def estimate_covariance(rows: Floats, rounds: int) -> Floats:
    """Expectation-maximisation (Dempster, Laird and Rubin, 1977), from the pairwise covariance."""
    covariance = pairwise_covariance(rows)
    sample = rows[:, :: 1 + rows.shape[1] // 6000]
    sample = sample.compress(~np.isnan(sample).all(axis=0), axis=1)
    patterns = Patterns.of(np.isnan(sample))
    for _ in range(rounds if sample.shape[1] > 10 * len(rows) else 0):
        filled, left = complete(sample, covariance, patterns)
        covariance = (dot(filled, filled.T) + np.tensordot(patterns.counts, left, 1)) / sample.shape[1]
    return covariance
