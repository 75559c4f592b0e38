"""Declare an event, and publish each change to it for the locations and days that it touches."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from more_itertools import chunked

from core.actors import Actor
from core.db.bulk import among, insert_all
from core.db.statistics import update_statistics
from core.invalidation.changes import record_changes
from core.jobs.queues import Queue
from core.jobs.services import Run, enqueue
from core.models import InputChange, Job, Role, Zone
from core.refusals import Conflict, Invalid
from core.workflow.history import history_entry
from markets.events.event_days import refresh_event_days
from markets.events.notifications import group_alike, notify_dispatched, notify_groups
from markets.events.pais.services import describe_pais, zones_of_request
from markets.events.roster.candidates import (
    EventRequest,
    day_of_entry,
    dispatch_span,
    eligible_registrations,
    least_minutes,
    load_registrations,
    possible_dispatches,
)
from markets.events.roster.services import Roster, leave_out_registrations, requests_of
from markets.events.sources import WHY_NOTHING_COUNTS
from markets.models import Event, EventDispatch, EventZone
from markets.signals import event_changed
from registrations.models import Enrolment, Registration
from tariff.events import ONE_MINUTE, describe_moment, dispatch_start
from tariff.hours import ONE_DAY

Status = Event.Status
# Overlapping events take registrations in this order, as `spans_in_other_events` assumes.
BY_PRECEDENCE = ("notified_at", "start", "-kind", "created_at")
# Dispatching this many takes about a third of a second.
MOST_DISPATCHED_IN_A_REQUEST = 2000


@transaction.atomic
def declare_event(by: Actor, request: EventRequest) -> Event:
    """Store an event with its dispatches, and notify the CSPs.

    An event that has already ended is recorded as over, and asks for no acknowledgement. One that calls
    whole zones of many registrations is stored at once, and a job dispatches them and tells their CSPs.
    """
    by.require(Role.PJM)
    by, request = by.acting_as(Role.PJM), request.as_of(by.now)
    lock_zones(request.zones)
    finish_declarations(by)
    is_over, is_large = request.is_past, _is_large(request)
    if is_large:
        _check_request(by, request)
        refuse_idle_test(request.kind, _dispatches_unalike(request))
    rows = [] if is_large else plan_dispatches(by, request)
    zones = zones_of_request(request)
    event = Event(
        kind=request.kind,
        start=request.start,
        end=request.end,
        notified_at=request.notice,
        zone_codes=sorted(zone.code for zone in request.zones),
        products=sorted(product.name for product in request.products),
        product_ids=[str(product.pk) for product in request.products],
        lead_minutes=sorted(request.lead_minutes),
        calls_energy_only=request.calls_energy_only and request.kind != Event.Kind.TEST,
        note=request.note,
        is_recorded=is_over,
        is_zone_wide=request.registrations is None,
        bonus_rate_millionths=request.bonus_rate,
    )
    text = f"{'Recorded' if is_over else 'Declared'} by PJM, for {event.span_text}."
    said = describe_pais(zone for zone in zones if zone.pais)
    text = " ".join([text, *said, *[f"Bonus rate: {event.bonus_rate_text}."] * bool(request.bonus_rate)])
    Event.workflow.open([event], by, Status.ENDED if is_over else Status.DECLARED, text, quiet=True)
    for zone in zones:
        zone.event = event
    EventZone.objects.bulk_create(zones)
    if is_large:
        title, url = f"Dispatch the registrations of {event.reference}", event.get_absolute_url()
        enqueue(by, dispatch_event, title, queue=Queue.QUICK, url=url, event=str(event.pk))
        return event
    if not event.is_zone_wide:
        fitting = set(eligible_registrations(request).values_list("pk", flat=True))
        leave_out_registrations(by, event, fitting - {row.registration_id for row in rows})
    _dispatch(by, event, [rows])
    return event


def _is_large(request: EventRequest) -> bool:
    """Say whether whole zones are called, with many registrations that no other event can be holding."""
    if request.registrations is not None:
        return False
    held = EventDispatch.standing().filter(
        end__gt=request.start, start__lt=request.end, registration__zone__in=request.zones
    )
    return eligible_registrations(request).count() - held.count() > MOST_DISPATCHED_IN_A_REQUEST


def _dispatches_unalike(request: EventRequest) -> Iterator[EventDispatch]:
    """Yield one dispatch for each product, lead time and period. A large request has only a few."""
    eligible = eligible_registrations(request).order_by()
    rows = eligible.values_list("pk", "product", "lead_minutes", "start", "stop")
    one_of_each = {tuple(terms): pk for pk, *terms in rows}
    for registration in load_registrations(eligible.filter(pk__in=among(one_of_each.values()))):
        start, end = dispatch_span(request, registration)
        if start < end:
            yield EventDispatch(registration=registration, start=start, end=end)


def refuse_idle_test(kind: str, dispatches: Iterable[EventDispatch]) -> None:
    """Refuse a test in which no time would count for any registration (our choice)."""
    if kind == Event.Kind.TEST:
        rows = list(dispatches)
        for source in WHY_NOTHING_COUNTS:
            if why := source(rows):
                raise Invalid(f"This test would measure nothing: {why} Choose other times.")


def _dispatch(by: Actor, event: Event, batches: Iterable[Sequence[EventDispatch]]) -> None:
    """Store a new event's dispatches, tell their CSPs, and queue all that follows from them."""
    entered_on, is_over = day_of_entry(by), event.is_recorded
    groups, called = [], set[UUID]()
    for rows in batches:
        for row in rows:
            row.event, row.entered_on = event, entered_on
        insert_all(rows)
        groups += group_alike(rows)
        called.update(row.registration_id for row in rows)
    update_statistics(EventDispatch, len(called))
    news = "PJM recorded it." if is_over else "PJM asks for load to be reduced."
    notify_groups(by, event, groups, news, not is_over)
    Event.workflow.refresh([event], by)
    _publish(by, event, called, event.days, "An event was declared")
    refit_overlapping(by, event)


