"""Settings for filling and validation."""

from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
)

from wxetl.config.section import Period, Section
from wxetl.config.values import Count, Limit, Method, Variables, as_list, read_off


class FillSettings(Period):
    """Limits left at None take the method's own default: see `wxetl.fill.limits`."""

    method: Method = "auto"
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    #: auto: the longest gap, in days, that is filled without neighbours.
    max_gap_alone: Limit = "off"
    variables: Variables = []
    qc: bool = True
    #: Also derive radiation for stations that measure none, and Penman's evapotranspiration.
    derive: bool = False
    #: wxetl run refits a station once its record has grown by this many days.
    refit_days: Annotated[int, Field(ge=1)] = 365
    regression: Literal["lad", "ols"] = "lad"
    #: mlr: drop the neighbours whose p-value is above this.
    significance: Annotated[float, Field(gt=0, lt=1)] | None = None
    power: Annotated[float, Field(ge=0, le=10)] = 2.0
    iterations: Annotated[int, Field(ge=1, le=1000)] = 5
    imputations: Annotated[int, Field(ge=1, le=200)] = 5
    order: Annotated[int, Field(ge=1, le=2000)] | None = None
    tolerance: Annotated[float, Field(gt=0)] = 0.001
    max_iterations: Annotated[int, Field(ge=1)] = 500
    max_distance: Limit | None = None
    max_elevation_diff: Limit | None = None
    min_overlap: Limit | None = None
    min_correlation: Annotated[
        Annotated[float, Field(ge=-1, le=1)] | Literal["off"] | None,
        BeforeValidator(lambda v: v if v is None else read_off(v)),
    ] = None
    max_neighbors: Count | None = None


class ValidateSettings(Section):
    """The methods themselves follow [fill]."""

    methods: Annotated[list[Literal[Method, "kriging", "thornton"]], BeforeValidator(as_list)] = []
    #: Default: stations for kriging and thornton, else blocks.
    scheme: Literal["blocks", "loo", "stations"] | None = None
    #: Also search for Thornton's N and alpha.
    calibrate: bool = False
    #: In steps.
    gap_lengths: list[Annotated[int, Field(ge=1)]] = []
