"""Completing a group of stations among themselves, as a Gaussian vector with values missing."""

from dataclasses import dataclass

import numpy as np

from wxetl.series import Floats, Ints, Mask

_RIDGE = 1e-3


@dataclass(frozen=True)
class Patterns:
    """The distinct sets of absent stations, and which one each step has."""

    absent: Mask
    of_step: Ints
    counts: Ints
    #: The station and step of each absent value.
    cells: tuple[Ints, Ints]

    @classmethod
    def of(cls, absent: Mask) -> "Patterns":
        keys = (2.0 ** np.arange(len(absent))) @ absent
        _, first, of_step, counts = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        stations, steps = np.nonzero(absent)
        return cls(absent[:, first].T, of_step, counts, (stations, steps))


def pairwise_covariance(rows: Floats) -> Floats:
    """From the steps that each pair shares, made positive definite."""
    known = (~np.isnan(rows)).astype(np.float32)
    zeroed = np.nan_to_num(rows)
    shared, squares = (known @ known.T).astype(float), ((zeroed * zeroed) @ known.T).astype(float)
    spread = np.sqrt(np.diag(squares) / np.maximum(np.diag(shared), 1)) + 1e-6
    r = (zeroed @ zeroed.T) / np.maximum(np.sqrt(squares * squares.T), 1e-12)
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
    stations, steps = patterns.cells
    out = rows.copy()
    out[stations, steps] = 0
    pull = out.T @ precision.astype(np.float32)
    weights = left.reshape(-1, len(rows)).take(patterns.of_step[steps] * len(rows) + stations, axis=0)
    out[stations, steps] = -np.einsum("ij,ij->i", weights, pull.take(steps, axis=0))
    return out, left


def estimate_covariance(rows: Floats, rounds: int) -> Floats:
    """Expectation-maximisation (Dempster, Laird and Rubin, 1977), from the pairwise covariance."""
    covariance = pairwise_covariance(rows)
    sample = rows[:, :: 1 + rows.shape[1] // 6000]
    sample = sample.compress(~np.isnan(sample).all(axis=0), axis=1)
    patterns = Patterns.of(np.isnan(sample))
    for _ in range(rounds if sample.shape[1] > 10 * len(rows) else 0):
        filled, left = complete(sample, covariance, patterns)
        covariance = (filled @ filled.T + np.tensordot(patterns.counts, left, 1)) / sample.shape[1]
    return covariance
