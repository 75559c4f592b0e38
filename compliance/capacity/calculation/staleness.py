"""Find and mark the capacity results that a change touches. A mark's keys are an event, a CSP and a zone."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any
from uuid import UUID

from django.db.models import Max, Q, QuerySet

from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.results import CapacityResult
from core.actors import Actor
from core.db.bulk import among
from core.invalidation.changes import record_changes
from core.invalidation.subscribers import mark_stale, stale_results
from core.models import InputChange
from markets.events.roster.candidates import registrations_sharing_sites, split_economic_and_emergency
from markets.models import Event, EventDispatch
from registrations.invalidation import registrations_affected_by
from registrations.models import Enrolment, Registration
from tariff.hours import ONE_DAY, day_start

Kind = InputChange.Kind
SUBSCRIBER = InputChange.Subscriber.CAPACITY_RESULTS
CAUSES = {
    Kind.METER: "Hourly data was uploaded",
    Kind.EVENT_DAY: "An earlier event day changed",
    Kind.LOCATION: "A location's PLC, WPL or loss factor changed",
    Kind.DISPATCH: "A location's dispatch changed",
    Kind.REGISTRATION: "A registration's terms or its zone's ZWWAF changed",
    Kind.APPROVAL: "A registration's terms or its zone's ZWWAF changed",
    Kind.EVERYTHING: "A parameter changed",
}


def capacity_dispatches() -> QuerySet[EventDispatch]:
    """Return the dispatches of capacity registrations, with voided ones, whose results must follow."""
    return EventDispatch.objects.filter(registration__option__in=Registration.CAPACITY_OPTIONS)


def dispatches_of(event: UUID, csp: UUID, zone: UUID) -> QuerySet[EventDispatch]:
    """Return the dispatches behind one result, including voided ones."""
    return capacity_dispatches().filter(event=event, registration__csp=csp, registration__zone=zone)


def queue_remeasurement(by: Actor, dispatches: QuerySet[EventDispatch], cause: str) -> None:
    """Mark the results of these dispatches to be measured and priced again."""
    mark_stale(by, SUBSCRIBER, _marks(dispatches, cause))


def queue_repricing(by: Actor, results: QuerySet[CapacityResult], cause: str) -> None:
    """Mark these results to be priced again, without measuring their locations again."""
    keys = (list(map(str, key)) for key in results.values_list("event", "csp", "zone"))
    mark_stale(by, SUBSCRIBER, (InputChange(kind=Kind.RESULT_PRICING, keys=key, cause=cause) for key in keys))


def _marks(dispatches: QuerySet[EventDispatch], cause: str) -> list[InputChange]:
    """Return a mark for each result of the dispatches. It is due once they are over."""
    results = dispatches.order_by().values_list("event", "registration__csp", "registration__zone")
    ends = results.annotate(over=Max("end", filter=Q(voided_at=None)))
    return [InputChange(keys=list(map(str, key)), cause=cause, not_before=over) for *key, over in ends]


def stale_result_keys(due_by: datetime | None = None) -> set[tuple[UUID, ...]]:
    """Return the event, CSP and zone of each result that waits for the job, or only of those that are due."""
    marks = stale_results(SUBSCRIBER, results_touched_by)
    return {tuple(mark.ids) for mark in marks if due_by is None or mark.is_due(due_by)}


def registrations_measured_with(change: InputChange) -> set[UUID]:
    """Return the registrations that read an input, with those whose comparison load reads it as weather."""
    found = registrations_affected_by(change)
    if change.kind == Kind.METER:
        regressed = ComparisonChoice.objects.filter(station__meter__in=among(change.ids)).values("location")
        found.update(Enrolment.objects.filter(location__in=regressed).values_list("registration", flat=True))
    return found


def results_touched_by(change: InputChange) -> list[InputChange]:
    """Return a mark for each result that a changed input can touch."""
    kind, first, stop = (
        Kind(change.kind),
        max(change.first_day, date(1990, 1, 1)),
        change.stop_day or date.max,
    )
    # Same Day reads into the next day. Readings and event days reach any later event through its baseline.
    days = Q(end__gt=day_start(first - ONE_DAY))
    if kind == Kind.METER:
        later = ComparisonChoice.objects.filter(comparable_day__gte=first - ONE_DAY, comparable_day__lt=stop)
        days |= Q(event__in=later.values("event"))
    elif kind != Kind.EVENT_DAY and stop != date.max:
        days &= Q(start__lt=day_start(stop))
    if not (dispatches := capacity_dispatches().filter(days)).exists():
        return []
    registrations = registrations_measured_with(change)
    if kind in (Kind.METER, Kind.EVENT_DAY, Kind.EVERYTHING):
        return _marks(dispatches.filter(registration__in=among(registrations)), CAUSES[kind])
    # Even a registration that was not dispatched changes the others' shares of the commitment.
    changed = Registration.objects.filter(pk__in=among(registrations))
    touched = Q(registration__csp__in=changed.values("csp"), registration__zone__in=changed.values("zone"))
    if kind == Kind.REGISTRATION:
        # An economic dispatch moves the adjustment window at its sites, whichever CSP has them for capacity.
        economic, _ = split_economic_and_emergency(registrations)
        _, neighbours = split_economic_and_emergency(registrations_sharing_sites(economic))
        # A plain list makes the OR a hash lookup, whatever the query planner expects.
        touched |= Q(registration__in=list(neighbours))
    return _marks(dispatches.filter(touched), CAUSES[kind])


def record_capacity_approvals(by: Actor, registrations: Sequence[Registration], **signal: Any) -> None:
    """Record an approval, which may come after an event or a paid month that it takes a share of."""
    periods = {case.pk: (case.start, case.stop) for case in registrations if case.is_capacity}
    record_changes(by, Kind.APPROVAL, periods, "The registration was approved")


def remeasure_event(by: Actor, event: Event, **signal: Any) -> None:
    queue_remeasurement(by, capacity_dispatches().filter(event=event), "The event changed")


def reprice_event(by: Actor, event: Event, **signal: Any) -> None:
    queue_repricing(by, CapacityResult.objects.filter(event=event), "The event's PAIs or bonus rate changed")
