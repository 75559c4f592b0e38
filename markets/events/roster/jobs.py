"""Update events in a job after registrations are approved, corrected or ended."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Min, QuerySet

from core.actors import Actor
from core.db.bulk import among
from core.jobs.services import Run, enqueue
from core.models import Term, Zone
from markets.events.event_days import follow_event_days
from markets.events.roster.candidates import split_economic_and_emergency
from markets.events.services import BY_PRECEDENCE, finish_declarations, lock_zones, refit_event
from markets.models import Event, EventDispatch, EventOmission, EventZone
from registrations.models import Registration
from tariff.hours import day_start


def _registrations(ids: Collection[UUID]) -> QuerySet[Registration]:
    return Registration.objects.filter(pk__in=among(ids)).order_by()


def _events_of(ids: Collection[UUID]) -> set[UUID]:
    """Find the events that these registrations are in, or could be in."""
    found: set[UUID] = set()
    for zone, first in _registrations(ids).values_list("zone").annotate(Min("start")):
        called = EventZone.objects.filter(zone=zone, end__gt=day_start(first))
        found.update(called.values_list("event", flat=True))
    for model in (EventDispatch, EventOmission):
        rows = model._default_manager.filter(registration__in=among(ids)).order_by()
        found.update(rows.values_list("event", flat=True).distinct())
    return found


def _queue(by: Actor, ids: Collection[UUID]) -> None:
    """Queue the job, since a status is stored only after its act, and an event's lock must be brief."""
    title = "Bring events into line with registrations"
    enqueue(by.system, follow_registrations, title, lane="events", registrations=list(map(str, ids)))


def queue_changed_rosters(by: Actor, periods: Mapping[UUID, tuple[date, date | None]]) -> None:
    # An economic registration matters only for event days, and only a decision on it has to wait.
    """Queue the job for changed registrations that are in an event, or could be."""
    economic, emergency = split_economic_and_emergency(periods)
    ids = emergency | {pk for pk in economic if periods[pk][1] is None}
    if ids and _events_of(ids):
        _queue(by, ids)


def queue_roster_updates(by: Actor, registrations: Sequence[Registration], **signal: Any) -> None:
    """Queue the job for newly approved registrations that an event could call."""
    ids = [registration.pk for registration in registrations]
    # An event of days that have begun may be in another transaction, which this one cannot see.
    if any(case.start <= by.today and not case.is_economic for case in registrations) or _events_of(ids):
        _queue(by, ids)


def follow_registrations(run: Run, registrations: list[str]) -> str:
    """Refit the events of these registrations, and then refresh their event days."""
    by, ids = run.by.system, list(map(UUID, registrations))
    _, emergency = split_economic_and_emergency(ids)
    with transaction.atomic():
        # This waits for any event that is being entered, and may have missed these registrations.
        lock_zones(Zone.objects.filter(pk__in=set(_registrations(emergency).values_list("zone", flat=True))))
        finish_declarations(by)
    events = Event.objects.filter(pk__in=among(_events_of(emergency))).exclude(status=Event.Status.CANCELLED)
    changed = 0
    for event in list(events.order_by(*BY_PRECEDENCE).values_list("pk", flat=True)):
        with transaction.atomic():
            run.require_lease()
            changed += refit_event(by, event, emergency)
    with transaction.atomic():
        run.require_lease()
        follow_event_days(by, dict.fromkeys(ids, (Term.BEGINNING, None)))
    return f"Dispatches that joined, left or changed: {changed:,}."
