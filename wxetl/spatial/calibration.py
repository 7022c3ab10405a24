"""Thornton's N and alpha, by the error when each station is left out."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from wxetl.config import InterpolateSettings, Kernel
from wxetl.series import Floats
from wxetl.spatial.shapes import Network
from wxetl.spatial.thornton import Thornton

_COUNTS, _ALPHAS = (2, 3, 5, 10, 15, 20, 30, 45, 60), (0.5, 1.5, 3, 5, 7.5, 10)
_DAYS = 60


def calibrate(
    network: Network, settings: InterpolateSettings
) -> list[tuple[str, float, float, float, float]]:
    """For each kernel that the data allows: its name, the best N and alpha, and the MAE before and after."""
    network = replace(network.during(slice(None, None, 1 + network.days.size // _DAYS)), rain_sample=None)
    method, kernels = (
        Thornton(network, network.stations, settings, np.arange(len(network.stations))),
        dict(settings.thornton),
    )
    trials: dict[str, tuple[str, Callable[[Kernel], Floats]]] = {
        "tmin": ("tmin", lambda k: method.temperature("tmin", k)),
        "tmax": ("tmax", lambda k: method.temperature("tmax", k)),
        "tdew": ("tdew", lambda k: method.mean("tdew", k)),
        "rain_occurrence": ("precip", lambda k: method.rain(k, kernels["rain_regression"])),
        "rain_regression": ("precip", lambda k: method.rain(kernels["rain_occurrence"], k)),
        "wind": ("wind_speed", lambda k: method.mean("wind_speed", k)),
    }
    rows = []
    for name, (variable, estimate) in trials.items():
        observed = network.get(variable)
        enough = np.count_nonzero(~np.isnan(observed), axis=1).max(initial=0) >= 3
        if enough and not np.isnan(estimate(kernels[name]) - observed).all():  # some are in reach of others
            tried = [kernels[name], *(Kernel(n=n, alpha=alpha) for n, alpha in product(_COUNTS, _ALPHAS))]
            errors = [float(np.nanmean(np.abs(estimate(kernel) - observed))) for kernel in tried]
            kernels[name] = best = tried[int(np.argmin(errors))]
            rows.append((name, best.n, best.alpha, errors[0], min(errors)))
    return rows
