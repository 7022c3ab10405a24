"""The export formats."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from wxetl.errors import UsageError, suggest
from wxetl.outputs.exports.dataset import Dataset


@dataclass(frozen=True)
class ExportFormat:
    #: module:function within this package, imported on use because some need heavy libraries.
    writer: str
    #: Writes one file, rather than a folder.
    single_file: bool = False
    subdaily: bool = False
    #: It holds nothing but sub-daily values, by the local calendar.
    hourly: bool = False
    sources: tuple[str, ...] = ("stations", "homogenized", "points", "projection")
    #: Those of FORMAT_OPTIONS that it follows.
    options: tuple[str, ...] = ()
    #: Its files say what each estimate rests on.
    has_basis: bool = False
    #: They hold the credits too.
    has_credits: bool = False

    def write(self, data: Dataset, path: Path) -> None:
        module, name = self.writer.split(":")
        writer: Callable[[Dataset, Path], None] = getattr(
            import_module(f"wxetl.outputs.exports.{module}"), name
        )
        writer(data, path)
        data.notes.extend(data.gathered(warnings=False))
        data.warnings.extend(data.gathered(warnings=True))


FORMAT_OPTIONS = ("layout", "delimiter", "etp", "keep_climate", "project")
FORMATS = {
    "csv": ExportFormat(
        "tables:write_csv", single_file=True, subdaily=True, options=("layout",), has_basis=True
    ),
    "parquet": ExportFormat(
        "tables:write_parquet",
        single_file=True,
        subdaily=True,
        options=("layout",),
        has_basis=True,
        has_credits=True,
    ),
    "xlsx": ExportFormat(
        "workbook:write",
        single_file=True,
        subdaily=True,
        options=("layout",),
        has_basis=True,
        has_credits=True,
    ),
    "netcdf": ExportFormat("netcdf:write", single_file=True, subdaily=True, has_basis=True, has_credits=True),
    "what": ExportFormat("what:write", options=("delimiter", "etp"), sources=("stations",)),
    "swatplus": ExportFormat("swatplus:write", options=("project",)),
    "swat2012": ExportFormat("swat2012:write"),
    "help": ExportFormat("help_model:write"),
    "climpact": ExportFormat("climpact:write", options=("delimiter", "keep_climate")),
    "climatol": ExportFormat("climatol:write", options=("keep_climate",)),
    "meteoland": ExportFormat("meteoland:write"),
    "meteoland2": ExportFormat("meteoland2:write", single_file=True),
    "dssat": ExportFormat("dssat:write"),
    "apsim": ExportFormat("apsim:write"),
    "aquacrop": ExportFormat("aquacrop:write"),
    "pcse": ExportFormat("pcse:write"),
    "epw": ExportFormat("epw:write", subdaily=True, hourly=True, sources=("stations",)),
    "geojson": ExportFormat("geojson:write", single_file=True, subdaily=True, has_basis=True),
}


def named_format(name: str) -> ExportFormat:
    if name not in FORMATS:
        raise UsageError(f"There is no export format '{name}'. {suggest(name, FORMATS)}")
    return FORMATS[name]
