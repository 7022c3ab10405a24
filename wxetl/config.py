"""Settings: wxetl.toml, the options that override it, and the defaults."""

import codecs
import hashlib
import os
import re
import tomllib
from datetime import date, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from wxetl.errors import UsageError, suggest
from wxetl.units import parse_unit, unit_names
from wxetl.variables import VARIABLES

FILE_NAME = "wxetl.toml"
#: What a column can be mapped to, besides a variable.
ROLES = (
    "station_id", "name", "lat", "lon", "elevation", "date", "time", "year", "month", "day", "day_of_year",
    "hour", "minute", "variable", "value", "unit", "quality", "ignore",
)  # fmt: skip


def parse_zone(text: str) -> tzinfo:
    """A zone name, or a fixed offset such as -03:00 or UTC+1."""
    if found := re.fullmatch(r"(?:UTC|GMT)?([+-])(\d{1,2})(?::?([0-5]\d))?", text.strip(), re.IGNORECASE):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        if offset <= timedelta(hours=14):
            return timezone(-offset if found[1] == "-" else offset)
    try:
        return ZoneInfo("UTC" if text.upper() in ("UTC", "GMT", "Z") else text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"'{text}' is no time zone. Write it like Europe/Madrid, UTC or -03:00") from None


def parse_step(text: str) -> int:
    """Seconds in a step written like 10min, 1h or 1d."""
    found = re.fullmatch(r"(\d+)\s*(s|min|h|d|day)", text.strip().lower())
    seconds = int(found[1]) * {"s": 1, "min": 60, "h": 3600}.get(found[2], 86_400) if found else 0
    if not seconds or 86_400 % seconds:
        raise ValueError(f"'{text}' is no step that divides a day. Write it like 10min, 1h or 1d")
    return seconds


def parse_size(text: str) -> int:
    found = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([MGT])i?B?", text.strip(), re.IGNORECASE)
    size = int(float(found[1]) * 1000 ** ("MGT".index(found[2].upper()) + 2)) if found else 0
    if size < 500e6:
        raise ValueError(f"'{text}' is no size of 500MB or more. Write it like 4GB")
    return size


def _parses(parser: Any) -> AfterValidator:
    def check(text: str) -> str:
        parser(text)
        return text

    return AfterValidator(check)


def _known_variable(name: str) -> str:
    if name not in VARIABLES:
        raise ValueError(f"'{name}' is not a variable. {suggest(name, VARIABLES)}")
    return name


def _off(value: Any) -> Any:
    return "off" if value is False or str(value).lower() in ("off", "none") else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _split(value: Any) -> Any:
    """A list from `a,b`, or from several such."""
    items = _as_list(value)
    return (
        [word.strip() for item in items for word in str(item).split(",")]
        if isinstance(items, list | tuple)
        else value
    )


