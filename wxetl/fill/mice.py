"""Chained equations with predictive mean matching (van Buuren and Groothuis-Oudshoorn, 2011)."""

import hashlib

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill.estimates import Estimates, Fit
from wxetl.fill.limits import limits_for, why_alone
from wxetl.fill.mlr import MIN_SAMPLES
from wxetl.model import components
from wxetl.series import Floats, Mask, Neighborhood

_DONORS = 5
#: Ranking the donors is most of the work, so a neighbour's come from a sample. The first row's are all used.
_POOL = 5_000
_RIDGE = 1e-5


def impute(rows: Floats, iterations: int, rng: np.random.Generator, keep: int | None = None) -> Floats:
    """One completed copy of the first `keep` of `rows`, which has one row a station and NaN for missing."""
    missing = [np.flatnonzero(np.isnan(row)) for row in rows]
    observed = [np.flatnonzero(~np.isnan(row)) for row in rows]
    means = np.nanmean(rows, axis=1, keepdims=True)
    # One row a step, so that gathering steps reads memory in pieces.
    data = np.vstack([rows - means, np.ones(rows.shape[1])]).T.copy()
    for column, gaps, known in zip(data.T, missing, observed):
        column[gaps] = column[rng.choice(known, gaps.size)]
    pools = [
        np.sort(rng.choice(known, _POOL, replace=False)) if n and known.size > _POOL else known
        for n, known in enumerate(observed)
    ]
    offers = [data[pool, n] for n, pool in enumerate(pools)]
    # The cross-products of all steps are kept up to date, so a regression only has to take out its gaps.
    gram = data.T @ data
    for left in reversed(range(iterations)):
        for n, (gaps, known) in enumerate(zip(missing if left else missing[:keep], observed)):
            if not gaps.size:
                continue
            at_gaps = data.take(gaps, axis=0)
            within = at_gaps.T @ at_gaps
            fitted, drawn = _draw(gram - within, n, known.size, rng)
            offered = data.take(pools[n], axis=0) @ fitted if n else (data @ fitted).take(known)
            at_gaps[:, n] = data[gaps, n] = offers[n].take(_match(offered, at_gaps @ drawn, rng))
            gram[n] = gram[:, n] = gram[n] - within[n] + at_gaps[:, n] @ at_gaps
    return (data.T[:-1] + means)[:keep]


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
    (ranked, order), (sought, places) = _sorted(offered), _sorted(sought)  # sorted keys are found far faster
    # The nearest five are consecutive: they start where the sought value passes the middle of such a window.
    first = np.searchsorted(ranked[:-_DONORS] + ranked[_DONORS:], 2 * sought)
    chosen = first + rng.integers(_DONORS, size=sought.size)
    # Where many donors tie, as on dry days, any of them will do.
    tied = np.flatnonzero(ranked[first] == ranked[first + _DONORS - 1])
    level = ranked[first[tied]]
    chosen[tied] = rng.integers(np.searchsorted(ranked, level), np.searchsorted(ranked, level, side="right"))
    donors = np.empty_like(chosen)
    donors[places] = order.take(chosen)
    return donors


def _sorted(values: Floats) -> tuple[Floats, np.ndarray]:
    """The values in order, and where each was. Sorting numbers that carry their index is thrice as fast as argsort."""
    mask = (1 << values.size.bit_length()) - 1
    marked = np.sort(((values.view(np.int64) & ~mask) | np.arange(values.size)).view(float)).view(np.int64)
    return (marked & ~mask).view(float), marked & mask


def fill(neighborhood: Neighborhood, variable: str, wanted: Mask, settings: FillSettings) -> Estimates:
    limits, own = limits_for(settings, neighborhood.times.daily), neighborhood.values(variable)
    neighbors = [
        n for n in limits.ranked(neighborhood.neighbors.get(variable, [])) if n.overlap >= MIN_SAMPLES
    ][: limits.max_neighbors]
    out, panel = Estimates.blank(wanted, "mice", settings.imputations), neighborhood.panel(neighbors)
    # A step at which every station is out would only get random draws from the whole record.
    steps = np.flatnonzero((wanted | ~np.isnan(own)) & ~np.isnan(panel).all(axis=0))
    rows = np.vstack([own, panel])[:, steps]
    enough = np.count_nonzero(~np.isnan(rows), axis=1) >= MIN_SAMPLES
    if enough[0] and wanted[steps].any():
        name = hashlib.sha256(f"{neighborhood.site.station_id} {variable}".encode()).digest()[:4]
        rng = np.random.default_rng([settings.seed, int.from_bytes(name)])
        draws = [
            np.array(
                [
                    impute(part, settings.iterations, rng, keep=1)[0, wanted[steps]]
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
    out.explain_gaps(why_alone(neighborhood, variable, neighbors))
    return out
