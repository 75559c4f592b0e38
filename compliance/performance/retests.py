"""A CSP's request for a retest, which stays in PJM's queue until the next test."""

from uuid import NAMESPACE_URL, UUID, uuid5

from compliance.models.performance import CapacityResult
from compliance.performance.staleness import capacity_dispatches
from core.actors import Actor
from core.models import Organisation, WorkItem
from core.notices import notify
from core.workflow import Act
from markets.events.services import on_event_change
from markets.models import Event


def request_retest(act: Act[CapacityResult]) -> None:
    act.set(retest_requested_at=act.by.now)
    pjm = Organisation.pjm()
    for result in act.cases if act.by.heeds_deadlines else ():
        title = f"{result.csp} asks for a retest in {result.zone}"
        WorkItem.objects.create(
            organisation=pjm,
            subject_kind="retest",
            subject_id=_retest_key(result.pk),
            title=title[:400],
            url=result.get_absolute_url(),
            task="Declare a test for the registrations that fell short",
            silence="The failed test stands.",
            opened_at=act.by.now,
        )
        notify(act.by, {pjm.pk: [(f"{title}.", result.get_absolute_url())]})


def _retest_key(result: UUID) -> UUID:
    return uuid5(NAMESPACE_URL, f"retest:{result}")


def _answer_retests(by: Actor, event: Event) -> None:
    """A request leaves PJM's queue with the next test, or when its own test is cancelled."""
    if not event.is_test:
        return
    asked = CapacityResult.objects.filter(retest_requested_at__isnull=False, start__lte=event.end)
    standing = capacity_dispatches().filter(event=event, voided_at=None).order_by()
    called = set(standing.values_list("registration__csp", "registration__zone").distinct())
    answered = [one for one in asked if ((one.csp_id, one.zone_id) in called) != (one.event_id == event.pk)]
    WorkItem.objects.filter(subject_id__in=[_retest_key(one.pk) for one in answered]).delete()


on_event_change(_answer_retests)
