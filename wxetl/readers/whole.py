"""Questions about a whole table, which have the same answer in each of its pieces.

Whatever a reader concludes from more than one row, it asks here. A table that is read at one go answers for itself.
A piece adds its evidence to a `Ledger`, and is answered from what has been seen so far. If a later piece overturns an
answer, the file is read again with all the evidence in hand.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from wxetl.errors import InputError

T = TypeVar("T")
A = TypeVar("A")


class IndivisibleError(Exception):
    """The file cannot be read in pieces. The message says why."""


@dataclass
class _Question:
    evidence: Any
    decide: Callable[[Any], Any]
    answers: list[Any] = field(default_factory=list)


class Ledger:
    def __init__(self) -> None:
        self._open: dict[Hashable, _Question] = {}
        self._earlier: dict[Hashable, Any] = {}
        #: What the pieces must agree on, and do not.
        self.disputed: str | None = None

    def ask(self, key: Hashable, own: T, join: Callable[[T, T], T], decide: Callable[[T], A]) -> A:
        if question := self._open.get(key):
            question.evidence = join(question.evidence, own)
        else:
            question = self._open[key] = _Question(own, decide)
        answer = decide(self._earlier.get(key, question.evidence))
        if answer not in question.answers:
            question.answers.append(answer)
        return answer

    @property
    def settled(self) -> bool:
        """Whether each piece got the answers that all the evidence gives."""
        return all(one.answers == [one.decide(one.evidence)] for one in self._open.values())

    def again(self) -> None:
        self._earlier = {key: question.evidence for key, question in self._open.items()}
        self._open, self.disputed = {}, None


def _itself(evidence: T) -> T:
    return evidence


@dataclass(frozen=True)
class Whole:
    """Each method takes a key that names the question, and what the rows in hand say."""

    ledger: Ledger | None = None
    #: Whether these are the table's last rows.
    ends: bool = True
    scope: tuple[Hashable, ...] = ()

    def within(self, *names: Hashable) -> Whole:
        """For a part of the table that is judged by itself."""
        return replace(self, scope=(*self.scope, *names))

    def ask(self, key: Hashable, own: T, join: Callable[[T, T], T], decide: Callable[[T], A]) -> A:
        return self.ledger.ask((*self.scope, key), own, join, decide) if self.ledger else decide(own)

    def any(self, key: Hashable, own: object) -> bool:
        return self.ask(key, bool(own), operator.or_, _itself)

    def all(self, key: Hashable, own: object) -> bool:
        return self.ask(key, bool(own), operator.and_, _itself)

    def first(self, key: Hashable, own: T) -> T:
        """The first that is not None."""
        return self.ask(key, own, lambda a, b: b if a is None else a, _itself)

    def sums(self, key: Hashable, own: dict[str, int], decide: Callable[[dict[str, int]], A]) -> A:
        return self.ask(key, own, lambda a, b: {k: a.get(k, 0) + b.get(k, 0) for k in a | b}, decide)

    def union(self, key: Hashable, own: Iterable[T], decide: Callable[[set[T]], A]) -> A:
        return self.ask(key, set(own), operator.or_, decide)

    def kinds(self, key: Hashable, distinct: Iterable[object]) -> int:
        """How many different things there are: 0, 1, or 2 for more."""
        own = {one for one, _ in zip(distinct, range(2))}
        return self.ask(key, own, lambda a, b: a if len(a) > 1 else a | b, lambda found: min(len(found), 2))

    def attempt(self, key: Hashable, read: Callable[[], T]) -> T:
        """What fails in one piece fails in all, with the first error."""
        failure, results = None, []
        try:
            results.append(read())
        except InputError as error:
            failure = error.cause, error.remedy, error.line, error.fix
        if failure := self.first(key, failure):
            raise InputError(*failure[:3], fix=failure[3])
        return results[0]

    def agree(self, what: str, own: object) -> None:
        """For what cannot be concluded piece by piece."""
        if self.ledger and self.first(what, [own]) != [own]:
            self.ledger.disputed = what

    def indivisible(self, reason: str) -> None:
        if self.ledger:
            raise IndivisibleError(reason)
