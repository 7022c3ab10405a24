"""wxetl.toml as a whole."""

import codecs
import json
import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    ValidationError,
    model_validator,
)

from wxetl.budget import Budget
from wxetl.config.checking import QcSettings
from wxetl.config.declaring import NewName, VariableSettings
from wxetl.config.downloading import DownloadSettings
from wxetl.config.filling import FillSettings, ValidateSettings
from wxetl.config.homogenizing import HomogenizeSettings
from wxetl.config.publishing import ExportSettings, ReportSettings, StatusSettings
from wxetl.config.reading import DaySettings, IngestSettings, StationSettings
from wxetl.config.section import Section, explain, option
from wxetl.config.spatial import InterpolateSettings
from wxetl.config.values import parse_size, parses
from wxetl.errors import UsageError
from wxetl.variables import Variable, declared

FILE_NAME = "wxetl.toml"


class Config(Section):
    db: str = "weather.duckdb"
    wait: Annotated[float, Field(ge=0)] = option(60, "How long to wait for another writer.", "SECONDS")
    workers: Annotated[int, Field(ge=1)] | None = option(None, "Cores to use. Default: all, up to 8.", "N")
    memory_limit: Annotated[str, parses(parse_size)] = option("2GB", "Memory to stay within.", "SIZE")
    scheduler: str | None = option(None, "Send the work to this Dask scheduler.", "ADDRESS")
    #: wxetl run appends to this file.
    log: str | None = None
    variables: dict[NewName, VariableSettings] = {}
    ingest: IngestSettings = Field(default_factory=IngestSettings)
    stations: dict[str, StationSettings] = {}
    days: DaySettings = Field(default_factory=DaySettings)
    qc: QcSettings = Field(default_factory=QcSettings)
    fill: FillSettings = Field(default_factory=FillSettings)
    #: A pydantic model has a method named validate.
    validation: ValidateSettings = Field(default_factory=ValidateSettings, alias="validate")
    homogenize: HomogenizeSettings = Field(default_factory=HomogenizeSettings)
    interpolate: InterpolateSettings = Field(default_factory=InterpolateSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
    status: StatusSettings = Field(default_factory=StatusSettings)
    download: list[DownloadSettings] = []
    export: list[ExportSettings] = []

    @model_validator(mode="wrap")
    @classmethod
    def _with_its_variables(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        """The other sections may name the variables that this file declares."""
        if not isinstance(data, dict) or "variables" not in data:
            return validate(data)
        with declared(validate({"variables": data["variables"]}).declared):
            return validate(data)

    @property
    def declared(self) -> list[Variable]:
        return [settings.variable(name) for name, settings in sorted(self.variables.items())]

    @property
    def budget(self) -> Budget:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return Budget(parse_size(self.memory_limit), self.workers or min(usable or 1, 8))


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
        key, message = explain(error, Config)
        pattern = re.compile(rf"\s*(\[+[^\]]*)?\"?{re.escape(key)}\"?\s*[=\].]")
        lines = [n for n, line in enumerate(text.splitlines(), 1) if pattern.match(line)]
        raise UsageError(f"{path}{f', line {lines[0]}' if len(lines) == 1 else ''}: {message}") from None


def toml_text(path: Path) -> str:
    """A path as a TOML string, whose escapes are those of JSON."""
    return json.dumps(path.as_posix(), ensure_ascii=False)
