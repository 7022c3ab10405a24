"""Settings for downloads, and for the weather of one place."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wxetl.config.section import Period, option
from wxetl.config.values import Elevation, Latitude, Longitude, Positive, Variables, Words, as_list

#: What each source offers.
_DATA = {
    "aemet": ("stations", "daily", "latest"),
    "dwd": ("stations", "daily", "hourly"),
    "eccc": ("stations", "daily", "hourly"),
    "ghcnd": ("stations", "daily"),
    "open-meteo": ("daily", "hourly"),
    "power": ("daily", "hourly"),
}
_CHOOSING = ("variables", "count", "max_distance", "max_elevation_diff", "min_years")
_URL = "A stand-in for the service on 127.0.0.1, for testing."


def _position(text: str) -> tuple[float, float] | None:
    found = re.fullmatch(r"\s*([-+]?\d+(?:\.\d*)?)\s*,\s*([-+]?\d+(?:\.\d*)?)\s*", text)
    return (float(found[1]), float(found[2])) if found else None


def _place(value: Any) -> Any:
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    lat, lon = _position(text) or (0, 0)
    if abs(lat) > 90 or not -180 <= lon <= 360:
        raise ValueError(f"'{text}' is no position. Write the latitude first, like 46.07,11.12")
    return text


class DownloadSettings(Period):
    source: Literal["aemet", "dwd", "eccc", "ghcnd", "open-meteo", "power"] = "aemet"
    data: Literal["stations", "daily", "hourly", "latest"]
    stations: Words = []
    near: Annotated[str, BeforeValidator(_place)] | None = option(
        None, "The place, or the station, to download for.", "LAT,LON|STATION"
    )
    elevation: Elevation | None = option(None, "The height of that place.", "METRES")
    variables: Variables = option(
        [], "Choose stations for this. Default: temperature and rain.", "NAME", flag="--variable"
    )
    count: Annotated[int, Field(ge=1)] = option(5, "Stations to choose for each variable.", "N")
    max_distance: Positive = option(100, "The farthest station.", "KM")
    max_elevation_diff: Positive | None = option(None, "The largest difference in height.", "M")
    min_years: Annotated[float, Field(ge=0)] | None = option(
        None, "The least record within the period. Default: 1, or half the period.", "YEARS"
    )
    output: str | None = option(None, "The folder for the files. Default: the source's name.", "DIR")
    as_day: bool = option(False, "latest: also reduce the last 24 hours to a day, if they are there.")
    requests_per_minute: Positive | None = option(
        None, "The most requests to send. Default: by the source.", "N"
    )
    url: str | None = option(None, _URL, "URL")

    @property
    def position(self) -> tuple[float, float] | None:
        found = _position(self.near or "")
        return found and (found[0], found[1] - 360 * (found[1] > 180))

    @property
    def reanalysis(self) -> bool:
        return "stations" not in _DATA[self.source]

    @property
    def needs_warehouse(self) -> bool:
        """The place is that of the warehouse's stations."""
        return self.position is None and (self.reanalysis or self.near is not None)

    @model_validator(mode="after")
    def _fits_the_source(self) -> Self:
        if self.data not in _DATA[self.source]:
            raise ValueError(
                f"{self.source} has no {self.data} data. Choose from: {', '.join(_DATA[self.source])}"
            )
        if self.near is not None and self.stations:
            raise ValueError("name stations or give --near, not both")
        if self.as_day and self.source != "aemet":
            raise ValueError("--as-day is for aemet latest")
        given = self.model_dump(exclude_defaults=True)
        for name in (name for name in ("elevation", *_CHOOSING) if name in given):
            flag = "--" + name.replace("_", "-").replace("variables", "variable")
            if self.reanalysis and name in _CHOOSING:
                raise ValueError(f"{flag} chooses among stations, and {self.source} has none. Leave it out")
            if self.near is None:
                raise ValueError(f"{flag} needs --near")
        if self.max_elevation_diff and self.position and self.elevation is None:
            raise ValueError("--max-elevation-diff needs the place's --elevation")
        return self


class WeatherSettings(Period):
    lat: Latitude = option(..., "The place's latitude.", "DEGREES")
    lon: Longitude = option(..., "Its longitude, east positive.", "DEGREES")
    elevation: Elevation | None = option(None, "Its height. Default: guessed, with a warning.", "METRES")
    name: Annotated[str, Field(pattern=r"\S")] = option("place", "What the files call it.", "TEXT")
    start: date = option(..., "The first day, as YYYY-MM-DD.", "DATE")
    end: date = option(..., "The last day.", "DATE")
    sources: Annotated[list[Literal["dwd", "eccc", "ghcnd", "none"]], BeforeValidator(as_list)] = option(
        [],
        "Take stations from here. Default: all that cover the place.",
        "dwd|eccc|ghcnd|none",
        flag="--source",
    )
    reanalysis: Literal["power", "open-meteo"] = option(
        "power", "open-meteo is finer, but free for non-commercial use only.", "power|open-meteo"
    )
    count: Annotated[int, Field(ge=1)] = option(5, "Stations for each variable and source.", "N")
    max_distance: Positive = option(50, "The farthest station.", "KM")
    url: str | None = option(None, f"{_URL} Each is under URL/SOURCE.", "URL")