def _batches_of(event: Event) -> Iterator[list[EventDispatch]]:
    """Yield a large event's unsaved dispatches. Each CSP's zone comes together, so notices sum few groups."""
    for request, _ in requests_of(event):
        ids = eligible_registrations(request).order_by("csp", "zone").values_list("pk", flat=True)
        for batch in chunked(ids, MOST_DISPATCHED_IN_A_REQUEST):
            yield possible_dispatches(request, Registration.objects.filter(pk__in=among(batch)), event)


def dispatch_event(run: Run, event: str) -> str:
    """Dispatch the registrations of a large event, unless something that could not wait has done so."""
    with transaction.atomic():
        Event.workflow.lock([UUID(event)])
        run.require_lease()
        finish_declarations(run.by)
    return f"Registrations dispatched: {EventDispatch.objects.filter(event=UUID(event)).count():,}."


def events_being_dispatched() -> QuerySet[Event]:
    """Select the large events that are declared, and whose registrations are not dispatched yet."""
    jobs = Job.objects.filter(kind=dispatch_event.__name__, status__in=Job.OPEN)
    waiting = Event.objects.filter(pk__in=[job.arguments["event"] for job in jobs])
    dispatches = EventDispatch.objects.filter(event=OuterRef("pk"))
    return waiting.filter(~Exists(dispatches)).exclude(status=Status.CANCELLED)


def finish_declarations(by: Actor) -> list[UUID]:
    """Dispatch the large events that still wait for it. Whatever changes who is in an event does this first.

    The outcome is then the same whether or not a worker has come to them. Return their ids.
    """
    waiting = list(events_being_dispatched().values_list("pk", flat=True))
    for pk in waiting:
        # The row alone is locked, because the caller holds zones, and taking more of them could deadlock.
        event = Event.objects.select_for_update(no_key=True).get(pk=pk)
        if events_being_dispatched().filter(pk=pk).exists():
            _dispatch(by.system, event, _batches_of(event))
    return waiting


def refit_event(by: Actor, event: UUID, only_ids: Collection[UUID] | None = None) -> int:
    """Bring an event's dispatches into line with the registrations, and count those that changed."""
    Event.workflow.lock([event])
    case = Event.objects.get(pk=event)
    if case.status == Status.CANCELLED or not (rows := Roster(by, case, only_ids).fit()):
        return 0
    days = case.days
    fit_span(case)
    text = "Who is dispatched was brought into line with the registrations in force."
    history_entry(by, case, "follow", text).save()
    notify_dispatched(by, case, rows, "Who is dispatched has changed.", case.end > by.now)
    Event.workflow.refresh([case], by)
    publish_change(by, case, rows, [*days, *case.days], "The registrations in an event changed")
    return len(rows)


def refit_overlapping(by: Actor, *versions: Event) -> None:
    """Let other events take what this one let go between its two `versions`, and give up what it took."""
    start, end = min(version.start for version in versions), max(version.end for version in versions)
    zones = {code for version in versions for code in version.zone_codes}
    beside = Event.objects.filter(start__lt=end, end__gt=start).exclude(status=Status.CANCELLED)
    for other in beside.exclude(pk=versions[0].pk).order_by(*BY_PRECEDENCE):
        if zones.intersection(other.zone_codes):
            refit_event(by.system, other.pk)


def fit_span(event: Event) -> None:
    """Store the event with a span that holds all its zones and dispatches."""
    standing = event.dispatches.filter(voided_at=None).order_by().values_list("start", "end").distinct()
    zones = list(event.zones.values_list("start", "end", "zone__code"))
    spans = [*(zone[:2] for zone in zones), *standing]
    event.start, event.end = min(first for first, _ in spans), max(last for _, last in spans)
    event.zone_codes = sorted(code for *_, code in zones)
    event.save(update_fields=["start", "end", "notified_at", "zone_codes"])


