"""The errors that wxetl raises on purpose, each with the exit code that the command gives for it."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any


class WxetlError(Exception):
    """The work failed, and the warehouse is as it was."""

    exit_code = 1


class UsageError(WxetlError):
    """An argument, option or setting is wrong."""

    exit_code = 2


class WarehouseError(WxetlError):
    """The warehouse is absent, damaged, too new, or cannot be written."""


class BusyError(WarehouseError):
    """Another process is writing to the warehouse."""

    exit_code = 75


class MissingExtraError(WxetlError):
    """An optional dependency is not installed."""

    def __init__(self, extra: str, purpose: str) -> None:
        super().__init__(
            f"{purpose} needs the '{extra}' extra. In the wxetl checkout, run: pip install \".[{extra}]\""
        )


class InputError(WxetlError):
    """A file cannot be read: where, why, and what to do about it."""

    def __init__(
        self,
        cause: str,
        remedy: str,
        line: int | None = None,
        file: str | None = None,
        *,
        fix: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(cause, remedy, line, file)
        self.cause, self.remedy, self.line, self.file = cause, remedy, line, file
        #: Options of `ingest` that would settle it. Their values are guesses.
        self.fix = fix or {}
        #: What else is unsettled in the file.
        self.others: list[InputError] = []
        #: A command with all the guesses, if they are enough to load the file.
        self.command: str | None = None

    def within(self, file: str) -> "InputError":
        """The same error, naming its file."""
        error = InputError(self.cause, self.remedy, self.line, self.file or file, fix=self.fix)
        error.others, error.command = self.others, self.command
        return error

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, f"line {self.line}" if self.line else None) if part)
        lines = [f"{place + ': ' if place else ''}{self.cause}. {self.remedy}"]
        lines += [f"  Also, {other}" for other in self.others]
        if self.command:
            lines += ["  This loads it. What it adds is guessed, so check that first:", f"    {self.command}"]
        return "\n".join(lines)


class WxetlWarning(UserWarning):
    """What a call cannot put in its result: that values are out of date, or whose settings are in force."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them."""
    choices = sorted(known)
    if near := get_close_matches(word, choices, n=1):
        return f"Did you mean '{near[0]}'?"
    return f"Choose from: {', '.join(choices[:20])}{', ...' if len(choices) > 20 else ''}."


def some(names: Sequence[str], most: int = 8) -> str:
    """The first few names, for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
