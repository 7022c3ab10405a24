"""The humidity and radiation corrections of agweather-qaqc, step by step as its manual gives them."""

from dataclasses import dataclass

import polars as pl

from wxetl.series import Floats, Ints

#: The days of a period of radiation, and how many of its clearest days give the factor.
_PERIOD_DAYS, _CLEAREST = 60, 6
#: A spike is first set to this multiple of the clear-sky value.
_SPIKE = 1.05
#: Factors within the first range are not applied, and those outside the second remove the period.
_UNCHANGED, _POSSIBLE = (0.97, 1.03), (0.5, 1.5)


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


def _factors(periods: pl.DataFrame) -> list[Factor]:
    return [Factor(**row) for row in periods.drop("period").iter_rows(named=True)]


def correct_humidity(rhmax: Floats, rhmin: Floats, years: Ints) -> tuple[Floats, Floats, list[Factor]]:
    """Scale each calendar year so that its wettest 1 % of maxima average 100 %."""
    high, low, factor = pl.col("high"), pl.col("low"), pl.col("factor")
    wettest = high.rank("ordinal", descending=True) <= (high.count() // 100).clip(1)
    scaled = [high * factor, low * factor]
    days = (
        pl.DataFrame({"high": rhmax, "low": rhmin, "period": years}, nan_to_null=True)
        .with_row_index("step")
        .with_columns(factor=pl.when(high.max() > 0).then(100 / high.filter(wettest).mean()).over("period"))
        .with_columns(
            *(
                pl.coalesce(new.clip(0, 100), old).alias(old.meta.output_name())
                for new, old in zip(scaled, (high, low))
            ),
            capped=pl.sum_horizontal((new > 100 + 1e-9) | (new < 0) for new in scaled),
        )
        .with_columns(crossed=(factor.is_not_null() & (high < low)).fill_null(False))
    )
    years_done = (
        days.drop_nulls("factor")
        .group_by("period", maintain_order=True)
        .agg(
            first=pl.first("step"),
            last=pl.last("step"),
            factor=factor.first(),
            outcome=pl.lit("scaled"),
            values=high.count(),
            capped=pl.sum("capped"),
            removed=2 * pl.sum("crossed"),
        )
    )
    new = days.select(pl.when(~pl.col("crossed")).then(pl.col("high", "low")))
    return new["high"].to_numpy(), new["low"].to_numpy(), _factors(years_done)


def correct_radiation(rs: Floats, rso: Floats) -> tuple[Floats, list[Factor]]:
    """Scale each 60 days so that its six clearest days meet the clear-sky value. Days without sun are left alone."""
    value, clear, spike, factor, outcome = map(pl.col, ("value", "clear", "spike", "factor", "outcome"))
    clearest = (value / clear).rank("ordinal") > pl.len().cast(pl.Int64) - _CLEAREST
    level, scaled = value.filter(clearest).mean(), outcome == "scaled"
    lost = outcome.is_in(["too_few", "out_of_range"])
    days = (
        pl.DataFrame({"value": rs, "clear": rso}, nan_to_null=True)
        .with_row_index("step")
        .filter(value.is_not_null(), clear > 1)
        .with_columns(period=pl.col("step") // _PERIOD_DAYS)
        # Three or more above the clear-sky value are the sensor's habit, not spikes.
        .with_columns(spike=(value > clear) & ((value > clear).sum().over("period") <= 2))
        .with_columns(value=pl.when(spike).then(_SPIKE * clear).otherwise(value))
        .with_columns(
            factor=pl.when(pl.len() >= _CLEAREST, level > 0)
            .then(clear.filter(clearest).mean() / level)
            .over("period")
        )
        .with_columns(
            outcome=pl.when(pl.len().over("period") < _CLEAREST)
            .then(pl.lit("too_few"))
            .when(factor.is_between(*_UNCHANGED))
            .then(pl.lit("unchanged"))
            .when(factor.is_between(*_POSSIBLE))
            .then(pl.lit("scaled"))
            .otherwise(pl.lit("out_of_range"))
        )
        .with_columns(value=pl.when(scaled).then(value * factor).when(~lost).then(value))
        .with_columns(capped=((spike | scaled) & (value > clear + 1e-9)).fill_null(False))
        .with_columns(value=pl.when("capped").then(clear).otherwise(value))
    )
    periods = days.group_by("period", maintain_order=True).agg(
        first=pl.first("period") * _PERIOD_DAYS,
        last=((pl.first("period") + 1) * _PERIOD_DAYS - 1).clip(upper_bound=rs.size - 1),
        factor=factor.first(),
        outcome=outcome.first(),
        values=pl.len(),
        despiked=spike.sum(),
        capped=pl.sum("capped"),
        removed=lost.sum(),
    )
    out = rs.copy()
    out[days["step"].to_numpy()] = days["value"].to_numpy()
    return out, _factors(periods)
