"""Keep a CSP's request for a retest in PJM's queue until the next test."""

from typing import Any
from uuid import NAMESPACE_URL, UUID, uuid5

from django.db.models import Exists, OuterRef, Q

from compliance.capacity.calculation.staleness import capacity_dispatches
from compliance.models.results import CapacityResult
from core.actors import Actor
from core.inbox.notices import notify
from core.models import Organisation, WorkItem
from core.workflow import Act
from markets.models import Event
from tariff.calendars import delivery_year


def request_retest(act: Act[CapacityResult]) -> None:
    act.set(retest_requested_at=act.by.now)
    for result in act.cases if act.by.policy.monitors_members else ():
        _ask_pjm(act.by, result)


def _ask_pjm(by: Actor, result: CapacityResult) -> None:
    pjm, title = Organisation.pjm(), f"{result.csp} asks for a retest in {result.zone}"
    _, is_new = WorkItem.objects.get_or_create(
        subject_id=_retest_key(result.pk),
        defaults={
            "organisation": pjm,
            "subject_kind": "retest",
            "title": title[:400],
            "url": result.get_absolute_url(),
            "task": "Declare a test for the registrations that fell short",
            "silence": "The failed test stands.",
            "opened_at": by.now,
        },
    )
    if is_new:
        notify(by, {pjm.pk: [(f"{title}.", result.get_absolute_url())]})


def _retest_key(result: UUID) -> UUID:
    return uuid5(NAMESPACE_URL, f"retest:{result}")


def update_retest_requests(by: Actor, event: Event, **signal: Any) -> None:
    """Keep a request in PJM's queue while its own test stands and no retest does."""
    if not (event.is_test and by.policy.monitors_members):
        return
    tested = capacity_dispatches().filter(
        event__kind=Event.Kind.TEST,
        voided_at=None,
        registration__csp=OuterRef("csp"),
        registration__zone=OuterRef("zone"),
        registration__delivery_year=OuterRef("delivery_year"),
    )
    asked_at = OuterRef("retest_requested_at")
    since = Q(end__gt=asked_at) | Q(event__created_at__gte=asked_at)
    retests = tested.filter(since, start__gt=OuterRef("start")).exclude(event=OuterRef("event"))
    asked = CapacityResult.objects.filter(retest_requested_at__isnull=False)
    unanswered = asked.filter(Exists(tested.filter(event=OuterRef("event"))), ~Exists(retests))
    waiting = list(unanswered.filter(delivery_year__gte=delivery_year(by.today)))
    keys = [_retest_key(result.pk) for result in waiting]
    WorkItem.objects.filter(subject_kind="retest").exclude(subject_id__in=keys).delete()
    for result in waiting:
        _ask_pjm(by, result)
