"""Total an event's dispatches and calls, counting only those that the viewer may see."""

from collections import Counter
from typing import Any
from uuid import UUID

from django.db.models import Count, OuterRef, Prefetch, QuerySet, Subquery, Sum
from django.db.models.functions import JSONObject

from core.models import User
from markets.models import Event, EventCall, EventDispatch, EventOmission, EventZone

TOTALS: dict[str, Any] = {"count": Count("*"), "watts": Sum("expected_watts")}


def visible_dispatches(user: User | None) -> QuerySet[EventDispatch]:
    return EventDispatch.visible_to(user).filter(voided_at=None).order_by()


def with_zones(events: QuerySet[Event]) -> QuerySet[Event]:
    return events.prefetch_related(Prefetch("zones", EventZone.objects.select_related("zone")))


def with_calls(user: User | None) -> QuerySet[Event]:
    """Select the visible events, each with the calls that the user may see as `seen_calls`."""
    calls = EventCall.visible_to(user).select_related("csp", "acknowledged_by").order_by("csp__name")
    return with_zones(Event.visible_to(user)).prefetch_related(
        "calls", Prefetch("calls", calls, "seen_calls")
    )


def events_with_totals(user: User | None) -> QuerySet[Event]:
    """Select events with `seen_calls`, `undecided` and `totals`, which has "count" and "watts" or is None."""
    dispatches = visible_dispatches(user).filter(event=OuterRef("pk")).values("event")
    totals = dispatches.annotate(totals=JSONObject(**TOTALS)).values("totals")
    undecided = EventOmission.visible_to(user).filter(is_decided=False)
    events = with_calls(user).prefetch_related(Prefetch("omissions", undecided, "undecided"))
    return events.annotate(totals=Subquery(totals))


def totals_by_csp_and_zone(
    user: User, event: Event
) -> tuple[dict[UUID, Counter[str]], dict[UUID, Counter[str]]]:
    """Return the event's "count" and "watts" by CSP and by zone, in one query."""
    of_csp: dict[UUID, Counter[str]] = {}
    of_zone: dict[UUID, Counter[str]] = {}
    rows = visible_dispatches(user).filter(event=event).values_list("registration__csp", "registration__zone")
    for csp, zone, count, watts in rows.annotate(**TOTALS):
        for totals, key in ((of_csp, csp), (of_zone, zone)):
            totals.setdefault(key, Counter()).update(count=count, watts=watts)
    return of_csp, of_zone
