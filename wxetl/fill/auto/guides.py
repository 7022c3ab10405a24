"""A reanalysis as a neighbour: all its variables, with the steps around, regressed into the station's own.

The same serves a lone neighbour that lacks the variable. What comes out joins the station's real neighbours, so
it is weighed, mapped to wet days and given an interval as they are.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from wxetl.model import components, cycles
from wxetl.model.panels import scale_of
from wxetl.model.resampling import aggregated, on_grid
from wxetl.model.ridge import Ridge, fit_ridge
from wxetl.model.windows import shifted, window_means
from wxetl.series import Floats, Guides, Neighborhood, Series, TimeAxis
from wxetl.variables import VARIABLES

_FEWEST_DAYS = 20
#: Everything but the same step's values is penalised this much more.
_EXTRA = 3.0


@dataclass(frozen=True)
class Translation:
    """From one guide's anomalies to one variable of the station."""

    #: The row that tells most. Where it has no value, nothing is said.
    lead: int
    cycle: Floats
    ridge: Ridge


@dataclass(frozen=True)
class GuideModel:
    #: The mean cycle and the spread of each row.
    cycles: Floats
    spreads: Floats
    translations: dict[str, Translation]


@dataclass(frozen=True)
class _Row:
    variable: str
    values: Floats
    #: It covers a quarter of the day. Those show when the station's own day is read.
    partial: bool = False


def with_guides(
    neighborhood: Neighborhood, harmonics: Floats, models: dict[str, GuideModel], fit: bool
) -> Neighborhood:
    """With each guide among the neighbours. If `fit`, `models` gains what is fitted here."""
    if neighborhood.guides is None:
        return neighborhood
    by_id, near = defaultdict(list), {name: list(some) for name, some in neighborhood.neighbors.items()}
    for one in neighborhood.guides.series:
        by_id[one.station_id].append(one)
    for guide_id, own in by_id.items():
        names = [
            name for name in neighborhood.series if all(n.station_id != guide_id for n in near.get(name, ()))
        ]
        if not names or not (fit or guide_id in models):
            continue
        rows = _rows([one.series for one in own], neighborhood, neighborhood.guides)
        values = np.array([part for row in rows for part in _parts(row, neighborhood)], np.float32)
        rows = [row for row in rows for _ in range(1 + (VARIABLES[row.variable].kind == "direction"))]
        if fit:
            fitted = cycles.fit(values, harmonics, neighborhood.times)
            known = ~np.isnan(values)
            spreads = (
                np.sqrt(np.nansum((values - fitted @ harmonics) ** 2, axis=1) / known.sum(axis=1).clip(1))
                + 1e-6
            )
            models[guide_id] = GuideModel(fitted, spreads, {})
        for name in names:
            if (
                told := _told(name, rows, values, models[guide_id], neighborhood, harmonics, fit)
            ) is not None:
                series = replace(
                    own[0].series, variable=name, times=neighborhood.times, values=told, totals=()
                )
                near.setdefault(name, []).append(replace(own[0], series=series))
    return replace(neighborhood, neighbors=near)


def _rows(series: list[Series], neighborhood: Neighborhood, guides: Guides) -> list[_Row]:
    """A guide's series on the station's time axis. Of two steps, the finer serves, and the other fills its gaps."""
    times, parts = neighborhood.times, []
    merged: dict[str, Floats] = {}
    for one in sorted(series, key=lambda one: one.times.step):
        traits, found = VARIABLES[one.variable], {}
        if one.times.daily == times.daily:
            found[one.variable] = (one if times.daily else on_grid(one, times)).on(times)
        elif one.times.daily:
            days = one.on(guides.days).take(np.searchsorted(guides.starts, times.seconds) - 1, mode="clip")
            found[one.variable] = days / times.per_day if traits.aggregate == "sum" else days
        else:
            found = {
                name: _by_part(one, name, guides, times, 1)[0] for name in (one.variable, *traits.extremes)
            }
            if one.variable in ("tmean", "precip") and one.times.per_day >= 4:
                parts += [
                    _Row(one.variable, row, True) for row in _by_part(one, one.variable, guides, times, 4)
                ]
        for name, values in found.items():
            merged[name] = (
                np.where(np.isnan(merged[name]), values, merged[name]) if name in merged else values
            )
    return [_Row(name, values) for name, values in merged.items()] + parts


