"""The Jinja environment for templates/."""

from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from wxetl import resources


def number(value: float | None, decimals: int | None = None) -> str:
    if value is None or value != value:
        return "-"
    return f"{round(value, 3):g}" if decimals is None else f"{round(value, decimals) + 0.0:.{decimals}f}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(resources.folder("templates")),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["number"] = number
    return environment


def render(template: str, /, **values: Any) -> str:
    return _environment().get_template(template).render(**values)
