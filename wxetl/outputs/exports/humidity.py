"""One measure of a day's humidity from whichever the station has."""

import polars as pl

from wxetl.physics import air

KINDS = ("ea", "tdew", "rhmax", "rhmin", "rhmean")


def vapour_pressure(days: pl.DataFrame) -> pl.Series:
    """kPa, as in daily_et; but empty on a day without humidity. `days` come from Dataset.each_calendar."""
    read = {name: pl.col(name).is_not_null() & ~pl.col(f"_estimated_{name}") for name in KINDS}
    # A measured humidity of any kind comes before an estimated one of a better kind.
    measured = (
        read["ea"]
        | read["tdew"]
        | (read["rhmax"] & read["rhmin"])
        | (read["rhmean"] & ~read["rhmax"] & ~read["rhmin"])
    )
    kinds = days.select(pl.when(read[name] | ~measured).then(name).alias(name) for name in KINDS)
    ea, tdew, rhmax, rhmin, rhmean = (kinds[name].to_numpy() for name in KINDS)
    found = air.vapour_pressure(
        days["tmin"].to_numpy(),
        days["tmax"].to_numpy(),
        ea_kpa=ea,
        tdew_c=tdew,
        rhmax=rhmax,
        rhmin=rhmin,
        rhmean=rhmean,
    )
    known = pl.any_horizontal(pl.col(KINDS).is_not_null())
    return kinds.select(ea=pl.when(known).then(pl.Series(found).fill_nan(None))).to_series()


def dew_point(ea: pl.Series) -> pl.Series:
    return pl.Series("tdew", air.dew_point(ea.to_numpy(), air.FAO)).fill_nan(None)


def relative_humidity(days: pl.DataFrame) -> pl.Series:
    """The day's mean, in percent."""
    absolute = days["ea"].fill_null(
        pl.Series(air.saturation_vapour_pressure(days["tdew"].to_numpy(), air.FAO))
    )
    warmth = ((days["tmax"] + days["tmin"]) / 2).to_numpy()
    derived = 100 * absolute.to_numpy() / air.saturation_vapour_pressure(warmth, air.FAO)
    middle = (pl.col("rhmax") + pl.col("rhmin")) / 2
    return days.select(pl.coalesce("rhmean", middle, pl.Series(derived).fill_nan(None)).clip(0, 100))[
        "rhmean"
    ]
