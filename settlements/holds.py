"""Which settlements a review of their registration holds (3.3A.8(a)(iv)). A higher app knows of reviews."""

from collections.abc import Callable, Collection, Iterable, Sequence
from uuid import UUID

from settlements.models import Calculation, Settlement

Holder = Callable[[Collection[UUID]], Iterable[UUID]]
_holders: list[Holder] = []
_closers: list[Holder] = []


def holds_settlements(holder: Holder) -> Holder:
    """Register a function that says which of some registrations are under review."""
    _holders.append(holder)
    return holder


def closes_settlements(holder: Holder) -> Holder:
    """Register a function that says which of some registrations a review has terminated."""
    _closers.append(holder)
    return holder


def under_review(cases: Sequence[Settlement]) -> list[Settlement]:
    return _named_by(_holders, cases)


def terminated_by_review(cases: Sequence[Settlement]) -> list[Settlement]:
    return _named_by(_closers, cases)


def _named_by(holders: Sequence[Holder], cases: Sequence[Settlement]) -> list[Settlement]:
    registrations = {case.registration_id for case in cases}
    held = {pk for holder in holders for pk in holder(registrations)} if cases else set()
    return [case for case in cases if case.registration_id in held]


def to_be_denied(cases: Sequence[Settlement]) -> list[Settlement]:
    """All under review but revisions that claim no more, whose denial would pay the CSP (our choice)."""
    held = under_review(cases)
    confirmed = Calculation.objects.filter(pk__in=[case.approved_id for case in held if case.approved_id])
    cents = dict(confirmed.values_list("settlement", "total_cents"))
    return [
        case
        for case in held
        if case.pk not in cents or case.current is None or case.current.total_cents > cents[case.pk]
    ]
