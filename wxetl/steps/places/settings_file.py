"""The wxetl.toml that the command leaves, from which `wxetl run` goes on."""

import hashlib
from pathlib import Path
from typing import Any

import tomli_w

from wxetl.config import FILE_NAME, WeatherSettings
from wxetl.errors import UsageError
from wxetl.files.staging import whole_file

POINTS = "place.csv"
_MARK = "# Written by wxetl weather, which writes it anew until it is edited: "
_ADVICE = f"""\
# To go on:
#   wxetl report                  shows the stations, and what was done to their readings
#   wxetl run                     downloads, checks and fills; without the lines 'end', up to today
#   wxetl interpolate --points {POINTS} --filled --output weather.csv

"""


def _marked(body: str) -> str:
    return f"{_MARK}{hashlib.sha256(body.encode()).hexdigest()[:8]}\n{body}"


def is_untouched(warehouse: Path) -> bool:
    """Whether its wxetl.toml may be written. Raises on other work, whose fills would be replaced."""
    file = warehouse.parent / FILE_NAME
    text = file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""
    if not text.startswith(_MARK) and (file.exists() or warehouse.exists()):
        raise UsageError(
            f"{file if file.exists() else warehouse} belongs to other work, and 'wxetl weather' makes a warehouse and "
            "settings of its own. Give it a folder: --db place/weather.duckdb"
        )
    return not text or text == _marked(text.partition("\n")[2])


def write(warehouse: Path, settings: WeatherSettings, downloads: list[dict[str, Any]]) -> Path:
    keys = {"db": warehouse.name, "fill": {"start": settings.start, "end": settings.end}}
    body = tomli_w.dumps(keys) + "".join(f"\n[[download]]\n{tomli_w.dumps(one)}" for one in downloads)
    with whole_file(file := warehouse.parent / FILE_NAME) as temporary:
        temporary.write_text(_marked(_ADVICE + body), encoding="utf-8")
    return file
