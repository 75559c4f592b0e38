"""Hold a registration's settlements while it is under review, and apply the outcome (3.3A.8(a)(iv)).

A higher app knows of the reviews.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from uuid import UUID

from django.db.models import Q

from core.actors import Actor
from core.models import HistoryEntry
from registrations.models import Registration
from settlements.models import Calculation, Settlement

# A holder picks some of the registrations that it is given. `config.wiring.sources` lists them.
Holder = Callable[[Collection[UUID]], Iterable[UUID]]
UNDER_REVIEW: list[Holder] = []
TERMINATED_BY_REVIEW: list[Holder] = []

Status, Clock = Settlement.Status, Settlement.Clock


def under_review(cases: Sequence[Settlement]) -> list[Settlement]:
    return _named_by(UNDER_REVIEW, cases)


def terminated_by_review(cases: Sequence[Settlement]) -> list[Settlement]:
    return _named_by(TERMINATED_BY_REVIEW, cases)


def _named_by(holders: Sequence[Holder], cases: Sequence[Settlement]) -> list[Settlement]:
    registrations = {case.registration_id for case in cases}
    held = {pk for holder in holders for pk in holder(registrations)} if cases else set()
    return [case for case in cases if case.registration_id in held]


def to_be_denied(cases: Sequence[Settlement]) -> list[Settlement]:
    """Return the settlements under review, except revisions that claim no more.

    Denying one of those would pay the CSP (our choice).
    """
    held = under_review(cases)
    confirmed = Calculation.objects.filter(pk__in=[case.approved_id for case in held if case.approved_id])
    cents = dict(confirmed.values_list("settlement", "total_cents"))
    return [
        case
        for case in held
        if case.pk not in cents or case.current is None or case.current.total_cents > cents[case.pk]
    ]


def hold_settlements(by: Actor, registration: Registration) -> None:
    """Deny what is pending and stop every clock. Call it once the registration is under review."""
    cases = _open_settlements(registration)
    waiting = [case for case in cases if case.status in Settlement.UNSETTLED]
    Settlement.set_all(waiting, clock=Clock.REVIEW)
    Settlement.workflow.refresh(waiting, by)
    in_review = [case for case in cases if case.status in Settlement.IN_REVIEW]
    _perform("deny_for_review", to_be_denied(in_review), by)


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
    acts = ("forfeit", "expire", "forgo")
    closings = HistoryEntry.objects.filter(subject_id__in=closed.values("pk"), act__in=acts)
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
