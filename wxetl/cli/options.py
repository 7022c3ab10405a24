"""A command's options, made from the settings that they override."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_origin

import typer

from wxetl.errors import UsageError

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

Command = Callable[..., None]


def option(help: str, *names: str, metavar: str | None = None) -> Any:
    """For what is no setting."""
    return typer.Option(*names, help=help, metavar=metavar, show_default=False)


Stations = Annotated[
    list[str] | None, typer.Argument(help="Identifiers or names.", metavar="[STATION]...", show_default=False)
]
All = Annotated[bool, option("Every station.", "--all")]
Db = Annotated[
    Path | None, option("The warehouse. Default: WXETL_DB, wxetl.toml, or weather.duckdb.", metavar="FILE")
]
_ConfigFile = Annotated[
    Path | None, option("The settings. Default: WXETL_CONFIG, or ./wxetl.toml.", metavar="FILE")
]


@dataclass(frozen=True)
class Options:
    """Those of a class in `wxetl.config`. It is named, since importing it would slow `wxetl --help`."""

    section: str
    #: Names, separated by blanks.
    only: str = ""
    without: str = ""

    def fields(self) -> Iterator[tuple[str, FieldInfo]]:
        for name, field in getattr(import_module("wxetl.config"), self.section).model_fields.items():
            if (
                field.description
                and name in (self.only.split() or [name])
                and name not in self.without.split()
            ):
                yield name, field


LOOKS = Options("Config", "wait")
WORKS = Options("Config", without="scheduler")
COMPUTES = Options("Config")


def takes(*groups: Options) -> Callable[[Command], Command]:
    """Gives a command these options, --db and --config. Those that are typed arrive in its `**options`."""

    def mark(command: Command) -> Command:
        command.__dict__["groups"] = groups
        return command

    return mark


def with_options(command: Command) -> Command:
    """The command with the signature from which typer reads all its options."""
    if "groups" not in command.__dict__:
        return command
    fields = {name: field for group in command.__dict__["groups"] for name, field in group.fields()}
    *own, _ = inspect.signature(command, eval_str=True).parameters.values()
    added = {name: _declared(name, field) for name, field in fields.items()} | {
        "db": Db,
        "config": _ConfigFile,
    }

    def call(**given: Any) -> None:
        for name, field in fields.items():
            if get_origin(field.annotation) is dict and given[name]:
                given[name] = _pairs(given[name], field)
        command(**{k: v for k, v in given.items() if k not in added or (v is not None and v != [])})

    required = {name for name, field in fields.items() if field.is_required()}
    parameters = own + [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if name in required else None,
            annotation=annotation,
        )
        for name, annotation in added.items()
    ]
    call.__dict__["__signature__"] = inspect.Signature(parameters)
    call.__annotations__ = {one.name: one.annotation for one in parameters}
    call.__name__, call.__doc__ = command.__name__, command.__doc__
    return call


def _declared(name: str, field: FieldInfo) -> Any:
    """Values stay text, so that the setting reads and judges them as it does in wxetl.toml."""
    extra: Any = field.json_schema_extra
    repeated, help = get_origin(field.annotation) in (list, dict), str(field.description)
    default = field.default[0] if repeated and field.default else field.default
    help += " Can be repeated." * repeated
    if type(default) in (str, int, float):
        help += f" Default: {default:{'' if isinstance(default, str) else 'g'}}."
    kind = list[str] if repeated else bool if field.annotation is bool else str
    flag = extra["flag"] or "--" + name.replace("_", "-")
    return Annotated[kind | None, option(help, flag, metavar=extra["metavar"])]


def _pairs(texts: list[str], field: FieldInfo) -> dict[str, str]:
    extra: Any = field.json_schema_extra
    for text in texts:
        if "=" not in text:
            raise UsageError(
                f"'{text}' lacks an equals sign. Write it like {extra['flag']} {extra['metavar']}."
            )
    return dict(text.rsplit("=", 1) for text in texts)


def all_or_named(stations: list[str] | None, everything: bool, command: str) -> list[str] | None:
    if bool(stations) == everything:
        raise UsageError(f"Either name stations or give --all: wxetl {command} --all")
    return stations or None
