"""Settings for interpolation and downscaling."""

from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
)

from wxetl.config.section import Period, Section, option
from wxetl.config.values import Latitude, Longitude, Positive, split_words


class Kernel(Section):
    """Thornton's truncated Gaussian: its shape, and the mean number of stations that it reaches."""

    alpha: Positive
    n: Positive


class ThorntonSettings(Section):
    tmin: Kernel = Field(default_factory=lambda: Kernel(alpha=3, n=30))
    tmax: Kernel = Field(default_factory=lambda: Kernel(alpha=3, n=30))
    tdew: Kernel = Field(default_factory=lambda: Kernel(alpha=3, n=30))
    rain_occurrence: Kernel = Field(default_factory=lambda: Kernel(alpha=5, n=5))
    rain_regression: Kernel = Field(default_factory=lambda: Kernel(alpha=5, n=20))
    wind: Kernel = Field(default_factory=lambda: Kernel(alpha=3, n=2))
    initial_radius_km: Positive = 140
    iterations: Annotated[int, Field(ge=0, le=50)] = 3
    #: Widen a radius that holds no station. Off, the guide's rule applies: equal weights, or no value.
    widen: bool = True
    pop_crit: Annotated[float, Field(ge=0, le=1)] = 0.5
    rain_window_days: Annotated[int, Field(ge=0, le=60)] = 5
    range_window_days: Annotated[int, Field(ge=0, le=60)] = 15


class InterpolateSettings(Period):
    method: Literal["kriging", "thornton"] = option("kriging", "How to interpolate.", "kriging|thornton")
    filled: bool = option(False, "Use the stations' estimates too, not only their checked readings.")
    qc: bool = option(True, "Run quality control first, if it is due. Default: yes.", flag="--qc/--no-qc")
    crs: str | None = option(None, "The grid's coordinate system, if it does not say.", "EPSG:N")
    f_max: Annotated[float, Field(ge=0, lt=1)] = option(
        0.6, "thornton: bounds the growth of rain with height.", "F"
    )
    calibrated: bool = option(False, "thornton: use what 'validate --calibrate' found.")
    thornton: ThorntonSettings = Field(default_factory=ThorntonSettings)
    wind: Literal["vector", "speed"] = option(
        "vector",
        "thornton: average vectors, on days when all stations give directions, or speeds.",
        "vector|speed",
    )
    wind_fields: str | None = option(None, "A folder of WindNinja output.", "DIR")
    wind_field_unit: Literal["mph", "mps", "kph", "kts"] | None = option(
        None, "Its unit of speed.", "mph|mps|kph|kts"
    )
    #: For Penman. Stations' winds are brought to this height, unless no station's own is known.
    wind_height: Annotated[float, Field(gt=0.1)] = 10
    roughness: Annotated[float, Field(gt=0, lt=0.1)] = 0.001
    albedo: Annotated[float, Field(ge=0, le=1)] = 0.25
    wind_function: Literal[1948, 1956] = 1956


class ModelOptions(Section):
    """How to read a climate model's files."""

    bbox: Annotated[tuple[Longitude, Latitude, Longitude, Latitude], BeforeValidator(split_words)] | None = (
        option(None, "Use only the model cells in this box.", "W,S,E,N")
    )
    units: dict[str, str] = option(
        {}, "A variable's unit in CSV series, such as rs=MJ/m2.", "VARIABLE=UNIT", flag="--unit"
    )
