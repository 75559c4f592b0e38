"""Open and change a request for a test, and schedule it by declaring that test."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from uuid import UUID

from django.db import transaction

from compliance.capacity.requested_tests.sites import Pool
from compliance.models.requested_tests import PREFERENCES, CapacityTestRequest
from compliance.models.results import CapacityResult
from core.actors import Actor
from core.db.bulk import among
from core.db.locks import lock
from core.inbox.notices import notify
from core.models import Organisation, Role, Zone
from core.refusals import Conflict, Invalid
from core.workflow import Act
from core.workflow.history import Edit, history_entry
from markets.events.roster.candidates import (
    EventRequest,
    eligible_registrations,
    least_minutes,
    load_registrations,
)
from markets.events.services import declare_event, lock_zones, refuse_idle_test
from markets.models import Event, EventDispatch
from registrations.models import Registration
from tariff.baselines.steps import count_of
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label
from tariff.events import ONE_MINUTE, describe_moment
from tariff.hours import operating_day

S = CapacityTestRequest.Status
Naming = CapacityTestRequest.registrations.through


@dataclass(frozen=True)
class Preferences:
    """These are a CSP's wishes for its test. With no choice, any time will do."""

    first_choice: datetime | None = None
    second_choice: datetime | None = None
    third_choice: datetime | None = None
    minutes: int | None = None  # None is the least that a test may last.
    note: str = ""


def why_no_retest(result: CapacityResult, by: Actor) -> str | None:
    if result.status == result.Status.VOID or not (result.is_test and result.figures.known_shortfall_watts):
        return "Only a failed test can be taken again."
    statuses = set(CapacityTestRequest.objects.filter(retest_of=result).values_list("status", flat=True))
    if statuses.intersection(CapacityTestRequest.OPEN):
        return "A retest has been asked for already."
    if S.TESTED in statuses:
        return "It has had its retest. Ask again on that result, or ask for a new test."
    is_over = by.heeds_deadlines and delivery_year(by.today) > result.delivery_year
    return "Its Delivery Year is over." if is_over else None


@transaction.atomic
def open_request(
    by: Actor, pool: Pool, registrations: Collection[UUID], preferences: Preferences
) -> CapacityTestRequest:
    """Put a request in PJM's queue."""
    by.require(Role.CSP)
    _lock_pool(pool)
    if pool.retest_of and (why := why_no_retest(pool.retest_of, by)):
        raise Conflict(why)
    request = CapacityTestRequest(
        csp=pool.csp, zone=pool.zone, delivery_year=pool.delivery_year, retest_of=pool.retest_of
    )
    _fill_in(by, request, registrations, preferences)
    CapacityTestRequest.workflow.open([request], by, S.REQUESTED, "Requested by the CSP.")
    _name(request, registrations)
    return request


def request_retest(act: Act[CapacityResult]) -> None:
    """Ask to retest the registrations that fell short, at any time."""
    for result in act.cases:
        pool = Pool.for_retest(result)
        default, *_ = pool.groups(act.by).values()
        request = open_request(act.by, pool, default, Preferences(note=act.data["comment"]))
        act.remark(result, f"The request is {request.reference}.")


@transaction.atomic
def change_request(
    by: Actor, seen: CapacityTestRequest, registrations: Collection[UUID], preferences: Preferences
) -> CapacityTestRequest:
    """Change the sites or times of a request that PJM has yet to answer, and tell PJM."""
    by.require(Role.CSP)
    _lock_pool(Pool.of(seen))
    seen.workflow.lock([seen.pk])
    request = CapacityTestRequest.objects.get(pk=seen.pk)
    require_unanswered(request)
    if request.version != seen.version:
        raise Conflict("It has changed since you looked at it. Look again, then change it.")
    old, new = set(request.registrations.values_list("pk", flat=True)), set(registrations)
    before = _described(request)
    _fill_in(by, request, new, preferences)
    edits = [Edit(label, before[label], now) for label, now in _described(request).items()]
    changes = [str(edit) for edit in edits if edit.old != edit.new]
    for verb, ids in (("Added", new - old), ("Took out", old - new)):
        changes += [f"{verb} {count_of(len(ids), 'registration')}."] if ids else []
    if changes:
        request.save()
        Naming.objects.filter(capacitytestrequest=request, registration__in=among(old - new)).delete()
        _name(request, new - old)
        text = " ".join(["Changed by the CSP.", *changes])
        history_entry(by, request, "edit", text).save()
        request.workflow.refresh([request], by)
        notify(by, {Organisation.pjm().pk: [(f"Test request {request}: {text}", request.get_absolute_url())]})
    return request


def require_unanswered(request: CapacityTestRequest) -> None:
    if request.status != S.REQUESTED:
        raise Conflict(f"It can be changed only while it awaits PJM. {request.workflow.sentence(request)}")


def _described(request: CapacityTestRequest) -> dict[str, str]:
    starts = "; ".join(map(describe_moment, request.preferred_starts.values()))
    return {"Preferred starts": starts, "Length": f"{request.minutes} minutes", "Note": request.note}


def _lock_pool(pool: Pool) -> None:
    """Keep two colleagues from asking for one registration at the same moment."""
    lock(f"test requests {pool.csp.pk} {pool.zone.pk}")


def lock_zones_of(requests: Collection[UUID]) -> None:
    """Lock the zones before their requests, as a change to an event does."""
    zones = CapacityTestRequest.objects.filter(pk__in=among(requests)).values("zone")
    lock_zones(Zone.objects.filter(pk__in=zones))


