"""What models have in common: visibility, public ids, append-only rows and dated terms."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from datetime import date
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self
from uuid import uuid4

from django.db import models
from django.db.models import F, Q

from core import instances

if TYPE_CHECKING:
    from core.models.people import User


class Visible(models.Model):
    """Competitors share one installation, so every read for a user starts from `visible_to`."""

    # A shadow's staff see rows as the first of these roles that `visibility` names.
    SHADOW_SEES_AS: ClassVar[tuple[str, ...]] = ("pjm", "csp", "edc", "lse")

    class Meta:
        abstract = True

    @classmethod
    def from_db(cls, db: str | None, field_names: Collection[str], values: Collection[Any]) -> Self:
        return instances.from_db(cls, db, field_names, values)

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        """For each role, the rows that this user would see in it. A role that is not named sees none."""
        return {}

    @classmethod
    def visible_to(cls, user: User | None) -> models.QuerySet[Self]:
        rows = cls._default_manager.all()
        if user is None or not user.is_authenticated or not user.is_active:
            return rows.none()
        conditions = cls.visibility(user)
        roles = cls.SHADOW_SEES_AS if user.runs_shadow else (user.role,)
        condition = next((conditions[role] for role in roles if role in conditions), None)
        return rows.none() if condition is None else rows.filter(condition)


def visible_to_everyone(user: User) -> dict[str, Q]:
    return {user.role: Q()}


class Public(Visible):
    """A row that URLs and the API name."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)

    class Meta:
        abstract = True


class AppendOnlyError(RuntimeError):
    pass


class AppendOnlyQuerySet(models.QuerySet):
    def update(self, **kwargs: Any) -> NoReturn:
        raise AppendOnlyError(f"{self.model.__name__} rows never change.")

    def delete(self) -> NoReturn:
        raise AppendOnlyError(f"{self.model.__name__} rows are never deleted.")


class AppendOnly(models.Model):
    objects: ClassVar[models.Manager[Self]] = models.Manager.from_queryset(AppendOnlyQuerySet)()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise AppendOnlyError(f"{type(self).__name__} rows never change.")
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise AppendOnlyError(f"{type(self).__name__} rows are never deleted.")


class Term(AppendOnly):
    """A value that holds from `valid_from` up to, not including, `valid_to`.

    Where rows overlap, the newest holds. So a change is a new row with no end, a correction is a new
    row over a past period, and what held before either stays readable.
    """

    BEGINNING = date(1970, 1, 1)

    id = models.BigAutoField(primary_key=True)
    valid_from = models.DateField()
    valid_to = models.DateField(null=True, blank=True, help_text="The first day on which it no longer holds.")
    recorded_at = models.DateTimeField(editable=False)
    recorded_by = models.ForeignKey("core.User", models.PROTECT, null=True, editable=False, related_name="+")

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(valid_to__isnull=True) | Q(valid_to__gt=F("valid_from")),
                name="%(app_label)s_%(class)s_period",
                violation_error_message="The period must end after it starts.",
            )
        ]

    def covers(self, day: date) -> bool:
        return self.valid_from <= day < (self.valid_to or date.max)

    @classmethod
    def covering(cls, day: date) -> models.QuerySet[Self]:
        """Oldest first, so that a dict built from these rows keeps the ones that hold."""
        rows = cls.objects.filter(Q(valid_to__isnull=True) | Q(valid_to__gt=day), valid_from__lte=day)
        return rows.order_by("id")

    @classmethod
    def holding(cls, terms: Iterable[Self], day: date) -> Self | None:
        return max((term for term in terms if term.covers(day)), key=lambda term: term.id, default=None)

    @classmethod
    def timeline(cls, terms: Iterable[Self]) -> list[tuple[date, date, Self]]:
        """One subject's terms as half-open periods that do not overlap. `date.max` means no end."""
        terms = list(terms)
        edges = sorted({edge for term in terms for edge in (term.valid_from, term.valid_to or date.max)})
        periods: list[tuple[date, date, Self]] = []
        for first, stop in pairwise(edges):
            term = cls.holding(terms, first)
            if term and periods and periods[-1][2] is term and periods[-1][1] == first:
                periods[-1] = (periods[-1][0], stop, term)
            elif term:
                periods.append((first, stop, term))
        return periods


def visible_through(field: str, model: type[Public], user: User) -> dict[str, Q]:
    """The visibility of what a foreign key points to. As a join, a search can start from its matches."""

    def moved(part: Any) -> Any:
        if isinstance(part, Q):
            return Q(*map(moved, part.children), _connector=part.connector, _negated=part.negated)
        return f"{field}__{part[0]}", part[1]

    return {role: moved(condition) for role, condition in model.visibility(user).items()}
