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
ApprovalPeriods = list[tuple[Approval, dict[str, Any]]]


def approvals_in_force_from(case: Approval, day: date, granting: Collection[UUID] = ()) -> ApprovalPeriods:
    """Return the approvals of the same subject, each with the part of its period from `day` on.

    They come in order of first days, and each overrides those before it. So an approval holds until the next
    one starts, whichever was granted first. Those in `granting` count as granted.
    """
    subject = {"location": case.location_id} if case.location_id else {"registration": case.registration_id}
    is_given = Q(status__in=[Status.GRANTED, Status.REVOKED]) | Q(pk__in=granting)
    given = sorted(
        Approval.objects.filter(is_given, kind=case.kind, **subject),
        key=lambda approval: (
            approval.first_day or Term.BEGINNING,
            approval.created_at,
            approval.pk in granting,
            approval.changed_at,
        ),
    )
    return [
        (approval, {"valid_from": first, "valid_to": approval.revoked_from})
        for approval in given
        if (first := max(day, approval.first_day or day)) < (approval.revoked_from or date.max)
    ]


def store_terms(by: Actor, case: Approval, terms: ApprovalPeriods) -> None:
    """Store a term for each of these approvals of the case's subject. An unsaved approval gives a blank."""
    if case.kind == Kind.WINDOW:
        WindowChoice.objects.bulk_create(
            WindowChoice(
                registration=case.registration,
                hours=approval.window_hours or 0,
                lead_hours=approval.window_lead_hours or 0,
                **period | by.signature,
            )
            for approval, period in terms
        )
    elif case.kind == Kind.GENERATOR and case.location:
        GeneratorAmount.objects.bulk_create(
            GeneratorAmount(
                location=case.location, watts=approval.generator_watts or 0, **period | by.signature
            )
            for approval, period in terms
        )
