"""The settings in force for a warehouse, which do not depend on the folder in which a command is typed."""

import json
import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from wxetl.config import FILE_NAME, Config, Edit, IngestSettings, ReadOptions, load_config
from wxetl.engine.settings.released import settings_of_0_1
from wxetl.errors import UsageError, WxetlWarning
from wxetl.variables import Variable, declared
from wxetl.warehouse import schema
from wxetl.warehouse.store import Store

#: These say how to reach the warehouse and what to spend on it. They are not stored.
MACHINE = {"db", "wait", "workers", "memory_limit", "scheduler"}
_Options = TypeVar("_Options", bound=ReadOptions)


@dataclass(frozen=True)
class Opening:
    """What `wxetl.open` found."""

    warehouse: Path
    #: With the options that it was given.
    config: Config
    #: wxetl.toml, if there is one; else where it would be.
    file: Path
    found: bool
    #: The file was named, or names this warehouse.
    meant: bool


@dataclass(frozen=True)
class Project:
    #: As wxetl.toml has them, and with the edits of `qc --edits` too.
    written: Config
    config: Config
    #: wxetl.toml, which may have gone since its settings were stored; None if there has never been one.
    file: Path | None
    #: What paths in the settings are relative to.
    base: Path
    #: The settings on record, if there is a warehouse.
    stored: Config | None = None
    #: Those declared in the settings, and those on record that the settings no longer declare.
    variables: list[Variable] = field(default_factory=list)
    #: The file's relative name, its full one and its settings, as wx.settings should have them, if it does not yet.
    to_store: tuple[str | None, str | None, str] | None = None
    #: Why the warehouse must not be written to with these settings.
    doubt: str | None = None

    def locate(self, path: str) -> Path:
        return self.base / Path(path).expanduser()

    @property
    def ingest(self) -> IngestSettings:
        """With its profiles located."""

        def located(options: _Options) -> _Options:
            paths = [str(self.locate(path)) for path in options.profiles]
            return options.model_copy(update={"profiles": paths}) if paths else options

        return located(self.config.ingest).model_copy(
            update={"files": [*map(located, self.config.ingest.files)]}
        )


def project_of(opening: Opening, store: Store | None) -> Project:
    """From the wxetl.toml at hand, unless it is another warehouse's; else the one on record; else its stored copy."""
    home = opening.warehouse.parent
    rows = {source: (file, text) for source, file, text in store.rows("settings/stored")} if store else {}
    on_record = schema.declared_variables(store) if store else []
    name, text = rows.get(FILE_NAME, (None, None))
    found_at, doubt = rows.get("found at", (None, None))[0], None
    with declared(on_record):
        stored = Config.model_validate_json(text) if text else None
        if store and not stored:
            stored, doubt = settings_of_0_1(store, rows.get("days of 0.1.0", (None, None))[1])
        edits = [Edit.model_validate(one) for one in json.loads(rows.get("edits", (None, "[]"))[1])]
    origin = _origin(opening.warehouse, (home / name).resolve(), found_at, stored) if name else None
    file: Path | None
    if opening.found and not _is_anothers(opening, origin, stored):
        file, config, doubt = opening.file, opening.config, None
        if stored and not text:  # 0.1.0 kept no record of these, so they are taken to be the same
            stored = stored.model_copy(
                update={key: getattr(config, key) for key in ("fill", "interpolate", "stations", "days")}
            )
    else:
        file, config = origin, load_config(origin) if origin and origin.is_file() else stored or Config()
        config = config.model_copy(update={key: getattr(opening.config, key) for key in MACHINE})
        if opening.found:
            warnings.warn(
                f"{opening.file} is not this warehouse's, so the settings {f'of {origin}' if origin else 'on record'} "
                f"stay in force. To change that, add --config {opening.file}",
                WxetlWarning,
                stacklevel=2,
            )
    wanted = (
        _relative(file, home) if file else None,
        str(file.parent.resolve() / file.name) if file else None,
        config.model_dump_json(exclude=MACHINE, exclude_unset=True, by_alias=True),
    )
    variables = {v.name: v for v in (*on_record, *config.declared)}
    return Project(
        config,
        with_edits(config, edits),
        file,
        (file or opening.file).parent,
        stored and with_edits(stored, edits),
        [variables[name] for name in sorted(variables)],
        None if wanted == (name, found_at, text) or (not file and not text and wanted[2] == "{}") else wanted,
        doubt,
    )


def _origin(warehouse: Path, relative: Path, found_at: str | None, stored: Config | None) -> Path:
    """The file on record. If the warehouse has moved, its file may have come along, or have stayed behind."""
    if found_at is None or relative == Path(found_at).resolve():
        return relative
    if relative.is_file():
        there = load_config(relative)
        its_own = (relative.parent / Path(there.db).expanduser()).resolve()
        same = stored is not None and there.model_dump(exclude=MACHINE) == stored.model_dump(exclude=MACHINE)
        if same or its_own == warehouse or not its_own.exists():
            return relative
    return Path(found_at)


def _is_anothers(opening: Opening, origin: Path | None, stored: Config | None) -> bool:
    if opening.meant or stored is None or opening.file.resolve() == origin:
        return False
    return bool(origin and origin.is_file()) or any(
        edit not in opening.config.qc.edits for edit in stored.qc.edits
    )


def _relative(file: Path, home: Path) -> str:
    """So that a folder can be moved with its warehouse and its settings."""
    try:
        return Path(os.path.relpath(file.parent.resolve() / file.name, home)).as_posix()
    except ValueError:  # another drive
        return file.as_posix()


def with_edits(config: Config, edits: list[Edit]) -> Config:
    more = [edit for edit in edits if edit not in config.qc.edits]
    return config.model_copy(update={"qc": config.qc.model_copy(update={"edits": [*config.qc.edits, *more]})})


def read_edits(path: Path) -> list[Edit]:
    """From a file that holds [[qc.edits]] as wxetl.toml does."""
    if not path.is_file():
        raise UsageError(f"The file {path} does not exist. Check --edits.")
    config = load_config(path)
    if config.model_fields_set - {"qc"} or config.qc.model_fields_set - {"edits"}:
        raise UsageError(
            f"{path} holds more than [[qc.edits]]. Move the rest to {FILE_NAME}, or name it with --config."
        )
    return config.qc.edits
