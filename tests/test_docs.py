"""The manual keeps up with the product."""

import re
import shlex

import pytest
import typer
from support import ROOT, write

from wxetl.cli import app
from wxetl.config import load_config
from wxetl.outputs.exports.registry import FORMATS as OUTPUTS
from wxetl.readers.registry import FORMATS as INPUTS
from wxetl.registry import CHECKS, METHODS
from wxetl.variables import VARIABLES

PAGES = {path: path.read_text() for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
TEXT = "\n".join(PAGES.values())
COMMANDS = typer.main.get_command(app).commands


def test_every_command_view_format_and_check_is_named(loaded):
    views = loaded.sql(
        "SELECT table_name FROM information_schema.tables WHERE table_schema = 'main'"
    ).to_series()
    inputs = [name for name, entry in INPUTS.items() if entry.describes is None]
    assert [
        name for name in (*views, *OUTPUTS, *inputs, *CHECKS, *METHODS, *VARIABLES) if f"`{name}`" not in TEXT
    ] == []
    assert [name for name in COMMANDS if f"wxetl {name}" not in TEXT] == []


def test_every_example_uses_real_options():
    examples = re.findall(r"(?m)^wxetl ([a-z]+)(.*)$", "\n".join(re.findall(r"(?s)```sh\n(.*?)```", TEXT)))
    assert len(examples) > 20
    for name, rest in examples:
        known = {flag for option in COMMANDS[name].params for flag in (*option.opts, *option.secondary_opts)}
        assert {word for word in shlex.split(rest, comments=True) if word.startswith("--")} <= known, name


@pytest.mark.parametrize("text", re.findall(r"(?s)```toml\n(.*?)```", TEXT), ids=lambda text: text.split()[0])
def test_every_example_of_settings_is_valid(text):
    assert load_config(write("wxetl.toml", text)).model_fields_set


def test_every_link_leads_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text):
            path = (page.parent / target).resolve()
            assert path.exists(), (page.name, target)
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in PAGES[path].lower(), (page.name, anchor)
