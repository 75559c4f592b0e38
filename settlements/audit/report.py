"""Collect what an audit finds, and provide the helpers that its checks share."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar
from uuid import UUID

from django.db.models import Model, QuerySet
from django.utils.text import capfirst
from more_itertools import chunked

from core.models import Case
from settlements.calculation.causes import days_touched_by, queued_changes
from tariff.numbers import format_dollars
from tariff.rulesets import UnknownRuleSet

M = TypeVar("M", bound=Model)
CHUNK = 500
DAMAGED = "Compare it with a backup."


class NotMeasured(Exception):
    """The location that this names could not be measured again, so its calculation is not repeated."""


@dataclass
class Report:
    """A report holds an audit's findings.

    Each calculation of a settlement or a capacity result is counted in `repeated` or listed in
    `not_repeated`.
    """

    checked: Counter[str] = field(default_factory=Counter)
    differences: list[str] = field(default_factory=list)
    repeated: int = 0
    not_repeated: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def differ(self, subject: object, problem: str, remedy: str = "") -> None:
        """Note a difference. With no remedy, stored records contradict each other, which no act can cause."""
        self.differences.append(f"{subject}: {problem} {remedy or DAMAGED}")

    def expect_cents(self, subject: object, what: str, stored: int, expected: int) -> None:
        if stored != expected:
            self.differ(subject, f"{what} is {format_dollars(stored)}, not {format_dollars(expected)}.")

    def expect_same(self, subject: object, what: str, stored: dict[str, Any], again: dict[str, Any]) -> None:
        if keys := sorted(key for key in {*stored, *again} if stored.get(key) != again.get(key)):
            self.differ(subject, f"{what} comes out differently in: {', '.join(keys)}.")

    @contextmanager
    def reading(self, subject: object) -> Iterator[None]:
        """Note a record that is too damaged to work with as a difference, and let the audit go on."""
        try:
            yield
        except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
            self.differ(subject, f"what is stored cannot be worked out again ({error!r}).")

    @contextmanager
    def repeating(self, subject: object) -> Iterator[None]:
        """Count the calculation that this block works out again, as repeated only if the block ends well."""
        problem = f"What is stored with it is damaged. {DAMAGED}"
        with self.reading(subject):
            try:
                yield
                self.repeated += 1
                return
            except UnknownRuleSet as error:
                problem = f"{error} Run the release that made it."
            except NotMeasured as error:
                problem = f"{error} cannot be measured again. {DAMAGED}"
        self.not_repeated.append(f"{subject}: {problem}")


def recalculating(day: date) -> str:
    """Name the remedy for a day whose records are sound, but out of date."""
    return f"Run `negawatt recalculate {day}`."


def name_of(case: Case) -> str:
    return f"{capfirst(case._meta.verbose_name)} {case.reference} ({case})"


def chunks(rows: QuerySet[M]) -> Iterator[list[M]]:
    """Yield the rows in batches, each read with the query's related rows."""
    for ids in chunked(rows.values_list("pk", flat=True), CHUNK):
        yield list(rows.filter(pk__in=ids))


def queued_registrations() -> dict[date, set[UUID]]:
    """Return, by day, the registrations that a queued change may touch, which explains a difference."""
    touched: dict[date, set[UUID]] = defaultdict(set)
    for day, registration, _ in days_touched_by(queued_changes()):
        touched[day].add(registration)
    return touched
