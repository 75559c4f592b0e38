"""Find the cases and dollars that an act touches, from the sources in `config.wiring.sources`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from core.actors import Actor
from tariff.baselines.steps import count_of
from tariff.numbers import format_dollars

CASES_NAMED = 20


@dataclass(frozen=True)
class Scope:
    """A scope holds the operating days from `first_day` up to, not including, `stop_day`, if there is one.

    Each collection of ids that is given narrows the scope. It may be a query of ids.
    """

    first_day: date = date.min
    stop_day: date | None = None
    registrations: Iterable[Any] | None = None
    locations: Iterable[Any] | None = None
    zones: Iterable[Any] | None = None
    economic: bool = True
    emergency: bool = True
    capacity: bool = True
    deficiency: bool = False  # True where the act can change what a CSP owes or has registered.
    voided: bool = False  # True where the act brings voided settlements back.


@dataclass(frozen=True)
class AffectedCase:
    """This is one case that an act touches. Amounts are credits to the CSP, and None where withheld."""

    title: str
    url: str
    status: str
    standing_cents: int | None
    billed_cents: int | None
    pending_cents: int | None = None  # Set where a figure still awaits a decision.
    reversed_cents: int | None = None  # Set where it is voided, to what that took out of the ledger.
    new_cents: int | None = None  # Set where the act's effect is known, to what would then stand.


@dataclass(frozen=True)
class AffectedCases:
    """These are the cases of one kind. The sums cover them all, and `largest` names at most `CASES_NAMED`."""

    kind: str
    count: int
    standing_cents: int | None  # The sums are withheld if any case's amounts are.
    billed_cents: int | None
    largest: tuple[AffectedCase, ...]
    new_cents: int | None = None  # Set where every case has one.

    @property
    def unnamed(self) -> int:
        return self.count - len(self.largest)

    @property
    def summary(self) -> str:
        """Say in a few words what a page shows as a table."""
        standing = "" if self.standing_cents is None else f", now {format_dollars(self.standing_cents)}"
        new = "" if self.new_cents is None else f" and then {format_dollars(self.new_cents)}"
        return f"{count_of(self.count, self.kind)}{standing}{new}"


@dataclass(frozen=True)
class Consequences:
    """These are the cases that an act touches, and its `outcome` for them. With none, nobody is asked."""

    outcome: str
    groups: tuple[AffectedCases, ...]

    def __bool__(self) -> bool:
        return bool(self.groups)

    @property
    def is_billed(self) -> bool:
        return any(group.billed_cents or any(c.billed_cents for c in group.largest) for group in self.groups)


# Each gives one kind's cases in a scope, as far as the actor may see them.
SOURCES: list[Callable[[Actor, Scope], AffectedCases | None]] = []


def consequences_of(by: Actor, scope: Scope, outcome: str) -> Consequences:
    """Ask every source what the scope holds."""
    groups: Iterable[AffectedCases | None] = (source(by, scope) for source in SOURCES)
    return Consequences(outcome, tuple(group for group in groups if group and group.count))
