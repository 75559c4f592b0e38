"""Register each kind of term that users enter, which gives it a timeline and a way to withdraw an entry."""

from collections.abc import Sequence
from datetime import date
from typing import Any, ClassVar

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from core.actors import Actor
from core.consequences import Consequences, Scope, consequences_of
from core.models import Term
from core.refusals import Conflict, NotFound
from core.terms.services import describe_days, withdraw_entry
from core.terms.timelines import Timeline, timeline_of

KINDS: dict[str, "TermKind"] = {}


class TermKind:
    """This is one kind of dated value, listed in `config.wiring.terms`. `roles` may withdraw an entry."""

    slug: ClassVar[str]
    model: ClassVar[Any]
    label: ClassVar[str]
    roles: ClassVar[Sequence[str]]
    parent: ClassVar[tuple[str, str]]  # The label and URL name of the page above.

    def visible_to(self, by: Actor) -> QuerySet[Any]:
        return self.model.visible_to(by.user)

    def describe(self, entry: Any) -> str:
        """Give the entry's value, with its unit."""
        raise NotImplementedError

    def describe_withdrawal(self, by: Actor, entry: Any) -> str:
        first = self.first_withdrawable_day(by)
        which = "From today on, its days" if first and entry.valid_from < first else "Its days"
        days = describe_days(entry.valid_from, entry.valid_to)
        return f"{self.describe(entry)}, {days}. {which} go back to what held without it."

    def title(self, entry: Any) -> str:
        return f"{self.label} of {getattr(entry, entry.SUBJECT[0])}" if entry.SUBJECT else self.label

    def default(self, entry: Any) -> str:
        """Say what holds on days with no entry, if those are to be shown."""
        return ""

    def first_withdrawable_day(self, by: Actor) -> date | None:
        """Give the day before which values stand, if there is one."""
        return None

    def scope(self, entry: Any) -> Scope | None:
        """Give the settlements and capacity results that rest on the entry."""
        return None

    def consequences(self, by: Actor, entry: Any) -> Consequences | None:
        """Give the cases and dollars that withdrawing the entry would touch."""
        scope = self.scope(entry)
        outcome = "These are recalculated without the entry, and any whose amount moves is reviewed again."
        return consequences_of(by, scope, outcome) if scope else None

    def report(self, by: Actor, withdrawal: Any) -> None:
        """Start whatever follows from the changed days, in the withdrawal's transaction."""

    def find(self, by: Actor, pk: int | str) -> Any:
        if entry := self.visible_to(by).filter(withdraws=None, pk=min(int(pk), 2**62)).first():
            return entry
        raise NotFound

    def rows_beside(self, entry: Any) -> QuerySet[Any]:
        """Return all the rows of the entry's subject."""
        return self.model.objects.filter(**{name: getattr(entry, name) for name in entry.SUBJECT})

    def timelines(self, by: Actor, entry: Any) -> list[Timeline]:
        return [self.timeline(by, entry, self.slug, self.label, self.rows_beside(entry))]

    def timeline(self, by: Actor, entry: Any, name: str, title: str, rows: Any) -> Timeline:
        first = self.first_withdrawable_day(by) or date.min

        def withdraw_url(term: Term) -> str:
            is_open = by.may_write_as(*self.roles) and self.is_withdrawable(term)
            has_days_left = first < (term.valid_to or date.max)
            return reverse("term-withdraw", args=[self.slug, term.pk]) if is_open and has_days_left else ""

        return timeline_of(
            name, title, rows, self.describe, by.today, default=self.default(entry), withdraw_url=withdraw_url
        )

    def is_withdrawable(self, entry: Any) -> bool:
        return True

    @transaction.atomic
    def withdraw(self, by: Actor, entry: Any) -> None:
        by.require(*self.roles)
        if not self.is_withdrawable(entry):
            raise Conflict("The installation started with that value. Enter another in its place.")
        self.report(by, withdraw_entry(by, entry, self.first_withdrawable_day(by)))


def kind_of(entry: Term) -> TermKind:
    return next(kind for kind in KINDS.values() if isinstance(entry, kind.model))


def timeline_url(entry: Term) -> str:
    return reverse("term-timeline", args=[kind_of(entry).slug, entry.pk])
