"""An event in figures, each over only those dispatches and calls that the viewer may see."""

from typing import Any

from django.db.models import Count, OuterRef, Prefetch, QuerySet, Subquery, Sum

from core.models import User
from markets.models import Event, EventCall, EventDispatch, EventZone

TOTALS: dict[str, Any] = {"count": Count("pk"), "watts": Sum("expected_watts")}


def own_dispatches(user: User | None) -> QuerySet[EventDispatch]:
    return EventDispatch.visible_to(user).filter(voided_at=None).order_by()


def with_zones(events: QuerySet[Event]) -> QuerySet[Event]:
    return events.prefetch_related(Prefetch("zones", EventZone.objects.select_related("zone")))


def events_for(user: User | None) -> QuerySet[Event]:
    """With `dispatched`, `expected_watts` and `seen_calls`."""
    totals: Any = own_dispatches(user).filter(event=OuterRef("pk")).values("event").annotate(**TOTALS)
    calls = EventCall.visible_to(user).select_related("csp", "acknowledged_by").order_by("csp__name")
    return (
        with_zones(Event.visible_to(user))
        .annotate(
            dispatched=Subquery(totals.values("count")), expected_watts=Subquery(totals.values("watts"))
        )
        .prefetch_related("calls", Prefetch("calls", calls, "seen_calls"))
    )


def totals_by(user: User, event: Event, field: str) -> dict[Any, dict[str, Any]]:
    rows = own_dispatches(user).filter(event=event).values(field).annotate(**TOTALS)
    return {row[field]: row for row in rows}
