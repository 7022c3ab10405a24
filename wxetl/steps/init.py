"""wxetl init"""

from pathlib import Path

import tomli_w

from wxetl import resources
from wxetl.config import FILE_NAME, Config
from wxetl.config.file import toml_text
from wxetl.engine.settings.project import MACHINE, Opening
from wxetl.errors import UsageError
from wxetl.files.staging import whole_file


def write_settings(opening: Opening, in_force: Config | None) -> Path:
    """A warehouse's settings may be the only record of its edits, so a new file must not take their place."""
    base = opening.file.parent
    path, home = base / FILE_NAME, base.resolve()
    if path.exists():
        raise UsageError(f"{path} exists already, and was left as it is.")
    text = (resources.folder("templates") / FILE_NAME).read_text(encoding="utf-8")
    given = in_force and in_force.model_dump(
        mode="json", exclude=MACHINE, exclude_unset=True, exclude_none=True, by_alias=True
    )
    if given:
        given["ingest"] = {"paths": ["input"]} | given.get("ingest", {})
        text = f'# The settings that the warehouse had on record.\n#db = "weather.duckdb"\n{tomli_w.dumps(given)}'
    if opening.warehouse != (base / opening.config.db).resolve():
        db = (
            opening.warehouse.relative_to(home)
            if opening.warehouse.is_relative_to(home)
            else opening.warehouse
        )
        text = text.replace('#db = "weather.duckdb"', f"db = {toml_text(db)}")
    with whole_file(path) as stage:
        stage.write_text(text, encoding="utf-8")
    (base / "input").mkdir(exist_ok=True)
    return path
