"""Write the adjustment windows and generator amounts that PJM's special approvals give."""

from collections.abc import Collection
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Q

from core.actors import Actor
from core.models import Term
from registrations.models import Approval, GeneratorAmount, WindowChoice

Kind, Status = Approval.Kind, Approval.Status
Standing = list[tuple[Approval, dict[str, Any]]]


def standing_from(case: Approval, day: date, granting: Collection[UUID] = ()) -> Standing:
    """Return the approvals of the same thing, each with what is left of it from `day` on.

    Each holds over those before it, so one holds until the next that starts later, whenever that was granted.
    """
    subject = {"location": case.location_id} if case.location_id else {"registration": case.registration_id}
    is_given = Q(status__in=[Status.GRANTED, Status.REVOKED]) | Q(pk__in=granting)
    given = sorted(
        Approval.objects.filter(is_given, kind=case.kind, **subject),
        key=lambda one: (one.first_day or Term.BEGINNING, one.created_at, one.pk in granting, one.changed_at),
    )
    return [
        (one, {"valid_from": first, "valid_to": one.revoked_from})
        for one in given
        if (first := max(day, one.first_day or day)) < (one.revoked_from or date.max)
    ]


def store_terms(by: Actor, case: Approval, terms: Standing) -> None:
    """Store a term for each of these approvals of the case's subject. An unsaved approval gives a blank."""
    if case.kind == Kind.WINDOW:
        WindowChoice.objects.bulk_create(
            WindowChoice(
                registration=case.registration,
                hours=one.window_hours or 0,
                lead_hours=one.window_lead_hours or 0,
                **period | by.signature,
            )
            for one, period in terms
        )
    elif case.kind == Kind.GENERATOR and case.location:
        GeneratorAmount.objects.bulk_create(
            GeneratorAmount(location=case.location, watts=one.generator_watts or 0, **period | by.signature)
            for one, period in terms
        )
