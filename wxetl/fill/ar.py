"""A station's own autoregression, iterated as in Guzmán, Reyes and de Assis (2018)."""

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill.basis import within_memory
from wxetl.fill.estimates import Estimates, Fit
from wxetl.model import components, cycles
from wxetl.series import Floats, Mask, Neighborhood, runs
from wxetl.variables import VARIABLES

RAIN_REASON = (
    "rain has no cycle or persistence for an autoregression to follow, as the method's authors found"
)
_ORDERS = (1, 2, 3, 4, 6, 9, 12, 24)
_TRIAL_STEPS = 3000


def burg(centred: Floats, order: int) -> Floats:
    """a in y[t] = sum(a[i] y[t-1-i]). A series that fewer terms predict exactly, such as a constant, gets fewer."""
    from statsmodels.tsa.stattools import levinson_durbin_pacf, pacf_burg

    with np.errstate(divide="ignore", invalid="ignore"):
        reflections, variances = pacf_burg(centred, order, demean=False)
    usable = np.isfinite(reflections[1:]) & (variances[:-1] > 1e-18)
    reached = int(np.logical_and.accumulate(usable).sum())
    return levinson_durbin_pacf(reflections[: reached + 1])[0] if reached else np.zeros(0)


def both_ways(series: Floats, coefficients: Floats) -> Floats:
    """The mean of the predictions from before and from after; near an end, the one that there is."""
    order = coefficients.size
    total, count = np.zeros((2, series.size))
    if order:
        total[order:] += np.convolve(series[:-1], coefficients, "valid")
        total[:-order] += np.correlate(series[1:], coefficients, "valid")
        count[order:] += 1
        count[:-order] += 1
    return total / np.maximum(count, 1)


def iterate(values: Floats, order: int, tolerance: float, most: int) -> tuple[Floats, Floats, int]:
    """The series with its gaps filled (NaN if the iteration ran away), its coefficients, and the rounds taken."""
    gaps, mean = np.flatnonzero(np.isnan(values)), np.nanmean(values)
    series = np.nan_to_num(values - mean)
    coefficients: Floats = np.zeros(0)
    reach = 3 * np.abs(series).max()
    for done in range(1, most + 1):
        coefficients = burg(series, order)
        estimates = both_ways(series, coefficients)[gaps]
        change, series[gaps] = np.abs(estimates - series[gaps]).max(initial=0), estimates
        if np.abs(estimates).max(initial=0) > reach:
            return values, coefficients, done
        if change <= tolerance:
            break
    return series + mean, coefficients, done


def choose_order(values: Floats, settings: FillSettings) -> int:
    """The order that best brings back known values, hidden in gaps as long as the real ones."""
    known = np.concatenate([[0], np.cumsum(~np.isnan(values))])
    start = int((known[_TRIAL_STEPS:] - known[:-_TRIAL_STEPS]).argmax()) if values.size > _TRIAL_STEPS else 0
    part = values[start : start + _TRIAL_STEPS]
    begins, ends = runs(np.isnan(values))
    length = int(np.clip(np.median(ends - begins), 1, max(1, min(48, part.size // 20))))
    hidden = (np.arange(part.size) % (8 * length + 5) >= 7 * length + 5) & ~np.isnan(part)
    errors = {1: np.inf}
    for order in (p for p in _ORDERS if p <= part.size / 10 and hidden.any()):
        filled = iterate(
            np.where(hidden, np.nan, part), order, settings.tolerance, min(settings.max_iterations, 150)
        )[0]
        errors[order] = np.nan_to_num(np.mean((filled - part)[hidden] ** 2), nan=np.inf)
    return min(errors, key=errors.__getitem__)


def fill(neighborhood: Neighborhood, variable: str, wanted: Mask, settings: FillSettings) -> Estimates:
    out, values = Estimates.blank(wanted, "ar"), neighborhood.values(variable)
    if VARIABLES[variable].kind == "rain":
        out.explain_gaps(RAIN_REASON)
    elif np.count_nonzero(~np.isnan(values)) < max(4, 2 * (settings.order or 1)):
        out.explain_gaps("the order must be under half the number of readings")
    elif out.index.size:
        parts = components.split(variable, values)
        order = settings.order or choose_order(parts[0], settings)
        results = [iterate(part, order, settings.tolerance, settings.max_iterations) for part in parts]
        out.value = np.clip(
            components.join(variable, [filled[out.index] for filled, _, _ in results]),
            *VARIABLES[variable].bounds,
        )
        harmonics = cycles.basis(neighborhood.times)
        anomalies = parts[0] - cycles.fit(parts[0][None], harmonics, neighborhood.times)[0] @ harmonics
        out.basis[:] = np.where(within_memory(anomalies, ~np.isnan(values))[out.index], "own", "climate")
        _, coefficients, rounds = results[0]
        shown = ", ".join(f"{a:.4f}" for a in coefficients[:6]) + (", ..." if order > 6 else "")
        ending = "converged in" if rounds < settings.max_iterations else "stopped at"
        out.add_fit(
            slice(None),
            Fit(
                f"Burg autoregression of order {order} ({shown}), {ending} {rounds} iterations",
                [],
                coefficients.tolist(),
            ),
        )
        out.explain_gaps(f"the iteration diverged at order {order}; give a lower --order")
    return out
