"""Settlements on the pages of lower apps."""

from typing import Any, cast

from django.db.models import BigIntegerField, Case, Count, F, OuterRef, Q, QuerySet, Subquery, Sum, When

from core.actors import Actor
from core.models import InputChange, Role, User
from markets.models import Dispatch, Event
from registrations.models import Registration
from settlements.disclosure import Disclosure
from settlements.filters import settlements_of_event
from settlements.models import Calculation, Settlement, Suspension

MOST_ROWS = 10


def _rows(by: Actor, settlements: QuerySet[Settlement]) -> list[tuple[Any, ...]]:
    user = cast(User, by.user)
    seen = Settlement.as_seen_by(user, settlements).select_related("registration", "current", "approved")
    cases, disclosure = list(seen[:MOST_ROWS]), Disclosure(user)
    disclosure.prefetch(cases)
    return [
        (
            case,
            disclosure.reduction(case, case.leading),
            *(case.standing_for(user), case.pending_for(user), case.difference_for(user)),
        )
        for case in cases
    ]


def _standing(figure: str) -> Case:
    """Read a calculation only for the few settlements whose current one is not what stands."""
    approved = Calculation.objects.filter(pk=OuterRef("approved")).order_by().values(figure)
    return Case(
        When(approved=None, then=0),
        When(approved=F("current"), then=f"current_{figure}"),
        default=Subquery(approved),
        output_field=BigIntegerField(),
    )


def settlements_of_registration(by: Actor, registration: Registration) -> dict[str, Any] | None:
    rows = _rows(by, Settlement.visible_to(by.user).filter(registration=registration))
    is_economic = registration.program == Registration.Program.ECONOMIC
    if not rows and not (is_economic and registration.status in Registration.APPROVED):
        return None
    return {"rows": rows, "registration": registration, "has_more": len(rows) == MOST_ROWS}


def settlement_of_dispatch(by: Actor, dispatch: Dispatch) -> dict[str, Any] | None:
    rows = _rows(
        by, Settlement.visible_to(by.user).filter(registration=dispatch.registration, day=dispatch.day)
    )
    is_queued = InputChange.objects.filter(key=str(dispatch.registration_id)).exists()
    return {"rows": rows, "is_queued": is_queued} if rows or is_queued else None


def settlements_by_status(by: Actor, event: Event) -> dict[str, Any] | None:
    amount = "total_cents" if by.user and by.user.sees_offers else "energy_cents"
    has_own_data = Q(waiting_for=[]) | Q(waits_for_others=True)
    is_open = Q(has_own_data, status=Settlement.Status.DRAFT) | Q(status__in=Settlement.IN_REVIEW)
    is_pending = is_open & (Q(approved=None) | ~Q(approved=F("current")))
    sums = (
        settlements_of_event(Settlement.visible_to(by.user), event)
        .values("status")
        .annotate(
            count=Count("*"),
            waiting=Count("status", filter=~Q(waiting_for=[])),
            mwh=Sum(_standing("reduction_millionths")),
            cents=Sum(_standing(amount)),
            pending_cents=Sum(f"current_{amount}", filter=is_pending),
            difference=Sum(F(f"current_{amount}") - _standing(amount), filter=is_pending),
        )
        .order_by()
    )
    found = {row["status"]: row for row in sums}
    rows = [
        {**found[status], "label": label} for status, label in Settlement.Status.choices if status in found
    ]
    return {"event": event, "rows": rows} if rows else None


def own_suspension(by: Actor, subject: object) -> dict[str, Any] | None:
    if by.role != Role.CSP or by.organisation.suspended_at is None:
        return None
    suspension = Suspension.objects.filter(csp=by.organisation, lifted_at=None).first()
    return {"suspension": suspension} if suspension else None
