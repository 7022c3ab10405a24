"""On a terminal: asking what a refused file leaves unsettled, and keeping the answers."""

from __future__ import annotations

import glob
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from wxetl.cli.printing import warn
from wxetl.errors import InputError, UsageError

if TYPE_CHECKING:
    from wxetl.api import Warehouse
    from wxetl.steps.results import IngestResult


def ask_and_load(
    opened: Warehouse, error: InputError, stations: Path | None, options: dict[str, Any]
) -> IngestResult | None:
    """None if the user would rather not."""
    from wxetl.steps.intake.questions import with_fix

    file = str(error.file)
    if not (
        error.fix
        and Path(file).is_file()
        and typer.confirm(f"Answer the questions on {file} now?", True, err=True)
    ):
        return None
    answers: dict[str, Any] = {}
    while True:
        warn([f"{error.cause}. {error.remedy}"], "Question")
        tried = with_fix(answers, _answers(error.fix))
        try:
            result = opened.ingest(glob.escape(file), stations=stations, **with_fix(options, tried))
        except UsageError as wrong:
            warn([wrong], "Error")
            continue
        answers = tried
        if not result.refused:
            break
        if not (error := result.refused[0]).fix:
            return result
    if typer.confirm("Keep the answers in wxetl.toml?", True, err=True):
        pattern = typer.prompt("For the files", glob.escape(Path(file).name), err=True)
        warn([opened._remember(pattern, **with_fix(options, answers))], "Saved")
    return result


def _answers(guesses: dict[str, Any]) -> dict[str, Any]:
    answers: dict[str, Any] = {}
    for name, guess in guesses.items():
        if isinstance(guess, dict):
            answers[name] = {
                key: typer.prompt(f"  {name[:-1]} {key}", value, err=True) for key, value in guess.items()
            }
        elif isinstance(guess, list):
            for code in guess:
                trace = typer.confirm(
                    f"  Is {code!r} a trace, and not a missing reading?", name == "trace", err=True
                )
                answers.setdefault("trace" if trace else "missing", []).append(code)
        else:
            answers[name] = typer.prompt(f"  {name.replace('_', ' ')}", guess, err=True)
    return answers
