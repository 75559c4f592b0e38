"""Settlements on the pages of lower apps."""

from typing import Any

from django.db.models import Count, Q, QuerySet, Sum

from core.actors import Actor
from core.models import InputChange, Role
from core.panels import panel
from markets.models import Dispatch, Event
from registrations.models import Registration
from settlements.filters import settlements_of_event
from settlements.models import Settlement, Suspension

MOST_ROWS = 10


def _rows(by: Actor, settlements: QuerySet[Settlement]) -> list[tuple[Settlement, int | None]]:
    shown = settlements.select_related("registration", "current")[:MOST_ROWS]
    return [(case, case.current.amount_for(by.user) if case.current and by.user else None) for case in shown]


@panel("registration", "settlements/panel.html")
def settlements_of_registration(by: Actor, registration: Registration) -> dict[str, Any] | None:
    rows = _rows(by, Settlement.visible_to(by.user).filter(registration=registration))
    is_economic = registration.program == Registration.Program.ECONOMIC
    if not rows and not (is_economic and registration.status in Registration.APPROVED):
        return None
    return {"rows": rows, "registration": registration, "has_more": len(rows) == MOST_ROWS}


@panel("dispatch", "settlements/panel.html")
def settlement_of_dispatch(by: Actor, dispatch: Dispatch) -> dict[str, Any] | None:
    rows = _rows(
        by, Settlement.visible_to(by.user).filter(registration=dispatch.registration, day=dispatch.day)
    )
    is_queued = InputChange.objects.filter(key=str(dispatch.registration_id)).exists()
    return {"rows": rows, "is_queued": is_queued} if rows or is_queued else None


@panel("event", "settlements/event_panel.html")
def settlements_by_status(by: Actor, event: Event) -> dict[str, Any] | None:
    sums = (
        settlements_of_event(Settlement.visible_to(by.user), event)
        .values("status")
        .annotate(
            count=Count("*"),
            waiting=Count("status", filter=~Q(waiting_for=[])),
            mwh=Sum("current_reduction_millionths"),
            cents=Sum("current_total_cents" if by.user and by.user.sees_offers else "current_energy_cents"),
        )
        .order_by()
    )
    found = {row["status"]: row for row in sums}
    rows = [
        {**found[status], "label": label} for status, label in Settlement.Status.choices if status in found
    ]
    return {"event": event, "rows": rows} if rows else None


@panel("home", "settlements/suspended_panel.html", order=1)
@panel("settlements", "settlements/suspended_panel.html")
@panel("settlement", "settlements/suspended_panel.html", order=1)
def own_suspension(by: Actor, subject: object) -> dict[str, Any] | None:
    if by.role != Role.CSP or by.organisation.suspended_at is None:
        return None
    suspension = Suspension.objects.filter(csp=by.organisation, lifted_at=None).first()
    return {"suspension": suspension} if suspension else None
