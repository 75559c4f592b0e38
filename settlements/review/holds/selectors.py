"""Find the settlements that a review of their registration holds. A higher app knows of the reviews."""

from collections.abc import Callable, Collection, Iterable, Sequence
from uuid import UUID

from settlements.models import Calculation, Settlement

# A holder picks some of the registrations that it is given. `config.wiring.sources` lists them.
Holder = Callable[[Collection[UUID]], Iterable[UUID]]
UNDER_REVIEW: list[Holder] = []
TERMINATED_BY_REVIEW: list[Holder] = []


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
