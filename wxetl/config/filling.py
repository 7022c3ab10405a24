"""Settings for filling and validation."""

from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
)

from wxetl.config.section import Period, Section, option
from wxetl.config.values import Count, Limit, Variables, as_list, one_of, read_off
from wxetl.registry import METHODS


class FillSettings(Period):
    """Limits left at None take the method's own default: see `wxetl.fill.limits`."""

    method: Annotated[str, one_of("method", METHODS)] = option("auto", "How to estimate.", "|".join(METHODS))
    seed: Annotated[int, Field(ge=0, lt=2**32)] = option(0, "For random draws.", "N")
    max_gap_alone: Limit = option("off", "auto: longest gap to fill without neighbours.", "DAYS|off")
    dry_blanks: bool = option(False, "auto: where a gauge lists only its wet steps, take the blanks as 0.")
    variables: Variables = option([], "Only this variable.", "NAME", flag="--variable")
    qc: bool = option(True, "Run quality control first, if it is due. Default: yes.", flag="--qc/--no-qc")
    derive: bool = option(False, "Also derive radiation where none is measured, and Penman.")
    #: wxetl run refits a station once its record has grown by this many days.
    refit_days: Annotated[int, Field(ge=1)] = 365
    regression: Literal["lad", "ols"] = option(
        "lad", "mlr: least absolute deviations or least squares.", "lad|ols"
    )
    significance: Annotated[float, Field(gt=0, lt=1)] | None = option(
        None, "mlr: drop neighbours with a p-value above this, such as 0.05.", "P"
    )
    power: Annotated[float, Field(ge=0, le=10)] = option(2.0, "idw: the power of the distance.", "P")
    iterations: Annotated[int, Field(ge=1, le=1000)] = option(5, "mice: rounds of chained equations.", "N")
    imputations: Annotated[int, Field(ge=1, le=200)] = option(5, "mice: how many are averaged.", "N")
    order: Annotated[int, Field(ge=1, le=2000)] | None = option(
        None, "ar: the order. Default: chosen on hidden values.", "N"
    )
    tolerance: Annotated[float, Field(gt=0)] = option(0.001, "ar: stop when no value changes by more.", "X")
    max_iterations: Annotated[int, Field(ge=1)] = option(500, "ar: stop after this many.", "N")
    max_distance: Limit | None = option(None, "Farthest neighbour. Default: 100; auto, 300.", "KM|off")
    max_elevation_diff: Limit | None = option(
        None, "Largest difference in elevation. Default: 350; auto, off.", "M|off"
    )
    min_overlap: Limit | None = option(None, "Least shared record. Default: 182; sub-daily, 14.", "DAYS|off")
    min_correlation: Annotated[
        Annotated[float, Field(ge=-1, le=1)] | Literal["off"] | None,
        BeforeValidator(lambda v: v if v is None else read_off(v)),
    ] = option(None, "Least correlation. Default: 0.35; auto, 0.1.", "R|off")
    max_neighbors: Count | None = option(
        None, "Most neighbours in an estimate. Default: 4; sub-daily, 8; auto, 20 and 12.", "N|off"
    )


class ValidateSettings(Section):
    """The methods themselves follow [fill]."""

    methods: Annotated[
        list[Annotated[str, one_of("method", METHODS, ("kriging", "thornton"))]], BeforeValidator(as_list)
    ] = option([], "A fill method, kriging or thornton. Default: auto and mlr.", "NAME", flag="--method")
    scheme: Literal["blocks", "loo", "stations"] | None = option(
        None,
        "Hide blocks (default), single readings, or whole stations (for kriging and thornton).",
        "blocks|loo|stations",
    )
    calibrate: bool = option(False, "Search for Thornton's N and alpha.")
    gap_lengths: list[Annotated[int, Field(ge=1)]] = option(
        [], "A length of block.", "STEPS", flag="--gap-length"
    )
