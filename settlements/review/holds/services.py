"""Apply the start and the end of a registration's review to its settlements (3.3A.8(a)(iv))."""

from django.db.models import Q

from core.actors import Actor
from core.models import HistoryEntry
from registrations.models import Registration
from settlements.models import Settlement
from settlements.review.holds.selectors import to_be_denied

Status, Clock = Settlement.Status, Settlement.Clock


def hold_settlements(by: Actor, registration: Registration) -> None:
    """Deny what is pending and stop every clock. Call it once the registration is under review."""
    cases = _open_settlements(registration)
    waiting = [case for case in cases if case.status in Settlement.UNSETTLED]
    Settlement.set_all(waiting, clock=Clock.REVIEW)
    Settlement.workflow.refresh(waiting, by)
    _perform(
        "deny_for_review", to_be_denied([case for case in cases if case.status in Settlement.IN_REVIEW]), by
    )


def release_settlements(by: Actor, registration: Registration) -> int:
    """Start the clocks again, and return how many settlements the CSP can now submit, whatever their age."""
    cases = [case for case in _open_settlements(registration) if case.status in Settlement.UNSETTLED]
    _perform("release", cases, by)
    return sum(case.status in Settlement.WITH_THE_CSP for case in cases)


def forfeit_settlements(by: Actor, registration: Registration) -> int:
    """Close the unsettled days, and return how many.

    Drafts go with the denied ones, or holding one back would get around the review (our choice).
    """
    cases = [case for case in _open_settlements(registration) if case.status in Settlement.UNSETTLED]
    _perform("forfeit", cases, by)
    return len(cases)


def undo_forfeits(by: Actor, registration: Registration) -> int:
    """Hold again what the termination closed, and give how many. A disallowed day stays as it is."""
    closed = Settlement.objects.filter(
        registration=registration, clock=Clock.OVER, status__in=(*Settlement.WITH_THE_CSP, Status.EXPIRED)
    )
    closings = HistoryEntry.objects.filter(
        subject_id__in=closed.values("pk"), act__in=("forfeit", "expire", "forgo")
    )
    last_acts = dict(closings.order_by("id").values_list("subject_id", "act"))
    cases = list(closed.filter(pk__in=[pk for pk, act in last_acts.items() if act == "forfeit"]))
    _perform("undo_forfeit", cases, by)
    return len(cases)


def _open_settlements(registration: Registration) -> list[Settlement]:
    rows = Settlement.objects.filter(~Q(clock=Clock.OVER), registration=registration)
    return Settlement.lock_and_load(rows.filter(status__in=(*Settlement.IN_REVIEW, *Settlement.UNSETTLED)))


def _perform(act: str, cases: list[Settlement], by: Actor) -> None:
    if cases:
        Settlement.workflow.perform(act, cases, by.system)
