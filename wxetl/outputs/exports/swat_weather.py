"""Radiation, humidity and wind as both versions of SWAT take them."""

from typing import Any

import polars as pl

from wxetl.outputs.exports import humidity, wind
from wxetl.outputs.exports.dataset import Dataset
from wxetl.units import MJ_PER_WATT_DAY


def converted(data: Dataset, site: dict[str, Any], days: pl.DataFrame) -> pl.DataFrame:
    """With `slr` in MJ/m², `hmd` as a fraction and `wnd` at 10 m."""
    return days.with_columns(
        slr=pl.col("rs") * MJ_PER_WATT_DAY,
        hmd=humidity.relative_humidity(days) / 100,
        wnd=wind.at_height(data, site, days["wind_speed"], 10, "swat"),
    )
