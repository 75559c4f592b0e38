"""Keep requests in step with the tests that PJM declares, changes and cancels."""

from typing import Any

from django.db.models import Q

from compliance.capacity.requested_tests.services import record_test
from compliance.capacity.requested_tests.sites import dispatches_in
from compliance.models.requested_tests import CapacityTestRequest
from core.actors import Actor
from core.workflow import Act
from markets.models import Event, EventDispatch

S = CapacityTestRequest.Status


def follow_event(by: Actor, event: Event, **signal: Any) -> None:
    """Move each request that this test answers, no longer answers, or gave rise to."""
    if not event.is_test:
        return
    waiting = Q(status__in=[S.REQUESTED, S.VOID], scheduled_at=None)
    touched = Q(event=event) | waiting & (Q(zone__code__in=event.zone_codes) | Q(retest_of__event=event))
    for pk in CapacityTestRequest.objects.filter(touched).order_by("pk").values_list("pk", flat=True):
        CapacityTestRequest.workflow.lock([pk])
        while act := _next_act(CapacityTestRequest.objects.get(pk=pk)):
            CapacityTestRequest.workflow.perform(act, [pk], by.system)


def _next_act(request: CapacityTestRequest) -> str | None:
    if request.event:
        if _is_called_off(request, request.event):
            return "return"
        is_over = request.event.status == Event.Status.ENDED
        if is_over == (request.status == S.TESTED):
            return None
        return "complete" if is_over else "resume"
    is_moot = request.retest_of is not None and not dispatches_in(request.retest_of).exists()
    if request.status == S.VOID:
        return None if is_moot else "restore"
    if request.status != S.REQUESTED:
        return None
    if is_moot:
        return "void"
    return "cover" if _covering_test(request) else None


def _is_called_off(request: CapacityTestRequest, test: Event) -> bool:
    dispatches = test.dispatches.filter(registration__test_requests=request)
    is_emptied = dispatches.exists() and not dispatches.filter(voided_at=None).exists()
    return test.status == Event.Status.CANCELLED or is_emptied


def _covering_test(request: CapacityTestRequest) -> Event | None:
    """Find the first test since the request that calls all of its registrations that are in force."""
    since = Q(end__gt=request.created_at) | Q(created_at__gte=request.created_at)
    tests = Event.objects.filter(since, kind=Event.Kind.TEST, zones__zone=request.zone_id)
    if first := request.retest_of:
        tests = tests.filter(start__gt=first.start).exclude(pk=first.event_id)
    for test in tests.exclude(status=Event.Status.CANCELLED).order_by("start"):
        in_force = request.registrations.filter(start__lte=test.day, stop__gt=test.day)
        called = EventDispatch.standing().filter(event=test).values("registration")
        if in_force.filter(pk__in=called).exists() and not in_force.exclude(pk__in=called).exists():
            return test
    return None


def cover(act: Act[CapacityTestRequest]) -> None:
    """Answer each request with the test that calls its registrations anyway."""
    for request in act.cases:
        test = _covering_test(request)
        assert test is not None
        record_test(act, request, test)


def forget_test(act: Act[CapacityTestRequest]) -> None:
    for request in act.cases:
        assert request.event is not None
        act.remark(request, f"That was {request.event.reference}, {request.event.span_text}.")
    act.set(event=None, scheduled_at=None)
