"""The Jinja environment for templates/."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from wxetl import resources
from wxetl.outputs.text import as_text, one_line


def number(value: float | None, decimals: int | None = None) -> str:
    if value is None or value != value:
        return "-"
    return f"{round(value, 3):g}" if decimals is None else f"{round(value, decimals) + 0.0:.{decimals}f}"


def cell(value: object, delimiter: str = ",") -> str:
    """For a delimited line: empty for None, and in quotes if it would break the line."""
    text = "" if value is None else str(value)
    return (
        '"' + text.replace('"', '""') + '"'
        if any(mark in text for mark in (delimiter, '"', "\n", "\r"))
        else text
    )


def row(values: Iterable[object], delimiter: str = ",") -> str:
    return delimiter.join(cell(value, delimiter) for value in values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(resources.folder("templates")),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"number": number, "row": row, "one_line": one_line, "as_text": as_text}
    return environment


def render(template: str, /, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def lines(template: str, /, **values: Any) -> list[str]:
    """The lines of templates/exports/<template>.txt."""
    return render(f"exports/{template}.txt", **values).removesuffix("\n").split("\n")