VariableName = Annotated[str, AfterValidator(_known_variable)]
Variables = Annotated[list[VariableName], BeforeValidator(_as_list)]
Words = Annotated[list[str], BeforeValidator(_as_list)]
Zone = Annotated[str, _parses(parse_zone)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Elevation = Annotated[float, Field(ge=-450, le=8900)]
Limit = Annotated[Annotated[float, Field(ge=0)] | Literal["off"], BeforeValidator(_off)]
Count = Annotated[Annotated[int, Field(ge=1)] | Literal["off"], BeforeValidator(_off)]
Hour = Annotated[float, Field(gt=-24, lt=24)]
Method = Literal["auto", "mlr", "idw", "mice", "ar"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def updated(self, **options: Any) -> Self:
        """These settings with the options that are not None laid over them."""
        given = {key: value for key, value in options.items() if value is not None}
        if not given:
            return self
        merged = self.model_dump(exclude_unset=True)
        for key, value in given.items():
            both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
            merged[key] = merged[key] | value if both_tables else value
        return self.of(**merged)

    @classmethod
    def of(cls, **options: Any) -> Self:
        try:
            return cls.model_validate({key: value for key, value in options.items() if value is not None})
        except ValidationError as error:
            raise UsageError(f"Wrong option {_explain(error, cls)[1]}") from None

    def fingerprint(self, *leave_out: str) -> str:
        text = self.model_dump_json(exclude=set(leave_out), exclude_defaults=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


class Period(Section):
    start: date | None = None
    end: date | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end})")
        for day in (self.start, self.end):
            if day and not 1650 <= day.year <= 2200:
                raise ValueError(f"{day} is outside the years 1650 to 2200")
        return self


class ReadOptions(Section):
    """How to read a file, where it does not say."""

    format: str | None = None
    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    unit_system: Literal["us", "metric", "tenths"] | None = None
    missing: Words = []
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Annotated[str, _parses(lambda name: _codec(name))] | None = None
    sheet: str | None = None
    variable: VariableName | None = None
    valid_codes: Words = ["1"]
    timezone: Zone | None = None
    stamps: Literal["end", "start"] = "end"
    step: Annotated[str, _parses(parse_step)] | None = None
    start: str | None = None
    station_id: Annotated[str, Field(min_length=1)] | None = None
    name: str | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    elevation: Elevation | None = None
    wind_height: Annotated[float, Field(gt=0.1)] | None = None

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        targets = [*VARIABLES, *ROLES, *(f"{name}_quality" for name in VARIABLES)]
        for target in self.columns.values():
            if target not in targets:
                raise ValueError(f"a column cannot be mapped to '{target}'. {suggest(target, targets)}")
        for name, unit in self.units.items():
            known = VARIABLES[_known_variable(name)]
            if parse_unit(unit, known.quantity, known.unit) is None:
                choices = ", ".join(unit_names(known.quantity))
                raise ValueError(f"'{unit}' is no unit of {name}. Choose from: {choices}, or tenths of one")
        return self


def _codec(name: str) -> None:
    try:
        b"  ".decode(codecs.lookup(name).name, "ignore")
    except LookupError:
        raise ValueError(f"'{name}' is no encoding. Write it like utf-8, cp1252 or cp1250") from None


class FileRule(ReadOptions):
    pattern: str


class IngestSettings(ReadOptions):
    paths: Words = []
    stations: str | None = None
    files: list[FileRule] = []


class StationSettings(Section):
    name: str | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    elevation: Elevation | None = None
    wind_height: Annotated[float, Field(gt=0.1)] | None = None
    timezone: Zone | None = None
    day_start: Hour | None = None


class DaySettings(Section):
    """How days are made from shorter steps."""

    #: The local hour at which a date's day begins: 9 runs to 09:00 of the next date, -15 from 09:00 of the last.
    start: Hour = 0
    #: For stations without a zone of their own. Default: the whole hour nearest to the longitude's.
    timezone: Zone | None = None
    #: The share of a day's steps that a mean or extreme needs, and that a total needs.
    min_share: Annotated[float, Field(gt=0, le=1)] = 0.9
    min_share_total: Annotated[float, Field(gt=0, le=1)] = 1.0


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
        BeforeValidator(lambda v: v if v is None else _off(v)),
    ] = None
    max_neighbors: Count | None = None


Check = Literal[
    "limits", "agency", "consistency", "zscore", "neighbors", "stuck", "copied", "unit", "rain_spike", "false_zeros",
    "spike", "step", "breaks",
]  # fmt: skip
Checks = Annotated[list[Check], BeforeValidator(_split)]
Corrections = Annotated[list[Literal["rh", "rs"]], BeforeValidator(_split)]
Positive = Annotated[float, Field(gt=0)]


class CheckSettings(Section):
    only: Checks = []
    skip: Checks = []
    #: Reject every z-score outlier, whatever the neighbours say.
    strict: bool = False
    zscore: Positive = 3.5
    #: Residuals from the neighbours' estimate, in robust standard deviations.
    suspect_residual: Positive = 5.5
    reject_residual: Positive = 7.0
    #: The shortest run of one value that counts as stuck. Default: by the step and the variable.
    stuck_hours: Positive | None = None
    #: Multiplies the default sizes of sub-daily spikes and steps.
    jump_factor: Positive = 1.0
    #: Rain above this many times the wettest neighbour's is doubted.
    rain_ratio: Positive = 2.5
    #: A dry spell is doubted if the chance of it, given the neighbours' rain, is below this.
    dry_chance: Annotated[float, Field(gt=0, lt=1)] = 1e-5
    snht: Positive = 40.0

    def runs(self, check: str) -> bool:
        return check not in self.skip and (not self.only or check in self.only)


class CheckRule(CheckSettings):
    """Other settings for some stations and variables."""

    stations: Words = []
    variables: Variables = []
    low: float | None = None
    high: float | None = None


class CorrectionRule(Period):
    stations: Words = []
    correct: Corrections


class Edit(Period):
    station: str
    variable: VariableName
    action: Literal["reject", "accept", "add", "multiply"]
    value: float | None = None
    note: str = ""
    #: For sub-daily data: the first and last stamp, UTC, where whole days are too coarse.
    start_time: datetime | None = None
    end_time: datetime | None = None

    @model_validator(mode="after")
    def _has_value(self) -> Self:
        if (self.value is None) == (self.action in ("add", "multiply")):
            raise ValueError("add and multiply need a value, and reject and accept take none")
        return self


