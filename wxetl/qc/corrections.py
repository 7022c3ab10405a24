"""The humidity and radiation corrections of agweather-qaqc, step by step as its manual gives them."""

from dataclasses import dataclass

import numpy as np

from wxetl.series import Floats, Ints


@dataclass(frozen=True)
class Factor:
    """One period's correction. `first` and `last` are steps."""

    first: int
    last: int
    factor: float | None
    #: scaled, unchanged, too_few or out_of_range
    outcome: str
    values: int
    despiked: int = 0
    capped: int = 0
    removed: int = 0


def correct_humidity(rhmax: Floats, rhmin: Floats, years: Ints) -> tuple[Floats, Floats, list[Factor]]:
    """Scale each calendar year so that its wettest 1 % of maxima average 100 %."""
    rhmax, rhmin, factors = rhmax.copy(), rhmin.copy(), []
    for year in np.unique(years):
        steps = np.flatnonzero(years == year)
        known = np.sort(rhmax[steps][~np.isnan(rhmax[steps])])
        if not known.size or known[-1] <= 0:
            continue
        factor = float(100 / known[-max(1, known.size // 100) :].mean())
        scaled = np.array([rhmax[steps], rhmin[steps]]) * factor
        capped = np.count_nonzero((scaled > 100 + 1e-9) | (scaled < 0))
        scaled = np.clip(scaled, 0, 100)
        crossed = scaled[0] < scaled[1]
        rhmax[steps], rhmin[steps] = np.where(crossed, np.nan, scaled)
        factors.append(
            Factor(
                int(steps[0]),
                int(steps[-1]),
                factor,
                "scaled",
                known.size,
                0,
                int(capped),
                2 * int(crossed.sum()),
            )
        )
    return rhmax, rhmin, factors


def correct_radiation(rs: Floats, rso: Floats) -> tuple[Floats, list[Factor]]:
    """Scale each 60 days so that its six clearest days meet the clear-sky value. Days without sun are left alone."""
    out, factors = rs.copy(), []
    for first in range(0, rs.size, 60):
        period = np.arange(first, min(first + 60, rs.size))
        steps = period[~np.isnan(rs[period]) & (rso[period] > 1)]
        if not steps.size:
            continue
        values, clear = rs[steps], rso[steps]
        changed = values > clear
        if changed.sum() > 2:  # three or more are the sensor's habit, not spikes
            changed[:] = False
        despiked, values = int(changed.sum()), np.where(changed, 1.05 * clear, values)
        best = np.argsort(values / clear, kind="stable")[-6:]
        factor = (
            float(clear[best].mean() / values[best].mean())
            if steps.size >= 6 and values[best].mean() > 0
            else None
        )
        if factor is None or not 0.5 <= factor <= 1.5:
            out[steps] = np.nan
            outcome = "too_few" if steps.size < 6 else "out_of_range"
            factors.append(
                Factor(first, int(period[-1]), factor, outcome, steps.size, despiked, 0, steps.size)
            )
            continue
        scaled = not 0.97 <= factor <= 1.03
        values = values * factor if scaled else values
        capped = (changed | scaled) & (values > clear + 1e-9)
        out[steps] = np.where(capped, clear, values)
        factors.append(
            Factor(
                first,
                int(period[-1]),
                factor,
                "scaled" if scaled else "unchanged",
                steps.size,
                despiked,
                int(capped.sum()),
            )
        )
    return out, factors
