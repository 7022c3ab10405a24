"""Settings for interpolation and downscaling."""

from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
)

from wxetl.config.section import Period, Section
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
    method: Literal["kriging", "thornton"] = "kriging"
    #: Use the stations' estimates too, not only their checked readings.
    filled: bool = False
    qc: bool = True
    crs: str | None = None
    f_max: Annotated[float, Field(ge=0, lt=1)] = 0.6
    #: Use the N and alpha that `validate --calibrate` found.
    calibrated: bool = False
    thornton: ThorntonSettings = Field(default_factory=ThorntonSettings)
    #: thornton: vector averages speed and direction together on days when all stations give both.
    wind: Literal["vector", "speed"] = "vector"
    wind_fields: str | None = None
    wind_field_unit: Literal["mph", "mps", "kph", "kts"] | None = None
    #: For Penman. Stations' winds are brought to this height, where their own is known.
    wind_height: Annotated[float, Field(gt=0.1)] = 10
    roughness: Annotated[float, Field(gt=0, lt=0.1)] = 0.001
    albedo: Annotated[float, Field(ge=0, le=1)] = 0.25
    wind_function: Literal[1948, 1956] = 1956


class ModelOptions(Section):
    """How to read a climate model's files."""

    bbox: Annotated[tuple[Longitude, Latitude, Longitude, Latitude], BeforeValidator(split_words)] | None = (
        None
    )
    units: dict[str, str] = {}
