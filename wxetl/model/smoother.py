"""A Kalman smoother for a sum of slow and fast autoregressive parts."""

from dataclasses import dataclass

import numpy as np

from wxetl.series import Floats, Ints, zeroed

#: The parts are solved for at every so many steps, and the steps between follow from those.
_BLOCK = 12


@dataclass(frozen=True)
class Smoother:
    #: The decay time of each part in steps, and its share of the variance. The rest is noise.
    scales: Floats
    shares: Floats
    spread: float

    @classmethod
    def fit(cls, residuals: Floats, scales: Floats) -> "Smoother":
        """Match the autocorrelation of the residuals."""
        from scipy.optimize import nnls

        known = ~np.isnan(residuals)
        if known.sum() < 20 or not (spread := float(np.sqrt(np.mean(residuals[known] ** 2)))) > 1e-9:
            return cls(np.zeros(0), np.zeros(0), 1.0)
        z, weight = np.clip(zeroed(residuals, known) / spread, -4, 4), known.astype(float)
        lags = np.unique(np.geomspace(1, max(2, min(2 * scales[-1], z.size / 3)), 22).round().astype(int))
        sums, pairs = (np.array([a[lag:] @ a[:-lag] for lag in lags]) for a in (z, weight))
        correlation = sums / (pairs + 5) / (z @ z / weight.sum())
        shares = nnls(np.exp(-lags[:, None] / scales), correlation)[0]
        shares *= min(1, 0.97 / max(shares.sum(), 1e-9))
        return cls(scales[shares > 0.002], shares[shares > 0.002], spread)

    def smooth(self, residuals: Floats, weights: Floats | None = None) -> Floats:
        """The expected sum of the parts at every step. `weights` is the trust in each residual, up to 1."""
        parts, size = self.scales.size, residuals.size
        if not parts or size < 2:
            return np.zeros(size)
        trust, pull = np.zeros((2, -(-size // _BLOCK), _BLOCK))
        trust.ravel()[:size] = ~np.isnan(residuals) * (1.0 if weights is None else weights)
        pull.ravel()[:size] = np.clip(zeroed(residuals), -4 * self.spread, 4 * self.spread)
        decay, noise = self._block_model()
        trusts, kind = _distinct(trust / (1 - self.shares.sum()))
        # The precision of what a block's first state leaves open, given the trust in its residuals.
        root = np.hstack([np.sqrt(trusts), np.ones((len(trusts), parts))])
        scaling = root[:, :, None] * root[:, None]
        precision = scaling * np.linalg.inv(scaling * noise + np.diag(np.arange(len(noise)) < _BLOCK))
        # Maps the block's two boundary states to its innovations.
        link = np.hstack([-decay, np.eye(len(noise))[:, _BLOCK:]])
        pulling = precision @ link
        states = self._states((link.T @ pulling)[kind], -(pull[:, None] @ pulling[kind, :_BLOCK])[:, 0])
        left = np.hstack([pull, states[1:]]) - states[:-1] @ decay.T
        within = (noise[:_BLOCK] @ precision)[kind] @ left[:, :, None]
        return (states[:-1] @ decay[:_BLOCK].T + within[:, :, 0]).ravel()[:size]

    def _block_model(self) -> tuple[Floats, Floats]:
        """A block's sums and the next block's first state: as they follow from its own, and their covariance then."""
        lags = np.append(np.arange(_BLOCK), np.full(self.scales.size, _BLOCK))
        takes = np.vstack([np.ones((_BLOCK, self.scales.size)), np.eye(self.scales.size)])
        decay = takes * np.exp(-lags[:, None] / self.scales)
        apart, earlier = (f.outer(lags, lags)[..., None] for f in (np.subtract, np.minimum))
        each = np.exp(-np.abs(apart) / self.scales) * -np.expm1(-2 * earlier / self.scales)
        return decay, (each * takes * takes[:, None]) @ self.shares

    def _states(self, couplings: Floats, pulls: Floats) -> Floats:
        """The parts at the edges of all blocks, from each block's normal equations in its two edges."""
        from scipy.linalg import solveh_banded

        parts = self.scales.size
        # LAPACK's lower band form, ordered by edge and then by part.
        band, right = np.zeros((len(pulls) + 1, parts, 2 * parts)), np.zeros((len(pulls) + 1, parts))
        for part in range(parts):
            band[:-1, part, : 2 * parts - part] = couplings[:, part, part:]
            band[1:, part, : parts - part] += couplings[:, parts + part, parts + part :]
        band[0, :, 0] += 1 / self.shares
        right[:-1] = pulls[:, :parts]
        right[1:] += pulls[:, parts:]
        found = solveh_banded(band.reshape(-1, 2 * parts).T, right.ravel(), lower=True, check_finite=False)
        return found.reshape(-1, parts)


def _distinct(rows: Floats) -> tuple[Floats, Ints]:
    """The different rows, and which of them each is."""
    begins = np.append(0, np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)) + 1)
    keys = rows[begins].view(f"V{rows[0].nbytes}").ravel()
    _, first, of_run = np.unique(keys, return_index=True, return_inverse=True)
    return rows[begins[first]], np.repeat(of_run, np.diff(begins, append=len(rows)))
