"""Which results a changed input can touch. They are marked in its transaction, and a job catches up."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any
from uuid import UUID

from django.db.models import Max, Q, QuerySet
from more_itertools import chunked

from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.results import CapacityResult, StaleResult
from core.actors import Actor
from core.changes import on_change_of
from core.listeners import Listeners
from core.models import InputChange
from markets.events.neighbours import by_family, neighbours_of
from markets.events.services import on_event_change
from markets.models import Event, EventDispatch
from registrations.baseline_terms import readers_of
from registrations.models import Enrolment, Location, Registration
from tariff.hours import ONE_DAY, day_start

Kind = InputChange.Kind
KEYS_AT_ONCE = 2000
CAUSES = {
    Kind.METER: "Hourly data was uploaded",
    Kind.EVENT_DAY: "An earlier event day changed",
    Kind.LOCATION: "A location's PLC, WPL, loss factor or dispatch changed",
    Kind.REGISTRATION: "A registration's terms or its zone's ZWWAF changed",
    Kind.EVERYTHING: "A parameter changed",
}

_listeners: Listeners[[Actor]] = Listeners()


def on_stale(listener: Callable[[Actor], object]) -> None:
    _listeners.append(listener)


def capacity_dispatches() -> QuerySet[EventDispatch]:
    """Voided ones too: their results must learn of it."""
    return EventDispatch.objects.filter(registration__option__in=Registration.CAPACITY_OPTIONS)


def remeasure(by: Actor, dispatches: QuerySet[EventDispatch], cause: str) -> None:
    whose = dispatches.order_by().values_list("event", "registration__csp", "registration__zone")
    ends = whose.annotate(over=Max("end", filter=Q(voided_at=None)))
    _mark(by, [(event, csp, zone, over or by.now) for event, csp, zone, over in ends], cause, True)


def reprice(by: Actor, results: QuerySet[CapacityResult], cause: str) -> None:
    _mark(by, [(*whose, by.now) for whose in results.values_list("event", "csp", "zone")], cause, False)


def _mark(by: Actor, rows: Sequence[tuple[UUID, UUID, UUID, datetime]], cause: str, measure: bool) -> None:
    StaleResult.objects.bulk_create(
        StaleResult(
            event_id=event, csp_id=csp, zone_id=zone, cause=cause, needs_measuring=measure, not_before=at
        )
        for event, csp, zone, at in rows
    )
    if any(at <= by.now for *_, at in rows):
        _listeners.tell(by)


def _watch(kind: InputChange.Kind, by: Actor, periods: Mapping[Any, tuple[date, date | None]]) -> None:
    first = min(first for first, _ in periods.values())
    stop = max(stop or date.max for _, stop in periods.values())
    # Same Day reads into the next day. Readings and event days reach any later event through its baseline.
    days = Q(end__gt=day_start(max(first, date(1990, 1, 1)) - ONE_DAY))
    if kind == Kind.METER:
        later = ComparisonChoice.objects.filter(comparable_day__gte=first - ONE_DAY, comparable_day__lt=stop)
        days |= Q(event__in=later.values("event"))
    elif kind != Kind.EVENT_DAY and stop != date.max:
        days &= Q(start__lt=day_start(stop))
    if (dispatches := capacity_dispatches().filter(days)).exists():
        for keys in chunked(periods, KEYS_AT_ONCE):
            remeasure(by, dispatches.filter(_whose(kind, keys)), CAUSES[kind])


def _whose(kind: InputChange.Kind, keys: Sequence[Any]) -> Q:
    if kind == Kind.EVERYTHING:
        return Q()
    if kind == Kind.EVENT_DAY:
        return _enrolling(location__site__in=keys)
    if kind == Kind.METER:
        regressed = ComparisonChoice.objects.filter(station__meter__in=keys).values("location")
        indirectly = Q(registration__in=readers_of(keys)) | _enrolling(location__in=regressed)
        return _enrolling(location__meter__in=keys) | indirectly
    # Even one that was not dispatched changes the others' shares of the commitment.
    changed: QuerySet[Any] = (Location if kind == Kind.LOCATION else Registration).objects.filter(pk__in=keys)
    whose = Q(registration__csp__in=changed.values("csp"), registration__zone__in=changed.values("zone"))
    if kind == Kind.LOCATION:
        return whose
    # An economic dispatch moves the adjustment window at its sites, whichever CSP has them for capacity.
    economic, _ = by_family(keys)
    # As a plain list, which an OR looks up in a hash whatever the planner expects.
    return whose | Q(registration__in=list(neighbours_of(economic)))


def _enrolling(**which: Any) -> Q:
    return Q(registration__in=Enrolment.objects.filter(**which).values("registration"))


def reassess_after_approval(by: Actor, registrations: Sequence[Registration], **signal: Any) -> None:
    """One that is put on file after an event takes its share of the commitment, dispatched or not."""
    if periods := {one.pk: (one.start, one.stop) for one in registrations if one.is_capacity}:
        _watch(Kind.REGISTRATION, by, periods)


def _event_changed(by: Actor, event: Event) -> None:
    remeasure(by, capacity_dispatches().filter(event=event), "The event changed")


for _kind in CAUSES:
    on_change_of(_kind, partial(_watch, _kind))
on_event_change(_event_changed)
