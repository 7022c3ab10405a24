"""What a station is regressed on."""

import numpy as np

from wxetl.model import cycles
from wxetl.model.order import sorted_columns
from wxetl.model.panels import Panel
from wxetl.model.windows import shifted, window_means
from wxetl.series import Floats, TimeAxis
from wxetl.variables import VARIABLES

#: How many of the best neighbours get lags, seasonal terms, and a say through their other variables.
_LAGGED, _SEASONAL, _OTHERS = 8, 6, 5
#: Everything but the same step's neighbours is penalised this much more.
_EXTRA = 3.0

Group = tuple[Floats, float]


def _best(panel: Panel, count: int) -> Floats:
    """The first neighbours, with all their components; half as many for a vector."""
    return panel.completed[:, : count // len(panel.completed)].reshape(-1, panel.completed.shape[-1])


def design(
    variable: str, panels: dict[str, Panel], harmonics: Floats, times: TimeAxis, lean: bool = False
) -> tuple[Floats, Floats]:
    """The predictors, the same step's neighbours first, and the weight of each one's ridge penalty.

    A `lean` design takes half the time. It also leaves out what would let one wrong neighbour move the estimate far.
    """
    panel = panels[variable]
    harmonics = panel.model.seen.tamed(harmonics)
    region, year = panel.completed[:, :4].mean(axis=1), harmonics[1:3]
    groups: list[Group] = [(panel.completed.reshape(-1, times.size), 1.0), (harmonics[:1], 1e-3)]
    groups += [(shifted(_best(panel, _LAGGED // 2 if lean else _LAGGED), lag), _EXTRA) for lag in (-1, 1)]
    groups += [(_best(panel, _SEASONAL if times.daily and not lean else 2) * wave, _EXTRA) for wave in year]
    if lean:
        groups.append((panel.middle[None], 1.0))
        groups += [(harmonics[1:], 1.0)] * (VARIABLES[variable].kind != "rain")
    else:
        groups += _nonlinear(variable, panel, region, harmonics)
    if not times.daily and not lean:
        groups += _within_day(panel, times)
    if "wind_dir" in panels and panels["wind_dir"].completed.size:
        groups += _by_direction(variable, panel, region, panels["wind_dir"], year)
    for name, other in panels.items():
        if name != variable and VARIABLES[name].kind != "direction" and other.completed.size:
            rows = _best(other, _OTHERS if len(panels) <= 4 else 3)
            rows = np.sqrt(rows) if VARIABLES[name].kind == "rain" else rows
            mean = rows.mean(axis=0, keepdims=True)
            groups.append((mean * region, _EXTRA))
            if VARIABLES[variable].kind != "rain":
                groups += [
                    (more, _EXTRA) for more in (rows, shifted(mean, 1), shifted(mean, -1), mean * year)
                ]
    penalty_weights = np.concatenate([np.full(len(rows), firm) for rows, firm in groups])
    return np.vstack([rows for rows, _ in groups], dtype=np.float32), penalty_weights


def _nonlinear(variable: str, panel: Panel, region: Floats, harmonics: Floats) -> list[Group]:
    """The neighbours' median and extremes, which let the fit discount one that stands apart."""
    if VARIABLES[variable].kind == "direction":
        return [(harmonics[1:], 1.0)]
    near = panel.completed[0]
    ordered = sorted_columns(near[:7])
    ranks = sorted({0, 1 % len(ordered), len(ordered) // 2, max(len(ordered) - 2, 0), len(ordered) - 1})
    if VARIABLES[variable].kind == "rain":
        return [(ordered[ranks], 1.0), (np.sqrt(near[:_LAGGED]), _EXTRA)]
    return [
        (ordered[ranks], 1.0),
        (harmonics[1:], 1.0),
        (np.abs(region), 1.0),
        (np.abs(near[:3] - region), 1.0),
    ]


def _within_day(panel: Panel, times: TimeAxis) -> list[Group]:
    """Weather takes some steps to travel, and stations answer the sun differently."""
    reaches = ((2, 3), (4, 8), (9, max(12, times.per_day // 4)))
    groups = [
        (mean, _EXTRA)
        for (first, last), count in zip(reaches, (6, 4, 2))
        for mean in window_means(_best(panel, count), [(first, last), (-last, -first)])
    ]
    return groups + [(_best(panel, 4) * wave, _EXTRA) for wave in cycles.waves(times.days, 1)]


def _by_direction(variable: str, panel: Panel, region: Floats, direction: Panel, year: Floats) -> list[Group]:
    """The wind's direction decides a site's shelter, whether it gets sea air, and which neighbour is upwind."""
    sine, cosine = direction.completed[:, :4].mean(axis=1) + direction.cycle
    turns = np.arctan2(sine, cosine) / (2 * np.pi)
    harmonics = cycles.waves(turns, 4) * np.minimum(np.hypot(sine, cosine), 1)
    traits = VARIABLES[variable]
    if traits.kind == "direction":
        return [(harmonics, 1.0)]
    groups = [((_best(panel, 5) - region) * wave, _EXTRA) for wave in harmonics[:2]]
    if traits.quantity == "speed" or traits.kind == "rain":
        return [*groups, (harmonics[: 2 if traits.kind == "rain" else 8] * (region + panel.cycle), 1.0)]
    return [*groups, (harmonics[:4], 1.0), *((harmonics[:4] * wave, _EXTRA) for wave in (*year, region[0]))]
