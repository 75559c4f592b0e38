"""Read who was dispatched in which hours, what CSPs had declared, and the totals that a viewer may see.

Only dispatches that are not voided count, and only on days on which the registration is in force.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from functools import cache
from typing import Any
from uuid import UUID

from django.db.models import Count, Exists, OuterRef, Prefetch, Q, QuerySet, Subquery, Sum
from django.db.models.functions import JSONObject
from more_itertools import map_reduce

from core.db.bulk import among
from core.models import Installation, User
from core.reference.parameters import parameters_on
from markets.models import Capability, Event, EventCall, EventDispatch, EventOmission, EventZone
from registrations.locations.selectors import reductions_on
from registrations.models import Product, Registration
from tariff.events import days_touched
from tariff.hours import ONE_DAY, day_start

TOTALS: dict[str, Any] = {"count": Count("*"), "watts": Sum("expected_watts")}
Ids = Collection[UUID] | QuerySet[Registration, UUID]


def dispatches_between(
    first: date, stop: date | None, registrations: Ids | None = None
) -> QuerySet[EventDispatch]:
    """Select the dispatches that touch the half-open period. None means no end, or every registration."""
    approved = EventDispatch.standing().filter(registration__status__in=Registration.APPROVED)
    rows = approved.filter(end__gt=day_start(first))
    if stop and stop != date.max:
        rows = rows.filter(start__lt=day_start(stop))
    if registrations is None:
        return rows
    return rows.filter(
        registration__in=registrations if isinstance(registrations, QuerySet) else among(registrations)
    )


def load_dispatches(rows: QuerySet[EventDispatch]) -> list[EventDispatch]:
    """Load dispatches with their events, registrations and products, in half the time of a prefetch."""
    if not (loaded := list(rows.select_related("registration"))):
        return []
    events, products = Event.objects.in_bulk({row.event_id for row in loaded}), Product.objects.in_bulk()
    for row in loaded:
        row.event = events[row.event_id]
        row.registration.product = products.get(row.registration.product_id)
    return loaded


def dispatched_on(registrations: Ids | None, day: date) -> dict[UUID, list[EventDispatch]]:
    """Map each dispatched registration to its dispatches that touch the day, earliest first.

    Each comes with its `event` and `registration`. One that crosses midnight is in both days.
    """
    rows = load_dispatches(dispatches_between(day, day + ONE_DAY, registrations))
    in_force = (row for row in rows if row.registration.is_in_force(day))
    return map_reduce(in_force, lambda row: row.registration_id)


def dispatched_days(registrations: Ids | None, first: date, stop: date | None) -> dict[date, set[UUID]]:
    """Map each day of the half-open period that has dispatches to their registrations."""
    days = defaultdict(set)
    rows = dispatches_between(first, stop, registrations).values_list(
        "registration", "start", "end", "registration__start", "registration__stop"
    )
    days_of = cache(days_touched)  # Thousands of dispatches share a few spans.
    for pk, start, end, since, until in rows:
        for day in days_of(start, end):
            if max(first, since) <= day < min(stop or date.max, until or date.max):
                days[day].add(pk)
    return dict(days)


def data_due(day: date, entered_on: date | None, parameter: str) -> date:
    """Return the last day for an event day's data. It counts from a late recording (our choice)."""
    return max(day, entered_on or day) + timedelta(days=parameters_on(day).whole(parameter))


def capabilities_on(locations: Collection[UUID], day: date) -> dict[UUID, int]:
    """Map each location to the watts that its CSP declared for the day, or else the approved reduction.

    An entry made after an emergency has begun in the zone does not count for that emergency's days (our
    choice). Otherwise a CSP that has seen its reductions could pick the weights.
    """
    known = Q()
    if not Installation.current().policy.accepts_backdated_inputs:
        begun = EventZone.objects.filter(
            zone=OuterRef("location__zone"),
            event__kind__in=Event.EMERGENCIES,
            start__lte=OuterRef("recorded_at"),
            end__gt=day_start(day),
        )
        known = Q(~Exists(begun.exclude(event__status=Event.Status.CANCELLED)))
    declared = Capability.covering(day, known).filter(location__in=among(locations))
    return reductions_on(locations, day) | dict(declared.values_list("location", "watts"))


def visible_dispatches(user: User | None) -> QuerySet[EventDispatch]:
    return EventDispatch.visible_to(user).filter(voided_at=None).order_by()


def with_zones(events: QuerySet[Event]) -> QuerySet[Event]:
    return events.prefetch_related(Prefetch("zones", EventZone.objects.select_related("zone")))


def with_calls(user: User | None) -> QuerySet[Event]:
    """Select the visible events, each with the calls that the user may see as `seen_calls`."""
    calls = EventCall.visible_to(user).select_related("csp", "acknowledged_by").order_by("csp__name")
    seen_calls = Prefetch("calls", calls, "seen_calls")
    return with_zones(Event.visible_to(user)).prefetch_related("calls", seen_calls)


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
