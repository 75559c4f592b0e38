"""Declaring an event, and publishing each change to it for the locations and days that it touches."""

from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from django.db import transaction

from core.actors import Actor
from core.bulk import MANY_ROWS, insert_all
from core.changes import record_changes
from core.listeners import Listeners
from core.models import InputChange, Role, Zone
from core.parameters import parameters_on
from core.refusals import Invalid
from core.statistics import update_statistics
from markets.events.event_days import refresh_event_days
from markets.events.resources import Request, eligible, possible_dispatches
from markets.events.telling import tell
from markets.events.totals import recount
from markets.models import Event, EventDispatch, EventZone
from registrations.models import Enrolment
from tariff.events import ONE_MINUTE, describe_moment, own_start
from tariff.hours import ONE_DAY, operating_day

Status = Event.Status

_listeners: Listeners[[Actor, Event]] = Listeners()


def on_event_change(listener: Callable[[Actor, Event], object]) -> None:
    """Called in the transaction, once an event has been declared, changed, ended or cancelled."""
    _listeners.append(listener)


@transaction.atomic
def declare_event(by: Actor, request: Request) -> Event:
    """One whose `notified_at` and end lie in the past is recorded as over, and asks for no answer."""
    by.require(Role.PJM)
    by, request = by.acting_as(Role.PJM), request.as_of(by.now)
    lock_zones(request.zones)
    rows = plan(by, request)
    is_over = request.end <= by.now
    event = Event(
        kind=request.kind,
        start=request.start,
        end=request.end,
        notified_at=rows[0].notified_at,
        zone_codes=sorted(zone.code for zone in request.zones),
        products=sorted(product.name for product in request.products),
        lead_minutes=sorted(request.lead_minutes),
        calls_energy_only=request.calls_energy_only and request.kind != Event.Kind.TEST,
        note=request.note,
        is_recorded=is_over,
    )
    text = f"{'Recorded' if is_over else 'Declared'} by PJM, for {event.span_text}."
    Event.workflow.open([event], by, Status.ENDED if is_over else Status.DECLARED, text, quiet=True)
    EventZone.objects.bulk_create(
        EventZone(event=event, zone=zone, start=event.start, end=event.end) for zone in request.zones
    )
    for row in rows:
        row.event = event
    insert_all(rows)
    if len(rows) >= MANY_ROWS:
        update_statistics(EventDispatch)
    recount([event.pk])
    tell(by, event, rows, "PJM recorded it." if is_over else "PJM asks for load to be reduced.", not is_over)
    Event.workflow.refresh([event], by)
    publish(by, event, rows, event.days, "An event was declared")
    return event


def extend_event(by: Actor, event: Event, end: datetime, zones: Collection[Zone] = ()) -> Event:
    """No zones means all that are still running."""
    return _perform("extend", by, event, end=end, zones=list(zones))


def release_event(by: Actor, event: Event, at: datetime | None = None, zones: Collection[Zone] = ()) -> Event:
    return _perform("release", by, event, at=at, zones=list(zones))


def cancel_event(by: Actor, event: Event, comment: str) -> Event:
    return _perform("cancel", by, event, comment=comment)


def _perform(act: str, by: Actor, event: Event, **data: Any) -> Event:
    Event.workflow.perform(act, [event], by, data)
    event.refresh_from_db()
    return event


def lock_zones(zones: Iterable[Zone]) -> None:
    """So that two dispatchers cannot call one registration for the same time."""
    rows = Zone.objects.filter(pk__in=[zone.pk for zone in zones]).order_by("pk")
    list(rows.select_for_update(no_key=True).values_list("pk"))


def plan(by: Actor, request: Request) -> list[EventDispatch]:
    """The dispatches that the request would make, unsaved, or why it cannot be declared."""
    check_times(by, request.notified_at or by.now, request.start, request.end)
    _check_lead_times(request)
    rows = possible_dispatches(request)
    if request.registrations is not None:
        possible = {row.registration_id for row in rows}
        if unfit := [str(one) for one in request.registrations if one.pk not in possible]:
            why = "is not in force with these zones, products and lead times, or is in another event then"
            raise Invalid(f"{min(unfit)} {why}.", "registrations")
        chosen = {one.pk for one in request.registrations}
        rows = [row for row in rows if row.registration_id in chosen]
    if not rows:
        raise Invalid("No registration fits this request, or all that do are in another event at that time.")
    return rows


def least_minutes(start: datetime) -> int:
    return parameters_on(operating_day(start)).whole("event_least_minutes")


def check_times(by: Actor, notified_at: datetime, start: datetime, end: datetime) -> None:
    if notified_at > by.now:
        raise Invalid("That time has not come yet.", "notified_at")
    if start < notified_at:
        raise Invalid(
            f"It cannot start before the CSPs are told, at {describe_moment(notified_at)}. "
            "To record a past event, give the time of its notice.",
            "start",
        )
    if start > notified_at + timedelta(days=(ahead := by.parameters.whole("event_most_days_ahead"))):
        raise Invalid(f"It can be declared at most {ahead} days ahead. Check the day.", "start")
    if end < start + (least := least_minutes(start)) * ONE_MINUTE:
        earliest = describe_moment(start + least * ONE_MINUTE)
        raise Invalid(f"A request lasts at least {least} minutes. End it at {earliest} or later.", "end")
    check_length(by, start, end)


def check_length(by: Actor, start: datetime, end: datetime) -> None:
    if end > start + timedelta(hours=(most := by.parameters.whole("event_most_hours"))):
        raise Invalid(f"That makes it longer than {most} hours. Check the day.", "end")


def _check_lead_times(request: Request) -> None:
    if request.registrations is None:
        leads = set(eligible(request).order_by().values_list("lead_minutes", flat=True).distinct())
    else:
        leads = {one.lead_minutes for one in request.registrations}
    lead, start, end = max(filter(None, leads), default=0), request.start, request.end
    latest, least = own_start(start, request.notified_at or start, lead), least_minutes(start)
    if end < (earliest := latest + least * ONE_MINUTE):
        raise Invalid(
            f"Registrations with a lead time of {lead} minutes start at {describe_moment(latest)}, and a "
            f"request lasts at least {least} minutes. End it at {describe_moment(earliest)} or later, "
            "or leave out that lead time.",
            "end",
        )


@transaction.atomic
def end_finished_events(by: Actor) -> None:
    finished = Event.objects.filter(status=Status.DECLARED, end__lte=by.now)
    if ids := list(finished.values_list("pk", flat=True)):
        Event.workflow.lock(ids)
        for event in finished.filter(pk__in=ids):
            Event.workflow.perform("end", [event], Actor(None, max(event.end, event.changed_at)))


def publish(by: Actor, event: Event, rows: Sequence[EventDispatch], days: Sequence[date], cause: str) -> None:
    if rows:
        refresh_event_days(by, days)
        changed = {row.registration_id for row in rows}
        enrolled = Enrolment.objects.filter(registration__in=event.dispatches.values("registration"))
        locations = [one for pk, one in enrolled.values_list("registration", "location") if pk in changed]
        periods = dict.fromkeys(locations, (min(days), max(days) + ONE_DAY))
        record_changes(by, InputChange.Kind.LOCATION, periods, cause)
    _listeners.tell(by, event)