class QcSettings(CheckSettings):
    correct: Corrections = []
    rules: list[CheckRule] = []
    corrections: list[CorrectionRule] = []
    edits: list[Edit] = []

    def checks_for(self, station_id: str, variable: str) -> CheckSettings:
        names = set(CheckSettings.model_fields)
        values = self.model_dump(include=names)
        for rule in self.rules:
            if station_id in (rule.stations or [station_id]) and variable in (rule.variables or [variable]):
                skipped = values["skip"] + rule.skip
                values |= rule.model_dump(include=names, exclude_unset=True) | {"skip": skipped}
        return CheckSettings.model_construct(**values)

    @property
    def scoped(self) -> list[CheckRule | CorrectionRule]:
        """The entries that may name stations."""
        return [*self.rules, *self.corrections]

    def periods_for(self, station_id: str, correction: str) -> list[Period]:
        """Where a correction is asked for."""
        if correction in self.correct:
            return [Period()]
        return [
            r
            for r in self.corrections
            if correction in r.correct and station_id in (r.stations or [station_id])
        ]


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

    bbox: Annotated[tuple[Longitude, Latitude, Longitude, Latitude], BeforeValidator(_split)] | None = None
    units: dict[str, str] = {}


class ValidateSettings(Section):
    """The methods themselves follow [fill]."""

    methods: Annotated[list[Literal[Method, "kriging", "thornton"]], BeforeValidator(_as_list)] = []
    #: Default: stations for kriging and thornton, else blocks.
    scheme: Literal["blocks", "loo", "stations"] | None = None
    #: Also search for Thornton's N and alpha.
    calibrate: bool = False
    #: In steps.
    gap_lengths: list[Annotated[int, Field(ge=1)]] = []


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


class DownloadSettings(Period):
    source: Literal["aemet"] = "aemet"
    data: Literal["stations", "daily", "latest"]
    stations: Words = []
    output: str = "aemet"
    #: latest: also reduce the hours to one day.
    as_day: bool = False
    requests_per_minute: Positive = 40
    #: For testing against a stand-in on 127.0.0.1.
    url: str | None = None


class Config(Section):
    db: str = "weather.duckdb"
    wait: Annotated[float, Field(ge=0)] = 60
    workers: Annotated[int, Field(ge=1)] | None = None
    memory_limit: Annotated[str, _parses(parse_size)] = "2GB"
    #: The address of a Dask scheduler.
    scheduler: str | None = None
    #: wxetl run appends to this file.
    log: str | None = None
    ingest: IngestSettings = Field(default_factory=IngestSettings)
    stations: dict[str, StationSettings] = {}
    days: DaySettings = Field(default_factory=DaySettings)
    qc: QcSettings = Field(default_factory=QcSettings)
    fill: FillSettings = Field(default_factory=FillSettings)
    validation: ValidateSettings = Field(default_factory=ValidateSettings)
    interpolate: InterpolateSettings = Field(default_factory=InterpolateSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
    status: StatusSettings = Field(default_factory=StatusSettings)
    download: list[DownloadSettings] = []
    export: list[ExportSettings] = []

    @property
    def threads(self) -> int:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.workers or min(usable or 1, 8)


def load_config(path: Path) -> Config:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}. Check --config.") from None
    try:
        text = data.decode(
            "utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
        )
        return Config.model_validate(tomllib.loads(re.sub(r"\r\n?", "\n", text)))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise UsageError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, and a path with backslashes "
            "single ones."
        ) from None
    except ValidationError as error:
        key, message = _explain(error, Config)
        pattern = re.compile(rf"\s*(\[+[^\]]*)?\"?{re.escape(key)}\"?\s*[=\].]")
        lines = [n for n, line in enumerate(text.splitlines(), 1) if pattern.match(line)]
        raise UsageError(f"{path}{f', line {lines[0]}' if len(lines) == 1 else ''}: {message}") from None


def _explain(error: ValidationError, root: type[Section]) -> tuple[str, str]:
    """The first offending key, and a sentence about it."""
    first = error.errors()[0]
    # Pydantic adds the branches of a union to the location; they are no keys.
    keys = [str(k) for k in first["loc"] if isinstance(k, str) and not re.search(r"\[|^constrained-", k)]
    key, place = keys[-1] if keys else "", ".".join(keys)
    if first["type"] == "extra_forbidden":
        return key, f"{place}: there is no such setting. {suggest(key, _keys_at(root, keys[:-1]))}"
    if first["type"] == "value_error":
        message = first["msg"].removeprefix("Value error, ")
    elif first["type"] == "missing":
        message = "this setting is required"
    else:
        message = f"{first['msg'][0].lower()}{first['msg'][1:]}, not {first['input']!r}"
    return key, f"{place + ': ' if place else '- '}{message}{'' if message.endswith(('.', '?')) else '.'}"


def _keys_at(section: type[Section], keys: list[str]) -> list[str]:
    for key in keys:
        if key in section.model_fields:
            kind = section.model_fields[key].annotation
            for inner in (kind, *getattr(kind, "__args__", ())):
                if isinstance(inner, type) and issubclass(inner, Section):
                    section = inner
    return list(section.model_fields)