def _by_part(one: Series, name: str, guides: Guides, times: TimeAxis, parts: int) -> Floats:
    """One row for each of so many equal parts of the station's days."""
    edges = np.interp(
        np.arange(guides.days.size * parts + 1) / parts, np.arange(guides.starts.size), guides.starts
    )
    bins, count, how = (
        np.searchsorted(edges, one.times.seconds) - 1,
        edges.size - 1,
        VARIABLES[name].aggregate,
    )
    whole = aggregated(np.ones(bins.size), bins, count, "sum") >= np.diff(edges) // one.times.step
    pieces = [
        aggregated(x, bins, count, "mean" if how == "direction" else how)
        for x in components.split(name, one.values)
    ]
    first = (times.start - guides.days.start) // times.step
    return (
        np.where(whole, components.join(name, pieces), np.nan)
        .reshape(-1, parts)[first : first + times.size]
        .T
    )


def _parts(row: _Row, neighborhood: Neighborhood) -> list[Floats]:
    scale = scale_of(row.variable, neighborhood.site, neighborhood.times)
    return components.split(row.variable, row.values if scale is None else row.values / scale)


def _told(
    name: str,
    rows: list[_Row],
    values: Floats,
    model: GuideModel,
    neighborhood: Neighborhood,
    harmonics: Floats,
    fit: bool,
) -> Floats | None:
    """What the guide implies for this variable at each step. Readings never have a say in their own."""
    traits, times = VARIABLES[name], neighborhood.times
    same = next((n for n, row in enumerate(rows) if row.variable == name), None)
    if traits.kind == "direction":
        return None if same is None else rows[same].values
    z = ((values - model.cycles @ harmonics) / model.spreads[:, None]).astype(np.float32)
    scale = scale_of(name, neighborhood.site, times)
    own = neighborhood.values(name) / (1 if scale is None else scale)
    weights = ~np.isnan(own) * (1.0 if scale is None else (scale / scale.max()) ** 2)
    translation = model.translations.get(name)
    lead = translation.lead if translation else _lead(name, own, rows, z, harmonics, times) if fit else None
    if lead is None:
        return None
    present, rain = ~np.isnan(z[lead]), traits.kind == "rain"
    design, penalty_weights = _design(
        name, rows, values, np.nan_to_num(z).clip(-6, 6), lead, harmonics, times
    )
    if translation:
        told = translation.cycle @ harmonics + translation.ridge.predict(design, times)
    else:
        weights = weights * present
        if rain:  # a few storms must not decide the fit
            amounts = np.nan_to_num(values[lead]).clip(0) * (VARIABLES[rows[lead].variable].kind == "rain")
            weights = weights / np.sqrt(1 + amounts / max(float(amounts[weights > 0].mean()), 1e-3))
        cycle = (
            np.zeros(len(harmonics))
            if rain
            else _cycle(name, own, rows[lead], values[lead], model.cycles[lead], harmonics, times)
        )
        y = np.nan_to_num(own - cycle @ harmonics)
        reach = np.inf if rain else 8 * np.quantile(np.abs(y[weights > 0]), 0.7) + 1e-6
        ridge, held_out = fit_ridge(design, y.clip(-reach, reach), weights, penalty_weights, times)
        model.translations[name] = Translation(lead, cycle, ridge)
        told = cycle @ harmonics + np.where(
            weights > 0, held_out.predict(design, times), ridge.predict(design, times)
        )
    return np.where(present, told * (1 if scale is None else scale), np.nan).clip(*traits.bounds)