def _fill_in(
    by: Actor, request: CapacityTestRequest, registrations: Collection[UUID], preferences: Preferences
) -> None:
    """Check the sites and times, and put them on the request without saving it."""
    _check_registrations(by, request, set(registrations))
    least, most = least_minutes(by.now), 60 * by.parameters.whole("event_most_hours")
    minutes = preferences.minutes or least
    if minutes > most or (minutes < least and by.heeds_deadlines):
        raise Invalid(f"A test lasts from {least} to {most:,} minutes.", "minutes")
    earlier, samples = set(), _one_of_each_product(registrations)
    for name in PREFERENCES:
        if start := getattr(preferences, name):
            if start in earlier:
                raise Invalid("You have given that time already.", name)
            # A choice that has passed since it was made does not hold up another change.
            if by.heeds_deadlines and start <= by.now and start != getattr(request, name):
                raise Invalid("That time has passed.", name)
            _check_start(request, start, name)
            _check_that_it_counts(samples, start, start + minutes * ONE_MINUTE, name)
            earlier.add(start)
    for name, value in asdict(replace(preferences, minutes=minutes)).items():
        setattr(request, name, value)
    request.registration_count = len(registrations)


def _check_registrations(by: Actor, request: CapacityTestRequest, ids: set[UUID]) -> None:
    allowed = set(Pool.of(request).registrations(by).order_by().values_list("pk", flat=True))
    where = f"in {request.zone} for {request.year_label}"
    if not allowed:
        raise Invalid(f"You have no Full or Capacity Only registration left to test {where}.")
    if not ids:
        raise Invalid("Choose at least one registration.", "registrations")
    if unfit := ids - allowed:
        tested = ", that took the first test" if request.retest_of_id else ""
        name = Registration.objects.get(pk=min(unfit))
        raise Invalid(f"{name} is not a confirmed capacity registration {where}{tested}.", "registrations")
    if clash := _clash(request, ids):
        raise Invalid(f"{clash} Leave it out, or change that request.", "registrations")


def _clash(request: CapacityTestRequest, ids: Collection[UUID]) -> str | None:
    """Name a registration that another open request has, if there is one."""
    others = CapacityTestRequest.objects.filter(
        csp=request.csp_id, zone=request.zone_id, status__in=CapacityTestRequest.OPEN
    ).exclude(pk=request.pk)
    taken = Naming.objects.filter(capacitytestrequest__in=others, registration__in=among(ids)).first()
    return taken and f"{taken.registration} is in request {taken.capacitytestrequest.reference} already."


def _check_start(request: CapacityTestRequest, start: datetime, field: str) -> None:
    if (year := delivery_year(operating_day(start))) != request.delivery_year:
        raise Invalid(f"That is in {year_label(year)}, and the request is for {request.year_label}.", field)
    if request.retest_of and start <= request.retest_of.start:
        raise Invalid(
            f"A retest follows the first test, of {describe_moment(request.retest_of.start)}.", field
        )


def _one_of_each_product(registrations: Collection[UUID]) -> list[Registration]:
    products = (
        Registration.objects.filter(pk__in=among(registrations)).order_by().values_list("product", "pk")
    )
    return load_registrations(Registration.objects.filter(pk__in=dict(products).values()))


def _check_that_it_counts(
    registrations: list[Registration], start: datetime, end: datetime, field: str
) -> None:
    """Refuse now a preferred time at which PJM could not declare the test."""
    dispatches = [EventDispatch(registration=row, start=start, end=end) for row in registrations]
    try:
        refuse_idle_test(Event.Kind.TEST, dispatches)
    except Invalid as refusal:
        raise Invalid(str(refusal), field) from None


def _name(request: CapacityTestRequest, registrations: Collection[UUID]) -> None:
    Naming.objects.bulk_create(
        Naming(capacitytestrequest_id=request.pk, registration_id=pk) for pk in registrations
    )


def schedule(act: Act[CapacityTestRequest]) -> None:
    """Declare a test for just the request's registrations, as far as they are in force then."""
    if act.cases[1:]:
        raise Invalid("Schedule one request at a time.")
    [request], start = act.cases, act.data["start"]
    _check_start(request, start, "start")
    end = act.data["end"] or request.end_after(start)
    test = EventRequest(Event.Kind.TEST, [request.zone], start, end, act.data["notified_at"])
    if not (in_force := list(eligible_registrations(test).filter(test_requests=request))):
        raise Invalid("None of the request's registrations is in force then.", "start")
    # This comes first, or `follow_event` would take the new test for one that PJM declared unasked.
    act.set(scheduled_at=act.by.now)
    record_test(act, request, declare_event(act.by, replace(test, registrations=in_force)))
    if gone := request.registration_count - len(in_force):
        act.remark(request, f"It leaves out {count_of(gone, 'registration')} not in force then.")


def record_test(act: Act[CapacityTestRequest], request: CapacityTestRequest, event: Event) -> None:
    """Make a test the answer to a request."""
    request.event, request.scheduled_at = event, act.by.now
    request.save(update_fields=["event", "scheduled_at"])
    act.remark(request, f"The test is {event.reference}, {event.span_text}.")
    if event.status == Event.Status.ENDED:
        act.send(request, S.TESTED)


def reopen(act: Act[CapacityTestRequest]) -> None:
    """Take back a refusal, unless the CSP has asked again since."""
    for request in act.cases:
        if clash := _clash(request, list(request.registrations.values_list("pk", flat=True))):
            raise Conflict(act.about(request, f"The CSP has asked again. {clash}"))
