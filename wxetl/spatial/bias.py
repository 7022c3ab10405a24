"""Correcting a climate model's series, month by month: by its bias or its ratio, and for rain by quantile mapping."""

from collections.abc import Callable

import numpy as np

from wxetl.physics import air
from wxetl.series import Floats, Ints
from wxetl.spatial.shapes import Fields
from wxetl.spatial.stations import first_known

_PERCENTILES = np.linspace(0, 1, 101)
#: A month with a smaller share of wet days is as good as dry, so a model without rain has it right.
ALL_BUT_DRY = 0.02
#: From (temperature, relative humidity) to specific humidity, and from (temperature, specific) back.
Conversions = tuple[Callable[[Floats, Floats], Floats], Callable[[Floats, Floats], Floats]]


def monthly_mean(values: Floats, months: Ints) -> Floats:
    """One row a calendar month; NaN where it has no value."""
    member = (months == np.arange(12)[:, None]).astype(float)
    counts = member @ ~np.isnan(values)
    return member @ np.nan_to_num(values) / np.where(counts > 0, counts, np.nan)


def _monthly_least(values: Floats, months: Ints) -> Floats:
    return np.array([np.fmin.reduce(values[months == month], initial=np.nan) for month in range(12)])


def _quantiles(ordered: Floats, probabilities: Floats) -> Floats:
    """Hyndman and Fan's type 8, of sorted values."""
    return np.interp((ordered.size + 1 / 3) * probabilities - 2 / 3, np.arange(ordered.size), ordered)


def rain_table(model: Floats, observed: Floats) -> tuple[Floats, Floats] | None:
    """Matching percentiles of wet days (Gudmundsson et al., 2012). The model's first is its wet threshold.

    None if there is nothing to match: no days, or a model without the rain that was observed.
    """
    model, observed = (np.sort(values[~np.isnan(values)]) for values in (model, observed))
    if not (size := min(model.size, observed.size)):
        return None
    if model.size != observed.size:
        model, observed = (_quantiles(values, np.linspace(0, 1, size)) for values in (model, observed))
    # A model that is too dry cannot be given more wet days; its own keep the wettest of the observed.
    wet = (observed > 0) & (model > 0)
    # Days with the same drizzle cannot be told apart, so they are all wet or all dry, as most of them should be.
    if wet.any() and wet[tied := model == model[wet][0]].mean() < 0.5:
        wet &= ~tied
    if not wet.any():
        return (np.array([np.inf]), np.zeros(1)) if (observed > 0).mean() < ALL_BUT_DRY else None
    return _quantiles(model[wet], _PERCENTILES), _quantiles(observed[wet], _PERCENTILES)


def map_rain(values: Floats, model: Floats, observed: Floats) -> Floats:
    if np.isinf(model[0]):
        return values * 0
    knots, tied = np.unique(model, return_inverse=True)
    mapped = np.interp(values, knots, np.bincount(tied, observed) / np.bincount(tied))
    return np.where(
        values < model[0],
        0,
        np.maximum(np.where(values > model[-1], values - model[-1] + observed[-1], mapped), 0),
    )


def at_pressure(pressure_kpa: Floats) -> Conversions:
    return (
        lambda t, rh: air.specific_humidity(t, rh, pressure_kpa),
        lambda t, q: air.humidity_from_specific(t, q, pressure_kpa),
    )


def _completed(fields: Fields, shape: tuple[int, ...], conversions: Conversions) -> Fields:
    nothing = np.full(shape, np.nan)
    out = {name: fields.get(name, nothing) for name in ("tmin", "tmax", "precip", "rs", "wind_speed")}
    out["tmean"] = first_known(fields.get("tmean", nothing), (out["tmin"] + out["tmax"]) / 2)
    rh = first_known(
        fields.get("rhmean", nothing), (fields.get("rhmin", nothing) + fields.get("rhmax", nothing)) / 2
    )
    return out | {"q": first_known(conversions[0](out["tmean"], rh), fields.get("q", nothing))}


def correct(
    observed: Fields,
    reference: Fields,
    shared_months: Ints,
    projection: Fields,
    months: Ints,
    conversions: Conversions,
) -> Fields:
    """`observed` and `reference` cover the same days. Months count from 0.

    A variable that was never observed comes out as NaN; only wind is then left as the model has it.
    """
    width = next(iter(projection.values())).shape[1]
    real, past = (
        _completed(fields, (shared_months.size, width), conversions) for fields in (observed, reference)
    )
    model = _completed(projection, (months.size, width), conversions)

    def unbiased(quantity: Callable[[Fields], Floats]) -> Floats:
        return quantity(model) - monthly_mean(quantity(past) - quantity(real), shared_months)[months]

    def positive(
        quantity: Callable[[Fields], Floats], whole: Callable[[Fields], Floats] | None = None
    ) -> Floats:
        """Scaled, not shifted, in a month where the shift would take `whole` far below any observed day."""
        whole = whole or quantity
        excess = monthly_mean(whole(past) - whole(real), shared_months)
        least = np.fmin(_monthly_least(whole(past), shared_months), _monthly_least(whole(model), months))
        scale = (excess > 0) & (least - excess < _monthly_least(whole(real), shared_months) / 2)
        if not scale.any():
            return np.maximum(unbiased(quantity), 0)
        both = 0 * (quantity(past) + quantity(real))
        seen, modelled = (monthly_mean(quantity(f) + both, shared_months) for f in (real, past))
        scaled = quantity(model) * (seen / np.where(modelled > 0, modelled, np.nan))[months]
        return np.maximum(np.where(scale[months] & ~np.isnan(scaled), scaled, unbiased(quantity)), 0)

    def span(f: Fields) -> Floats:
        return f["tmax"] - f["tmin"]

    mean = unbiased(lambda f: f["tmean"])
    low: Floats = mean - positive(lambda f: f["tmean"] - f["tmin"], span)
    high: Floats = mean + positive(lambda f: f["tmax"] - f["tmean"], span)
    # A model that has only one of the extremes still gets that one corrected.
    low, high = (
        first_known(low, unbiased(lambda f: f["tmin"])),
        first_known(high, unbiased(lambda f: f["tmax"])),
    )
    moisture, rain = positive(lambda f: f["q"]), np.full((months.size, width), np.nan)
    for month in np.unique(months):
        then, now = shared_months == month, months == month
        for n in range(width):
            if table := rain_table(past["precip"][then, n], real["precip"][then, n]):
                rain[now, n] = map_rain(model["precip"][now, n], *table)
    return {
        "tmean": mean,
        "tmin": low,
        "tmax": high,
        "precip": rain,
        "rs": positive(lambda f: f["rs"]),
        "wind_speed": first_known(positive(lambda f: f["wind_speed"]), np.maximum(model["wind_speed"], 0)),
    } | {name: conversions[1](t, moisture) for name, t in (("rhmean", mean), ("rhmin", high), ("rhmax", low))}
