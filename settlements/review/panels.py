"""Show settlements in panels on the pages of lower apps."""

from typing import Any, cast

from django.db.models import BigIntegerField, Count, F, Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from core.actors import Actor
from core.models import Role, User
from markets.models import Dispatch, Event
from registrations.models import Registration
from settlements.calculation.causes import is_registration_queued
from settlements.models import Calculation, Settlement, Suspension
from settlements.review.disclosure import Disclosure
from settlements.review.forms import settlements_of_event

MOST_ROWS = 10
MOST_AWAITING = 50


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


def settlements_of_registration(by: Actor, registration: Registration) -> dict[str, object] | None:
    rows = _rows(by, Settlement.visible_to(by.user).filter(registration=registration))
    is_economic = registration.program == Registration.Program.ECONOMIC
    if not rows and not (is_economic and registration.status in Registration.APPROVED):
        return None
    return {"rows": rows, "registration": registration, "has_more": len(rows) == MOST_ROWS}


def settlement_of_dispatch(by: Actor, dispatch: Dispatch) -> dict[str, object] | None:
    visible = Settlement.visible_to(by.user)
    rows = _rows(by, visible.filter(registration=dispatch.registration, day=dispatch.day))
    is_queued = is_registration_queued(dispatch.registration_id)
    return {"rows": rows, "is_queued": is_queued} if rows or is_queued else None


def settlements_by_status(by: Actor, event: Event) -> dict[str, object] | None:
    amount = Calculation.amount_field(by.user)
    standing = Coalesce(f"approved__{amount}", 0, output_field=BigIntegerField())
    is_pending = Settlement.has_pending()
    sums = (
        settlements_of_event(Settlement.visible_to(by.user), event)
        .values("status")
        .annotate(
            count=Count("*"),
            waiting=Count("status", filter=~Q(waiting_for=[])),
            mwh=Sum("approved__reduction_millionths", default=0),
            cents=Sum(standing),
            pending_cents=Sum(f"current__{amount}", filter=is_pending),
            difference=Sum(F(f"current__{amount}") - standing, filter=is_pending),
        )
        .order_by()
    )
    found = {row["status"]: row for row in sums}
    rows = [
        {**found[status], "label": label} for status, label in Settlement.Status.choices if status in found
    ]
    return {"event": event, "rows": rows} if rows else None


def own_suspension(by: Actor, subject: object) -> dict[str, object] | None:
    if by.role != Role.CSP or by.organisation.suspended_at is None:
        return None
    suspension = Suspension.objects.filter(csp=by.organisation, lifted_at=None).first()
    return {"suspension": suspension} if suspension else None


def settlements_awaiting_approval(by: Actor, _: None) -> dict[str, object] | None:
    waiting = Settlement.visible_to(by.user).filter(status=Settlement.Status.PJM_REVIEW)
    cases = list(waiting.select_related(*Settlement.workflow.related).order_by("day")[:MOST_AWAITING])
    user = cast(User, by.user)
    rows = [
        (
            case,
            case.standing_for(user),
            case.pending_for(user),
            case.difference_for(user),
            [row for row in case.workflow.actions(case, by) if row.act in ("grant", "refuse")],
        )
        for case in cases
    ]
    return {"rows": rows, "has_more": len(rows) == MOST_AWAITING} if rows else None
