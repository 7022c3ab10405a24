"""Chained equations with predictive mean matching (van Buuren and Groothuis-Oudshoorn, 2011)."""

import hashlib

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill import components
from wxetl.fill.estimates import Estimates, Fit
from wxetl.fill.limits import limits_for, why_alone
from wxetl.fill.mlr import MIN_SAMPLES
from wxetl.series import Floats, Mask, Neighborhood

_DONORS = 5
_RIDGE = 1e-5


def impute(rows: Floats, iterations: int, rng: np.random.Generator) -> Floats:
    """One completed copy of `rows`, which has one row a station and NaN for missing."""
    missing = [np.flatnonzero(np.isnan(row)) for row in rows]
    observed = [np.flatnonzero(~np.isnan(row)) for row in rows]
    means = np.nanmean(rows, axis=1, keepdims=True)
    data = np.vstack([rows - means, np.ones(rows.shape[1])])
    for row, gaps, known in zip(data, missing, observed):
        row[gaps] = row[rng.choice(known, gaps.size)]
    # The cross-products of all steps are kept up to date, so a regression only has to take out its gaps.
    gram = data @ data.T
    for _ in range(iterations):
        for n, (gaps, known) in enumerate(zip(missing, observed)):
            if not gaps.size:
                continue
            at_gaps = data.take(gaps, axis=1)
            gram -= at_gaps @ at_gaps.T
            fitted, drawn = _draw(gram, n, known.size, rng)
            at_gaps[n] = data[n, gaps] = data[
                n, known[_match((fitted @ data).take(known), drawn @ at_gaps, rng)]
            ]
            gram += at_gaps @ at_gaps.T
    return data[:-1] + means


def _draw(gram: Floats, n: int, samples: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Least-squares coefficients for row `n` on the others, and a draw from their posterior. Its own is 0."""
    others = np.arange(len(gram)) != n
    square = gram[others][:, others]
    inverse = np.linalg.inv(square + np.diag(_RIDGE * np.diag(square) + 1e-9))
    fitted, drawn = np.zeros((2, len(gram)))
    fitted[others] = inverse @ gram[others, n]
    residual = max(float(gram[n, n] - fitted @ gram[:, n]), 0)
    sigma = np.sqrt(residual / rng.chisquare(max(samples - len(square), 1)))
    drawn[others] = fitted[others] + sigma * np.linalg.cholesky(
        (inverse + inverse.T) / 2
    ) @ rng.standard_normal(len(square))
    return fitted, drawn


def _match(offered: Floats, sought: Floats, rng: np.random.Generator) -> np.ndarray:
    """For each sought prediction, one of the five donors whose own prediction is nearest, at random."""
    order = np.argsort(offered)
    ranked = offered.take(order)
    # The nearest five are consecutive: they start where the sought value passes the middle of such a window.
    first = np.searchsorted(ranked[:-_DONORS] + ranked[_DONORS:], 2 * sought)
    chosen = first + rng.integers(_DONORS, size=sought.size)
    # Where many donors tie, as on dry days, any of them will do.
    tied = np.flatnonzero(ranked[first] == ranked[first + _DONORS - 1])
    level = ranked[first[tied]]
    chosen[tied] = rng.integers(np.searchsorted(ranked, level), np.searchsorted(ranked, level, side="right"))
    return order[chosen]


def fill(hood: Neighborhood, variable: str, wanted: Mask, settings: FillSettings) -> Estimates:
    limits, own = limits_for(settings, hood.clock.daily), hood.values(variable)
    neighbors = [n for n in limits.ranked(hood.neighbors.get(variable, [])) if n.overlap >= MIN_SAMPLES][
        : limits.max_neighbors
    ]
    out, panel = Estimates.blank(wanted, "mice", settings.imputations), hood.panel(neighbors)
    # A step at which every station is out would only get random draws from the whole record.
    steps = np.flatnonzero((wanted | ~np.isnan(own)) & ~np.isnan(panel).all(axis=0))
    rows = np.vstack([own, panel])[:, steps]
    enough = np.count_nonzero(~np.isnan(rows), axis=1) >= MIN_SAMPLES
    if enough[0] and wanted[steps].any():
        name = hashlib.sha256(f"{hood.site.station_id} {variable}".encode()).digest()[:4]
        rng = np.random.default_rng([settings.seed, int.from_bytes(name)])
        draws = [
            np.array(
                [
                    impute(part, settings.iterations, rng)[0, wanted[steps]]
                    for _ in range(settings.imputations)
                ]
            )
            for part in components.split(variable, rows[enough])
        ]
        at = np.searchsorted(out.index, steps[wanted[steps]])
        out.inputs[at] = components.join(variable, draws).T
        out.value[at] = components.join(variable, [part.mean(axis=0) for part in draws])
        used = [n.station_id for n, kept in zip(neighbors, enough[1:]) if kept]
        out.add_fit(
            at,
            Fit(
                f"chained equations, {settings.iterations} iterations",
                used,
                [],
                samples=int((~np.isnan(rows[0])).sum()),
            ),
        )
    out.explain_gaps(why_alone(hood, variable, neighbors))
    return out