def _lead(
    name: str, own: Floats, rows: list[_Row], z: Floats, harmonics: Floats, times: TimeAxis
) -> int | None:
    """The variable itself, or its like, or else whatever follows the station best."""
    anomalies, scores = own - cycles.fit(own[None], harmonics, times)[0] @ harmonics, {}
    for n, row in enumerate(rows):
        both = ~np.isnan(anomalies + z[n])
        if not row.partial and both.sum() >= _FEWEST_DAYS * times.per_day:
            x, y = z[n][both], anomalies[both]
            r = abs(x @ y) / np.sqrt((x @ x) * (y @ y) + 1e-12)
            scores[n] = (
                r + (row.variable == name) + (VARIABLES[row.variable].quantity == VARIABLES[name].quantity)
            )
    return max(scores, key=lambda n: scores[n], default=None)


def _cycle(
    name: str, own: Floats, lead: _Row, values: Floats, cycle: Floats, harmonics: Floats, times: TimeAxis
) -> Floats:
    """The guide's, with a damped difference: a short record would take one warm winter for its climate."""
    if VARIABLES[lead.variable].unit != VARIABLES[name].unit:
        return cycles.fit(own[None], harmonics, times)[0]
    return cycle + cycles.fit((own - values)[None], harmonics, times, penalty=cycles.stiffness(times))[0]


def _design(
    name: str, rows: list[_Row], values: Floats, z: Floats, lead: int, harmonics: Floats, times: TimeAxis
) -> tuple[Floats, Floats]:
    wet = [n for n, row in enumerate(rows) if VARIABLES[row.variable].kind == "rain"]
    amounts = np.nan_to_num(values[wet]).clip(0)
    x, year, main = np.vstack([z, np.sqrt(amounts)]), harmonics[1:3], z[lead : lead + 1]
    whole = x[[n for n, row in enumerate([*rows, *(rows[n] for n in wet)]) if not row.partial]]
    if VARIABLES[name].kind == "rain":
        # Dry must stay 0, so the other variables only scale the amounts.
        root = np.sqrt(amounts[:1]) if wet else np.ones_like(main)
        x = np.vstack([amounts, np.sqrt(amounts)]) if wet else x
        groups = [
            (x, 1.0),
            *((shifted(x, lag), _EXTRA) for lag in (-1, 1)),
            (whole * root, 10.0),
            (whole, 30.0),
        ]
        groups += [(harmonics[:1], 1.0), *((shifted(x[:1], lag) * year, _EXTRA) for lag in (-1, 0, 1))]
    else:
        groups = [
            (x, 1.0),
            (harmonics[:1], 1e-3),
            (harmonics[1:], _EXTRA),
            (np.abs(whole), _EXTRA),
            (whole * main, 10.0),
        ]
        groups += [(shifted(x, lag), 1.0) for lag in (-1, 1)]
        groups += [
            (shifted(whole, lag) * wave, _EXTRA * (1 + 2 * abs(lag))) for lag in (-1, 0, 1) for wave in year
        ]
        groups += [(mean, _EXTRA) for mean in window_means(whole, _windows(times))]
    if not times.daily:
        groups += [(whole * wave, _EXTRA) for wave in cycles.waves(times.days, 2)]
    penalty_weights = np.concatenate([np.full(len(part), firm) for part, firm in groups])
    return np.vstack([part for part, _ in groups], dtype=np.float32), penalty_weights


def _windows(times: TimeAxis) -> list[tuple[int, int]]:
    """The ground remembers the weather of the last days and weeks."""
    day = times.per_day
    spans = [(2, 4), (5, 30)] if times.daily else [(2, max(3, day // 6)), (day // 6 + 1, day), (day, 7 * day)]
    return [reach for first, last in spans for reach in ((first, last), (-last, -first))]