def lock_zones(zones: Iterable[Zone]) -> None:
    """Lock the zones, so that two dispatchers cannot call one registration for the same time."""
    rows = Zone.objects.filter(pk__in=[zone.pk for zone in zones]).order_by("pk")
    list(rows.select_for_update(no_key=True).values_list("pk"))


def lock_zones_of(events: Collection[UUID]) -> None:
    """Lock the zones before their events, as declaring does."""
    lock_zones(row.zone for row in EventZone.objects.filter(event__in=events).select_related("zone"))


def plan_dispatches(by: Actor, request: EventRequest) -> list[EventDispatch]:
    """Return the unsaved dispatches that the request would make, or raise why it cannot be declared."""
    _check_request(by, request)
    rows = possible_dispatches(request)
    if request.registrations is not None:
        possible = {row.registration_id for row in rows}
        if unfit := [str(case) for case in request.registrations if case.pk not in possible]:
            why = "is not in force with these zones, products and lead times, or is in another event then"
            raise Invalid(f"{min(unfit)} {why}.", "registrations")
        chosen = {registration.pk for registration in request.registrations}
        rows = [row for row in rows if row.registration_id in chosen]
    # Registrations may yet be imported for a past event of whole zones.
    if not rows and not (request.is_past and request.registrations is None):
        raise Invalid("No registration fits this request, or all that do are in another event at that time.")
    refuse_idle_test(request.kind, rows)
    return rows


def _check_request(by: Actor, request: EventRequest) -> None:
    check_times(by, request.notice, request.start, request.end)
    refuse_repeat(request)
    if not request.is_past:
        _check_lead_times(request)


def refuse_repeat(request: EventRequest, besides: Event | None = None) -> None:
    """Refuse a past event that is on file already. PJM may call more of a live one's zone at any time."""
    on_file = EventZone.objects.filter(
        zone__in=request.zones, event__kind=request.kind, start__lt=request.end, end__gt=request.start
    ).exclude(Q(event__status=Status.CANCELLED) | Q(event=besides))
    asked: list[set[object]] = [{str(product.pk) for product in request.products}, set(request.lead_minutes)]
    for zone in on_file.select_related("event", "zone") if request.is_past else ():
        # An empty set stands for all products, or all lead times.
        pairs = list(zip(asked, map(set, (zone.event.product_ids, zone.event.lead_minutes)), strict=True))
        is_shared = all(not new or not old or new & old for new, old in pairs)
        is_covered = zone.event.is_zone_wide and all(not old or (new and new <= old) for new, old in pairs)
        if is_covered or (is_shared and zone.start == request.start):
            raise Conflict(
                f"This event is on file already, as {zone.event.reference}: {zone}. "
                "Open that one to correct it, or to add registrations."
            )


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
    if end <= start:
        raise Invalid("It must end after it starts.", "end")
    # A past event is recorded at the length that it had (our choice).
    if by.now < end < start + (least := least_minutes(start)) * ONE_MINUTE:
        earliest = describe_moment(start + least * ONE_MINUTE)
        raise Invalid(f"A request lasts at least {least} minutes. End it at {earliest} or later.", "end")
    check_length(by, start, end)


def check_length(by: Actor, start: datetime, end: datetime) -> None:
    if end > start + timedelta(hours=(most := by.parameters.whole("event_most_hours"))):
        raise Invalid(f"That makes it longer than {most} hours. Check the day.", "end")


def _check_lead_times(request: EventRequest) -> None:
    if request.registrations is None:
        eligible = eligible_registrations(request).order_by()
        leads = set(eligible.values_list("lead_minutes", flat=True).distinct())
    else:
        leads = {registration.lead_minutes for registration in request.registrations}
    lead, start, end = max(filter(None, leads), default=0), request.start, request.end
    latest, least = dispatch_start(start, request.notice, lead), least_minutes(start)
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


def publish_change(
    by: Actor, event: Event, rows: Sequence[EventDispatch], days: Sequence[date], cause: str
) -> None:
    """Refresh the event days of the changed dispatches, and mark the results that rest on them as stale."""
    _publish(by, event, {row.registration_id for row in rows}, days, cause)


def _publish(by: Actor, event: Event, changed: Collection[UUID], days: Sequence[date], cause: str) -> None:
    if changed:
        refresh_event_days(by, days, changed)
        enrolled = Enrolment.objects.filter(registration__in=among(changed))
        locations = enrolled.order_by().values_list("location", flat=True)
        periods = dict.fromkeys(locations, (min(days), max(days) + ONE_DAY))
        record_changes(by, InputChange.Kind.DISPATCH, periods, cause)
    event_changed.send(Event, by=by, event=event)
