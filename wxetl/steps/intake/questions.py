"""One refusal for all that is unsettled in a file: each guess is tried, until the file would load."""

import os
import re
import shlex
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from wxetl.config import ReadOptions
from wxetl.config.reading import FileRule
from wxetl.engine.settings.project import MACHINE, Opening, Project
from wxetl.errors import InputError, UsageError
from wxetl.steps.intake.survey import Item

_MOST = 30


def with_fix(options: Mapping[str, Any], fix: Mapping[str, Any]) -> dict[str, Any]:
    """Lists and tables grow; anything else is replaced."""
    merged = dict(options)
    for key, value in fix.items():
        old = merged.get(key)
        merged[key] = (
            old | value if isinstance(old, dict) else old + value if isinstance(old, list) else value
        )
    return merged


def whole_refusal(
    error: InputError,
    item: Item,
    attempt: Callable[[Item], object],
    typed: Mapping[str, Any],
    rest: list[str],
) -> InputError:
    """`attempt` raises what is wrong with a file. `typed` are the command's own options, and `rest` its other words."""
    found, options, shown = [error], item.options.model_dump(exclude_unset=True), dict(typed)
    while (fix := found[-1].fix) and len(found) < _MOST:
        options = with_fix(options, fix)
        shown = with_fix(shown, fix) | {key: options[key] for key in fix if isinstance(options[key], list)}
        try:
            attempt(replace(item, options=ReadOptions.of(**options)))
        except UsageError:
            break
        except InputError as further:
            if any(further.cause == earlier.cause for earlier in found):
                break
            found.append(further)
        else:
            path = str(replace(item.source, member=None))
            error.command = shlex.join(
                ["wxetl", "ingest", "./" * path.startswith("-") + path, *as_flags(shown), *rest]
            )
            break
    error.others = found[1:]
    return error


def as_flags(options: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in options.items():
        extra: Any = ReadOptions.model_fields[name].json_schema_extra
        flag = extra["flag"] or "--" + name.replace("_", "-")
        values = (
            [f"{k}={v}" for k, v in value.items()]
            if isinstance(value, dict)
            else value
            if isinstance(value, list)
            else [value]
        )
        for one in map(str, values):
            words += [flag, one]
    return words


def save_answers(project: Project, opening: Opening, pattern: str, options: Mapping[str, Any]) -> Path:
    """As a block of wxetl.toml. A new file begins with the settings on record, which it would otherwise replace."""
    rule = FileRule.of(pattern=pattern, **options).model_dump(exclude_unset=True)
    file = project.file or opening.file
    if file.is_file():
        text = file.read_text("utf-8-sig")
    else:
        kept = project.written.model_dump(
            mode="json", exclude=MACHINE, exclude_unset=True, exclude_none=True, by_alias=True
        )
        earlier = kept.get("ingest", {}).pop("files", [])
        text = tomli_w.dumps({"db": os.path.relpath(opening.warehouse, file.parent), **kept}) + "".join(
            map(_block, earlier)
        )
    try:
        tomllib.loads(text := text + _block(rule))
        file.write_text(text, "utf-8")
    except (tomllib.TOMLDecodeError, OSError) as error:
        raise UsageError(
            f"The answers cannot be added to {file} ({error}). Add them yourself:{_block(rule)}"
        ) from None
    return file


def _block(rule: Mapping[str, Any]) -> str:
    text = tomli_w.dumps({"pattern": rule["pattern"], **rule})
    return "\n[[ingest.files]]\n" + re.sub(r"(?m)^\[(?=\w+\]$)", "[ingest.files.", text)
