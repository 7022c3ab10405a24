"""What each station is compared with: a weighted mean of its neighbours."""

from dataclasses import dataclass

import numpy as np

from wxetl.series import Floats, Ints, Mask

FEWEST_NEIGHBORS, FEWEST_MONTHS = 3, 36
#: The share of the weight that is spread evenly, so that months without the best neighbours have a reference too.
_EVEN = 0.3
#: And the share that ignores merit. Two stations that were each other's whole reference could not size a shared break.
_FLAT = 0.1


@dataclass(frozen=True)
class Reference:
    rows: Ints
    weights: Floats
    #: The neighbours that must be present in a month.
    needed: int

    def of(self, anomalies: Floats) -> Floats:
        near = anomalies[self.rows]
        present = ~np.isnan(near)
        total = np.where(present.sum(axis=0) >= self.needed, self.weights @ present, np.nan)
        return self.weights @ np.where(present, near, 0) / total


def choose(own: Floats, rows: Ints, anomalies: Floats, trusted: Mask, least: float) -> Reference | None:
    """Non-negative weights that sum to 1, fitted on month-to-month changes, which breaks hardly touch.

    A `trusted` row, a reanalysis, is enough on its own.
    """
    from scipy.optimize import nnls

    y, x = np.diff(own), np.diff(anomalies[rows], axis=1)
    both = ~np.isnan(x + y)
    ys, xs = np.where(both, y, 0), np.where(both, x, 0)
    r = (xs * ys).sum(axis=1) / np.sqrt((xs * xs).sum(axis=1) * (ys * ys).sum(axis=1) + 1e-30)
    good = (both.sum(axis=1) >= FEWEST_MONTHS // 2) & (r >= least)
    if good.sum() < FEWEST_NEIGHBORS and not trusted[rows[good]].any():
        return None
    apart, present = (ys - xs)[good], both[good].astype(float)
    spreads = (apart * apart).sum(axis=1) / present.sum(axis=1) + 1e-12
    shared = present @ present.T
    # Pairs with few months in common are taken to err as pairs usually do.
    covariance = (apart @ apart.T + 6 * np.sqrt(np.outer(spreads, spreads)) / 2) / (shared + 6)
    np.fill_diagonal(covariance, 1.05 * spreads)
    values, vectors = np.linalg.eigh(covariance / spreads.mean())
    root = (vectors * np.sqrt(values.clip(0.02))).T
    weights = nnls(np.vstack([root, np.full(len(root), 100)]), np.append(np.zeros(len(root)), 100))[0]
    even = spreads**-2.0
    weights = (1 - _EVEN) * weights / weights.sum() + _EVEN * even / even.sum()
    weights = (1 - _FLAT) * weights + _FLAT / weights.size
    return Reference(rows[good], weights, 1 if trusted[rows[good]].any() else 2)
