"""Decide how much of a settlement a reviewer may see, where its figures depend on others' data."""

from enum import IntEnum
from typing import Any

from django.apps import apps
from django.db.models import Case, Exists, Expression, OuterRef, Value, When
from django.db.models.lookups import LessThanOrEqual

from core.models import Role, User
from markets.models import Dispatch


class DetailLevel(IntEnum):
    """This says how much of a settlement's figures a reader gets.

    A reader who knows their own part of a sum could subtract it, so they get the part without the sum.
    """

    WHOLE = 0
    OWN_ENERGY = 1  # Its portfolio has a member that the reader cannot see in full.
    OWN_LOCATIONS = 2  # The reader is an LSE that does not supply all of its locations.


def detail_level_of(user: User) -> Expression:
    """Build the expression that gives the user's `DetailLevel` of each settlement in a query."""
    if user.sees_offers:
        return Value(DetailLevel.WHOLE.value)
    seen = apps.get_model("settlements", "Settlement").visible_to(user)
    limits = []
    if user.role == Role.LSE:
        is_shared = Dispatch.covers_others(user.organisation_id)
        limits.append(When(is_shared, then=DetailLevel.OWN_LOCATIONS.value))
        seen = seen.filter(~is_shared)
    # Voided dispatches count too, since the calculations that they gave can still be opened.
    pooled = Dispatch.objects.filter(
        registration=OuterRef(OuterRef("registration")),
        day=OuterRef(OuterRef("day")),
        portfolio__isnull=False,
    )
    is_seen = Exists(seen.filter(registration=OuterRef("registration"), day=OuterRef("day")))
    unseen_members = Dispatch.objects.filter(~is_seen, batch__in=pooled.values("batch"))
    limits.append(When(Exists(unseen_members), then=DetailLevel.OWN_ENERGY.value))
    return Case(*limits, default=DetailLevel.WHOLE.value)


def unless_withheld(user: User, figure: Any, up_to: DetailLevel = DetailLevel.WHOLE) -> Any:
    """Make a figure null where the user may not see it, since even sorting by it would reveal something."""
    if user.sees_offers:
        return figure
    return Case(When(LessThanOrEqual(detail_level_of(user), up_to.value), then=figure))
