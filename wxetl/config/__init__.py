"""Settings: wxetl.toml, the options that override it, and the defaults."""

from wxetl.config.checking import CheckSettings, Edit, QcSettings
from wxetl.config.declaring import VariableSettings
from wxetl.config.downloading import DownloadSettings, WeatherSettings
from wxetl.config.file import FILE_NAME, Config, load_config, toml_text
from wxetl.config.filling import FillSettings, ValidateSettings
from wxetl.config.homogenizing import HomogenizeSettings
from wxetl.config.publishing import ExportSettings, StatusSettings
from wxetl.config.reading import IngestSettings, ReadOptions
from wxetl.config.section import Period
from wxetl.config.spatial import InterpolateSettings, Kernel, ModelOptions, ThorntonSettings
from wxetl.config.values import parse_size, parse_step, parse_zone

__all__ = [
    "FILE_NAME",
    "CheckSettings",
    "Config",
    "DownloadSettings",
    "Edit",
    "ExportSettings",
    "FillSettings",
    "HomogenizeSettings",
    "IngestSettings",
    "InterpolateSettings",
    "Kernel",
    "ModelOptions",
    "Period",
    "QcSettings",
    "ReadOptions",
    "StatusSettings",
    "ThorntonSettings",
    "ValidateSettings",
    "VariableSettings",
    "WeatherSettings",
    "load_config",
    "parse_size",
    "parse_step",
    "parse_zone",
    "toml_text",
]
