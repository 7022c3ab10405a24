"""Settings for exports, the report and the status."""

from typing import Annotated, Literal

from pydantic import (
    Field,
)

from wxetl.config.section import Period, Section, option
from wxetl.config.values import Positive, Variables, Words


class ExportSettings(Period):
    format: str = option(
        ...,
        "csv, parquet, xlsx, netcdf, geojson, dssat, apsim, aquacrop, pcse, epw, swatplus, swat2012, help, what, "
        "climpact, climatol, meteoland or meteoland2.",
        "NAME",
    )
    output: str = option(..., "A file, or a folder for formats of many files.", "PATH")
    source: Literal["stations", "homogenized", "points", "projection"] = option(
        "stations",
        "The stations' final values; or what homogenize, interpolate or downscale made.",
        "stations|homogenized|points|projection",
    )
    stations: Words = []
    variables: Variables = option([], "Only this variable.", "NAME", flag="--variable")
    step: Literal["daily", "subdaily"] | None = option(
        None, "Which values to write. Default: daily, unless the stations have none.", "daily|subdaily"
    )
    layout: Literal["wide", "long"] = option("wide", "Tables: long adds methods and intervals.", "wide|long")
    delimiter: Literal["tab", "comma"] = option("tab", "what, climpact: the separator.", "tab|comma")
    etp: bool = option(False, "what: add Thornthwaite's evapotranspiration.")
    keep_climate: bool = option(
        False, "climpact, climatol: also write long stretches made from climate alone."
    )
    project: str | None = option(
        None,
        "swatplus: also write this project's file.cio and .con files, changed to use the weather.",
        "DIR",
    )
    imputation: Annotated[int, Field(ge=1)] | None = option(
        None, "After mice: this single imputation, not the mean.", "N"
    )


class ReportSettings(Section):
    output: str | None = None
    stations: Words = []


class StatusSettings(Section):
    #: A station is silent after this many days without a reading, and closed after a year.
    silent_days: Positive = 7
    #: Stations that are known to have closed.
    closed: Words = []
