"""Settings for exports, the report and the status."""

from typing import Annotated, Literal

from pydantic import (
    Field,
)

from wxetl.config.section import Period, Section
from wxetl.config.values import Positive, Variables, Words


class ExportSettings(Period):
    format: str
    output: str
    stations: Words = []
    variables: Variables = []
    #: Which values: daily ones, unless all that the stations have is sub-daily.
    step: Literal["daily", "subdaily"] | None = None
    layout: Literal["wide", "long"] = "wide"
    #: what and climpact: the separator. what: whether to add Thornthwaite's evapotranspiration.
    delimiter: Literal["tab", "comma"] = "tab"
    etp: bool = False
    #: Write this single imputation of mice in place of their mean.
    imputation: Annotated[int, Field(ge=1)] | None = None


class ReportSettings(Section):
    output: str | None = None
    stations: Words = []


class StatusSettings(Section):
    #: A station is silent after this many days without a reading, and closed after a year.
    silent_days: Positive = 7
    #: Stations that are known to have closed.
    closed: Words = []
