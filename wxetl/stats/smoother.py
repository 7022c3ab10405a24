"""A Kalman smoother for a sum of slow and fast autoregressive parts, as one banded solve."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded

from wxetl.series import Floats


@dataclass(frozen=True)
class Smoother:
    #: The decay time of each part in steps, and its share of the variance. The rest is noise.
    scales: Floats
    shares: Floats
    spread: float

    @classmethod
    def fit(cls, residuals: Floats, scales: Floats) -> "Smoother":
        """Match the autocorrelation of the residuals."""
        known = ~np.isnan(residuals)
        if known.sum() < 20 or not (spread := float(np.sqrt(np.mean(residuals[known] ** 2)))) > 1e-9:
            return cls(np.zeros(0), np.zeros(0), 1.0)
        z, weight = np.clip(np.nan_to_num(residuals) / spread, -4, 4), known.astype(float)
        lags = np.unique(np.geomspace(1, max(2, min(2 * scales[-1], z.size / 3)), 22).round().astype(int))
        sums, pairs = (np.array([a[lag:] @ a[:-lag] for lag in lags]) for a in (z, weight))
        correlation = sums / (pairs + 5) / (z @ z / weight.sum())
        from scipy.optimize import nnls

        shares = nnls(np.exp(-lags[:, None] / scales), correlation)[0]
        shares *= min(1, 0.97 / max(shares.sum(), 1e-9))
        return cls(scales[shares > 0.002], shares[shares > 0.002], spread)

    def smooth(self, residuals: Floats, weights: Floats | None = None) -> Floats:
        """The expected sum of the parts at every step. `weights` is the trust in each residual, up to 1."""
        parts, size = self.scales.size, residuals.size
        if not parts or size < 2:
            return np.zeros(size)
        trust = ~np.isnan(residuals) * (1.0 if weights is None else weights) / (1 - self.shares.sum())
        memory = np.exp(-1 / self.scales)
        stiffness = 1 / (self.shares * (1 - memory**2))
        # The precision matrix of all states, ordered by step and then by part, in LAPACK's lower band form.
        band = np.zeros((size, parts, parts + 1))
        band[:, :, :parts] = trust[:, None, None] * (np.add.outer(range(parts), range(parts)) < parts)
        band[:, :, 0] += stiffness * (1 + memory**2)
        band[[0, -1], :, 0] -= stiffness * memory**2
        band[:-1, :, parts] = -stiffness * memory
        pull = np.repeat(trust * np.clip(np.nan_to_num(residuals), -4 * self.spread, 4 * self.spread), parts)
        states = solveh_banded(
            band.reshape(-1, parts + 1).T, pull, True, True, lower=True, check_finite=False
        )
        return states.reshape(size, parts) @ np.ones(parts)
